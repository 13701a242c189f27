"""The cells along one front: a rosette under a coat of pyramids, or else just its line."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from fem.arrays import Floats
from fem.elements import LINE3, PYRAMID13, QUAD8, Element
from fem.mesh import joined
from meshing.cad.ends import Star
from meshing.cad.path import Path
from meshing.resolution import Resolution, divide
from meshing.swept.loose import LooseCells, grid, right_handed, sweep, with_middles
from meshing.swept.rosette import arc, hub

# At level 1. Larger numbers give fewer unknowns, and all but the first a larger error.
_WIDTH = 0.5  # the rosette's radius over the room around it, of which pyramids need a share
_SEGMENT = 1.6  # a segment's length over that radius
_TURN = 0.4  # radians that a segment may span
_FIRST = 0.7  # the segment at a surface, over the radius there
_APEX = 0.35  # how far pyramids rise from the wall, over the radius
_BARE = 0.2  # the tetrahedra at a front with no rosette, over the radius that it would have had


@dataclass(frozen=True)
class Tube:
    path: Path
    line: Floats  # (2 segments + 1, i), the front's nodes
    back: Floats  # (segments + 1, i), where the triangles of the crack begin
    sizes: Floats  # (segments + 1), of the cells next to it
    radii: Floats  # the same of the tube
    cells: LooseCells
    wake: LooseCells  # the faces of the crack inside it
    coat: Floats  # (t, 3, i), the triangles that tetrahedra meet: of its pyramids and collars

    @property
    def segments(self) -> LooseCells:
        return {LINE3: np.stack([self.line[:-2:2], self.line[2::2], self.line[1::2]], axis=1)}


def straight(element: Element, corners: Floats) -> LooseCells:
    """Cells with straight edges, from their corners (..., a, i)."""
    corners = corners.reshape(-1, element.corners, 3)
    return {element: np.concatenate([corners, corners[:, element.edges].mean(axis=2)], axis=1)}


def widths(path: Path, room: Floats) -> Floats:
    """The radius at each sample, which changes no faster than it does toward a surface."""
    apart = np.abs(path.s[:, None] - path.s)
    if path.closed:
        apart = np.minimum(apart, path.length - apart)
    return _WIDTH * np.min(np.minimum(room, path.reach) + apart, axis=1)


def segments_needed(path: Path, radii: Floats) -> float:
    """At level 1, leaving aside the ends."""
    inner = slice(0, None) if path.closed else np.abs(path.s / path.length - 0.5) < 0.49
    return float(np.trapezoid(1 / (_SEGMENT * radii[inner]), path.s[inner]))


def bare(path: Path, radii: Floats, ends: Floats, least: float, resolution: Resolution) -> Tube:
    """For quarter-point tetrahedra. `ends` are the surface's nodes."""
    sizes = np.maximum(_BARE * resolution.front_step * radii, least)
    s = divide(0, path.length, lambda at: np.interp(at, path.s, sizes), least=8)
    line = path.at(with_middles(s))
    line[[0, -1]] = line[0] if path.closed else ends
    own = np.interp(s, path.s, sizes)
    return Tube(path, line, line[::2], own, 0 * own, {}, {}, np.empty((0, 3, 3)))


