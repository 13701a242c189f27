"""Meeting the life's tolerance: solving again, or in between, where most of its error is."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from crackfront.analysis.refined import GAIN
from crackfront.growth.error_bar import Errors, allowed_error, life_error
from crackfront.growth.integrator import AT_REST, never
from crackfront.growth.path import on_its_path
from crackfront.growth.planning import NEAR_OF_SIZE, level_for
from crackfront.growth.problem import PathMoved, Problem
from crackfront.growth.solves import Solves, Unsolved
from crackfront.growth.stages import Stage, solve_at
from crackfront.growth.survival import follow_safely
from fem.arrays import Floats, Mask
from fem.errors import ComputeError

ROUNDS = 4
_AIM = 0.93  # of the error allowed
_BULK = 0.85  # the share of a kind of error that is dealt with in one round, at most
_LEFT = 0.35  # the share of the steps' error that is left once they are halved
_WORTH = 0.08  # the share of the error allowed from which steps are worth halving
_FIRST = 0.4  # and from which that comes before finer meshes, which cost more
_PAST = 0.03  # of the crack's size, from the end to the fronts that are solved past it


class Followed(NamedTuple):
    problem: Problem  # on the path that was found
    stages: list[Stage]
    errors: list[Errors]


def to_the_tolerance(plane: Problem, solves: Solves) -> Followed:
    found = _in_rounds(plane, solves, ROUNDS if solves.source else 0)
    if solves.source and _solve_past_the_end(found.problem, solves, found.stages, found.errors):
        return _in_rounds(plane, solves, 1)
    return found


def _in_rounds(plane: Problem, solves: Solves, rounds: int) -> Followed:
    problem, stages, errors = found = followed(plane, solves)
    for left in range(rounds, 0, -1):
        count = solves.count
        if life_error(stages, errors) > allowed_error(problem, stages[-1]):
            _refine(problem, solves, stages, errors, is_first=left == ROUNDS)
        if solves.count == count:
            break
        problem, stages, errors = found = followed(plane, solves)
    return found


def followed(plane: Problem, solves: Solves) -> Followed:
    while True:
        with suppress(PathMoved):
            problem = on_its_path(plane, solves.stages)
            return Followed(problem, *follow_safely(problem, solves))


def _refine(
    problem: Problem, solves: Solves, stages: list[Stage], errors: list[Errors], is_first: bool
) -> None:
    """Halves long steps, solves fronts again on the path, and gives the rest to finer meshes."""
    allowed = allowed_error(problem, stages[-1])
    k, steps, shape = ([_by_step(own[source]) for own in errors] for source in range(3))
    long, off_path = (
        _worst(each, _BULK * (_whole(each) > _WORTH * allowed)) for each in (steps, shape)
    )
    rest = (
        sum(own.smoothing[-1] + own.path[-1] for own in errors)
        + sum(s.end.jump_cycles for s in stages) / 2
    )
    room = _AIM * allowed - _LEFT * _whole(steps + shape) - min(rest, allowed / 2)
    waits = is_first and _whole(steps) > _FIRST * allowed
    excess = 0 if waits else 1 - room / max(_whole(k), 1e-300)
    costs = [
        np.pad([solve.unknowns for solve in own], (0, 1), "edge")[: len(stage.states)]
        for own, stage in zip(solves.stages, stages, strict=False)
    ]
    coarse = _worst([_by_state(each) for each in k], min(excess / (1 - 1 / GAIN), _BULK), costs)
    # No mesh can tell a crack from one at rest more closely than the integrator does.
    least = AT_REST if any(np.isinf(each.k[-1]) for each in errors) else 0
    for n, stage in enumerate(stages):
        _solve_again(problem, solves, n, stage, coarse[n], np.r_[False, off_path[n]], least)
        _halve(problem, solves, n, stage, long[n])


def _by_step(errors: Floats) -> Floats:
    return np.abs(np.diff(np.nan_to_num(errors, posinf=1e30)))


def _by_state(by_step: Floats) -> Floats:
    return (np.r_[by_step, 0] + np.r_[0, by_step]) / 2


def _whole(errors: list[Floats]) -> float:
    return float(sum(map(np.sum, errors)))


def _worst(errors: list[Floats], share: float, costs: list[Floats] | None = None) -> list[Mask]:
    """In each stage, the cheapest of its errors that together make this share of the whole."""
    every = np.concatenate(errors)
    order = np.argsort(-every / (np.concatenate(costs) if costs else 1))
    chosen = np.zeros(len(every), dtype=bool)
    chosen[order] = np.cumsum(every[order]) - every[order] < share * every.sum()
    return np.split(chosen, np.cumsum(list(map(len, errors)))[:-1])


def _solve_again(
    problem: Problem,
    solves: Solves,
    number: int,
    stage: Stage,
    coarse: Mask,
    off_path: Mask,
    least: float,
) -> None:
    """Solves on the crack's own path, and on a finer mesh where K's error is over the `least`."""
    advances = stage.integrator.interpolant.advances
    for n, (state, old) in enumerate(zip(stage.states, solves.stages[number], strict=False)):
        is_finer = coarse[n] and old.error > least and not problem.case.accuracy.level
        level = level_for(old, old.error / 2) if is_finer else old.level
        # The last state is at an event, which may be far from its solve.
        is_far = (
            state is stage.last and abs(state.advance - advances[n]) > NEAR_OF_SIZE * state.size
        )
        is_in_order = advances.searchsorted(state.advance) in (n, n + 1)
        if (level > old.level or off_path[n]) and is_in_order and not is_far:
            problem.report(stage.integrator, state)
            with suppress(Unsolved):
                fronts = (
                    state.fronts if number or n or not problem.has_turned else problem.start.fronts
                )
                new = replace(solves.new(fronts, level), pop_in_k=old.pop_in_k)
                solves.put(number, n, new, replacing=1)


def _halve(problem: Problem, solves: Solves, number: int, stage: Stage, chosen: Mask) -> None:
    for n in np.flatnonzero(chosen)[::-1].tolist():
        start, end = stage.states[n : n + 2]
        state, event = stage.integrator.until(start, (start.advance + end.advance) / 2)
        with suppress(Unsolved):
            if (
                not event
                and stage.integrator.interpolant.advances.searchsorted(state.advance) == n + 1
            ):
                solves.put(number, n + 1, solve_at(problem, solves, stage.integrator, state))


def _solve_past_the_end(
    problem: Problem, solves: Solves, stages: list[Stage], errors: list[Errors]
) -> bool:
    """The last cure, where the last step's error alone exceeds the tolerance. Says if it was used.

    A lower K reaches the toughness past the end. Earlier rounds leave coarse solves there, so close
    together that their noise hides K's slope. One that is further on takes their place.
    """
    (integrator, states, end), number = stages[-1], len(stages) - 1
    if end.event != "toughness":
        return False
    excess = life_error(stages, errors) - allowed_error(problem, stages[-1])
    if not 0 < excess < _by_step(np.sum(errors[-1], axis=0))[-1:].sum():
        return False
    last, advances = states[-1], integrator.interpolant.advances
    nearest = int(np.abs(advances - last.advance).argmin())
    start, step = (
        max(last.advance, advances[nearest]),
        last.mean_advance_for(_PAST * last.field.sizes),
    )
    try:
        state, event = replace(integrator, stop=never).until(last, start + step)
        if event:
            return False
        new = solves.new(state.fronts, solves.stages[number][nearest].level)
    except ComputeError:
        return False
    close = int(np.searchsorted(advances, start + 2 * step)) - nearest - 1
    solves.put(number, nearest + 1, new, replacing=close)
    return True
