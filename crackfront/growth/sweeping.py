"""The smooth surface that leaves a crack's first fronts, and meets each solve's direction.

A solve gives the direction for the surface that it was made on, which was foreseen from the solves
before it. On the final surface that direction is another, in two ways:

- If the last step h ends steeper by an angle, the direction is steeper by 2.13 T sqrt(h) / K of it
  (after Cotterell and Rice, 1980).
- If the front lies higher in a wave of number k, the direction is less steep by
  |k| (2 - 3 nu) / (2 - nu) times that height (Movchan, Gao and Willis, 1998).

All these conditions are met at once, by the relief that bends least. So the path is implicit, and
does not zigzag. Along it the slope goes about linearly from solve to solve, as in the trapezoidal
rule, which is of second order. Waves along a front that are shorter than the steps are smoothed
away.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.spatial import KDTree

from crackfront.growth.directions import Direction
from fem.arrays import Floats, Ints, lengths_along, unit
from meshing.cracks.relief import Relief, fitted
from meshing.cracks.surface import Surface

_SHORTEST = 0.04  # of a crack's depth: solves that are closer count as so far apart
_PLACES = 3, 20  # on a front, at which its direction counts. Between these, two for each step
_PAIR = 0.05  # of a step, to each side of a place, over which its slope is taken
_POWER = 3  # the fifth power would overshoot between uneven steps
_SMOOTHING = 0.15  # with this, a zigzag of the slopes loses about 5%
_OF_T, _GAINS = 2.13, (-2, 0.5)
_ON_THE_KINK = 32  # the most points at which the surface is tied to a first front


class Step(NamedTuple):
    """One front of one solve."""

    direction: Direction
    size: float  # of its crack
    length: float  # its mean advance from the solve before. For a first front, that to the next


class _Conditions(NamedTuple):
    points: Floats  # (p, i), near which the surface passes
    sums: Floats  # (k, p): these sums of its heights above the points are zero
    slack: Floats  # (k)


def first_step(size: float, length: float) -> float:
    """For a front of this length. A rosette must fit before the kink, so a long one needs more."""
    return float(np.clip(length / 12, 0.1 * size, 0.35 * size))


def step_of(direction: Direction, size: float, others: Sequence[Direction]) -> Step:
    """`others` are the fronts of the solve before, or after a first."""
    whole = lengths_along(direction.solved.markers)[-1]
    length = (
        direction.mean(gaps_to(direction.solved.places, others))
        if others
        else first_step(size, whole)
    )
    return Step(direction, size, max(length, _SHORTEST * min(size, whole)))


def gaps_to(places: Floats, others: Sequence[Direction]) -> Floats:
    markers = [each.solved.markers for each in others]
    lines = [np.linspace(each[:-1], each[1:], 8).reshape(-1, 3) for each in markers]
    return np.asarray(KDTree(np.vstack(lines)).query(places)[0])


def relief_of(
    plane: Surface, first: Sequence[Step], later: Sequence[Step], held: Floats, nu: float
) -> Relief:
    """It also passes through the points that are `held`."""
    conditions = [
        _Conditions(held, np.eye(len(held)), np.zeros(len(held))),
        *(each for step in first for each in _at_the_kink(step, later)),
        *(_slopes(step, nu, responds=False) for step in first),
        *(_slopes(step, nu, responds=True) for step in later),
    ]
    points, slack = (np.concatenate([each[k] for each in conditions]) for k in (0, 2))
    sums = block_diag(*(each.sums for each in conditions))
    margin = max(step.size for step in (*first, *later))
    return fitted(plane.flat(points), sums, sums @ plane.heights(points), slack, margin, _POWER)


def _chosen(step: Step) -> tuple[Ints, float]:
    """Evenly spaced places of a front, and the length that each stands for."""
    solved = step.direction.solved
    along, length = lengths_along(solved.places), lengths_along(solved.markers)[-1]
    along += np.linalg.norm(solved.places[0] - solved.markers[0])
    count = int(np.clip(2 * length / step.length, *_PLACES))
    wanted = (np.arange(count) + 0.5) * length / count
    own = np.unique(np.abs(along - wanted[:, None]).argmin(axis=1))
    return own, length / len(own)


def _slopes(step: Step, nu: float, responds: bool) -> _Conditions:
    (own, spacing), (direction, _, length) = _chosen(step), step
    places, half = direction.solved.places[own], _PAIR * length
    gains = responds * (_OF_T * direction.biaxiality * np.sqrt(length)).clip(*_GAINS)
    ways = half * direction._replace(kinks=direction.kinks / (1 - gains)).ways[own]
    same = np.eye(len(own))
    squares = np.sum((places[:, None] - places) ** 2, axis=2) + np.diag(np.full(len(own), np.inf))
    ties = (2 - 3 * nu) / (2 - nu) * spacing / (np.pi * squares)
    response = responds * half * (np.diag(ties.sum(axis=1)) - ties)
    slack = _SMOOTHING * (2 * half) ** 2 * length * min(length / spacing, len(own))
    sums = np.c_[response + same, response - same]
    return _Conditions(np.r_[places + ways, places - ways], sums, np.full(len(own), slack))


def _at_the_kink(step: Step, later: Sequence[Step]) -> Iterator[_Conditions]:
    """The surface starts at a first front. What it is like behind that must not bend it ahead."""
    solved, (own, _) = step.direction.solved, _chosen(step)
    markers = solved.markers[
        np.unique(np.linspace(0, len(solved.markers) - 1, _ON_THE_KINK + 1).round()).astype(int)
    ]
    markers = markers[: -1 if (markers[0] == markers[-1]).all() else None]
    yield _Conditions(markers, np.eye(len(markers)), np.full(len(markers), 1e-7 * step.length**3))
    if later:  # it is a parabola as far as the next solve
        reach = gaps_to(solved.places[own], [each.direction for each in later]).clip(
            step.length / 2
        )
        shares, sums = np.arange(4) / 3, np.array([[1.0, -3, 3, -1]])
    else:  # it goes straight on
        reach, shares, sums = np.full(len(own), step.length), np.array([0.5, 1, 2]), np.eye(3)
    rays = reach[:, None, None] * shares[:, None] * unit(step.direction.ways[own])[:, None]
    points, sums = (solved.places[own, None] + rays).reshape(-1, 3), np.kron(np.eye(len(own)), sums)
    yield _Conditions(points, sums, np.full(len(sums), 1e-3 * step.length**3))
