"""The control of the interval between solves: where K is solved next, and on how fine a mesh."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from crackfront.analysis.refined import GAIN, GROWTH, MOST_UNKNOWNS
from crackfront.growth.directions import moved_by
from crackfront.growth.integrator import Integrator, never
from crackfront.growth.interpolant import Interpolant
from crackfront.growth.jumps import jump_at
from crackfront.growth.problem import LITTLE, Problem
from crackfront.growth.source import Solve
from crackfront.growth.state import Event, State
from crackfront.growth.sweeping import first_step
from crackfront.growth.touches import Touch
from fem.errors import ComputeError

# The most that a marker moves from a stage's first solve and from later ones, over its size.
_FIRST, _LONGEST = 0.1, 0.35
_MISS = 0.15  # a solve's K may be mispredicted by this times the root of the life's tolerance
_KINK = 0.5  # and its direction by so many radians times that root
_OFFSET = 0.12  # what its offset from the path does to K may be this times the tolerance
_OVERSHOT = 2  # a step that misses by so many times more is taken again,
_SHORTEST = 0.08  # unless it would be under this share of the crack's depth
_EVEN = 0.4  # the weight of a miss that is even along the fronts, and so leaves their shape alone
_MOST_SLACK = 100  # where few cycles are spent, the tolerance is relaxed by up to this factor
_APPROACH = 0.6  # the share of the way to a touch, or to fronts that failed, that is tried next
LAST_GAP = 0.06  # from this share of a crack's depth, a front goes on to a touch with no solve
# An event needs no solve of its own within this share of the interval between solves from one.
# That distance is kept between the two shares of the crack's size.
NEAR_OF_INTERVAL, _LEAST_NEAR, NEAR_OF_SIZE = 0.1, 0.002, 0.02

# K's error, times the law's exponent, may be this many times the life's tolerance. That is lax,
# since the next level costs three times as much, and refining.py mends what turns out to matter.
_K_FACTOR = 2.0
_ROUGHEST_K = 0.015
_STEEPEST = 5  # the largest exponent that counts: a front slides along a threshold, and feels less
_FINEST_LEVEL = 4


class Plan(NamedTuple):
    state: State  # as far as the integration got
    event: Event | None  # what stopped it there
    to_solve: Iterable[State] = ()  # if any, the first that can be solved is needed beforehand
    may_go_unsolved: bool = True  # whether the event stands even if none can


def look_ahead(problem: Problem, integrator: Integrator, states: Sequence[State]) -> Plan:
    """What comes after the last state. `states[i]` is at solve i, so `len(states)` is the next."""
    advances = integrator.interpolant.advances
    if len(states) == len(advances):
        return _past_the_solves(problem, integrator, states[-1])
    state, event = integrator.until(states[-1], advances[len(states)])
    is_known = not event or _is_near_a_solve(integrator, len(states), state)
    return Plan(
        state, event, [] if is_known or _is_at_a_touch(integrator, state, event) else [state]
    )


def _past_the_solves(problem: Problem, integrator: Integrator, last: State) -> Plan:
    """It looks further than the next solve is planned, so that none lands just short of a touch."""
    interval = _next_interval(problem, integrator, last)
    far, event = integrator.until(last, last.advance + interval / _APPROACH)
    way, unsolved = far.advance - last.advance, last.mean_advance_for(LAST_GAP * last.depths)
    if _is_at_a_touch(integrator, far, event):  # no mesh can be made there, so it is approached
        if way <= unsolved or _is_soon_over(problem, last, far, event):
            return Plan(far, event)
        trials = _trials(integrator, last, _APPROACH * way)
        return Plan(far, event, trials, may_go_unsolved=way <= 3 * unsolved)
    place = len(integrator.interpolant.advances)
    if event and way <= interval and _is_near_a_solve(integrator, place, far):
        return Plan(far, event)
    trials, is_failure = (
        _trials(integrator, last, min(interval, way)),
        event not in (None, "arrest"),
    )
    return Plan(far, event, trials, may_go_unsolved=is_failure and way <= unsolved)


def _trials(integrator: Integrator, last: State, way: float) -> Iterator[State]:
    """The state so far on, and then nearer ones in case that cannot be meshed."""
    for share in (1, _APPROACH, _APPROACH / 2):
        yield integrator.until(last, last.advance + share * way)[0]


def _is_near_a_solve(integrator: Integrator, place: int, state: State) -> bool:
    advances = integrator.interpolant.advances
    interval = np.diff(advances)[min(place, len(advances) - 1) - 1] if len(advances) > 1 else 0
    near = np.clip(NEAR_OF_INTERVAL * interval, _LEAST_NEAR * state.size, NEAR_OF_SIZE * state.size)
    return bool(np.abs(advances - state.advance).min() <= near)


def _is_at_a_touch(integrator: Integrator, state: State, event: Event | None) -> bool:
    """Whether an event is a touch, or comes just before one, as a wall's thickness does."""
    if isinstance(event, str):
        event = past_the_end(integrator, state, 0.01)[1]
    return isinstance(event, Touch)


