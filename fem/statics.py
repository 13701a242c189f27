"""Displacements of a free body under loads that are in balance."""

import numpy as np
from scipy import linalg, sparse

from fem.arrays import Floats, Ints
from fem.assembly import stiffness
from fem.errors import ComputeError
from fem.loads import rigid_motions
from fem.material import Elastic
from fem.mesh import Mesh, node_mask
from fem.solvers import Solve, Solver
from fem.symmetry import Mirror, expansion, parities, unmirrored

NEGLIGIBLE = 1e-9  # a part of a load that is this much smaller than the whole is round-off
IMBALANCE = 1e-8  # the most that the supports may carry, as a share of the load
ROUND_OFF = 1e-5  # the most that the last correction may change the solution, in energy norm


def unknowns(mesh: Mesh, mirrors: tuple[Mirror, ...]) -> int:
    return 3 * int(node_mask(unmirrored(mesh.cells, mirrors), len(mesh.points)).sum())


def displacements(
    mesh: Mesh,
    mirrors: tuple[Mirror, ...],
    material: Elastic,
    forces: Floats,
    solver: Solver,
) -> Floats:
    """u (n, i, l) under forces (n, i, l), from one factorisation for each parity they have."""
    part = unmirrored(mesh.cells, mirrors)
    used = node_mask(part, len(mesh.points))
    nodes, numbers = np.flatnonzero(used), np.cumsum(used) - 1
    matrix = stiffness(mesh.points[nodes], {e: numbers[b] for e, b in part.items()}, material)

    loads = forces.reshape(-1, forces.shape[-1])
    total = np.abs(loads).sum(axis=0)
    centred = mesh.points - (mesh.points.min(axis=0) + mesh.points.max(axis=0)) / 2
    motions = rigid_motions(centred / np.abs(centred).max()).reshape(-1, 6)
    if np.any(np.abs(motions.T @ loads) > IMBALANCE * total):
        raise ComputeError("the loads are not in balance, so the body would move")

    u = np.zeros_like(loads)
    for parity in parities(mirrors):
        expand = expansion(nodes, len(mesh.points), mirrors, parity)
        share = expand.T @ loads
        active = np.abs(share).sum(axis=0) > NEGLIGIBLE * total
        if active.any():
            free = _free_rows(expand, motions)
            reduced = matrix.tocsr()[free][:, free].T
            right = share[free][:, active] / 2 ** len(mirrors)
            u[:, active] += expand[:, free] @ _checked(reduced, solver(reduced), right)
    return u.reshape(forces.shape)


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
