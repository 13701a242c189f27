"""Flat triangles on a cavity's surface, and the ways to change them that keep them joined.

Each change is made at many places at once, of which no two share a triangle.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from fem.arrays import Floats, Ints, Mask
from fem.mesh import node_mask, pair_keys

Grade = Callable[[Floats, Ints], Floats]
"""How good triangles with some corners (t, 3, i) are on their panels: 1 at best, and < 0 folded."""

_GAIN = 0.01  # that a change must bring to the worst of its triangles


@dataclass(frozen=True, eq=False)
class Patchwork:
    points: Floats
    pinned: Mask  # the nodes that stay where they are
    triangles: Ints  # (t, 3), turning the same way all over a panel
    panels: Ints
    lines: Ints  # (l, 2), the edges that must stay edges
    carriers: Ints  # (l), the curve or panel that each lies on, or FIXED
    levels: Ints  # (l), the number of the crack in whose plane each lies, or -1

    @cached_property
    def sides(self) -> Ints:
        """(t, 3, 2). Side k runs from corner k to the next."""
        return np.stack([self.triangles, np.roll(self.triangles, -1, axis=1)], axis=2)

    @cached_property
    def _edges(self) -> tuple[Ints, Ints, Ints]:
        return np.unique(pair_keys(self.sides).ravel(), return_index=True, return_inverse=True)

    @property
    def edges(self) -> Ints:
        """(e, 2)."""
        return self.sides.reshape(-1, 2)[self._edges[1]]

    @property
    def edges_of(self) -> Ints:
        """The numbers (t, 3) of each triangle's."""
        return self._edges[2].reshape(-1, 3)

    @cached_property
    def labels(self) -> tuple[Ints, Ints]:
        """Of each edge, as `carriers` and `levels` are of a line."""
        line = self.line_of(self.edges)
        on_panel = self.panels[self._edges[1] // 3]
        return np.where(line < 0, on_panel, np.r_[self.carriers, 0][line]), np.r_[self.levels, -1][
            line
        ]

    def line_of(self, pairs: Ints) -> Ints:
        return find(pair_keys(self.lines), pair_keys(pairs))

    def edge_of(self, pairs: Ints) -> Ints:
        return find(self._edges[0], pair_keys(pairs))

    @cached_property
    def around(self) -> sparse.csr_array:
        """The triangles (n, t) at each node."""
        places = self.triangles.ravel(), np.arange(self.triangles.size) // 3
        shape = len(self.points), len(self.triangles)
        return sparse.csr_array((np.ones(self.triangles.size), places), shape)

    @cached_property
    def neighbours(self) -> sparse.csr_array:
        """(n, n)."""
        return _both_ways(self.edges, len(self.points))

    @cached_property
    def along(self) -> sparse.csr_array:
        """The same by lines alone."""
        return _both_ways(self.lines, len(self.points))

    def with_lines(self, lines: Ints, carriers: Ints, levels: Ints) -> "Patchwork":
        return replace(self, lines=lines, carriers=carriers, levels=levels)


def find(keys: Ints, wanted: Ints) -> Ints:
    """Where each is among the keys, or -1."""
    if not len(keys):
        return np.full(wanted.shape, -1)
    order = np.argsort(keys)
    at = order[np.searchsorted(keys, wanted, sorter=order).clip(max=len(keys) - 1)]
    return np.where(keys[at] == wanted, at, -1)


def _both_ways(pairs: Ints, size: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(2 * len(pairs)), np.r_[pairs, pairs[:, ::-1]].T), (size, size))


def split(work: Patchwork, edges: Ints, places: Floats) -> Patchwork:
    """With a node at a place on each of some edges (e, 2). A triangle's longest is cut first."""
    keys, size, points = pair_keys(edges), len(work.points), np.vstack([work.points, places])
    triangles, panels = work.triangles, work.panels
    for _ in range(3):
        sides = np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=2)
        own = find(keys, pair_keys(sides))
        lengths = np.linalg.norm(points[sides[..., 0]] - points[sides[..., 1]], axis=2)
        cut = (own >= 0).any(axis=1)
        first = np.where(own >= 0, lengths, -1).argmax(axis=1)[cut]
        a, b, c = (triangles[cut, (first + k) % 3] for k in range(3))
        middle = size + own[cut, first]
        triangles = np.vstack([triangles[~cut], np.c_[a, middle, c], np.c_[middle, b, c]])
        panels = np.r_[panels[~cut], panels[cut], panels[cut]]
    own = find(keys, pair_keys(work.lines))
    halved, lines = np.flatnonzero(own >= 0), work.lines.copy()
    second = np.c_[size + own[halved], lines[halved, 1]]
    lines[halved, 1], parents = second[:, 0], np.r_[np.arange(len(lines)), halved]
    pinned = np.pad(work.pinned, (0, len(places)))
    labels = work.carriers[parents], work.levels[parents]
    return Patchwork(points, pinned, triangles, panels, np.vstack([lines, second]), *labels)