def rosette(path: Path, radii: Floats, stars: Sequence[Star], resolution: Resolution) -> Tube:
    """Round, but toward an end it takes on the shape of its star."""
    sectors, rings = 2 * resolution.sectors, resolution.radii(1)
    circle = -arc(sectors, 2 * np.pi)  # from the crack's face, and first below it
    sheet = joined(hub(-rings[1] * circle, rings[0]), grid(rings[1:, None, None] * circle))
    corners = np.concatenate([b[:, : e.corners].reshape(-1, 2) for e, b in sheet.items()])
    flat = np.unique(corners.round(12) + 0.0, axis=0)
    index = KDTree(flat).query

    s, own, blends = _stations(path, radii, stars, resolution)
    line, nodes = _sections(path, s, own, blends, stars, flat)
    wall, behind = (
        nodes[:, index(circle)[1]],
        nodes[::2, index(np.outer(-np.r_[0, rings], [1, 0]))[1]],
    )

    def place(block: Floats) -> Floats:
        x = nodes[:, index(block[:, : block.shape[1] // 2])[1]]
        return np.concatenate([x, (x + np.roll(x, -1, axis=2)) / 2], axis=2)

    bases = _quadrilaterals(wall[::2])
    middles = (wall[1::2, :-1] + wall[1::2, 1:]) / 2
    apexes = middles + _APEX * resolution.step * (middles - line[1::2, None])
    pyramids = straight(PYRAMID13, np.concatenate([bases, apexes[:, :, None]], axis=2))
    sides = [pyramids[PYRAMID13][:, face[:3]] for _, face in PYRAMID13.faces[1:]]
    collars = [star.collar(wall[-end]) for end, star in enumerate(stars)]
    outer = own + sum(blend * star.radius for blend, star in zip(blends, stars, strict=True))
    return Tube(
        path,
        line,
        wall[::2, 0],
        np.sqrt(np.gradient(s) * outer * 2 * np.pi / sectors),
        outer,
        right_handed(sweep(sheet, place)) | right_handed(pyramids),
        straight(QUAD8, _quadrilaterals(behind)),
        np.concatenate([*sides, *collars]),
    )


def _stations(
    path: Path, radii: Floats, stars: Sequence[Star], resolution: Resolution
) -> tuple[Floats, Floats, list[Floats]]:
    """Their s, the round part of their radius, and how much of each star's shape they have."""
    away = [path.s, path.length - path.s][: len(stars)]
    blends, outer = [], radii
    for end, (star, distance) in enumerate(zip(stars, away, strict=True)):
        widest = np.maximum.accumulate(radii[:: (-1) ** end])[:: (-1) ** end]
        blends.append((1 - widest / (2 * star.radius)).clip(0) * (1 - distance / path.length))
        outer = outer + blends[-1] * star.radius
    lengths = resolution.front_step * np.minimum(_SEGMENT * outer, _TURN / _WIDTH * _bend(path))
    for star, distance in zip(stars, away, strict=True):
        first = _FIRST * resolution.front_step * star.radius
        lengths = np.minimum(lengths, first + resolution.front_growth * distance)
    s = divide(0, path.length, lambda at: np.interp(at, path.s, lengths), least=8)
    own = np.interp(s, path.s, radii)
    if stars:
        own[[0, -1]] = 0
    return s, own, [np.interp(s, path.s, blend) for blend in blends]


def _bend(path: Path) -> Floats:
    """The radius that the front's own curve allows."""
    return widths(path, np.full(len(path.s), path.length))


def _sections(
    path: Path, s: Floats, radii: Floats, blends: list[Floats], stars: Sequence[Star], flat: Floats
) -> tuple[Floats, Floats]:
    """The front's nodes (p, i), and where each has the points of the unit disc (p, k, i)."""
    line, ahead = path.at(with_middles(s)), path.ahead(with_middles(s))
    across = flat[:, :1] * ahead[:, None] + flat[:, 1:] * path.normal
    offsets = with_middles(radii)[:, None, None] * across
    for end, (blend, star) in enumerate(zip(blends, stars, strict=True)):
        shape = np.hypot(*flat.T)[:, None] * star.offsets(np.arctan2(flat[:, 1], flat[:, 0]))
        offsets += with_middles(blend)[:, None, None] * shape
        line[-end] = star.centre
    if path.closed:
        line[-1], offsets[-1] = line[0], offsets[0]
    return line, line[:, None] + offsets


def _quadrilaterals(points: Floats) -> Floats:
    return np.stack([points[:-1, :-1], points[1:, :-1], points[1:, 1:], points[:-1, 1:]], axis=2)
