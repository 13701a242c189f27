"""From cells that have only corners to a checked model, with its cracks open."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fem.arrays import Floats, Ints
from fem.crack import RINGS, MeshedCrack, make_front, with_quarter_points
from fem.elements import HEX20, LINE3, PYRAMID13, QUAD8, TET10, TRIANGLE6, WEDGE15
from fem.errors import ComputeError
from fem.mesh import Cells, Mesh, gather, inverted, joined, node_mask, pair_keys, skin, volume
from fem.model import Model
from fem.symmetry import Mirror
from meshing.cracks.tangents import on_tangents
from meshing.insertion.bending import Creases, middles_on
from meshing.insertion.curving import freedoms, unfolded
from meshing.insertion.halving import made_whole
from meshing.insertion.opening import opened, regions_between
from meshing.insertion.skin import CutSkin
from meshing.insertion.tube import Tube, segments_of
from meshing.loose import with_middles

_NUMBERING = (LINE3, WEDGE15, HEX20, TRIANGLE6, QUAD8, PYRAMID13, TET10)  # whose nodes come first
_VOLUME = 3e-3  # the share of the body's volume by which the mesh's may differ


class LinearCells(NamedTuple):
    """All that insertion has made, by the corner nodes."""

    points: Floats
    skin: CutSkin  # without the patches at the fronts' ends
    tubes: Sequence[Tube]
    crack_triangles: Sequence[Ints]  # of each crack
    tetrahedra: Ints
    ligament: Ints = np.empty((0, 3), np.int64)  # its triangles, where all this is the upper half
    creases: Sequence[Creases] = ()


def quadratic_model(made: LinearCells) -> tuple[Model, Ints]:
    """The model, and the number of the region between interfaces that each of its cells is in."""
    points, cells = _with_middles(made)
    lines = _split(cells[LINE3], [tube.line[1:] for tube in made.tubes])
    sheets = [made.skin.triangles, *made.crack_triangles, made.ligament]
    outer, *triangles, ligament = _split(cells[TRIANGLE6], sheets)
    strips = [faces for tube in made.tubes for faces in (tube.crack_faces, tube.ligament_faces)]
    strips = _split(cells[QUAD8], strips)
    mesh = Mesh(points, {e: b for e, b in cells.items() if e.dimension == 3 and len(b)})

    on_front = node_mask(cells[LINE3], len(points))
    fixed = on_front | node_mask(
        {e: b for e, b in mesh.cells.items() if e is not TET10}, len(points)
    )
    fixed |= node_mask(outer[np.isin(made.skin.triangles, made.skin.fixed)], len(points))
    faces = np.concatenate(
        [made.skin.faces, *(np.full(len(b), -1 - k) for k, b in enumerate(sheets[1:]))]
    )
    collars = node_mask(skin(mesh.cells), len(points)) & ~node_mask(outer, len(points))
    free = freedoms(points, cells[TRIANGLE6], faces, fixed | collars)
    mesh = replace(mesh, points=unfolded(points, cells[TET10], free, fixed))
    chains = [np.r_[line[:, ::2].ravel(), line[-1, 1]] for line in lines]
    for tube, chain in zip(made.tubes, chains, strict=True):
        if not (tube.cells or tube.front.surface.is_plane):
            sheet = {TRIANGLE6: triangles[tube.front.crack]}
            mesh = replace(mesh, points=on_tangents(mesh, chain, _normals(tube), sheet))
    mesh = with_quarter_points(mesh, on_front)
    _check(made.skin, mesh, outer[~made.skin.is_interface])
    regions = regions_between(mesh.cells, outer[made.skin.is_interface, :3])

    mirrors: tuple[Mirror, ...] = ()
    if made.skin.is_mirrored:
        on_cracks = gather(
            [*((TRIANGLE6, b) for b in triangles), *((QUAD8, b) for b in strips[::2])]
        )
        shared = on_front | node_mask(
            np.r_[ligament.ravel(), np.vstack(strips[1::2]).ravel()], len(points)
        )
        mesh, upper, lower, mirror = made_whole(
            mesh, on_cracks, shared, made.tubes[0].front.surface
        )
        mirrors = (mirror,)
    else:
        mesh, upper, lower = _opened(mesh, made.tubes, triangles, strips[::2], cells[LINE3])
    for node in np.setdiff1d(cells[LINE3], np.flatnonzero(node_mask(upper, len(mesh.points))))[:1]:
        raise ComputeError(f"the crack misses its front near {made.skin.place(mesh.points[node])}")

    fronts = []
    for tube, chain in zip(made.tubes, chains, strict=True):
        front = make_front(mesh, chain, (upper, lower), _normals(tube))
        fronts.append(replace(front, crack=tube.front.crack, curve=tube.front.curve))
    crack = MeshedCrack(upper, lower, tuple(fronts), RINGS)
    return Model(mesh, crack, mirrors, grading="fronts"), regions


def _normals(tube: Tube) -> Floats:
    """The one of a plane crack, or those at the front's nodes."""
    surface = tube.front.surface
    return surface.normal if surface.is_plane else tube.front.axes(with_middles(tube.s))[1]


