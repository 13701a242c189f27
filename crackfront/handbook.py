"""Which handbook formula covers a case, if any, and its values as result rows."""

from dataclasses import dataclass, replace
from functools import singledispatch

import numpy as np

from crackfront import formulas, newman_raju
from crackfront.crack_face import CrackFace
from crackfront.loads import Bending, Load, Pin, Tension
from crackfront.results import Curve
from fem.arrays import Floats
from meshing.centre_crack import CentreCrack
from meshing.compact_tension import CompactTension
from meshing.edge_crack import EdgeCrack
from meshing.geometry import Geometry
from meshing.hole_crack import HoleCrack
from meshing.part_through import CornerCrack, EmbeddedCrack, SurfaceCrack


@dataclass(frozen=True)
class Entry:
    source: str
    k1: dict[str, Floats | float | None]  # for a unit of each action; a number for a 2D formula


def handbook_curve(
    geometry: Geometry, loads: list[Load], like: Curve, moduli: Floats
) -> Curve | None:
    """The handbook's K at the points of a curve; a 2D formula gives one point, at mid front."""
    entry = _entry(geometry, np.c_[like.x, like.y, like.z])
    actions = [_action(load, geometry) for load in loads]
    if entry is None or any(entry.k1.get(name) is None for name, _ in actions):
        return None
    k1 = sum(size * np.asarray(entry.k1[name]) for name, size in actions)
    at = np.flatnonzero(like.s == 0.5) if np.ndim(k1) == 0 else np.arange(len(like.s))
    k1, blank = np.broadcast_to(k1, at.shape), np.full(len(at), np.nan)
    return replace(
        like,
        method="handbook",
        source=entry.source,
        **{name: getattr(like, name)[at] for name in "sxyz"},
        K1=k1,
        K2=np.zeros(len(at)),
        K3=np.zeros(len(at)),
        G=k1**2 / moduli[0],
        T=blank,
        error=blank,
        flag=np.where(k1 < 0, "closed", ""),
    )


def _action(load: Load, geometry: Geometry) -> tuple[str, float]:
    match load:
        case Tension():
            return "tension", load.stress
        case Bending():
            return f"bending about {load.about}", load.stress
        case Pin():
            return "pin", load.force
        case CrackFace(normal=(pressure,), shear_x=(0.0,), shear_z=(0.0,), table=None):
            # Uniform pressure equals tension, unless a hole disturbs the uncracked stress.
            return "" if isinstance(geometry, HoleCrack) else "tension", pressure
    return "", 0.0


@singledispatch
def _entry(geometry: Geometry, points: Floats) -> Entry | None:
    return None


@_entry.register
def _(g: CompactTension, points: Floats) -> Entry | None:
    ratio = g.crack_length / g.width
    standard = not (g._step or g.cut_at_load_line) and np.isclose(g._outline.high[1], 0.6 * g.width)
    if not standard or ratio < 0.2:
        return None
    return Entry(
        "ASTM E399", {"pin": formulas.compact_tension(ratio) / (g.thickness * np.sqrt(g.width))}
    )


@_entry.register
def _(g: CentreCrack, points: Floats) -> Entry | None:
    if g.angle % 180 or g.offset or not _long(g.height, g.width, 2 * g.half_length):
        return None
    return Entry(
        "Tada",
        {"tension": formulas.centre_crack(2 * g.half_length / g.width) * g._root_length.value},
    )


@_entry.register
def _(g: EdgeCrack, points: Floats) -> Entry | None:
    if not _long(g.height, g.width, 2 * g.crack_length):
        return None
    tension, bending = np.multiply(
        formulas.edge_crack(g.crack_length / g.width), g._root_length.value
    )
    return Entry("Tada", {"tension": tension, "bending about z": -bending})


@_entry.register
def _(g: EmbeddedCrack, points: Floats) -> Entry | None:
    if min(g.width, g.height, g.thickness) >= 20 * max(g._face_size):
        return Entry(
            "Irwin", {"tension": formulas.irwin(g.half_depth, g.half_length, _phi(g, points))}
        )
    fit = newman_raju.embedded(
        g.half_depth, g.half_length, g.thickness / 2, g.width / 2, _phi(g, points)
    )
    return _newman_raju(fit, g.height, g.half_length, g.half_depth)


@_entry.register
def _(g: SurfaceCrack, points: Floats) -> Entry | None:
    fit = newman_raju.surface(g.depth, g.half_length, g.thickness, g.width / 2, _phi(g, points))
    return _newman_raju(fit, g.height, g.half_length, g.depth)


@_entry.register
def _(g: CornerCrack, points: Floats) -> Entry | None:
    fit = newman_raju.corner(g.depth, g.crack_length, g.thickness, g.width, _phi(g, points))
    return _newman_raju(fit, g.height, g.crack_length, g.depth)


@_entry.register
def _(g: HoleCrack, points: Floats) -> Entry | None:
    a, c, r = g.ellipse_depth, g.crack_length, g.hole_radius
    if a is None or a > g.thickness or g.angle % 180:
        return None
    fit = newman_raju.hole_corner(a, c, g.thickness, g.width / 2, r, g.cracks, _phi(g, points))
    return _newman_raju(fit, 2 * min(g._outline.high[1], -g._outline.low[1]), r + c, a)


def _newman_raju(fit: newman_raju.Fit, height: float, length: float, depth: float) -> Entry | None:
    """The fits are to plates whose ends are at least five crack sizes away."""
    if fit is None or height < 10 * max(length, depth):
        return None
    return Entry("Newman-Raju", {"tension": fit[0], "bending about x": fit[1]})


def _long(height: float, width: float, crack: float) -> bool:
    """Whether the ends are far enough from the crack for a formula of an endless strip."""
    return height >= min(2 * width, 50 * crack)


def _phi(geometry: Geometry, points: Floats) -> Floats:
    (x, z), (length, depth) = geometry._on_face(points), geometry._face_size
    return np.arctan2(np.abs(z) / depth, np.abs(x) / length)
