"""Making the edges of a cavity's triangles follow a crack's mouth."""

from dataclasses import replace

import numpy as np
import shapely

from fem.arrays import Floats, Ints, Mask
from fem.errors import ComputeError
from fem.mesh import node_mask, place
from meshing.cutting.carrier import FIXED
from meshing.cutting.cuts import Cut
from meshing.cutting.patchwork import Patchwork, split
from meshing.cutting.remeshing import Remesher
from meshing.cutting.section import LEVEL
from meshing.insertion.room import nearest_on_segments

SAME = 1e-4  # of a front's size: an end that is no further from a corner is at that corner
_NEAR = 0.3  # of an edge's length: a node that is no further from a front's end is moved there
_ROUND_OFF = 1e-6  # of that size
_STEP = 0.01  # of an edge's length
_SECANTS = 6
_LEAST_SHARE = 0.03  # of a bracket, that a secant cuts off on a curved crack


def with_mouth(
    work: Patchwork, remesher: Remesher, cut: Cut, number: int, inner: Mask
) -> Patchwork:
    """With lines of the level `number` where the crack meets a panel. Some panels are `inner`."""
    work = _with_kinks(work, remesher, cut)
    work = _with_level_lines(
        _cut_by_plane(_levelled(work, cut), remesher, cut), remesher, cut, number
    )
    work = remesher.improved(_repinned(work), 1)
    for front in cut.crack.fronts:
        for end in front.at(front.ends):
            work = _with_node(work, work.lines[work.levels == number], end, SAME * front.size)

    own = np.flatnonzero(work.levels == number)
    middles = remesher.onto(
        work.points[work.lines[own]].mean(axis=1), work.carriers[own], work.levels[own]
    )
    at = shapely.points(cut.crack.surface.flat(middles))
    rest = cut.section.boundary.difference(cut.shape.buffer(SAME * cut.size, 1))
    on_crack = np.where(
        inner[work.carriers[own]],
        shapely.intersects(cut.shape, at),
        shapely.distance(cut.mouth, at) < np.nan_to_num(shapely.distance(rest, at), nan=np.inf),
    )
    levels = work.levels.copy()
    levels[own[~on_crack]] = -1
    is_line = (levels >= 0) | (work.carriers == FIXED) | (work.carriers > work.panels.max())
    work = work.with_lines(work.lines[is_line], work.carriers[is_line], levels[is_line])
    _check_whole(work, cut, mouth_of(work, number, inner))
    return _repinned(work)


def mouth_of(work: Patchwork, number: int, inner: Mask) -> Ints:
    return work.lines[(work.levels == number) & ~inner[work.carriers]]


def _with_kinks(work: Patchwork, remesher: Remesher, cut: Cut) -> Patchwork:
    """With a pinned node wherever a crease reaches the mouth."""
    ends = np.reshape([line[[0, 1, -1, -2]] for line in cut.crack.creases], (-1, 2, 3))
    places = shapely.points(cut.crack.surface.flat(ends[:, 0]))
    ends, near = ends[shapely.dwithin(cut.mouth, places, _on(cut))], SAME * cut.size
    for end, before in ends:
        own = np.flatnonzero(work.labels[0] != FIXED)
        gaps = _gaps(work, work.edges[own], end) + 10 * near * (work.line_of(work.edges[own]) >= 0)
        edge = own[[gaps.argmin()]]
        for _ in range(3):  # the section has cut this corner
            (foot,), (normal,), *_ = remesher.carrier(end[None], work.labels[0][edge])
            slant = (end - before) @ normal
            end = end + (end - before) * ((foot - end) @ normal) / slant if slant else foot
        work = _with_node(work, work.edges[edge], end, near)
    return remesher.improved(work, 1) if len(ends) else work


def _on(cut: Cut) -> float:
    """How far from a crack's surface round-off can keep a point of it."""
    return (_ROUND_OFF if cut.crack.surface.is_plane else SAME) * cut.size


def _levelled(work: Patchwork, cut: Cut) -> Patchwork:
    """Nodes that round-off alone keeps out of the plane would leave edges of no length."""
    plane = cut.crack.surface
    heights = plane.heights(work.points) * ~work.pinned
    heights[np.abs(heights) > _on(cut)] = 0
    return replace(work, points=work.points - np.outer(heights, plane.normal))


def _heights(work: Patchwork, cut: Cut) -> Floats:
    heights = cut.crack.surface.heights(work.points)
    if cut.crack.surface.is_plane:
        return heights * (np.abs(heights) > LEVEL * np.abs(work.points).max())
    # Two panels may miss each other a little where a crease ends, and a surface its notch.
    on_edge = work.pinned | node_mask(work.lines, len(work.points))
    return heights * (np.abs(heights) > _on(cut) * np.where(on_edge, 10, 1))


def _is_near(cut: Cut, points: Floats, ends: Floats) -> Mask:
    """Whether points in its plane are within their edges' (e, 2, i) length of the crack."""
    gaps = shapely.distance(cut.shape, shapely.points(cut.crack.surface.flat(points)))
    return gaps < 1.5 * np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1) + SAME * cut.size


