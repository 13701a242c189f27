"""One mesh of a case: meshed, solved, and its K extracted."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from crackfront.analysis.loading import apply_loads, load_scales, nominal_k
from crackfront.analysis.pin_contact import contact_reaches, press_pins
from crackfront.cases.case import Case
from crackfront.cases.geometries import body_of
from crackfront.results.scale import Scale
from fem.arrays import Floats
from fem.contact import Pressure
from fem.jit import on_compiling
from fem.loads import total
from fem.material import Elastic
from fem.model import Model
from fem.solvers import Solver, fitting
from fem.space import cubic_space, quadratic_space
from fem.statics import Structure, unknowns
from meshing.resolution import Resolution
from postproc.adjoint import FaceWeights, face_weights
from postproc.extraction import Extraction, extract, gauge
from postproc.integral import interaction_integral
from postproc.solution import Solution

Progress = Callable[[str], None]
COMPILING = "compiling the kernels, which only the first run has to do"


@dataclass(frozen=True)
class SolvedMesh:
    resolution: Resolution
    unknowns: int
    solution: Solution
    fronts: tuple[Extraction, ...]
    scales: tuple[Scale, ...]  # of each load case
    nominal: Floats  # (l), the size of K that each load might be expected to give
    pressures: dict[str, Pressure]  # of the load cases that have a pin in contact
    weights: FaceWeights | None


def with_contacts(case: Case, resolution: Resolution) -> Resolution:
    """The resolution, with a bore that is fine enough for the case's pins."""
    return replace(resolution, contacts=tuple(contact_reaches(case).values()))


def mesh_case(case: Case, resolution: Resolution) -> Model:
    return body_of(case.geometry).mesh(with_contacts(case, resolution))


def solve_mesh(
    case: Case, resolution: Resolution, solver: Solver, progress: Progress, weights: bool = False
) -> SolvedMesh:
    progress(f"{resolution}: meshing")
    if resolution.level > 4:  # so large a mesh might not fit even before it is solved
        coarse = mesh_case(case, replace(resolution, level=2))
        fitting(solver, int(round(unknowns(coarse) * 2.3 ** (resolution.level - 2), -3)))
    return solve_model(case, mesh_case(case, resolution), resolution, solver, progress, weights)


def solve_model(
    case: Case,
    model: Model,
    resolution: Resolution,
    solver: Solver,
    progress: Progress,
    weights: bool = False,
) -> SolvedMesh:
    return solve_structure(
        case, structure_of(case, model, solver, weights), resolution, progress, weights
    )


def structure_of(case: Case, model: Model, solver: Solver, weights: bool) -> Structure:
    fitting(solver, unknowns(model))
    space = cubic_space(model) if model.crack.fronts else quadratic_space(model.mesh.points)
    reuse = weights or bool(contact_reaches(case))
    return Structure(model, Elastic(case.material.E, case.material.nu), solver, space, reuse)


def solve_structure(
    case: Case, structure: Structure, resolution: Resolution, progress: Progress, weights: bool
) -> SolvedMesh:
    model, space, size = structure.model, structure.space, unknowns(structure.model)
    name = resolution if body_of(case.geometry).origin == "swept" else f"mesh {len(model.cuts) + 1}"
    progress(f"{name}: solving {size:,} unknowns")
    with on_compiling(lambda: progress(COMPILING)):
        loadings = apply_loads(case, model)
        pressures = press_pins(case, model, structure, loadings)
        for load, pressure in pressures.items():
            loadings[load] = total([loadings[load], pressure.loading])
        integrals = [
            interaction_integral(model, space, structure.material, front)
            for front in model.crack.fronts
        ]
        forces = np.stack([space.forces(loading) for loading in loadings.values()], axis=-1)
        gauges = [gauge(integral, resolution.inset) for integral in integrals]
        found = structure.displacements(forces, sparse.vstack(gauges, "csr") if gauges else None)

        progress(f"{name}: extracting K")
        solution = Solution(model, structure.material, list(loadings.values()), space, *found)
        fronts = tuple(extract(solution, each, resolution.inset) for each in integrals)
        adjoint = face_weights(model, structure, integrals) if weights else None
    return SolvedMesh(
        resolution,
        size,
        solution,
        fronts,
        load_scales(case, model),
        nominal_k(case, model),
        pressures,
        adjoint,
    )