def past_the_end(integrator: Integrator, state: State, share: float) -> tuple[State, Event | None]:
    """Goes on by this share of the crack's depth, whatever would stop the growth."""
    further = state.mean_advance_for(share * state.depths)
    return replace(integrator, stop=never).until(state, state.advance + further)


def _is_soon_over(problem: Problem, last: State, far: State, event: Event | None) -> bool:
    """Whether the ligament's end is few cycles away, and nothing else could come before it."""
    growth = problem.growth
    if not isinstance(event, Touch) or problem.toughness < np.inf or problem.ending:
        return False
    is_soon = far.cycles - last.cycles <= LITTLE * growth.tolerance * far.cycles
    with suppress(ComputeError):
        return is_soon and not jump_at(far, event).fronts
    return False


def _next_interval(problem: Problem, integrator: Integrator, state: State) -> float:
    """The mean advance from the last solve, at which `state` is, to the next."""
    advances, sizes = integrator.interpolant.advances, state.field.sizes
    if len(advances) == 1:
        radii = [front.concave_radius for front in state.fronts]
        firsts = _FIRST * sizes
        if integrator.interpolant.is_kinked:
            firsts = np.array(list(map(first_step, sizes, [f.length for f in state.fronts])))
        return state.mean_advance_for(np.minimum(firsts, radii))
    allowed = _MISS * np.sqrt(_local_tolerance(problem, integrator, state))
    factor = np.sqrt(allowed / _miss(integrator, state)) if len(advances) > 2 else 2
    longest = state.mean_advance_for(_LONGEST * integrator.coarseness * sizes)
    if problem.has_turned:
        least = _shortest(integrator, state) / (advances[-1] - advances[-2])
        factor = min(factor, max(_turned_too_far(problem, integrator, state) ** -0.5, least))
    return float(min(longest, np.clip(factor, 0.5, 2) * (advances[-1] - advances[-2])))


def _miss(integrator: Integrator, state: State) -> float:
    """The interval's error estimate: the share by which the earlier solves mispredicted this K."""
    earlier = Interpolant(integrator.interpolant.solves[:-1])(state.fronts)
    factors = np.abs(integrator.cycling.extremes(integrator.driving_k(state))).max(axis=0)
    ks = (np.linalg.norm(integrator.driving_modes(f), axis=1) for f in (earlier, state.field))
    was, now = (np.sum(factors * k, axis=1) for k in ks)
    ratio, mean = state.shares @ was / (state.shares @ now), state.shares @ now
    return float(max(state.shares @ np.abs(was - ratio * now) / mean, _EVEN * abs(ratio - 1), 1e-9))


def _turned_too_far(problem: Problem, integrator: Integrator, state: State) -> float:
    """Over 1 where the last solve has moved the path by more than a step should."""
    solve = integrator.interpolant.solves[-1]
    angle, offset = moved_by(problem, solve.guides[-1]) if solve.guides else (0, 0)
    tolerance = _local_tolerance(problem, integrator, state)
    return float(
        max(
            angle / (_KINK * np.sqrt(problem.growth.tolerance)),
            offset / (_OFFSET * tolerance),
            1e-9,
        )
    )


def _shortest(integrator: Integrator, state: State) -> float:
    return state.mean_advance_for(_SHORTEST * integrator.coarseness**2 * state.depths)


def has_overshot(problem: Problem, integrator: Integrator, states: Sequence[State]) -> bool:
    """Whether the last step of a turning crack should be taken again, by half."""
    if (
        not problem.has_turned
        or len(states) < 2
        or integrator.interpolant.solves[-1].replaced is not None
    ):
        return False
    is_long = states[-1].advance - states[-2].advance > 2 * _shortest(integrator, states[-1])
    return is_long and _turned_too_far(problem, integrator, states[-1]) > _OVERSHOT


def _local_tolerance(problem: Problem, integrator: Integrator, state: State) -> float:
    """Errors may be larger where little of the life is spent."""
    to_double = integrator.cycles_per_advance(state) * state.size
    return problem.growth.tolerance * float(np.clip(0.4 * state.cycles / to_double, 1, _MOST_SLACK))


def next_level(problem: Problem, integrator: Integrator, state: State) -> int:
    k = integrator.driving_k(state)
    exponent = state.shares @ integrator.cycling.local_exponents(k, state.sizes, state.shares)
    nearest = integrator.interpolant.solves[int(state.field.weights.argmax())]
    return level_for_life(nearest, _local_tolerance(problem, integrator, state), float(exponent))


def level_for_life(like: Solve, tolerance: float, exponent: float = 3) -> int:
    """The level for fronts like those, where the rate goes as this power of K."""
    return level_for(
        like, min(_K_FACTOR * tolerance / np.clip(exponent, 1, _STEEPEST), _ROUGHEST_K)
    )


def level_for(like: Solve, error: float) -> int:
    """The level that should give this error in K, if it is not too large to solve."""
    wanted = np.ceil(np.log(max(like.error, 1e-9) / error) / np.log(GAIN))
    room = np.floor(np.log(MOST_UNKNOWNS / like.unknowns) / np.log(GROWTH))
    return int(np.clip(like.level + min(wanted, max(room, 0)), 1, _FINEST_LEVEL))
