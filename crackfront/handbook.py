"""Which handbook formula covers a case, if any, and its values as result rows."""

from collections.abc import Iterator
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
    k: dict[str, Floats | complex | None]  # K1 + i K2 for a unit of each action; a number if 2D
    fringes: bool = False


def handbook_curve(
    geometry: Geometry, loads: list[Load], like: Curve, moduli: Floats
) -> Curve | None:
    """The handbook's K at the points of a curve; a 2D formula gives one point, at mid front."""
    actions = [_action(load, geometry) for load in loads]
    entries = _entries(geometry, np.c_[like.x, like.y, like.z])
    entry = next(
        (e for e in entries if all(e.k.get(name) is not None for name, _ in actions)), None
    )
    if entry is None:
        return None
    k = sum(size * np.asarray(entry.k[name], dtype=complex) for name, size in actions)
    at = np.flatnonzero(like.s == 0.5) if np.ndim(k) == 0 else np.arange(len(like.s))
    k, blank = np.broadcast_to(k, at.shape) + 0.0, np.full(len(at), np.nan)
    return replace(
        like,
        method="handbook",
        source=entry.source,
        **{name: getattr(like, name)[at] for name in "sxyz"},
        K1=k.real,
        K2=k.imag,
        K3=np.zeros(len(at)),
        G=np.abs(k) ** 2 / moduli[0],
        T=blank,
        error=blank,
        flag=np.where(k.real < 0, "closed", ""),
        fringe_angle=formulas.fringe_angle(k[0].real, k[0].imag) if entry.fringes else np.nan,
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
            # Uniform pressure equals tension, but not at a hole or on an inclined crack.
            same = not (isinstance(geometry, HoleCrack) or getattr(geometry, "angle", 0) % 180)
            return "tension" if same else "", pressure
    return "", 0.0


@singledispatch
def _entries(geometry: Geometry, points: Floats) -> Iterator[Entry]:
    """The formulas whose range a geometry is in, the best first, for one front's points."""
    yield from ()


@_entries.register
def _(g: CompactTension, points: Floats) -> Iterator[Entry]:
    ratio = g.crack_length / g.width
    standard = not (g._step or g.cut_at_load_line) and np.isclose(g._outline.high[1], 0.6 * g.width)
    if standard and ratio >= 0.2:
        yield Entry(
            "ASTM E399", {"pin": formulas.compact_tension(ratio) / (g.thickness * np.sqrt(g.width))}
        )


@_entries.register
def _(g: CentreCrack, points: Floats) -> Iterator[Entry]:
    a, root = g.half_length, g._root_length.value
    if not (g.angle % 180 or g.offset) and _long(g.height, g.width, 2 * a):
        yield Entry("Tada", {"tension": formulas.centre_crack(2 * a / g.width) * root})
    if 10 * a <= min(g.width / 2 - abs(g.offset), g.height / 2):
        tension = formulas.choi_cho(a, g.angle, 1, 1)
        bending = formulas.choi_cho(a, g.angle, 2 * g.offset / g.width, 2 * points[0, 0] / g.width)
        yield Entry(
            "Choi-Cho, for a wide sheet",
            {"tension": tension, "bending about z": bending},
            fringes=True,
        )


@_entries.register
def _(g: EdgeCrack, points: Floats) -> Iterator[Entry]:
    if _long(g.height, g.width, 2 * g.crack_length):
        tension, bending = np.multiply(
            formulas.edge_crack(g.crack_length / g.width), g._root_length.value
        )
        yield Entry("Tada", {"tension": tension, "bending about z": -bending})


@_entries.register
def _(g: EmbeddedCrack, points: Floats) -> Iterator[Entry]:
    a, c, phi = g.half_depth, g.half_length, _phi(g, points)
    if min(g.width, g.height, g.thickness) >= 20 * max(a, c):
        yield Entry("Irwin", {"tension": formulas.irwin(a, c, phi)})
    yield from _newman_raju(
        newman_raju.embedded(a, c, g.thickness / 2, g.width / 2, phi), g.height, c, a
    )


@_entries.register
def _(g: SurfaceCrack, points: Floats) -> Iterator[Entry]:
    fit = newman_raju.surface(g.depth, g.half_length, g.thickness, g.width / 2, _phi(g, points))
    yield from _newman_raju(fit, g.height, g.half_length, g.depth)


@_entries.register
def _(g: CornerCrack, points: Floats) -> Iterator[Entry]:
    fit = newman_raju.corner(g.depth, g.crack_length, g.thickness, g.width, _phi(g, points))
    yield from _newman_raju(fit, g.height, g.crack_length, g.depth)


@_entries.register
def _(g: HoleCrack, points: Floats) -> Iterator[Entry]:
    a, c, r = g.ellipse_depth, g.crack_length, g.hole_radius
    if a and a < g.thickness and g.angle % 180 == 0:
        fit = newman_raju.hole_corner(a, c, g.thickness, g.width / 2, r, g.cracks, _phi(g, points))
        yield from _newman_raju(fit, 2 * min(g._outline.high[1], -g._outline.low[1]), r + c, a)


def _newman_raju(
    fit: newman_raju.Fit, height: float, length: float, depth: float
) -> Iterator[Entry]:
    """The fits are to plates whose ends are at least five crack sizes away."""
    if fit and height >= 10 * max(length, depth):
        yield Entry("Newman-Raju", {"tension": fit[0], "bending about x": fit[1]})


def _long(height: float, width: float, crack: float) -> bool:
    """Whether the ends are far enough from the crack for a formula of an endless strip."""
    return height >= min(2 * width, 50 * crack)


def _phi(geometry: Geometry, points: Floats) -> Floats:
    (x, z), (length, depth) = geometry._on_face(points), geometry._face_size
    return np.arctan2(np.abs(z) / depth, np.abs(x) / length)
