"""A case: a geometry, its material, its loads and the accuracy wanted."""

from collections.abc import Sequence
from functools import partial
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Field,
    StrictBool,
    ValidationInfo,
    field_validator,
    model_validator,
)

from crackfront.base.units import units_named
from crackfront.cases.assessment import Assessment, Inspection, check_assessment
from crackfront.cases.combinations import Combination, combined, factors_of
from crackfront.cases.crack_face import CrackFace, check_tables
from crackfront.cases.geometry import GEOMETRIES, Geometry
from crackfront.cases.growth import Growth, check_growth
from crackfront.cases.loads import (
    Bending,
    DeckStep,
    Displacement,
    Force,
    Gravity,
    Load,
    Pin,
    Pressure,
    Spin,
    Tension,
    Torsion,
    Traction,
    check_pins,
    in_contact,
)
from crackfront.cases.materials import Material, Region
from crackfront.cases.spec import Number, Spec, UnitsName, Whole, class_of, of_kind
from crackfront.cases.temperature import Temperature
from crackfront.formats.stated_units import check_stated
from crackfront.formats.tensile_curves import TensileCurve
from fem.errors import blaming, require

DEFAULT_TOLERANCE = 0.005

_LOADS = (
    Tension, Bending, Torsion, Pin, CrackFace, Traction, Pressure, Force, Displacement, Gravity,
    Spin, Temperature, DeckStep,
)  # fmt: skip
LOADS: dict[str, type[Load]] = {load.kind: load for load in _LOADS}


class Accuracy(Spec):
    """This says how closely K is wanted: to a tolerance, or on one fixed mesh."""

    tolerance: Annotated[Number, Field(gt=0, lt=1)] | None = None
    """the error allowed, as a share of the largest K on the front; 0.005 unless given"""
    level: Annotated[Whole, Field(ge=1, le=8)] | None = None
    """one fixed mesh instead, finer with each step"""
    inset: Annotated[Number, Field(ge=0.002, le=0.2)] = 0.02
    """tip values are read this share of the crack's depth below the surface"""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        require(self.tolerance is None or self.level is None, "give tolerance or level, not both")
        return self


def _listed(key: str, tables: Any) -> Any:
    tables = () if tables is None else tables
    require(isinstance(tables, list | tuple), f"should be a list; in a file, write [[{key}]]")
    return tuple(tables)


class Case(Spec):
    """A case holds all that is solved: a cracked geometry, its material and its loads."""

    units: UnitsName = None
    """labels the results, and is what a CAD file is converted to"""
    geometry: Annotated[Geometry, BeforeValidator(partial(of_kind, GEOMETRIES))]
    material: Material | None = None
    """only a deck can do without"""
    loads: Annotated[
        Sequence[Annotated[Load, BeforeValidator(partial(of_kind, LOADS))]],
        BeforeValidator(partial(_listed, "loads")),
        Field(validate_default=True),
    ] = ()
    accuracy: Accuracy = Accuracy()
    materials: Annotated[Sequence[Region], BeforeValidator(partial(_listed, "materials"))] = ()
    """other materials, in some of a part or a mesh"""
    combinations: Annotated[
        Sequence[Combination], BeforeValidator(partial(_listed, "combinations"))
    ] = ()
    """load cases that are made of others"""
    face_contact: StrictBool | None = None
    """whether the crack's faces touch; unless given, where that changes K on an open front"""
    growth: Growth | None = None
    """what `grow` does with the crack"""
    assessment: Assessment | None = None
    """what `assess` holds the crack against, and where a growth then ends"""
    inspection: Inspection | None = None
    """for a growth"""

    @field_validator("loads")
    @classmethod
    def _own_loads(cls, loads: Sequence[Load], info: ValidationInfo) -> Sequence[Load]:
        geometry = info.data.get("geometry")
        return loads if loads or not geometry else geometry.default_loads()

    @field_validator("geometry")
    @classmethod
    def _in_units(cls, geometry: Geometry, info: ValidationInfo) -> Geometry:
        return geometry.in_units(units_named(info.data.get("units")))

    @model_validator(mode="before")
    @classmethod
    def _supports_belong_to_the_mesh(cls, data: Any) -> Any:
        """A case file has [[supports]] beside [geometry]."""
        if not (isinstance(data, dict) and "supports" in data):
            return data
        geometry = data.get("geometry")
        require(
            isinstance(geometry, dict)
            and "supports" in class_of(GEOMETRIES, geometry).model_fields,
            "supports are for a geometry of kind mesh or part (in Python, give them to MeshFile "
            "or Part); the others need none",
        )
        rest = {key: value for key, value in data.items() if key != "supports"}
        return rest | {"geometry": data["geometry"] | {"supports": data["supports"]}}

    @model_validator(mode="after")
    def _loads_fit(self) -> Self:
        self.geometry.check_case(self)
        for load in self.loads:
            check_tables(load, self.units)
            for key in load.needs:
                given = [getattr(each, key) for each in (self.material, *self.materials) if each]
                require(None not in given, f"load {load.name!r} needs {key} in every material")
        for name, loads in load_cases(self).items():
            pins = [load for load in loads if isinstance(load, Pin)]
            require(
                len(pins) < 2 or not any(map(in_contact, pins)),
                f"load {name!r} has more than one pin: "
                "contact is not linear, so they cannot be added",
            )
            check_pins(pins, f"load {name!r}")
        if self.growth:
            check_growth(self.growth, self.geometry, load_cases(self), self.units, parts_of(self))
        return self

    @model_validator(mode="after")
    def _can_be_assessed(self) -> Self:
        materials = self.material, *self.materials
        for curve in (each.curve for each in materials if each):
            if isinstance(curve, TensileCurve):
                check_stated(curve.name, curve.units, self.units)
        if self.assessment:
            with blaming("assessment"):
                check_assessment(self.assessment, load_cases(self), materials)
        if self.inspection:
            require(bool(self.growth), "[inspection] needs a [growth] table")
        return self


def load_cases(case: Case) -> dict[str, list[Load]]:
    """The loads that add up under each name. The combinations come last."""
    found: dict[str, list[Load]] = {}
    for load in case.loads:
        found.setdefault(load.name, []).append(load)
    for combination in case.combinations:
        found[combination.name] = combined(combination, found)
    return found


def all_loads(case: Case) -> list[Load]:
    return [load for loads in load_cases(case).values() for load in loads]


def with_loads(case: Case, loads: Sequence[Load], **others: Any) -> Case:
    """The case with these in place of its loads and combinations, and any other keys."""
    return case.model_copy(update={"loads": tuple(loads), "combinations": (), **others})


def parts_of(case: Case) -> dict[str, set[str]]:
    """The load cases that act in each combination."""
    parts: dict[str, set[str]] = {}
    for each in case.combinations:
        own = {name for name, by in factors_of(each, list(load_cases(case))).items() if by}
        parts[each.name] = own.union(*(parts.get(name, ()) for name in own))
    return parts
