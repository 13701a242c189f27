"""Stress at the nodes, and values anywhere in a mesh."""

import numpy as np
from scipy import sparse

from fem.arrays import Floats, Ints
from fem.elements import Element
from fem.errors import InputError
from fem.material import Elastic
from fem.mesh import Mesh, place

VOIGT = ((0, 1, 2, 0, 1, 0), (0, 1, 2, 1, 2, 2))
"""xx, yy, zz, xy, yz, xz, as VTK has them."""


def nodal_stress(mesh: Mesh, material: Elastic, u: Floats) -> Floats:
    """Stress (n, i, j) of displacements (n, i), averaged between cells.

    Each cell's is extrapolated from its 2 x 2 x 2 Gauss points, where it is most accurate, and
    finite even at a crack's front.
    """
    sums, counts = np.zeros((len(u), 3, 3)), np.zeros(len(u))
    for element, block in mesh.cells.items():
        at = element.rule(2)[0]
        slopes = element.shape.gradients(at)
        jacobian, change = (
            np.einsum("cai,gaj->cgij", v[block], slopes, optimize=True) for v in (mesh.points, u)
        )
        spread = element.linear.values(element.shape.nodes) @ np.linalg.pinv(
            element.linear.values(at)
        )
        np.add.at(
            sums,
            block,
            np.einsum("ag,cgij->caij", spread, change @ np.linalg.inv(jacobian), optimize=True),
        )
        np.add.at(counts, block, 1)
    gradient = sums / counts[:, None, None]
    volume = np.trace(gradient, axis1=1, axis2=2)[:, None, None]
    return material.mu * (gradient + gradient.swapaxes(1, 2)) + material.lame * volume * np.eye(3)


def interpolation(mesh: Mesh, places: Floats) -> sparse.csr_array:
    """The matrix (p, n) from nodal values to places (p, i) in the body or on its surface."""
    shapes, nodes = np.zeros((len(places), 20)), np.zeros((len(places), 20), dtype=np.int64)
    best = np.full(len(places), np.inf)
    for element, block in mesh.cells.items():
        point, cell = _nearby(mesh.points[block], places)
        at = _reference(element, mesh.points[block[cell]], places[point])
        outside = -element.linear.values(at).min(axis=1, initial=0)
        order = np.lexsort((outside, point))
        first = order[np.unique(point[order], return_index=True)[1]]
        first = first[outside[first] < best[point[first]]]
        padding = (0, 0), (0, 20 - block.shape[1])
        shapes[point[first]] = np.pad(element.shape.values(at[first]), padding)
        nodes[point[first]], best[point[first]] = (
            np.pad(block[cell[first]], padding),
            outside[first],
        )
    if not np.all(best < 0.01):
        raise InputError(f"the point {place(places[best.argmax()])} is outside the body")
    rows = np.repeat(np.arange(len(places)), 20)
    return sparse.csr_array(
        (shapes.ravel(), (rows, nodes.ravel())), (len(places), len(mesh.points))
    )


def _nearby(cells: Floats, places: Floats) -> tuple[Ints, Ints]:
    """The pairs of a place and a cell whose box holds it."""
    margin = 0.05 * np.ptp(cells, axis=1)
    low, high = cells.min(axis=1) - margin, cells.max(axis=1) + margin
    near = np.flatnonzero(
        np.all((low <= places.max(axis=0)) & (high >= places.min(axis=0)), axis=1)
    )
    point, cell = np.nonzero(
        np.all((low[near] <= places[:, None]) & (places[:, None] <= high[near]), axis=2)
    )
    return point, near[cell]


def _reference(element: Element, cells: Floats, places: Floats) -> Floats:
    """The reference coordinates of one place in each cell, by Newton's method."""
    at = np.tile(element.linear.nodes.mean(axis=0), (len(places), 1))
    for _ in range(6):
        miss = places - np.einsum("pa,pai->pi", element.shape.values(at), cells)
        jacobian = np.einsum("pai,paj->pij", cells, element.shape.gradients(at))
        at = (at + np.linalg.solve(jacobian, miss[..., None])[..., 0]).clip(-0.3, 1.3)
    return at
