"""How a crack is cycled, and what ends its growth."""

import json
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    StrictStr,
    ValidationInfo,
    model_validator,
)

from crackfront.base.choices import choose
from crackfront.base.units import UNITS, units_named
from crackfront.cases.geometry import Geometry
from crackfront.cases.laws import Law, Nasgro, NotNegative, as_law
from crackfront.cases.loads import Load
from crackfront.cases.spec import Axis, Names, Number, Positive, Spec, file_path, of_kind
from crackfront.formats.histories import History, as_history, meaning, read_history
from crackfront.formats.rate_tables import Rates
from crackfront.formats.stated_units import check_stated, unit_of
from fem.arrays import Floats
from fem.errors import InputError, blaming, require

_SIZES = {(1.0, -2.0): ("stress", "pressure"), (1.0, 0.0): ("force",)}  # by a unit's powers
AT_A_WELD = (
    "A weld's residual stress can hold the crack open, so the welding codes take the whole range. "
    'Write negative_R = "range" in the law for that, or "K_max" for a weld that is free of stress. '
    "Or give the residual stress as a steady load"
)

# One name stays a string, as it is in the hashes of stored cases.
_Names = Annotated[Names, AfterValidator(lambda names: names[0] if len(names) == 1 else names)]


class Willenborg(Spec):
    """An overload slows the cycles inside its plastic zone, by the generalised model."""

    kind: ClassVar[str] = "willenborg"

    yield_stress: Positive
    shut_off: Annotated[Number, Field(gt=1)]
    """the overload, over the cycles after it, that stops the crack"""
    threshold: NotNegative = 0.0
    """of K_max, in the case's units"""
    constraint: Annotated[Number, Field(ge=0.5, le=3)] = 3.0
    """the zone is (K_max / yield_stress)^2 / (2 pi constraint); 1 in plane stress"""


def _history(value: Any, info: ValidationInfo) -> History | None:
    if value is None or isinstance(value, History):
        return value
    if isinstance(value, str | Path):
        return read_history(file_path(value, info), info.data.get("columns") or ())
    return as_history(value)


class Growth(Spec):
    """This says how a crack is cycled, by which law it grows, and what ends its growth."""

    law: Annotated[
        Law | Callable[[Floats, Floats], Floats],
        PlainValidator(lambda value, info: _law(value, info)),
    ]
    load: StrictStr | None = None
    """the load case that cycles, where there are several"""
    R: Annotated[Number, Field(lt=1)] | None = None
    """the load cycles between R and 1"""
    columns: Names | None = None
    """names for the columns of the sequence's file, in place of its headings"""
    sequence: Annotated[
        str | Path | Sequence[Any] | Mapping[str, Any] | History | None, PlainValidator(_history)
    ] = None
    """the factors that it runs through again and again, in place of R"""
    steady: _Names | None = None
    """the load cases that act and do not cycle"""
    unused: _Names | None = None
    """the load cases that do not act"""
    retardation: Annotated[
        Willenborg | None, BeforeValidator(partial(of_kind, {Willenborg.kind: Willenborg}))
    ] = None
    toughness: Positive | None = None
    """the growth stops when the equivalent K reaches this anywhere"""
    cycles: Positive | None = None
    """it stops after so many cycles"""
    size: dict[str, Positive] | None = None
    """it stops when one of these sizes is reached, such as { depth = 8 }"""
    yield_stress: Positive | None = None
    """it stops when the highest load reaches the limit load at this stress"""
    equivalent: Literal["principal", "energy", "K1"] = "principal"
    """the K that drives growth and meets the toughness"""
    path: Annotated[Literal["free", "plane"], Axis] = "free"
    """whether the crack turns, or is kept in its plane"""
    shape: Annotated[Literal["free", "ellipse"], Axis] = "free"
    tolerance: Annotated[Number, Field(gt=0, lt=1)] = 0.01
    """the error allowed, as a share of the life"""

    @model_validator(mode="after")
    def _cycles_one_way(self) -> Self:
        require((self.R is None) != (self.sequence is None), "give either R or a sequence")
        require(
            not self.columns or bool(getattr(self.sequence, "name", "")),
            "columns is for a sequence in a file. A table of rates has its own, in the law",
        )
        require(
            not self.retardation or getattr(self.sequence, "has_order", True),
            "retardation needs the order of the cycles, which a spectrum with counts below 1 does "
            "not have. Give the sequence itself, or blocks of whole cycles",
        )
        return self


def _law(value: Any, info: ValidationInfo) -> Law:
    law = as_law(value, info)
    require(
        isinstance(law, Law),
        f'should be a table such as {{ kind = "paris", C = 1e-11, m = 3 }}, not {value!r}',
    )
    return law


