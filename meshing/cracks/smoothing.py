"""The smooth panel that some flat triangles stand for. It passes through their corners."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from fem.arrays import Floats, Ints, unit
from fem.errors import require
from fem.mesh import place
from meshing.cracks.facets import Facets
from meshing.cracks.relief import Relief, fitted, inclined
from meshing.cracks.surface import Panel, Surface

SLENDER, MOST_POINTS = 3, 64  # an edge so many times as long as those beside it gets more points
_ROUGH = 5e-3  # of the size, that a point may be off the closest fit
_MOST_CENTRES, _MOST_ON_RIM = 1500, 200
_ROWS = 3.4  # of corners, from which the slope at the rim is found
_BESIDE = np.array([-0.25, 0.25])  # of a row, to the points that set that slope
_POWERS = np.array([(i, j) for i in range(4) for j in range(4 - i)])  # of a cubic


def panel_of(facets: Facets, plane: Surface, tolerance: float) -> Panel:
    sides = plane.flat(facets.points[facets.sides[facets.uses == 1]])
    shape = shapely.build_area(shapely.multilinestrings(sides))
    points = np.r_[
        facets.points[np.unique(facets.triangles)], _on_straight_edges(facets, tolerance)
    ]
    points = np.r_[points, _beside_the_rim(facets, points)]
    relief, misses = _relief(plane.flat(points), plane.heights(points), tolerance)
    require(
        misses.max() <= _ROUGH * np.ptp(points, axis=0).max(),
        f"it is too rough to stand for a smooth surface, near {place(points[misses.argmax()])}",
    )
    return Panel(shape, relief)


def _on_straight_edges(facets: Facets, tolerance: float) -> Floats:
    """Points along the long edges that lie in the surface, as those of a cylinder or a cone do."""
    corners, normals = facets.points[facets.triangles], np.zeros_like(facets.points)
    sides = np.roll(corners, -1, axis=1) - corners
    angles = np.arccos(np.sum(-unit(sides) * np.roll(unit(sides), 1, axis=1), axis=2).clip(-1, 1))
    np.add.at(normals, facets.triangles, angles[..., None] * facets.normals[:, None])
    sides, normals = sides.reshape(-1, 3), unit(normals[facets.sides])
    sags = np.abs(np.einsum("sei,si->se", normals, sides)) / 4
    is_hinge = np.zeros(len(sides), dtype=bool)
    is_hinge[facets.hinges[np.abs(facets.turns) > 1e-3]] = True
    is_straight = np.where(is_hinge, sags.min(axis=1), sags.max(axis=1)) < tolerance
    counts = np.sum(sides**2, axis=1) / (2 * np.linalg.norm(facets.spans, axis=1).repeat(3))
    own = is_straight & (counts > SLENDER)
    ends, first = np.unique(np.sort(facets.sides[own]), axis=0, return_index=True)
    return points_on(facets.points[ends], counts[own][first].clip(max=MOST_POINTS).astype(int))


def _beside_the_rim(facets: Facets, points: Floats) -> Floats:
    """Points to each side of the rim, which set its slope. K2 is off by half its error, times K1.

    A spline alone is least accurate there, and more so where it is steep.
    """
    sides = np.flatnonzero(facets.uses == 1)
    ends, tree = facets.points[facets.sides[sides]], KDTree(points)
    lengths, along = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1), unit(ends[:, 1] - ends[:, 0])
    widths = 2 * np.linalg.norm(facets.spans[sides // 3], axis=1) / lengths
    normals, found = facets.normals[sides // 3], [np.empty((0, 3))]
    counts = (lengths / widths).clip(1, MOST_POINTS).astype(int)
    starts = points_on(ends, counts)
    own = np.flatnonzero((widths < SLENDER**2 * lengths).repeat(counts))
    own = own[:: 1 + len(own) // _MOST_ON_RIM]
    for start, k in zip(starts[own], np.arange(len(sides)).repeat(counts)[own], strict=True):
        axes = np.array([np.cross(along[k], normals[k]), along[k], normals[k]])
        reach = _ROWS * np.array([widths[k], lengths[k] / counts[k]])
        local = (points[tree.query_ball_point(start, 1.5 * reach.max())] - start) @ axes.T
        local = local[(np.abs(local[:, :2]) < reach).all(axis=1)]
        found.append(start + _onward(local, reach, _BESIDE * widths[k]) @ axes)
    return np.vstack(found)


def _onward(local: Floats, reach: Floats, x: Floats) -> Floats:
    """The points (p, 3) at these x of a cubic through some others, or none if they do not fix one.

    It is bent as a circle is, so that cylinders and spheres are exact.
    """
    scales, heights, bend = np.prod(reach**_POWERS, axis=1), local[:, 2], 0.0
    terms = np.prod(local[:, None, :2] ** _POWERS, axis=2) / scales
    sizes = np.linalg.svd(terms, compute_uv=False)
    if len(local) <= len(_POWERS) or sizes[-1] < 1e-3 * sizes[0]:
        return np.empty((0, 3))
    for _ in range(5):
        cubic = np.linalg.lstsq(terms, heights - bend * heights**2)[0] / scales
        zz, xz, xx = cubic[[2, 5, 7]]
        bend = max(np.linalg.eigvalsh([[xx, xz / 2], [xz / 2, zz]]), key=abs)
    flat = x[:, None] ** _POWERS[:, 0] @ (cubic * (_POWERS[:, 1] == 0))
    return np.c_[x, 0 * x, flat + bend * flat**2]


def _relief(flat: Floats, heights: Floats, tolerance: float) -> tuple[Relief, Floats]:
    """It passes through ever more of the points that it misses most. Also what it misses all by."""
    terms, size = np.c_[np.ones(len(flat)), flat], np.ptp(flat, axis=0).max()
    plane = np.linalg.lstsq(terms, heights)[0]
    relief, chosen, cell = inclined(plane[0], plane[1:]), np.empty(0, np.int64), size / 6
    while True:
        misses = np.abs(relief(flat)[:, 0] - heights)
        worst = np.flatnonzero(misses > tolerance * bool(len(chosen)) - 1e-300)
        worst = np.setdiff1d(worst, chosen)
        if misses.max() <= tolerance or not len(worst) or len(chosen) >= _MOST_CENTRES:
            return relief, misses
        worst = worst[np.argsort(-misses[worst])]
        first = np.sort(np.unique(flat[worst] // cell, axis=0, return_index=True)[1])
        chosen, cell = np.r_[chosen, worst[first]][:_MOST_CENTRES], cell / 1.25
        own = np.eye(len(chosen))
        relief = fitted(flat[chosen], own, heights[chosen], 0 * own[0], size / 4)


def points_on(ends: Floats, counts: Ints) -> Floats:
    """So many even points of each edge (e, 2, ...), from its first end on."""
    edge = np.arange(len(counts)).repeat(counts)
    shares = (np.arange(len(edge)) - (np.cumsum(counts) - counts)[edge]) / counts[edge]
    return ends[edge, 0] + shares[:, None] * (ends[edge, 1] - ends[edge, 0])
