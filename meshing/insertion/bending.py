"""Making the cells follow a curved crack: its rosettes, its creases and its faces' edges."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from fem.arrays import Floats, Ints, unit
from meshing.cracks.front import Front, curve_through
from meshing.cracks.surface import Surface
from meshing.insertion.sizes import Size
from meshing.insertion.skin import Nodes
from meshing.loose import with_middles
from meshing.resolution import divide

_STEEPEST = np.radians(85)  # that a crack may turn within a rosette
_BISECTIONS = 30
_OFF_TANGENT = np.radians(3)  # the most that a crack may turn within the wedges at its front
_TURN = 0.4  # radians that an edge of a crease may span
_TWIST = 0.1  # radians that the normal may turn along a segment of a front
_SAME = 1e-3  # of a crease's length: an end that is no further from the mouth's node is that node
_BULGE = 0.08  # the most that a mid-side node is moved, over its edge's length


class Creases(NamedTuple):
    edges: Ints  # (e, 2)
    middles: Floats  # (e, i), the places of their mid-side nodes


def tilted(front: Front, reach: Floats) -> Front:
    """With e1 turned where a kink lies within the wedges, which `reach` so far at its samples."""
    if front.surface.is_plane:
        return front
    ahead, _, along = front.axes(front.s)
    angles = _to_the_surface(front.surface, front.points, -reach[:, None] * ahead, along)
    return replace(front, tilts=angles - angles.clip(-_OFF_TANGENT, _OFF_TANGENT))


def twisted_lengths(front: Front, usual: Floats) -> Floats:
    """Of the segments at its samples. K changes fast where the normal turns along a front."""
    rates = np.linalg.norm(np.gradient(front.axes(front.s)[1], front.s, axis=0), axis=1)
    lengths = np.maximum(_TWIST / rates.clip(1e-300), usual / 3)
    return np.min(lengths + 0.3 * np.abs(front.s[:, None] - front.s), axis=1)


def bent(front: Front, s: Floats, offsets: Floats, disc: Floats, rings: Floats) -> Floats:
    """The offsets (p, k, i) of a disc's nodes at s, with each ring turned to meet the surface.

    The ligament stays where it is. So do the wedges, which keep the front's own tangent, and the
    sections that lie in the body's skin.
    """
    if front.surface.is_plane:
        return offsets
    along, radii = front.axes(s)[2][:, None], np.hypot(*disc.T)
    behind = KDTree(disc).query(np.outer(-rings, [1, 0]))[1]
    angles = _to_the_surface(front.surface, front.at(s)[:, None], offsets[:, behind], along)
    angles[:, 0] = 0
    angles[[] if front.closed else [0, -1]] = 0
    own = angles[:, np.abs(radii[:, None] - rings).argmin(axis=1)]
    return _turned(offsets, along, own * (np.arctan2(disc[:, 1], disc[:, 0]) / np.pi) ** 2)


def _to_the_surface(surface: Surface, points: Floats, offsets: Floats, axes: Floats) -> Floats:
    """The angles about e3 that bring some offsets behind a front onto the surface."""
    angles, step = np.zeros(offsets.shape[:-1]), _STEEPEST
    for _ in range(_BISECTIONS):
        step /= 2
        angles += step * np.sign(surface.heights(points + _turned(offsets, axes, angles)))
    return angles


def _turned(vectors: Floats, axes: Floats, angles: Floats) -> Floats:
    fixed = axes * np.sum(vectors * axes, axis=-1, keepdims=True)
    cos, sin = np.cos(angles)[..., None], np.sin(angles)[..., None]
    return fixed + cos * (vectors - fixed) + sin * np.cross(axes, vectors)


def crease_edges(nodes: Nodes, lines: Sequence[Floats], mouth: Ints, size: Size) -> Creases:
    """Each line ends at a node of the `mouth`, or of another line, if it has one there."""
    edges, middles, known = [np.empty((0, 2), np.int64)], [np.empty((0, 3))], mouth.ravel()
    for line in lines:
        curve = curve_through(line, closed := bool((line[0] == line[-1]).all()))
        bends = np.linalg.norm(np.cross(unit(curve(curve.x, 1)), curve(curve.x, 2)), axis=1)
        sizes = np.array([size(tuple(point), np.inf) for point in curve(curve.x)])
        sizes = (_TURN / bends.clip(1e-300)).clip(sizes / 10, sizes)
        s = divide(0, curve.x[-1], lambda at: np.interp(at, curve.x, sizes))  # noqa: B023
        points = curve(with_middles(s))
        own = nodes.add(points[::2])
        for end in (0, -1) if len(known) else ():
            gap, nearest = KDTree(nodes.points[known]).query(points[end])
            own[end] = known[nearest] if gap < _SAME * curve.x[-1] + 0.1 * sizes[end] else own[end]
        own[-1] = own[0] if closed else own[-1]
        edges.append(np.c_[own[:-1], own[1:]])
        middles.append(points[1::2])
        known = np.r_[known, own[[0, -1]]]
    return Creases(np.vstack(edges), np.vstack(middles))


def middles_on(surface: Surface, ends: Floats) -> Floats:
    """The mid-side nodes of edges (e, 2, i) on a surface. One across a kink cuts its corner."""
    middles, lengths = ends.mean(axis=1), np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1)
    moves = surface.nearest(middles) - middles
    excess = np.linalg.norm(moves, axis=1) / (_BULGE * lengths)
    return middles + moves / excess.clip(1)[:, None]
