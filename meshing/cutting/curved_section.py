"""The section of a body on a curved surface, from ever smaller triangles on its faces."""

from collections.abc import Iterator

import numpy as np
import shapely
from scipy.spatial import KDTree

from fem.arrays import Floats, Ints
from fem.elements import Element
from fem.mesh import components
from meshing.cracks.surface import Shape, Surface
from meshing.cutting.section import grid_of
from meshing.imported.skin import Skin

# A triangle that the surface may cut is no larger than the sum of these shares: of the size of the
# nearest crack, and of the distance from its front.
_OF_SIZE, _OF_DISTANCE = 0.01, 0.06
_LEVEL = 1e-6  # of the least size: a point that is no higher is on the surface
_SECANTS = 6
_QUARTERS = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]])


def curved_section(skin: Skin, surface: Surface, fronts: Floats, sizes: Floats) -> Shape:
    """In the surface's x and z. It is finest near the points of some `fronts`, of these `sizes`.

    A face that lies in the surface is no part of it.
    """
    level = _LEVEL * sizes.min()
    found = [
        (element, x, at, np.where(np.abs(heights) < level, 0, heights))
        for element, block in skin.faces.items()
        for x, at, heights in _triangles(element, skin.points[block], surface, fronts, sizes)
    ]
    has_level_face = any((heights == 0).all(axis=1).any() for *_, heights in found)
    sides = (
        _area([_segments(e, x, at, way * own, surface, way) for e, x, at, own in found], level)
        for way in (1, -1)[: 1 + has_level_face]
    )
    pieces = shapely.get_parts(shapely.intersection_all(list(sides)))
    return shapely.union_all(pieces[shapely.area(pieces) > 10 * level * shapely.length(pieces)])


def _at(element: Element, x: Floats, at: Floats) -> Floats:
    """The places on faces with the nodes x (f, a, i), of their own reference points (f, p, 2)."""
    return element.shape.values(at.reshape(-1, 2)).reshape(*at.shape[:2], x.shape[1]) @ x


def _triangles(
    element: Element, x: Floats, surface: Surface, fronts: Floats, sizes: Floats
) -> Iterator[tuple[Floats, Floats, Floats]]:
    """Their faces' nodes, and their corners' reference points (t, 3, 2) and heights (t, 3)."""
    heights, grid, tree = surface.heights(x), grid_of(element), KDTree(fronts)
    spans = np.linalg.norm(np.ptp(x, axis=1), axis=1) + np.ptp(heights, axis=1)
    x = x[np.abs(heights).min(axis=1) <= spans]
    faces, at = np.arange(len(x)).repeat(len(grid)), np.tile(grid, (len(x), 1, 1))
    while len(faces):
        corners = _at(element, x[faces], at)
        heights, widths = surface.heights(corners), np.linalg.norm(np.ptp(corners, axis=1), axis=1)
        near = np.abs(heights).min(axis=1) <= np.ptp(heights, axis=1) + 0.2 * widths
        faces, at, heights, widths = faces[near], at[near], heights[near], widths[near]
        gaps, nearest = tree.query(corners[near].mean(axis=1), eps=0.2)
        small = (widths < _OF_SIZE * sizes[nearest] + _OF_DISTANCE * gaps) | ~heights.any(axis=1)
        yield x[faces[small]], at[small], heights[small]
        nodes = np.hstack([at, (at + np.roll(at, -1, axis=1)) / 2])[~small]
        faces, at = faces[~small].repeat(4), nodes[:, _QUARTERS].reshape(-1, 3, 2)


def _segments(
    element: Element, x: Floats, at: Floats, heights: Floats, surface: Surface, way: int
) -> Floats:
    """(s, 2, 2), around what lies just below the part of the body that has positive heights."""
    above = heights > 0
    triangle, side = np.nonzero(above != np.roll(above, -1, axis=1))
    falls = above[triangle, side]
    low, high = (side + falls) % 3, (side + ~falls) % 3
    is_level, x = heights[triangle, low] == 0, x[triangle]
    low, high = at[triangle, low], at[triangle, high]
    values = heights[triangle[:, None], np.c_[(side + falls) % 3, (side + ~falls) % 3]]
    for left in range(_SECANTS, -1, -1):
        shares = values[:, :1] / (values[:, :1] - values[:, 1:])
        points = _at(element, x, (middle := low + shares * (high - low))[:, None])
        if left:
            height = way * surface.heights(points)
            is_above = (height > 0) & ~is_level[:, None]
            low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
            values = np.where(np.c_[~is_above, is_above] & ~is_level[:, None], height, values)
    return surface.flat(points).reshape(-1, 2, 2)


def _area(blocks: list[Floats], level: float) -> Shape:
    """Where a large triangle meets small ones, ends are left loose. They join the nearest other."""
    ends = np.concatenate([np.empty((0, 2, 2)), *blocks]).reshape(-1, 2)
    if not len(ends):
        return shapely.Polygon()
    numbers: Ints = components(KDTree(ends).query_pairs(level, output_type="ndarray"), len(ends))
    points, pairs = ends[np.unique(numbers, return_index=True)[1]], np.sort(numbers.reshape(-1, 2))
    pairs, uses = np.unique(pairs[pairs[:, 0] < pairs[:, 1]], axis=0, return_counts=True)
    pairs = pairs[uses % 2 == 1].tolist()
    loose = np.flatnonzero(np.bincount(np.ravel(pairs).astype(int)) % 2)
    while len(loose) > 1:
        gaps, other = (each[:, 1] for each in KDTree(points[loose]).query(points[loose], 2))
        pairs.append(loose[[gaps.argmin(), other[gaps.argmin()]]].tolist())
        loose = np.setdiff1d(loose, pairs[-1])
    lines = shapely.node(shapely.multilinestrings(points[np.reshape(pairs, (-1, 2)).astype(int)]))
    return shapely.build_area(lines)
