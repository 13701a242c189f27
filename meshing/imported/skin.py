"""The faces on a mesh's surface in one list, with their normals and their neighbours."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse

from fem.arrays import Floats, Ints, Mask, unit
from fem.elements import QUAD8, TRIANGLE6
from fem.locating import in_boxes, nearest_weights
from fem.mesh import Cells, chosen, components, edges, edges_of_each, node_mask, place, skin
from meshing.imported.raw import RawMesh, corners_in_turn

OPPOSED = np.cos(np.radians(140))
"""The most that the cosine is between the normals of faces that lie on each other."""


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
    def is_quad(self) -> Mask:
        return self.corners[:, 2] != self.corners[:, 3]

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
    def normals_at_middles(self) -> Floats:
        """(f, 4, i), at the mid-side nodes. A triangle has its last twice."""
        found = []
        for element, block in self.faces.items():
            at = element.shape.nodes[element.corners :][np.arange(4).clip(max=element.corners - 1)]
            tangents = np.einsum("fai,gaj->jfgi", self.points[block], element.shape.gradients(at))
            found.append(np.cross(*tangents))
        return unit(np.concatenate(found))

    def normals_at(self, face: int, point: Floats) -> Floats:
        """Of one face at a point of it, as it varies between those of its mid-side nodes."""
        offsets = self.points[self.nodes[face, 4:]] - point
        terms = np.c_[np.ones(4), offsets @ np.linalg.svd(self.normals[[face]])[2][1:].T]
        return unit(np.linalg.lstsq(terms, self.normals_at_middles[face])[0][0])

    @cached_property
    def radii(self) -> Floats:
        return np.linalg.norm(self.points[self.nodes] - self.centres[:, None], axis=2).max(axis=1)

    @cached_property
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

    @cached_property
    def neighbours(self) -> tuple[Ints, Ints]:
        """As `hinges`, but of every two faces at an edge that has up to four."""
        lines, owners = self._edges
        order = np.argsort(lines[:, 2], kind="stable")
        pairs = np.vstack([np.c_[order[:-step], order[step:]] for step in (1, 2, 3)])
        pairs = pairs[lines[pairs[:, 0], 2] == lines[pairs[:, 1], 2]]
        return owners[pairs], lines[pairs[:, 0]]

    def cosines(self, pairs: Ints) -> Floats:
        """Of the angle between the normals of each two faces."""
        first, second = self.normals[pairs.T]
        return np.sum(first * second, axis=1)

    @property
    def bends(self) -> Floats:
        """The cosine of the angle between the normals at each hinge."""
        return self.cosines(self.hinges[0])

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

    def spread(self, faces: Ints, weights: Floats) -> sparse.csr_array:
        """Weights (k, 8) of these faces' nodes, as a matrix on all nodes."""
        places = np.arange(len(faces)).repeat(8), self.nodes[faces].ravel()
        return sparse.csr_array((weights.ravel(), places), (len(faces), len(self.points)))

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


def skins_of(raw: RawMesh) -> list[Skin]:
    """That of each body. Bodies that are only tied share no nodes."""
    lines, faces = edges(raw.cells), skin_of(raw).faces
    bodies = components(np.vstack([lines[:, :2], lines[:, 1:]]), len(raw.points))
    labels = bodies[skin_of(raw).corners[:, 0]]
    return [Skin(raw.points, chosen(faces, labels == body)) for body in np.unique(labels)]


def is_among(faces: Ints, others: Ints) -> Mask:
    """Which faces are also in another list. Both are given by their corners (f, 4)."""
    corners = np.sort(np.concatenate([faces, others]), axis=1)
    corners[:, 1:][np.diff(corners, axis=1) == 0] = np.iinfo(np.int64).max  # a triangle's twin
    labels = np.unique(np.sort(corners, axis=1), axis=0, return_inverse=True)[1].ravel()
    return np.isin(labels[: len(faces)], labels[len(faces) :])


def near_pairs(skin: Skin, faces: Mask, places: Floats, reach: Floats) -> tuple[Ints, Ints]:
    """The places and the faces that may be within each face's `reach` of each other."""
    which = np.flatnonzero(faces)
    x, margin = skin.points[skin.nodes[which]], (reach + 0.1 * skin.widths)[which, None]
    found, face = in_boxes(places, x.min(axis=1) - margin, x.max(axis=1) + margin)
    return found, which[face]


def nearest_of_each(labels: Ints, distances: Floats) -> Ints:
    """For each label that has a finite distance, where its least is."""
    order = np.argsort(distances, kind="stable")[: np.isfinite(distances).sum()]
    return order[np.unique(labels[order], return_index=True)[1]]


def nearest_on(skin: Skin, face: Ints, places: Floats) -> tuple[Floats, Floats]:
    """For a place by each face: the weights (p, 8) of `nodes` at its nearest point, and that."""
    weights = np.zeros((len(face), 8))
    is_quad = skin.is_quad[face]
    for element, own, columns in (
        (QUAD8, is_quad, range(8)),
        (TRIANGLE6, ~is_quad, [0, 1, 2, 4, 5, 6]),
    ):
        x = skin.points[skin.nodes[face[own]][:, columns]]
        weights[np.ix_(own, columns)] = nearest_weights(element.shape, x, places[own])
    return weights, np.einsum("pa,pai->pi", weights, skin.points[skin.nodes[face]])
