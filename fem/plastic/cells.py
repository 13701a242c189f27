"""Cells that do not lock when they flow: their strains, forces and tangent.

Plastic flow keeps the volume, which a quadratic cell cannot do at all its Gauss points. So the
dilatation is split into its projection d, which is linear in a brick and constant in other cells,
and the rest r. The rest yields together with the deviator e:

    W = bulk d^2 / 2 + w(|s|),    |s|^2 = 2 e : e / 3 + bulk r^2 / (3 mu)

w is the area under the stress-strain curve. Before yield it is 3 mu |s|^2 / 2, and W is then just
the linear solver's energy. Afterward only d is held stiffly. r vanishes as the cells get smaller.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fem.arrays import Floats, Ints
from fem.elements import HEX20, Element
from fem.jit import kernel, over_rows
from fem.loads import Loading
from fem.mapping import by_rule
from fem.material import Materials, of_cells
from fem.mesh import Cells
from fem.space import quadratic_space
from fem.sparsity import empty_matrix, slot
from fem.volume_loads import heat_in

Labels = Callable[[Element, Ints], Ints]
"""The number of each cell's hardening curve."""

_TRACE = np.array([1.0, 1, 1, 0, 0, 0])


def _to_deviator() -> Floats:
    """(i j, k), from a displacement gradient to s without its part r."""
    basis = np.zeros((3, 3, 6))
    for k, (i, j) in enumerate(((0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2))):
        basis[i, j, k] = basis[j, i, k] = 1 if i == j else np.sqrt(0.5)
    return np.sqrt(2 / 3) * (basis - np.eye(3)[..., None] * _TRACE / 3).reshape(9, 6)


_DEVIATOR = _to_deviator()


class Block(NamedTuple):
    """Cells of one kind, with one rule."""

    element: Element
    nodes: Ints  # (c, a)
    at: Floats  # (g, i), the Gauss points in the reference cell
    gradients: Floats  # (c, a, g, j), of the shape functions
    volumes: Floats  # (c, g)
    basis: Floats  # (c, g, b), of d. It is orthonormal over each cell

    def gradient(self, values: Floats) -> Floats:
        """(c, g, i, j), of values (c, a, i) at the nodes."""
        c, a, g, _ = self.gradients.shape
        found = (values - values[:, :1]).mT @ self.gradients.reshape(c, a, -1)
        return found.reshape(c, -1, g, 3).swapaxes(1, 2)

    def divergence(self, tensors: Floats) -> Floats:
        """(c, a, i): the integral of tensors (c, g, i, j) times each shape function's gradient."""
        c, a, g, _ = self.gradients.shape
        weighted = (tensors * self.volumes[..., None, None]).mT.reshape(c, 3 * g, 3)
        return self.gradients.reshape(c, a, -1) @ weighted


class Strains(NamedTuple):
    s: Floats  # (q, k)
    d: Floats  # (q)


class PlasticCells:
    def __init__(self, points: Floats, cells: Cells, materials: Materials, labels: Labels) -> None:
        self.points = points
        self.blocks = [_block(points, *each) for each in by_rule(points, cells, 3)]
        self.volumes = np.concatenate([block.volumes.ravel() for block in self.blocks])
        self.labels = self._spread(labels)
        self.mu, lame, self.alpha = self._spread(
            lambda element, nodes: of_cells(materials, element, nodes, "mu", "lame", "alpha")
        ).T
        self.bulk = lame + 2 * self.mu / 3
        self._of_rest = np.sqrt(self.bulk / (9 * self.mu))

    def _spread(self, of_cell: Callable[[Element, Ints], Floats]) -> Floats:
        return np.concatenate(
            [of_cell(b.element, b.nodes).repeat(len(b.at), axis=0) for b in self.blocks]
        )

    def split(self, values: Floats) -> Iterator[tuple[Block, Floats]]:
        """Each block, with its own (c, g, ...) of values (q, ...)."""
        ends = np.cumsum([block.volumes.size for block in self.blocks])
        for block, own in zip(self.blocks, np.split(values, ends[:-1]), strict=True):
            yield block, own.reshape(*block.volumes.shape, *values.shape[1:])

    def gradients(self, u: Floats) -> Floats:
        """(q, i, j), of displacements (n, i)."""
        return np.concatenate([b.gradient(u[b.nodes]).reshape(-1, 3, 3) for b in self.blocks])

    def projected(self, values: Floats) -> Floats:
        parts = (
            b.basis @ (b.basis.mT @ (b.volumes * own)[..., None]) for b, own in self.split(values)
        )
        return np.concatenate([each.ravel() for each in parts])

    def swelling(self, temperatures: Sequence[Floats]) -> Floats:
        """The dilatation (q) with no stress, of each block's temperatures (c, a)."""
        pairs = zip(self.blocks, temperatures, strict=True)
        parts = [np.ravel(own @ block.element.shape.values(block.at).T) for block, own in pairs]
        return 3 * self.alpha * np.concatenate(parts)

    def strains(self, u: Floats, swelling: Floats | float = 0.0) -> Strains:
        gradients = self.gradients(u).reshape(-1, 9)
        dilatation = gradients[:, ::4].sum(axis=1) - swelling
        s, d = gradients @ _DEVIATOR, self.projected(dilatation)
        s[:, :3] += (self._of_rest * (dilatation - d))[:, None]
        return Strains(s, d)

    def rest(self, strains: Strains) -> Floats:
        """r."""
        return strains.s[:, :3].mean(axis=1) / self._of_rest

    def pressures(self, conjugate: Floats, d: Floats) -> tuple[Floats, Floats]:
        """The mean stress (q) that goes with the projection, and that which goes with the rest."""
        of_rest = self._of_rest * conjugate[:, :3].sum(axis=1)
        return self.bulk * d - self.projected(of_rest), of_rest

    def stresses(self, conjugate: Floats, d: Floats) -> Floats:
        """(q, i, j). `conjugate` (q, k) is the derivative of w by s."""
        stresses = conjugate @ _DEVIATOR.T
        stresses[:, ::4] += np.add(*self.pressures(conjugate, d))[:, None]
        return stresses.reshape(-1, 3, 3)

    def forces(self, tensors: Floats) -> Floats:
        """(n, i), of stresses (q, i, j)."""
        forces = np.zeros_like(self.points)
        for block, own in self.split(tensors):
            forces += at_nodes(block.nodes, block.divergence(own), len(forces))
        return forces

    def tangent(self, secant: Floats, m: Floats, n: Floats) -> sparse.bsr_array:
        """That where w has the second derivative secant (1 - (m n + n m) / 2), with m, n (q, k)."""
        nodes = [block.nodes for block in self.blocks]
        matrix = empty_matrix(nodes, nodes, (len(self.points),) * 2, 3)
        storage = matrix.indptr, matrix.indices, matrix.data
        for block, own in self.split(np.c_[secant, self.bulk, self._of_rest, m, n]):
            cells = block.nodes, block.gradients, block.volumes, block.basis
            over_rows(_add_cells, matrix.indptr, cells, own, _DEVIATOR, storage)
        return matrix


