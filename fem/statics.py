"""Displacements of a free body under loads that are in balance."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from fem.arrays import Floats, Ints
from fem.assembly import stiffness
from fem.errors import ComputeError
from fem.material import Elastic
from fem.mesh import node_mask
from fem.model import Model
from fem.solvers import Solve, Solver
from fem.supports import free_directions, held_rows, unit_motions
from fem.symmetry import expansion, parities, unmirrored

NEGLIGIBLE = 1e-9  # a part of a load that is this much smaller than the whole is round-off
IMBALANCE = 1e-8  # the most that the supports may carry, as a share of the load
ROUND_OFF = 1e-5  # the most that the last correction may change the solution, in energy norm
_BATCH = 64  # loads that are solved together

_Factor = tuple[sparse.csr_array, sparse.csc_array, Solve]


def solved_nodes(model: Model) -> Ints:
    return np.flatnonzero(
        node_mask(unmirrored(model.mesh.cells, model.mirrors), len(model.mesh.points))
    )


def unknowns(model: Model) -> int:
    return 3 * len(solved_nodes(model))


class Structure:
    """A body's stiffness, factorised once for each parity that its loads turn out to have."""

    def __init__(
        self, model: Model, material: Elastic, solver: Solver, reuse: bool = False
    ) -> None:
        """`reuse` keeps the factors for further solves, at the cost of holding them all at once."""
        points, nodes = model.mesh.points, solved_nodes(model)
        part = {
            e: np.searchsorted(nodes, b)
            for e, b in unmirrored(model.mesh.cells, model.mirrors).items()
        }
        self._matrix = stiffness(points[nodes], part, material)
        self._model, self._nodes, self._solver, self._reuse = model, nodes, solver, reuse
        # A body with supports is a user's half model, whose loads are all even.
        kinds = parities(model.mirrors)[: 1 if model.supports else None]
        self._expansions = [expansion(nodes, len(points), model.mirrors, kind) for kind in kinds]
        self._factors: dict[int, _Factor] = {}

    def displacements(self, forces: Floats) -> Floats:
        """u (n, i, l) under forces (n, i, l)."""
        loads = forces.reshape(-1, forces.shape[-1])
        resultants = np.abs(unit_motions(self._model.mesh.points).T @ loads)
        if not self._model.supports and np.any(resultants > IMBALANCE * np.abs(loads).sum(axis=0)):
            raise ComputeError("the loads are not in balance, so the body would move")
        u = np.zeros_like(loads)
        for number, active in self._parities_of(loads):
            expand, matrix, solve = self._factor(number)
            u[:, active] += expand @ _checked(matrix, solve, expand.T @ loads[:, active])
            del matrix, solve  # so that they can be freed before the next are made
        return u.reshape(forces.shape)

    def flexibility(self, rows: sparse.csr_array, loads: sparse.csc_array) -> Floats:
        """rows (r, n i) times the displacements under each of many loads (n i, l).

        A load need not be in balance by itself, as long as the sums made of them later are.
        """
        out = np.zeros((rows.shape[0], loads.shape[1]))
        for number, active in self._parities_of(loads):
            expand, matrix, solve = self._factor(number)
            seen = rows @ expand
            for first in range(0, len(active), _BATCH):
                some = active[first : first + _BATCH]
                batch = (expand.T @ loads[:, some]).toarray()
                u = solve(batch)
                # One solve of their sum checks them all.
                total = _checked(matrix, solve, batch.sum(axis=1, keepdims=True))[:, 0]
                if np.abs(u.sum(axis=1) - total).max() > ROUND_OFF * np.abs(u).sum(axis=1).max():
                    u = _checked(matrix, solve, batch)
                out[:, some] += seen @ u
        return out

    def _parities_of(self, loads: Any) -> Iterator[tuple[int, Ints]]:
        for number, expand in enumerate(self._expansions):
            if len(active := having(expand, loads)):
                yield number, active

    def _factor(self, number: int) -> _Factor:
        if number not in self._factors:
            if not self._reuse:
                self._factors.clear()
            model, expand = self._model, self._expansions[number]
            if model.supports:
                free = free_directions(model.supports, self._nodes)
            else:
                held = held_rows(expand, model.mesh.points)
                free = sparse.eye_array(len(held), format="csc")[:, ~held]
            matrix = sparse.csc_array((free.T @ self._matrix.tocsr() @ free).T)
            # Scaled so that the part's matrix is the whole body's, seen through the expansion.
            scaled = expand @ free / np.sqrt(2 ** len(model.mirrors))
            self._factors[number] = scaled, matrix, self._solver(matrix)
        return self._factors[number]


def having(expand: sparse.csr_array, loads: Any) -> Ints:
    """Which of the loads (n i, l) have a part with the parity of an expansion."""
    return np.flatnonzero(abs(expand.T @ loads).sum(axis=0) > NEGLIGIBLE * abs(loads).sum(axis=0))


def _checked(matrix: sparse.csc_array, solve: Solve, forces: Floats) -> Floats:
    """Solve, and correct by the residual until it no longer matters. No solver is trusted."""
    u = solve(forces)
    for _ in range(4):
        residual = forces - matrix @ u
        correction = solve(residual)
        u += correction
        energy = np.abs(np.sum(residual * correction, axis=0)) / np.abs(np.sum(forces * u, axis=0))
        terms = np.abs(forces).max(axis=0) + matrix.diagonal().max() * np.abs(u).max(axis=0)
        if np.all(energy < ROUND_OFF**2) and np.all(np.abs(residual) < 1e-10 * terms):
            return u
    raise ComputeError(
        "the linear solver left too large a residual. The body may be too slender for double "
        "precision, or nu too close to 0.5."
    )
