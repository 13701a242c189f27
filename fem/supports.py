"""What holds a body: a user's supports, or just enough to stop a free body's rigid motion."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from fem.arrays import Floats, Mask
from fem.errors import InputError
from fem.loads import rigid_motions
from fem.mesh import Mesh, components, place


@dataclass(frozen=True)
class Supports:
    held: Floats  # (n, i, j), the sum of d d over the directions d in which a node cannot move
    on_mirror: Mask  # (n), on a flat surface that is held along its normal and no other way


def unit_motions(points: Floats) -> Floats:
    """The rigid motions (n i, 6), each of about unit size."""
    return rigid_motions(_centred(points)).reshape(-1, 6)


def resultants(points: Floats, forces: Floats) -> Floats:
    """The force and the moment (6, l) of forces (n, i, l), with the body's size as the lever."""
    levers = np.tensordot(_centred(points), forces, axes=(0, 0))
    return np.vstack(
        [forces.sum(axis=0), levers[[1, 2, 0], [2, 0, 1]] - levers[[2, 0, 1], [1, 2, 0]]]
    )


def _centred(points: Floats) -> Floats:
    centred = points - (points.min(axis=0) + points.max(axis=0)) / 2
    return centred / np.abs(centred).max()


def held_rows(expand: sparse.csr_array, points: Floats) -> Mask:
    """The rows of a free body's part that its mirror planes hold, and a few more.

    Those few stop what rigid motion the parity leaves, and so carry no load.
    """
    copies = abs(expand).sum(axis=0)
    surviving = (expand.T @ unit_motions(points)) / copies.clip(1)[:, None]
    r, order = linalg.qr(surviving.T, mode="r", pivoting=True)
    held = copies == 0
    held[order[: np.count_nonzero(np.abs(np.diag(r)) > 1e-9)]] = True
    return held


def free_directions(held: Floats) -> Floats:
    """The projectors (n, i, j) onto the directions in which nodes can still move."""
    values, vectors = np.linalg.eigh(held)
    return (vectors * (values < 1e-8)[:, None]) @ vectors.swapaxes(1, 2)


def check_held(mesh: Mesh, held: Floats) -> None:
    """Refuse a body, or a piece of one, that can move as a whole."""
    links = np.vstack(
        [np.c_[np.repeat(b[:, 0], b.shape[1]), b.ravel()] for b in mesh.cells.values()]
    )
    pieces = components(links, len(mesh.points))
    for piece in range(pieces.max() + 1):
        points = mesh.points[pieces == piece]
        motions = unit_motions(points).reshape(-1, 3, 6)
        resisted = (held[pieces == piece] @ motions).reshape(-1, 6)
        _, values, vectors = np.linalg.svd(resisted, full_matrices=False)
        if len(free := vectors[values < 1e-6]):
            body = (
                f"the mesh has {pieces.max() + 1} unconnected pieces, and the one near "
                f"{place(points)}"
            )
            raise InputError(
                f"{body if pieces.any() else 'the body'} is free to {_motions_in_words(free)}. "
                "Add supports that stop this"
            )


def _motions_in_words(free: Floats) -> str:
    shifts = (
        linalg.null_space(free[:, 3:].T, rcond=1e-6).T @ free[:, :3]
        if np.abs(free[:, 3:]).max() > 1e-6
        else free[:, :3]
    )
    parts = {"move along": shifts, "rotate about": free[:, 3:]}
    return " and to ".join(
        f"{verb} {_span(each)}" for verb, each in parts.items() if np.abs(each).sum() > 1e-6
    )


def _span(vectors: Floats) -> str:
    basis = linalg.orth(vectors.T, rcond=1e-5)
    axes = [name for name, row in zip("xyz", basis, strict=True) if np.linalg.norm(row) > 1 - 1e-9]
    if len(axes) == basis.shape[1]:
        return ", ".join(axes)
    return ", ".join("(" + ", ".join(f"{x:z.3f}" for x in column) + ")" for column in basis.T)
