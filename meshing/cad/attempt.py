"""One attempt to mesh a cracked solid. It runs in a process of its own."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fem.arrays import Ints
from fem.model import Model
from meshing.cad import sizes
from meshing.cad.assembly import cracked_body
from meshing.cad.curved import curved_skin
from meshing.cad.description import CrackedSolid
from meshing.cad.imprint import Imprint, imprint
from meshing.cad.interfaces import named_cells
from meshing.cad.mirroring import face_images, with_images
from meshing.cad.slender import embed_lines, slender_faces
from meshing.cad.solid import OPTIONS, Solid
from meshing.cad.surface import check_closed, surface_of
from meshing.cracks.front import CrackSurface
from meshing.cracks.rim import crack_of
from meshing.gmsh_model import gmsh_model
from meshing.insertion.insert import inserted
from meshing.insertion.sizes import on_the_skin
from meshing.insertion.skin import CutSkin
from meshing.resolution import Resolution

_AROUND = 12  # triangles around a circle at level 1, whose shape is then good to 0.02%

_STRIPS = 6  # around a slender hole


class Settings(NamedTuple):
    """What differs between attempts."""

    mirrored: bool = False  # whether half is meshed, of a solid that is its own image
    rosettes: bool = True
    whole_planes: bool = False  # whether a mouth's line goes on all around the solid
    detail: float = 1  # the size of triangles on curved faces. Those of a thin wall can cross
    algorithm: int = 6  # Gmsh's for surfaces: 6 is frontal, and 1 the slow but sure MeshAdapt
    width: float = 1  # of the rosettes


def attempt(cracked: CrackedSolid, resolution: Resolution, settings: Settings) -> Model:
    """CAD cuts the cracks into the solid and gives its skin. Insertion then builds the cells."""
    with gmsh_model(options_for(resolution, settings)) as gmsh:
        solid, name = cracked_body(gmsh, cracked), gmsh.model.getCurrent()
        if cracked.is_plain:
            imprinted = imprint(solid, cracked, settings.whole_planes or settings.mirrored)
            cracks = [crack_of(edges.rim, number) for number, edges in enumerate(imprinted.cracks)]
            skin = _skin(solid, imprinted, cracks, resolution, settings)
        else:
            imprinted, detail = (
                imprint(solid, replace(cracked, outlines=()), False),
                settings.detail,
            )
            skin, cracks = curved_skin(solid, imprinted, cracked.outlines, resolution, detail)
        model, regions = inserted(gmsh, skin, cracks, resolution, settings.rosettes, settings.width)
        gmsh.model.setCurrent(name)
        solids = named_cells(solid, model.mesh, regions, imprinted.solids)
    mesh = replace(model.mesh, points=model.mesh.points / solid.scale)
    return replace(model, mesh=mesh, solids=solids, notes=(*solid.notes, *model.notes))


def options_for(resolution: Resolution, settings: Settings) -> dict[str, float]:
    return OPTIONS | {
        "Mesh.Algorithm": settings.algorithm,
        "Mesh.MeshSizeFromCurvature": round(_AROUND / settings.detail / resolution.step**0.5),
        "Mesh.MeshSizeFromPoints": 0,
        "Mesh.MeshSizeExtendFromBoundary": 0,
        "Mesh.MinimumCircleNodes": round(9 / settings.detail**0.5),
        "Mesh.LcIntegrationPrecision": 1e-3,
        "Mesh.OptimizeThreshold": 0.4,
    }


def _skin(
    solid: Solid,
    imprinted: Imprint,
    cracks: Sequence[CrackSurface],
    resolution: Resolution,
    settings: Settings,
) -> CutSkin:
    fronts = [front for crack in cracks for front in crack.fronts]
    edges = solid.edges(imprinted.faces_to_mesh)
    at_ends = [sizes.end_sizes(solid, front, edges, resolution) for front in fronts]
    largest = sizes.largest_cell(solid, edges, resolution.step)
    size = on_the_skin(largest, fronts, at_ends, resolution.step, settings.detail)
    size = sizes.with_contact(size, solid, resolution)
    named = {face for each in imprinted.faces.values() for face in each}
    lined = embed_lines(
        solid,
        slender_faces(solid, imprinted.skin),
        # A named face has more strips, since its area may set a load's size.
        lambda face: max(_STRIPS, _AROUND * (face in named)),
        np.vstack([np.empty((0, 3)), *(front.points for front in fronts)]),
    )
    if settings.mirrored:
        images = face_images(solid, imprinted.skin, plane := cracks[0].surface)
        found = surface_of(
            solid, imprinted._replace(skin=list(images)), size, settings.detail, lined
        )
        found = with_images(found, images, plane)
    else:
        found = surface_of(solid, imprinted, size, settings.detail, lined)
    check_closed(solid, found.points, found.nodes[np.isin(found.faces, imprinted.skin), :3])

    def segments(edges: Iterable[int]) -> Ints:
        return np.vstack([np.empty((0, 2), np.int64), *(found.lines[edge] for edge in edges)])

    return CutSkin(
        found.points,
        found.nodes,
        found.faces,
        is_interface=np.isin(found.faces, imprinted.interfaces),
        mouths=[segments(crack.mouth) for crack in imprinted.cracks],
        crossings=[segments(crack.crossings) for crack in imprinted.cracks],
        named=imprinted.faces,
        volume=imprinted.volume,
        largest=largest,
        end_sizes=at_ends,
        place=solid.place,
        is_mirrored=settings.mirrored,
    )
