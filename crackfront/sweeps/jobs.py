"""Cases that differ only in their loads, solved together. This is what a worker runs."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import numpy as np

from crackfront import __version__
from crackfront.analysis.inputs import Analysis
from crackfront.analysis.levels import ByLevels
from crackfront.analysis.one_mesh import SolvedMesh, mesh_of, solve_model
from crackfront.analysis.placing import analysis_of
from crackfront.analysis.refinement import refine
from crackfront.analysis.run import analyse, result_of
from crackfront.assessment.assess import assessed
from crackfront.cases.case import Case, all_loads, load_cases
from crackfront.growth.grow import life_of
from crackfront.kinds.crack import cracks_of, is_placed
from crackfront.results.life import Life
from crackfront.results.result import Result
from crackfront.results.verdict import Verdict
from fem.errors import ComputeError, InputError
from meshing.resolution import Resolution


@dataclass(frozen=True)
class Job:
    cases: dict[str, Case]  # by their keys in the store
    contacts: tuple[float, ...]  # of all such cases in the study, so that a restart meshes alike
    fronts: Path | None = None  # where a growth saves its steps, if the worker can reach that


@dataclass(frozen=True)
class Outcome:
    result: Result | Life | Verdict | None
    failure: str = ""
    versions: tuple[tuple[str, str], ...] = ()


def run_job(job: Job, expected_version: str) -> dict[str, Outcome]:
    if __version__ != expected_version:
        raise ComputeError(f"a worker has crackfront {__version__}, not {expected_version}")
    try:
        results = _results(job)
    except (InputError, ComputeError) as error:
        if len(job.cases) == 1:
            return dict.fromkeys(job.cases, Outcome(None, str(error), versions()))
        # One bad load must not take the others with it.
        singles = [
            run_job(replace(job, cases={k: c}), expected_version) for k, c in job.cases.items()
        ]
        return {key: outcome for single in singles for key, outcome in single.items()}
    return {
        key: Outcome(result, "", versions()) for key, result in zip(job.cases, results, strict=True)
    }


def _results(job: Job) -> Sequence[Result | Life | Verdict]:
    cases = job.cases.values()
    if any(case.growth for case in cases):
        return [life_of(case, job.fronts) for case in cases]
    if any(case.assessment for case in cases):
        return [replace(assessed(case), _zone=None) for case in cases]
    are_placed = all(is_placed(crack) for case in cases for crack in cracks_of(case))
    if are_placed and (len(cases) > 1 or job.contacts):
        analyses = [analysis_of(case) for case in cases]
        if _can_share(analyses):
            return _together(analyses, job.contacts)
    return [analyse(case) for case in cases]


@cache
def versions() -> tuple[tuple[str, str], ...]:
    found = [("crackfront", __version__)]
    for package in ("gmsh", "numpy", "scipy", "numba", "rslab"):
        with suppress(PackageNotFoundError):
            found.append((package, version(package)))
    return tuple(found)


def _can_share(analyses: list[Analysis]) -> bool:
    """Not where a mesh is cut to suit each case's own loads, or where those hold it differently."""
    conditions = {each.conditions for analysis in analyses for each in analysis.held_alike()}
    return len(conditions) == 1 and (analyses[0].body.remeshes or analyses[0].tolerance == np.inf)


def _together(analyses: list[Analysis], contacts: tuple[float, ...]) -> list[Result]:
    """Each case is refined as if it were alone, on meshes that are solved once for them all."""
    loads = [
        load.model_copy(update={"name": f"{k} {load.name}"})
        for k, analysis in enumerate(analyses)
        for load in all_loads(analysis.case)
    ]
    starts = np.cumsum([0, *(len(load_cases(each.case)) for each in analyses)])

    @cache
    def solve(resolution: Resolution) -> SolvedMesh:
        model = mesh_of(analyses[0], replace(resolution, contacts=contacts))
        return solve_model(analyses[0].with_loads(loads), model, resolution)

    def own_loads(k: int, resolution: Resolution) -> SolvedMesh:
        return _share(solve(resolution), slice(starts[k], starts[k + 1]), f"{k} ")

    return [
        result_of(each, refine(each, ByLevels(each, partial(own_loads, k))))
        for k, each in enumerate(analyses)
    ]


def _share(solved: SolvedMesh, loads: slice, prefix: str) -> SolvedMesh:
    """One case's load cases out of a mesh solved for all."""
    pressures = {
        name.removeprefix(prefix): each
        for name, each in solved.pressures.items()
        if name.startswith(prefix)
    }
    return replace(
        solved,
        solution=solved.solution.of_loads(loads),
        fronts=tuple(front.of_loads(loads) for front in solved.fronts),
        scales=solved.scales[loads],
        nominal=solved.nominal[loads],
        pressures=pressures,
    )
