"""The load on a crack's faces."""

from collections.abc import Callable, Sequence
from numbers import Real
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import PlainValidator, ValidationInfo, model_validator
from scipy.spatial import KDTree

from crackfront.loads import Load, stress_scale
from crackfront.stress_table import STRESSES, StressTable, read_stress_table
from fem.arrays import Field, Floats
from fem.crack import face_normals
from fem.errors import InputError
from fem.limits import MAGNITUDE
from fem.loads import FACE_ORDER, Loading, surface
from fem.mesh import node_mask
from fem.model import Model
from fem.symmetry import is_even
from meshing.geometry import Geometry, Scale
from meshing.spec import Axis, Names, file_path, require


def _distribution(value: Any) -> Any:
    if callable(value):
        return value
    terms: list[Any] = list(value) if isinstance(value, list | tuple | np.ndarray) else [value]
    numbers = all(isinstance(term, Real) and not isinstance(term, bool) for term in terms)
    require(
        bool(terms) and numbers and all(abs(term) <= MAGNITUDE for term in terms),
        f"should be a number, or a list of a polynomial's coefficients, not {value!r}",
    )
    return tuple(float(term) for term in terms)


def _table(value: Any, info: ValidationInfo) -> Any:
    if value is None or isinstance(value, StressTable):
        return value
    return read_stress_table(file_path(value, info))


Distribution = Annotated[
    float | Sequence[float] | Callable[[Floats, Floats], Floats], PlainValidator(_distribution)
]


class CrackFace(Load):
    """The uncracked body's stress on the crack's plane, which the faces bear instead.

    Each stress is a number; or a polynomial's coefficients, lowest power first; or a
    function of the arrays x and z, in the units of the case. Or a table gives all three.
    """

    kind: ClassVar[str] = "crack_face"

    normal: Distribution = (0.0,)
    """positive opens the crack"""
    shear_x: Distribution = (0.0,)
    shear_z: Distribution = (0.0,)
    variable: Annotated[Literal["x", "z"], Axis] = "x"
    """the polynomials are in x / length, or in z / depth"""
    table: Annotated[str | Path | StressTable | None, PlainValidator(_table)] = None
    """a file with the columns x, optionally z, and any of normal, shear_x and shear_z"""
    on: Names | None = None
    """for a mesh: the sets to load, where not all of the crack's faces"""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.table is None:
            require(
                bool(self.model_fields_set & set(STRESSES)),
                "give normal, shear_x, shear_z or a table",
            )
        else:
            terms = [getattr(self, key) for key in STRESSES]
            require(
                terms == [(0.0,)] * 3,
                "give a table or stresses, not both; loads with one name add up",
            )
        return self

    def _stresses(self, x: Floats, z: Floats, size: tuple[float, float]) -> Floats:
        """(p, 3), in the order of STRESSES, on a face of this length and depth."""
        if isinstance(self.table, StressTable):
            return self.table(x, z)
        variable = x / size[0] if self.variable == "x" else z / size[1]
        columns = []
        for key in STRESSES:
            given = getattr(self, key)
            values = given(x, z) if callable(given) else np.polyval(given[::-1], variable)
            require(
                np.shape(values) in ((), x.shape) and bool(np.isfinite(values).all()),
                f"load {self.name!r}: {key} must give one finite stress for each x and z",
            )
            columns.append(np.broadcast_to(values, x.shape))
        return np.stack(columns, axis=-1)

    def _largest(self, x: Floats, z: Floats, size: tuple[float, float]) -> float:
        """The largest stress at a face's nodes, all of which a table must cover."""
        if isinstance(self.table, StressTable):
            self.table.check_covers(x, z)
        return float(f"{np.abs(self._stresses(x, z, size)).max():.6g}")

    def _apply(self, geometry: Geometry, model: Model) -> Loading:
        self._largest(*face_nodes(geometry, model), geometry._face_size)
        normals, loaded = face_normals(model.mesh, model.crack), self._loaded(geometry, model)

        def traction(points: Floats) -> Floats:
            stresses = self._stresses(*geometry._on_face(points), geometry._face_size)
            return np.einsum(
                "g,gk,gki->gi", loaded(points), stresses, geometry._face_axes(normals(points))
            )

        upper, lower = (
            surface(model.mesh.points, f) for f in (model.crack.upper, model.crack.lower)
        )
        forces = upper.forces(traction(upper.points)) - lower.forces(traction(lower.points))
        require(
            not model.supports or all(is_even(forces, mirror) for mirror in model.mirrors),
            f"load {self.name!r}: a half model is symmetric, so its faces cannot bear shear",
        )
        return Loading(forces, traction)

    def _loaded(self, geometry: Geometry, model: Model) -> Field:
        """1 where the nearest point of the crack is in the sets `on`, and 0 elsewhere."""
        if self.on is None:
            return lambda points: np.ones(len(points))
        points, crack = model.mesh.points, model.crack
        marked = node_mask(geometry._faces(model, self.on), len(points))
        for side in (crack.upper, crack.lower):
            chosen = [
                np.repeat(marked[block].all(axis=1), FACE_ORDER**2) for block in side.values()
            ]
            if np.any(inside := np.concatenate(chosen)):
                tree = KDTree(surface(points, side).points)
                return lambda places: inside[tree.query(places)[1]].astype(float)
        raise InputError(f"load {self.name!r}: {', '.join(self.on)} is not on the crack's faces")

    def _check(self, geometry: Geometry) -> None:
        require(
            self.on is None or not geometry._refinable,
            f"'on' names sets of a mesh; {geometry.kind} has none",
        )

    def _scale(self, geometry: Geometry, model: Model) -> Scale:
        return stress_scale(
            self._largest(*face_nodes(geometry, model), geometry._face_size), geometry._root_length
        )


def face_nodes(geometry: Geometry, model: Model) -> tuple[Floats, Floats]:
    """x and z of the corner nodes of the crack's face."""
    corners = {element: block[:, : element.corners] for element, block in model.crack.upper.items()}
    return geometry._on_face(model.mesh.points[node_mask(corners, len(model.mesh.points))])
