"""The load on a crack's faces."""

from collections.abc import Callable, Sequence
from numbers import Real
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import PlainValidator, ValidationInfo, model_validator

from crackfront.loads import Load, stress_scale
from crackfront.stress_table import STRESSES, StressTable, read_stress_table
from fem.arrays import Floats
from fem.loads import Loading, surface
from fem.mesh import node_mask
from fem.model import Model
from meshing.geometry import Geometry, Scale
from meshing.spec import file_path, require


def _distribution(value: Any) -> Any:
    if callable(value):
        return value
    terms: list[Any] = list(value) if isinstance(value, list | tuple | np.ndarray) else [value]
    numbers = all(isinstance(term, Real) and not isinstance(term, bool) for term in terms)
    require(
        bool(terms) and numbers and all(abs(term) < 1e300 for term in terms),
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
    variable: Literal["x", "z"] = "x"
    """the polynomials are in x / length, or in z / depth"""
    table: Annotated[str | Path | StressTable | None, PlainValidator(_table)] = None
    """a file with the columns x, optionally z, and any of normal, shear_x and shear_z"""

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
        axes = geometry._face_axes(model.crack.normal)

        def traction(points: Floats) -> Floats:
            return self._stresses(*geometry._on_face(points), geometry._face_size) @ axes

        upper, lower = (
            surface(model.mesh.points, f) for f in (model.crack.upper, model.crack.lower)
        )
        forces = upper.forces(traction(upper.points)) - lower.forces(traction(lower.points))
        return Loading(forces, traction)

    def _scale(self, geometry: Geometry, model: Model) -> Scale:
        return stress_scale(
            self._largest(*face_nodes(geometry, model), geometry._face_size), geometry._root_length
        )


def face_nodes(geometry: Geometry, model: Model) -> tuple[Floats, Floats]:
    """x and z of the corner nodes of the crack's face."""
    corners = {element: block[:, : element.corners] for element, block in model.crack.upper.items()}
    return geometry._on_face(model.mesh.points[node_mask(corners, len(model.mesh.points))])