def temperatures_in(points: Floats, element: Element, nodes: Ints, loading: Loading) -> Floats:
    """(c, a). Where a field is too steep for a cell, they are those of its projection."""
    if loading.temperature is None:
        return np.zeros(nodes.shape)
    space = quadratic_space(points)
    return heat_in(space, element, nodes, loading.temperature, loading.steep).sum(axis=1)


def at_nodes(nodes: Ints, values: Floats, size: int) -> Floats:
    """The sums (n, i) of some cells' values (c, a, i)."""
    return np.transpose(
        [np.bincount(nodes.ravel(), each, size) for each in values.reshape(-1, 3).T]
    )


def _block(points: Floats, element: Element, nodes: Ints, rule: tuple[Floats, Floats]) -> Block:
    (at, weights), local = rule, points[nodes] - points[nodes[:, :1]]
    slopes = element.shape.gradients(at)
    jacobians = np.einsum("cai,gaj->cgij", local, slopes, optimize=True)
    gradients = np.ascontiguousarray((slopes @ np.linalg.inv(jacobians)).swapaxes(1, 2))
    volumes = weights * np.abs(np.linalg.det(jacobians))
    terms = np.c_[np.ones(len(at)), at][:, : 4 if element is HEX20 else 1]
    roots = np.sqrt(volumes)[..., None]
    basis = np.ascontiguousarray(np.linalg.qr(roots * terms)[0] / roots)
    return Block(element, np.ascontiguousarray(nodes), at, gradients, volumes, basis)


@kernel
def _add_cells(
    first: int,
    last: int,
    cells: tuple[Ints, Floats, Floats, Floats],
    values: Floats,
    deviator: Floats,
    storage: tuple[Ints, Ints, Floats],
) -> None:
    """A cell's matrix is rows^T weighted, whose rows give s at each point, and then d."""
    (nodes, gradients, volumes, basis), (indptr, indices, data) = cells, storage
    size, count, terms = nodes.shape[1], volumes.shape[1], basis.shape[2]
    rows = np.empty((6 * count + terms, 3 * size))
    weighted, along_m, along_n = np.empty_like(rows), np.empty(3 * size), np.empty(3 * size)
    for c in range(len(nodes)):
        if not np.any((nodes[c] >= first) & (nodes[c] < last)):
            continue
        _fill_rows(gradients[c], volumes[c], basis[c], values[c, 0, 2], deviator, rows)
        for g in range(count):
            scale, m, n = volumes[c, g] * values[c, g, 0], values[c, g, 3:9], values[c, g, 9:]
            along_m.fill(0.0)
            along_n.fill(0.0)
            for k in range(6):
                for column in range(3 * size):
                    along_m[column] += m[k] * rows[6 * g + k, column]
                    along_n[column] += n[k] * rows[6 * g + k, column]
            for k in range(6):
                for column in range(3 * size):
                    lost = (m[k] * along_n[column] + n[k] * along_m[column]) / 2
                    weighted[6 * g + k, column] = scale * (rows[6 * g + k, column] - lost)
        for row in range(6 * count, len(rows)):
            for column in range(3 * size):
                weighted[row, column] = values[c, 0, 1] * rows[row, column]
        own = rows.T @ weighted
        for a in range(size):
            if first <= nodes[c, a] < last:
                for b in range(size):
                    place = slot(indptr, indices, nodes[c, a], nodes[c, b])
                    for i in range(3):
                        for j in range(3):
                            data[place, i, j] += own[3 * a + i, 3 * b + j]


@kernel
def _fill_rows(
    gradients: Floats,
    volumes: Floats,
    basis: Floats,
    of_rest: float,
    deviator: Floats,
    rows: Floats,
) -> None:
    count, terms = basis.shape
    for a in range(len(gradients)):
        for i in range(3):
            column = 3 * a + i
            for b in range(terms):
                moment = 0.0
                for g in range(count):
                    moment += volumes[g] * basis[g, b] * gradients[a, g, i]
                rows[6 * count + b, column] = moment
            for g in range(count):
                rest = gradients[a, g, i]
                for b in range(terms):
                    rest -= basis[g, b] * rows[6 * count + b, column]
                for k in range(6):
                    value = of_rest * rest if k < 3 else 0.0
                    for j in range(3):
                        value += gradients[a, g, j] * deviator[3 * i + j, k]
                    rows[6 * g + k, column] = value
