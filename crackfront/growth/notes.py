"""What the reader of a life should know."""

from collections.abc import Iterator, Sequence

import numpy as np

from crackfront.fatigue.load_levels import law_of
from crackfront.fatigue.rates import counts_compression
from crackfront.growth.jumps import jump_at
from crackfront.growth.planning import LAST_GAP, past_the_end
from crackfront.growth.problem import Problem
from crackfront.growth.stages import Stage
from crackfront.growth.touches import Touch
from crackfront.results.diagnostics import Diagnostic, notes_of
from crackfront.results.life import BeachMark
from fem.errors import ComputeError

_FORESHORTENED = 20  # degrees


def notes_on(
    problem: Problem, stages: Sequence[Stage], marks: Sequence[BeachMark]
) -> Iterator[Diagnostic]:
    yield from _on_the_path(problem, stages, marks[-1])
    yield from _on_closure(problem, marks)
    yield from notes_of("sequence", [*_on_the_sequence(problem, marks[-1])])
    yield from (first := problem.first.diagnostics)
    solves = (solve for stage in stages for solve in stage.integrator.interpolant.solves)
    later = (each for solve in solves for each in solve.diagnostics if each not in first)
    yield from [each for each in later if each.severity == "warning"][:1]


def _on_the_path(problem: Problem, stages: Sequence[Stage], end: BeachMark) -> Iterator[Diagnostic]:
    if problem.growth.shape == "ellipse" and len(stages) > 1:
        text = f"The front is no ellipse from step {len(stages[0].states)} on, and grows freely."
        yield Diagnostic("shape", text)
    if end.event == "size" and (angle := _turned_by(problem, stages[-1])) > _FORESHORTENED:
        text = (
            f"The crack has turned by {angle:.0f} degrees. Its sizes are measured along its "
            "initial axes, so it is longer than they say."
        )
        yield Diagnostic("size", text)
    if 0 < end.cycles < 1 and end.event != "cycles":
        text = "The crack grows so far in under one cycle. Check the law's constants."
        yield Diagnostic("law", text, "warning")
    if end.event == "toughness" and (text := _on_a_pop_in(problem, stages)):
        yield Diagnostic("pop-in", f"{text} That may only pop in, and the part last longer.")
    if end.event == "ligament" and problem.toughness == np.inf and not problem.case.assessment:
        text = "With no toughness the crack grows to the ligament's end. A real part breaks before."
        yield Diagnostic("ligament", text)


def _turned_by(problem: Problem, stage: Stage) -> float:
    """The most that a last front's normal is off its initial crack's, in degrees."""
    cosines = (
        front.section.surface.normals(front.lifted)
        @ problem.start.growable.charts[front.crack].plane.normal
        for front in stage.last.fronts
    )
    return float(np.degrees(np.arccos(min(np.abs(each).min() for each in cosines).clip(max=1))))


def _on_a_pop_in(problem: Problem, stages: Sequence[Stage]) -> str:
    integrator, states, _ = stages[-1]
    if len(stages) > 1 and len(states) <= 2:  # it is within one step of a jump
        severity = max(problem.toughness_ratio(integrator.interpolant.solves[0]), len(states) - 1)
        return (
            f"K peaks at {severity:.0%} of the toughness just after a jump, at what is left of "
            "the thin ligament."
        )
    if _ends_before_a_jump(stages[-1]):
        return "The toughness is reached with only a thin ligament ahead of the front."
    return ""


def _ends_before_a_jump(stage: Stage) -> bool:
    """Whether K peaks beside a thin ligament, beyond which the crack would have other fronts."""
    state = stage.last
    peak = stage.integrator.peak_k(state.field).argmax()
    place = np.vstack([front.lifted for front in state.fronts])[peak]
    try:
        far, touch = past_the_end(stage.integrator, state, LAST_GAP)
        if not isinstance(touch, Touch):
            return False
        apart = np.linalg.norm(touch.section.surface.lifted(touch.place) - place)
        return bool(apart < state.sizes[peak] and jump_at(far, touch).fronts)
    except ComputeError:
        return False


def _on_closure(problem: Problem, marks: Sequence[BeachMark]) -> Iterator[Diagnostic]:
    high, low = np.hstack([(mark.K_max, mark.K_min) for mark in marks])
    if np.any((low < -0.01 * high) & (high > 0)):
        whole = counts_compression(law_of(problem.case))
        own, other = ("the whole range", "K_max") if whole else ("K_max as the range", "range")
        text = f'Where R < 0 the law takes {own}. negative_R = "{other}" in the law changes that.'
        yield Diagnostic("range", text)
    if problem.case.face_contact:
        text = "K is that of faces in contact, where they would pass through each other."
        yield Diagnostic("contact", text)
    elif problem.case.face_contact is None:
        return
    elif high.max() > 0 and high.min() < -0.01 * np.abs(high).max():
        text = (
            "Part of the front is closed even at the peak load, and its faces pass through each "
            "other, which changes K on the rest. Leave face_contact out."
        )
        yield Diagnostic("overlap", text, "warning")
    else:
        text = (
            "With face_contact = false nothing checks that the faces stay apart. If they would "
            "touch behind an open front, this life can be far too long. Leave face_contact out."
        )
        yield Diagnostic("contact", text)


def _on_the_sequence(problem: Problem, end: BeachMark) -> Iterator[str]:
    history, length = problem.levels.history, problem.cycling.spectrum.length
    if length > 1:
        yield (
            f"These are {end.cycles / length:,.5g} passes of the sequence, each of {length:,.10g} "
            f"cycles. Its factors on the loads run from {history.factors.min():g} to "
            f"{history.factors.max():g}."
        )
    is_long = length > max(1, problem.growth.tolerance * end.cycles)
    if end.event in ("toughness", "yield", "assessment") and is_long:
        yield "The crack is critical for the highest peak, which may come up to a pass later."
    yield from history.notes
