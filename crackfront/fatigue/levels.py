"""The load cases that a growth solves, and each point of its history as a sum of them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import make_interp_spline

from crackfront.cases.case import Case, load_cases
from crackfront.cases.fitting import check_pins
from crackfront.cases.growth import history_for
from crackfront.cases.loads import (
    Displacement,
    Load,
    Pin,
    Scaled,
    hole_of,
    imposed_axes,
    in_contact,
)
from crackfront.formats.histories import History
from fem.arrays import Floats
from fem.errors import require

_LEVELS = 7  # of one load, between which K is interpolated
_STATES = 12  # that are all solved, where several loads vary
_OPEN = 0.005  # of the largest K1, from which a point is open


@dataclass(frozen=True)
class Levels:
    history: History
    loads: tuple[Load, ...]
    factors: Floats  # (t, l), on the load cases of `loads`
    rival: Floats  # the same by another interpolation between levels, for the error bar
    ladder: Floats | None = None  # (l), where they are levels of one load that closes the faces


def levels_of(case: Case) -> Levels:
    assert case.growth
    history = history_for(case.growth, list(load_cases(case)))
    columns = [load_cases(case)[name] for name in history.names]
    check_pins((load for column in columns for load in column), "the growth")
    if case.face_contact or any(in_contact(load) for column in columns for load in column):
        return _nonlinear(history, columns, bool(case.face_contact))
    return _linear(history, columns)


def _linear(history: History, columns: list[list[Load]]) -> Levels:
    """Pins bear on the side of the hole that their sum pushes toward. Each side is linear."""
    forces = np.array([_pin_force(column) for column in columns])
    solved, factors = [], []
    for column, force, factor in zip(columns, forces, history.factors.T, strict=True):
        sides = np.where(history.factors @ (forces * _sharing(column, columns)) < 0, -1, 1)
        # Solutions add up only if the same faces are held in each.
        others = [load for each in columns if each is not column for load in each]
        held = [load for load in _times(others, 0) if isinstance(load, Displacement)]
        for side in (1, -1) if force else (1,):
            sign = side * (np.sign(force) or 1)
            own = sign * factor * (sides == side) if force else factor
            if own.any() or not force:
                name = column[0].name + " reversed" * int(sign < 0)
                solved += _named(name, [*_times(column, sign), *held])
                factors.append(own)
    return Levels(history, tuple(solved), np.transpose(factors), np.transpose(factors))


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


def _nonlinear(history: History, columns: list[list[Load]], closes: bool) -> Levels:
    states, which = np.unique(history.factors, axis=0, return_inverse=True)
    varying = np.flatnonzero(np.ptp(states, axis=0))
    if len(states) <= (_LEVELS if len(varying) == 1 else _STATES):
        factors = rival = np.eye(len(states))[which.ravel()]
    else:
        require(
            len(varying) == 1,
            f"growth: with contact each mix of the loads is solved, and the sequence has "
            f"{len(states):,}. It may have {_STATES}, or any number of levels of one load",
        )
        own = history.factors[:, varying[0]]
        levels = _spread(own.min(), own.max())
        factors, rival = (_weights(levels, own, degree) for degree in (2, 1))
        states = np.tile(states[0], (len(levels), 1))
        states[:, varying[0]] = levels
    found = [list(_state(history, columns, state)) for state in states]
    loaded = np.array(list(map(bool, found)))
    loads = tuple(load for each in found for load in each)
    ladder = states[loaded, varying[0]] if closes and len(varying) == 1 else None
    return Levels(history, loads, factors[:, loaded], rival[:, loaded], ladder)


def unclipped(ladder: Floats, k: Floats, error: Floats) -> Floats:
    """K1 (p, l), continued below zero where the faces have closed.

    It has a kink at the level that opens them, which no interpolation would find.
    """
    k, is_open = k.copy(), k > np.maximum(3 * error, _OPEN * k.max())
    for own, opened in zip(k, is_open, strict=True):
        for level in np.flatnonzero(~opened) if opened.sum() > 1 else ():
            near = np.flatnonzero(opened)[np.abs(ladder[opened] - ladder[level]).argsort()[:2]]
            own[level] = min(
                own[level], np.polyval(np.polyfit(ladder[near], own[near], 1), ladder[level])
            )
    return k


def _spread(low: float, high: float) -> Floats:
    """With zero among them, where contact begins."""
    if low * high >= 0:
        return np.linspace(low, high, _LEVELS)
    below = np.clip(round((_LEVELS - 1) * low / (low - high)), 2, _LEVELS - 3)
    return np.r_[np.linspace(low, 0, below + 1), np.linspace(0, high, _LEVELS - below)[1:]]


def _weights(levels: Floats, at: Floats, degree: int) -> Floats:
    """(t, level) of a spline that may have a kink at zero."""
    weights = np.zeros((len(at), len(levels)))
    for sign in (1, -1):
        own, points = sign * levels >= 0, sign * at >= 0
        if own.sum() > 1:
            spline = make_interp_spline(levels[own], np.eye(len(levels))[own], degree)
            weights[points] = spline(at[points])
    return weights


def _state(history: History, columns: list[list[Load]], state: Floats) -> Iterator[Load]:
    name = " + ".join(f"{factor:.10g} {n}" for factor, n in zip(state, history.names, strict=True))
    loads = [
        load for own, factor in zip(columns, state, strict=True) for load in _times(own, factor)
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
    yield from _named(name, loads)


def _times(loads: list[Load], factor: float) -> list[Load]:
    """A pin's interference stays as it is, and so does what a displacement holds."""
    if factor == 1:
        return loads
    found: list[Load] = []
    for load in loads:
        if isinstance(load, Displacement):
            moves = {axis: factor * value for axis, value in imposed_axes(load).items()}
            found.append(load.model_copy(update={"vector": None, **moves}))
        elif isinstance(load, Pin) and (factor or load.interference):
            found.append(load.model_copy(update={"force": float(factor * load.force)}))
        elif factor:
            found.append(Scaled(load=load, factor=float(factor)))
    return found


def _named(name: str, loads: list[Load]) -> list[Load]:
    return [load.model_copy(update={"name": name}) for load in loads]
