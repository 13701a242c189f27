"""Seeded pipes, bars, lugs, countersunk holes, welds and specimens, over the tested ranges."""

import numpy as np
from random_geometries import Dice

import crackfront as cf


def pipe(dice):
    radius, shape = dice.between(2, 51), dice.random.random()
    keys = {"orientation": "axial" if dice.chance(0.5) else "circumferential"}
    if shape < 0.8:
        keys |= {"side": "inner" if dice.chance(0.5) else "outer", "depth": dice.between(0.05, 0.9)}
    if shape < 0.2:
        keys["orientation"] = "circumferential"
    else:
        wanted = keys["depth"] / dice.between(0.1, 2) if shape < 0.8 else dice.between(0.3, 20)
        keys["half_length"] = min(wanted, 2 * (radius - 1))
    length = max(4 * keys.get("half_length", 0), radius * dice.between(2, 10))
    return cf.Pipe(outer_radius=radius, thickness=1, length=length, **keys)


def round_bar(dice):
    shape, sizes = dice.random.random(), {"diameter": 1, "length": dice.between(1.5, 10)}
    if shape < 0.25:
        return cf.RoundBar(**sizes, depth=dice.between(0.02, 0.45), ring=True)
    depth = dice.between(0.02, 0.7)
    length = depth / dice.between(0.1, 1) if shape < 0.8 else None
    return cf.RoundBar(**sizes, depth=depth, half_length=length)


def _at_bore(dice, room, left):
    length, shape = min(dice.between(0.05, 5), 0.85 * room), dice.random.random()
    depth = np.clip(length * dice.between(0.3, 4), 0, 0.9 * left) if shape < 0.6 else None
    if depth is not None:
        length = min(length, 5 * depth)
    elif shape < 0.8:
        depth = left * dice.between(1.1, 3)
        length = float(np.clip(length, depth / 10, 10 * depth))
    return {"crack_length": length, "ellipse_depth": depth, "cracks": 1 + dice.chance(0.3)}


def lug(dice):
    radius = dice.between(0.5, 5)
    width = 2 * radius * dice.between(1.7, 5)
    tip = width / 2 * dice.between(1, 2) if dice.chance(0.3) else None
    sizes = {"width": width, "length": width * dice.between(1, 4), "edge_distance": tip}
    return cf.Lug(**sizes, thickness=1, hole_radius=radius, **_at_bore(dice, width / 2 - radius, 1))


def countersunk_hole(dice):
    radius, sunk = dice.between(0.4, 3), dice.between(0.2, 0.8)
    width = (radius + 1.8 * sunk) * dice.between(3, 40)
    at_knuckle = dice.chance(0.4)
    crack = _at_bore(dice, width / 2 - radius, sunk if at_knuckle else 1)
    return cf.CountersunkHole(
        **{"width": width, "height": width * dice.between(1, 3), "thickness": 1, **crack},
        hole_radius=radius,
        countersink_depth=sunk,
        countersink_angle=dice.between(82, 120),
        crack_at="knuckle"
        if at_knuckle and crack["ellipse_depth"] and crack["ellipse_depth"] < sunk
        else "face",
    )


def weld_toe(dice):
    footprint, depth = dice.between(0.5, 2.75), dice.between(0.01, 0.8)
    length = depth / dice.between(0.1, 1) if dice.chance(0.8) else None
    width = max(3 * length, dice.between(2, 20)) if length else max(1, min(50 * depth, 10))
    return cf.WeldToe(
        joint="tee" if dice.chance(0.6) else "butt",
        **{"width": width, "height": dice.between(8, 30), "thickness": 1},
        **{"footprint": footprint, "weld_angle": dice.between(15, 70)},
        depth=max(depth, 0.01 * width * (not length)),
        half_length=length,
    )


def _grooves(dice, thickness):
    return {
        "net_thickness": thickness * dice.between(0.7, 0.95),
        "groove_angle": dice.between(30, 90),
    }


def single_edge_bend(dice):
    sizes = {"width": 1, "thickness": dice.between(0.1, 1), "span": dice.between(2, 8)}
    grooves = _grooves(dice, sizes["thickness"]) if dice.chance(0.5) else {}
    return cf.SingleEdgeBend(**sizes, crack_length=dice.between(0.05, 0.9), **grooves)


def grooved_compact_tension(dice):
    t = dice.between(0.1, 0.75)
    return cf.CompactTension(
        width=1, thickness=t, crack_length=dice.between(0.2, 0.9), **_grooves(dice, t)
    )


MAKERS = (
    pipe,
    round_bar,
    lug,
    countersunk_hole,
    weld_toe,
    single_edge_bend,
    grooved_compact_tension,
)


def geometry(maker, seed):
    return maker(Dice(seed))
