"""From an assessment's solutions to its verdict."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from crackfront.analysis.handbook_rows import actions_of
from crackfront.analysis.inputs import Analysis
from crackfront.assessment.driving import Driving
from crackfront.assessment.ligaments import excess_of
from crackfront.assessment.plastic_mesh import PlasticMesh, against
from crackfront.assessment.reserve import Reserve
from crackfront.assessment.states import BOTH, PRIMARY, idle_loads
from crackfront.cases.case import load_cases
from crackfront.cases.crack_face import CrackFace
from crackfront.cases.loads import DeckStep, Pin, UnheatedStep, in_contact, unscaled
from crackfront.kinds.kind import kind_of
from crackfront.results.diagnostics import Diagnostic, first_shortfall
from crackfront.results.verdict import AssessedPoints, JCurve, PlasticZone, Verdict, worst_point
from fem.arrays import Floats
from fem.errors import ComputeError

_DRAWN = 121  # points of a line
_OF_K_ALONE = (
    "contact",
    "refined",
    "overlap",
)  # kinds of diagnostic that a verdict's reader is spared


def reported(
    given: Analysis,
    reserve: Reserve,
    mesh: PlasticMesh,
    coarser: PlasticMesh,
    rungs: dict[float, PlasticMesh],
    said: list[Diagnostic],
    steps: int,
    is_whole: bool,
) -> Verdict:
    driving, on_diagram, load = reserve.driving, reserve.points(), mesh.load_count - 1
    is_past = reserve.cut_off * reserve.collapse.factor < 1 and not mesh.is_displaced
    j = np.full((2, len(driving.primary)), np.nan)
    if is_whole and min(mesh.strongest, coarser.strongest) > 1:
        if not is_past:
            j = _j(driving, mesh, coarser, 1.0, load)
        elif reserve.assessment.diagram == "j":
            with suppress(ComputeError):  # the verdict does not rest on it
                j = _j(driving, mesh, coarser, 1.0, load)
    curves = driving.curves
    points = AssessedPoints(
        np.concatenate([np.full(len(each.s), each.front) for each in curves]),
        **{name: np.concatenate([getattr(each, name) for each in curves]) for name in "sxyz"},
        K=driving.primary + driving.secondary,
        J=j[0],
        J_error=j[1],
        Lr=on_diagram.lr,
        Kr=on_diagram.kr(),
        reserve=reserve.factors,
        error=reserve.errors,
        flag=np.concatenate([each.flag for each in curves]),
    )
    if steps:
        top = min(1.0, mesh.strongest, coarser.strongest, max(rungs) if is_past else 1.0)
        rungs = dict.fromkeys(np.linspace(0, top, steps + 1)[1:].tolist(), mesh)
    handbook, stress = _handbook(given, mesh.analysis)
    return Verdict(
        reserve.assessment.diagram,
        points,
        reserve.error,
        *reserve.collapse,
        _curve(driving, rungs, coarser),
        *_lines(reserve, worst_point(points)),
        converged=not first_shortfall(said),
        diagnostics=(*said, *_notes(given, reserve, mesh, points, is_whole)),
        handbook_Lr=stress / mesh.yield_stresses[0],
        handbook=handbook,
        units=given.case.units,
        _zone=_zone(mesh, load, points) if is_whole else None,
    )


def _j(
    driving: Driving, mesh: PlasticMesh, coarser: PlasticMesh, factor: float, load: int
) -> Floats:
    """J and its error (2, p). Its elastic part is the linear solver's, which is the better."""
    excess, error = excess_of(mesh, coarser, factor, driving.places, load)
    elastic, unit = driving.G[load], against(driving.G[load])
    of_k = driving.G_errors[load] * np.abs(1 + excess)
    return factor**2 * np.array([(elastic + excess * unit).clip(0), error * unit + of_k])


def _curve(driving: Driving, rungs: dict[float, PlasticMesh], coarser: PlasticMesh) -> JCurve:
    j, errors = np.swapaxes([_j(driving, mesh, coarser, x, 0) for x, mesh in rungs.items()], 0, 1)
    force, opening = np.transpose([mesh.yielded(x)[2:] for x, mesh in rungs.items()])
    return JCurve(np.array(list(rungs)), force, opening, j, errors)


