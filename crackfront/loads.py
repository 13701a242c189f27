"""The loads of a case, and their nodal forces on a mesh."""

import unicodedata
from abc import abstractmethod
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, StrictStr, field_validator, model_validator

from fem import arrays
from fem.loads import Loading, surface, with_resultant
from fem.mesh import node_mask
from fem.model import Model
from meshing.geometry import Geometry, Scale
from meshing.spec import Axis, Names, Number, Spec, require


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
        """Refuse a geometry that cannot take this load as it is given."""

    @abstractmethod
    def _apply(self, geometry: Geometry, model: Model) -> Loading: ...

    @abstractmethod
    def _scale(self, geometry: Geometry, model: Model) -> Scale:
        """What K is divided by to normalise it."""


def leading(loads: list[Load]) -> Load:
    """What a sum's K is normalised by: its first load, with all that differ only in size."""
    key = next((key for key in ("stress", "force") if hasattr(loads[0], key)), None)
    if key is None:
        return loads[0]
    bare = [(load.kind, dict(load) | {key: 0}) for load in loads]
    alike = (load for load, rest in zip(loads, bare, strict=True) if rest == bare[0])
    return loads[0].model_copy(update={key: sum(getattr(load, key) for load in alike)})


def stress_scale(stress: float, root: Scale) -> Scale:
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
        return stress_scale(self.stress, geometry._root_length)


class Bending(Load):
    """A stress on both y ends that is linear across the width or through the thickness."""

    kind: ClassVar[str] = "bending"

    stress: Number
    """at the outer fibre"""
    about: Annotated[Literal["z", "x"], Axis] = "z"
    """"z": tension at +x. "x": tension at the front face, that of least z"""

    def _apply(self, geometry: Geometry, model: Model) -> Loading:
        lever = np.array([1, 0, 0] if self.about == "z" else [0, 0, -1])
        low, high = (extreme(model.mesh.points @ lever) for extreme in (np.min, np.max))
        return _on_ends(model, lambda p: self.stress * (2 * p @ lever - low - high) / (high - low))

    def _scale(self, geometry: Geometry, model: Model) -> Scale:
        return stress_scale(self.stress, geometry._root_length)


class Pin(Load):
    """A force through the pin holes of a C(T), or toward +y at a hole, where the -y end reacts."""

    kind: ClassVar[str] = "pin"

    force: Number
    clearance: Annotated[Number, Field(ge=0, le=0.5)] | None = None
    """over the hole's diameter, for a rigid pin in contact; without it, a cosine pressure"""

    @model_validator(mode="after")
    def _bears(self) -> Self:
        require(
            self.clearance is None or self.force > 0,
            f"force ({self.force:g}) must be positive with a clearance: the pin bears toward +y, "
            "and any other force would lift it off",
        )
        return self

    def _check(self, geometry: Geometry) -> None:
        surfaces = [push.surface for push in geometry._pin(self.force)]
        require(
            self.clearance is None or "bore" in surfaces,
            f"a pin's clearance needs a hole_crack; {geometry.kind} has no contact",
        )

    def _apply(self, geometry: Geometry, model: Model) -> Loading:
        forces = np.zeros_like(model.mesh.points)
        for push in geometry._pin(self.force):
            if push.surface == "bore" and self.clearance is not None:
                continue  # found by contact, once the other forces are known
            on = surface(model.mesh.points, model.mesh.surfaces[push.surface])
            pattern = push.pattern(on.points)
            tractions = pattern * push.force / (on.areas @ pattern[:, 1])
            resultant = np.array([0, push.force, 0])
            forces += on.forces(with_resultant(on, tractions, resultant, push.through))
        return Loading(forces)

    def _scale(self, geometry: Geometry, model: Model) -> Scale:
        return geometry._pin_scale(self.force)


class Traction(Load):
    """A uniform force per area on named sets of a user's mesh."""

    kind: ClassVar[str] = "traction"

    on: Names
    vector: tuple[Number, Number, Number]

    def _apply(self, geometry: Geometry, model: Model) -> Loading:
        points, faces = model.mesh.points, geometry._faces(model, self.on)
        on_crack = node_mask(model.crack.upper, len(points)) | node_mask(
            model.crack.lower, len(points)
        )
        require(
            not any(on_crack[block].all(axis=1).any() for block in faces.values()),
            f"load {self.name!r}: {', '.join(self.on)} has faces on the crack. "
            'Load those with kind = "crack_face", which K allows for',
        )
        on = surface(points, faces)
        forces = on.forces(np.broadcast_to(self.vector, on.points.shape))
        for mirror in model.mirrors:
            forces = forces + forces[mirror.image] @ mirror.matrix
        return Loading(forces)

    def _scale(self, geometry: Geometry, model: Model) -> Scale:
        return stress_scale(float(np.linalg.norm(self.vector)), geometry._root_length)
