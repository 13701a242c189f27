"""The loads of a case, as a user gives them."""

import unicodedata
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, StrictBool, StrictStr, WrapValidator, model_validator

from crackfront.cases.spec import Axis, Direction, Names, Number, Spec, Vector, Whole
from fem.arrays import unit
from fem.errors import require


def _one_line(name: str) -> str:
    control = any(unicodedata.category(letter) == "Cc" for letter in name)
    require(bool(name.strip()) and not control, f"should be one line of text, not {name!r}")
    return name


LoadName = Annotated[StrictStr, AfterValidator(_one_line)]


class Load(Spec):
    kind: ClassVar[str]
    needs: ClassVar[tuple[str, ...]] = ()  # the keys that every material must then have

    name: LoadName = "load"
    """loads with one name add up to one load case"""


class Tension(Load):
    """A uniform stress acts on both y ends."""

    kind: ClassVar[str] = "tension"

    stress: Number


class Bending(Load):
    """A stress acts on both y ends, and is linear across the width or through the thickness."""

    kind: ClassVar[str] = "bending"

    stress: Number
    """at the outer fibre"""
    about: Annotated[Literal["z", "x"], Axis] = "z"
    """"z": tension at +x. "x": tension at the front face, that of least z"""


class Torsion(Load):
    """A shear acts on both ends of a pipe or a bar. Its torque at +y points toward +y."""

    kind: ClassVar[str] = "torsion"

    stress: Number
    """at the outer fibre"""


class Pin(Load):
    """A force acts through a specimen's pins, or toward +y at a hole, where the -y end reacts.

    In a part or a mesh it bears `on` a hole's wall, toward `direction`.
    """

    kind: ClassVar[str] = "pin"

    force: Number
    clearance: Annotated[Number, Field(ge=0, le=0.5)] | None = None
    """over the hole's diameter, for a rigid pin in contact; without it, a cosine pressure"""
    interference: Annotated[Number, Field(gt=0, le=0.05)] | None = None
    """the same, for a pin that is larger than the hole"""
    friction: Annotated[Number, Field(ge=0, le=2)] | None = None
    """Coulomb's coefficient, for a pin in contact"""
    distribution: Annotated[Literal["cos", "cos2"] | None, Axis] = None
    """of the pressure, for a pin that is not in contact; "cos" unless given"""
    on: Names | None = None
    direction: Direction | None = None

    @model_validator(mode="after")
    def _bears(self) -> Self:
        require(
            self.clearance is None or self.interference is None,
            "give clearance or interference, not both",
        )
        require(
            self.clearance is None or self.force > 0,
            f"force ({self.force:g}) must be positive with a clearance: the pin bears toward +y, "
            "and any other force would lift it off",
        )
        require(
            self.friction is None or in_contact(self),
            "friction needs a pin in contact: give a clearance, which may be 0, or an interference",
        )
        require(
            self.distribution is None or not in_contact(self),
            "a pin in contact finds its own pressure: leave distribution out",
        )
        require(
            not self.direction or self.force >= 0,
            f"force ({self.force:g}) cannot be negative with a direction: turn that around",
        )
        return self


def hole_of(pin: Pin) -> frozenset[str]:
    """The names of its faces. A built-in kind's needs none."""
    return frozenset(name.lower() for name in pin.on or ())


def check_pins(loads: Iterable[Load], where: str) -> None:
    """A hole has one pin, which bears on one side of it."""
    pins = [(hole_of(p), unit(p.direction)) for p in loads if isinstance(p, Pin) and p.direction]
    for (hole, way), (other, other_way) in combinations(pins, 2):
        if shared := hole & other:
            require(
                hole == other and np.allclose(way, other_way),
                f"{where} has pins on {min(shared)!r} that differ in their faces or direction. "
                "Their pressures do not add up to one pin's: give them as one",
            )


def in_contact(load: Load) -> bool:
    return isinstance(load, Pin) and (load.clearance, load.interference) != (None, None)


class OnFaces(Load):
    on: Names