def _lines(reserve: Reserve, worst: int) -> tuple[Floats, Floats]:
    points = reserve.points()
    lr = np.linspace(0, reserve.cut_off * (1 - 1e-9), _DRAWN)[:, None] + 0 * points.lr
    line = np.c_[lr[:, worst], reserve.line(points)(lr)[:, worst]]
    factors = np.linspace(0, reserve.factors[worst], _DRAWN)
    load_line = np.c_[factors * points.lr[worst], points.kr(factors[:, None])[:, worst]]
    return np.r_[line, [[reserve.cut_off, 0]]], load_line


def _handbook(given: Analysis, analysis: Analysis) -> tuple[str, float]:
    """It is for the kind's own crack, and not for one that has grown."""
    actions = actions_of(load_cases(analysis.case)[PRIMARY])
    found = given.body.standard.spans and kind_of(given.case.geometry).reference_stress(actions)
    return found or ("", np.nan)


def _zone(mesh: PlasticMesh, load: int, points: AssessedPoints) -> PlasticZone:
    is_collapsed, worst = bool(np.isnan(points.J).any()), worst_point(points)
    state, solid = mesh.limit.state if is_collapsed else mesh.state(1.0, load), mesh.solid
    cells, elastic = solid.cells, 3 * solid.cells.mu
    strain = (elastic * state.size - state.response.stress) / np.take(
        mesh.yield_stresses, cells.labels
    )
    sums = np.zeros((2, len(solid.nodes)))
    for block, own in cells.split(strain.clip(0)):
        nearest = np.linalg.norm(block.element.shape.nodes[:, None] - block.at, axis=2).argmin(1)
        for row, values in enumerate((own[:, nearest], np.ones(block.nodes.shape))):
            sums[row] += np.bincount(block.nodes.ravel(), values.ravel(), len(solid.nodes))
    whole = np.zeros(len(mesh.model.mesh.points))
    whole[solid.nodes] = sums[0] / sums[1]
    for mirror in solid.mirrors:
        whole = np.maximum(whole, whole[mirror.image])
    return PlasticZone(mesh.model, np.c_[points.x, points.y, points.z][worst], whole, is_collapsed)


def _notes(
    given: Analysis, reserve: Reserve, mesh: PlasticMesh, points: AssessedPoints, is_whole: bool
) -> Iterator[Diagnostic]:
    loads = load_cases(mesh.analysis.case)
    for name in idle_loads(given.case):
        text = (
            f"The load case {name!r} takes no part in the assessment. Name it as primary or as "
            "secondary if it acts at the same time, or else as unused."
        )
        yield Diagnostic("unused load", text, "warning")
    every = [unscaled(load) for load in loads.get(BOTH, loads[PRIMARY])]
    if any(isinstance(load, UnheatedStep) for load in map(unscaled, loads[PRIMARY])):
        yield Diagnostic("temperature", "The temperature of the primary step counts as secondary.")
    if sum(isinstance(load, DeckStep) for load in every) > 1:
        text = "Several steps are added. A load that one carries over from another counts twice."
        yield Diagnostic("deck", text)
    if any(map(in_contact, every)) or reserve.driving.touches and BOTH in loads:
        text = "With contact K is not in proportion to the load. The reserve takes it to be."
        yield Diagnostic("contact", text)
    if any(isinstance(load, Pin) and load.interference for load in every):
        text = "The pin's interference is in K. The yielding that it causes is in neither Lr nor J."
        yield Diagnostic("interference", text, "warning")
    if mesh.is_displaced:
        text = (
            "The primary displacements count in Lr as the forces that they would need elastically."
        )
        yield Diagnostic("displacement", text)
    if is_whole and np.isnan(points.J).any():
        yield Diagnostic("collapse", "The load is at or past plastic collapse, so it has no J.")
    elif is_whole and any(isinstance(unscaled(x), CrackFace) for x in loads.get(BOTH, ())):
        text = "Yielding does not relieve a crack_face load, so J is an upper estimate."
        yield Diagnostic("J", text)
    elif reserve.assessment.diagram == "j" and reserve.factors.min() > 1:
        allowed = reserve.assessment.toughness**2 / reserve.driving.moduli
        if np.any(points.J - points.J_error > allowed):
            text = (
                "With the secondary load J exceeds the toughness, though the diagram's V allows it."
            )
            yield Diagnostic("J", text, "warning")
    for each in reserve.driving.result.diagnostics:
        if each.severity == "shortfall":
            yield Diagnostic(each.kind, f"For K alone: {each.text}")
        elif each.kind not in _OF_K_ALONE:
            yield each
