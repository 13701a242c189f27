"""A curved crack at a hole: its plane is swept around the bore, and a coarse plate lies outside."""

from dataclasses import replace
from functools import partial

import numpy as np

from fem.arrays import Field, Floats
from meshing.band import band
from meshing.curved import Layers, curved_crack
from meshing.fill import Region, fill, line_seeds, plate_seeds
from meshing.resolution import Resolution
from meshing.soup import extrude, join, moved, right_handed
from meshing.weld import Part, Planes


def distance_to_edge(plate: Region, angles: Floats) -> Floats:
    """From the origin to the plate's edge, in these directions."""
    rays = np.stack([np.cos(angles), np.sin(angles)], axis=-1)
    return 1 / np.maximum(rays / plate.high, rays / plate.low).max(axis=-1)


def collar_crack(
    plate: Region,
    thickness: float,
    front: Field,
    cracks: int,
    planes: Planes,
    resolution: Resolution,
    finer: int,
) -> Part:
    """Mesh a plate whose one hole, at the origin, has cracks from its `angle` on.

    `finer` divides the largest angle that a cell spans around the hole.
    """
    radius, span = plate.holes[0].radius, np.pi / cracks
    angles = plate.holes[0].angle + 2 * span * np.arange(cracks)
    length = float(front(np.linspace(0, 1, 101))[:, 0].max())
    tips = (radius + length) * np.c_[np.cos(angles), np.sin(angles)]
    ligament = float(np.minimum(tips - plate.low, plate.high - tips).min())
    margin = min(max(length, thickness), 0.7 * ligament)
    round_margin = 0.7 * (min(*plate.high, *-plate.low) - radius - length)
    if round_margin > 0.3 * margin:  # a round collar is better than a wide one
        margin = min(margin, round_margin)
    size = np.array([length + margin, thickness])

    path = band(front, size, (True, True), lambda p: 0.6 * (radius + p[:, 0]), resolution)
    # The collar's outer edges are arcs, whose bulge must fit in the gap to the plate's edge.
    widest = min(
        1.3 * resolution.turn, resolution.step * np.sqrt(0.6 * ligament / (radius + size[0]))
    )
    squeeze = _squeeze(plate, span, size[0], ligament)
    widest /= finer * (1 + squeeze) ** 0.25

    def layer(share: Floats) -> Floats:
        around = np.add.outer(angles, np.outer([span, -span], share))
        finest = resolution.bore_turn(around).min(axis=(0, 1))
        return np.minimum(resolution.growth * share, np.minimum(widest, finest) / span)

    layers = Layers(
        lambda p: span * (radius + p[..., 0]),
        layer,
        far=0.3 * min(margin / (radius + size[0]), widest) / span,
    )
    turn = min(resolution.turn, float(resolution.bore_turn(np.array(np.pi / 2))))
    bore = np.linspace(0, thickness, 20)
    seeds = np.c_[0 * bore, bore, np.full(20, 2 * turn * radius)]
    block = curved_crack(path, size, seeds, layers, resolution)

    def wrap(points: Floats, angle: float, side: int = 1) -> Floats:
        turn = points[..., 1] / (radius + points[..., 0])
        r = radius + points[..., 0] / np.sqrt(1 + squeeze * _away(turn, span))
        plan = np.stack([r * np.cos(angle + side * turn), r * np.sin(angle + side * turn)], axis=-1)
        return np.concatenate([plan, points[..., 2:]], axis=-1)

    halves = [partial(wrap, angle=angle, side=side) for angle in angles for side in (1, -1)]
    collar = [right_handed(moved(block.part.cells, half)) for half in halves]
    around = np.vstack([block.outline[:0:-1] * [1, -1], block.outline[:-1]])
    outline = np.vstack([wrap(around, angle) for angle in angles])
    low = np.array([planes.get(axis, plate.low[axis]) for axis in (0, 1)])
    region = replace(plate, low=low, holes=(), patches=(outline,))
    near, far = (
        line_seeds(np.vstack([outline, outline[:1]])),
        plate_seeds(replace(plate, holes=()), resolution),
    )
    seeds = np.vstack([near, far.clip([-np.inf, -np.inf, near[:, 2].max()])])
    plan = fill(region, seeds, 0.5 * resolution.growth, thickness)
    return Part(
        join(*collar, extrude(plan, block.levels)),
        np.vstack([wrap(block.part.front, angle) for angle in angles]),
        np.vstack([wrap(block.part.wake, angle) for angle in angles]),
        np.array([-np.sin(angles[0]), np.cos(angles[0]), 0]),
        block.part.rings,
    )


def _away(turn: Floats, span: float) -> Floats:
    """0 at each crack and 1 half way between, smoothly."""
    return np.sin(np.pi / 2 * turn / span) ** 2


def _squeeze(plate: Region, span: float, width: float, ligament: float) -> float:
    """The least k for which a collar of width / sqrt(1 + k away) stays clear of the edges."""
    hole, turns = plate.holes[0], (np.arange(720) + 0.5) * np.pi / 360
    room = distance_to_edge(plate, hole.angle + turns) - hole.radius
    fits = room - np.minimum(0.25 * room, 0.25 * ligament)
    return float(np.max(((width / fits) ** 2 - 1) / _away(turns, span), initial=0))
