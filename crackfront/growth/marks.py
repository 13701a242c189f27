"""From the stages of a growth to its beach marks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from crackfront.fatigue.equivalent import on_plane
from crackfront.growth.integrator import Integrator
from crackfront.growth.interpolant import Interpolant, KField
from crackfront.growth.planning import NEAR_OF_SIZE
from crackfront.growth.problem import Problem
from crackfront.growth.source import KAlong
from crackfront.growth.stages import Stage
from crackfront.growth.start import Start
from crackfront.growth.state import State
from crackfront.growth.turning import turning
from crackfront.handbook.formulas import kink_angle
from crackfront.results.life import BeachMark, SectionOutline
from fem.arrays import Floats, Ints, Mask, lengths_along
from meshing.cracks.order import along_s, by_falling_x


def marks_of(
    problem: Problem, stages: Sequence[Stage], errors: Sequence[Floats]
) -> list[BeachMark]:
    incomplete = stages[-1].end.event == "incomplete"
    if problem.has_turned:
        stages = [_before_the_kink(problem, stages[0]), *stages[1:]]
    return [
        _mark(problem, stage, state, float(error), incomplete)
        for stage, own in zip(stages, errors, strict=True)
        for state, error in zip(stage.states, own, strict=True)
    ]


def _before_the_kink(problem: Problem, stage: Stage) -> Stage:
    """With the initial crack's own K in its first state."""
    first = problem.first
    along = tuple(replace(each, k=_unturned(each)) for each in first.along)
    k = Interpolant([replace(first, along=along)])(stage.states[0].fronts).k
    state = replace(stage.states[0], field=stage.states[0].field._replace(k=k))
    return stage._replace(states=[state, *stage.states[1:]])


def _unturned(along: KAlong) -> Floats:
    """K as it was solved, at the places u."""
    assert along.solved
    places = along.front.section.surface.lifted(along.front.at(along.u))
    return along.solved.k[KDTree(along.solved.places).query(places)[1]]


def _mark(
    problem: Problem, stage: Stage, state: State, error: float, incomplete: bool
) -> BeachMark:
    integrator, event = stage.integrator, stage.end.event * (state is stage.last)
    least = 0 if problem.case.face_contact else -np.inf
    k_max, k_min = problem.cycling.k_range(state.field.k[:, 0]).clip(least)
    k_eq, (k1, k2, k3), bound = _at_peak(integrator, state.field)
    rates = problem.cycling.mean_rates(integrator.driving_k(state), state.sizes)
    unsolved = state.advance - integrator.interpolant.advances[-1]
    reasons = {
        "surface": _near_surface(integrator, state),
        "closed": k_max <= 0,
        "arrested": (rates == 0) | (event == "arrest"),
        "turning": turning(problem, state),
        "extrapolated": np.full(len(rates), unsolved > NEAR_OF_SIZE * state.size),
        "incomplete": np.full(len(rates), incomplete),
    }
    flags = np.array([" ".join(w for w, on in reasons.items() if on[p]) for p in range(len(rates))])
    order, numbers, s, points = _in_order(problem.start, state)
    cycles = problem.growth.cycles if event == "cycles" else state.cycles
    columns = k_max, k_min, flags, kink_angle(k1, k2, bound), k2, k3, k_eq.clip(least)
    return BeachMark(
        float(cycles or 0),
        error,
        problem.start.sizes(state.fronts),
        event,
        numbers,
        s,
        *points.T,
        *(each[order] for each in columns),
    )


def _at_peak(integrator: Integrator, field: KField) -> tuple[Floats, Floats, Floats]:
    """The largest equivalent K (p), the three K (m, p) at that time, and their error."""
    modes = field.k[:, : integrator.interpolant.modes]
    own = on_plane(integrator.equivalent.peak_plane(modes), modes)
    factors = integrator.cycling.extremes(own)[0]
    return (
        np.sum(own * factors, axis=1),
        np.einsum("pml,pl->mp", field.k, factors),
        np.sum(field.error * np.abs(factors), axis=1),
    )


def _near_surface(integrator: Integrator, state: State) -> Mask:
    nearest = integrator.interpolant.solves[int(state.field.weights.argmax())]
    pairs = zip(state.fronts, nearest.along, strict=True)
    return np.concatenate(
        [((f.u < own.u[0]) | (f.u > own.u[-1])) & (not f.closed) for f, own in pairs]
    )


def _in_order(start: Start, state: State) -> tuple[Ints, Ints, Floats, Floats]:
    """The markers in the order of a part's results, with their front's number, s and place."""
    flat = [start.planes[front.crack].flat(front.lifted) for front in state.fronts]
    fronts = sorted(by_falling_x(flat), key=lambda k: state.fronts[k].crack)
    markers = state.split(np.arange(len(state.speeds)))
    orders = [markers[k][along_s(flat[k])] for k in fronts]
    points = np.vstack([front.lifted for front in state.fronts])
    lengths = [lengths_along(points[each]) for each in orders]
    points[np.abs(points) < 1e-7 * np.ptp(points, axis=0).max()] = 0
    order = np.concatenate(orders)
    numbers = np.repeat(np.arange(len(orders)) + 1, list(map(len, orders)))
    return order, numbers, np.concatenate([each / each[-1] for each in lengths]), points[order]


def outlines_of(problem: Problem) -> tuple[SectionOutline, ...]:
    """Each section, about the origin of its first crack."""
    found, fronts = [], problem.first.fronts
    for section in dict.fromkeys(front.section for front in fronts):
        crack, surface = min(f.crack for f in fronts if f.section is section), section.surface
        origin = surface.flat(problem.start.growable.charts[crack].plane.origin)
        loops, axes = tuple(loop - origin for loop in section.loops), surface.axes[::2]
        centre = surface.origin + origin @ axes
        found.append(SectionOutline(centre, axes, loops, is_curved=not surface.is_plane))
    return tuple(found)
