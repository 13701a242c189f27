"""A user's own mesh: one that has its crack, or one that the case's cracks are put into."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import PlainValidator, StrictBool, ValidationInfo, model_validator

from crackfront.base.units import Units
from crackfront.cases.case import Case
from crackfront.cases.crack_face import CrackFace
from crackfront.cases.loads import DeckStep, Load
from crackfront.cases.spec import Names, Vector, file_path
from crackfront.cases.supports import Support
from crackfront.formats.meshes import read_mesh
from crackfront.kinds.body import Body
from crackfront.kinds.cavity_body import CavityBody
from crackfront.kinds.crack import Cracks, in_units, outlines_of, place_of
from crackfront.kinds.deck import Deck, deck_of
from crackfront.kinds.given_mesh import GivenMesh
from crackfront.kinds.kind import ANY_BODY, Kind
from crackfront.kinds.mesh_body import MeshBody
from crackfront.kinds.omissions import check_left_out, not_named
from fem.errors import require
from meshing.imported.raw import RawMesh
from meshing.imported.sets import CrackSets


def _file(value: Any, info: ValidationInfo) -> RawMesh:
    return value if isinstance(value, RawMesh) else read_mesh(file_path(value, info))


_EXAMPLE = """\
# A mesh that has its crack names these sets, and has no [[geometry.cracks]].
# upper_face = "CRACK_TOP"
# lower_face = "CRACK_BOTTOM"
# front = "FRONT"

[[geometry.cracks]]           # 'crackfront hotspots part.inp' says where
at = [0, 20, 4]               # a point on the surface
half_length = 2.0
half_depth = 1.0

# To use a deck's own materials, loads and supports, delete the next three tables."""

_EXAMPLE_LOAD = """\
kind = "traction"
on = "TOP"
vector = [0.0, 100.0, 0.0]

[[supports]]
on = "BOTTOM"
fix = ["x", "y", "z"]         # also "normal", or a direction such as [1, 1, 0]"""


class MeshFile(Kind):
    """A mesh is read from a file. `cracks` are put into it, or else it has its own."""

    kind: ClassVar[str] = "mesh"
    load_kinds = ("traction", "pin", *ANY_BODY, "step")
    symbols = {"a": "half_depth", "c": "half_length"}
    example = {"file": "part.inp"}
    example_tables = _EXAMPLE
    example_load = _EXAMPLE_LOAD

    file: Annotated[str | Path | RawMesh, PlainValidator(_file)]
    """a deck of Abaqus, CalculiX, Nastran or Ansys; or .msh, .med or .vtu"""
    cracks: Cracks = None
    smooth: StrictBool = True
    """with cracks: whether flat facets stand for a smooth surface"""
    upper_face: Names | None = None
    """the face that e2 points to, or both; found in a whole body unless given"""
    lower_face: Names | None = None
    """the other face, where the mesh has one"""
    front: Names | None = None
    """the front's nodes; found unless given"""
    supports: Sequence[Support] = ()
    bonded: StrictBool | None = None
    """true joins faces that touch and are no crack, and false leaves them open"""
    solid: Vector | None = None
    """a point inside the one body to keep"""
    leave_out: Names | None = None
    """the keywords of a deck that may be dropped though they bear load"""

    @model_validator(mode="after")
    def _leaves_nothing_out_unasked(self) -> Self:
        assert isinstance(self.file, RawMesh)
        if not self.cracks:  # or else it depends on the case's loads
            check_left_out(self.file, self.leave_out)
        return self

    @model_validator(mode="after")
    def _has_one_kind_of_crack(self) -> Self:
        require(
            not self.cracks or not (self.upper_face or self.lower_face or self.front),
            "upper_face, lower_face and front name a crack that the mesh has, and cracks are put "
            "into a mesh that has none. Give one or the other",
        )
        return self

    @property
    def has_levels(self) -> bool:
        return bool(self.cracks)

    def in_units(self, units: Units | None) -> Self:
        return self.model_copy(update={"cracks": in_units(self.cracks, units)})

    def body(self) -> Body:
        return _latest_body(self.model_copy(update={"supports": tuple(self.supports)}))

    def deck(self) -> Deck | None:
        raw = self.file
        assert isinstance(raw, RawMesh)
        return deck_of(raw, bool(self.supports), self.leave_out, self._is_partial)

    @property
    def _is_partial(self) -> bool:
        """Whether its deck has parts that are not solved, and that the case does not leave out."""
        assert isinstance(self.file, RawMesh)
        return bool(self.cracks and not_named(self.file, self.leave_out))

    def default_loads(self) -> tuple[Load, ...]:
        """The steps of its deck."""
        steps = deck.history.steps if (deck := self.deck()) else ()
        names = [step.name for step in steps]
        own = {s.number: s.name if names.count(s.name) == 1 else f"step {s.number}" for s in steps}
        return tuple(DeckStep(name=name, number=number) for number, name in own.items())

    def check_case(self, case: Case) -> None:
        require(
            case.accuracy.level is None or self.has_levels,
            "accuracy.level cannot be used with a mesh that is given no cracks. Give a tolerance",
        )
        super().check_case(case)

    def check_names(self, load: Load, names: Sequence[str]) -> None:
        """Its sets are looked up once it is solved."""
        require(
            not (self.cracks and isinstance(load, CrackFace)),
            "'on' names sets of a crack that the mesh has. Leave it out for those that are put in",
        )

    def check_materials(self, case: Case) -> None:
        if deck := self.deck():
            return deck.check(case)
        has_steps = any(isinstance(load, DeckStep) for load in case.loads)
        require(not has_steps, f"{self.file} has no steps, as it is no deck")
        return require(case.material is not None, "material: this key is required")


@lru_cache(maxsize=1)
def _latest_body(geometry: MeshFile) -> Body:
    """A command asks for the same body several times, and its models are slow to build."""
    assert isinstance(geometry.file, RawMesh)
    sets = CrackSets(geometry.upper_face, geometry.lower_face, geometry.front)
    choices = geometry.supports, geometry.bonded, geometry.solid, geometry.leave_out
    near = np.array([place_of(crack) for crack in geometry.cracks or ()])
    alone = near if geometry._is_partial else None
    given = GivenMesh(geometry.file, sets, *choices, geometry.smooth, alone)
    return CavityBody(given, outlines_of(geometry.cracks)) if geometry.cracks else MeshBody(given)
