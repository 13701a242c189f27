"""One mesh of a case: meshed, solved, and its K extracted."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from crackfront.case import Case, load_cases
from crackfront.loads import leading
from crackfront.pin_contact import contact_reaches, press_pins
from fem.arrays import Floats
from fem.contact import Pressure
from fem.jit import on_compiling
from fem.loads import Loading
from fem.material import Elastic
from fem.model import Model
from fem.solvers import Solver, fitting
from fem.statics import Structure, unknowns
from meshing.geometry import Scale
from meshing.resolution import Resolution
from postproc.adjoint import FaceWeights, face_weights
from postproc.extraction import Extraction, extract
from postproc.solution import Solution

Progress = Callable[[str], None]
COMPILING = "compiling the kernels, which only the first run has to do"


@dataclass(frozen=True)
class Trial:
    resolution: Resolution
    unknowns: int
    solution: Solution
    fronts: tuple[Extraction, ...]
    scales: tuple[Scale, ...]  # of each load case
    pressures: dict[str, Pressure]  # of the load cases that have a pin in contact
    weights: FaceWeights | None


def with_contacts(case: Case, resolution: Resolution) -> Resolution:
    """The resolution, with a bore that is fine enough for the case's pins."""
    return replace(resolution, contacts=tuple(contact_reaches(case).values()))


def trial(
    case: Case, resolution: Resolution, solver: Solver, progress: Progress, weights: bool = False
) -> Trial:
    progress(f"{resolution}: meshing")
    if resolution.level > 4:  # so large a mesh might not fit even before it is solved
        coarse = case.geometry._mesh(with_contacts(case, replace(resolution, level=2)))
        fitting(solver, int(round(unknowns(coarse) * 2.3 ** (resolution.level - 2), -3)))
    model = case.geometry._mesh(with_contacts(case, resolution))
    with on_compiling(lambda: progress(COMPILING)):
        return solve_model(case, model, resolution, solver, progress, weights)


def solve_model(
    case: Case,
    model: Model,
    resolution: Resolution,
    solver: Solver,
    progress: Progress,
    weights: bool = False,
) -> Trial:
    size = unknowns(model)
    fitting(solver, size)
    progress(f"{resolution}: solving {size:,} unknowns")
    material = Elastic(case.material.E, case.material.nu)
    loadings = apply_loads(case, model)
    reuse = weights or bool(contact_reaches(case))
    structure = Structure(model, material, solver, reuse)
    pressures = press_pins(case, model, structure, loadings)
    for name, pressure in pressures.items():
        loadings[name] = replace(loadings[name], forces=loadings[name].forces + pressure.forces)
    u = structure.displacements(np.stack([each.forces for each in loadings.values()], axis=-1))

    progress(f"{resolution}: extracting K")
    solution = Solution(model, material, list(loadings.values()), u)
    fronts = tuple(extract(solution, front, resolution.inset) for front in model.crack.fronts)
    scales = tuple(
        leading(loads)._scale(case.geometry, model) for loads in load_cases(case).values()
    )
    adjoint = (
        face_weights(model, structure, [front.integral for front in fronts]) if weights else None
    )
    return Trial(resolution, size, solution, fronts, scales, pressures, adjoint)


def apply_loads(case: Case, model: Model) -> dict[str, Loading]:
    """The nodal forces of each load case, but for the pressure of a pin in contact."""
    return {
        name: _total([load._apply(case.geometry, model) for load in loads])
        for name, loads in load_cases(case).items()
    }


def _total(loadings: list[Loading]) -> Loading:
    fields = [loading.face_traction for loading in loadings if loading.face_traction]

    def traction(points: Floats) -> Floats:
        return np.sum([field(points) for field in fields], axis=0)

    return Loading(
        np.sum([loading.forces for loading in loadings], axis=0), traction if fields else None
    )
