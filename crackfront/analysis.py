"""From a case to its result."""

import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from crackfront.case import Case, load_cases
from crackfront.handbook import handbook_curve
from crackfront.refinement import DEFAULT_TOLERANCE, Refined, refine
from crackfront.results import Curve, Result, make_curve
from crackfront.trial import Progress, trial
from fem.arrays import Floats
from fem.solvers import SOLVERS
from meshing.spec import require, suggestion
from postproc.closure import overlap
from postproc.extraction import Extraction


class AccuracyWarning(UserWarning):
    """A result did not reach its tolerance. Its `error` values still hold."""


def run(case: Case, *, solver: str = "auto", progress: Progress | None = None) -> Result:
    """K along every front of a case, for all its loads.

    `solver` is "auto", "rslab" or "scipy". `progress` is called with a line of text at each stage.
    """
    result = result_of(case, solve_case(case, solver, progress))
    if not result.converged:
        warnings.warn(result.notes[0], AccuracyWarning, stacklevel=2)
    return result


def solve_case(case: Case, solver: str = "auto", progress: Progress | None = None) -> Refined:
    require(
        isinstance(case, Case), f"expected a Case, not {case!r}. read_case reads one from a file"
    )
    require(solver in SOLVERS, f"unknown solver {solver!r}. {suggestion(solver, list(SOLVERS))}")
    report = progress or (lambda line: None)
    return refine(
        lambda resolution: trial(case, resolution, SOLVERS[solver], report), case.accuracy
    )


def result_of(case: Case, refined: Refined) -> Result:
    curves = tuple(_curves(case, refined))
    notes = tuple(_notes(case, refined))
    return Result(curves, not refined.shortfall, refined.worst, refined.trial.unknowns, notes)


def _curves(case: Case, refined: Refined) -> Iterator[Curve]:
    solved = refined.trial
    moduli = solved.solution.material.moduli
    for index, (name, loads) in enumerate(load_cases(case).items()):
        for number, (front, errors) in enumerate(
            zip(solved.fronts, refined.errors, strict=True), 1
        ):
            k, error = front.K[..., index], errors[:, index]
            flags = _flags(front, k, error)
            quoted = make_curve(name, number, front, solved.scales[index], k, moduli)
            yield replace(quoted, T=front.T[:, index], error=error, flag=flags)
            for method, values in front.others.items():
                other = values[..., index] if values is not None else np.full_like(k, np.nan)
                curve = make_curve(name, number, front, solved.scales[index], other, moduli)
                yield replace(
                    curve,
                    method=method,
                    error=error + np.abs(other - k).max(axis=1),
                    flag=flags if values is not None else np.full(len(k), "unsuited"),
                )
            if known := handbook_curve(case.geometry, loads, quoted, moduli):
                yield known


def _flags(front: Extraction, k: Floats, error: Floats) -> Floats:
    reasons = {
        "surface": front.near_surface,
        "boundary": front.near_boundary & ~front.near_surface,
        "closed": k[:, 0] < -error,
    }
    return np.array([" ".join(w for w, on in reasons.items() if on[p]) for p in range(len(k))])


def _notes(case: Case, refined: Refined) -> Iterator[str]:
    if refined.shortfall:
        tolerance = case.accuracy.tolerance or DEFAULT_TOLERANCE
        yield (
            f"The tolerance of {100 * tolerance:.3g}% was not reached: "
            f"{refined.shortfall.rstrip('.')}. The estimated error is {100 * refined.worst:.2g}%."
        )
    if case.accuracy.level:
        yield "One fixed mesh: the error is a rough estimate, from its domains and methods alone."
    for name, share in zip(load_cases(case), overlap(refined.trial.solution), strict=True):
        if share > 0.01:
            yield (
                f"Under load {name!r} the crack's faces pass through each other. Face contact is "
                "not modelled, so its K holds only as part of a sum that keeps the crack open."
            )
