"""The grown cracks as triangles, to look at and to give to another case."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely
from scipy.spatial import Delaunay

from crackfront.growth.areas import CrackArea, areas_of
from crackfront.growth.markers import MarkedFront
from fem.arrays import Floats, lengths_along
from fem.errors import ComputeError
from meshing.cracks.surface import Shape

_ACROSS = 40  # triangles along a crack's larger size
_TURN = 0.08  # radians that a side may span on a bent line
_CORNER = np.radians(20)
_LEAST = 8  # sides along a front


def triangles_of(fronts: Sequence[MarkedFront]) -> Floats:
    """Their corners (t, 3, i). There are none if stored fronts do not fit their section."""
    try:
        return np.vstack([_triangles(area) for area in areas_of(fronts)])
    except ComputeError:
        return np.empty((0, 3, 3))


def _triangles(area: CrackArea) -> Floats:
    """Delaunay's follow the rim and the creases, since no other point comes near to those."""
    shape, surface = area.shape, area.fronts[0].section.surface
    low, high = np.reshape(shape.bounds, (2, 2))
    spacing, tiny = (high - low).max() / _ACROSS, 1e-6 * area.size
    rings = shapely.get_parts(shape.simplify(tiny).boundary)
    kinks = np.reshape([line[[0, -1]] for line in surface.creases], (-1, 2))
    points = np.vstack([_even(_with(ring, kinks, spacing / 10), spacing, kinks) for ring in rings])
    for crease in surface.creases:
        own = _even(crease, spacing, kinks[:0])
        room = min(spacing, np.linalg.norm(np.diff(own, axis=0), axis=1).min())
        points = np.r_[points, own[shapely.contains_xy(shape.buffer(-room / 3), *own.T)]]
    lines = shapely.union_all([*rings, *map(shapely.LineString, surface.creases)])
    x, z = np.meshgrid(
        *(np.arange(a, b + spacing, spacing) for a, b in zip(low, high, strict=True))
    )
    grid = np.c_[(x + spacing / 2 * (np.arange(len(x)) % 2)[:, None]).ravel(), z.ravel()]
    free = shape.difference(lines.simplify(spacing / 50).buffer(0.7 * spacing))
    points = np.r_[points, grid[shapely.contains_xy(free, *grid.T)]]
    corners = points[Delaunay(points - low).simplices[:, ::-1]]
    sides = corners[:, 1:] - corners[:, :1]
    # A sliver along the rim would face any way at all.
    is_sound = np.abs(np.linalg.det(sides)) > 0.02 * np.prod(np.linalg.norm(sides, axis=2), axis=1)
    return surface.lifted(corners[is_sound & shapely.contains_xy(shape, *corners.mean(axis=1).T)])


def _with(ring: Shape, points: Floats, reach: float) -> Floats:
    """A ring's points, and those of some others that are within reach of it."""
    line, points = (
        shapely.get_coordinates(ring),
        points[shapely.dwithin(ring, shapely.points(points), reach)],
    )
    places = shapely.line_locate_point(ring, shapely.points(points))
    near = np.abs(lengths_along(line)[:, None] - places).min(axis=1, initial=np.inf) < reach / 10
    if near[0] or near[-1]:
        line[[0, -1]] = points[np.linalg.norm(points - line[0], axis=1).argmin()]
    both, kept = (
        np.r_[line, points],
        np.r_[~near, (places > reach / 10) & (places < ring.length - reach / 10)],
    )
    kept[[0, len(line) - 1]] = True
    return both[kept][np.argsort(np.r_[lengths_along(line), places][kept])]


def _even(line: Floats, spacing: float, stops: Floats) -> Floats:
    """Points of a line, with its corners and its `stops`. They are closer where it bends."""
    steps = np.diff(line, axis=0) @ [1, 1j]
    turns, along = np.r_[0, np.abs(np.angle(steps[1:] / steps[:-1])), 0], lengths_along(line)
    turns[(line[:, None] == stops).all(axis=2).any(axis=1)] = np.pi
    if is_loop := bool((line[0] == line[-1]).all()):
        turns[0] = max(turns[0], abs(np.angle(steps[0] / steps[-1])))
        if start := int(turns.argmax() * (turns.max() > max(_CORNER, turns[0]))):
            return _even(np.r_[line[start:-1], line[: start + 1]], spacing, stops)
    ends, places = np.union1d(np.flatnonzero(turns > _CORNER), [0, len(steps)]), []
    bends = np.where(turns > _CORNER, 0, turns)
    counts = along / spacing + (np.cumsum(bends) - bends / 2) / _TURN
    for start, end in pairwise(ends):
        count = max(int(np.ceil(counts[end] - counts[start])), _LEAST * (end > start + _LEAST))
        places.append(
            np.interp(np.linspace(counts[start], counts[end], count, False), counts, along)
        )
    s = np.concatenate([*places, along[-1:][: not is_loop]])
    return np.transpose([np.interp(s, along, x) for x in line.T])
