"""Load cases that are made of others."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated

from pydantic import Field, StrictStr

from crackfront.base.choices import own_key
from crackfront.cases.loads import DeckStep, Load, LoadName, Pin, Scaled, named, times
from crackfront.cases.spec import Number, Spec
from fem.errors import blaming, require

LoadCases = Mapping[str, Sequence[Load]]


class Combination(Spec):
    """A combination's load cases act at once, each times its factor. Contact is for the sum."""

    name: LoadName
    factors: Annotated[dict[StrictStr, Number], Field(min_length=1)]


def combined(combination: Combination, known: LoadCases) -> list[Load]:
    with blaming(f"combination {combination.name!r}"):
        require(combination.name not in known, "a load case has that name already")
        factors = factors_of(combination, list(known))
        loads = added(factors, known)
        require(bool(loads), "all its factors are 0")
    return named(combination.name, loads)


def added(factors: Mapping[str, float], known: LoadCases) -> list[Load]:
    """The loads of some load cases that act at once."""
    return [load for name, by in factors.items() for load in _times(known[name], by)]


def factors_of(combination: Combination, names: list[str]) -> dict[str, float]:
    """By the load cases' own names. A case file's keys come in lower case."""
    factors = {}
    for key, factor in combination.factors.items():
        alike = [name for name in names if name.lower() == key.lower()]
        require(len(alike) < 2, f"the load cases {alike} differ only in letter case: rename one")
        factors[own_key(key, names, "load case")] = factor
    return factors


def _times(loads: Sequence[Load], factor: float) -> Iterator[Load]:
    """A stress stays one, so that K is normalised by it and has its handbook row."""
    for load in loads:
        require(
            not (isinstance(load, Pin) and load.clearance is not None and factor < 0),
            "a pin with a clearance bears toward +y alone, so its factor cannot be negative",
        )
        if factor and hasattr(load, "stress"):
            yield load.model_copy(update={"stress": factor * load.stress})
        elif isinstance(load, DeckStep):  # steps add up only where that is asked for
            yield Scaled(load=load, factor=factor)
        else:
            yield from times([load], factor)
