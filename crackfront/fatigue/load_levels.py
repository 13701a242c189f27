"""The load cases that a growth solves, and each point of its history as a sum of them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import make_interp_spline

from crackfront.cases.case import Case, load_cases, with_loads
from crackfront.cases.growth import Growth, history_for
from crackfront.cases.laws import Law
from crackfront.cases.loads import (
    Displacement,
    Load,
    Pin,
    check_pins,
    hole_of,
    in_contact,
    named,
    times,
)
from crackfront.fatigue.counting import furthest
from crackfront.fatigue.rates import counts_compression
from crackfront.formats.histories import History
from fem.arrays import Floats, Mask
from fem.errors import InputError, require

_LEVELS = 7  # of one load, between which K is interpolated
_STATES = 12  # that are all solved, where several loads vary
_OPEN = 0.005  # of the largest K1, from which a point is open


@dataclass(frozen=True)
class LoadLevels:
    history: History
    loads: tuple[Load, ...]
    factors: Floats  # (t, l), on the load cases of `loads`
    lower_order: Floats  # the same, interpolated linearly between levels, for the error bar
    closing_levels: Floats | None = None  # (l): the one varying load's factors, if the faces touch
    is_linear: bool = True  # whether `loads` add up, or else are whole states with contact


def growth_of(case: Case) -> Growth:
    if case.growth is None:
        raise InputError("the case has no [growth] table. It needs a law, and R or a sequence")
    return case.growth


def law_of(case: Case) -> Law:
    law = growth_of(case).law
    assert isinstance(law, Law)
    return law


def columns_of(case: Case) -> tuple[History, list[list[Load]]]:
    history = history_for(growth_of(case), list(load_cases(case)))
    return history, [load_cases(case)[name] for name in history.names]


def levels_of(case: Case) -> LoadLevels:
    history, columns = columns_of(case)
    check_pins((load for column in columns for load in column), "the growth")
    if case.face_contact or any(in_contact(load) for column in columns for load in column):
        return _nonlinear(history, columns, bool(case.face_contact))
    return _linear(history, columns)


def solved_case(case: Case) -> Case:
    """What is solved at each step, but for its cracks. All its load cases are held alike."""
    return with_loads(case, levels_of(case).loads, growth=None, assessment=None, inspection=None)


def keeps_compression(case: Case) -> bool:
    """Whether K is solved with contact for a law that counts what lies below zero."""
    return bool(case.face_contact) and counts_compression(law_of(case))


def may_touch(case: Case) -> bool:
    """Whether its history has few enough states for contact to be solved."""
    return _states(columns_of(case)[0].factors) is not None


def contact_states(case: Case) -> Floats:
    """The states that contact would solve, as factors (state, l) on what is solved without it."""
    history, columns = columns_of(case)
    if any(in_contact(load) for column in columns for load in column):
        return np.eye(levels_of(case).factors.shape[1])
    states = _states(history.factors)
    if states is None:
        states = history.factors[furthest(history.factors)]
    states = states[[bool(loads_at(history, columns, state)) for state in states]]
    both = replace(history, factors=np.r_[history.factors, states])
    return _linear(both, columns).factors[len(history.factors) :]


def trial_states(case: Case) -> Floats:
    """Those states, less the empty ones. Of several in proportion, the largest is kept."""
    states = contact_states(case)
    sizes = np.abs(states).max(axis=1)
    order = np.argsort(-sizes)[: np.count_nonzero(sizes)]
    first = np.unique((states[order] / sizes[order, None]).round(9), axis=0, return_index=True)[1]
    return states[order[first]]


def _linear(history: History, columns: list[list[Load]]) -> LoadLevels:
    """Pins bear on the side of the hole that their sum pushes toward. Each side is linear."""
    forces = np.array([_pin_force(column) for column in columns])
    solved, factors = [], []
    for column, force, factor in zip(columns, forces, history.factors.T, strict=True):
        sides = np.where(history.factors @ (forces * _sharing(column, columns)) < 0, -1, 1)
        # Solutions add up only if the same faces are held in each.
        others = [load for each in columns if each is not column for load in each]
        held = [load for load in times(others, 0) if isinstance(load, Displacement)]
        for side in (1, -1) if force else (1,):
            sign = side * (np.sign(force) or 1)
            own = sign * factor * (sides == side) if force else factor
            if own.any() or not force:
                name = column[0].name + " reversed" * int(sign < 0)
                solved += named(name, [*times(column, sign), *held])
                factors.append(own)
    return LoadLevels(history, tuple(solved), np.transpose(factors), np.transpose(factors))


def _pins(loads: list[Load]) -> list[Pin]:
    return [load for load in loads if isinstance(load, Pin)]


def _pin_force(loads: list[Load]) -> float:
    return sum(pin.force for pin in _pins(loads))


def _sharing(own: list[Load], columns: list[list[Load]]) -> list[bool]:
    """Which load cases have a pin in one of its holes."""
    mine, *theirs = (set(map(hole_of, _pins(column))) for column in (own, *columns))
    shared = [bool(mine & each) for each in theirs]
    require(
        sum(shared) < 2 or len(mine) == 1,
        f"growth: load {own[0].name!r} has pins in several holes, and another load has a pin in "
        "one of them. Give each hole a load of its own",
    )
    return shared


def _states(factors: Floats) -> Floats | None:
    """The states to solve for a history (t, load) that is not linear, unless it has too many."""
    states = np.unique(factors, axis=0)
    varying = np.flatnonzero(np.ptp(states, axis=0))
    if len(varying) != 1 or len(states) <= _LEVELS:
        return states if len(states) <= _STATES else None
    levels = np.tile(states[0], (_LEVELS, 1))
    levels[:, varying[0]] = _spread(*states[[0, -1], varying[0]])
    return levels


def _nonlinear(history: History, columns: list[list[Load]], closes: bool) -> LoadLevels:
    distinct, which = np.unique(history.factors, axis=0, return_inverse=True)
    varying = np.flatnonzero(np.ptp(distinct, axis=0))
    if (states := _states(distinct)) is None:
        raise InputError(
            f"growth: {'the faces of the crack touch, and ' * closes}with contact each mix of the "
            f"loads is solved. The sequence has {len(distinct):,}, and may have {_STATES}, or any "
            "number of levels of one load. Keep its peaks and valleys alone"
        )
    if len(states) == len(distinct):
        factors = lower_order = np.eye(len(states))[which.ravel()]
    else:
        levels, own = states[:, varying[0]], history.factors[:, varying[0]]
        factors, lower_order = (_weights(levels, own, degree) for degree in (2, 1))
    found = [loads_at(history, columns, state) for state in states]
    loaded = np.array(list(map(bool, found)))
    loads = tuple(load for each in found for load in each)
    closing_levels = states[loaded, varying[0]] if closes and len(varying) == 1 else None
    return LoadLevels(
        history, loads, factors[:, loaded], lower_order[:, loaded], closing_levels, is_linear=False
    )


def below_zero(case: Case) -> Callable[[Floats, Floats, Floats], Floats]:
    """The rule that takes K1 (p, l) of faces in contact below zero where they are closed.

    It is given that K1, the linear one, and their error.
    """
    levels, keeps_range = levels_of(case).closing_levels, keeps_compression(case)

    def continued(k: Floats, linear: Floats, error: Floats) -> Floats:
        k = k if levels is None else unclipped(levels, k, error)
        return _with_linear_range(k, linear, error) if keeps_range else k

    return continued


def unclipped(levels: Floats, k: Floats, error: Floats) -> Floats:
    """K1 (p, l) at the levels of one load, continued in a straight line where the faces are shut.

    It has a kink at the level that opens them, which no interpolation would find.
    """
    k, is_open = k.copy(), _is_open(k, error)
    for own, opened in zip(k, is_open, strict=True):
        for level in np.flatnonzero(~opened) if opened.sum() > 1 else ():
            near = np.flatnonzero(opened)[np.abs(levels[opened] - levels[level]).argsort()[:2]]
            own[level] = min(
                own[level], np.polyval(np.polyfit(levels[near], own[near], 1), levels[level])
            )
    return k


def _with_linear_range(k: Floats, linear: Floats, error: Floats) -> Floats:
    """K1 (p, l) of faces in contact, for a law that counts compression.

    Such a law is fitted to the nominal range. So where a point is closed, K1 lies as far below its
    peak as it would without contact.
    """
    peak = k.argmax(axis=1, keepdims=True)
    lowered = linear + np.take_along_axis(k - linear, peak, axis=1)
    return np.where(_is_open(k, error) | (k < 0), k, np.minimum(k, lowered))


def _is_open(k: Floats, error: Floats) -> Mask:
    return k > np.maximum(3 * error, _OPEN * k.max())


def _spread(low: float, high: float) -> Floats:
    """The levels to solve. Zero is among them, since contact begins there."""
    if low * high >= 0:
        return np.linspace(low, high, _LEVELS)
    below = np.clip(round((_LEVELS - 1) * low / (low - high)), 2, _LEVELS - 3)
    return np.r_[np.linspace(low, 0, below + 1), np.linspace(0, high, _LEVELS - below)[1:]]


def _weights(levels: Floats, at: Floats, degree: int) -> Floats:
    """The weights (t, level) of a spline that may have a kink at zero."""
    weights = np.zeros((len(at), len(levels)))
    for sign in (1, -1):
        own, points = sign * levels >= 0, sign * at >= 0
        if own.sum() > 1:
            spline = make_interp_spline(levels[own], np.eye(len(levels))[own], degree)
            weights[points] = spline(at[points])
    return weights


def loads_at(history: History, columns: list[list[Load]], state: Floats) -> list[Load]:
    name = " + ".join(f"{factor:.10g} {n}" for factor, n in zip(state, history.names, strict=True))
    loads = [
        load for own, factor in zip(columns, state, strict=True) for load in times(own, factor)
    ]
    pins = _pins(loads)
    require(
        len(pins) < 2 or not any(map(in_contact, pins)),
        "growth: two pins would act at once, and contact cannot be added. Give the pin in one load",
    )
    require(
        all(pin.clearance is None or pin.force > 0 for pin in pins),
        "growth: a pin with a clearance bears toward +y alone, so its factors cannot be negative",
    )
    return named(name, loads)
