"""A user's own mesh as a geometry."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import PlainValidator, ValidationInfo, model_validator

from crackfront.cases.geometries.body import Body, Face, Kind, plane_axes
from crackfront.cases.geometries.geometry import Geometry
from crackfront.cases.spec import Names, file_path
from crackfront.cases.supports import Support, fixings
from crackfront.formats.meshes import read_mesh
from crackfront.results.scale import Scale
from fem.arrays import Floats
from fem.crack import face_normals
from fem.model import Model
from meshing.imported.model import CrackSets, imported_model
from meshing.imported.raw import RawMesh


def _file(value: Any, info: ValidationInfo) -> RawMesh:
    return value if isinstance(value, RawMesh) else read_mesh(file_path(value, info))


class MeshFile(Geometry):
    """A cracked mesh from a file, with its crack and supports given by named sets."""

    kind: ClassVar[str] = "mesh"
    example: ClassVar[dict[str, object]] = {
        "file": "part.inp",
        "upper_face": "CRACK_TOP",
        "lower_face": "CRACK_BOTTOM",
        "front": "FRONT",
    }

    file: Annotated[str | Path | RawMesh, PlainValidator(_file)]
    """.inp, .msh, .med or .vtu"""
    upper_face: Names | None = None
    """the face that e2 points to, or both; found in a whole body unless given"""
    lower_face: Names | None = None
    """the other face, where the mesh has one"""
    front: Names | None = None
    """the front's nodes; found unless given"""
    supports: Sequence[Support] = ()

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        self._imported  # noqa: B018  # a case is checked whole, before anything is solved
        return self

    @property
    def _raw(self) -> RawMesh:
        assert isinstance(self.file, RawMesh)
        return self.file

    @cached_property
    def _imported(self) -> tuple[Model, tuple[str, ...]]:
        names = CrackSets(self.upper_face, self.lower_face, self.front)
        return imported_model(self._raw, names, fixings(self.supports))


def _body(mesh: MeshFile) -> Body:
    (model, found), raw = mesh._imported, mesh._raw

    def coordinates(points: Floats) -> tuple[Floats, Floats]:
        axes = plane_axes(face_normals(model.mesh, model.crack)(points))
        return np.sum(points * axes[..., 0, :], axis=-1), np.sum(points * axes[..., 2, :], axis=-1)

    return Body(
        mesh=lambda resolution: model,
        face=Face(coordinates, (1.0, 1.0), axes=lambda points, normals: plane_axes(normals)),
        root=Scale(0.0, ""),  # a mesh has no length to normalise by
        source=raw,
        half_model=bool(model.mirrors),
        notes=(*raw.notes, *found),
        left_out=raw.left_out,
    )


_EXAMPLE_LOAD = """\
kind = "traction"
on = "TOP"
vector = [0.0, 100.0, 0.0]

[[supports]]
on = "BOTTOM"
fix = ["x", "y", "z"]         # also "normal", or a direction such as [1, 1, 0]"""

KIND = Kind(
    MeshFile, _body, loads=("traction", "crack_face"), example_load=_EXAMPLE_LOAD, has_levels=False
)
