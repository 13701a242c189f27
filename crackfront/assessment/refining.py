"""The assessment's loop: K and the plastic meshes are refined until the reserve is known well."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from crackfront.analysis.inputs import Analysis
from crackfront.analysis.refined import GAIN, Exhausted
from crackfront.assessment.collapse import Meshes
from crackfront.assessment.diagrams import Strength
from crackfront.assessment.driving import Driving, driving_of
from crackfront.assessment.ligaments import ladder_of, ratios_of
from crackfront.assessment.loads import assessed_loads, assessment_of
from crackfront.assessment.plastic_mesh import PlasticMesh, materials_in
from crackfront.assessment.reporting import reported
from crackfront.assessment.reserve import Reserve
from crackfront.cases.case import DEFAULT_TOLERANCE, Case
from crackfront.results.diagnostics import Diagnostic, estimated_error
from crackfront.results.verdict import Verdict
from fem.errors import require

_OF_K = 0.25  # the share of the tolerance that K is first allowed
_FINER_K = 2  # times that K is solved again, where most of the error is its own
_FAR_BELOW = 0.25  # a reserve factor counts as no less in the tolerance


def verdict_of(
    given: Analysis, tolerance: float, steps: int = 0, is_whole: bool = False
) -> Verdict:
    """Only a verdict that `is_whole` has J at the given load, and the plastic zone."""
    analysis = given.with_loads(assessed_loads(given.case), growth=None, inspection=None)
    of_k, tries = min(_OF_K * tolerance, 3 * DEFAULT_TOLERANCE), _FINER_K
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
    coarser, reason = meshes.last, ""
    while True:
        try:
            meshes.reach(tolerance)
        except Exhausted as error:
            reason = str(error)
        reserve, factors = _reserve(given.case, driving, meshes, coarser)
        allowed = tolerance * max(reserve.factors.min(), _FAR_BELOW)
        if reason or reserve.error <= allowed:
            break
        accuracy = given.case.accuracy
        if reserve.error_of_k > allowed / 2:
            if tries and driving.result.converged and not (accuracy.level or accuracy.tolerance):
                of_k, tries = min(of_k, driving.result.error) / GAIN, tries - 1
                driving = driving_of(analysis, of_k)
                continue
            if reserve.error_of_k > 0.8 * allowed:
                reason = "most of the error is K's own"
                break
        try:
            last, nearest = meshes.last, min(factors, key=lambda x: abs(x - reserve.factors.min()))
            meshes.cut(last.state(nearest))
            coarser = last
        except Exhausted as error:
            reason = str(error)
            break
    shares = reserve.error / allowed * tolerance, reserve.collapse.error / reserve.collapse.factor
    said = list(shortfall_of(tolerance, max(shares), reason))
    return reported(given, reserve, meshes.last, coarser, factors, said, steps, is_whole)


def _reserve(
    case: Case, driving: Driving, meshes: Meshes, coarser: PlasticMesh
) -> tuple[Reserve, list[float]]:
    """With the factors at which J was solved."""
    assessment, collapse = assessment_of(case), meshes.collapse
    table = np.array([(m.E, m.yield_stress, m.tensile_strength) for m in materials_in(case)])
    weakest = [own[table[own, 1].argmin()] for own in driving.materials]
    strength = Strength(*table[np.repeat(weakest, list(map(len, driving.places)))].T)
    cut_off = float(Strength(*table.T).cut_off.min())
    top = cut_off * collapse.factor if assessment.diagram == "j" else None
    factors = ladder_of(meshes.last, coarser, collapse.factor, strength.at_yield.max(), top)
    ratios = ratios_of(meshes.last, coarser, factors, driving.places)
    return Reserve(assessment, driving, collapse, ratios, strength, cut_off), factors


def shortfall_of(tolerance: float, share: float, reason: str) -> Iterator[Diagnostic]:
    if share > tolerance:
        text = f"The assessment's tolerance of {100 * tolerance:.3g}% was not reached: {reason}."
        yield Diagnostic("tolerance", f"{text} {estimated_error(share)}.", "shortfall")
