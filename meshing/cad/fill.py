"""Gmsh's straight cells inside given boundaries: triangles in a crack, tetrahedra in the solid."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fem.arrays import Floats, Ints
from fem.errors import ComputeError
from fem.mesh import components
from meshing.cad.description import Outline
from meshing.cad.triangles import Size, cells_of, numbered, sized
from meshing.gmsh_model import node_table


def crack_triangles(
    gmsh: Any, outline: Outline, segments: Floats, size: Size, inner: Sequence[Floats] = ()
) -> Floats:
    """The corners (t, 3, i) of triangles inside loops of segments (l, 2, i), and along `inner`."""
    points, both = numbered(np.concatenate([segments, *inner]))
    pairs = both[: len(segments)]
    if np.any(np.unique(pairs, return_counts=True)[1] != 2):
        raise ComputeError("the rim of the crack touches itself")
    gmsh.model.add("crack")
    geo, flat = gmsh.model.geo, outline.flat(points)
    for tag, (x, z) in enumerate(flat, 1):
        geo.addPoint(x, z, 0, tag=tag)
    lines = np.array([geo.addLine(*ends) for ends in (both + 1).tolist()])
    for line in lines:
        geo.mesh.setTransfiniteCurve(line, 2)
    (lines, across), labels = np.split(lines, [len(pairs)]), components(pairs, len(points))
    outer_first = sorted(set(labels[pairs[:, 0]]), key=lambda label: flat[labels == label, 0].min())
    loops = [lines[labels[pairs[:, 0]] == label] for label in outer_first]
    geo.addPlaneSurface([geo.addCurveLoop(loop, reorient=True) for loop in loops])
    geo.synchronize()
    if inner:
        gmsh.model.mesh.embed(1, across, 2, 1)
    sized(gmsh, lambda at, own: size(tuple(outline.lifted(np.array(at[:2]))), own))
    gmsh.model.mesh.generate(2)
    table = outline.lifted(node_table(gmsh)[:, :2])
    table[[gmsh.model.mesh.getNodes(0, tag + 1)[0][0] for tag in range(len(points))]] = points
    return table[cells_of(gmsh, 2, 3)]


def tetrahedra(gmsh: Any, walls: Floats, cracks: Floats, size: Size) -> Floats:
    """The corners (c, 4, i) of those inside closed walls (t, 3, i), with the cracks as faces."""
    points, triangles = numbered(np.concatenate([walls, cracks]))
    outer, inner = np.split(triangles, [len(walls)])
    # Gmsh tells the solid from its cavities by the set of surfaces around each.
    labels = components(outer[:, [0, 1, 1, 2]].reshape(-1, 2), len(points))[outer[:, 0]]
    shells: list[Ints] = [outer[labels == label] for label in np.unique(labels)]
    model = gmsh.model
    model.add("solid")
    tags = [model.addDiscreteEntity(2) for _ in range(len(shells) + 1)]
    model.mesh.addNodes(2, tags[0], np.arange(len(points)) + 1, points.ravel())
    for tag, block in zip(tags, [*shells, inner], strict=True):
        model.mesh.addElementsByType(tag, 2, [], block.ravel() + 1)
    model.mesh.reclassifyNodes()
    volume = model.geo.addVolume([model.geo.addSurfaceLoop([tag]) for tag in tags[:-1]])
    model.geo.synchronize()
    model.mesh.embed(2, tags[-1:], 3, volume)
    sized(gmsh, size)
    model.mesh.generate(3)
    corners = node_table(gmsh)[cells_of(gmsh, 4, 4)]
    if not len(corners):
        raise ComputeError("Gmsh could not fill the part with tetrahedra")
    return corners
