"""A case's supports and a file's equations, as what holds the mesh."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fem.arrays import Floats, Mask
from fem.links import eliminate_all
from fem.mesh import Cells
from fem.supports import (
    ONE_WAY,
    Springs,
    Supports,
    free_directions,
    held_between,
    means_of,
    projector,
    sliding_on,
)
from meshing.imported.history import NOTHING, Along
from meshing.imported.planes import fitted_normal, slack, turned_from
from meshing.imported.raw import RawMesh, added_edges, node_count
from meshing.imported.sets import as_surface, face_mask, set_nodes
from meshing.imported.skin import Skin, skin_of

Fixing = tuple[str, str | Sequence[float]]
"""A set, and a direction in which it is held."""

_SQUARE = np.radians(5)  # the most that a support may be off a face's normal, on a mirror


class Holding(NamedTuple):
    held: Floats  # as `Supports.held`, for the reference nodes too
    curved: Cells


def holding(raw: RawMesh, fixings: Sequence[Fixing], given: Along = NOTHING) -> Holding:
    """Of a case's supports, and of those that a deck has `given`."""
    skin, held = skin_of(raw), _with_middles(raw, given.held(node_count(raw)))
    curved = np.zeros(len(skin), dtype=bool)
    for name, way in fixings:
        if way == "normal":
            faces = face_mask(raw, [name])
            nodes, direction = as_surface(raw, name).nodes, fitted_normal(skin, faces)
            if (faces & turned_from(skin, direction)).any():
                curved |= faces
                continue
        else:
            nodes = set_nodes(raw, name)
            direction = np.eye(3)["xyz".index(way)] if isinstance(way, str) else np.array(way)
        held[nodes] += np.outer(direction, direction) / (direction @ direction)
    return Holding(sliding_on(raw.points, skin.chosen(curved), held), skin.chosen(curved))


def _with_middles(raw: RawMesh, held: Floats) -> Floats:
    """The middle of a linear cell's edge is held as both its ends are."""
    lines = added_edges(raw)
    held[lines[:, 2]] = held_between(held, means_of(lines[:, :2], len(held)))
    return held


def moved_by(raw: RawMesh, steps: Sequence[Along]) -> Floats:
    """The sums (n, i, j) of u u over some steps' displacements, each scaled to a largest of 1."""
    moved, lines = np.zeros((len(raw.points), 3, 3)), added_edges(raw)
    for step in (each for each in steps if each.values.any()):
        u = step.vectors(node_count(raw))[: len(moved)] / np.abs(step.values).max()
        moved += u[:, :, None] * u[:, None]
    moved[lines[:, 2]] = moved[lines[:, :2]].mean(axis=1)
    return moved


def held_along(held: Floats, direction: Floats) -> Floats:
    """For each node, the squared share of a direction that is held."""
    return 1 - direction @ free_directions(held) @ direction


def supports_of(raw: RawMesh, holds: Holding, faces: Mask) -> Supports:
    """`faces` are those of the skin that may be planes of symmetry."""
    own, references = np.split(holds.held, [len(raw.points)])
    mirrors, links, size = (
        mirrors_of(skin_of(raw), own, faces),
        _links(raw, holds.held),
        raw.points.size,
    )
    solved = None if links is None else links[:size, :size]
    springs = _springs(raw, holds.held, links)
    return Supports(own, mirrors, solved, holds.curved, references, springs=springs)


def _springs(raw: RawMesh, held: Floats, links: sparse.csr_array | None) -> Springs | None:
    """A reference node that nothing else fixes goes to where its springs have the least energy."""
    if raw.springs is None:
        return None
    given, size = raw.springs, raw.points.size
    moves = projector(held) if links is None else projector(held) @ links
    loose, on_loose = sparse.csc_array(given @ moves[:, size:]), moves[size:, size:].T
    own = np.flatnonzero(abs(loose).sum(axis=0) > 1e-9 * abs(given).max())
    inverse = _pseudo_inverse(sparse.csr_array(loose[:, own]))
    yielding = inverse.T @ sparse.csr_array(on_loose)[own]  # how forces stretch the springs
    carried = moves[size:, :size].T - (given @ moves[:, :size]).T @ yielding
    lost = on_loose - loose.T @ yielding
    given = given - loose[:, own] @ (inverse @ given)
    stretches = sparse.csr_array(given @ moves[:, :size])
    stretches.data[np.abs(stretches.data) < 1e-9 * abs(raw.springs).max()] = 0
    stretches.eliminate_zeros()
    return Springs(stretches, *map(sparse.csr_array, (given, carried, lost)))


def _pseudo_inverse(stretches: sparse.csr_array) -> sparse.csr_array:
    """Not by the stiffness, their square, which loses a spring beside one that is all but rigid."""
    rows = np.flatnonzero(np.diff(stretches.indptr))
    some = sparse.eye_array(stretches.shape[0], format="csr")[rows]
    return sparse.csr_array(np.linalg.pinv(stretches[rows].toarray(), 1e-12)) @ some


def mirrors_of(skin: Skin, held: Floats, faces: Mask) -> Floats:
    """Symmetry holds a face along its normal alone, and antisymmetry in the other two ways."""
    free = free_directions(held)[skin.nodes]
    ways = np.rint(np.trace(free, axis1=2, axis2=3))
    freest = free[np.arange(len(skin)), ways.argmax(axis=1)]
    symmetric = ways.max(axis=1) == 2
    # Either way, one direction is apart from the other two.
    apart = np.where(symmetric[:, None, None], np.eye(3) - freest, freest)
    normals = np.einsum("fij,fj->fi", apart, skin.normals)
    shares = np.linalg.norm(normals, axis=1)
    found = faces & (symmetric | (ways.max(axis=1) == 1)) & (shares > np.cos(_SQUARE + slack(skin)))
    # No node of the face may be free in a way that its freest is not.
    found &= np.abs(free - freest[:, None] @ free).max(axis=(1, 2, 3)) < 0.01
    mirrors = np.zeros((len(held), 3))
    mirrors[skin.nodes[found]] = (normals[found] / shares[found, None])[:, None]
    return mirrors


def _links(raw: RawMesh, held: Floats) -> sparse.csr_array | None:
    """The equations, solved together with the supports of the nodes that they have."""
    if raw.equations is None:
        return None
    nodes = np.unique(raw.equations.indices // 3)
    values, vectors = np.linalg.eigh(held[nodes])
    node, way = np.nonzero(values >= ONE_WAY)
    columns = 3 * nodes[node, None] + np.arange(3)
    entries = (
        np.round(vectors[node, :, way], 14).ravel(),
        (np.repeat(np.arange(len(node)), 3), columns.ravel()),
    )
    supports = sparse.csr_array(entries, (len(node), raw.equations.shape[1]))
    supports.eliminate_zeros()
    return eliminate_all(sparse.vstack([supports, raw.equations], format="csr"), raw.points.size)
