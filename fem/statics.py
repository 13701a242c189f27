"""Displacements of a free body under loads that are in balance."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import linalg, sparse

from fem.arrays import Floats, Ints
from fem.assembly import stiffness
from fem.errors import ComputeError
from fem.loads import rigid_motions
from fem.material import Elastic
from fem.mesh import Mesh, node_mask
from fem.model import Model
from fem.solvers import Solve, Solver
from fem.symmetry import Mirror, expansion, parities, unmirrored

NEGLIGIBLE = 1e-9  # a part of a load that is this much smaller than the whole is round-off
IMBALANCE = 1e-8  # the most that the supports may carry, as a share of the load
ROUND_OFF = 1e-5  # the most that the last correction may change the solution, in energy norm
_BATCH = 64  # loads that are solved together


def unknowns(mesh: Mesh, mirrors: tuple[Mirror, ...]) -> int:
    return 3 * int(node_mask(unmirrored(mesh.cells, mirrors), len(mesh.points)).sum())


class Structure:
    """A body's stiffness, factorised once for each parity that its loads turn out to have."""

    def __init__(
        self, model: Model, material: Elastic, solver: Solver, reuse: bool = False
    ) -> None:
        """`reuse` keeps the factors for further solves, at the cost of holding them all at once."""
        mesh, mirrors = model.mesh, model.mirrors
        part = unmirrored(mesh.cells, mirrors)
        used = node_mask(part, len(mesh.points))
        nodes, numbers = np.flatnonzero(used), np.cumsum(used) - 1
        self._matrix = stiffness(
            mesh.points[nodes], {e: numbers[b] for e, b in part.items()}, material
        )
        centred = mesh.points - (mesh.points.min(axis=0) + mesh.points.max(axis=0)) / 2
        self._motions = rigid_motions(centred / np.abs(centred).max()).reshape(-1, 6)
        self._classes = []
        for parity in parities(mirrors):
            expand = expansion(nodes, len(mesh.points), mirrors, parity)
            free = _free_rows(expand, self._motions)
            # Scaled so that the part's matrix is the whole body's, seen through `expand`.
            self._classes.append((free, expand[:, free] / np.sqrt(2 ** len(mirrors))))
        self._solver, self._reuse = solver, reuse
        self._factors: dict[int, tuple[sparse.csc_array, Solve]] = {}

    def displacements(self, forces: Floats) -> Floats:
        """u (n, i, l) under forces (n, i, l)."""
        loads = forces.reshape(-1, forces.shape[-1])
        if np.any(np.abs(self._motions.T @ loads) > IMBALANCE * np.abs(loads).sum(axis=0)):
            raise ComputeError("the loads are not in balance, so the body would move")
        u = np.zeros_like(loads)
        for number, expand, active, share in self._shares(loads):
            u[:, active] += expand @ _checked(*self._factor(number), share)
        return u.reshape(forces.shape)

    def flexibility(self, rows: sparse.csr_array, loads: sparse.csc_array) -> Floats:
        """rows (r, n i) times the displacements under each of many loads (n i, l).

        A load need not be in balance by itself, as long as the sums made of them later are.
        """
        out = np.zeros((rows.shape[0], loads.shape[1]))
        for number, expand, active, share in self._shares(loads):
            (matrix, solve), seen = self._factor(number), rows @ expand
            for first in range(0, len(active), _BATCH):
                batch = share[:, first : first + _BATCH].toarray()
                u = solve(batch)
                # One solve of their sum checks them all.
                total = _checked(matrix, solve, batch.sum(axis=1, keepdims=True))[:, 0]
                if np.abs(u.sum(axis=1) - total).max() > ROUND_OFF * np.abs(u).sum(axis=1).max():
                    u = _checked(matrix, solve, batch)
                out[:, active[first : first + _BATCH]] += seen @ u
        return out

    def _shares(self, loads: Any) -> Iterator[tuple[int, sparse.csc_array, Ints, Any]]:
        """For each parity that some loads have: which loads, and their part of that parity."""
        total = abs(loads).sum(axis=0)
        for number, (_, expand) in enumerate(self._classes):
            share = expand.T @ loads
            active = np.flatnonzero(abs(share).sum(axis=0) > NEGLIGIBLE * total)
            if len(active):
                yield number, expand, active, share[:, active]

    def _factor(self, number: int) -> tuple[sparse.csc_array, Solve]:
        if number not in self._factors:
            if not self._reuse:
                self._factors.clear()
            free = self._classes[number][0]
            matrix = self._matrix.tocsr()[free][:, free].T
            self._factors[number] = matrix, self._solver(matrix)
        return self._factors[number]


def _free_rows(expand: sparse.csc_array, motions: Floats) -> Ints:
    """The rows left by the mirror planes and by just enough supports to stop rigid motion."""
    copies = np.diff(expand.indptr)
    surviving = (expand.T @ motions) / copies.clip(1)[:, None]
    r, order = linalg.qr(surviving.T, mode="r", pivoting=True)
    supports = order[: np.count_nonzero(np.abs(np.diag(r)) > 1e-9)]
    return np.setdiff1d(np.flatnonzero(copies), supports)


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
