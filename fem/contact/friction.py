"""Coulomb friction on a pin, as all loads rise in proportion from a fit that has no friction.

Each rise is solved by the alternating direction method of multipliers. One half of a step makes
the tractions fit the body's flexibility and the pin's balance, and the other half Coulomb's law.
Newton's method is quicker, but fails where a pin that slips all over is nearly free to turn.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from fem.arrays import Floats
from fem.contact.frictionless import pressures
from fem.errors import ComputeError

_RISES = 16  # even in the root of the load, as the contact of a loose pin grows
_STEPS = 60_000  # in each
_SOFTNESS = 0.6  # the flexibility that ties the two halves. Only the number of steps depends on it
_ON_THE_WAY, _SOLVED = 1e-5, 1e-9  # of the largest traction


@dataclass(frozen=True)
class Rubbing:
    """The unknowns are the pressures, the bore's first, and then its two shears, hat by hat.

    Their units give the pressures a flexibility of 1.
    """

    flexibility: Floats
    fit: Floats  # the gaps with no load
    loads: Floats  # what the whole load adds to them
    resultants: Floats
    force: Floats
    friction: float
    hats: int  # on the bore

    @property
    def normals(self) -> int:
        return len(self.fit) - 2 * self.hats

    def gaps(self, state: Floats, share: float) -> Floats:
        """And the slips since the start. A state is the tractions and then the pin's motion."""
        tractions, motion = np.split(state, [len(self.fit)])
        return (
            self.fit + share * self.loads + self.flexibility @ tractions - motion @ self.resultants
        )

    @cached_property
    def inverse(self) -> Floats:
        """From the gaps to close, and the pin's force, to a state."""
        idle = np.diag(np.abs(self.resultants).max(axis=1) < 1e-9)  # what symmetry balances
        soft = self.flexibility + _SOFTNESS * np.eye(len(self.fit))
        return linalg.inv(np.block([[soft, -self.resultants.T], [self.resultants, 1.0 * idle]]))

    def allowed(self, tractions: Floats) -> Floats:
        pressure = tractions[: self.normals].clip(0)
        shear = tractions[self.normals :].reshape(2, -1)
        length = np.hypot(*shear).clip(1e-300)
        kept = np.minimum(self.friction * pressure[: self.hats], length) / length
        return np.concatenate([pressure, (kept * shear).ravel()])


def tractions(problem: Rubbing) -> tuple[Floats, Floats]:
    """Under the whole load, and the pin's motion."""
    state, before = _fitted(problem), 0.0
    trial = state[: len(problem.fit)]
    for share in np.linspace(0, 1, _RISES + 1)[1:] ** 2:
        slips = np.pad(problem.gaps(state, before)[problem.normals :], (problem.normals, 0))
        state, trial = _risen(problem, trial, share, slips)
        before = share
    return problem.allowed(trial), state[len(problem.fit) :]


def _fitted(problem: Rubbing) -> Floats:
    own, state = slice(problem.normals), np.zeros(len(problem.fit) + len(problem.force))
    if problem.fit.min() < 0:
        matrix, rows = problem.flexibility[own, own], problem.resultants[:, own]
        state[own], state[len(problem.fit) :] = pressures(
            matrix, problem.fit[own], rows, 0 * problem.force
        )
    return state


def _risen(problem: Rubbing, trial: Floats, share: float, slips: Floats) -> tuple[Floats, Floats]:
    """The state, and the trial: its tractions less its gaps and new slips over the softness."""
    size, enough = len(trial), _SOLVED if share == 1 else _ON_THE_WAY
    given = np.r_[slips - problem.fit - share * problem.loads, share * problem.force]
    base, pull = problem.inverse @ given, _SOFTNESS * problem.inverse[:, :size]
    for _ in range(_STEPS):
        allowed = problem.allowed(trial)
        state = base + pull @ (2 * allowed - trial)
        miss = state[:size] - allowed
        if np.abs(miss).max() <= enough * np.abs(allowed).max():
            return state, trial
        trial = trial + miss
    raise ComputeError(
        f"the pin's contact did not converge: at {share:.0%} of the load, where it sticks and "
        "where it slips does not settle. The friction may be too high, or too low to hold its turn"
    )
