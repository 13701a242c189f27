"""Newton's method on the potential energy, which is convex.

The plain method overshoots wherever the curve is nearly flat. So the stress is a second unknown,
as in the primal-dual method of Chan, Golub and Mulet (1999): the tangent loses its stiffness along
the strain only as far as the stress that the last step predicted lies that way too.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fem.arrays import Floats
from fem.errors import ComputeError
from fem.material import largest
from fem.plastic.cells import PlasticCells, Strains
from fem.plastic.hardening import Curve, Hardening, Response, never_yielding
from fem.plastic.solid import Applied, Solid
from fem.statics import crack_share

MOST_STEPS = 60
_LEFT = 3e-3  # of the displacements around the crack, in the tangent's energy norm
_LEAST_SHARE = 1e-8  # of the energy, below which round-off would hide the rest
_OF_A_STEP, _OF_A_SOLUTION = 1e-2, 1e-8  # the errors that linear solves may leave
_LEAST_SLOPE = 1e-4  # of the secant, which keeps the tangent definite


class Material:
    """The hardening curves, at some cells' Gauss points."""

    def __init__(self, cells: PlasticCells, hardenings: Sequence[Hardening]) -> None:
        kinds, which = np.unique(cells.labels + 1j * cells.mu, return_inverse=True)
        self._parts = [
            (np.flatnonzero(which == k), Curve(hardenings[int(kind.real)], kind.imag))
            for k, kind in enumerate(kinds)
        ]

    def __call__(self, strain: Floats) -> Response:
        found = np.empty((3, len(strain)))
        for points, curve in self._parts:
            found[:, points] = curve(strain[points])
        return Response(*found)


class State(NamedTuple):
    u: Floats  # (n, i)
    strains: Strains
    size: Floats  # (q), the equivalent strain
    response: Response
    forces: Floats  # (n, i), that the cells and springs need
    rows: sparse.csr_array  # of the springs that act

    @property
    def secant(self) -> Floats:
        return self.response.stress / self.size

    @property
    def conjugate(self) -> Floats:
        return self.secant[:, None] * self.strains.s


@dataclass(frozen=True)
class Energy:
    """That of a solid's cells, of its springs, and of any overlap of the crack's faces."""

    solid: Solid
    material: Material
    springs: sparse.csr_array
    gaps: sparse.csr_array

    def state(self, u: Floats, swelling: Floats | float = 0.0) -> State:
        cells = self.solid.cells
        size = sizes_of((strains := cells.strains(u, swelling)).s)
        response = self.material(size)
        conjugate = (response.stress / size)[:, None] * strains.s
        rows = sparse.vstack([self.springs, self.gaps[self.gaps @ u.ravel() < 0]], format="csr")
        forces = cells.forces(cells.stresses(conjugate, strains.d))
        forces += (rows.T @ (rows @ u.ravel())).reshape(-1, 3)
        return State(u, strains, size, response, forces, rows)

    def tangent(self, state: State, predicted: Floats) -> sparse.bsr_array:
        """`predicted` (q, k) is the conjugate of s, by the last step's tangent."""
        matrix = self.solid.cells.tangent(state.secant, *_directions(state, predicted))
        if state.rows.shape[0]:
            matrix = sparse.bsr_array(matrix + (state.rows.T @ state.rows).tobsr((3, 3)))
            matrix.sort_indices()
        return matrix

    def stepped(
        self, state: State, predicted: Floats, step: Floats, forces: Floats
    ) -> tuple[Floats, Floats]:
        """The displacements after a share of a step that lowers the energy, and the prediction."""
        cells, (s, d) = self.solid.cells, state.strains
        ds, dd = cells.strains(step)
        across, square = np.einsum("qk,qk->q", s, ds), np.einsum("qk,qk->q", ds, ds)

        def change(share: float) -> float:
            size = np.sqrt(np.abs(state.size**2 + share * (2 * across + share * square)))
            density = self.material(size).energy - state.response.energy
            density += cells.bulk * share * dd * (d + share * dd / 2)
            springs = self._of_springs(state.u + share * step) - self._of_springs(state.u)
            return float(cells.volumes @ density + springs - share * np.vdot(forces, step))

        slope, noise = np.vdot(state.forces - forces, step), 1e-13 * self.work(state)
        shares = 0.6 ** np.arange(30)
        share = next((x for x in shares if change(x) <= 0.01 * x * slope + noise), 0.0)
        m, n = _directions(state, predicted)
        lost = m * np.einsum("qk,qk->q", n, ds)[:, None]
        return state.u + share * step, state.secant[:, None] * (s + ds - lost)

    def work(self, state: State) -> float:
        """That of its stresses on its strains."""
        cells = self.solid.cells
        density = state.response.stress * state.size + cells.bulk * state.strains.d**2
        return float(cells.volumes @ density)

    def _of_springs(self, u: Floats) -> float:
        stretches = np.r_[self.springs @ u.ravel(), (self.gaps @ u.ravel()).clip(max=0)]
        return float(stretches @ stretches / 2)


def sizes_of(s: Floats) -> Floats:
    return np.sqrt(np.einsum("qk,qk->q", s, s)).clip(1e-100)


def _directions(state: State, predicted: Floats) -> tuple[Floats, Floats]:
    """m and n of the cells' tangent."""
    stress, slope, _ = state.response
    softening = 1 - np.maximum(slope / state.secant, _LEAST_SLOPE)
    m = predicted * (softening / np.maximum(stress, sizes_of(predicted)))[:, None]
    return m, state.strains.s / state.size[:, None]


def energy_of(solid: Solid, hardenings: Sequence[Hardening], touching: bool = False) -> Energy:
    gaps = solid.gaps if touching else solid.springs[:0]
    return Energy(solid, Material(solid.cells, hardenings), solid.springs, gaps)


def equilibrium(energy: Energy, load: Applied, start: Floats | None = None) -> State:
    """`start` must meet the imposed displacements."""
    state = energy.state(load.imposed if start is None else start, load.swelling)
    predicted, inverse = state.conjugate * (start is not None), None
    # A small crack has little of a body's energy, and its plastic zone must converge too.
    allowed = _LEFT**2 * max(crack_share(energy.solid.model), _LEAST_SHARE)
    for _ in range(MOST_STEPS):
        residual = np.reshape(load.forces - state.forces, (-1, 1))
        if inverse and np.vdot(residual, inverse(residual)) <= allowed * energy.work(state):
            return state
        inverse = None  # which frees its factor
        inverse = energy.solid.inverse(energy.tangent(state, predicted), _OF_A_STEP)
        step = inverse(residual).reshape(-1, 3)
        u, predicted = energy.stepped(state, predicted, step, load.forces)
        state = energy.state(u, load.swelling)
    raise ComputeError(f"the plastic solve did not converge in {MOST_STEPS} steps")


def elastic_hardenings(solid: Solid) -> list[Hardening]:
    return [never_yielding(largest(solid.materials, "E"))] * (solid.cells.labels.max() + 1)


def linear_states(solid: Solid, loads: Sequence[Applied]) -> list[State]:
    """With no yield and no contact."""
    energy = energy_of(solid, elastic_hardenings(solid))
    starts = [energy.state(load.imposed, load.swelling) for load in loads]
    inverse = solid.inverse(energy.tangent(starts[0], 0 * starts[0].strains.s), _OF_A_SOLUTION)
    steps = (
        inverse(np.reshape(x.forces - at.forces, (-1, 1)))
        for x, at in zip(loads, starts, strict=True)
    )
    return [
        energy.state(load.imposed + step.reshape(-1, 3), load.swelling)
        for load, step in zip(loads, steps, strict=True)
    ]
