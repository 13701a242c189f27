"""What a life says once its cracks have been judged: their residual strength, and the leak."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.interpolate import PchipInterpolator

from crackfront.assessment.crossing import ROUGH
from crackfront.assessment.states import assessment_of
from crackfront.growth.judging import Judge
from crackfront.growth.leaking import through_the_wall
from crackfront.growth.margins import Margins, size_at
from crackfront.growth.problem import Problem
from crackfront.growth.stages import Stage
from crackfront.results.diagnostics import Diagnostic
from crackfront.results.life import FAILURES, Leak, Life
from fem.arrays import Floats
from fem.errors import ComputeError, InputError


def with_strength(life: Life, problem: Problem, stages: Sequence[Stage], margins: Margins) -> Life:
    reserves = np.hstack([_reserves(margins, *each) for each in enumerate(stages)]).T
    steps = [
        replace(step, reserve=float(reserve), reserve_error=float(error))
        for step, (reserve, error) in zip(life.steps, reserves, strict=True)
    ]
    said = [each for each in margins.nearest(0, 0).diagnostics if each.severity != "shortfall"]
    if (ending := problem.ending) and life.reason == ending.reason:
        error = steps[-1].error + _cycles_within(stages[-1], ending.error)
        steps[-1], said = replace(steps[-1], error=error), [*ending.shortfalls, *said]
    try:
        leak = _leak(life, problem, stages, margins) if problem.case.assessment else None
    except (ComputeError, InputError) as error:
        text = f"Leak before break is not shown, as the through crack was not assessed: {error}"
        leak, said = None, [*said, Diagnostic("leak", text, "warning")]
    return replace(
        life,
        steps=tuple(steps),
        converged=life.converged and all(each.severity != "shortfall" for each in said),
        diagnostics=tuple(dict.fromkeys([*life.diagnostics, *said])),
        diagram=problem.case.assessment.diagram if problem.case.assessment else "",
        leak=leak,
    )


def _reserves(margins: Margins, number: int, stage: Stage) -> Floats:
    """(2, state), with their errors. They are interpolated between the cracks that were judged."""
    if number >= len(margins.stages):
        return np.full((2, len(stage.states)), np.nan)
    sizes, found = zip(*sorted(margins.stages[number].items()), strict=True)
    (reserves, errors), known = np.transpose([each[:2] for each in found]), np.log(sizes)
    wanted = np.log([size_at(sizes[0], state) for state in stage.states])
    straight = np.interp(wanted, known, reserves)
    is_known = wanted <= known[-1] + 0.02
    if len(known) == 1 or np.isinf(reserves).any():
        return np.where(is_known, [straight, np.interp(wanted, known, errors)], np.nan)
    smooth = PchipInterpolator(known, reserves)(wanted)
    doubt = np.interp(wanted, known, errors) + np.abs(smooth - straight)
    return np.where(is_known, [smooth, doubt], np.nan)


def _cycles_within(stage: Stage, advance: float) -> float:
    """Those that the last so much of its advance took."""
    advances, cycles = np.transpose([(state.advance, state.cycles) for state in stage.states])
    if len(advances) == 1:
        return advance and advance * stage.integrator.cycles_per_advance(stage.last)
    earlier = PchipInterpolator(advances, cycles)(max(advances[-1] - advance, advances[0]))
    return float(cycles[-1] - earlier)


def _leak(life: Life, problem: Problem, stages: Sequence[Stage], margins: Margins) -> Leak | None:
    """Of the surface crack as it fails, or as it grows through the wall."""
    for number in _ended(life, stages):
        last = stages[number].last
        if not (fronts := through_the_wall(last.fronts, problem.case.accuracy.inset)):
            continue
        if (
            stages[number + 1 :]
            and (after := stages[number + 1]).last.cycles > after.states[0].cycles
        ):
            sizes, first = (
                problem.start.sizes(after.states[0].fronts),
                margins.nearest(number + 1, 0),
            )
            if (grown := Leak(*first[:2], sizes, last.cycles)).before_break:
                return grown
        if not margins.through:
            margins.through = _no_tougher(margins.judge, problem.toughness)(fronts, ROUGH)
            margins.save(margins)
        return Leak(*margins.through[:2], problem.start.sizes(fronts), last.cycles)
    return None


def _no_tougher(judge: Judge, toughness: float) -> Judge:
    """Than the growth takes the material to be."""
    own = assessment_of(judge.case)
    own = own.model_copy(update={"toughness": min(own.toughness, toughness)})
    return replace(judge, case=judge.case.model_copy(update={"assessment": own}))


def _ended(life: Life, stages: Sequence[Stage]) -> Iterator[int]:
    """The last stage if the part fails in it, and then those that end in a breakthrough."""
    if life.reason in FAILURES:
        yield len(stages) - 1
    yield from (n for n in reversed(range(len(stages))) if stages[n].end.event == "break-through")
