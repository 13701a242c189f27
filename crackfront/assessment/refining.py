"""The assessment's loop: K and the plastic meshes are refined until the reserve is known well."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from crackfront.analysis.inputs import Analysis
from crackfront.analysis.refined import GAIN, Exhausted
from crackfront.assessment.collapse import Collapse, Meshes
from crackfront.assessment.crossing import ROUGH
from crackfront.assessment.diagrams import Strength
from crackfront.assessment.driving import Driving, driving_of
from crackfront.assessment.ligaments import ladder_of, ratios_of
from crackfront.assessment.plastic_mesh import PlasticMesh, materials_in
from crackfront.assessment.reporting import reported
from crackfront.assessment.reserve import Reserve
from crackfront.assessment.states import assessment_of, own_state, states_of, under
from crackfront.cases.case import Case
from crackfront.results.diagnostics import Diagnostic, estimated_error
from crackfront.results.verdict import Verdict
from fem.errors import require

_OF_K = 0.25  # the share of the tolerance that K is first allowed
_ROUGH_K = 0.015
_FINER_K = 2  # times that K is solved again, where most of the error is its own
_MOSTLY = 0.8  # of the error allowed: with so much from K, finer plastic meshes would not help
_FAR_BELOW = 0.25  # a reserve factor counts as no less in the tolerance


def verdict_of(
    given: Analysis, tolerance: float, steps: int = 0, is_whole: bool = False
) -> Verdict:
    """That of the worst state of load. Only one that `is_whole` has J and the plastic zone."""
    (first, *others), own = states_of(given.case), own_state(given.case)
    found = {0: _in_one_state(given, under(given, first), tolerance, steps, is_whole)}
    for number, state in enumerate(others, 1):
        worst, analysis = min(found.values(), key=_least), under(given, state)
        if state.within(first) and _largest_k(analysis) <= found[0].points.K.max():
            continue
        rough = _in_one_state(given, analysis, max(tolerance, ROUGH))
        if _least(rough) < _least(worst):
            found[number] = _in_one_state(given, analysis, tolerance, steps, is_whole)
    number = min(found, key=lambda k: _least(found[k]))
    if (state := [first, *others][number]) == own:
        return found[number]
    text = f"The verdict is for {state}, an extreme of the growth's sequence."
    return replace(
        found[number], diagnostics=(*found[number].diagnostics, Diagnostic("peak", text))
    )


def _least(verdict: Verdict) -> float:
    return verdict.reserve - verdict.error


def _largest_k(analysis: Analysis) -> float:
    driving = driving_of(analysis, _ROUGH_K)
    return float(np.max(driving.primary + driving.secondary))


def _in_one_state(
    given: Analysis, analysis: Analysis, tolerance: float, steps: int = 0, is_whole: bool = False
) -> Verdict:
    of_k, tries = min(_OF_K * tolerance, _ROUGH_K), _FINER_K
    driving = driving_of(analysis, of_k)
    plastic = replace(
        analysis, case=analysis.case.model_copy(update={"face_contact": driving.touches})
    )
    meshes = Meshes(plastic, [each.yield_stress or 0 for each in materials_in(given.case)])
    require(
        meshes.collapse.factor < np.inf,
        "assessment: the primary load has no force and no displacement that stresses the body. A "
        "temperature is secondary",
    )
    reason = ""
    for number in count(1):  # of the mesh that J is found on. The limit load may need finer ones
        try:
            meshes.reach(tolerance)
        except Exhausted as error:
            reason = str(error)
        coarser, mesh = meshes.all[: number + 1][-2:][0], meshes.all[: number + 1][-1]
        reserve, rungs = _reserve(given.case, driving, meshes.collapse, mesh, coarser, tolerance)
        while tries and _needs_finer_k(given.case, reserve, tolerance):
            of_k, tries = min(of_k, driving.result.error) / GAIN, tries - 1
            driving = driving_of(analysis, of_k)
            reserve, rungs = _reserve(
                given.case, driving, meshes.collapse, mesh, coarser, tolerance
            )
        if _is_of_k(reserve, tolerance) and reserve.error > _allowed(reserve, tolerance):
            reason = reason or "most of the error is K's own"
        if reason or reserve.error <= _allowed(reserve, tolerance):
            break
        try:
            if mesh is meshes.all[-1]:
                nearest = np.abs(np.subtract(list(rungs), reserve.least)).argmin()
                meshes.refine(mesh.state(list(rungs)[nearest]))
        except Exhausted as error:
            reason = str(error)
            break
    said = list(shortfall_of(tolerance, reserve.error / _allowed(reserve, 1), reason))
    if not said and reserve.collapse.error > tolerance * reserve.collapse.factor:
        text = f"The limit load is less close than the reserve factor: {reason}."
        said.append(Diagnostic("limit load", text))
    return reported(given, reserve, mesh, coarser, rungs, said, steps, is_whole)


def _allowed(reserve: Reserve, tolerance: float) -> float:
    return tolerance * max(reserve.least, _FAR_BELOW)


def _needs_finer_k(case: Case, reserve: Reserve, tolerance: float) -> bool:
    is_free = reserve.driving.result.converged and not (
        case.accuracy.level or case.accuracy.tolerance
    )
    allowed = _allowed(reserve, tolerance)
    return is_free and reserve.error > allowed and reserve.error_of_k > allowed / 2


def _reserve(
    case: Case,
    driving: Driving,
    collapse: Collapse,
    mesh: PlasticMesh,
    coarser: PlasticMesh,
    tolerance: float,
) -> tuple[Reserve, dict[float, PlasticMesh]]:
    """With the mesh of each factor at which J was solved.

    The finer one first takes only those two between which the worst point's reserve is decided.
    """
    assessment = assessment_of(case)
    table = np.array([(m.E, m.yield_stress, m.tensile_strength) for m in materials_in(case)])
    weakest = [own[table[own, 1].argmin()] for own in driving.materials]
    strength = Strength(*table[np.repeat(weakest, list(map(len, driving.places)))].T)
    cut_off = min(float(Strength(*table.T).cut_off.min()), mesh.hardened)
    top = cut_off * collapse.factor if assessment.diagram == "j" else None
    factors = ladder_of(mesh, coarser, collapse.factor, strength.at_yield.max(), top)

    def on(meshes: dict[float, PlasticMesh]) -> Reserve:
        ratios = ratios_of(meshes, coarser, driving.places)
        return Reserve(assessment, driving, collapse, ratios, strength, cut_off)

    rough = on(meshes := dict.fromkeys(factors, coarser))
    deciding = rough.least if top else 1 / rough.points().lr[rough.factors.argmin()]
    above = np.searchsorted(factors, deciding).clip(1, len(factors) - 1)
    meshes |= dict.fromkeys(factors[above - 1 : above + 1], mesh)
    if (reserve := on(meshes)).error > _allowed(reserve, tolerance) and not _is_of_k(
        reserve, tolerance
    ):
        reserve = on(meshes := dict.fromkeys(factors, mesh))
    return reserve, meshes


def _is_of_k(reserve: Reserve, tolerance: float) -> bool:
    return reserve.error_of_k > _MOSTLY * _allowed(reserve, tolerance)


def shortfall_of(tolerance: float, share: float, reason: str) -> Iterator[Diagnostic]:
    if share > tolerance:
        text = f"The assessment's tolerance of {100 * tolerance:.3g}% was not reached: {reason}."
        yield Diagnostic("tolerance", f"{text} {estimated_error(share)}.", "shortfall")
