"""Cracks in a user's CAD part."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import PlainValidator, StrictBool, ValidationInfo, model_validator

from crackfront.base.choices import own_key
from crackfront.base.units import Units
from crackfront.cases.case import Case
from crackfront.cases.spec import Vector, file_path
from crackfront.cases.supports import Support, fixings
from crackfront.formats.cad_files import read_cad
from crackfront.kinds.body import Body
from crackfront.kinds.crack import (
    NO_CRACK,
    Cracks,
    coordinates_of,
    growable_of,
    in_units,
    outlines_of,
)
from crackfront.kinds.front_points import Points, as_points
from crackfront.kinds.kind import ANY_BODY, Kind
from crackfront.kinds.solid_body import SolidBody
from fem.errors import NoCrack, blaming, require
from fem.model import Model
from meshing.cad.description import CadFile, CrackedSolid
from meshing.cad.model import cad_model
from meshing.cad.sections import cracked_sections
from meshing.resolution import Resolution


def _file(value: Any, info: ValidationInfo) -> CadFile:
    return value if isinstance(value, CadFile) else read_cad(file_path(value, info))


def _faces(value: Any) -> dict[str, Points]:
    require(isinstance(value, Mapping), "should be a table such as { top = [[0, 0, 10]] }")
    named = {}
    for name, given in value.items():
        one = isinstance(given, Sequence | np.ndarray) and all(map(np.isscalar, given))
        with blaming(name):
            named[str(name).lower()] = as_points("xyz", [given] if one else given)
    require(len(named) == len(value), f"a name is given twice, among {', '.join(value)}")
    return named


_EXAMPLE = """\
faces = { base = [[0, 0, -60]], tip = [[0, 0, 50]] }   # 'crackfront faces shaft.step' lists points
# solid = [0, 0, 0]           # of an assembly: a point inside the one solid to keep
# bonded = true               # or else weld the solids that touch

[[geometry.cracks]]
centre = [-10.4, 0, 2]
normal = [0, 0, 1]
direction = [0, 1, 0]         # of half_length
half_length = 4.0
half_depth = 3.0
# front = [[-9.6, 4, 2], [-7.4, 0, 2], [-9.6, -4, 2]]   # in place of the last three"""

_EXAMPLE_LOAD = """\
kind = "traction"
on = "tip"
vector = [0.0, 0.0, 100.0]

[[supports]]                  # none are needed where the loads balance
on = "base"
fix = ["x", "y", "z"]         # also "normal", or a direction such as [1, 1, 0]"""


class Part(Kind):
    """A solid is read from a CAD file, and these cracks are put in it."""

    kind: ClassVar[str] = "part"
    symbols = {"a": "half_depth", "c": "half_length"}
    load_kinds = ("traction", "pin", *ANY_BODY)
    example_load = _EXAMPLE_LOAD
    example_tables = _EXAMPLE
    example = {"file": "shaft.step"}

    file: Annotated[str | Path | CadFile, PlainValidator(_file)]
    """.step, .stp or .brep"""
    cracks: Cracks = None
    faces: Annotated[Mapping[str, Any], PlainValidator(_faces)] = {}
    """names for loads and supports, with a point on each face that they stand for"""
    solids: Annotated[Mapping[str, Any], PlainValidator(_faces)] = {}
    """names for materials, with a point inside each solid that they stand for"""
    bonded: StrictBool | None = None
    """of an assembly: true welds the solids that touch"""
    solid: Vector | None = None
    """of an assembly: a point inside the one solid to keep"""
    supports: Sequence[Support] = ()

    @model_validator(mode="after")
    def _supports_have_faces(self) -> Self:
        for name, _ in fixings(self.supports):
            self.check_face(name)
        return self

    @model_validator(mode="after")
    def _is_bonded_or_alone(self) -> Self:
        require(
            self.bonded is not False or not self.solids,
            "naming solids bonds them, so give solids or bonded = false, not both",
        )
        require(
            not self.bonded or self.solid is None,
            "bonded = true welds the solids that touch, and solid keeps one of them alone. Give "
            "one of the two, and name in solids any that are to stay bonded to the kept one",
        )
        return self

    def in_units(self, units: Units | None) -> Self:
        assert isinstance(self.file, CadFile)
        file = replace(self.file, millimetres=units.millimetres if units else None)
        return self.model_copy(update={"file": file, "cracks": in_units(self.cracks, units)})

    def check_face(self, name: str) -> None:
        require(bool(self.faces), f"{name!r} is not named in geometry.faces, which is empty")
        own_key(name, list(self.faces), "name of faces")

    def check_materials(self, case: Case) -> None:
        require(case.material is not None, "material: this key is required")
        for name in (name for region in case.materials for name in region.on):
            require(bool(self.solids), f"{name!r} is not named in geometry.solids, which is empty")
            own_key(name, list(self.solids), "name of solids")

    def body(self) -> Body:
        assert isinstance(self.file, CadFile)
        outlines = outlines_of(self.cracks)
        kept = np.array(self.solid) if self.solid else None
        faces, solids = ({n: np.array(p) for n, p in d.items()} for d in (self.faces, self.solids))
        solid = CrackedSolid(self.file, outlines, faces, solids, bool(self.bonded), kept)
        return SolidBody(
            growable_of(outlines, partial(cracked_sections, solid), solid=solid),
            partial(_meshed, solid),
            partial(coordinates_of, outlines),
            supports=tuple((name.lower(), way) for name, way in fixings(self.supports)),
        )


def _meshed(solid: CrackedSolid, resolution: Resolution) -> Model:
    if not solid.outlines:
        raise NoCrack(NO_CRACK)
    return cad_model(solid, resolution)
