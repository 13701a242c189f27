"""A case's model written out: as a mesh, with its fields, or as another solver's deck."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from crackfront.analysis.loading import apply_loads
from crackfront.analysis.one_mesh import Progress, mesh_case
from crackfront.analysis.pin_contact import contact_reaches
from crackfront.analysis.run import solve_case, warned
from crackfront.base.files import check_writable, replacing
from crackfront.cases.case import Case, require_loads
from crackfront.cases.crack_face import CrackFace
from crackfront.cases.geometries import body_of
from crackfront.export.deck import deck_lines, deck_of
from crackfront.formats.mesh_writers import write_msh, write_vtu
from crackfront.results.warning import PREFIX, left_out_warning, warn_of
from fem.arrays import Floats, Ints
from fem.elements import LINE3
from fem.errors import require
from fem.loads import rigid_motions
from fem.material import Elastic
from fem.mesh import Cells
from fem.model import Model
from fem.stress import VOIGT, nodal_stress
from fem.supports import held_rows
from fem.symmetry import expansion
from meshing.imported.sets import all_sets
from meshing.resolution import Resolution
from postproc.solution import Solution

SUFFIXES = (".vtu", ".msh", ".inp")


def write_mesh(
    case: Case,
    path: str | Path,
    *,
    solve: bool = False,
    collapsed: bool = False,
    progress: Progress | None = None,
) -> None:
    """Write a case's mesh as .vtu or .msh, or as a complete .inp deck.

    The mesh is that of the case's level, or else level 2. With `solve` it is the one that meets
    the tolerance, and a .vtu has the displacements and stresses. `collapsed` makes C3D20 of a
    deck's wedges at the front.
    """
    path = Path(path)
    suffix = path.suffix.lower()
    require(suffix in SUFFIXES, f"cannot write {path}: the name must end in {', '.join(SUFFIXES)}")
    require(suffix == ".inp" or not collapsed, "collapsed cells are for .inp decks")
    check_writable(path)
    material, fields = Elastic(case.material.E, case.material.nu), {}
    if suffix == ".inp":
        require_loads(case)
    if solve or (suffix == ".inp" and contact_reaches(case)):  # a pin's pressure must be found
        refined = solve_case(case if solve else at_default_level(case), progress=progress)
        solution = warned(case, refined).solved.solution
        model, forces = solution.model, [loading.forces for loading in solution.loadings]
    else:
        model = unsolved_model(case)
        forces = (
            [each.forces for each in apply_loads(case, model).values()] if suffix == ".inp" else []
        )
    if solve and suffix == ".vtu":
        fields = dict(solution_fields(case, solution))

    _warn_of_losses(case, model, suffix, solved=bool(solve))
    sets = named_sets(case, model)
    with replacing(path) as draft:
        if suffix == ".inp":
            deck = deck_of(case, model, forces)
            with draft.open("w", encoding="ascii", newline="\n") as file:
                file.writelines(
                    f"{line}\n" for line in deck_lines(model, material, deck, sets, collapsed)
                )
        elif suffix == ".vtu":
            write_vtu(draft, model.mesh.points, model.mesh.cells, sets, fields)
        else:
            write_msh(draft, model.mesh.points, model.mesh.cells, sets)


def _warn_of_losses(case: Case, model: Model, suffix: str, solved: bool) -> None:
    lost = [] if solved else left_out_warning(body_of(case.geometry).left_out)
    if suffix != ".inp" and model.supports and model.supports.links is not None:
        lost.append(f"{PREFIX}A {suffix} file cannot hold the mesh's constraints. A deck can.")
    if suffix == ".inp" and any(isinstance(load, CrackFace) for load in case.loads):
        lost.append(
            f"{PREFIX}The deck has the load on the crack's faces as nodal forces. Its "
            "displacements "
            "are right, but do not take K from Abaqus's contour integral, which needs that load "
            "as a pressure or a traction."
        )
    warn_of(lost, stacklevel=3)


def at_default_level(case: Case) -> Case:
    accuracy = case.accuracy.model_copy(
        update={"level": case.accuracy.level or 2, "tolerance": None}
    )
    return case.model_copy(update={"accuracy": accuracy})


def unsolved_model(case: Case) -> Model:
    """At the case's level, or else at one that is fine enough for quadratic cells."""
    usual = 1 if body_of(case.geometry).origin == "cad" else 2  # a part's level 1 is large already
    return mesh_case(case, Resolution(case.accuracy.level or usual, inset=case.accuracy.inset))


def named_sets(case: Case, model: Model) -> dict[str, Cells | Ints]:
    """The crack, the loaded surfaces, and the nodes that must be held in each direction."""
    points, crack = model.mesh.points, model.crack
    front = {LINE3: np.vstack([each.segments for each in crack.fronts])}
    sets: dict[str, Cells | Ints] = {
        "upper_face": crack.upper,
        "lower_face": crack.lower,
        "front": front,
    }
    taken = {name.casefold() for name in sets}
    if raw := body_of(case.geometry).source:
        return sets | {
            name: model.own_faces(own) if isinstance(own, dict) else model.own_nodes(own)
            for name, own in all_sets(raw)
            if name.casefold() not in taken
        }
    sets |= {name: faces for name, faces in model.mesh.surfaces.items() if name not in taken}
    if model.supports:
        return sets
    held = held_rows(expansion(np.arange(len(points)), len(points), (), ()), points).reshape(-1, 3)
    pins = {
        f"fix_{axis}": np.flatnonzero(column) for axis, column in zip("xyz", held.T, strict=True)
    }
    return sets | pins


def solution_fields(case: Case, solution: Solution) -> Iterator[tuple[str, Floats]]:
    """The displacement and the stress of each load case, at the nodes, as the deck gives them."""
    model, material, u = solution.model, solution.material, solution.quadratic.u
    deck = deck_of(case, model, [loading.forces for loading in solution.loadings])
    for index, step in enumerate(deck.steps):
        own = u[..., index]
        if not model.supports:  # held as in the deck, so that the two can be compared
            motions = rigid_motions(model.mesh.points / np.ptp(model.mesh.points))
            own = (
                own
                - motions
                @ np.linalg.lstsq(motions[deck.nodes][step.held], own[deck.nodes][step.held])[0]
            )
        yield f"displacement {step.name}", own
        yield f"stress {step.name}", nodal_stress(model.mesh, material, own)[:, *VOIGT]
