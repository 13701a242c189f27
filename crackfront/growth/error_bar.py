"""The life's error, from integrating again with one thing changed. That needs no solve."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from crackfront.fatigue.cycling import STEADY
from crackfront.growth.directions import moved_by
from crackfront.growth.integrator import Integrator
from crackfront.growth.interpolant import KField, ahead_of
from crackfront.growth.problem import Problem
from crackfront.growth.stages import Stage
from fem.arrays import Floats
from fem.errors import ComputeError

_BEYOND = 10  # cycles past the last solve are off by this times their advance over the crack's size
_LEAST = 1e-4  # of the cycles
_STEEPEST = 8  # the largest exponent of a law that counts
_BARELY = 0.01  # of a crack's size
# In a sequence the rate may change by STEADY over a piece of a step, which a coarser integration
# can split alike. This is the trapezoidal rule's error for that, and twice the midpoint rule's.
_OF_A_PIECE = STEADY**2 / 12


class Errors(NamedTuple):
    """The error in the cycles since a stage began, at each of its states."""

    k: Floats  # from K's own error
    steps: Floats  # from interpolating between solves, and from going past the last
    shape: Floats  # from the solved fronts being off the crack's path
    smoothing: Floats  # from the markers' spacing, the small steps, the bins and retardation
    path: Floats  # from the steps of a turning crack's path


def errors_of(problem: Problem, stage: Stage) -> Errors:
    nominal = replace(stage.integrator, stop=problem.failure)
    cycles = np.array([state.cycles for state in stage.states])

    def change(other: Integrator) -> Floats:
        return np.abs(cycles_by(other, stage) - cycles)

    def bound(other: Integrator) -> Floats:
        """A difference can pass through zero, so the largest so far counts."""
        return np.maximum.accumulate(change(other))

    def overcorrected(k: Floats, field: KField) -> Floats:
        return nominal.perturbation(k + field.correction / 2, field)

    lower_order = replace(nominal.interpolant, lower_order=True)
    return Errors(
        np.max(list(map(change, _at_the_ends(problem, nominal, stage.end.event))), axis=0),
        bound(replace(nominal, interpolant=lower_order)) + _unchecked(stage),
        bound(replace(nominal, perturbation=overcorrected)),
        bound(
            replace(
                nominal, coarseness=1.5 * nominal.coarseness, cycling=problem.cycled.coarse_cycling
            )
        )
        + _LEAST * (cycles - cycles[0]),
        _of_the_path(problem, stage),
    )


def _of_the_path(problem: Problem, stage: Stage) -> Floats:
    """K was solved on fronts that the path has since moved away from."""
    (integrator, states, _), interpolant = stage, stage.integrator.interpolant
    if not problem.has_turned or len(states) == 1:
        return np.zeros(len(states))
    offsets = [
        (advance, moved_by(problem, guide)[1])
        for advance, solve in zip(interpolant.advances, interpolant.solves, strict=True)
        for guide in solve.guides
    ]
    own = np.interp([state.advance for state in states], *np.transpose(offsets or [(0, 0)]))
    exponents = [
        s.shares @ integrator.cycling.local_exponents(integrator.driving_k(s), s.sizes, s.shares)
        for s in states
    ]
    shares = own * np.clip(exponents, 1, _STEEPEST)
    return np.r_[0, np.cumsum(np.diff([s.cycles for s in states]) * (shares[1:] + shares[:-1]) / 2)]


def _at_the_ends(problem: Problem, nominal: Integrator, event: str) -> Iterator[Integrator]:
    """Integrators at those ends of K's error bar that can change the life most.

    That is the lower end, above all near a threshold, but it would not get as far as an arrest.
    A sequence needs both: the crack grows in stairs, so that either can move the life by a pass.
    """
    is_sequence = nominal.cycling.spectrum.length > 1
    for way in (1,) if event == "arrest" else (-1, 1) if is_sequence else (-1,):
        factor = 1 + way * is_sequence * _OF_A_PIECE * nominal.coarseness**2
        cycling = nominal.cycling.times(factor)
        yield replace(nominal, perturbation=partial(at_its_error, problem, way), cycling=cycling)


def at_its_error(problem: Problem, way: int, k: Floats, field: KField) -> Floats:
    """K at the end of its error bar at which the crack grows faster (1) or slower (-1)."""
    larger = k / np.linalg.norm(k, axis=1, keepdims=True).clip(1e-300)
    larger[:, 0] = np.where(np.ptp(problem.levels.factors, axis=0) == 0, 1, larger[:, 0])
    if problem.levels.is_linear:  # a load that works against the others does more if it is smaller
        at_peak, at_valley = ends_of_the_range(problem, k[:, 0])
        larger[:, 0] *= np.where((at_peak - at_valley) * k[:, 0] < 0, -1, 1)
    return k + way * field.error[:, None] * larger


def ends_of_the_range(problem: Problem, k1: Floats) -> Floats:
    """The factors (2, p, l) at which each point's K1 (p, l) is largest and least."""
    values = k1 @ problem.equivalent.states.T
    return problem.equivalent.states[[values.argmax(axis=1), values.argmin(axis=1)], :]