def flipped(work: Patchwork, grade: Grade, grades: Floats, among: Mask) -> Patchwork:
    """With the other diagonal of two triangles where that is better, and one is `among` some."""
    edges = work.edges_of.ravel()
    order = np.argsort(edges, kind="stable")
    order = order[(np.bincount(edges) == 2)[edges[order]]].reshape(-1, 2)
    pairs, sides = np.divmod(order, 3)
    (a, _), (b, _), (c, d) = (work.triangles[pairs, (sides + k) % 3].T for k in range(3))
    may = among[pairs].any(axis=1) & (work.line_of(np.c_[a, b]) < 0)
    may &= (work.edge_of(np.c_[c, d]) < 0) & (c != d)
    pairs, new = pairs[may], np.c_[c, a, d, d, b, c][may].reshape(-1, 2, 3)
    after = grade(work.points[new.reshape(-1, 3)], work.panels[pairs].ravel()).reshape(-1, 2)
    gains = after.min(axis=1) - grades[pairs].min(axis=1)
    gains[after.min(axis=1) < 0] *= grades[pairs].min(axis=1)[after.min(axis=1) < 0] < 0
    best = _best(gains, np.arange(pairs.size) // 2, pairs.ravel())
    best = best[np.unique(pair_keys(new[best, 0, ::2]), return_index=True)[1]]
    triangles = work.triangles.copy()
    triangles[pairs[best]] = new[best]
    return replace(work, triangles=triangles) if len(best) else work


def collapsed(work: Patchwork, grade: Grade, grades: Floats, among: Mask) -> Patchwork:
    """With a node of some triangles moved onto a neighbour, where that betters those around it."""
    pairs = work.edges[np.unique(work.edges_of[among])]
    gone, kept = np.r_[pairs, pairs[:, ::-1]].T
    is_line = work.line_of(np.c_[gone, kept]) >= 0
    may = ~work.pinned[gone] & (is_line | (np.diff(work.along.indptr)[gone] == 0))
    # The surface must not be pinched, nor two lines fall together.
    shared = [(x[gone] * x[kept]).sum(axis=1) for x in (work.neighbours, work.around, work.along)]
    may &= (shared[0] == shared[1]) & (shared[2] == 0)
    gone, kept = gone[may], kept[may]
    if not len(gone):
        return work
    move, triangle = work.around[gone].nonzero()
    old = work.triangles[triangle]
    stays = ~(old == kept[move, None]).any(axis=1)
    new = np.where(old == gone[move, None], kept[move, None], old)[stays]
    before, after = np.ones((2, len(gone)))
    np.minimum.at(before, move, grades[triangle])
    np.minimum.at(after, move[stays], grade(work.points[new], work.panels[triangle[stays]]))
    gains = np.where(after > 0, np.maximum(after - before, (after > 2 * before) * 2 * _GAIN), 0)
    best = _best(gains * _is_straight(work, gone, kept), move.repeat(3), old.ravel())
    numbers = np.arange(len(work.points))
    numbers[gone[best]] = kept[best]
    triangles, lines = numbers[work.triangles], numbers[work.lines]
    whole, long = (np.diff(np.sort(each), axis=1).all(axis=1) for each in (triangles, lines))
    work = replace(work, triangles=triangles[whole], panels=work.panels[whole])
    return work.with_lines(lines[long], work.carriers[long], work.levels[long])


def _is_straight(work: Patchwork, gone: Ints, kept: Ints) -> Mask:
    """Whether a line would keep its shape without a node: as an arc of under 30 degrees does."""
    x, is_on = work.points, np.diff(work.along.indptr)[gone] == 2
    other = x[np.where(is_on, work.along[gone] @ np.arange(len(x)) - kept, kept).astype(int)]
    chords = x[kept] - other
    areas = np.linalg.norm(np.cross(chords, x[gone] - other), axis=1)
    return areas <= 0.05 * np.sum(chords**2, axis=1)


def _best(gains: Floats, changes: Ints, needs: Ints) -> Ints:
    """The changes that gain more than all others with which they share something that they need."""
    ranks = np.argsort(np.argsort(gains)) * (gains > _GAIN)
    highest = np.zeros(needs.max(initial=0) + 1, dtype=np.int64)
    np.maximum.at(highest, needs, ranks[changes])
    beaten = node_mask(changes[highest[needs] > ranks[changes]], len(gains))
    return np.flatnonzero(~beaten & (gains > _GAIN))
