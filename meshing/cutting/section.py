"""The section of a mesh on a plane, true to its quadratic faces."""

from functools import cache

import numpy as np
import shapely
from scipy.spatial import KDTree

from fem.arrays import Floats, Ints
from fem.elements import QUAD8, Element
from fem.mesh import Cells, components, pair_keys
from meshing.cracks.surface import Shape, Surface

LEVEL = 1e-11  # of the mesh's size: a node that is no higher is in the plane
_PARTS = 4  # of a face's edge, at whose ends the height is asked
_BISECTIONS = 44
_HALVINGS = 12  # of a segment, at most


def section_of(points: Floats, faces: Cells, plane: Surface, slack: float) -> Shape:
    """In the plane's x and z, to within `slack`. A face that lies in the plane is no part of it."""
    heights, size = plane.heights(points), float(np.abs(points).max())
    heights[np.abs(heights) < LEVEL * size] = 0
    above = _below(plane.flat(points), heights, faces, slack, size)
    if all(heights[block].all() for block in faces.values()):
        return above
    both = above.intersection(_below(plane.flat(points), -heights, faces, slack, size))
    pieces = shapely.get_parts(both)
    return shapely.union_all(pieces[shapely.area(pieces) > slack * shapely.length(pieces)])


def _below(flat: Floats, heights: Floats, faces: Cells, slack: float, size: float) -> Shape:
    """What lies just below the part of the body that has positive heights."""
    found = [(e, *_crossings(e, block, heights, size)) for e, block in faces.items()]
    ends = np.concatenate([_at(e, flat[block], at) for e, block, at in found]).reshape(-1, 2)
    if not len(ends):
        return shapely.Polygon()
    numbers = components(
        KDTree(ends).query_pairs(10 * LEVEL * size, output_type="ndarray"), len(ends)
    )
    ends, numbers = ends[np.unique(numbers, return_index=True)[1][numbers]], numbers.reshape(-1, 2)
    # Where the body only touches the plane along an edge, that edge comes twice.
    _, which, uses = np.unique(pair_keys(numbers), return_inverse=True, return_counts=True)
    real, start, lines = (uses[which] == 1) & (np.ptp(numbers, axis=1) > 0), 0, []
    for element, block, at in found:
        own = np.flatnonzero(real[start : start + len(block)])
        x = ends.reshape(-1, 2, 2)[start + own]
        lines += _halved(element, flat[block[own]], heights[block[own]], at[own], x, slack)
        start += len(block)
    return shapely.build_area(shapely.multilinestrings(np.concatenate(lines)))


@cache
def grid_of(element: Element) -> Floats:
    """Small triangles (t, 3, 2) over the reference face."""
    lower = np.array([(i, j) for i in range(_PARTS) for j in range(_PARTS)])[:, None]
    triangles = np.vstack([lower + [(0, 0), (1, 0), (0, 1)], lower + [(1, 1), (0, 1), (1, 0)]])
    inside = (triangles.sum(axis=2) <= _PARTS).all(axis=1) | (element is QUAD8)
    return triangles[inside] / _PARTS


def _at(element: Element, values: Floats, at: Floats) -> Floats:
    """Values (f, a, ...) of each face's nodes, at its own reference points (f, p, 2)."""
    shapes = element.shape.values(at.reshape(-1, 2)).reshape(*at.shape[:2], values.shape[1])
    return np.einsum("fpa,fa...->fp...", shapes, values)


def _crossings(element: Element, block: Ints, heights: Floats, size: float) -> tuple[Ints, Floats]:
    """For each segment, its face's nodes and the reference points (2, 2) of its ends."""
    grid, nodal = grid_of(element), heights[block]
    near = np.abs(nodal).min(axis=1) <= np.ptp(nodal, axis=1)
    block = block[near]
    own = (nodal[near] @ element.shape.values(grid.reshape(-1, 2)).T).reshape(-1, len(grid), 3)
    own[np.abs(own) < 1e-3 * LEVEL * size] = 0
    above = own > 0
    face, triangle, side = np.nonzero(above != np.roll(above, -1, axis=2))
    falls = above[face, triangle, side]
    low, high = (side + falls) % 3, (side + ~falls) % 3
    is_level = own[face, triangle, low] == 0
    low, high, block = grid[triangle, low], grid[triangle, high], block[face]
    high[is_level] = low[is_level]
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        is_above = _at(element, heights[block], middle[:, None]) > 0
        low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
    return block[::2], low.reshape(-1, 2, 2)


def _halved(
    element: Element, flat: Floats, heights: Floats, at: Floats, ends: Floats, slack: float
) -> list[Floats]:
    """Segments (s, 2, 2) that follow the section between the given ends."""
    found, face = [], np.arange(len(at))
    for _ in range(_HALVINGS):
        middle, across = at.mean(axis=1), (at[:, 1] - at[:, 0])[:, ::-1] * [1, -1]
        for _ in range(3):
            slopes = np.einsum(
                "faj,fa,fj->f", element.shape.gradients(middle), heights[face], across
            )
            height = _at(element, heights[face], middle[:, None])[:, 0]
            steps = np.divide(
                height, slopes, out=0 * height, where=np.abs(slopes) > 2 * abs(height)
            )
            middle = middle - steps[:, None] * across
        x, chords = _at(element, flat[face], middle[:, None])[:, 0], ends[:, 1] - ends[:, 0]
        areas = np.linalg.det(np.stack([chords, x - ends[:, 0]], axis=1))
        bent = np.abs(areas) > slack * np.linalg.norm(chords, axis=1)
        found.append(ends[~bent])
        at, ends = (
            np.stack([old[bent, 0], new[bent], new[bent], old[bent, 1]], axis=1).reshape(-1, 2, 2)
            for old, new in ((at, middle), (ends, x))
        )
        if not len(face := face[bent].repeat(2)):
            break
    return [*found, ends]
