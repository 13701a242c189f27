"""Why a life is not converged: its error bar is too wide, or it may be too long beyond that."""

from collections.abc import Iterator

import numpy as np

from crackfront.cases.loads import Pin
from crackfront.growth.directions import MATTERS
from crackfront.growth.error_bar import Errors, allowed_error, life_error
from crackfront.growth.problem import Problem
from crackfront.growth.stages import Stage
from crackfront.results.diagnostics import Diagnostic, estimated_error

_OFF_PATH = 0.02  # the share of the crack's depth that reused fronts may be off its path
_WIDEST_INSET = 0.02  # that leaves the bend of the longest jump in view
_FAR_BELOW = 0.5  # of the toughness: a hidden peak would have to double such a K


def shortfalls_of(
    problem: Problem, stages: list[Stage], errors: list[Errors], reused: bool
) -> list[Diagnostic]:
    found = [*_in_the_bar(problem, stages, errors, reused)]
    if stages[-1].end.event == "arrest" or stages[-1].last.cycles:  # no life is shorter than none
        found += _beyond_the_bar(problem, stages, reused)
    return [Diagnostic(kind, text, "shortfall") for kind, text in found]


def _in_the_bar(
    problem: Problem, stages: list[Stage], errors: list[Errors], reused: bool
) -> Iterator[tuple[str, str]]:
    last, error = stages[-1], life_error(stages, errors)
    cause = (problem.ending and problem.ending.cause or last.end.cause).rstrip(".")
    missed = f"The life's tolerance of {100 * problem.growth.tolerance:.3g}% was not reached"
    if last.end.event == "incomplete":
        yield "incomplete", f"The growth is incomplete, since {cause}."
    if error <= allowed_error(problem, last):
        return
    if error == np.inf:
        yield (
            "threshold",
            f"{missed}: K is within its error of the threshold, so the crack might also arrest. "
            "The life is that at the top of K's error bar.",
        )
        return
    k, steps, shape, smoothing, path = np.sum([np.array(each)[:, -1] for each in errors], axis=0)
    unsolved = f"the growth past the last solve, since {cause}"
    sources = {
        "K's own error": k,
        unsolved if cause else "the steps between solves": steps + shape,
        "the front's smoothing, the sequence's classes and the retardation": smoothing,
        "the steps of the crack's path": path,
        "the ligaments that were jumped": error - k - steps - shape - smoothing - path,
    }
    yield (
        "tolerance",
        f"{missed}{' on the reused fronts' * reused}. "
        f"{estimated_error(error / max(last.last.cycles, 1e-300))}, "
        f"most of it from {max(sources, key=sources.__getitem__)}.",
    )


def _beyond_the_bar(
    problem: Problem, stages: list[Stage], reused: bool
) -> Iterator[tuple[str, str]]:
    off = max(state.field.off_path for stage in stages for state in stage.states)
    if reused and problem.has_turned:
        off = max(off, *_off_the_surface(stages))
    if reused and off > _OFF_PATH:
        yield (
            "reuse",
            f"This growth would change the reused fronts' shape, by up to {off:.0%} of the "
            "crack's depth. K is corrected to first order only. Grow it anew.",
        )
    if any(stage.end.is_off_path for stage in stages):
        yield "reuse", "This growth jumps to other fronts than the reused ones. Grow it anew."
    yield from (("hidden peak", text) for text in _hidden_peaks(problem, stages))
    if _unloads_with_friction(problem):
        yield (
            "friction",
            "The pin's friction is that of a rising load at each level. It reverses as the load "
            "falls, so the range of K may be larger, and the life shorter.",
        )
    if _opens_late(problem):
        yield (
            "load levels",
            "Part of the front opens only near the peak load, and the levels that are solved do "
            "not show where, so the smaller cycles may count too little. Give the sequence as "
            "blocks of at most seven distinct factors, which are all solved.",
        )


def _off_the_surface(stages: list[Stage]) -> Iterator[float]:
    """How far each solved front is above or below the crack's path, over the crack's size."""
    for solve in (each for stage in stages for each in stage.integrator.interpolant.solves):
        for along in solve.along:
            assert along.solved
            heights = along.front.section.surface.heights(along.solved.places)
            yield float(np.abs(heights).mean() / along.size)


def _hidden_peaks(problem: Problem, stages: list[Stage]) -> Iterator[str]:
    """After a jump, an unseen peak of K could break the part with much of its life to come."""
    life = np.inf if stages[-1].end.event == "arrest" else stages[-1].last.cycles
    for stage in stages[1:]:
        first, cycles = stage.integrator.interpolant.solves[0], stage.states[0].cycles
        if (
            cycles >= (1 - problem.growth.tolerance) * life
            or problem.toughness_ratio(first) < _FAR_BELOW
        ):
            continue
        may_break = f"The part may break at the jump at {cycles:,.0f} cycles."
        if first.pop_in_k is None:
            yield f"{may_break} The longest jump was not solved, and a shorter can hide K's peak."
        elif problem.case.accuracy.inset > _WIDEST_INSET:
            yield f"{may_break} An inset over {_WIDEST_INSET} can hide K's peak: leave inset out."


def _unloads_with_friction(problem: Problem) -> bool:
    """A loose pin that is unloaded wholly each time starts each cycle afresh."""
    pins = [load for load in problem.levels.loads if isinstance(load, Pin) and load.friction]
    return len(pins) > 1 or any(pin.interference for pin in pins)


def _opens_late(problem: Problem) -> bool:
    levels, k = problem.levels, problem.first.k[:, 0]
    if levels.closing_levels is None or np.array_equal(levels.factors, levels.lower_order):
        return False
    opened = np.sum(k > 0.01 * k.max(), axis=1)
    return bool(np.any((opened == 1) & (k.max(axis=1) > MATTERS * k.max())))
