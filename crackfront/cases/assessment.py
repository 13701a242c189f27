"""What a flaw is assessed under, and how it is inspected."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Literal

from pydantic import Field

from crackfront.base.choices import choose
from crackfront.cases.crack_face import CrackFace
from crackfront.cases.loads import Load, unscaled
from crackfront.cases.materials import Material
from crackfront.cases.spec import Axis, Names, Number, Positive, Spec
from fem.errors import InputError, require


class Assessment(Spec):
    """This says which loads a flaw must bear, and on which failure assessment diagram."""

    toughness: Positive
    """Kmat, in the units of K"""
    primary: Names | None = None
    """the load cases that can make it collapse, which add up; optional where there is one"""
    secondary: Names | None = None
    """those that yielding relieves, such as residual and thermal stress"""
    unused: Names | None = None
    """those that do not act"""
    diagram: Annotated[Literal["bs7910", "api579-2016", "j"], Axis] = "bs7910"
    tolerance: Annotated[Number, Field(gt=0, lt=1)] = 0.02
    """the error allowed, as a share of the reserve factor"""


class Inspection(Spec):
    """This says what an inspection finds. A growth then gives the interval between two."""

    detectable: Annotated[dict[str, Positive], Field(min_length=1)]
    """the sizes that a crack must have to be found, such as { depth = 1.5 }"""
    factor: Annotated[Number, Field(ge=1)] = 2.0
    """the lives are divided by this"""


def roles_of(assessment: Assessment, loads: Sequence[str]) -> tuple[list[str], list[str]]:
    """The names of the primary load cases, and of the secondary ones."""
    primary, secondary, unused = (
        [choose(key, name, list(loads)) for name in getattr(assessment, key) or ()]
        for key in ("primary", "secondary", "unused")
    )
    named = primary + secondary + unused
    for name in named:
        require(named.count(name) == 1, f"load {name!r} is named twice")
    rest = [name for name in loads if name not in named]
    require(bool(primary or rest), "it needs a primary load, which the reserve is a factor on")
    return primary or [choose("primary", None, rest)], secondary


def check_primary(loads: Sequence[Load]) -> None:
    for load in loads:
        if isinstance(unscaled(load), CrackFace):
            raise InputError(
                f"load {load.name!r} is a crack_face load, which does not say what the ligament "
                "carries, and so has no limit load. Give the load on the body itself. A residual "
                "stress is secondary, and a pressure load enters the crack by itself"
            )


def check_assessment(
    assessment: Assessment,
    loads: Mapping[str, Sequence[Load]],
    materials: Sequence[Material | None],
) -> None:
    for key in ("yield_stress", "tensile_strength"):
        require(
            all(each and getattr(each, key) for each in materials),
            f"it needs {key} in [material]"
            + ", and in every other material" * (len(materials) > 1),
        )
    if loads:
        check_primary(
            [load for name in roles_of(assessment, list(loads))[0] for load in loads[name]]
        )
