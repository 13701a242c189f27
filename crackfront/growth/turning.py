"""Where a crack that is kept plane would leave it, and what that would do to its life."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from crackfront.growth.directions import MATTERS, why_plane
from crackfront.growth.error_bar import cycles_by
from crackfront.growth.integrator import Integrator
from crackfront.growth.interpolant import KField
from crackfront.growth.problem import LITTLE, Problem
from crackfront.growth.stages import Stage
from crackfront.growth.state import State
from crackfront.growth.survival import SAME_PLACE
from crackfront.handbook.formulas import kink_angle
from crackfront.results.diagnostics import Diagnostic
from fem.arrays import Floats, Mask
from fem.errors import ComputeError

_TURNS = 5.0  # a point is flagged from so many degrees of kink
_TWISTS = 0.1  # or from this K3, over the largest K


def turning(problem: Problem, state: State) -> Mask:
    kinks, twists = _mixity(problem, state)
    return (kinks > _TURNS) | (twists > _TWISTS)


def _mixity(problem: Problem, state: State) -> Floats:
    """Each point's largest kink and share of K3 (2, p), over the extremes of the loads."""
    k = np.einsum("pml,tl->mtp", state.field.k, problem.equivalent.states)
    largest = max(np.linalg.norm(k, axis=0).max(), 1e-300)
    k[0] = k[0].clip(0)
    kinks = np.abs(np.nan_to_num(kink_angle(k[0], k[1], 0 * k[0])))
    is_large = np.linalg.norm(k, axis=0) > MATTERS * largest
    return np.max([kinks * is_large, np.abs(k[2]) / largest], axis=1)


def on_turning(problem: Problem, stages: Sequence[Stage]) -> Iterator[Diagnostic]:
    if problem.has_turned:
        yield from _on_twist(problem, stages)
        return
    change, tolerance = _change_by_turning(problem, stages), problem.growth.tolerance
    if change <= LITTLE * tolerance:
        return
    mixities = [_mixity(problem, state) for stage in stages for state in stage.states]
    kink, twist = np.hstack(mixities).max(axis=1)
    how = (
        f"turn by up to {kink:.0f} degrees"
        if np.radians(kink) > twist
        else f"twist, as K3 is up to {twist:.0%} of K"
    )
    share = f"about {100 * change:.2g}%" if change < 0.5 else "half or more"
    arrests = stages[-1].end.event == "arrest"
    effect = "It may then not arrest" if arrests else f"That could change the life by {share}"
    why = why_plane(problem.case)
    text = f"The crack is kept plane{f' by {why}' * bool(why)}, but would {how}. {effect}."
    if change <= tolerance:
        yield Diagnostic("turning", text)
    else:
        missed = f"So the tolerance of {100 * tolerance:.3g}% is not reached."
        advice = "Put the crack square to the largest stress."
        yield Diagnostic("turning", f"{text} {missed} {advice}", "shortfall")


def _on_twist(problem: Problem, stages: Sequence[Stage]) -> Iterator[Diagnostic]:
    twist = max(_mixity(problem, state)[1].max() for stage in stages for state in stage.states)
    if twist > 2 * _TWISTS:
        text = (
            f"K3 is up to {twist:.0%} of K. It counts in the equivalent K, but the fronts twist "
            "only as their direction differs along them, where a real one would break into facets."
        )
        yield Diagnostic("twist", text)


def _change_by_turning(problem: Problem, stages: Sequence[Stage]) -> float:
    """An estimate, as a share of the life. It is infinite where it would undo an arrest."""
    integrator, last = stages[-1].integrator, stages[-1].last
    if all(stage.integrator.interpolant.modes == 1 for stage in stages):
        return 0.0
    if stages[-1].end.event == "arrest":
        has_grown = last is not stages[0].states[0]  # or else it has not turned either
        turned = _turned(problem, integrator) if has_grown else _principal(integrator)
        return np.inf if _goes_on(turned, last) else 0.0
    change = sum(
        abs(cycles_by(_turned(problem, stage.integrator), stage)[-1] - stage.last.cycles)
        for stage in stages
    )
    return float(change / last.cycles) if last.cycles else 0.0


def _goes_on(integrator: Integrator, state: State) -> bool:
    """Whether a crack breaks or grows to another place, rather than arrest."""
    try:
        return integrator.until(state, state.advance + SAME_PLACE * state.size)[1] != "arrest"
    except ComputeError:
        return True


def _principal(integrator: Integrator) -> Integrator:
    return replace(integrator, equivalent=replace(integrator.equivalent, kind="principal"))


def _turned(problem: Problem, integrator: Integrator) -> Integrator:
    principal = _principal(integrator)
    return replace(principal, perturbation=partial(_raised, principal), stop=problem.failure)


def _raised(own: Integrator, k: Floats, field: KField) -> Floats:
    """K, raised by the share of K1 that the plane which the crack would turn to does not feel.

    To second order in the angle, that is also what the equivalent K differs from K1 by.
    """
    modes, sizes = own.driving_modes(field), np.full(len(k), field.sizes.max())
    fastest = own.equivalent.fastest_plane(own.cycling, modes, sizes)
    felt = np.minimum(own.equivalent.peak_plane(modes), fastest)[:, 0]
    return own.perturbation(k, field) * (2 - felt)[:, None, None]
