"""A case's growth, made ready to integrate: its cycles, and the rules that end it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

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
from crackfront.growth.areas import areas_of
from crackfront.growth.ellipse import by_the_axes
from crackfront.growth.integrator import Integrator
from crackfront.growth.interpolant import Interpolant
from crackfront.growth.markers import MarkedFront
from crackfront.growth.net_section import ligament_of, net_stress
from crackfront.growth.source import Solve
from crackfront.growth.start import Start
from crackfront.growth.state import State
from fem.arrays import Floats

LITTLE = 0.2  # the share of the life's tolerance that one approximation may take
_AT_SIZE = 1e-5  # a size counts as reached this much before, so that a wall's thickness can be one


@dataclass(frozen=True, eq=False)
class Problem:
    case: Case
    start: Start
    first: Solve
    watcher: Callable[["Problem", Integrator, State], None]
    _net_stresses: dict[Solve, float] = field(default_factory=dict)

    @cached_property
    def growth(self) -> Growth:
        return growth_of(self.case)

    @cached_property
    def levels(self) -> LoadLevels:
        return levels_of(self.case)

    @cached_property
    def cycling(self) -> Cycling:
        return cycling_of(self.case, self.levels, self.first.k)

    @cached_property
    def coarse_cycling(self) -> Cycling:
        return cycling_of(self.case, self.levels, self.first.k, is_coarse=True)

    @cached_property
    def equivalent(self) -> Equivalent:
        if self.case.material:
            nu = self.case.material.nu
        else:
            deck, front = self.start.body.deck, self.start.fronts[0]
            assert deck
            nu = deck.material_near(front.section.surface.lifted(front.line()).mean(axis=0)).nu
        return equivalent_of(self.case, self.levels, self.cycling.spectrum, nu)

    @cached_property
    def toughness(self) -> float:
        own = own_toughness(law_of(self.case), units_named(self.case.units))
        return min(self.growth.toughness or np.inf, own)

    @cached_property
    def final_sizes(self) -> dict[str, float]:
        keys = list(self.start.growable.sizes)
        return {own_key(key, keys): size for key, size in (self.growth.size or {}).items()}

    def integrator(self, solves: Sequence[Solve], stage: int) -> Integrator:
        """The integrator on one stage's solves. An ellipse is kept until the first jump."""
        return Integrator(
            Interpolant(tuple(solves)),
            self.cycling,
            self.equivalent,
            self.case.accuracy.inset,
            coarseness=float(np.clip((self.growth.tolerance / 0.01) ** 0.25, 0.4, 1)),
            stop=self.reason_to_stop,
            constraint=self._as_ellipse if self.growth.shape == "ellipse" and not stage else None,
        )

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
        limit = self.growth.yield_stress
        return "yield" if limit and self._net_stress(integrator, state) >= limit else ""

    def toughness_ratio(self, solve: Solve) -> float:
        """Its largest equivalent K over the toughness. After a jump, the longest jump's counts."""
        k = solve.k if solve.pop_in_k is None else np.r_[solve.k, solve.pop_in_k]
        peaks = self.equivalent.peak(self.cycling, k if solve.has_shear else k[:, :1])
        return float(peaks.max() / self.toughness)

    def has_final_size(self, fronts: Sequence[MarkedFront], within: float = _AT_SIZE) -> bool:
        sizes = self.start.sizes(fronts) if self.final_sizes else {}
        return any(sizes[key] >= (1 - within) * size for key, size in self.final_sizes.items())

    def _net_stress(self, integrator: Integrator, state: State) -> float:
        """Its inverse is interpolated between the solves, since that falls as the ligament does."""
        weights = zip(state.field.weights, integrator.interpolant.solves, strict=True)
        inverse = sum(w / max(self._net_stress_at(solve), 1e-300) for w, solve in weights if w)
        return 1 / inverse if inverse > 0 else np.inf

    def _net_stress_at(self, solve: Solve) -> float:
        if solve not in self._net_stresses:
            areas, is_part = areas_of(solve.fronts), self.start.growable.is_part
            self._net_stresses[solve] = max(
                net_stress(ligament_of(section, areas, is_part), self.equivalent.states @ forces.T)
                for section, forces in zip(self.start.sections, solve.forces, strict=True)
            )
        return self._net_stresses[solve]

    def _as_ellipse(self, front: MarkedFront, moves: Floats) -> Floats:
        return by_the_axes(front, moves, partial(self.start.along_axes, front))
