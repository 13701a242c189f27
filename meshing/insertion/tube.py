"""The tube of cells along one front: a rosette under pyramids, or else just the front's nodes.

A *station* is a cross-section of the tube, at a corner node of the front.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from fem.arrays import Floats, Ints
from fem.elements import PYRAMID13
from fem.mesh import Cells, joined
from meshing.cracks.front import Front
from meshing.insertion.bending import bent, twisted_lengths
from meshing.insertion.patches import EndPatch
from meshing.insertion.skin import Nodes
from meshing.loose import PRISMS, grid, with_middles
from meshing.resolution import Resolution, divide
from meshing.rosette import arc, hub

# These hold at level 1. Larger numbers give fewer unknowns, and all but the first a larger error.
_WIDTH = 0.5  # the rosette's radius over the room around it, of which pyramids need a share
_SEGMENT = 1.6  # a segment's length over that radius
_TURN = 0.4  # radians that a segment may span
_FIRST = 0.7  # the segment at a surface, over the radius there
_APEX = 0.35  # how far pyramids rise from the wall, over the radius
_BARE = 0.2  # the tetrahedra at a front with no rosette, over the radius that it would have had


class Tube(NamedTuple):
    """Its cells and faces are given by their corner nodes."""

    front: Front
    s: Floats  # (station)
    line: Ints  # (station), the nodes of the front
    back: Ints  # (station), the nodes at which the tube's wall meets the crack's face
    sizes: Floats  # (station), of the cells next to the tube
    radii: Floats  # (station)
    lengthwise: Ints  # (e, 2), the edges that follow the front's curve
    middles: Floats  # (e, i), the places of their mid-side nodes
    cells: Cells
    crack_faces: Ints = np.empty((0, 4), np.int64)  # the quadrilaterals of the crack inside it
    ligament_faces: Ints = np.empty((0, 4), np.int64)  # the same of its plane, ahead of the front
    facets: Ints = np.empty((0, 3), np.int64)  # of its pyramids and collars, that tetrahedra meet


def tube_radii(front: Front, room: Floats) -> Floats:
    """The radius at each sample. It changes by at most _WIDTH for a unit of the front's length."""
    apart = np.abs(front.s[:, None] - front.s)
    if front.closed:
        apart = np.minimum(apart, front.length - apart)
    return _WIDTH * np.min(np.minimum(room, front.clear_radii) + apart, axis=1)


def segments_needed(front: Front, radii: Floats) -> float:
    """Their number at level 1, leaving aside the ends."""
    inner = slice(0, None) if front.closed else np.abs(front.s / front.length - 0.5) < 0.49
    return float(np.trapezoid(1 / (_SEGMENT * radii[inner]), front.s[inner]))


def bare_front(
    nodes: Nodes, front: Front, radii: Floats, ends: list[int], least: float, resolution: Resolution
) -> Tube:
    """A front for quarter-point tetrahedra, between the skin's nodes `ends`."""
    sizes = np.maximum(_BARE * resolution.front_step * radii, least)
    s = divide(0, front.length, lambda at: np.interp(at, front.s, sizes), least=8)
    points = front.at(with_middles(s))
    line, own = nodes.add(points[::2]), np.interp(s, front.s, sizes)
    line[[0, -1]] = line[0] if front.closed else ends
    return Tube(front, s, line, line, own, 0 * own, segments_of(line), points[1::2], {})


