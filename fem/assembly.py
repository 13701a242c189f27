"""The stiffness matrix."""

import numpy as np
from scipy import sparse

from fem.arrays import Floats, Ints
from fem.jit import kernel, over_rows
from fem.mapping import invert_jacobian, map_gradients
from fem.material import Elastic
from fem.mesh import Cells
from fem.sparsity import any_between, empty_matrix, slot


def stiffness(points: Floats, cells: Cells, material: Elastic) -> sparse.bsr_array:
    """The matrix of the given cells, in 3 x 3 blocks, with a row for every one of the points."""
    matrix = empty_matrix(cells, cells, (len(points), len(points)), 3)
    storage = matrix.indptr, matrix.indices, matrix.data
    for element, block in cells.items():
        at, weights = element.rule()
        rule = element.shape.gradients(at), weights
        over_rows(
            _add_cells, matrix.indptr, points, block, rule, material.lame, material.mu, storage
        )
    return matrix


@kernel
def _add_cells(
    first: int,
    last: int,
    points: Floats,
    cells: Ints,
    rule: tuple[Floats, Floats],
    lame: float,
    mu: float,
    storage: tuple[Ints, Ints, Floats],
) -> None:
    """K_aibj = integral of lame Na,i Nb,j + mu Na,j Nb,i + mu delta_ij Na,k Nb,k."""
    slopes, weights = rule
    indptr, indices, data = storage
    count, size = len(weights), cells.shape[1]
    inverse, volumes = np.empty((3, 3)), np.empty(count)
    gradients = np.empty((count, 3, size))
    flat = gradients.reshape(count, 3 * size)
    products = np.empty((3, 3 * size))  # integral of Na,i Nb,j at [i, j * size + b]
    for c in range(len(cells)):
        nodes = cells[c]
        if not any_between(nodes, first, last):
            continue
        for g in range(count):
            volumes[g] = weights[g] * invert_jacobian(points, nodes, slopes[g], inverse)
            map_gradients(slopes[g], inverse, gradients[g])
        for a in range(size):
            if not first <= nodes[a] < last:
                continue
            products.fill(0.0)
            for g in range(count):
                for i in range(3):
                    factor = volumes[g] * gradients[g, i, a]
                    for k in range(3 * size):
                        products[i, k] += factor * flat[g, k]
            for b in range(size):
                k = slot(indptr, indices, nodes[a], nodes[b])
                trace = products[0, b] + products[1, size + b] + products[2, 2 * size + b]
                for i in range(3):
                    data[k, i, i] += mu * trace
                    for j in range(3):
                        data[k, i, j] += (
                            lame * products[i, j * size + b] + mu * products[j, i * size + b]
                        )
