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
from fem.limits import MAGNITUDE
from fem.loads import FACE_ORDER, Loading, surface
from fem.mesh import Cells, node_mask
from fem.model import Model
from fem.projection import projected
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
    """a file with the columns x, optionally z and crack, and any of normal, shear_x and shear_z"""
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

    def _stresses(self, places: Floats, size: tuple[float, float]) -> Floats:
        """(p, 3), in the order of STRESSES, at `face_places` of a face of this length and depth."""
        if isinstance(self.table, StressTable):
            return self.table(places)
        x, z, _ = places.T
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

    def _projected(self, places: Floats, areas: Floats, size: tuple[float, float]) -> Floats:
        """The same for integrating over faces' Gauss points, however steep the stresses are."""
        spacing = np.full(3, np.inf)
        if isinstance(self.table, StressTable):
            spacing = self.table.spacing(places)
        elif any(callable(getattr(self, key)) for key in STRESSES):
            spacing[:2] = np.ptp(places[:, :2], axis=0) / 64
        elif max(len(getattr(self, key)) for key in STRESSES) <= FACE_ORDER:
            return self._stresses(places, size)
        return projected(lambda at: self._stresses(at, size), places, areas, spacing)

    def _largest(self, nodes: Floats, size: tuple[float, float]) -> float:
        """The largest stress at the places of a face's nodes, all of which a table must cover."""
        if isinstance(self.table, StressTable):
            self.table.check_covers(nodes)
        return float(f"{np.abs(self._stresses(nodes, size)).max():.6g}")

    def _apply(self, geometry: Geometry, model: Model) -> Loading:
        size = geometry._face_size
        self._largest(face_nodes(geometry, model), size)
        normals, loaded = face_normals(model.mesh, model.crack), self._loaded(geometry, model)

        def turned(points: Floats, stresses: Floats) -> Floats:
            axes = geometry._face_axes(normals(points))
            return np.einsum("g,gk,gki->gi", loaded(points), stresses, axes)

        def traction(points: Floats) -> Floats:
            return turned(points, self._stresses(face_places(geometry, points), size))

        def forces_on(faces: Cells) -> Floats:
            on = surface(model.mesh.points, faces)
            stresses = self._projected(face_places(geometry, on.points), on.areas, size)
            return on.forces(turned(on.points, stresses))

        forces = forces_on(model.crack.upper)
        # The faces of a user's whole mesh need not match. Others must balance to the last digit.
        unlike = model.supports and not model.mirrors
        forces = forces - (forces_on(model.crack.lower) if unlike else _across(model, forces))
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
        sides = []
        for side in (crack.upper, crack.lower):
            chosen = [marked[block].all(axis=1) for block in side.values()]
            if np.any(inside := np.repeat(np.concatenate(chosen), FACE_ORDER**2)):
                sides.append((inside, KDTree(surface(points, side).points)))
        require(
            bool(sides), f"load {self.name!r}: {', '.join(self.on)} is not on the crack's faces"
        )
        return lambda at: np.max([on[tree.query(at)[1]] for on, tree in sides], axis=0) * 1.0

    def _check(self, geometry: Geometry) -> None:
        require(
            self.on is None or not geometry._refinable,
            f"'on' names sets of a mesh; {geometry.kind} has none",
        )

    def _scale(self, geometry: Geometry, model: Model) -> Scale:
        largest = self._largest(face_nodes(geometry, model), geometry._face_size)
        return stress_scale(largest, geometry._root_length)


def _across(model: Model, forces: Floats) -> Floats:
    """The nodal forces of the upper face, moved to the same places on the lower."""
    points, crack = model.mesh.points, model.crack
    upper, lower = (np.flatnonzero(node_mask(f, len(points))) for f in (crack.upper, crack.lower))
    moved = np.zeros_like(forces)
    moved[lower] = forces[upper[KDTree(points[upper]).query(points[lower])[1]]]
    return moved


def face_places(geometry: Geometry, points: Floats) -> Floats:
    """(x, z, crack) of points on the faces, where crack is 2 on the second at a hole, else 1."""
    return np.stack([*geometry._on_face(points), geometry._crack_numbers(points)], axis=-1)


def face_nodes(geometry: Geometry, model: Model) -> Floats:
    """The places of the corner nodes of the crack's face."""
    corners = {element: block[:, : element.corners] for element, block in model.crack.upper.items()}
    return face_places(geometry, model.mesh.points[node_mask(corners, len(model.mesh.points))])
