"""Triangles that stand for a crack's surface: turned one way, checked, and parted at kinks."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from fem.arrays import Floats, Ints, Mask, unit
from fem.errors import InputError, require
from fem.mesh import components, pair_keys, place

_SAME = 1e-7  # of the surface's size, within which two corners are one
_SLIGHT, _SHARP = np.radians(
    [2, 25]
)  # a hinge that turns less is no kink, and one that turns more is
_MOST_PIECES = 20
_LONE = 3  # between those, a kink turns so many times as far as any hinge beside it
_ONWARD = -0.7  # the cosine between two hinges that leave a corner, below which they are one line


@dataclass(frozen=True, eq=False)
class Facets:
    points: Floats
    triangles: Ints  # (t, 3)

    @cached_property
    def sides(self) -> Ints:
        """(3 t, 2), as their triangles run through them."""
        return self.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)

    @cached_property
    def uses(self) -> Ints:
        """Of each side, by all triangles."""
        _, which, counts = np.unique(pair_keys(self.sides), return_inverse=True, return_counts=True)
        return counts[which]

    @cached_property
    def hinges(self) -> Ints:
        """The pairs (h, 2) of sides that are the same edge."""
        inner = np.flatnonzero(self.uses == 2)
        return inner[np.argsort(pair_keys(self.sides[inner]), kind="stable")].reshape(-1, 2)

    @cached_property
    def spans(self) -> Floats:
        a, b, c = self.points[self.triangles].swapaxes(0, 1)
        return np.cross(b - a, c - a) / 2

    @cached_property
    def normals(self) -> Floats:
        return unit(self.spans)

    @cached_property
    def turns(self) -> Floats:
        """The angle at each hinge. It is positive in a valley."""
        (one, other), ends = self.normals[self.hinges.T // 3], self.sides[self.hinges[:, 0]]
        along = unit(self.points[ends[:, 0]] - self.points[ends[:, 1]])
        return np.arctan2(np.sum(np.cross(one, other) * along, axis=1), np.sum(one * other, axis=1))

    def chosen(self, which: Mask) -> "Facets":
        return Facets(self.points, self.triangles[which])

    def flipped(self, which: Mask) -> "Facets":
        return Facets(
            self.points, np.where(which[:, None], self.triangles[:, ::-1], self.triangles)
        )


def pieces_of(corners: Floats) -> list[Facets]:
    """From the corners (t, 3, i) of triangles that may repeat, have no area, or run either way."""
    points, numbers = np.unique(corners.reshape(-1, 3) + 0.0, axis=0, return_inverse=True)
    same = _SAME * np.abs(points).max()
    groups = components(KDTree(points).query_pairs(same, output_type="ndarray"), len(points))
    triangles = groups[numbers].reshape(-1, 3)
    triangles = triangles[np.unique(np.sort(triangles), axis=0, return_index=True)[1]]
    facets = Facets(points[np.unique(groups, return_index=True)[1]], triangles)
    facets = facets.chosen(facets.spans.any(axis=1))
    require(len(facets.triangles) > 0, "it has no triangles")
    for side in facets.sides[facets.uses > 2][:1]:
        raise InputError(f"it branches or crosses itself at {place(facets.points[side])}")
    labels = components(facets.hinges // 3, len(facets.triangles))
    require(labels.max() < _MOST_PIECES, f"it is in {labels.max() + 1:,} pieces that share no edge")
    return [_one_way(facets.chosen(labels == label)) for label in np.unique(labels)]


def _one_way(facets: Facets) -> Facets:
    """Each triangle has two copies, and a hinge joins those that agree."""
    (first, second), count = facets.hinges.T, len(facets.triangles)
    differ = count * (facets.sides[first, 0] == facets.sides[second, 0])
    pairs = np.c_[first // 3, second // 3 + differ]
    own, other = components(np.r_[pairs, (pairs + count) % (2 * count)], 2 * count).reshape(2, -1)
    where = place(facets.points[facets.triangles].mean(axis=1))
    require(own[0] != other[0], f"it has only one side, and folds near {where}")
    require(
        bool((facets.uses == 1).any()),
        f"it is closed around {where}, and so has no rim to be the front. Give one sheet, and not "
        "a thin solid",
    )
    return facets.flipped(own != own[0])


def panels_of(facets: Facets) -> Ints:
    """A number for the triangles of each smooth piece."""
    turns, ends = facets.turns, facets.sides[facets.hinges[:, 0]]
    is_kink = np.abs(turns) > _SHARP
    unsure = np.flatnonzero((np.abs(turns) > _SLIGHT) & ~is_kink)
    corners = _members(facets.triangles, len(facets.points))
    around = _members(ends[unsure], len(facets.points)) @ corners.T
    own, other = (around @ _members(facets.hinges // 3, len(facets.triangles)).T).nonzero()
    own = unsure[own]
    beside = (own != other) & ~_are_one_line(facets.points, ends[own], ends[other])
    most = np.zeros(len(turns))
    np.maximum.at(most, own[beside], (turns[other] * np.sign(turns[own]))[beside])
    is_kink[unsure] = np.abs(turns[unsure]) > _LONE * most[unsure]
    return components(facets.hinges[~is_kink] // 3, len(facets.triangles))


def _members(rows: Ints, size: int) -> sparse.csr_array:
    places = np.arange(rows.size) // rows.shape[1], rows.ravel()
    return sparse.csr_array((np.ones(rows.size), places), (len(rows), size))


def _are_one_line(points: Floats, first: Ints, second: Ints) -> Mask:
    """Whether each edge (e, 2) of the second goes on where that of the first ends."""
    ways = [unit(points[each[:, 1]] - points[each[:, 0]]) for each in (first, second)]
    shared = first[:, :, None] == second[:, None]
    signs = np.sum(shared * np.array([[1, -1], [-1, 1]]), axis=(1, 2))
    return signs * np.sum(ways[0] * ways[1], axis=1) < _ONWARD


def chains_of(sides: Ints) -> list[Ints]:
    """The nodes of the lines that some directed sides (l, 2) make. A loop repeats its first."""
    following, chains = dict(sides.tolist()), []
    for start in [*np.setdiff1d(*sides.T).tolist(), *following]:
        chain = [start]
        while chain[-1] in following:
            chain.append(following.pop(chain[-1]))
        chains += [np.array(chain)] * (len(chain) > 1)
    return chains
