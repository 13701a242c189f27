"""Where a crack would leave its plane."""

from collections.abc import Iterator

import numpy as np

from crackfront.fatigue.march import State
from crackfront.fatigue.problem import Problem
from crackfront.handbook.formulas import kink_angle
from fem.arrays import Floats, Mask

TURNS = 5.0  # degrees of kink, beyond which a plane crack is in doubt
_TWISTS = 0.1  # the same of K3, over the largest K1
MATTERS = 0.3  # of the largest K, that a point must have for either to count


def mixes(problem: Problem, state: State) -> Iterator[tuple[Floats, Floats]]:
    """The kink and K3's share at each point, at each extreme of the loads, where K is large."""
    factors = problem.levels.factors
    states = np.r_[factors[factors.argmax(axis=0)], factors[factors.argmin(axis=0)]]
    k = np.einsum("pml,tl->tmp", state.field.k, states)
    largest = max(np.linalg.norm(k, axis=1).max(), 1e-300)
    k[:, 0] = k[:, 0].clip(0)
    for (k1, k2, k3), large in zip(k, np.linalg.norm(k, axis=1) > MATTERS * largest, strict=True):
        yield (
            np.abs(np.nan_to_num(kink_angle(k1, k2, 0 * k1))) * large,
            np.abs(k3) / largest,
        )


def turning(problem: Problem, state: State) -> Mask:
    kinks, twists = np.max(list(mixes(problem, state)), axis=0)
    return (kinks > TURNS) | (twists > _TWISTS)
