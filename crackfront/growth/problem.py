"""A case's growth, made ready to integrate: its cycles, and the rules that end it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from crackfront.base.choices import own_key
from crackfront.base.units import units_named
from crackfront.cases.case import Case
from crackfront.cases.growth import Growth
from crackfront.fatigue.cycling import Cycling
from crackfront.fatigue.equivalent import Equivalent
from crackfront.fatigue.load_levels import LoadLevels, growth_of, law_of, levels_of
from crackfront.fatigue.loading import cycling_of, equivalent_of
from crackfront.fatigue.rates import own_toughness
from crackfront.growth.areas import gaps_between
from crackfront.growth.ellipse import by_the_axes
from crackfront.growth.integrator import Integrator
from crackfront.growth.interpolant import Interpolant
from crackfront.growth.markers import MarkedFront
from crackfront.growth.source import Solve
from crackfront.growth.start import Start
from crackfront.growth.state import State
from crackfront.results.diagnostics import Diagnostic
from fem.arrays import Floats
from meshing.cracks.surface import Surface

LITTLE = 0.2  # the share of the life's tolerance that one approximation may take
_MEETING = 0.05  # of the smaller size: cracks on different surfaces that are so near have met
_AT_SIZE = 1e-5  # a size counts as reached this much before, so that a wall's thickness can be one


class PathMoved(Exception):
    """A new solve has changed the surface that the cracks grow on."""


class Ending(NamedTuple):
    """A place at which the growth stops, for a reason that K does not show."""

    stage: int
    advance: float
    reason: str
    error: float = 0  # of the advance
    cause: str = ""  # why the growth is incomplete, if it is
    shortfalls: tuple[Diagnostic, ...] = ()


@dataclass(frozen=True, eq=False)
class Cycled:
    """A case's cycles. They are slow to count, and are the same on any path."""

    case: Case
    start: Start
    k: Floats  # (p, 3, l), of the initial cracks

    @cached_property
    def levels(self) -> LoadLevels:
        return levels_of(self.case)

    @cached_property
    def cycling(self) -> Cycling:
        return cycling_of(self.case, self.levels, self.k)

    @cached_property
    def coarse_cycling(self) -> Cycling:
        return cycling_of(self.case, self.levels, self.k, is_coarse=True)

    @cached_property
    def equivalent(self) -> Equivalent:
        if self.case.material:
            nu = self.case.material.nu
        else:
            deck, front = self.start.body.deck, self.start.fronts[0]
            assert deck
            nu = deck.material_near(front.section.surface.lifted(front.line()).mean(axis=0)).nu
        return equivalent_of(self.case, self.levels, self.cycling.spectrum, nu)


@dataclass(frozen=True, eq=False)
class Problem:
    cycled: Cycled
    first: Solve
    watcher: Callable[["Problem", Integrator, State], None]
    moves_the_path: Callable[[Solve], bool] = lambda solve: False  # whether a new solve would
    bias: float = 0  # an angle that is added to every direction, to see where that leads
    directions: dict[Any, Any] = field(default_factory=dict)  # those found so far
    ending: Ending | None = None

    @property
    def case(self) -> Case:
        return self.cycled.case

    @property
    def start(self) -> Start:
        return self.cycled.start

    @cached_property
    def growth(self) -> Growth:
        return growth_of(self.case)

    @property
    def levels(self) -> LoadLevels:
        return self.cycled.levels

    @property
    def cycling(self) -> Cycling:
        return self.cycled.cycling

    @property
    def equivalent(self) -> Equivalent:
        return self.cycled.equivalent

    @cached_property
    def toughness(self) -> float:
        own = own_toughness(law_of(self.case), units_named(self.case.units))
        return min(self.growth.toughness or np.inf, own)

    @cached_property
    def final_sizes(self) -> dict[str, float]:
        keys = list(self.start.growable.sizes)
        return {own_key(key, keys): size for key, size in (self.growth.size or {}).items()}

    @property
    def has_turned(self) -> bool:
        return not self.first.fronts[0].section.surface.is_plane

    @cached_property
    def surfaces(self) -> dict[int, Surface]:
        """That of each initial crack."""
        return {front.crack: front.section.surface for front in self.first.fronts}

    def check_path(self, solve: Solve) -> None:
        if solve.replaced is None and self.moves_the_path(solve):
            raise PathMoved

    def integrator(self, solves: Sequence[Solve], stage: int) -> Integrator:
        """The integrator on one stage's solves. An ellipse is kept until the first jump."""
        return Integrator(
            Interpolant(tuple(solves), is_kinked=self.has_turned and not stage),
            self.cycling,
            self.equivalent,
            self.case.accuracy.inset,
            coarseness=float(np.clip((self.growth.tolerance / 0.01) ** 0.25, 0.4, 1)),
            stop=self.reason_to_stop,
            constraint=self._as_ellipse if self.growth.shape == "ellipse" and not stage else None,
            last_advance=self._last_advance(stage),
        )

    def _last_advance(self, stage: int) -> float:
        if not self.ending or stage < self.ending.stage:
            return np.inf
        return self.ending.advance if stage == self.ending.stage else -np.inf

    def report(self, integrator: Integrator, state: State) -> None:
        """Tells the user that the growth has got to this state."""
        self.watcher(self, integrator, state)

    def reason_to_stop(self, integrator: Integrator, state: State) -> str:
        is_over = state.cycles >= (self.growth.cycles or np.inf)
        return self.failure(integrator, state) or ("cycles" if is_over else "")

    def failure(self, integrator: Integrator, state: State) -> str:
        if self.toughness < np.inf and integrator.peak_k(state.field).max() >= self.toughness:
            return "toughness"
        if self.has_final_size(state.fronts):
            return "size"
        if len(self._first_gaps) and np.any(gaps_between(state.fronts) < self._least_gap(state)):
            return "meeting"
        return (
            self.ending.reason if self.ending and state.advance >= integrator.last_advance else ""
        )

    def _least_gap(self, state: State) -> float:
        return float(min(_MEETING * state.size, self._first_gaps.min() / 2))

    @cached_property
    def _first_gaps(self) -> Floats:
        return gaps_between(self.first.fronts)

    def toughness_ratio(self, solve: Solve) -> float:
        """Its largest equivalent K over the toughness. After a jump, the longest jump's counts."""
        k = solve.k if solve.pop_in_k is None else np.r_[solve.k, solve.pop_in_k]
        peaks = self.equivalent.peak(self.cycling, k if solve.has_shear else k[:, :1])
        return float(peaks.max() / self.toughness)

    def has_final_size(self, fronts: Sequence[MarkedFront], within: float = _AT_SIZE) -> bool:
        sizes = self.start.sizes(fronts) if self.final_sizes else {}
        return any(sizes[key] >= (1 - within) * size for key, size in self.final_sizes.items())

    def _as_ellipse(self, front: MarkedFront, moves: Floats) -> Floats:
        return by_the_axes(front, moves, partial(self.start.along_axes, front))
