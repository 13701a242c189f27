"""The forces of the cells' stresses, cell by cell: the stiffness times a vector, with no matrix.

With cubic modes the matrix would have five times the entries, and take longer to read than this
takes to compute. Strains also lose fewer digits to a cell's rigid motion than a matrix's rows do.
"""

import numpy as np

from fem.arrays import Floats, Ints
from fem.jit import kernel, over_rows, thread_count
from fem.mapping import invert_jacobian
from fem.material import Materials, of_cells
from fem.mesh import Cells
from fem.space import Space

_BATCH = 8  # pairs of a cell and a load in one matrix product; BLAS would share out a larger one


class InternalForces:
    """From amplitudes (rows, l) to forces, for all the space's functions or for those in `rows`."""

    def __init__(
        self, space: Space, cells: Cells, material: Materials, rows: Ints | None = None
    ) -> None:
        self._kinds = []
        for element, block in cells.items():
            (at, weights), (numbers, signs) = space.rule(element), space.numbered(element, block)
            maps, each = np.empty((len(block), 3, 3, len(at))), np.arange(len(block) + 1)
            rule = element.shape.gradients(at), weights
            over_rows(_fill_maps, each, space.points, np.ascontiguousarray(block), rule, maps)
            slopes = space.basis(element).gradients(at).transpose(1, 2, 0).reshape(-1, 3 * len(at))
            own = np.ascontiguousarray(numbers if rows is None else np.searchsorted(rows, numbers))
            kind = own, signs, block.shape[1], slopes, slopes.T.copy(), maps
            self._kinds.append((kind, of_cells(material, element, block, "lame", "mu")))

    def __call__(self, u: Floats) -> Floats:
        # Each thread has sums of its own, so that they do not depend on timing.
        u, sums = np.ascontiguousarray(u), np.zeros((thread_count(), *u.shape))
        for kind, moduli in self._kinds:
            over_rows(_add_forces, np.arange(len(sums) + 1), kind, moduli, u, sums)
        return sums.sum(axis=0)


@kernel
def _fill_maps(
    first: int, last: int, points: Floats, cells: Ints, rule: tuple[Floats, Floats], maps: Floats
) -> None:
    """dxi_k / dx_j (c, k, j, g), times the root of the Gauss point's volume."""
    (slopes, weights), inverse = rule, np.empty((3, 3))
    for c in range(first, last):
        for g in range(len(weights)):
            root = np.sqrt(abs(weights[g] * invert_jacobian(points, cells[c], slopes[g], inverse)))
            for k in range(3):
                for j in range(3):
                    maps[c, k, j, g] = root * inverse[k, j]


@kernel
def _add_forces(
    first: int,
    last: int,
    kind: tuple[Ints, Floats, int, Floats, Floats, Floats],
    moduli: Floats,
    u: Floats,
    sums: Floats,
) -> None:
    numbers, signs, nodes, slopes, transposed, maps = kind
    (size, width), loads = slopes.shape, u.shape[1]
    own, gradients = np.zeros((3 * _BATCH, size)), np.empty((3 * _BATCH, width))
    fluxes = np.zeros_like(gradients)
    for share in range(first, last):
        start, end = (len(numbers) * loads * np.array([share, share + 1])) // len(sums)
        for batch in range(start, end, _BATCH):
            count = min(_BATCH, end - batch)
            for k in range(count):
                c, load = divmod(batch + k, loads)
                for i in range(3):
                    origin = u[3 * numbers[c, 0] + i, load]
                    for b in range(size):
                        value = u[np.uint64(3 * numbers[c, b] + i), load]
                        own[3 * k + i, b] = value - origin if b < nodes else value * signs[c, b]
            np.dot(own, slopes, gradients)
            for k in range(count):
                c = (batch + k) // loads
                _fluxes(gradients[3 * k :], maps[c], (moduli[c, 0], moduli[c, 1]), fluxes[3 * k :])
            np.dot(fluxes, transposed, own)
            for k in range(count):
                c, load = divmod(batch + k, loads)
                for b in range(size):
                    for i in range(3):
                        row = np.uint64(3 * numbers[c, b] + i)
                        sums[share, row, load] += signs[c, b] * own[3 * k + i, b]


@kernel
def _fluxes(gradients: Floats, maps: Floats, moduli: tuple[float, float], out: Floats) -> None:
    """From du_i / dxi_k (i, k g) to sigma_ij dxi_k / dx_j, times the volume."""
    (lame, mu), count = moduli, maps.shape[2]
    h = np.empty((3, 3, count))
    for i in range(3):
        d0, d1, d2 = gradients[i, :count], gradients[i, count:], gradients[i, 2 * count :]
        for j in range(3):
            for g in range(count):
                h[i, j, g] = d0[g] * maps[0, j, g] + d1[g] * maps[1, j, g] + d2[g] * maps[2, j, g]
    for i in range(3):
        for k in range(3):
            flux = out[i, k * count :]
            for g in range(count):
                flux[g] = lame * (h[0, 0, g] + h[1, 1, g] + h[2, 2, g]) * maps[k, i, g] + mu * (
                    (h[i, 0, g] + h[0, i, g]) * maps[k, 0, g]
                    + (h[i, 1, g] + h[1, i, g]) * maps[k, 1, g]
                    + (h[i, 2, g] + h[2, i, g]) * maps[k, 2, g]
                )
