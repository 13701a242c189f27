"""One mesh of a case: meshed, solved, and its K extracted."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from crackfront.analysis.contact import Contacts, contact_reaches, pinned_loads
from crackfront.analysis.inputs import Analysis
from crackfront.analysis.interior import interior_of
from crackfront.analysis.loaded import Loaded, loaded
from crackfront.analysis.loading import load_scales
from crackfront.analysis.materials import materials_of
from crackfront.cases.case import Case
from crackfront.results.scale import Scale
from fem.arrays import Floats
from fem.contact.joint import Pressed
from fem.contact.pads import Pressure
from fem.jit import on_compiling
from fem.model import Model
from fem.regions import within_materials
from fem.solvers import fitting
from fem.space import cubic_space, quadratic_space
from fem.statics import Structure, unknowns
from meshing.resolution import Resolution
from postproc.adjoint import FaceWeights, face_weights
from postproc.extraction import Extraction, extract
from postproc.solution import Solution

COMPILING = "compiling kernels, which are kept for later runs"


@dataclass(frozen=True)
class SolvedMesh:
    resolution: Resolution
    unknowns: int
    solution: Solution
    fronts: tuple[Extraction, ...]
    scales: tuple[Scale, ...]  # of each load case
    nominal: Floats  # (l), the size of K that each load might be expected to give
    pressures: dict[str, Pressure]  # of the load cases that have a pin in contact
    closures: dict[str, Pressure]  # between the crack's faces, of the loads that have that contact
    weights: FaceWeights | None = None


def superposed(solved: SolvedMesh, factors: Floats) -> SolvedMesh:
    """Under sums (sum, l) of its load cases, which have no scale of their own."""
    return replace(
        solved,
        solution=solved.solution.superposed(factors),
        fronts=tuple(front.superposed(factors) for front in solved.fronts),
        scales=(),
        nominal=np.abs(factors) @ np.abs(solved.nominal),
    )


def with_contacts(case: Case, resolution: Resolution) -> Resolution:
    """The resolution, with a bore that is fine enough for the case's pins."""
    return replace(resolution, contacts=tuple(contact_reaches(case).values()))


def mesh_of(analysis: Analysis, resolution: Resolution) -> Model:
    """The body as its first load case holds it. A resolution's own contacts stand, if any."""
    resolution = resolution if resolution.contacts else with_contacts(analysis.case, resolution)
    model = analysis.body.model(resolution, analysis.conditions)
    if deck := analysis.body.deck:
        deck.check_cracks(analysis.case, model)
    model = interior_of(model, analysis.exterior) if analysis.exterior else model
    return within_materials(model, materials_of(analysis, model))


def solve_mesh(analysis: Analysis, resolution: Resolution) -> SolvedMesh:
    analysis.progress(f"{resolution}: meshing")
    if resolution.level > 4:  # so large a mesh might not fit even before it is solved
        coarse = unknowns(mesh_of(analysis, replace(resolution, level=2)))
        fitting(analysis.solver, int(round(coarse * 2.3 ** (resolution.level - 2), -3)))
    return solve_model(analysis, mesh_of(analysis, resolution), resolution)


def solve_model(analysis: Analysis, model: Model, resolution: Resolution) -> SolvedMesh:
    return solve_structure(analysis, structure_of(analysis, model), resolution)


def structure_of(analysis: Analysis, model: Model, reuse: bool = False) -> Structure:
    """With `reuse` it is prepared for many solves, as it is for weights and a pin's contact."""
    fitting(analysis.solver, unknowns(model))
    space = cubic_space(model) if model.crack.fronts else quadratic_space(model.mesh.points)
    reuse = reuse or analysis.weights or bool(pinned_loads(analysis.case))
    return Structure(model, materials_of(analysis, model), analysis.solver, space, reuse)


def report(analysis: Analysis, model: Model, resolution: Resolution, doing: str) -> None:
    name = resolution if analysis.body.remeshes else f"mesh {len(model.cuts) + 1}"
    analysis.progress(f"{name}: {doing}")


def solve_structure(analysis: Analysis, structure: Structure, resolution: Resolution) -> SolvedMesh:
    """The linear solution, in which the crack's faces are free to pass through each other."""
    case, model = analysis.case, structure.model
    report(analysis, model, resolution, f"solving {unknowns(model):,} unknowns")
    with on_compiling(lambda: analysis.progress(COMPILING)):
        at = loaded(analysis, structure)
        pins = Contacts(case, at).pins(at.loadings) if pinned_loads(case) else {}
        solution = at.solution(pins, resolution.inset)
        report(analysis, model, resolution, "extracting K")
        adjoint = face_weights(model, structure, at.integrals) if analysis.weights else None
        return replace(extracted(analysis, at, pins, solution, resolution), weights=adjoint)


def extracted(
    analysis: Analysis,
    at: Loaded,
    contacts: Mapping[str, Pressed],
    solution: Solution,
    resolution: Resolution,
) -> SolvedMesh:
    return SolvedMesh(
        resolution,
        unknowns(solution.model),
        solution,
        tuple(extract(solution, each, resolution.inset) for each in at.integrals),
        load_scales(analysis, at.loadings),
        at.nominal,
        {load: found.pin for load, found in contacts.items() if found.pin},
        {load: found.faces for load, found in contacts.items() if found.faces},
    )
