"""Where a growth ends on the diagram, or by collapse.

A plastic solve costs as much as ten of K. So the crack is grown for a while and is then judged,
and the place where its reserve factor is 1 is sought among those few. The reserve may rise again
after a jump, so each stage is searched by itself.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from crackfront.assessment.crossing import ROUGH, Margin, crossing_of, next_size
from crackfront.growth.judging import Judge, Judgement
from crackfront.growth.markers import MarkedFront
from crackfront.growth.problem import Ending, Problem
from crackfront.growth.refining import followed
from crackfront.growth.solves import Solves
from crackfront.growth.stages import Stage
from crackfront.growth.state import State
from crackfront.results.diagnostics import first_shortfall
from fem.errors import ComputeError, InputError

_PAUSE = "pause"
_SAME = 1.01  # sizes within this ratio count as one


@dataclass
class Margins:
    """A crack's size is here that at its stage's start, and its advance since."""

    judge: Judge
    save: Callable[["Margins"], None]
    stages: list[dict[float, Judgement]] = field(default_factory=list)  # by the size
    through: Judgement | None = None  # of the crack once it is through the wall

    def of(self, stage: int) -> list[Margin]:
        """A reserve factor that is within its error of 1 counts as 1."""
        return [
            Margin(size, 1.0, error + reserve - 1)
            if 0 < reserve - 1 <= error
            else Margin(size, reserve, error)
            for size, (reserve, error, *_) in sorted(self.stages[stage].items())
        ]

    def add(self, stage: int, size: float, fronts: Sequence[MarkedFront], tolerance: float) -> None:
        found = self.judge(fronts, tolerance)
        self.stages += [{} for _ in range(stage + 1 - len(self.stages))]
        self.stages[stage][size] = found
        self.save(self)

    def nearest(self, stage: int, size: float) -> Judgement:
        return min(self.stages[stage].items(), key=lambda each: abs(each[0] - size))[1]


def size_at(start: float, state: State) -> float:
    return start + max(state.advance, 0)


def ending_of(plane: Problem, solves: Solves, margins: Margins) -> Ending | None:
    """None where something else ends the growth first."""
    stage = 0
    while True:
        fronts: Sequence[MarkedFront] = (
            solves.stages[stage][0].fronts if stage else plane.start.fronts
        )
        start = max(each.size for each in solves.stages[stage][0].along)
        try:
            if stage == len(margins.stages):
                margins.add(stage, start, fronts, ROUGH if stage else 0)
            last = _search(plane, solves, margins, stage)
        except (ComputeError, InputError) as error:
            if not margins.stages:
                raise
            sizes = (
                [m.size for m in margins.of(stage) if m.reserve > 1]
                if margins.stages[stage:]
                else []
            )
            cause = f"the next step could not be assessed: {error}"
            return Ending(
                stage, max(sizes) - min(sizes) if sizes[1:] else -np.inf, "incomplete", cause=cause
            )
        if last is None:
            return _at_the_crossing(margins, stage)
        if not last.end.next_fronts:
            return None
        stage += 1


def _search(plane: Problem, solves: Solves, margins: Margins, number: int) -> Stage | None:
    """The whole stage if the crack is acceptable to its end. Otherwise the crossing is known."""
    first = margins.of(number)[0]
    while first.reserve > 1 and (wanted := next_size(margins.of(number), margins.judge.tolerance)):
        pause = Ending(number, wanted[0] - first.size, _PAUSE)
        problem, stages, _ = followed(replace(plane, ending=pause), solves)
        stage = stages[min(number, len(stages) - 1)]
        problem.report(stage.integrator, state := stage.last)
        size, fronts = size_at(first.size, state), list(state.fronts)
        if stage.end.event == _PAUSE:
            margins.add(number, size, fronts, wanted[1])
            continue
        # No mesh can be made at a touch, so the last solve's fronts stand for it.
        solved = stage.integrator.interpolant
        if solved.advances[-1] < state.advance:
            size, fronts = first.size + solved.advances[-1], solved.solves[-1].fronts
        if size > _SAME * margins.of(number)[-1].size:
            margins.add(number, size, fronts, wanted[1])
        if all(each.reserve > 1 or each.size > _SAME * size for each in margins.of(number)):
            return stage if len(stages) > number else stages[-1]
    return None


def _at_the_crossing(margins: Margins, stage: int) -> Ending:
    own = margins.of(stage)
    size, share = crossing_of(own) if own[0].reserve > 1 else (own[0].size, 0)
    found, advance = margins.nearest(stage, size), size - own[0].size
    is_plain = not advance and found.reserve + found.error < 1
    said = () if is_plain else tuple(first_shortfall(found.diagnostics))
    return Ending(stage, advance or -np.inf, found.reason, share * size, shortfalls=said)
