"""One mesh of a case: meshed, solved, and its K extracted."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from crackfront.case import Case, load_cases
from fem.arrays import Floats
from fem.loads import Loading
from fem.material import Elastic
from fem.solvers import Solver
from fem.statics import displacements, unknowns
from meshing.geometry import Scale
from meshing.resolution import Resolution
from postproc.extraction import Extraction, extract
from postproc.solution import Solution

Progress = Callable[[str], None]


@dataclass(frozen=True)
class Trial:
    resolution: Resolution
    unknowns: int
    solution: Solution
    fronts: tuple[Extraction, ...]
    scales: tuple[Scale, ...]  # of each load case, from its first load


def trial(case: Case, resolution: Resolution, solver: Solver, progress: Progress) -> Trial:
    stage = f"level {resolution.level}{'+' * resolution.along}"
    progress(f"{stage}: meshing")
    model = case.geometry._mesh(resolution)
    size = unknowns(model.mesh, model.mirrors)

    progress(f"{stage}: solving {size:,} unknowns")
    groups = load_cases(case).values()
    loadings = [_total([load._apply(case.geometry, model) for load in group]) for group in groups]
    material = Elastic(case.material.E, case.material.nu)
    forces = np.stack([loading.forces for loading in loadings], axis=-1)
    u = displacements(model.mesh, model.mirrors, material, forces, solver)

    progress(f"{stage}: extracting K")
    solution = Solution(model, material, loadings, u)
    fronts = tuple(extract(solution, front, resolution.inset) for front in model.crack.fronts)
    scales = tuple(group[0]._scale(case.geometry, model) for group in groups)
    return Trial(resolution, size, solution, fronts, scales)


def _total(loadings: list[Loading]) -> Loading:
    fields = [loading.face_traction for loading in loadings if loading.face_traction]

    def traction(points: Floats) -> Floats:
        return np.sum([field(points) for field in fields], axis=0)

    return Loading(
        np.sum([loading.forces for loading in loadings], axis=0), traction if fields else None
    )
