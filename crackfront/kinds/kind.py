"""What every kind of geometry has, and the checks that a case's loads and materials suit it."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar

from crackfront.base.choices import own_key
from crackfront.cases.case import Case
from crackfront.cases.crack_face import CrackFace
from crackfront.cases.geometry import Geometry
from crackfront.cases.growth import Growth
from crackfront.cases.loads import Load, OnFaces, Pin, Pressure, in_contact
from crackfront.kinds.body import Body
from crackfront.kinds.deck import Deck
from crackfront.kinds.standard import ClosedForm, Pins
from fem.errors import blaming, require

ANY_BODY = ("pressure", "force", "displacement", "gravity", "spin", "temperature", "crack_face")
"""The loads that all meshed kinds take."""

PLATE_LOADS = ("tension", "bending", *ANY_BODY)


class Kind(Geometry):
    """A description that makes a body. A new kind overrides `body`, and what else differs."""

    symbols: ClassVar[Mapping[str, str]] = {}  # the letters that a sweep may use, in lower case
    load_kinds: ClassVar[tuple[str, ...]] = PLATE_LOADS
    face_names: ClassVar[tuple[str, ...]] = ("top", "bottom")  # that a load's `on` may name
    # The starter case has these keys, of which the optional ones are comments unless they are used.
    example: ClassVar[dict[str, object]]
    example_keys: ClassVar[tuple[str, ...]] = ()
    example_tables: ClassVar[str] = ""
    example_load: ClassVar[str] = 'kind = "tension"\nstress = 100.0'

    @abstractmethod
    def body(self) -> Body:
        """The cracked body. Nothing is meshed until it is asked for a model."""

    @property
    def has_levels(self) -> bool:
        """Or else all of its mesh is given, and is cut only for a tolerance."""
        return True

    def closed_form(self) -> ClosedForm | None:
        """The solution of a kind that needs no mesh, and so has no body."""
        return None

    def deck(self) -> Deck | None:
        """The deck that its file holds, as it was read."""
        return None

    def reference_stress(self, actions: Mapping[str, float]) -> tuple[str, float] | None:
        """A handbook's, with words for what it is of. The actions are those of a `Formula`."""
        return None

    def check_case(self, case: Case) -> None:
        for load in case.loads:
            self.check_load(load)
        self.check_materials(case)
        if case.growth:
            with blaming("growth"):
                self._check_growth(case.growth)
        if case.growth and case.inspection:
            with blaming("inspection"):
                for key in case.inspection.detectable:
                    own_key(key, list(self.body().growable().sizes), "size")

    def check_load(self, load: Load) -> None:
        require(
            load.kind in self.load_kinds,
            f"{self.kind} cannot take a {load.kind} load. Allowed: {', '.join(self.load_kinds)}",
        )
        if isinstance(load, Pin):
            self._check_pin(load, self.pins())
        if isinstance(load, Pressure):
            self.check_pressure(load)
        if isinstance(load, OnFaces | Pin | CrackFace) and load.on:
            self.check_names(load, load.on)

    def check_pressure(self, load: Pressure) -> None:
        require(bool(load.on), "a pressure needs the key 'on', the faces that it acts on")
        require(load.capped is None, f"capped is for a pipe, not a {self.kind}")

    def check_names(self, load: Load, names: Sequence[str]) -> None:
        require(not isinstance(load, CrackFace), f"'on' names sets of a mesh; {self.kind} has none")
        for name in names:
            self.check_face(name)

    def check_face(self, name: str) -> None:
        own_key(name, list(self.face_names), "name of faces")

    def check_materials(self, case: Case) -> None:
        require(case.material is not None, "material: this key is required")
        require(
            not case.materials,
            f"materials are for a part or a mesh; {self.kind} is of one material",
        )

    def pins(self) -> Pins | None:
        """Where its own pins act. Without any, a pin load names its hole."""
        return self.body().standard.pins

    def _check_pin(self, pin: Pin, own: Pins | None) -> None:
        require(
            not in_contact(pin) or bool(own and own.seat),
            f"a pin's {'interference' if pin.interference else 'clearance'} needs a hole_crack, a "
            f"lug or a countersunk_hole; {self.kind} has no contact",
        )
        require(
            not own or not (pin.on or pin.direction),
            f"a {self.kind} has its own place for the pin: leave on and direction out",
        )
        require(
            bool(own or pin.on and pin.direction),
            f"a pin in a {self.kind} needs 'on', the hole's wall, and the force's direction",
        )

    def _check_growth(self, growth: Growth) -> None:
        growable = self.body().growable()
        for key in growth.size or ():
            own_key(key, list(growable.sizes), "size")
        require(
            growth.shape == "free" or growable.has_axes,
            'a front through given points has no axes to grow. Leave shape = "ellipse" out',
        )


def kind_of(geometry: Geometry) -> Kind:
    assert isinstance(geometry, Kind)
    return geometry


def body_of(geometry: Geometry) -> Body:
    return kind_of(geometry).body()