class Traction(OnFaces):
    """A uniform force per area acts on some faces."""

    kind: ClassVar[str] = "traction"

    vector: Vector


class Pressure(OnFaces):
    """A uniform pressure acts on some faces, and in the cracks that open on them."""

    kind: ClassVar[str] = "pressure"

    on: Annotated[Names, WrapValidator(lambda v, check: () if v in ((), []) else check(v))] = ()
    """in a pipe its inside, unless given"""
    pressure: Number
    capped: StrictBool | None = None
    """whether a pipe's ends carry the pressure too; they do unless it is false"""
    in_crack: StrictBool = True
    """whether it enters the cracks that open on those faces"""


class Force(OnFaces):
    """A force through the faces' centroid and a moment act as tractions that are linear."""

    kind: ClassVar[str] = "force"

    vector: Vector = (0.0, 0.0, 0.0)
    moment: Vector = (0.0, 0.0, 0.0)

    @model_validator(mode="after")
    def _is_given(self) -> Self:
        require(bool(self.model_fields_set & {"vector", "moment"}), "give a vector or a moment")
        return self


class Displacement(OnFaces):
    """The faces are moved and held in the given directions, in this load case alone."""

    kind: ClassVar[str] = "displacement"

    vector: Vector | None = None
    x: Number | None = None
    y: Number | None = None
    z: Number | None = None

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        require(
            (self.vector is None) != (self.x is self.y is self.z is None),
            "give either vector, or any of x, y and z",
        )
        return self


def imposed_axes(load: Displacement) -> dict[str, float]:
    values = load.vector or (load.x, load.y, load.z)
    return {axis: value for axis, value in zip("xyz", values, strict=True) if value is not None}


class Gravity(Load):
    """The body bears its own weight under an acceleration."""

    kind: ClassVar[str] = "gravity"
    needs = ("density",)

    vector: Vector
    """the acceleration"""


class Spin(Load):
    """The body turns steadily about an axis, and bears its centrifugal force."""

    kind: ClassVar[str] = "spin"
    needs = ("density",)

    rpm: Number
    axis: Direction
    through: Vector = (0.0, 0.0, 0.0)
    """a point of the axis"""


class DeckStep(Load):
    """This applies all the loads and supports of one static step of the mesh's own deck."""

    kind: ClassVar[str] = "step"

    number: Annotated[Whole, Field(ge=1)]


class UnheatedStep(DeckStep):
    """The same without its temperature. It is internal."""


class Scaled(Load):
    """Another load times a factor, in a combination or at one level of a cycle. It is internal."""

    kind: ClassVar[str] = "scaled"

    load: Load
    factor: Number


def unscaled(load: Load) -> Load:
    return unscaled(load.load) if isinstance(load, Scaled) else load


def factor_of(load: Load) -> float:
    return load.factor * factor_of(load.load) if isinstance(load, Scaled) else 1.0


def times(loads: list[Load], factor: float) -> list[Load]:
    """A pin's interference stays as it is, and so does what a displacement holds."""
    if factor == 1:
        return loads
    found: list[Load] = []
    for load in loads:
        if isinstance(load, Displacement):
            moves = {axis: factor * value for axis, value in imposed_axes(load).items()}
            found.append(load.model_copy(update={"vector": None, **moves}))
        elif isinstance(load, Pin) and (factor or load.interference):
            found.append(load.model_copy(update={"force": float(factor * load.force)}))
        elif factor:
            found.append(Scaled(load=load, factor=float(factor)))
    return found


def named(name: str, loads: Sequence[Load]) -> list[Load]:
    return [load.model_copy(update={"name": name}) for load in loads]


def on_one_side(load: Load, loads: Sequence[Load]) -> Load:
    """A pin that pushes against the sum of all in its hole only relieves that."""
    if not isinstance(load, Pin) or in_contact(load):
        return load
    force = sum(
        pin.force for pin in loads if isinstance(pin, Pin) and hole_of(pin) == hole_of(load)
    )
    if (load.force < 0) == (force < 0):
        return load
    return Scaled(load=load.model_copy(update={"force": -load.force}), factor=-1.0)
