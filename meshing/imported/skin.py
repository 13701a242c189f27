"""The faces on a mesh's surface in one list, with their normals and their neighbours."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.spatial import KDTree

from fem.arrays import Floats, Ints, Mask
from fem.elements import QUAD8, TRIANGLE6, Basis
from fem.mesh import Cells, chosen, components, edges_of_each, node_mask, place, skin
from meshing.imported.raw import RawMesh, corners_in_turn


@dataclass(frozen=True, eq=False)
class Skin:
    points: Floats
    faces: Cells

    def __len__(self) -> int:
        return len(self.corners)

    @cached_property
    def corners(self) -> Ints:
        """(f, 4). A triangle has its last twice."""
        return corners_in_turn(self.faces)

    @cached_property
    def nodes(self) -> Ints:
        """(f, 8), the corners and then the mid-side nodes."""
        middles = {element: block[:, element.corners :] for element, block in self.faces.items()}
        return np.c_[self.corners, corners_in_turn(middles)]

    @cached_property
    def centres(self) -> Floats:
        return self.points[self.corners].mean(axis=1)

    @cached_property
    def spans(self) -> Floats:
        """Outward, and as long as the face is large."""
        a, b, c, d = self.points[self.corners].swapaxes(0, 1)
        return np.cross(c - a, d - b) / 2

    @cached_property
    def areas(self) -> Floats:
        return np.linalg.norm(self.spans, axis=1).clip(1e-300)

    @cached_property
    def normals(self) -> Floats:
        return self.spans / self.areas[:, None]

    @cached_property
    def radii(self) -> Floats:
        return np.linalg.norm(self.points[self.nodes] - self.centres[:, None], axis=2).max(axis=1)

    @property
    def widths(self) -> Floats:
        """About how wide each face is, the narrow way."""
        return self.areas / (2 * self.radii)

    @cached_property
    def hinges(self) -> tuple[Ints, Ints]:
        """The two faces (h, 2) at each edge that has just two, and its nodes (h, 3) as a line3."""
        lines, owners = self._edges
        order = np.argsort(lines[:, 2], kind="stable")
        order = order[np.bincount(lines[:, 2])[lines[order, 2]] == 2].reshape(-1, 2)
        return owners[order], lines[order[:, 0]]

    @property
    def bends(self) -> Floats:
        """The cosine of the angle between the normals at each hinge."""
        first, second = self.normals[self.hinges[0].T]
        return np.sum(first * second, axis=1)

    @property
    def crowded(self) -> Mask:
        """The mid-side nodes of edges that have more than two faces."""
        return np.bincount(self._edges[0][:, 2], minlength=len(self.points)) > 2

    @cached_property
    def _edges(self) -> tuple[Ints, Ints]:
        counts = np.concatenate([np.full(len(b), e.corners) for e, b in self.faces.items()])
        return edges_of_each(self.faces), np.repeat(np.arange(len(counts)), counts)

    def chosen(self, mask: Mask) -> Cells:
        return chosen(self.faces, mask)

    def node_mask(self, mask: Mask) -> Mask:
        return node_mask(self.nodes[mask], len(self.points))

    def within(self, marked: Mask) -> Mask:
        """The faces whose nodes are all marked."""
        return marked[self.nodes].all(axis=1)

    def patches(self, hinges: Mask, *more: Ints) -> Ints:
        """For each face, the number of the patch that these hinges, and more pairs, join it to."""
        return components(np.vstack([self.hinges[0][hinges], *more]), len(self))

    def place(self, mask: Mask) -> str:
        """Of one of these faces, for a message."""
        return place(self.centres[np.argmax(mask)])


@lru_cache(maxsize=1)
def skin_of(raw: RawMesh) -> Skin:
    return Skin(raw.points, skin(raw.cells))


def is_among(faces: Ints, others: Ints) -> Mask:
    """Which faces are also in another list. Both are given by their corners (f, 4)."""
    corners = np.sort(np.concatenate([faces, others]), axis=1)
    corners[:, 1:][np.diff(corners, axis=1) == 0] = np.iinfo(np.int64).max  # a triangle's twin
    labels = np.unique(np.sort(corners, axis=1), axis=0, return_inverse=True)[1].ravel()
    return np.isin(labels[: len(faces)], labels[len(faces) :])


def near_pairs(skin: Skin, faces: Mask, places: Floats, reach: Floats) -> tuple[Ints, Ints]:
    """The places and the faces that may be within each face's `reach` of each other."""
    which = np.flatnonzero(faces & (len(places) > 0))
    lists = KDTree(places).query_ball_point(skin.centres[which], (skin.radii + reach)[which])
    found = np.concatenate([np.empty(0), *lists]).astype(np.int64)
    face = np.repeat(which, [len(each) for each in lists]).astype(np.int64)
    x, margin = skin.points[skin.nodes], (reach + 0.1 * skin.widths)[:, None]
    low, high = x.min(axis=1) - margin, x.max(axis=1) + margin
    boxed = np.all((low[face] <= places[found]) & (places[found] <= high[face]), axis=1)
    return found[boxed], face[boxed]


def nearest_on(skin: Skin, face: Ints, places: Floats) -> tuple[Floats, Floats]:
    """For a place by each face: the weights (p, 8) of `nodes` at its nearest point, and that."""
    weights = np.zeros((len(face), 8))
    is_quad = skin.corners[face, 2] != skin.corners[face, 3]
    for element, own, columns in (
        (QUAD8, is_quad, range(8)),
        (TRIANGLE6, ~is_quad, [0, 1, 2, 4, 5, 6]),
    ):
        x = skin.points[skin.nodes[face[own]][:, columns]]
        weights[np.ix_(own, columns)] = nearest_weights(element.shape, x, places[own])
    return weights, np.einsum("pa,pai->pi", weights, skin.points[skin.nodes[face]])


def nearest_weights(basis: Basis, nodes: Floats, places: Floats) -> Floats:
    """The shape functions (p, a) where each line or face (p, a, i) comes nearest to its place."""
    at = np.tile(basis.nodes.mean(axis=0), (len(places), 1))
    simplex = basis.nodes.sum(axis=1).max() == 1
    for _ in range(12):
        miss = places - np.einsum("pa,pai->pi", basis.values(at), nodes)
        tangents = np.einsum("pai,paj->pij", nodes - nodes[:, :1], basis.gradients(at))
        gram = tangents.mT @ tangents
        gram += (1e-14 * np.trace(gram, axis1=1, axis2=2) + 1e-300)[:, None, None] * np.eye(
            at.shape[1]
        )
        at = (at + np.linalg.solve(gram, tangents.mT @ miss[..., None])[..., 0]).clip(0, 1)
        at /= at.sum(axis=1, keepdims=True).clip(1) if simplex else 1
    return basis.values(at)
