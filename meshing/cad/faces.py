"""Small triangles on the loose face of a CAD file."""

from pathlib import Path

from fem.arrays import Floats
from fem.errors import ComputeError, InputError, require
from meshing.cad.description import CadFile
from meshing.cad.solid import OPTIONS
from meshing.gmsh_model import cells_of, gmsh_model, node_table
from meshing.workers import SECONDS, isolated

_ACROSS = 30  # triangles along the face
_OPTIONS = {"Mesh.MeshSizeFromCurvature": 72, "Mesh.MeshSizeExtendFromBoundary": 0}


def face_triangles(file: CadFile) -> Floats:
    """Their corners (t, 3, i). Those from a STEP file are in millimetres."""
    try:
        return isolated(SECONDS, _triangles, file)
    except ComputeError as error:
        raise InputError(f"the face in {file} could not be meshed: {error}") from None


def _triangles(file: CadFile) -> Floats:
    path = Path("face.step" if file.is_step else "face.brep")
    path.write_bytes(file.content)
    with gmsh_model(OPTIONS | _OPTIONS) as gmsh:
        occ = gmsh.model.occ
        occ.importShapes(str(path))
        require(not occ.getEntities(3), f"{file} has a solid. A crack's surface is one loose face")
        require(bool(faces := occ.getEntities(2)), f"{file} has no face")
        occ.synchronize()
        size = sum(occ.getMass(*face) for face in faces) ** 0.5 / _ACROSS
        gmsh.model.mesh.setSizeCallback(lambda *at: min(max(at[-1], size / 50), size))
        gmsh.model.mesh.generate(2)
        return node_table(gmsh)[cells_of(gmsh, 2, 3)]