def rosette(
    nodes: Nodes, front: Front, radii: Floats, patches: Sequence[EndPatch], resolution: Resolution
) -> Tube:
    """It is round, but toward each end it takes on the shape of the patch there."""
    sectors, rings = 2 * resolution.sectors, resolution.radii(1)
    circle = -arc(sectors, 2 * np.pi)  # from the crack's face, and first below it
    cross_section = joined(hub(-rings[1] * circle, rings[0]), grid(rings[1:, None, None] * circle))
    corners = np.concatenate([b[:, : e.corners].reshape(-1, 2) for e, b in cross_section.items()])
    disc = np.unique(corners.round(12) + 0.0, axis=0)  # the section's nodes, in a unit circle
    find = KDTree(disc).query
    centre, on_wall = find([0, 0])[1], find(circle)[1]

    s, round_radii, blends = _stations(front, radii, patches, resolution)
    line = front.at(with_middles(s))
    for end, patch in enumerate(patches):
        line[-end] = nodes.points[patch.centre]
    offsets = _offsets(front, s, round_radii, blends, patches, disc)
    points = line[:, None] + bent(front, with_middles(s), offsets, disc, rings)
    numbers = nodes.add(points[::2])  # (station, node of the disc)
    numbers[-1] = numbers[0] if front.closed else numbers[-1]
    for end, patch in enumerate(patches):
        numbers[-end, centre] = patch.centre

    prisms = {}
    for element, block in cross_section.items():
        layers = numbers[:, find(block[:, : element.corners])[1]]
        prisms[PRISMS[element]] = np.concatenate(np.dstack([layers[:-1], layers[1:]]))
    wall = numbers[:, on_wall]
    middles = (points[1::2, on_wall[:-1]] + points[1::2, on_wall[1:]]) / 2
    apexes = nodes.add(middles + _APEX * resolution.step * (middles - line[1::2, None]))
    pyramids = np.c_[_quadrilaterals(wall), apexes.ravel()]
    sides = [pyramids[:, face[:3]] for _, face in PYRAMID13.faces[1:]]
    collars = [patch.collar(wall[-end]) for end, patch in enumerate(patches)]
    outer = round_radii + np.dot([patch.radius for patch in patches], blends)
    return Tube(
        front,
        s,
        line=numbers[:, centre],
        back=wall[:, 0],
        sizes=np.sqrt(np.gradient(s) * outer * 2 * np.pi / sectors),
        radii=outer,
        lengthwise=np.c_[numbers[:-1].ravel(), numbers[1:].ravel()],
        middles=points[1::2].reshape(-1, 3),
        cells=_right_handed(nodes, prisms) | _right_handed(nodes, {PYRAMID13: pyramids}),
        crack_faces=_quadrilaterals(numbers[:, find(np.outer(-np.r_[0, rings], [1, 0]))[1]]),
        ligament_faces=_quadrilaterals(numbers[:, find(np.outer(np.r_[0, rings], [1, 0]))[1]]),
        facets=np.vstack([*sides, *collars]),
    )


def _stations(
    front: Front, radii: Floats, patches: Sequence[EndPatch], resolution: Resolution
) -> tuple[Floats, Floats, list[Floats]]:
    """Each is a circle plus shares of the patches' shapes. This gives s, radii and those shares."""
    away = [front.s, front.length - front.s][: len(patches)]
    blends, outer = [], radii
    for end, (patch, distance) in enumerate(zip(patches, away, strict=True)):
        widest = np.maximum.accumulate(radii[:: (-1) ** end])[:: (-1) ** end]
        blends.append((1 - widest / (2 * patch.radius)).clip(0) * (1 - distance / front.length))
        outer = outer + blends[-1] * patch.radius
    bend = tube_radii(front, np.full(len(front.s), front.length))  # what its own curve allows
    lengths = resolution.front_step * np.minimum(_SEGMENT * outer, _TURN / _WIDTH * bend)
    if not front.surface.is_plane:
        lengths = np.minimum(lengths, resolution.front_step * twisted_lengths(front, lengths))
    for patch, distance in zip(patches, away, strict=True):
        first = _FIRST * resolution.front_step * patch.radius
        lengths = np.minimum(lengths, first + resolution.front_growth * distance)
    s = divide(0, front.length, lambda at: np.interp(at, front.s, lengths), least=8)
    round_radii = np.interp(s, front.s, radii)
    if patches:
        round_radii[[0, -1]] = 0
    return s, round_radii, [np.interp(s, front.s, blend) for blend in blends]


def _offsets(
    front: Front,
    s: Floats,
    radii: Floats,
    blends: list[Floats],
    patches: Sequence[EndPatch],
    disc: Floats,
) -> Floats:
    """From the front to the disc's nodes (p, k, i), at the stations and halfway between them."""
    ahead, normal, _ = front.axes(with_middles(s))
    across = disc[:, :1] * ahead[:, None] + disc[:, 1:] * normal[:, None]
    offsets = with_middles(radii)[:, None, None] * across
    for blend, patch in zip(blends, patches, strict=True):
        shape = np.hypot(*disc.T)[:, None] * patch.offsets(np.arctan2(disc[:, 1], disc[:, 0]))
        offsets += with_middles(blend)[:, None, None] * shape
    return offsets


def _right_handed(nodes: Nodes, cells: Cells) -> Cells:
    """Undoes a reflection of all the cells. A single inverted one stays so, to be found later."""
    volume = sum(
        np.linalg.det(nodes.points[block].mT @ e.linear.gradients(e.rule(1)[0])[0]).sum()
        for e, block in cells.items()
    )
    return cells if volume > 0 else {e: b[:, e.flip[: e.corners]] for e, b in cells.items()}


def segments_of(line: Ints) -> Ints:
    return np.c_[line[:-1], line[1:]]


def _quadrilaterals(rows: Ints) -> Ints:
    return np.concatenate(np.dstack([rows[:-1, :-1], rows[1:, :-1], rows[1:, 1:], rows[:-1, 1:]]))