def cycles_by(other: Integrator, stage: Stage) -> Floats:
    """Another integrator's cycles at a stage's states. At the last, it goes to its own event."""
    first, *rest = stage.states
    state, found = other.start(first.fronts, first.cycles, first), [first.cycles]
    has_event = stage.end.event not in ("cycles", "arrest", "incomplete")
    for before, mark in zip(stage.states, rest, strict=False):
        step, seeks = mark.advance - before.advance, has_event and mark is stage.last
        try:
            state, event = other.until(state, mark.advance + seeks * (step + 0.05 * mark.size))
        except ComputeError:
            event = "arrest"
        if event == "arrest" and stage.end.event != "arrest":
            return np.r_[found, [np.inf] * (len(stage.states) - len(found))]
        # Where solves lie on different paths, fronts of equal advance can be some way apart.
        left, whole = (each.shares @ ahead_of(each.fronts, mark.fronts) for each in (state, before))
        short = 0 if event or seeks or whole <= 0 else left / whole
        found.append(state.cycles + short * (mark.cycles - before.cycles))
    return np.array(found)


def _unchecked(stage: Stage) -> Floats:
    """Past the last solve, and between the only two, no rule of lower order can check K."""
    errors, advances = np.zeros(len(stage.states)), stage.integrator.interpolant.advances
    if len(errors) == 1:
        return errors
    before, last = stage.states[-2:]
    way = max(0, last.advance - advances[-1])
    unsolved = way / max(last.advance - before.advance, way, 1e-300) * (last.cycles - before.cycles)
    errors[-1] = min(0.5, _BEYOND * way / last.size) * unsolved
    if len(advances) == 2:
        errors[1:] += 0.5 * (advances[1] / last.size) ** 2 * (last.cycles - stage.states[0].cycles)
    return errors


def total_errors(stages: list[Stage], errors: list[Errors]) -> list[Floats]:
    """The error since the life began. Half of a jump's cycles count, and as many may be wrong."""
    totals, carried = [], 0.0
    for stage, own in zip(stages, errors, strict=True):
        totals.append(carried + np.sum(own, axis=0))
        carried = totals[-1][-1] + stage.end.jump_cycles / 2
    totals[-1][-1] += stages[-1].end.jump_cycles
    return totals


def life_error(stages: list[Stage], errors: list[Errors]) -> float:
    return float(total_errors(stages, errors)[-1][-1])


def allowed_error(problem: Problem, stage: Stage) -> float:
    """The error that the last stage may have. An arrest or a life so far has no tolerance.

    Cycles that end before the crack has grown at all cannot be told from its size.
    """
    if stage.end.event in ("arrest", "incomplete"):
        return np.inf
    least = _BARELY * stage.last.size * stage.integrator.cycles_per_advance(stage.last)
    cycles = max(stage.last.cycles, least if stage.end.event == "cycles" else 0)
    return problem.growth.tolerance * cycles
