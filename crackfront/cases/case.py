"""A case: a geometry, its material, its loads and the accuracy wanted."""

import tomllib
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Field,
    StrictBool,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from crackfront.base.files import decode, read_bytes
from crackfront.base.limits import CASE_BYTES
from crackfront.base.units import units_named
from crackfront.cases.crack_face import CrackFace
from crackfront.cases.fitting import check_load, check_materials, check_pins
from crackfront.cases.geometries import KINDS, kind_of
from crackfront.cases.geometries.body import Holds
from crackfront.cases.geometries.geometry import Geometry
from crackfront.cases.geometries.mesh_file import MeshFile, history_of
from crackfront.cases.geometries.part import Part, in_units
from crackfront.cases.growth import Growth, check_growth
from crackfront.cases.holding import held_model, holds_of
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
    in_contact,
)
from crackfront.cases.materials import Material, Region
from crackfront.cases.spec import Number, Spec, UnitsName, Whole, class_of, explain, of_kind
from crackfront.cases.temperature import Temperature
from crackfront.formats.meshes import read_mesh
from fem.errors import InputError, require
from meshing.resolution import Resolution

DEFAULT_TOLERANCE = 0.005

GEOMETRIES: dict[str, type[Geometry]] = {name: kind.geometry for name, kind in KINDS.items()}
_LOADS = (
    Tension, Bending, Torsion, Pin, CrackFace, Traction, Pressure, Force, Displacement, Gravity,
    Spin, Temperature, DeckStep,
)  # fmt: skip
LOADS: dict[str, type[Load]] = {load.kind: load for load in _LOADS}


class Accuracy(Spec):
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
    require(isinstance(tables, list | tuple), f"should be a list; in a file, write [[{key}]]")
    return tuple(tables)


class Case(Spec):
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
    materials: (
        Annotated[Sequence[Region], BeforeValidator(partial(_listed, "materials"))] | None
    ) = None
    face_contact: StrictBool | None = None
    """keeps the crack's faces from passing through each other"""
    growth: Growth | None = None
    """what `grow` does with the crack"""

    @field_validator("loads")
    @classmethod
    def _steps_of_a_deck(cls, loads: Sequence[Load], info: ValidationInfo) -> Sequence[Load]:
        geometry = info.data.get("geometry")
        if loads or not (geometry and (history := history_of(geometry))):
            return loads
        names = [step.name for step in history.steps]
        return tuple(
            DeckStep(
                name=name if names.count(name) == 1 else f"step {step.number}", number=step.number
            )
            for name, step in zip(names, history.steps, strict=True)
        )

    @field_validator("geometry")
    @classmethod
    def _part_takes_the_units(cls, geometry: Geometry, info: ValidationInfo) -> Geometry:
        units = units_named(info.data.get("units"))
        return in_units(geometry, units) if isinstance(geometry, Part) else geometry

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
        for load in self.loads:
            check_load(load, self.geometry)
        require(
            kind_of(self.geometry).has_levels or self.accuracy.level is None,
            "accuracy.level cannot be used with a mesh, which has no levels. Give a tolerance",
        )
        for name, loads in load_cases(self).items():
            pins = [load for load in loads if isinstance(load, Pin)]
            require(
                len(pins) < 2 or not any(map(in_contact, pins)),
                f"load {name!r} has more than one pin: "
                "contact is not linear, so they cannot be added",
            )
            check_pins(pins, f"load {name!r}")
        require(
            not self.face_contact or bool(kind_of(self.geometry).body),
            f"face_contact needs a mesh, and {self.geometry.kind} has none",
        )
        check_materials(self.geometry, self.material, self.materials or (), self.loads)
        if self.growth:
            check_growth(self.growth, self.geometry, list(load_cases(self)), self.units)
        if isinstance(self.geometry, MeshFile):  # a case is checked whole before it is solved
            for each in held_alike(self):
                held_model(self.geometry, case_holds(each), Resolution(1))
        return self


