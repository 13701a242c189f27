"""From a case to its verdict."""

from dataclasses import replace

from crackfront.analysis.inputs import Progress, require_loads
from crackfront.analysis.placing import analysis_of, placed
from crackfront.assessment.critical import critical_size, scaled_case
from crackfront.assessment.refining import verdict_of
from crackfront.assessment.states import assessment_of
from crackfront.cases.case import Case
from crackfront.kinds.kind import kind_of
from crackfront.results.diagnostics import warn_of
from crackfront.results.verdict import Verdict
from fem.errors import require

_MOST_STEPS = 200


def assess(
    case: Case, *, critical: bool = False, steps: int = 0, progress: Progress | None = None
) -> Verdict:
    """Hold a case's flaw against the failure assessment diagram, as its `assessment` says.

    With `critical` the crack is also scaled until its reserve factor is 1. With `steps` the
    verdict's `curve` has J at so many even shares of the primary load.
    `progress` is called with a line of text at each stage.
    """
    verdict = assessed(case, critical, steps, progress)
    warn_of(verdict.diagnostics, stacklevel=2)
    return verdict


def assessed(
    case: Case, critical: bool = False, steps: int = 0, progress: Progress | None = None
) -> Verdict:
    require_loads(case)
    tolerance = assessment_of(case).tolerance
    require(0 <= steps <= _MOST_STEPS, f"steps must be from 0 to {_MOST_STEPS}, not {steps}")
    require(
        not kind_of(case.geometry).closed_form(),
        f"a {case.geometry.kind} has no mesh, and so no limit load. Give it as a part",
    )
    if critical:
        scaled_case(case, 1.0)  # this refuses a crack that has no size to scale
    case = placed(case, progress=progress)
    verdict = verdict_of(analysis_of(case, progress=progress), tolerance, steps, is_whole=True)
    if not critical:
        return verdict
    found, said = critical_size(case, verdict, progress)
    return replace(
        verdict,
        critical=found,
        converged=verdict.converged and not said,
        diagnostics=(*verdict.diagnostics, *said),
    )
