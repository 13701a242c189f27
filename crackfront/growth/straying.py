"""How far a turning crack may be off its path, and whether a small change takes it elsewhere.

Each step's direction has an error, from K's and from the step's length. A positive T-stress makes
such an error grow as the crack does (Cotterell and Rice, 1980):

    slope(l) = error(l) + sqrt(8 / pi) T / K  integral of  slope(x) / sqrt(l - x) dx

A negative one would shrink it, which is not counted on. An offset also grows where the path bends.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from crackfront.growth.directions import Direction, directions_of
from crackfront.growth.problem import Problem
from crackfront.growth.source import Solve
from crackfront.growth.stages import Stage
from crackfront.growth.sweeping import gaps_to
from crackfront.results.diagnostics import Diagnostic
from crackfront.results.life import BeachMark, Life

_OF_THE_KINK = 0.15  # the share of a step's last correction that may be left in it
_UNSTABLE = 4  # times that the errors may grow, before the crack is followed to each side of it
_ELSEWHERE = 0.2  # of the way that a crack has grown: last fronts that are further apart


class Straying(NamedTuple):
    distance: float = 0  # that the last front may be off
    angle: float = 0  # the mean error of the direction
    way: float = 0  # the length of the path

    @property
    def may_be_unstable(self) -> bool:
        return self.distance > _UNSTABLE * self.angle * self.way


def straying_of(problem: Problem, stages: list[Stage]) -> Straying:
    if not problem.has_turned:
        return Straying()
    every = (solve for stage in stages for solve in stage.integrator.interpolant.solves)
    solves = [guide for solve in every for guide in solve.guides]
    directions = [directions_of(problem, solve) for solve in solves]
    last = np.vstack([front.lifted for front in stages[-1].last.fronts])
    places = (np.vstack([each.solved.places for each in own]) for own in directions[1:])
    steps = np.array(
        [gaps_to(*pair).max() for pair in zip([*places, last], directions, strict=True)]
    )
    if stages[-1].last.advance < stages[-1].integrator.interpolant.advances[-1]:
        steps[-1] = 0
    # Each step counts with the solve at its end, and the last with the last.
    rows = np.array([_of_solve(problem, *pair) for pair in zip(solves, directions, strict=True)])
    own, kinks, ratios = np.r_[rows[1:], rows[-1:]].T
    kinks *= len(solves) > 1
    errors, ends = own + _OF_THE_KINK * kinks, np.r_[0, np.cumsum(steps)]
    slopes, distance = errors.copy(), 0.0
    for n, step in enumerate(steps):
        memory = -2 * np.diff(np.sqrt(ends[n + 1] - ends[: n + 2]))
        for _ in range(3):
            slopes[n] = (
                errors[n] + np.sqrt(8 / np.pi) * max(ratios[n], 0) * memory @ slopes[: n + 1]
            )
        distance = distance * (1 + kinks[n]) + step * slopes[n]
    return Straying(
        min(float(distance), ends[-1]), float(errors @ steps / (ends[-1] or 1)), ends[-1]
    )


def _of_solve(problem: Problem, solve: Solve, directions: list[Direction]) -> list[float]:
    """The means, on the worst front: of the direction's error, of its correction, and of T / K."""
    rows = []
    for along, each in zip(solve.along, directions, strict=True):
        angles = each.solved.angles_to(problem.surfaces[along.front.crack])
        left = np.maximum(np.abs(each.kinks) - np.abs(angles), 0)  # that smoothing has not followed
        rows.append(list(map(each.mean, (each.errors + left, np.abs(angles), each.biaxiality))))
    return np.max(rows, axis=0).tolist()


def of_three_paths(life: Life, beside: list[Life], straying: Straying) -> Life:
    """The life to give, now that the crack has been followed to each side of its path too."""
    lives = [life, *(each for each in beside if each.reason != "incomplete")]
    apart = max(_apart(life.steps[-1], each.steps[-1]) for each in lives)
    shortest = min(lives, key=lambda each: each.cycles)
    is_shorter = shortest.cycles + shortest.error < life.cycles - life.error
    if len(lives) < 3:
        text = (
            "The path may be unstable, and the crack could not be followed to each side of it, "
            "where its life may be shorter."
        )
        said = (*shortest.diagnostics, Diagnostic("path", text, "shortfall"))
        return replace(shortest, converged=False, diagnostics=said)
    if apart < _ELSEWHERE * straying.way and not is_shorter:
        return replace(life, path_error=apart)
    figures = ", ".join(f"{each.cycles:,.0f}" for each in lives)
    text = (
        f"The path is unstable. With its direction {np.degrees(straying.angle):.2g} degrees to one "
        f"side or the other, it ends up to {apart:.3g} away. The three paths last {figures} "
        "cycles, and the shortest life is given, with its own path."
    )
    said = (Diagnostic("path", text, "warning"), *shortest.diagnostics)
    return replace(shortest, path_error=apart, diagnostics=said)


def _apart(one: BeachMark, other: BeachMark) -> float:
    """The furthest that a point of either is from the other's fronts."""
    first, second = (np.c_[each.x, each.y, each.z] for each in (one, other))
    return float(max(KDTree(a).query(b)[0].max() for a, b in ((first, second), (second, first))))