def _cut_by_plane(work: Patchwork, remesher: Remesher, cut: Cut) -> Patchwork:
    heights, (carriers, levels) = _heights(work, cut)[work.edges], work.labels
    own = np.flatnonzero((heights.prod(axis=1) < 0) & (carriers != FIXED))
    ends, heights, plane = work.points[work.edges[own]], heights[own], cut.crack.surface
    bracket, rows = ends.copy(), np.arange(len(own))
    least = 0 if plane.is_plane else _LEAST_SHARE
    for left in range(_SECANTS * (1 if plane.is_plane else 2), 0, -1):
        shares = heights[:, :1] / (heights[:, :1] - heights[:, 1:])
        shares = shares.clip(least, 1 - least) if left > 1 else shares
        at = bracket[:, 0] + shares * (bracket[:, 1] - bracket[:, 0])
        found = remesher.onto(at, carriers[own], levels[own])
        side = ((height := plane.heights(found)) * heights[:, 0] <= 0).astype(int)
        bracket[rows, side], heights[rows, side] = found, height
    misses = plane.heights(at)
    # Outside the body two panels may be far apart. The step between them is no mouth.
    is_met = np.abs(misses) < _STEP * np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1)
    near, at = _is_near(cut, at, ends) & is_met, at - np.outer(misses, plane.normal)
    return split(work, work.edges[own[near]], at[near])


def _with_level_lines(work: Patchwork, remesher: Remesher, cut: Cut, number: int) -> Patchwork:
    """All the edges in the plane near the crack, but for those inside a face that lies in it."""
    level, (carriers, _) = _heights(work, cut) == 0, work.labels
    rising = node_mask(work.edges_of[~level[work.triangles].all(axis=1)], len(carriers))
    own = np.flatnonzero(level[work.edges].all(axis=1) & rising & (carriers != FIXED))
    own = own[work.labels[1][own] < 0]
    ends = work.points[work.edges[own]]
    own = own[_is_near(cut, ends.mean(axis=1), ends / 2)]
    others = ~node_mask(own, len(carriers))[work.edge_of(work.lines)]
    return work.with_lines(
        np.vstack([work.lines[others], work.edges[own]]),
        np.r_[work.carriers[others], carriers[own]],
        np.r_[work.levels[others], np.full(len(own), number)],
    )


def _repinned(work: Patchwork) -> Patchwork:
    """A node can slide only between two lines of one kind."""
    ends, size = work.lines.ravel(), len(work.points)
    kinds = np.unique(np.c_[ends, work.carriers.repeat(2), work.levels.repeat(2)], axis=0)
    uses, count = np.bincount(ends, minlength=size), np.bincount(kinds[:, 0], minlength=size)
    return replace(work, pinned=work.pinned | (uses > 0) & (uses != 2) | (count > 1))


def _gaps(work: Patchwork, edges: Ints, point: Floats) -> Floats:
    starts, steps = work.points[edges[:, 0]] - point, np.diff(work.points[edges], axis=1)[:, 0]
    return np.linalg.norm(nearest_on_segments(starts, steps), axis=1)


def _with_node(work: Patchwork, lines: Ints, point: Floats, same: float) -> Patchwork:
    """With a pinned node at a point of one of some edges."""
    if not len(lines):
        raise ComputeError(f"the surface misses the end of a front at {place(point)}")
    line = _gaps(work, lines, point).argmin()
    gaps = np.linalg.norm(work.points[lines[line]] - point, axis=1)
    node, points = lines[line, gaps.argmin()], work.points.copy()
    room = np.linalg.norm(points[work.neighbours[[node]].indices] - points[node], axis=1).min()
    if work.pinned[node] and gaps.min() < same:
        return work
    # A node of another line would take that line along.
    may_move = work.line_of(lines[[line]])[0] >= 0 or not work.along[[node]].nnz
    if not work.pinned[node] and gaps.min() < max(_NEAR * room * may_move, same):
        points[node] = point
        work = replace(work, points=points)
    else:
        work, node = split(work, lines[[line]], point[None]), len(points)
    return replace(work, pinned=work.pinned | node_mask(node, len(work.points)))


def _check_whole(work: Patchwork, cut: Cut, mouth: Ints) -> None:
    """The mouth's lines end where the fronts do, and nowhere else."""
    ends = np.vstack([np.empty((0, 3)), *(front.at(front.ends) for front in cut.crack.fronts)])
    loose = work.points[np.bincount(mouth.ravel(), minlength=len(work.points)) % 2 == 1]
    gaps = np.linalg.norm(loose[:, None] - ends, axis=2)
    near = gaps < 2 * SAME * max(front.size for front in cut.crack.fronts)
    for point in np.vstack([loose[~near.any(axis=1)], ends[~near.any(axis=0)]])[:1]:
        raise ComputeError(f"the crack's mouth breaks off near {place(point)}")
