"""A solid's cracks, and its section on the surface of each, with no cells."""

from dataclasses import replace

import numpy as np

from fem.arrays import Floats
from fem.errors import ComputeError
from meshing.cad.assembly import cracked_body
from meshing.cad.attempt import Settings, options_for
from meshing.cad.curved import near_points, outer_skin, whole_skin
from meshing.cad.description import CrackedSolid
from meshing.cad.imprint import chains_of, imprint, whole_plane
from meshing.cad.solid import OPTIONS
from meshing.cracks.rim import CrackedSection, crack_of
from meshing.cracks.surface import Surface
from meshing.cutting.cuts import cuts_of
from meshing.gmsh_model import gmsh_model
from meshing.imported.skin import Skin
from meshing.resolution import Resolution
from meshing.workers import SECONDS, isolated

_SAMPLES = np.linspace(0, 1, 4097)  # along an edge, whose chords a small crack must not feel


def cracked_sections(cracked: CrackedSolid) -> list[CrackedSection]:
    if not cracked.is_plain:
        cuts = cuts_of([uncracked_skin(cracked)], cracked.outlines, "part")
        return [cut.cracked_section for cut in cuts]
    try:
        return isolated(SECONDS, _cracked_sections, cracked)
    except ComputeError as error:
        raise ComputeError(f"the part's section could not be found: {error}") from None


def uncracked_skin(cracked: CrackedSolid) -> Skin:
    """From which its section on any surface is found. It is finest near the cracks."""
    try:
        return isolated(SECONDS, _uncracked_skin, cracked)
    except ComputeError as error:
        raise ComputeError(f"the part's surface could not be meshed: {error}") from None


def _uncracked_skin(cracked: CrackedSolid) -> Skin:
    resolution, settings = Resolution(1), Settings(detail=0.6)
    with gmsh_model(options_for(resolution, settings)) as gmsh:
        solid = cracked_body(gmsh, cracked)
        imprinted = imprint(solid, replace(cracked, outlines=()), whole_planes=False)
        near = solid.scale * near_points(cracked.outlines)
        found = whole_skin(solid, imprinted, near, resolution, settings.detail)
    return outer_skin(found._replace(points=found.points / solid.scale), imprinted)


def _cracked_sections(cracked: CrackedSolid) -> list[CrackedSection]:
    with gmsh_model(OPTIONS) as gmsh:
        solid = cracked_body(gmsh, cracked)
        cracks = imprint(solid, cracked, whole_planes=False).cracks
    surfaces = [crack_of(edges.rim, n).scaled(1 / solid.scale) for n, edges in enumerate(cracks)]
    return list(map(CrackedSection, surfaces, [_loops(cracked, edges.surface) for edges in cracks]))


def _loops(cracked: CrackedSolid, plane: Surface) -> list[Floats]:
    """A face of the solid that lies in the plane is no part of its section."""
    with gmsh_model(OPTIONS) as gmsh:
        solid = cracked_body(gmsh, cracked, fused=True)
        solids = [(3, tag) for tag in solid.volumes()]
        pieces = gmsh.model.occ.fragment(solids, [whole_plane(solid, plane)])[1][-1]
        gmsh.model.occ.synchronize()
        faces = {tag for _, tag in pieces} & solid.faces(solid.volumes()) - set(solid.skin())
        chains = chains_of(solid, solid.outline(faces), _SAMPLES)
        return [points / solid.scale for points, _ in chains]
