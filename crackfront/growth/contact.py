"""Whether a growth needs the contact of its crack's faces, where the case does not say.

It starts with linear K. Each solve is tried at the extremes and levels of the history, and from the
first at which contact would change K, the growth goes on as with face_contact = true.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
from scipy.optimize import nnls

from crackfront.analysis.closure import needs_contact, overlapping
from crackfront.analysis.inputs import Analysis
from crackfront.analysis.one_mesh import superposed
from crackfront.analysis.refined import Refined, estimated
from crackfront.cases.case import Case, load_cases
from crackfront.cases.crack_face import CrackFace
from crackfront.cases.loads import Load, Tension, factor_of, named, times, unscaled
from crackfront.fatigue.load_levels import below_zero, contact_states, solved_case, trial_states
from crackfront.growth.source import KAlong, Solve
from fem.arrays import Floats, Mask

_MATTERS = 0.1  # of the life's tolerance, as a share of the peak K


class FacesTouch(Exception):
    """Linear K does not hold for these fronts."""


def with_contact(case: Case) -> Case:
    return case.model_copy(update={"face_contact": True})


def linear_states(analysis: Analysis, linear: Refined, trials: Floats, tolerance: float) -> Floats:
    """Factors (state, l) on an analysis' loads at which K is linear.

    It raises FacesTouch unless that holds at all the `trials`.
    """
    solved, fronts = analysis.case, linear.solved.fronts
    k1 = np.concatenate([front.K[~front.near_surface, 0] for front in fronts])
    peak = max(np.abs(front.K[~front.near_surface] @ trials.T).max() for front in fronts)
    if len(tried := trials[~_pressed_shut(solved, trials, k1)]):
        loads = [
            load
            for number, state in enumerate(tried)
            for load in named(str(number), list(_acting(solved, state)))
        ]
        free = estimated(superposed(linear.solved, tried))
        least = _MATTERS * tolerance * peak
        if needs_contact(analysis.with_loads(loads), free, least):
            raise FacesTouch
    alone = ~np.isin(list(load_cases(solved)), overlapping(solved, linear))
    return np.r_[trials, np.eye(len(alone))[alone]]


def as_in_contact(case: Case, solve: Solve) -> Solve:
    """A solve that needed no contact, as if it had been made with contact at each load level."""
    states, continued = contact_states(case).T, below_zero(with_contact(case))

    def at_levels(linear: Floats) -> Floats:
        k = np.concatenate([linear[:, :3] @ states, linear[:, 3:] @ np.abs(states)], axis=1)
        k[:, 0] = continued(k[:, 0].clip(0), k[:, 0], k[:, 3])
        return k

    def along(each: KAlong) -> KAlong:
        own = each.solved and replace(
            each.solved, k=at_levels(each.solved.k), t=each.solved.t @ states
        )
        return replace(each, k=at_levels(each.k), solved=own)

    return replace(
        solve,
        along=tuple(map(along, solve.along)),
        pop_in_k=None if solve.pop_in_k is None else solve.pop_in_k @ states,
        linear_at=None,
        replaced=solve.replaced and tuple(as_in_contact(case, each) for each in solve.replaced),
    )


def are_linear(case: Case, stored: Sequence[Solve]) -> bool:
    """Whether solves that were stored for any history need no contact in this case's."""
    loads, trials = solved_case(case), trial_states(case)
    return all(_holds_at(loads, trials, each.k[:, 0], each.linear_at) for each in stored)


def _holds_at(case: Case, trials: Floats, k1: Floats, known: Floats | None) -> bool:
    """Whether a solve's K1 (p, l) is linear at other states than it is `known` to be.

    Sums of states that are open are open too, and so with those that are shut. Version 0.2 tried
    none, and its fronts are withheld where a stress could shut the faces behind an open front.
    """
    trials = trials[~_pressed_shut(case, trials, k1)]
    if known is None:
        return bool(np.all(k1 @ trials.T > 0))
    is_open = np.all(k1 @ known.T > 0, axis=0)
    groups = [each for each in (known[is_open], known[~is_open]) if len(each)]
    return all(
        any(nnls(each.T, state)[1] <= 1e-9 * np.abs(state).max() for each in groups)
        for state in trials
    )


def _acting(case: Case, state: Floats) -> Iterator[Load]:
    for loads, factor in compress(zip(load_cases(case).values(), state, strict=True), state):
        yield from times(loads, factor)


def _pressed_shut(case: Case, states: Floats, k1: Floats) -> Mask:
    """Where uniform stresses only push, no front opens. That spares most reversed loads a trial."""
    pushes = [all(_uniform(load) < 0 for load in _acting(case, state)) for state in states]
    return np.all(k1 @ states.T < 0, axis=0) & np.array(pushes, dtype=bool)


def _uniform(load: Load) -> float:
    """Its stress, or NaN unless that is uniform and square to the crack."""
    match unscaled(load):
        case Tension(stress=stress):
            return factor_of(load) * stress
        case CrackFace(normal=(normal,), shear_x=(0.0,), shear_z=(0.0,), table=None, field=None):
            return factor_of(load) * normal
    return np.nan
