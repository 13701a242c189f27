"""Heo, Yang and Hyun's weight functions in x, for the tips of a crack at a hole.

With the tip at x = c and the crack's faces on 0 <= x <= length,

    K = integral of h(x) stress(x) dx
    h = sqrt(2 / (pi c)) sum over n = 0..3 of D_n |1 - x / c|^(n - 1/2)

with one set of D for x < c and, where the faces go on beyond the tip, another for x > c. D_0 is
1 where the stress is the mode's own and 0 where it only couples to it. The other D make h exact
for polynomials of degree 2 on one branch (their tip A) or of degree 5 on two (their tip B).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre

from fem.arrays import Field, Floats


@dataclass(frozen=True, eq=False)
class TipWeights:
    front: int
    crack: int
    tip: str
    s: float
    c: float
    """x of the tip"""
    length: float
    """the largest x of the crack's faces"""
    turn: Floats
    """from (shear_x, normal, shear_z) to the tip's own (stress22, stress12, stress23)"""
    D: Floats
    """(mode, stress in the tip's axes, branch, n)"""


def apply_tip(weights: TipWeights, stresses: Field) -> Floats:
    """K (m), for a function from x to (shear_x, normal, shear_z) as (p, 3)."""
    x, terms = _quadrature(weights.c, weights.length, weights.D.shape[2])
    return np.einsum("mkbn,bnp,pk->m", weights.D, terms, stresses(x) @ weights.turn.T)


def fit_tip(c: float, length: float, turn: Floats, reference: Callable[[Field], Floats]) -> Floats:
    """D, from `reference`, which gives the tip's K (m) for stresses as `apply_tip` takes them."""
    branches = 1 if c == length else 2
    x, terms = _quadrature(c, length, branches)
    count = 3 * branches

    # Legendre polynomials span the same loads as the papers' (1 - x / c1)^n, but are not nearly
    # alike, which is most of what makes tip B's system ill-conditioned.
    def loads(x: Floats) -> Floats:
        return legendre.legvander(2 * x / length - 1, count - 1)

    def k_of(j: int, row: Floats) -> Floats:
        return reference(lambda x: np.outer(loads(x)[:, j], row))

    integrals = np.einsum("bnp,pl->lbn", terms, loads(x))
    k = np.array([[k_of(j, row) for row in turn] for j in range(count)]).swapaxes(1, 2)
    lead = integrals[:, :, 0].sum(axis=1)[:, None, None] * np.eye(3)
    matrix = integrals[:, :, 1:].reshape(count, count)
    # What is left comes from a short second branch, whose terms the loads cannot tell apart.
    # Scaled to equal integrals and cut off, they stay small instead of cancelling each other.
    scale = integrals[0, :, 1:].ravel()
    solution = (
        np.linalg.lstsq(matrix / scale, (k - lead).reshape(count, 9), rcond=1e-5)[0]
        / scale[:, None]
    )
    rest = solution.reshape(branches, 3, 3, 3).transpose(2, 3, 0, 1)
    return np.concatenate(
        [np.broadcast_to(np.eye(3)[..., None, None], (3, 3, branches, 1)), rest], axis=-1
    )


def _quadrature(c: float, length: float, branches: int) -> tuple[Floats, Floats]:
    """Places x (p), and weights (branch, n, p) that integrate each term of h times a stress.

    With |x - c| = v^2 the singular ends vanish, and a polynomial stress is integrated exactly.
    The many panels are for the kinks of a table.
    """
    t, w = legendre.leggauss(10)
    t, w = (np.arange(40)[:, None] + (t + 1) / 2).ravel() / 40, np.tile(w, 40) / 80
    places, weights = [], np.zeros((branches, 4, branches, len(t)))
    for branch, span in enumerate((-c, length - c)[:branches]):
        places.append(c + span * t**2)
        powers = (abs(span) / c * t**2) ** (np.arange(4)[:, None] - 0.5)
        weights[branch, :, branch] = np.sqrt(2 / (np.pi * c)) * powers * 2 * abs(span) * t * w
    return np.concatenate(places), weights.reshape(branches, 4, -1)
