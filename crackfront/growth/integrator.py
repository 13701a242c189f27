"""Moving the fronts in small steps on interpolated K, and finding the events on the way.

The equation is stiff: a short wave on a front changes K so much that an explicit step would make
it zigzag. So each step makes two Newton iterations toward the implicit midpoint rule, which is of
second order. Their Jacobian has first-order theory's whole stiffness, where the midpoint feels only
half. That is meant: it damps the short waves, which the converged rule would leave as they are.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from crackfront.fatigue.cycling import Cycling
from crackfront.fatigue.equivalent import Equivalent, on_plane
from crackfront.fatigue.retardation import Advance
from crackfront.growth.first_order import stiffness
from crackfront.growth.interpolant import Interpolant, KField
from crackfront.growth.markers import MarkedFront, marker_places, resampled, smoothed
from crackfront.growth.state import Event, State
from crackfront.growth.touches import Touch, corner_passed, ends_of, meeting, moved_by
from fem.arrays import Floats
from fem.errors import ComputeError

# The most that a marker moves in a step: of its crack's size, its front's length, a concave radius.
_OF_SIZE, _OF_LENGTH, OF_RADIUS = 0.03, 0.1, 0.3
_REACH = 12  # to find the surface, an end is continued by up to so many of the largest move
AT_REST = 1e-3  # a crack has arrested if a K that is smaller by this share would not move it
_SHORTEST = 1e-5  # the share of a step to which events are found, and of a size that is no growth
_OVER = 1.2  # a step that goes further than so many times its way is taken again
_MOST_STEPS = 5000

Perturbation = Callable[[Floats, KField], Floats]
"""It changes K (p, 3, l) of a field, to see what an error in K would do."""


def unperturbed(k: Floats, field: KField) -> Floats:
    return k


def never(integrator: "Integrator", state: State) -> str:
    return ""


class _Moved(NamedTuple):
    front: MarkedFront  # from surface to surface
    old_u: Floats  # the places on it of the markers that it was made from
    headings: Floats  # at those markers


@dataclass(frozen=True)
class Integrator:
    interpolant: Interpolant
    cycling: Cycling
    equivalent: Equivalent
    inset: float
    coarseness: float  # a factor on the markers' spacing and on the steps' length
    stop: Callable[["Integrator", State], str] = never  # gives the reason to stop at a state
    constraint: Callable[[MarkedFront, Floats], Floats] | None = None  # keeps a front's shape
    perturbation: Perturbation = unperturbed
    last_advance: float = np.inf  # for `stop` to read

    def driving_modes(self, field: KField) -> Floats:
        """K (p, m, l) that moves the markers, in the modes that count."""
        return self.perturbation(field.k + field.correction, field)[:, : self.interpolant.modes]

    def driving_k(self, state: State) -> Floats:
        """The equivalent K (p, l) of those modes."""
        return self.equivalent.driving(self.cycling, self.driving_modes(state.field), state.sizes)

    def peak_k(self, field: KField) -> Floats:
        """The equivalent K (p) that is held against the toughness.

        It has no correction, which can be 15% off in the tight bend that a jump or a merge leaves.
        """
        k = self.perturbation(field.k, field)[:, : self.interpolant.modes]
        return self.equivalent.peak(self.cycling, k)

    def cycles_per_advance(self, state: State) -> float:
        distance, start = 0.01 * state.size, Advance(state.cycles, state.speeds, state.zones)
        ks = np.array([self.driving_k(state)] * 2)
        grown = self.cycling.grown(ks, state.sizes, state.shares, start, distance)
        return (grown.cycles - state.cycles) / distance / state.foreshortening if grown else np.inf

    def start(
        self, fronts: Sequence[MarkedFront], cycles: float, earlier: State | None = None
    ) -> State:
        """The state at a stage's first fronts, with what is left of `earlier` plastic zones."""
        pairs = zip(fronts, self.interpolant.solves[0].along, strict=True)
        own = tuple(resampled(f, like.size, self.inset, self.coarseness) for f, like in pairs)
        zones = np.zeros(sum(len(front.points) for front in own))
        if earlier:
            new, old = (np.vstack([f.lifted for f in each]) for each in (own, earlier.fronts))
            gaps = np.linalg.norm(new[:, None] - old, axis=2)
            zones = (earlier.zones[gaps.argmin(axis=1)] - gaps.min(axis=1)).clip(0)
        state = State(own, cycles, zones, np.ones(len(zones)), self.interpolant(own))
        rates = self.cycling.mean_rates(self.driving_k(state), state.sizes)
        return replace(state, speeds=rates / (state.shares @ rates)) if rates.any() else state

    def reinterpolated(self, state: State) -> State:
        """The state with this interpolant's K and advance, which each new solve changes."""
        return replace(state, field=self.interpolant(state.fronts))

    def until(self, state: State, advance: float) -> tuple[State, Event | None]:
        """The state at that advance, or just before an event on the way."""
        state = self.reinterpolated(state)
        if reason := self._reason_to_stop(state):
            return state, reason
        near = 1e-3 * (advance - state.advance)
        for _ in range(_MOST_STEPS):
            if (left := advance - state.advance) <= max(near, 0):
                return state, None
            way = left / state.foreshortening
            distance = way / np.ceil(way / self._longest_step(state))
            after = self._step(state, distance)
            if isinstance(after, State) and (gone := after.advance - state.advance) > _OVER * left:
                distance *= left / gone  # a bend's own advance counts, which can outrun the mean
                after = self._step(state, distance)
            if not isinstance(after, State):
                return self._bisect(state, distance, after)
            state = after
        raise ComputeError("the front hardly moves, and does not come to rest either")

    def _reason_to_stop(self, state: State) -> str:
        k = (1 - AT_REST) * self.driving_k(state)
        return self.stop(self, state) or ("" if self.cycling.grows(k, state.sizes) else "arrest")

    def _longest_step(self, state: State) -> float:
        limits = [
            min(_OF_SIZE * size, _OF_LENGTH * front.length, OF_RADIUS * front.concave_radius)
            for front, size in zip(state.fronts, state.field.sizes, strict=True)
        ]
        return self.coarseness * state.mean_advance_for(np.array(limits))

    def _bisect(self, state: State, distance: float, event: Event) -> tuple[State, Event]:
        """The last state before the event that a step of this distance meets."""
        last, low, high = state, 0.0, distance
        while high - low > _SHORTEST * distance:
            found = self._step(state, (low + high) / 2)
            if isinstance(found, State):
                last, low = found, (low + high) / 2
            else:
                event, high = found, (low + high) / 2
        return last, event

    def _step(self, state: State, distance: float) -> State | Event:
        """The fronts advance by this mean distance, or by less where that proves too far."""
        start = Advance(state.cycles, state.speeds, state.zones)
        moves, halfway = distance * state.speeds, [_Moved(f, f.u, f.headings) for f in state.fronts]
        for _ in range(2):
            if isinstance(moved := _moved(state, moves / 2, halfway), Touch):
                return moved
            halfway, field = moved, self.interpolant([each.front for each in moved])
            sizes = state.spread(field.sizes)
            first, middle = self._first_and_middle_k(state, halfway, field)
            ks = np.array([first, 2 * middle - first])  # K at the end is extrapolated
            grown = self.cycling.grown(ks, sizes, state.shares, start, distance)
            if grown is None:  # which may be only because the guess has gone too far
                is_short = distance < _SHORTEST * field.sizes.min()
                return "arrest" if is_short else self._step(state, distance / 4)
            longest = self._longest_step(replace(state, speeds=grown.advance / distance))
            if longest < distance / 2:
                return self._step(state, longest)
            slopes = distance * self.cycling.local_exponents(middle, sizes, state.shares)
            moves = self._improved(state, halfway, field, moves, grown.advance, slopes)
        if isinstance(moved := _moved(state, moves, halfway), Touch):
            return moved
        assert grown
        return self._finished(state, moved, grown._replace(advance=moves))

    def _first_and_middle_k(
        self, state: State, halfway: list[_Moved], field: KField
    ) -> tuple[Floats, Floats]:
        """The equivalent K (p, l) of the state's markers, where they are and halfway."""
        own = zip(halfway, state.split(self.driving_modes(field)), strict=True)
        modes = np.concatenate([m.front.spline(k)(m.front.within(m.old_u)) for m, k in own])
        plane = self.equivalent.fastest_plane(self.cycling, modes, state.spread(field.sizes))
        return on_plane(plane, self.driving_modes(state.field)), on_plane(plane, modes)

    def _improved(
        self,
        state: State,
        halfway: list[_Moved],
        field: KField,
        guess: Floats,
        found: Floats,
        slopes: Floats,
    ) -> Floats:
        """Newton's next guess at the markers' moves, where the `guess` gave the moves `found`.

        `slopes` are those of each marker's move against the logarithm of its K.
        """
        if self.constraint:
            own = zip(halfway, state.split(found), strict=True)
            return np.concatenate([self.constraint(m.front, each) for m, each in own])
        parts = zip(field.kernels, state.split(slopes), state.split(found - guess), strict=True)
        changes = [
            np.linalg.solve(np.eye(len(residual)) + slope[:, None] * stiffness(kernel), residual)
            for kernel, slope, residual in parts
        ]
        return (guess + np.concatenate(changes)).clip(0)

    def _finished(self, before: State, moved: list[_Moved], grown: Advance) -> State | Event:
        """The step's last state, on smoothed fronts with new markers, unless that is an event."""
        fronts, carried = [], []
        values = before.split(np.c_[grown.zones, grown.advance])
        for old, new, size, own in zip(
            before.fronts, moved, before.field.sizes, values, strict=True
        ):
            if touch := corner_passed(old, new.front):
                return touch
            u = marker_places(new.front, size, self.inset, self.coarseness, before.advance)
            carried.append([np.interp(u, new.old_u, each) for each in own.T])
            front, moves = new.front.through(new.front.at(u)), carried[-1][1]
            inset = max(self.coarseness, 1) * self.inset
            fronts.append(front if self.constraint else smoothed(front, moves, size, inset))
        if touch := meeting(before.fronts, fronts):
            return touch
        zones, moves = np.concatenate(carried, axis=1)
        speeds = moves / (before.shares @ grown.advance) if moves.any() else np.ones(len(moves))
        state = State(tuple(fronts), grown.cycles, zones, speeds, self.interpolant(fronts))
        return self._reason_to_stop(state) or state


def _moved(state: State, moves: Floats, halfway: list[_Moved]) -> list[_Moved] | Touch:
    """The state's fronts, moved along the halfway fronts' headings, and fitted to the surface."""
    found = []
    for front, own, way in zip(state.fronts, state.split(moves), halfway, strict=True):
        loose = moved_by(front, own[:, None] * way.headings)
        ends = ends_of(loose, min(_REACH * own.max(), 0.3 * front.length) + 1e-3 * front.length)
        if isinstance(ends, Touch):
            return ends
        fitted = loose.through(loose.continued(ends[0] + np.ptp(ends) * front.u))
        found.append(_Moved(fitted, (loose.u - ends[0]) / np.ptp(ends), loose.headings))
    return found
