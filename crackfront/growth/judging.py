"""The reserve factor of a grown crack: on the diagram, or against collapse at `yield_stress`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from crackfront.analysis.inputs import Analysis, Progress
from crackfront.analysis.refined import Exhausted
from crackfront.assessment.collapse import Meshes
from crackfront.assessment.crossing import needs_more
from crackfront.assessment.refining import shortfall_of, verdict_of
from crackfront.cases.assessment import Assessment
from crackfront.cases.case import Case
from crackfront.cases.corners import corners_of
from crackfront.cases.crack_face import CrackFace
from crackfront.cases.loads import Load, Pin, unscaled
from crackfront.fatigue.load_levels import columns_of, growth_of, loads_at
from crackfront.growth.areas import areas_of
from crackfront.growth.markers import MarkedFront
from crackfront.growth.start import Start
from crackfront.results.diagnostics import Diagnostic
from fem.arrays import Floats
from fem.errors import require

_OF_THE_VERDICT = (
    "tolerance",
    "unused load",
    "peak",
    "displacement",
    "interference",
)  # notes that a life keeps


class Judgement(NamedTuple):
    reserve: float
    error: float
    reason: str  # "assessment" or "yield"
    diagnostics: tuple[Diagnostic, ...] = ()


def is_judged(case: Case) -> bool:
    return bool(case.assessment or growth_of(case).yield_stress)


@dataclass(frozen=True)
class Judge:
    case: Case
    start: Start
    progress: Progress

    @property
    def tolerance(self) -> float:
        return (self.case.assessment or Assessment(toughness=1)).tolerance

    def __call__(self, fronts: Sequence[MarkedFront], rough: float) -> Judgement:
        """To a `rough` tolerance if that is larger, unless the reserve turns out to be near 1."""
        found = self._to(fronts, max(rough, self.tolerance))
        if needs_more(found.reserve, found.error, rough, self.tolerance):
            return self._to(fronts, self.tolerance)
        return found

    def _to(self, fronts: Sequence[MarkedFront], tolerance: float) -> Judgement:
        body = self.start.body  # whose own crack may have a swept mesh, which is far smaller
        if fronts is not self.start.fronts:
            body = body.with_cracks(self.start.cracks_of(areas_of(fronts)))
        analysis = Analysis(self.case, body, progress=self.progress)
        found = [_against_collapse(analysis, own, tolerance) for own in _extremes(self.case)]
        if self.case.assessment:
            verdict = verdict_of(analysis, tolerance)
            said = (each for each in verdict.diagnostics if each.kind in _OF_THE_VERDICT)
            found.append(Judgement(verdict.reserve, verdict.error, "assessment", tuple(said)))
        return min(found, default=Judgement(np.inf, 0, "yield"))


def _against_collapse(given: Analysis, loads: list[Load], tolerance: float) -> Judgement:
    analysis = given.with_loads(loads, growth=None, face_contact=False)
    stresses = [growth_of(given.case).yield_stress or 0] * (1 + len(given.case.materials))
    meshes, reason = Meshes(analysis, stresses), ""
    try:
        meshes.reach(tolerance)
    except Exhausted as cause:
        reason = str(cause)
    factor, error = meshes.collapse
    return Judgement(factor, error, "yield", tuple(shortfall_of(tolerance, error / factor, reason)))


def _extremes(case: Case) -> list[list[Load]]:
    """The loads at those points of the history at which the body could first collapse."""
    if not growth_of(case).yield_stress:
        return []
    history, columns = columns_of(case)
    secondary = case.assessment and case.assessment.secondary or ()
    for name, loads in zip(history.names, columns, strict=True):
        require(
            name in secondary or not any(isinstance(unscaled(x), CrackFace) for x in loads),
            f"growth: yield_stress needs the limit load, and the crack_face load {name!r} does not "
            "say what the ligament carries. Give the load on the body itself. If it is a residual "
            "stress, name it as secondary in an [assessment]",
        )
    factors = history.factors * [name not in secondary for name in history.names]
    has_pins = any(isinstance(load, Pin) for loads in columns for load in loads)
    found = (
        loads_at(history, columns, state) for state in _largest(corners_of(factors), not has_pins)
    )
    return [loads for loads in found if loads]


def _largest(states: Floats, is_even: bool) -> Floats:
    """Of those in proportion. A load that `is_even` collapses alike when it is reversed."""
    states = states[np.argsort(-np.abs(states).max(axis=1))[: np.count_nonzero(states.any(axis=1))]]
    largest = np.take_along_axis(states, np.abs(states).argmax(axis=1, keepdims=True), axis=1)
    ways = (states / (largest if is_even else np.abs(largest))).round(9) + 0
    return states[np.unique(ways, axis=0, return_index=True)[1]]
