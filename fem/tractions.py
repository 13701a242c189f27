"""Loads on any faces, the crack's among them, and the tractions that nodal forces stand for."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve
from scipy.spatial import KDTree

from fem.arrays import Field, Floats, Mask
from fem.loads import FACE_ORDER, Loading, Patch, surface
from fem.mesh import Cells, chosen, edges, keys_of, node_mask
from fem.model import Model


def pressure_loading(points: Floats, faces: Cells, pressures: Floats) -> Loading:
    """Of one pressure on each face."""
    on = surface(points, faces)
    tractions = -pressures.repeat(FACE_ORDER**2)[:, None] * on.normals
    patch = Patch(faces, on.areas[:, None] * tractions, pressures)
    return Loading(on.forces(tractions), patches=(patch,), nominal=float(np.abs(pressures).max()))


def with_face_traction(model: Model, loading: Loading) -> Loading:
    """With what its patches put on the crack. Only the part that is opposite on the two gives K."""
    sides = ((model.crack.upper, 0.5), (model.crack.lower, -0.5))
    parts = [
        (share, field)
        for patch in loading.patches
        for side, share in sides
        if (field := _on_side(model.mesh.points, side, patch))
    ]

    def traction(points: Floats) -> Floats:
        return np.sum([share * field(points) for share, field in parts], axis=0)

    return replace(loading, face_traction=traction if parts else None)


def _on_side(points: Floats, side: Cells, patch: Patch) -> Field | None:
    """The traction at the nearest Gauss point of a crack's face."""
    mine, theirs = keys_of(patch.faces), keys_of(side)
    if not (on_side := np.isin(mine, theirs)).any():
        return None
    on = surface(points, chosen(patch.faces, on_side))
    places, tractions = on.points, patch.forces[on_side.repeat(FACE_ORDER**2)] / on.areas[:, None]
    if rest := chosen(side, ~np.isin(theirs, mine)):
        places = np.vstack([places, surface(points, rest).points])
    tree, tractions = KDTree(places), np.pad(tractions, ((0, len(places) - len(tractions)), (0, 0)))
    return lambda at: tractions[tree.query(at)[1]]


def tractions_of(
    points: Floats, faces: Cells, forces: Floats, known: Mask, linear: bool
) -> tuple[Floats, Floats]:
    """The smoothest nodal tractions (n, i) on faces that have the `known` (n, i) nodal forces.

    Also all their nodal forces. With `linear`, both are of the corners' shape functions.
    """
    on, lines = surface(points, faces, linear), edges(faces)
    pairs = lines[:, :2] if linear else np.vstack([lines[:, ::2], lines[:, 1:]])
    nodes = np.flatnonzero(node_mask(pairs, len(points)))
    shape, pairs = on.shape[:, nodes], np.searchsorted(nodes, pairs)
    mass = sparse.csr_array(shape.T @ sparse.diags_array(on.areas) @ shape)
    steps = sparse.csr_array(
        (np.tile([1.0, -1.0], len(pairs)), pairs.ravel(), 2 * np.arange(len(pairs) + 1))
    )
    roughness = steps.T @ steps + 1e-9 * sparse.eye_array(len(nodes))
    tractions, own, scale = np.zeros_like(forces), np.zeros_like(forces), 1 / mass.diagonal()
    for i in range(3):
        rows = np.flatnonzero(known[nodes, i])
        if forces[nodes[rows], i].any():
            matching = sparse.diags_array(scale[rows]) @ mass[rows]
            system = sparse.block_array([[roughness, matching.T], [matching, None]], format="csc")
            right = np.r_[np.zeros(len(nodes)), scale[rows] * forces[nodes[rows], i]]
            tractions[nodes, i] = spsolve(system, right)[: len(nodes)]
    own[nodes] = mass @ tractions[nodes]
    if linear:
        tractions[lines[:, 2]] = tractions[lines[:, :2]].mean(axis=1)
    return tractions, own
