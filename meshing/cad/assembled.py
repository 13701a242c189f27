"""From loose cells to one checked mesh, with its cracks open and its faces named."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from fem.arrays import Floats, Ints
from fem.crack import with_quarter_points
from fem.elements import HEX20, LINE3, PYRAMID13, QUAD8, TET10, TRIANGLE6, WEDGE15, Element
from fem.errors import ComputeError
from fem.mesh import (
    Cells,
    Mesh,
    chosen,
    gather,
    inverted,
    jacobians,
    joined,
    node_mask,
    select,
    skin,
)
from meshing.cad.curving import freedoms, unfolded
from meshing.cad.imprint import Imprint
from meshing.cad.interfaces import named_cells, pieces_between
from meshing.cad.opening import opened
from meshing.cad.solid import Solid
from meshing.cad.triangles import Triangles
from meshing.cad.tube import Tube, straight
from meshing.swept.merge import share_nodes

# Where two cells disagree about a mid-side node, the earlier kind wins.
_ORDER = (LINE3, WEDGE15, HEX20, TRIANGLE6, QUAD8, PYRAMID13, TET10)
_VOLUME = 3e-3  # the share of the solid's by which the mesh's may differ


class Meshed(NamedTuple):
    mesh: Mesh
    upper: Cells
    lower: Cells
    fronts: list[tuple[Ints, int, Floats]]  # the nodes of each in turn, its crack, and the normal
    notes: tuple[str, ...]
    solids: dict[str, Cells]


def assembled(
    solid: Solid,
    cut: Imprint,
    surface: Triangles,
    labels: tuple[Floats, Ints],
    tubes: Sequence[Tube],
    cracks: Sequence[Floats],
    filling: Floats,
    model: str,
) -> Meshed:
    """`cracks` are the triangles of each, and `filling` the tetrahedra, by their corners.

    `model` is Gmsh's name for that which has the solid.
    """
    loose = joined(
        {TRIANGLE6: surface.nodes},
        *(straight(TRIANGLE6, corners) for corners in cracks),
        *(tube.segments | tube.cells | tube.wake for tube in tubes),
        straight(TET10, filling),
    )
    merged, _ = share_nodes({element: loose[element] for element in _ORDER if element in loose})
    outer, *inner = _parts(merged.cells[TRIANGLE6], [surface.nodes, *cracks])
    lines = _parts(merged.cells[LINE3], [tube.segments[LINE3] for tube in tubes])
    wakes = _parts(
        merged.cells.get(QUAD8, np.empty((0, 8), np.int64)), [t.wake.get(QUAD8, ()) for t in tubes]
    )
    mesh = Mesh(merged.points, {e: b for e, b in merged.cells.items() if e.dimension == 3})
    size = len(mesh.points)
    on_front = node_mask(merged.cells[LINE3], size)

    fixed = on_front | node_mask({e: b for e, b in mesh.cells.items() if e is not TET10}, size)
    owners = np.concatenate(
        [surface.faces, *(np.full(len(b), -1 - k) for k, b in enumerate(inner))]
    )
    triangles = merged.cells[TRIANGLE6]
    collars = node_mask(skin(mesh.cells), size) & ~node_mask(outer, size)
    free = freedoms(mesh.points, triangles, owners, fixed | collars)
    points = unfolded(mesh.points, mesh.cells[TET10], free, fixed)
    mesh = with_quarter_points(replace(mesh, points=points), on_front)
    between = np.isin(surface.faces, cut.interfaces)
    _check(solid, mesh, cut.volume, outer[~between])
    masks = {}
    if cut.solids:
        masks = named_cells(
            solid, mesh, pieces_between(mesh.cells, outer[between, :3]), cut.solids, model
        )

    uppers: list[tuple[Element, Ints]] = []
    lowers: list[tuple[Element, Ints]] = []
    for k, piece in enumerate(cut.pieces):
        own = [(QUAD8, b) for b, tube in zip(wakes, tubes, strict=True) if tube.path.crack == k]
        on_front = np.pad(on_front, (0, len(mesh.points) - len(on_front)))
        faces = gather([(TRIANGLE6, inner[k]), *own])
        mesh, upper, lower = opened(mesh, faces, on_front, piece.outline.normal)
        uppers += upper.items()
        lowers += lower.items()
    upper, lower = gather(uppers), gather(lowers)
    for node in np.flatnonzero(on_front & ~node_mask(upper, len(mesh.points))[: len(on_front)])[:1]:
        raise ComputeError(f"the crack misses its front near {solid.place(mesh.points[node])}")
    fronts = [
        (np.r_[block[:, ::2].ravel(), block[-1, 1]], tube.path.crack, tube.path.normal)
        for block, tube in zip(lines, tubes, strict=True)
    ]
    notes = tuple(
        f"Front {number} has no rosette, but quarter-point tetrahedra. So it has no COD or VCCT."
        for number, tube in enumerate(tubes, 1)
        if not tube.cells
    )
    solids = {name: chosen(mesh.cells, mask) for name, mask in masks.items()}
    named = _named(mesh, gather(uppers + lowers), labels, cut.faces)
    return Meshed(replace(mesh, surfaces=named), upper, lower, fronts, notes, solids)


def _parts(block: Ints, like: Sequence[Floats | tuple[()]]) -> list[Ints]:
    return np.split(block, np.cumsum([len(each) for each in like])[:-1])


def _check(solid: Solid, mesh: Mesh, volume: float, outer: Ints) -> None:
    for element, bad in inverted(mesh.points, mesh.cells):
        where = solid.place(mesh.points[mesh.cells[element][bad[0]]])
        raise ComputeError(f"a {element} cell near {where} is inverted")
    for node in outer[~node_mask(skin(mesh.cells), len(mesh.points))[outer]][:1]:
        raise ComputeError(f"the cells miss the surface near {solid.place(mesh.points[node])}")
    own = sum(
        np.sum(jacobians(mesh.points[block], element, element.rule()[0]) @ element.rule()[1])
        for element, block in mesh.cells.items()
    )
    if abs(own / volume - 1) > _VOLUME:
        raise ComputeError(f"the cells' volume is {100 * own / volume:.1f}% of the part's")


def _named(
    mesh: Mesh, cracks: Cells, labels: tuple[Floats, Ints], names: dict[str, set[int]]
) -> dict[str, Cells]:
    on_crack, tree = node_mask(cracks, len(mesh.points)), KDTree(labels[0])
    outer = select(skin(mesh.cells), lambda block: ~on_crack[block].all(axis=1))
    owners = {
        element: labels[1][tree.query(mesh.points[block[:, : element.corners]].mean(axis=1))[1]]
        for element, block in outer.items()
    }
    return {
        name: gather((e, block[np.isin(owners[e], list(faces))]) for e, block in outer.items())
        for name, faces in names.items()
    }
