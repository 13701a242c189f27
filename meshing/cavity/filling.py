"""The cells of one cavity. This runs in a process of its own, since Gmsh can crash or hang."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fem.arrays import Ints
from fem.mesh import place
from fem.model import Model
from meshing.cracks.front import CrackSurface
from meshing.gmsh_model import gmsh_model
from meshing.insertion.insert import inserted
from meshing.insertion.skin import CutSkin
from meshing.resolution import Resolution

_WORKING_SIZE = 1000  # some of Gmsh's tolerances are absolute
_OPTIONS = {
    "Mesh.MeshSizeFromPoints": 0,
    "Mesh.MeshSizeExtendFromBoundary": 0,
    "Mesh.OptimizeThreshold": 0.4,
}


def filling(
    skin: CutSkin,
    cracks: Sequence[CrackSurface],
    resolution: Resolution,
    rosettes: bool,
    width: float,
) -> tuple[Model, Ints]:
    """As `inserted` gives them. The scale is a power of 2, so that nodes come back exactly."""
    scale = float(2 ** np.round(np.log2(_WORKING_SIZE / np.ptp(skin.points, axis=0).max())))
    skin = skin.scaled(scale)._replace(place=lambda points: place(points / scale))
    cracks = [crack.scaled(scale) for crack in cracks]
    with gmsh_model(_OPTIONS) as gmsh:
        model, regions = inserted(gmsh, skin, cracks, resolution, rosettes, width)
    return replace(model, mesh=replace(model.mesh, points=model.mesh.points / scale)), regions
