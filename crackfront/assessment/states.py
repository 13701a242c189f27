"""The states of load that a flaw must bear: the assessment's own, and the extremes of a growth."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import NamedTuple

import numpy as np

from crackfront.analysis.inputs import Analysis
from crackfront.cases.assessment import Assessment, roles_of
from crackfront.cases.case import Case, load_cases, parts_of
from crackfront.cases.combinations import added, factors_of
from crackfront.cases.corners import corners_of
from crackfront.cases.crack_face import CrackFace
from crackfront.cases.growth import history_for, listed
from crackfront.cases.loads import (
    DeckStep,
    Displacement,
    Load,
    Scaled,
    UnheatedStep,
    factor_of,
    named,
    times,
    unscaled,
)
from crackfront.cases.temperature import Temperature
from fem.errors import InputError, require

PRIMARY, BOTH = "primary", "primary and secondary"

Factors = dict[str, float]
"""On the load cases that are no combinations. None is zero, unless it holds some faces."""


class LoadState(NamedTuple):
    primary: Factors
    secondary: Factors

    def __str__(self) -> str:
        own = chain(self.primary.items(), self.secondary.items())
        return " and ".join(f"{factor:g} times {name!r}" for name, factor in own if factor)

    def within(self, other: "LoadState") -> bool:
        """Whether each of its loads lies between zero and the other's."""
        pairs = (
            (x, its.get(name, 0))
            for own, its in zip(self, other, strict=True)
            for name, x in own.items()
        )
        return all(min(0, y) <= x <= max(0, y) for x, y in pairs)

    def on_the_way_to(self, other: "LoadState") -> bool:
        """Whether the other's primary load passes through it as it rises."""
        names = list(self.primary | other.primary)
        x, y = (np.array([each.primary.get(name, 0) for name in names]) for each in (self, other))
        is_along = np.allclose(x * (y @ y), y * (x @ y), rtol=1e-9, atol=0)
        return is_along and self.secondary == other.secondary and self.within(other)


def assessment_of(case: Case) -> Assessment:
    if case.assessment is None:
        raise InputError("the case has no [assessment] table. It needs a toughness")
    return case.assessment


def own_state(case: Case) -> LoadState:
    roles = roles_of(assessment_of(case), list(load_cases(case)))
    return LoadState(*(_expanded(case, dict.fromkeys(names, 1.0)) for names in roles))


def states_of(case: Case) -> list[LoadState]:
    """Without those that are on the way to another. The assessment's own comes first."""
    kept: list[LoadState] = []
    for state in (own_state(case), *_extremes(case)):
        if not any(state.on_the_way_to(other) for other in kept):
            kept = [*(other for other in kept if not other.on_the_way_to(state)), state]
    return kept


def _extremes(case: Case) -> Iterator[LoadState]:
    """A load that cycles is primary, unless the assessment names it otherwise."""
    if not case.growth:
        return
    own, known = own_state(case), load_cases(case)
    history, unused = history_for(case.growth, list(known)), _unused(case)
    for row in corners_of(history.factors).tolist():
        acting = _expanded(case, dict(zip(history.names, row, strict=True)))
        primary = {
            name: factor
            for name, factor in acting.items()
            if name not in (*own.secondary, *unused) and not _is_on_the_faces(known[name])
        }
        secondary = {name: acting.get(name, factor) for name, factor in own.secondary.items()}
        if not primary or any(primary.values()):
            yield LoadState(primary or own.primary, secondary)


def _unused(case: Case) -> Factors:
    names = set(assessment_of(case).unused or ()) - set(parts_of(case))
    return dict.fromkeys(names, 1.0)


def _is_on_the_faces(loads: Iterable[Load]) -> bool:
    return any(isinstance(unscaled(load), CrackFace) for load in loads)


def _expanded(case: Case, factors: Mapping[str, float]) -> Factors:
    found: Factors = dict(factors)
    for each in reversed(case.combinations):
        if each.name in found:
            outer = found.pop(each.name)
            for name, factor in factors_of(each, list(load_cases(case))).items():
                found[name] = found.get(name, 0) + outer * factor
    return found


def idle_loads(case: Case) -> list[str]:
    """The load cases that nothing names. One that a growth cycles is assessed at its extremes."""
    known, own = load_cases(case), own_state(case)
    named = {*own.primary, *own.secondary, *_unused(case), *parts_of(case)}
    if case.growth:
        cycling = set(history_for(case.growth, list(known)).names) - set(listed(case.growth.steady))
        parts = _expanded(case, dict.fromkeys(cycling, 1.0))
        named |= {name for name in parts if not _is_on_the_faces(known[name])}
    return [name for name in known if name not in named]


def under(given: Analysis, state: LoadState) -> Analysis:
    """With the primary load case, and its sum with any secondary one. They hold the body alike.

    A temperature is secondary wherever it is given.
    """
    primary, secondary = (added(each, load_cases(given.case)) for each in state)
    cold = [own for load in primary for own in _unheated(load, given)]
    require(bool(cold), "assessment: a temperature is secondary, and it needs a primary load too")
    held = times([load for load in secondary if isinstance(load, Displacement)], 0)
    both = named(BOTH, primary + secondary) * bool(secondary or cold != primary)
    return given.with_loads(named(PRIMARY, cold + held) + both, growth=None, inspection=None)


def _unheated(load: Load, given: Analysis) -> Iterator[Load]:
    own, deck = unscaled(load), given.body.deck
    if isinstance(own, DeckStep) and deck and deck.step(own.number).temperature is not None:
        yield Scaled(load=UnheatedStep(number=own.number), factor=factor_of(load))
    elif not isinstance(own, Temperature):
        yield load