def _opened(
    mesh: Mesh, tubes: Sequence[Tube], triangles: list[Ints], strips: list[Ints], lines: Ints
) -> tuple[Mesh, Cells, Cells]:
    """The mesh with each crack's `triangles` and each tube's `strips` parted, and their sides."""
    upper: Cells = {}
    lower: Cells = {}
    for number, own in enumerate(triangles):
        its = [k for k, tube in enumerate(tubes) if tube.front.crack == number]
        sheet = gather([(TRIANGLE6, own), *((QUAD8, strips[k]) for k in its)])
        surface = tubes[its[0]].front.surface
        mesh, above, below = opened(mesh, sheet, node_mask(lines, len(mesh.points)), surface)
        upper, lower = joined(upper, above), joined(lower, below)
    return mesh, upper, lower


def _with_middles(made: LinearCells) -> tuple[Floats, Cells]:
    """Quadratic cells on the nodes that are used. Edges on the skin, cracks and tubes curve."""
    triangles, tubes = made.skin.triangles, made.tubes
    parts = [
        {
            TRIANGLE6: np.vstack([triangles[:, :3], *made.crack_triangles, made.ligament]),
            TET10: made.tetrahedra,
        },
        *(
            {LINE3: segments_of(t.line), QUAD8: np.r_[t.crack_faces, t.ligament_faces], **t.cells}
            for t in tubes
        ),
    ]
    none = {element: np.empty((0, element.corners), np.int64) for element in _NUMBERING}
    linear = {e: np.vstack([empty, *(p.get(e, empty) for p in parts)]) for e, empty in none.items()}
    used, first = np.unique(np.concatenate([b.ravel() for b in linear.values()]), return_index=True)
    used, numbers = used[np.argsort(first)], np.zeros(len(made.points), np.int64)
    numbers[used] = np.arange(len(used))

    ends = [numbers[block][:, element.edges].reshape(-1, 2) for element, block in linear.items()]
    keys, first, edges = np.unique(pair_keys(np.vstack(ends)), True, True)
    middles = made.points[used][np.vstack(ends)[first]].mean(axis=1)
    curved = [*_on_cracks(made), *made.creases]
    curved.append((triangles[:, TRIANGLE6.edges], made.points[triangles[:, 3:]]))
    for pairs, places in curved + [(tube.lengthwise, tube.middles) for tube in tubes]:
        own = np.searchsorted(keys, pair_keys(numbers[pairs].reshape(-1, 2)))
        middles[own] = places.reshape(-1, 3)
    cells = {
        element: np.c_[numbers[block], own.reshape(len(block), len(element.edges))]
        for (element, block), own in zip(
            linear.items(), _split(len(used) + edges, ends), strict=True
        )
    }
    return np.vstack([made.points[used], middles]), cells


def _on_cracks(made: LinearCells) -> Iterator[tuple[Ints, Floats]]:
    """The edges (e, 2) on curved cracks, and the places of their mid-side nodes."""
    for tube in (each for each in made.tubes if not each.front.surface.is_plane):
        sheets = {QUAD8: tube.crack_faces, TRIANGLE6: made.crack_triangles[tube.front.crack]}
        for pairs in (block[:, e.edges].reshape(-1, 2) for e, block in sheets.items()):
            yield pairs, middles_on(tube.front.surface, made.points[pairs])


def _split(block: Ints, like: Sequence[Ints]) -> list[Ints]:
    return np.split(block, np.cumsum([len(each) for each in like], dtype=int))[:-1]


def _check(cut: CutSkin, mesh: Mesh, outer: Ints) -> None:
    for element, bad in inverted(mesh.points, mesh.cells):
        where = cut.place(mesh.points[mesh.cells[element][bad[0]]])
        raise ComputeError(f"a {element} cell near {where} is inverted")
    for node in outer[~node_mask(skin(mesh.cells), len(mesh.points))[outer]][:1]:
        raise ComputeError(f"the cells miss the surface near {cut.place(mesh.points[node])}")
    if abs((share := volume(mesh.points, mesh.cells) / cut.volume) - 1) > _VOLUME:
        raise ComputeError(f"the cells' volume is {100 * share:.1f}% of the part's")
