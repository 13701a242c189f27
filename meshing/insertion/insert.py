"""Inserting cracks into a body whose skin they have cut. `inserted` lists the steps."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from fem.arrays import Floats, Ints
from fem.errors import ComputeError, require
from fem.mesh import Cells, gather, select, skin
from fem.model import Model
from meshing.cracks.front import CrackSurface, Front
from meshing.insertion import sizes
from meshing.insertion.bending import crease_edges, tilted
from meshing.insertion.fill import crack_triangles, tetrahedra
from meshing.insertion.halving import open_edges, upper_skin, upper_tube
from meshing.insertion.patches import EndPatch, end_patch
from meshing.insertion.quadratic import LinearCells, quadratic_model
from meshing.insertion.room import check_apart, distances, room_around
from meshing.insertion.skin import CutSkin, Nodes
from meshing.insertion.tube import (
    Tube,
    bare_front,
    rosette,
    segments_needed,
    segments_of,
    tube_radii,
)
from meshing.resolution import Resolution

_MOST_SEGMENTS = 1000  # of a front. Each brings some 1,400 unknowns
_BEFORE_A_KINK = 1.2  # the room, over the distance to it. No pyramid lies on that side


def inserted(
    gmsh: Any,
    cut: CutSkin,
    cracks: Sequence[CrackSurface],
    resolution: Resolution,
    rosettes: bool = True,
    width: float = 1,
) -> tuple[Model, Ints]:
    """The model, and the number of the region between interfaces that each of its cells is in.

    The rosettes have the share `width` of their usual radius. A front whose ends have no patches
    gets quarter-point tetrahedra, and without `rosettes` all fronts do.
    """
    nodes, fronts = Nodes(cut.points), [front for crack in cracks for front in crack.fronts]

    # Each front gets a tube of cells, whose ends take the place of patches of the skin.
    tubes, patches = [], []
    for front, room, at_ends in zip(fronts, _rooms(gmsh, cut, cracks), cut.end_sizes, strict=True):
        radii, ends = width * _radii(cut, front, room), _end_nodes(cut, front)
        front = tilted(front, resolution.radii(1)[0] * radii.clip(min(at_ends, default=0)))
        if not rosettes or (its_patches := _patches(cut, front, ends)) is None:
            tubes.append(bare_front(nodes, front, radii, ends, min(at_ends, default=0), resolution))
        else:
            tubes.append(rosette(nodes, front, radii, its_patches, resolution))
            patches += its_patches
    kept = ~np.any([np.zeros(len(cut.faces), bool), *(each.triangles for each in patches)], axis=0)
    rest = cut.chosen(kept)

    # Triangles cover each crack, from its mouth to the backs of its tubes.
    size, covers, creases = _sizes(nodes, cut, tubes, resolution), [], []
    for number, crack in enumerate(cracks):
        lines = [(tube.line, tube.back) for tube in tubes if tube.front.crack == number]
        creases.append(crease_edges(nodes, crack.creases, cut.mouths[number], size))
        rim, across = (
            _rim(cut.mouths[number], lines),
            np.r_[cut.crossings[number], creases[-1].edges],
        )
        covers.append(crack_triangles(gmsh, nodes, crack.surface, rim, across, size))

    # Tetrahedra fill what is left between the skin and the tubes, or the upper half of that.
    fill = _filled_by_half if cut.is_mirrored else _filled
    made = fill(gmsh, nodes, rest, tubes, covers, size)

    # The cells get their mid-side nodes, and the cracks are opened.
    model, regions = quadratic_model(made._replace(creases=creases))
    notes = tuple(
        f"Front {number} has no rosette, but quarter-point tetrahedra. So it has no COD or VCCT."
        for number, tube in enumerate(tubes, 1)
        if not tube.cells
    )
    mesh = replace(model.mesh, surfaces=_named_faces(model, cut, patches))
    return replace(model, mesh=mesh, notes=notes), regions


def _filled(
    gmsh: Any, nodes: Nodes, cut: CutSkin, tubes: list[Tube], covers: list[Ints], size: sizes.Size
) -> LinearCells:
    walls = np.vstack([cut.triangles[~cut.is_interface, :3], *(tube.facets for tube in tubes)])
    sheets = np.vstack([*covers, cut.triangles[cut.is_interface, :3]])
    filling = tetrahedra(gmsh, nodes, walls, sheets, size)
    return LinearCells(nodes.points, cut, tubes, covers, filling)


def _filled_by_half(
    gmsh: Any, nodes: Nodes, cut: CutSkin, tubes: list[Tube], covers: list[Ints], size: sizes.Size
) -> LinearCells:
    """The cracks and the ligament close the half from below."""
    plane = tubes[0].front.surface
    cut, tubes = upper_skin(cut, plane), [upper_tube(tube, nodes.points, plane) for tube in tubes]
    walls = np.vstack([cut.triangles[:, :3], *(tube.facets for tube in tubes), *covers])
    rim = open_edges(walls)
    ligament = crack_triangles(gmsh, nodes, plane, rim, rim[:0], size)
    filling = tetrahedra(gmsh, nodes, np.vstack([walls, ligament]), walls[:0], size)
    return LinearCells(nodes.points, cut, tubes, covers, filling, ligament)


def _rooms(gmsh: Any, cut: CutSkin, cracks: Sequence[CrackSurface]) -> list[Floats]:
    """At each front's samples, the room to the skin, to kinks, and to other fronts and cracks."""
    fronts = [front for crack in cracks for front in crack.fronts]
    rooms = [np.full(len(front.s), np.inf) for front in fronts]
    for front, room in zip(fronts, rooms, strict=True):
        for line in cracks[front.crack].creases:
            np.minimum(room, _BEFORE_A_KINK * KDTree(line).query(front.points)[0], out=room)
    for number, crack in enumerate(cracks if len(cracks) > 1 else ()):
        triangles = _rough_triangles(gmsh, cut, crack, cut.mouths[number])
        for front, room in zip(fronts, rooms, strict=True):
            if front.crack != number:
                gaps = distances(front.points, triangles, neighbours=len(triangles))
                check_apart(cut, front, number, gaps)
                np.minimum(room, gaps, out=room)
    return [
        np.minimum(room_around(cut, front, [each for each in fronts if each is not front]), room)
        for front, room in zip(fronts, rooms, strict=True)
    ]


