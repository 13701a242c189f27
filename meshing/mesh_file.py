"""A user's own mesh as a geometry."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import PlainValidator, ValidationInfo, model_validator

from fem.arrays import Floats
from fem.crack import face_normals
from fem.errors import InputError
from fem.limits import MESH_BYTES
from fem.mesh import Cells
from fem.model import Model
from meshing.formats.general import READERS, read_general
from meshing.formats.inp_reader import read_inp
from meshing.formats.raw import RawMesh, tidy
from meshing.geometry import Geometry, Scale
from meshing.imported import imported_model, set_faces
from meshing.resolution import Resolution
from meshing.spec import Names, Spec, file_path, require


def read_mesh(path: Path) -> RawMesh:
    suffix = path.suffix.lower()
    require(
        suffix in (".inp", *READERS), f"{path}: a mesh file must end in .inp, {', '.join(READERS)}"
    )
    try:
        size = path.stat().st_size
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    require(size <= MESH_BYTES, f"{path} is larger than the limit of {MESH_BYTES >> 20} MB")
    return tidy(read_inp(path) if suffix == ".inp" else read_general(path))


def _file(value: Any, info: ValidationInfo) -> RawMesh:
    return value if isinstance(value, RawMesh) else read_mesh(file_path(value, info))


def _directions(value: Any) -> tuple[Any, ...]:
    entries = list(value) if isinstance(value, list | tuple) else [value]
    require(bool(entries), "needs at least one direction")
    found = []
    for entry in entries:
        if isinstance(entry, str) and entry.lower() in ("x", "y", "z", "normal"):
            found.append(entry.lower())
            continue
        vector = list(entry) if isinstance(entry, list | tuple | np.ndarray) else []
        require(
            len(vector) == 3
            and all(isinstance(x, int | float) and abs(x) < 1e100 for x in vector)
            and any(vector),
            f'should list "x", "y", "z", "normal" or directions [x, y, z], not {entry!r}',
        )
        found.append(tuple(map(float, vector)))  # type: ignore[arg-type]
    return tuple(found)


class Support(Spec):
    on: Names
    fix: Annotated[str | Sequence[str | Sequence[float]], PlainValidator(_directions)]
    """"x", "y", "z", a direction [x, y, z], or "normal" on flat faces"""


class MeshFile(Geometry):
    """A cracked mesh from a file, with its crack and supports given by named sets."""

    kind: ClassVar[str] = "mesh"
    example: ClassVar[dict[str, object]] = {
        "file": "part.inp",
        "upper_face": "CRACK_TOP",
        "lower_face": "CRACK_BOTTOM",
        "front": "FRONT",
    }
    _load_kinds: ClassVar[tuple[str, ...]] = ("traction", "crack_face")
    _refinable: ClassVar[bool] = False

    file: Annotated[str | Path | RawMesh, PlainValidator(_file)]
    """.inp, .msh, .med or .vtu, with quadratic solid cells"""
    upper_face: Names
    """the set of the crack's face that e2 points to"""
    lower_face: Names | None = None
    """the other face; without it the mesh is a half model"""
    front: Names | None = None
    """the front's nodes; found from the faces unless given"""
    supports: Sequence[Support] = ()

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        self._model  # noqa: B018  # a case is checked whole, before anything is solved
        return self

    @property
    def _raw(self) -> RawMesh:
        assert isinstance(self.file, RawMesh)
        return self.file

    @cached_property
    def _model(self) -> Model:
        supports = [(name, way) for each in self.supports for name in each.on for way in each.fix]
        return imported_model(self._raw, self.upper_face, self.lower_face, self.front, supports)

    def _mesh(self, resolution: Resolution) -> Model:
        return self._model

    def _faces(self, model: Model, names: Sequence[str]) -> Cells:
        return set_faces(self._raw, names)

    def _face_axes(self, normals: Floats) -> Floats:
        """The crack's x is the mesh's x seen in the crack's plane, or its y where that has none."""
        axis = np.eye(3)[(np.abs(normals[..., 0]) > 0.999).astype(int)]
        x = axis - normals * np.sum(axis * normals, axis=-1, keepdims=True)
        x /= np.linalg.norm(x, axis=-1, keepdims=True)
        return np.stack([x, normals, np.cross(x, normals)], axis=-2)

    def _on_face(self, points: Floats) -> tuple[Floats, Floats]:
        axes = self._face_axes(face_normals(self._model.mesh, self._model.crack)(points))
        return np.sum(points * axes[..., 0, :], axis=-1), np.sum(points * axes[..., 2, :], axis=-1)

    @property
    def _face_size(self) -> tuple[float, float]:
        return 1.0, 1.0

    @property
    def _root_length(self) -> Scale:
        return Scale(0.0, "")  # a mesh has no length to normalise by

    @property
    def _notes(self) -> tuple[str, ...]:
        return self._raw.notes
