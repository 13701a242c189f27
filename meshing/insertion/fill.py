"""Gmsh's straight cells inside given boundaries: triangles on a crack, tetrahedra in the body."""

from typing import Any

import numpy as np
import shapely

from fem.arrays import Floats, Ints
from fem.errors import ComputeError
from fem.mesh import components
from meshing.cracks.surface import Shape, Surface
from meshing.gmsh_model import cells_of, node_table
from meshing.insertion.sizes import Size, seen_flat, set_sizes
from meshing.insertion.skin import Nodes


def crack_triangles(
    gmsh: Any, nodes: Nodes, surface: Surface, rim: Ints, across: Ints, size: Size
) -> Ints:
    """The triangles (t, 3) inside loops of segments (l, 2), with edges along those `across`."""
    used, segments = nodes.compacted(np.vstack([rim, across]))
    pairs = segments[: len(rim)]
    if np.any(np.unique(pairs, return_counts=True)[1] != 2):
        raise ComputeError("the rim of the crack touches itself")
    gmsh.model.add("crack")
    geo, flat = gmsh.model.geo, surface.flat(nodes.points[used])
    for tag, (x, z) in enumerate(flat, 1):
        geo.addPoint(x, z, 0, tag=tag)
    lines = np.array([geo.addLine(*ends) for ends in (segments + 1).tolist()])
    for line in lines:
        geo.mesh.setTransfiniteCurve(line, 2)
    (around, inner), labels = np.split(lines, [len(pairs)]), components(pairs, len(used))
    outer_first = sorted(set(labels[pairs[:, 0]]), key=lambda label: flat[labels == label, 0].min())
    own = [labels[pairs[:, 0]] == label for label in outer_first]
    loops = [geo.addCurveLoop(around[each], reorient=True) for each in own]
    areas = np.array([shapely.build_area(shapely.multilinestrings(flat[pairs[x]])) for x in own])
    pieces = {geo.addPlaneSurface([loops[k] for k in each]): each[0] for each in _pieces(areas)}
    geo.synchronize()
    for tag, outer in pieces.items():
        within = shapely.contains_xy(areas[outer], *flat[segments[len(rim) :]].mean(axis=1).T)
        if within.any():
            gmsh.model.mesh.embed(1, inner[within], 2, tag)
    set_sizes(gmsh, seen_flat(size, surface, flat))
    gmsh.model.mesh.generate(2)
    tags = [gmsh.model.mesh.getNodes(0, point + 1)[0][0] for point in range(len(used))]
    return _numbers(nodes, surface.lifted(node_table(gmsh)[:, :2]), tags, used)[
        cells_of(gmsh, 2, 3)
    ]


def _pieces(areas: Shape) -> list[list[int]]:
    """The numbers of each piece's outer loop and of its holes. `areas` are what each encloses."""
    within = shapely.contains_properly(areas[:, None], areas[None])  # Shapely 2.1 needs two views
    depths = within.sum(axis=0)
    holes = within & (depths == depths[:, None] + 1)
    return [
        [int(outer), *np.flatnonzero(holes[outer])] for outer in np.flatnonzero(depths % 2 == 0)
    ]


def tetrahedra(gmsh: Any, nodes: Nodes, walls: Ints, sheets: Ints, size: Size) -> Ints:
    """Those (c, 4) inside closed walls of triangles (t, 3), with the `sheets` among their faces."""
    used, triangles = nodes.compacted(np.vstack([walls, sheets]))
    outer, inner = np.split(triangles, [len(walls)])
    # Gmsh tells the solid from its cavities by the set of surfaces around each.
    labels = components(outer[:, [0, 1, 1, 2]].reshape(-1, 2), len(used))[outer[:, 0]]
    shells: list[Ints] = [outer[labels == label] for label in np.unique(labels)]
    model, tags = gmsh.model, np.arange(len(used)) + 1
    model.add("solid")
    surfaces = [model.addDiscreteEntity(2) for _ in range(len(shells) + 1)]
    model.mesh.addNodes(2, surfaces[0], tags, nodes.points[used].ravel())
    for surface, block in zip(surfaces, [*shells, inner], strict=True):
        model.mesh.addElementsByType(surface, 2, [], tags[block].ravel())
    model.mesh.reclassifyNodes()
    volume = model.geo.addVolume([model.geo.addSurfaceLoop([each]) for each in surfaces[:-1]])
    model.geo.synchronize()
    model.mesh.embed(2, surfaces[-1:], 3, volume)
    set_sizes(gmsh, size)
    gmsh.option.setNumber("Mesh.Renumber", 0)  # so that our nodes keep their tags
    model.mesh.generate(3)
    if not len(cells := cells_of(gmsh, 4, 4)):
        raise ComputeError("Gmsh could not fill the part with tetrahedra")
    return _numbers(nodes, node_table(gmsh), tags, used)[cells]


def _numbers(nodes: Nodes, table: Floats, tags: Any, given: Ints) -> Ints:
    """Our node for each of Gmsh's tags. All but the `tags` of those `given` to it are new."""
    numbers = nodes.add(table)
    numbers[tags] = given
    return numbers