def load_cases(case: Case) -> dict[str, list[Load]]:
    """The loads that add up under each name."""
    names = dict.fromkeys(load.name for load in case.loads)
    return {name: [load for load in case.loads if load.name == name] for name in names}


def held_alike(case: Case) -> list[Case]:
    """The case, split where its load cases differ in what holds the body."""
    groups: dict[Holds, list[Load]] = defaultdict(list)
    for loads in load_cases(case).values():
        groups[holds_of(case.geometry, loads)] += loads
    if len(groups) < 2:
        return [case]
    return [case.model_copy(update={"loads": tuple(loads)}) for loads in groups.values()]


def case_holds(case: Case) -> Holds:
    """Of its first load case."""
    return holds_of(case.geometry, next(iter(load_cases(case).values()), []))


def require_loads(case: Case) -> None:
    require(
        isinstance(case, Case), f"expected a Case, not {case!r}. read_case reads one from a file"
    )
    if not case.loads and (history := history_of(case.geometry)):
        require(not history.step_fault, f"the deck's steps cannot be used: {history.step_fault}")
        require(
            not history.step_notes,
            "the deck has no static step with a load: add one, or [[loads]] in a case file",
        )
    require(bool(case.loads), "the case has no loads: add at least one [[loads]] table")


def as_toml(value: Any, keep: bool = False) -> Any:
    """A part of a case as the plain tables, lists and values of a case file.

    A mesh or a stress table becomes its file's name, unless it is to be kept.
    """
    if isinstance(value, Spec):
        kind = {"kind": value.kind} if hasattr(value, "kind") else {}
        return kind | {key: as_toml(each, keep) for key, each in value if each is not None}
    if isinstance(value, dict):
        return {key: as_toml(each, keep) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [as_toml(each, keep) for each in value]
    return value if keep or isinstance(value, str | int | float) else str(value)


def input_files(case: Case) -> list[Path]:
    """The mesh or part, and the tables, that a case was read from."""
    files = [
        getattr(case.geometry, "file", None),
        *(getattr(load, key, None) for load in case.loads for key in ("table", "field")),
        *([case.growth.sequence, getattr(case.growth.law, "file", None)] if case.growth else []),
    ]
    return [Path(name) for file in files if (name := getattr(file, "name", ""))]


def read_case(path: str | Path) -> Case:
    """Read a TOML case file, or an .inp deck that is complete by itself."""
    if Path(path).suffix.lower() == ".inp":
        return _deck_case(Path(path))
    tables = read_toml(Path(path))
    try:
        require(
            "sweep" not in tables,
            "this is a study, as it has a [sweep] table: use crackfront sweep",
        )
        return case_from(tables, Path(path).parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _deck_case(path: Path) -> Case:
    """A set named as in our own decks says which face is the upper, and so the sign of K2."""
    raw = read_mesh(path)
    assert raw.history
    require(not raw.history.step_fault, f"{path} cannot be solved: {raw.history.step_fault}")
    named = any(each.name == "UPPER_FACE" for each in raw.sets)
    return Case(geometry=MeshFile(file=raw, upper_face="UPPER_FACE" if named else None))


def case_from(tables: dict[str, Any], folder: Path) -> Case:
    try:
        return Case.model_validate(tables, context=folder)
    except ValidationError as error:
        raise explain(error) from None


def read_toml(path: Path) -> dict[str, Any]:
    """A case file's tables, with their keys in lower case, but for those in [sweep]."""
    text = decode(read_bytes(path, CASE_BYTES), path).replace("\r\n", "\n").replace("\r", "\n")
    try:
        return lowered(tomllib.loads(text), path)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None


def lowered(value: Any, path: Path | str) -> Any:
    if isinstance(value, list):
        return [lowered(each, path) for each in value]
    if not isinstance(value, dict):
        return value
    keys = [key.lower() for key in value]
    require(len(set(keys)) == len(keys), f"{path}: a key is given twice, among {', '.join(value)}")
    return {
        key: each if key == "sweep" else lowered(each, path)
        for key, each in zip(keys, value.values(), strict=True)
    }
