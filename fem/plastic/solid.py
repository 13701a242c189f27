"""A model's plastic cells with their supports and loads, and their tangent equations."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fem.arrays import Floats, Ints, Mask
from fem.blocks import constrain, product
from fem.contact.faces import faces_of
from fem.errors import ComputeError
from fem.factors import Inverse, by_cholesky
from fem.links import linked
from fem.loads import Loading
from fem.material import Materials, largest
from fem.mesh import Mesh, node_mask
from fem.model import Model
from fem.ordering import graph_of, node_ranks
from fem.plastic.cells import Labels, PlasticCells, temperatures_in
from fem.solvers import SINGLE, conjugate_gradients, fitting
from fem.space import quadratic_space
from fem.supports import held_rows
from fem.symmetry import expansion, is_even, unmirrored
from fem.volume_loads import volume_loading

_EVEN = 1e-6  # of a load, that may differ from its image
_SHIFT = 2e-7  # of the diagonal
_ITERATIONS = 40


class Applied(NamedTuple):
    """A load on a solid."""

    forces: Floats  # (n, i), without those that stand for the temperature
    imposed: Floats  # (n, i)
    swelling: Floats  # (q)

    def plus(self, factor: float, other: "Applied") -> "Applied":
        return Applied(*(mine + factor * its for mine, its in zip(self, other, strict=True)))

    def times(self, factor: float) -> "Applied":
        return self.plus(factor - 1, self)


class Solid:
    """It has the cells that a model's symmetry leaves under some loads, and numbers their nodes.

    A mirror serves only if all the loads are even about it, since plastic solutions do not add up.
    """

    def __init__(
        self, model: Model, materials: Materials, labels: Labels, loadings: Sequence[Loading]
    ) -> None:
        self.model, self.materials, self.labels = model, materials, labels
        points, cells, even = model.mesh.points, unmirrored(model.mesh.cells, model.mirrors), []
        for mirror in model.mirrors:
            if model.is_half or all(is_even(each.forces, mirror, _EVEN) for each in loadings):
                even.append(mirror)
            else:
                cells = {e: np.vstack([b, mirror.image[b[:, e.flip]]]) for e, b in cells.items()}
        self.nodes, self._copies = np.flatnonzero(node_mask(cells, len(points))), 2 ** len(even)
        self.mirrors = tuple(even)
        fitting((SINGLE,), self.unknowns)
        own = {element: np.searchsorted(self.nodes, block) for element, block in cells.items()}
        self._part = Mesh(points[self.nodes], own)
        # Cells are known by their nodes, which keep their numbers where materials differ.
        self.cells = PlasticCells(self._part.points, own, materials, labels)
        self._expand = expansion(self.nodes, len(points), tuple(even), (1,) * len(even))
        if supports := model.supports:
            self._free = supports.free(self.nodes, np.empty((0, 4), np.int64))
        else:
            self._free = np.eye(3) * ~held_rows(self._expand, points).reshape(-1, 3, 1)
        self._links, blocks = supports.links if supports else None, np.arange(len(self.nodes) + 1)
        moves = sparse.bsr_array((self._free, blocks[:-1], blocks)).tocsr()
        self._moves = moves if self._links is None else self._links @ moves
        self._ranks: dict[int, Ints] = {}  # by the number of a matrix's blocks
        self._precisions: list[type] = [np.float32, np.float64]

    @property
    def unknowns(self) -> int:
        return 3 * len(self.nodes)

    def whole(self, u: Floats) -> Floats:
        """Displacements (n, i), on all of the model's nodes."""
        return (self._expand @ u.ravel()).reshape(-1, 3)

    def applied(self, loading: Loading) -> Applied:
        forces, (points, cells) = loading.forces, (self.model.mesh.points, self.model.mesh.cells)
        if loading.temperature is not None and loading.in_volume is not None:
            weight = volume_loading(quadratic_space(points), cells, self.materials, loading.inertia)
            forces = forces - loading.in_volume[0] + weight.forces
            forces *= np.abs(forces) > 1e-10 * np.abs(loading.forces).max()
        imposed = 0 * points if loading.imposed is None else loading.imposed
        heat = [
            temperatures_in(points, block.element, self.nodes[block.nodes], loading)
            for block in self.cells.blocks
        ]
        share = self._expand.T @ forces.ravel() / self._copies
        return Applied(share.reshape(-1, 3), imposed[self.nodes], self.cells.swelling(heat))

    def moves_under(self, forces: Floats) -> bool:
        return bool((self._moves.T @ forces.ravel()).any())

    def reactions(self, forces: Floats) -> Floats:
        """The part of some forces (n, i) that the supports take."""
        return forces - (self._moves.T @ forces.ravel()).reshape(-1, 3)

    @cached_property
    def springs(self) -> sparse.csr_array:
        """(s, n i). Their energy is half the sum of the squares of these stretches."""
        if self.model.supports and self.model.supports.springs:
            return self.model.supports.springs.on(len(self.nodes))
        return sparse.csr_array((0, self.unknowns))

    @cached_property
    def gaps(self) -> sparse.csr_array:
        """The same of the crack's faces, where they are negative. Each is about a cell's depth."""
        faces = faces_of(self.model)
        stiffness = largest(self.materials, "E") / faces.pad.areas**1.5 / self._copies
        rows = sparse.diags_array(np.sqrt(stiffness)) @ faces.pushes.T @ self._expand
        return sparse.csr_array(rows)

    def inverse(self, matrix: sparse.bsr_array, precision: float) -> Inverse:
        """From forces (n i, l) to the displacements that the supports allow.

        The matrix is used up. `precision` is the error to leave, in the energy norm.
        """
        scale = matrix.data[:, 0, 0].max()  # for single precision's range, in any units
        matrix.data /= scale
        if self._links is not None:
            matrix = linked(matrix, self._links)
        constrain(matrix, self._free)
        if (count := len(matrix.indices)) not in self._ranks:
            self._ranks[count] = node_ranks(self._part, graph_of(matrix))
        own = _Tangent(matrix, self._ranks[count], precision, self._precisions)
        return lambda forces: self._moves @ own.solve(self._moves.T @ forces / scale)


