"""The limit load: a perfectly plastic body is pushed far beyond yield, and its load is read off.

What is prescribed is the work of the elastic stress, so the solve never meets a load that it cannot
bear. Imposed displacements and springs count as the forces that they bear before yield. The load
is in equilibrium with stresses within yield, so it lies below the mesh's own limit.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fem.arrays import Floats
from fem.errors import ComputeError
from fem.plastic.hardening import perfectly_plastic
from fem.plastic.newton import MOST_STEPS, Energy, State, energy_of, linear_states
from fem.plastic.solid import Applied, Solid

_BEYOND = 100  # times the elastic displacements at the limit load
_SOFT = 1e-5  # of their stiffness, springs keep so much
_LEFT = 5e-4  # of the work, that a further step could save
_SETTLED = 6  # steps
_PRECISION = 1e-4  # of a step's two parts, which nearly cancel
_RIGID = 1e-6  # a mean strain of this share of the displacements' slope is round-off


class Limit(NamedTuple):
    factor: float  # on the load; infinite where that stresses nothing, or only by a temperature
    short: float  # about how far that is below the mesh's limit
    state: State  # the mechanism
    elastic: State  # under the load, without its temperature


def limit_of(
    solid: Solid, yield_stresses: Sequence[float], load: Applied, start: Floats | None = None
) -> Limit:
    """`start` is a guess at the mechanism."""
    elastic, pattern = _elastic(solid, load)
    if not (pattern.any() or solid.moves_under(load.forces)):
        return Limit(np.inf, 0.0, elastic, elastic)
    energy = energy_of(solid, list(map(perfectly_plastic, yield_stresses)))
    energy = replace(energy, springs=np.sqrt(_SOFT) * solid.springs)
    forces = np.ravel(load.forces + solid.reactions(elastic.forces - load.forces))
    forces -= (1 - _SOFT) * solid.springs.T @ (solid.springs @ elastic.u.ravel())
    unit_work, u = forces @ elastic.u.ravel(), elastic.u if start is None else start
    strengths = solid.cells.volumes * np.take(yield_stresses, solid.cells.labels)
    factor = strengths @ energy.state(u).size / (forces @ u.ravel())  # an upper bound
    predicted = 0 * elastic.strains.s
    for count in range(MOST_STEPS):
        work, before = _BEYOND * factor * unit_work, factor
        state = energy.state(u * work / (forces @ u.ravel()))
        restoring, pushed = _responses(energy, state, predicted, forces, pattern)
        factor = float(forces @ restoring / (forces @ pushed))
        step, change = factor * pushed - restoring, abs(factor - before)
        left, short = abs(state.forces.ravel() @ step) / work, float(work / (forces @ pushed))
        # The first tangents are too stiff to tell how the load would still rise.
        is_flat = short <= 10 * _LEFT * factor or count >= _SETTLED
        if left <= _LEFT * factor and change <= 10 * _LEFT * factor and is_flat:
            return Limit(factor, float(change) + short, state, elastic)
        if not factor > 0:
            factor = before
        u, predicted = energy.stepped(state, predicted, step.reshape(-1, 3), 0 * u)
    raise ComputeError(f"the limit load did not converge in {MOST_STEPS} steps")


def _elastic(solid: Solid, load: Applied) -> tuple[State, Floats]:
    """The solution, and the imposed displacements (n i) unless they only move the whole body."""
    load = load._replace(swelling=0 * load.swelling)
    elastic, moved = linear_states(solid, [load, load._replace(forces=0 * load.forces)])
    slope = np.abs(load.imposed).max() / np.ptp(solid.cells.points, axis=0).max()
    if np.average(moved.size, weights=solid.cells.volumes) > _RIGID * slope:
        return elastic, load.imposed.ravel()
    return elastic._replace(u=elastic.u - moved.u), 0 * load.imposed.ravel()


def _responses(
    energy: Energy, state: State, predicted: Floats, forces: Floats, pattern: Floats
) -> Floats:
    """The tangent's displacements (2, n i) under the state's own forces, and under the load's.

    The faces that are displaced may move further in the same pattern.
    """
    matrix, both = energy.tangent(state, predicted), np.c_[state.forces.ravel(), forces]
    if not pattern.any():
        return energy.solid.inverse(matrix, _PRECISION)(both).T
    resisted = matrix @ pattern
    found = energy.solid.inverse(matrix, _PRECISION)(np.c_[both, resisted]).T
    way = pattern - found[2]
    return found[:2] + np.outer(way @ both, way) / (way @ resisted)
