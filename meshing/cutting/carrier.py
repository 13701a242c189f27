"""The shape that a skin's new triangles follow: its own faces and sharp edges.

A *panel* is a smooth piece of the surface that bears one load and one support. A *curve* is a
smooth stretch of the edges between panels. They are numbered from 1, the panels first.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fem.arrays import Floats, Ints, Mask, unit
from fem.elements import LINE3, Element
from fem.locating import Locator
from fem.mesh import Cells, components, edges, node_mask
from meshing.imported.kinks import angles_between, is_kinked

FIXED = 0
"""In place of a panel or a curve, for what stays as it is."""


class Foot(NamedTuple):
    """The nearest points of some panels or curves."""

    points: Floats
    normals: Floats  # zeros on a curve
    faces: Ints  # the number of the face
    shapes: sparse.csr_array  # from the skin's nodes


class Carrier:
    """Each panel and curve is set apart in space, so that one search serves them all."""

    def __init__(self, points: Floats, cells: Cells, labels: Ints) -> None:
        nodes = np.concatenate([block.ravel() for block in cells.values()])
        widths = np.concatenate([np.full(len(b), b.shape[1]) for b in cells.values()])
        self._points, self._apart = points[nodes], 8 * float(np.ptp(points[nodes], axis=0).max())
        self._normals = np.vstack([_normals(e, points[b]).reshape(-1, 3) for e, b in cells.items()])
        self._nodes = sparse.eye_array(len(points), format="csr")[nodes]
        starts = np.cumsum([0, *(block.size for block in cells.values())])
        own = {
            element: start + np.arange(block.size).reshape(block.shape)
            for start, (element, block) in zip(starts, cells.items(), strict=False)
        }
        self._locate = Locator(self._points + self._shifts(labels.repeat(widths)), own)

    def __call__(self, points: Floats, labels: Ints) -> Foot:
        shapes, _, faces = self._locate(points + self._shifts(labels))
        normals = shapes @ self._normals
        normals /= np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-300)
        return Foot(shapes @ self._points, normals, faces, shapes @ self._nodes)

    def _shifts(self, labels: Ints) -> Floats:
        return self._apart * np.c_[labels % 8, labels // 8 % 8, labels // 64]


def _normals(element: Element, x: Floats) -> Floats:
    if element is LINE3:
        return 0 * x
    shape = element.shape
    return unit(np.cross(*np.einsum("fai,gaj->jfgi", x, shape.gradients(shape.nodes))))


@dataclass(frozen=True)
class Layout:
    panels: Ints  # of each face
    lines: Ints  # (l, 3), the edges of its curves
    curves: Ints  # of each of those
    corners: Mask  # the nodes at which curves end
    carrier: Carrier


def layout_of(points: Floats, faces: Cells, panels: Ints, inner: Ints) -> Layout:
    """The faces' edges make curves, but for those whose mid-side nodes are `inner`."""
    lines = edges(faces)
    lines = lines[~node_mask(inner, len(points))[lines[:, 2]]]
    corners = _corners(points, lines)
    links = np.c_[lines[:, :2].ravel(), lines[:, 2].repeat(2)]
    chains = components(links[~corners[links[:, 0]]], len(points))[lines[:, 2]]
    curves = 1 + panels.max() + np.unique(chains, return_inverse=True)[1]
    cells = faces | ({LINE3: lines} if len(lines) else {})
    return Layout(panels, lines, curves, corners, Carrier(points, cells, np.r_[panels, curves]))


def _corners(points: Floats, lines: Ints) -> Mask:
    """Where other than two edges meet, or two at an angle."""
    ends, uses = lines[:, :2].ravel(), np.bincount(lines[:, :2].ravel(), minlength=len(points))
    own, other, middle = (
        points[ends],
        points[lines[:, 1::-1].ravel()],
        points[lines[:, 2].repeat(2)],
    )
    tangents = 4 * middle - 3 * own - other
    turns, order = 2 * angles_between(tangents, other - own), np.argsort(ends, kind="stable")
    pairs = order[uses[ends[order]] == 2].reshape(-1, 2)
    angles = np.pi - angles_between(*tangents[pairs.T])
    kinked = ends[pairs[is_kinked(angles, turns[pairs].max(axis=1)), 0]]
    return (uses > 0) & (uses != 2) | node_mask(kinked, len(points))
