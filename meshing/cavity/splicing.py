"""The host with its cavities filled: one mesh, on the host's supports."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from fem.arrays import Floats, Ints
from fem.crack import RINGS, MeshedCrack
from fem.elements import PYRAMID13, Element
from fem.errors import ComputeError
from fem.graft import Graft
from fem.locating import Locator
from fem.mesh import Cells, Mesh, chosen, gather, inverted, joined, keys_of, node_mask, place
from fem.model import Interior, Model
from fem.supports import Supports, free_directions, sliding_on
from meshing.cavity.dividing import Division
from meshing.cavity.hollow import Cavity
from meshing.cavity.host import Host, held_all_over
from meshing.cutting.carrier import FIXED, Layout
from meshing.cutting.patchwork import find
from meshing.imported.holding import mirrors_of
from meshing.imported.model import with_mirrors
from meshing.imported.skin import Skin


class Filled(NamedTuple):
    """A cavity's new cells. Their nodes are the host's, and then `points`."""

    points: Floats
    parents: sparse.csr_array  # of those points
    cells: Cells
    faces: Cells  # those on the body's surface
    origins: dict[int, Ints]  # by dimension, the keys of the host's that cells and faces lie in
    gone: Cells  # the host's cells and faces that they replace
    crack: MeshedCrack
    notes: tuple[str, ...]


def filled(host: Host, cavity: Cavity, layout: Layout, model: Model, regions: Ints) -> Filled:
    """From what `filling` has made."""
    size, kept = len(host.mesh.points), cavity.nodes
    gaps, twins = KDTree(model.mesh.points).query(cavity.points[kept])
    if gaps.any() or len(np.unique(twins)) < len(twins):
        raise ComputeError(
            f"the new cells miss the old near {place(cavity.points[kept[gaps.argmax()]])}"
        )
    numbers, new = (
        np.empty(len(model.mesh.points), np.int64),
        ~node_mask(twins, len(model.mesh.points)),
    )
    numbers[twins], numbers[new] = kept, len(cavity.points) + np.arange(new.sum())
    points = np.vstack([cavity.points, model.mesh.points[new]])
    for _, bad in inverted(points, {PYRAMID13: cavity.pyramids}):
        raise ComputeError(f"a cell near {place(points[cavity.pyramids[bad[0]]])} is too distorted")

    own = _renumbered(model.mesh.cells, numbers)
    cells = joined(own, {PYRAMID13: cavity.pyramids})
    origins, shapes = _in_cells(host, cavity, points, own, regions, cells)
    named = [(int(name), each) for name, each in model.mesh.surfaces.items() if int(name) != FIXED]
    faces = _renumbered(joined(*(each for _, each in named)), numbers)
    of_faces = np.empty(0, np.uint64)
    if faces:
        panels = np.concatenate(
            [np.full(len(own[e]), k) for e in faces for k, own in named if e in own]
        )
        of_faces = keys_of(cavity.faces)[layout.carrier(_centres(points, faces), panels).faces]
        nodes, labels = _nodes_with(faces, panels)
        on_surface = layout.carrier(points[nodes], labels).shapes[:, :size]
        rows = np.arange(len(points))
        rows[nodes] = len(points) + np.arange(len(nodes))
        shapes = sparse.vstack([shapes, on_surface], format="csr")[rows]
    return Filled(
        points[size:],
        shapes[size:],
        cells,
        faces,
        {3: origins, 2: of_faces},
        joined(chosen(host.mesh.cells, cavity.cells), cavity.faces),
        _crack_on(model.crack, numbers),
        model.notes,
    )


def _renumbered(cells: Cells, numbers: Ints) -> Cells:
    return {element: numbers[block] for element, block in cells.items()}


def _crack_on(crack: MeshedCrack, numbers: Ints) -> MeshedCrack:
    upper, lower = (_renumbered(side, numbers) for side in (crack.upper, crack.lower))
    fronts = tuple(replace(front, nodes=numbers[front.nodes]) for front in crack.fronts)
    return replace(crack, upper=upper, lower=lower, fronts=fronts)


def _centres(points: Floats, cells: Cells) -> Floats:
    weights = {e: e.shape.values(e.linear.nodes.mean(axis=0)[None])[0] for e in cells}
    return np.vstack([weights[element] @ points[block] for element, block in cells.items()])


def _nodes_with(cells: Cells, labels: Ints) -> tuple[Ints, Ints]:
    """Each node of some cells once, with the label of one that has it."""
    widths = np.concatenate([np.full(len(block), block.shape[1]) for block in cells.values()])
    nodes, first = np.unique(np.concatenate([b.ravel() for b in cells.values()]), return_index=True)
    return nodes, labels.repeat(widths)[first]


def _in_cells(
    host: Host, cavity: Cavity, points: Floats, own: Cells, regions: Ints, cells: Cells
) -> tuple[Ints, sparse.csr_array]:
    """The key of the host's cell that has each new one, and its shape functions at all nodes.

    `own` are the cells but for the walls' pyramids, and `regions` tell their materials apart.
    """
    old, size = chosen(host.mesh.cells, cavity.cells), len(host.mesh.points)
    locate, materials = Locator(host.mesh.points, old), host.regions[cavity.cells]
    found = locate(_centres(points, cells)).cells
    # Where an interface was smoothed, a cell beside it goes with the most of its region.
    wanted, at = materials[found], find(keys_of(cells), keys_of(own))
    for region in np.unique(regions):
        wanted[at[regions == region]] = np.bincount(wanted[at[regions == region]]).argmax()
    for material in np.unique(wanted[wanted != materials[found]]):
        astray, its = (wanted == material) & (materials[found] != material), materials == material
        nearest = Locator(host.mesh.points, chosen(old, its))(_centres(points, cells)[astray])
        found[astray] = np.flatnonzero(its)[nearest.cells]
    shapes = sparse.vstack([sparse.eye_array(size), locate(points[size:]).shapes], format="csr")
    return keys_of(old)[found], shapes


def spliced(host: Host, fillings: Sequence[Filled], division: Division | None) -> Model:
    old, size = host.model.mesh, len(host.mesh.points)
    starts = np.cumsum([size, *(len(each.points) for each in fillings)])
    places = [
        np.r_[np.arange(size), np.arange(*pair)] for pair in zip(starts, starts[1:], strict=False)
    ]
    gone = keys_of(joined(*(each.gone for each in fillings)))
    kept = chosen(old.cells, ~np.isin(keys_of(old.cells), gone))
    cells = joined(
        kept, *(_renumbered(f.cells, at) for f, at in zip(fillings, places, strict=True))
    )
    used, ranks = np.flatnonzero(node_mask(cells, starts[-1])), np.ones(starts[-1], np.int64)
    ranks[:size] = 2 - division.nodes - division.shared if division else 1
    used, numbers = used[np.argsort(ranks[used], kind="stable")], np.full(starts[-1], -1)
    numbers[used] = np.arange(len(used))
    places = [numbers[each] for each in places]

    blocks, origins = list[tuple[Element, Ints]](), list[tuple[Element, Ints]]()
    for each, own in zip(fillings, places, strict=True):
        for dimension, pieces in ((3, each.cells), (2, each.faces)):
            blocks += _renumbered(pieces, own).items()
            parts = np.split(each.origins[dimension], np.cumsum(list(map(len, pieces.values()))))
            origins += zip(pieces, parts, strict=False)
    parents = sparse.vstack([sparse.eye_array(size), *(f.parents for f in fillings)], format="csr")
    graft = Graft(
        numbers[:size],
        parents[used],
        gone,
        gather(blocks),
        np.concatenate(list(gather(origins).values())),
    )
    points = np.vstack([old.points, *(each.points for each in fillings)])[used]
    supports = _supports(host, graft, points)
    cracks = [_crack_on(each.crack, own) for each, own in zip(fillings, places, strict=True)]
    fronts = (with_mirrors(points, front, supports) for each in cracks for front in each.fronts)
    upper, lower = (
        joined(*(getattr(each, side) for each in cracks)) for side in ("upper", "lower")
    )
    return Model(
        Mesh(points, _renumbered(cells, numbers)),
        MeshedCrack(upper, lower, tuple(fronts), RINGS),
        supports=supports,
        notes=tuple(note for each in fillings for note in each.notes),
        grading="fronts",
        host=host.model,
        graft=graft,
        interior=division
        and Interior(graft.cells(chosen(old.cells, division.cells)), int(division.shared.sum())),
        doubts=host.model.doubts,
    )


def _supports(host: Host, graft: Graft, points: Floats) -> Supports:
    """A new node is held as the old faces and cells that it lies in were, all over."""
    old = host.model.supports
    assert old
    stays = np.flatnonzero(graft.numbers >= 0)
    is_new = ~node_mask(graft.numbers[stays], len(points))
    before = joined(host.mesh.cells, host.skin.faces)
    before = chosen(before, np.isin(keys_of(before), graft.gone))
    origins = find(keys_of(before), graft.origins)
    widths = np.concatenate([np.full(len(b), b.shape[1]) for b in graft.pieces.values()])
    nodes, origins = (
        np.concatenate([b.ravel() for b in graft.pieces.values()]),
        origins.repeat(widths),
    )
    nodes, origins = nodes[is_new[nodes]], origins[is_new[nodes]]

    # The old nodes' own directions turn those of a face to suit each node, as around a shaft.
    own = (graft.parents @ (np.eye(3) - free_directions(old.held)).reshape(-1, 9)).reshape(-1, 3, 3)
    ways, held = own[nodes] @ held_all_over(old.held, before)[origins], graft.kept(old.held)
    np.add.at(held, nodes, ways @ ways.mT)
    mirrors = graft.kept(old.mirrors)
    if faces := {
        element: block for element, block in graft.pieces.items() if element.dimension == 2
    }:
        skin = Skin(points, faces)
        mirrors[is_new] = mirrors_of(skin, held, np.ones(len(skin), dtype=bool))[is_new]

    curved, links, springs = graft.cells(old.curved), old.links, old.springs
    moving = sparse.csr_array(
        (np.ones(len(stays)), (graft.numbers[stays], stays)), graft.parents.shape
    )
    moving = sparse.kron(moving, sparse.eye_array(3), "csr")
    if links is not None:
        links = sparse.csr_array(
            moving @ links @ moving.T + sparse.diags_array(1.0 * is_new.repeat(3))
        )
        links.eliminate_zeros()
    if springs:
        springs = springs._replace(stretches=sparse.csr_array(springs.stretches @ moving.T))
    held = sliding_on(points, curved, held)
    return replace(old, held=held, mirrors=mirrors, links=links, curved=curved, springs=springs)
