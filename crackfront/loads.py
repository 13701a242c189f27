"""The loads of a case, and their nodal forces on a mesh."""

import unicodedata
from abc import abstractmethod
from collections.abc import Callable, Sequence
from numbers import Real
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import PlainValidator, StrictStr, field_validator

from fem import arrays
from fem.arrays import Floats
from fem.loads import Loading, surface, with_resultant
from fem.model import Model
from meshing.geometry import Geometry, Scale
from meshing.spec import Number, Positive, Spec, require


class Load(Spec):
    kind: ClassVar[str]

    name: StrictStr = "load"
    """loads with one name add up to one load case"""

    @field_validator("name")
    @classmethod
    def _one_line(cls, name: str) -> str:
        control = any(unicodedata.category(letter) == "Cc" for letter in name)
        require(bool(name.strip()) and not control, f"should be one line of text, not {name!r}")
        return name

    def _check(self, geometry: Geometry) -> None:
        """Refuse a geometry that cannot take this load."""

    @abstractmethod
    def _apply(self, geometry: Geometry, model: Model) -> Loading: ...

    @abstractmethod
    def _scale(self, geometry: Geometry, model: Model) -> Scale:
        """What K is divided by to normalise it."""


def _stress_scale(stress: float, geometry: Geometry) -> Scale:
    root = geometry._root_length
    return Scale(stress * root.value, f"S {root.formula}, S = {stress:g}")


def _on_ends(model: Model, stress: arrays.Field) -> Loading:
    """A normal stress on both y ends."""
    ends = [surface(model.mesh.points, model.mesh.surfaces[name]) for name in ("top", "bottom")]
    return Loading(
        np.sum([on.forces(stress(on.points)[:, None] * on.normals) for on in ends], axis=0)
    )


class Tension(Load):
    """A uniform stress on both y ends."""

    kind: ClassVar[str] = "tension"

    stress: Number

    def _apply(self, geometry: Geometry, model: Model) -> Loading:
        return _on_ends(model, lambda points: np.full(len(points), self.stress))

    def _scale(self, geometry: Geometry, model: Model) -> Scale:
        return _stress_scale(self.stress, geometry)


class Bending(Load):
    """A stress on both y ends that is linear across the width or through the thickness."""

    kind: ClassVar[str] = "bending"

    stress: Number
    """at the outer fibre"""
    about: Literal["z", "x"] = "z"
    """"z": tension at +x. "x": tension at the front face, that of least z"""

    def _apply(self, geometry: Geometry, model: Model) -> Loading:
        lever = np.array([1, 0, 0] if self.about == "z" else [0, 0, -1])
        low, high = (extreme(model.mesh.points @ lever) for extreme in (np.min, np.max))
        return _on_ends(model, lambda p: self.stress * (2 * p @ lever - low - high) / (high - low))

    def _scale(self, geometry: Geometry, model: Model) -> Scale:
        return _stress_scale(self.stress, geometry)


class Pin(Load):
    """A force through the pin holes of a C(T), or toward +y at a hole, where the -y end reacts."""

    kind: ClassVar[str] = "pin"

    force: Positive

    def _check(self, geometry: Geometry) -> None:
        geometry._pin(self.force)

    def _apply(self, geometry: Geometry, model: Model) -> Loading:
        forces = np.zeros_like(model.mesh.points)
        for push in geometry._pin(self.force):
            on = surface(model.mesh.points, model.mesh.surfaces[push.surface])
            pattern = push.pattern(on.points)
            tractions = pattern * push.force / (on.areas @ pattern[:, 1])
            resultant = np.array([0, push.force, 0])
            forces += on.forces(with_resultant(on, tractions, resultant, push.through))
        return Loading(forces)

    def _scale(self, geometry: Geometry, model: Model) -> Scale:
        return geometry._pin_scale(self.force)


def _distribution(value: Any) -> Any:
    if callable(value):
        return value
    terms: list[Any] = list(value) if isinstance(value, list | tuple | np.ndarray) else [value]
    numbers = all(isinstance(term, Real) and not isinstance(term, bool) for term in terms)
    require(
        bool(terms) and numbers and bool(np.isfinite(np.array(terms, dtype=float)).all()),
        f"should be a number, or a list of a polynomial's coefficients, not {value!r}",
    )
    return tuple(float(term) for term in terms)


Distribution = Annotated[
    float | Sequence[float] | Callable[[Floats, Floats], Floats], PlainValidator(_distribution)
]


class CrackFace(Load):
    """The uncracked body's stress on the crack's plane, which the faces bear instead.

    Each stress is a number; or a polynomial's coefficients, lowest power first; or a
    function of the arrays x and z, in the units of the case.
    """

    kind: ClassVar[str] = "crack_face"

    normal: Distribution = (0.0,)
    """positive opens the crack"""
    shear_x: Distribution = (0.0,)
    shear_z: Distribution = (0.0,)
    variable: Literal["x", "z"] = "x"
    """the polynomials are in x / length, or in z / depth"""

    def _stresses(self, geometry: Geometry, points: Floats) -> Floats:
        """shear_x, normal and shear_z (g, 3)."""
        x, z = geometry._on_face(points)
        length, depth = geometry._face_size
        variable = x / length if self.variable == "x" else z / depth
        columns = []
        for key in ("shear_x", "normal", "shear_z"):
            given = getattr(self, key)
            values = given(x, z) if callable(given) else np.polyval(given[::-1], variable)
            require(
                np.shape(values) in ((), x.shape) and bool(np.isfinite(values).all()),
                f"load {self.name!r}: {key} must give one finite stress for each x and z",
            )
            columns.append(np.broadcast_to(values, x.shape))
        return np.stack(columns, axis=-1)

    def _apply(self, geometry: Geometry, model: Model) -> Loading:
        up = model.crack.normal
        axes = np.array([np.cross(up, [0, 0, 1]), up, [0, 0, 1]])

        def traction(points: Floats) -> Floats:
            return self._stresses(geometry, points) @ axes

        upper, lower = (
            surface(model.mesh.points, f) for f in (model.crack.upper, model.crack.lower)
        )
        forces = upper.forces(traction(upper.points)) - lower.forces(traction(lower.points))
        return Loading(forces, traction)

    def _scale(self, geometry: Geometry, model: Model) -> Scale:
        nodes = np.concatenate([block.ravel() for block in model.crack.upper.values()])
        largest = np.abs(self._stresses(geometry, model.mesh.points[nodes])).max()
        return _stress_scale(float(f"{largest:.6g}"), geometry)