class _Tangent:
    """Iterations on a factor in single precision, which takes half the time and the memory."""

    def __init__(
        self, matrix: sparse.bsr_array, ranks: Ints, precision: float, precisions: list[type]
    ) -> None:
        """One of the `precisions` that fails is dropped from that list."""
        self._matrix, self._ranks, self._precision = matrix, ranks, precision
        self._precisions = precisions
        self._factor: Inverse | None = None

    def solve(self, forces: Floats) -> Floats:
        while True:
            try:
                self._factor = self._factor or self._factorised()
                if self._precisions[0] is np.float64:
                    return self._factor(forces)
                with np.errstate(all="ignore"):
                    return conjugate_gradients(
                        product(self._matrix), self._factor, forces, _ITERATIONS, self._is_done
                    )
            except RuntimeError as error:
                if len(self._precisions) == 1:
                    raise ComputeError(
                        f"the plastic equations could not be solved ({error})"
                    ) from None
            self._factor = None
            self._precisions.pop(0)

    def _is_done(self, u: Floats, left: Floats) -> Mask:
        return left <= self._precision

    def _factorised(self) -> Inverse:
        """A body that flows is nearly a mechanism, where round-off makes pivots negative."""
        matrix, is_single = self._matrix, self._precisions[0] is np.float32
        diagonal = np.flatnonzero(
            matrix.indices == np.arange(len(self._ranks)).repeat(np.diff(matrix.indptr))
        )
        kept = matrix.data[diagonal]
        matrix.data[diagonal] *= 1 + is_single * _SHIFT * np.eye(3)
        try:
            return by_cholesky(matrix, self._ranks, self._precisions[0])
        finally:
            matrix.data[diagonal] = kept