def _rough_triangles(gmsh: Any, cut: CutSkin, crack: CrackSurface, mouth: Ints) -> Floats:
    """The corners (t, 3, i) of triangles over a whole crack, to measure distances from."""
    nodes, rim = Nodes(cut.points), [mouth]
    for front in crack.fronts:
        line = nodes.add(front.at(np.linspace(0, front.length, 65)))
        line[[0, -1]] = line[0] if front.closed else _end_nodes(cut, front)
        rim.append(segments_of(line))
    found = crack_triangles(gmsh, nodes, crack.surface, np.vstack(rim), mouth[:0], lambda _, h: h)
    return nodes.points[found]


def _radii(cut: CutSkin, front: Front, room: Floats) -> Floats:
    radii = tube_radii(front, room)
    require(
        segments_needed(front, radii) <= _MOST_SEGMENTS,
        f"the front through {cut.place(front.points[len(radii) // 2])} is too long for the room "
        "around it: it stays so near to a surface or a crack that it needs over "
        f"{_MOST_SEGMENTS:,} segments. Cut the part on planes of symmetry, or make the "
        "crack shorter",
    )
    return radii


def _end_nodes(cut: CutSkin, front: Front) -> list[int]:
    """The nodes of the mouth at which a front ends. A closed front has none."""
    mouth = cut.mouths[front.crack].ravel()
    return [int(mouth[KDTree(cut.points[mouth]).query(end)[1]]) for end in front.at(front.ends)]


def _patches(cut: CutSkin, front: Front, ends: list[int]) -> list[EndPatch] | None:
    """There are none where the skin touches itself, or only touches the crack's plane."""
    try:
        return [end_patch(cut, front, end, node) for end, node in enumerate(ends)]
    except ComputeError:
        return None


def _sizes(nodes: Nodes, cut: CutSkin, tubes: Sequence[Tube], resolution: Resolution) -> sizes.Size:
    if not tubes:
        return sizes.on_the_skin(cut.largest, (), [], resolution.step, 1)
    along = ((tube.line, tube.sizes, tube.radii) for tube in tubes)
    line, first, radii = map(np.concatenate, zip(*along, strict=True))
    return sizes.inside(cut.largest, nodes.points[line], first, radii, resolution.step)


def _rim(mouth: Ints, tubes: Sequence[tuple[Ints, Ints]]) -> Ints:
    """The segments around a crack's triangles, from the nodes of each tube's front and back.

    The mouth no longer ends at the fronts, but at the backs of their tubes.
    """
    for line, back in tubes:
        for end in (0, -1):
            mouth = np.where(mouth == line[end], back[end], mouth)
    return np.vstack([mouth, *(segments_of(back) for _, back in tubes)])


def _named_faces(model: Model, cut: CutSkin, patches: Sequence[EndPatch]) -> dict[str, Cells]:
    """An outer face of a cell lies on the same face of the body as the nearest skin triangle.

    The small faces at a rosette's end are told by points that lead from a patch to its centre.
    """
    places, faces = [cut.points[cut.triangles[:, :3]].mean(axis=1)], [cut.faces]
    for patch in patches:
        centre = cut.points[patch.centre]
        for share in (0.01, 0.1, 0.4):
            places.append(centre + share * (places[0][patch.triangles] - centre))
            faces.append(cut.faces[patch.triangles])
    points, find, labels = model.mesh.points, KDTree(np.vstack(places)).query, np.concatenate(faces)
    on_crack = model.crack.on_faces(len(points))
    outer = select(skin(model.mesh.cells), lambda block: ~on_crack[block].all(axis=1))
    owners = {e: labels[find(points[b[:, : e.corners]].mean(axis=1))[1]] for e, b in outer.items()}
    return {
        name: gather((e, block[np.isin(owners[e], list(own))]) for e, block in outer.items())
        for name, own in cut.named.items()
    }