def history_for(growth: Growth, loads: Sequence[str]) -> History:
    """With a column for each load case that acts, under its name. Steady ones are the last."""
    given = growth.sequence or as_history([1.0, growth.R])
    assert isinstance(given, History)
    steady = [choose("steady", name, list(loads)) for name in listed(growth.steady)]
    resting = steady + [choose("unused", name, list(loads)) for name in listed(growth.unused)]
    cycling = [name for name in loads if name not in resting]
    require(bool(cycling), "every load case is steady or unused, and nothing cycles")
    roles = [*resting, growth.load, *(_load_named(column, resting) for column in given.names)]
    for name in resting:
        require(
            roles.count(name) == 1,
            f"load {name!r} is named twice. It either cycles, or is steady, or is unused",
        )
    for heading in given.passed_over:
        require(
            not _load_named(heading, loads),
            f"sequence: its column {heading!r} could be that load case, or the order of the "
            "rows. Give the load case another name",
        )
    named = [_load_named(column, cycling) for column in given.names]
    if growth.load is None and named and None not in named:
        names = [str(name) for name in named]
        require(len(set(names)) == len(names), f"sequence: a load comes twice, among {names}")
    else:
        is_factor = len(named) == 1 and (named[0] or meaning(given.names[0]) == "factor")
        require(
            not named or bool(is_factor),
            f"sequence: its columns {list(given.names)} must each be a load case among {cycling}, "
            'or one be headed factor. Name them, as in columns = ["time", "factor"], or start a '
            "title with #"
            if None in named
            else "a sequence with several columns names its load cases: leave load out",
        )
        names = [choose("load", growth.load, cycling)]
        require(
            not named or named[0] in (None, names[0]),
            f"the sequence is of {named[:1]}, and load is {names[0]!r}",
        )
    factors = np.c_[given.factors, np.ones((len(given.factors), len(steady)))]
    return replace(given, names=(*names, *steady), factors=factors)


def listed(names: str | Sequence[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else list(names or ())


def _load_named(column: str, loads: Sequence[str]) -> str | None:
    alike = [name for name in loads if name.strip().lower() == column.lower()]
    return column if column in loads else alike[0] if len(alike) == 1 else None


def check_growth(
    growth: Growth,
    geometry: Geometry,
    loads: Mapping[str, Sequence[Load]] | Sequence[str],
    units: str | None,
    parts: Mapping[str, Iterable[str]] | None = None,
) -> None:
    """`parts` has the load cases that each combination among `loads` is made of."""
    with blaming("growth"):
        assert isinstance(growth.law, Law)
        if loads:
            history = history_for(growth, list(loads))
            _check_none_left_out(growth, history.names, list(loads), parts or {})
            for column, unit in history.units:
                name = history.names[column]
                _check_unit(
                    history, unit, name, loads[name] if isinstance(loads, Mapping) else (), units
                )
            require(
                not leaves_compression_open(growth, geometry) or history.factors.min() >= 0,
                f"the load goes below zero. {AT_A_WELD}",
            )
        require(
            units is not None or growth.law.units is None,
            f"the law is in {growth.law.units}, and the case does not say what it is in. "
            'Put its units at the top, as in units = "mm-MPa"',
        )
        require(
            not isinstance(growth.law, Nasgro) or growth.law.a0 is not None or units is not None,
            "the law's a0 is 0.0381 mm unless given, and the case states no units. Give either",
        )
        if isinstance(table := getattr(growth.law, "file", None), Rates):
            _check_rates(table, growth.law.units or units)


def _check_none_left_out(
    growth: Growth, acting: Sequence[str], loads: Sequence[str], parts: Mapping[str, Iterable[str]]
) -> None:
    within = {part: name for name in acting for part in parts.get(name, ())}
    unused = listed(growth.unused)
    for name in filter(within.__contains__, unused):
        raise InputError(f"load {name!r} is named as unused, and acts as part of {within[name]!r}")
    if left := [name for name in loads if name not in (*acting, *within, *unused)]:
        as_steady, as_unused = (
            json.dumps(listed(names) + left, ensure_ascii=False)
            for names in (growth.steady, growth.unused)
        )
        raise InputError(
            f"nothing says how the load case {' or '.join(map(repr, left))} acts. Write "
            f"steady = {as_steady} if it acts and does not cycle, or unused = {as_unused} if it "
            "does not act. If it cycles, give it a column in a sequence"
        )


def leaves_compression_open(growth: Growth, geometry: Geometry) -> bool:
    """A weld's residual stress keeps its crack open, so K_max is no safe default for the range."""
    assert isinstance(growth.law, Law)
    return geometry.kind == "weld_toe" and not (growth.steady or growth.law.negative_R)


def _check_unit(
    history: History, text: str, name: str, loads: Sequence[Load], system: str | None
) -> None:
    """Stresses or forces are factors only on a load that is one of their unit."""
    unit, units = unit_of(text), units_named(system)
    keys = _SIZES.get(unit[1:], ()) if unit else ()
    wanted = unit.over(units) if unit and units else 1
    sizes = [getattr(load, key) for load in loads for key in keys if hasattr(load, key)]
    require(
        len(loads) == len(sizes) == 1 and math.isclose(abs(sizes[0]), wanted, rel_tol=1e-3),
        f"{history.name} is in {text}, and a sequence is of plain factors on its load. "
        + f"Give the load {name!r} a {keys[0] if keys else ''} of {wanted:.6g}. " * bool(keys)
        + "If the numbers are factors on it as it stands, take the unit out of the file, or "
        'write (-) after their names in columns, as in "factor (-)"',
    )


def _check_rates(table: Rates, system: str | None) -> None:
    """Rates are often printed in mm per cycle against MPa sqrt(m), which is no system of units."""
    check_stated(table.name, table.units, None)
    stated = {text: unit for text in table.units if (unit := unit_of(text))}
    fitting = [
        name
        for name, units in UNITS.items()
        if all(math.isclose(unit.over(units), 1) for unit in stated.values())
    ]
    said = f"{table.name} is in {' and '.join(stated)}"
    require(
        bool(fitting),
        f"{said}. A table is not converted: give its rates and its K in one of the systems "
        f"{', '.join(UNITS)}",
    )
    require(
        not stated or system in fitting,
        f'{said}, and the law is in {system or "no stated units"}. Write units = "{fitting[0]}" '
        "in the law" + ", and the case's own units at the top" * (system is None),
    )
