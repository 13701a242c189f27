"""K from meshing and solving a set of fronts. Nothing else in the growth sees a mesh."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from crackfront.analysis.far_field import exterior_of
from crackfront.analysis.inputs import Analysis, Progress
from crackfront.analysis.interior import NeedsWhole
from crackfront.analysis.notes import on_the_model, on_the_tolerance, where_read
from crackfront.analysis.refined import GAIN, Refined
from crackfront.analysis.refinement import refine
from crackfront.cases.case import Case
from crackfront.fatigue.load_levels import below_zero, growth_of, solved_case, trial_states
from crackfront.growth.areas import CrackArea, areas_of
from crackfront.growth.contact import linear_states
from crackfront.growth.markers import MarkedFront
from crackfront.growth.source import InSpace, KAlong, Solve
from crackfront.growth.start import Start
from crackfront.kinds.body import Body
from crackfront.results.curve import stations_of
from crackfront.results.diagnostics import Diagnostic, notes_of
from fem.arrays import Floats
from fem.exterior import Exterior


class _FarField(NamedTuple):
    """What one solve of a large model leaves for the next ones."""

    body: Body
    exterior: Exterior


@dataclass(frozen=True)
class FiniteElements:
    case: Case  # with its growth
    start: Start
    progress: Progress
    _far: list[_FarField] = field(default_factory=list)  # the latest, if there is one

    def __call__(self, fronts: Sequence[MarkedFront], level: int) -> Solve:
        """It raises FacesTouch where the case leaves contact open, and these fronts need it."""
        areas = areas_of(fronts)
        cracks = self.start.cracks_of(areas)
        case, whole = self._at_level(level), self.start.body.with_cracks(cracks)
        for far in self._far:
            near = Analysis(
                case, far.body.with_cracks(cracks), progress=self.progress, exterior=far.exterior
            )
            with suppress(NeedsWhole):
                return self._solve(near, refine(near), fronts, areas, level)
        analysis = Analysis(case, whole, progress=self.progress)
        # A mesh that is cut, for a tolerance or for contact, no longer fits its exterior.
        if not (case.face_contact or case.accuracy.tolerance or self._needs_whole):
            analysis = replace(analysis, body=whole.divided(analysis.conditions))
        refined = refine(analysis)
        solve = self._solve(analysis, refined, fronts, areas, level)
        self._far.clear()
        if exterior := exterior_of(analysis, refined.solved.solution):
            self._far.append(_FarField(analysis.body, exterior))
        return solve

    @cached_property
    def _needs_whole(self) -> bool:
        """Whether a load is reversed, so that each solve is tried for contact under other loads."""
        return self.case.face_contact is None and bool(np.any(self._trials < 0))

    def _solve(
        self,
        analysis: Analysis,
        refined: Refined,
        fronts: Sequence[MarkedFront],
        areas: list[CrackArea],
        level: int,
    ) -> Solve:
        meshed = [(front, area.size) for area in areas for front in area.fronts]
        along = {own[0]: self._along(*own, refined, number) for number, own in enumerate(meshed)}
        return Solve(
            tuple(along[front] for front in fronts),
            level,
            refined.solved.unknowns,
            _mean_error(refined),
            tuple(dict.fromkeys(self._diagnostics(analysis, refined, fronts))),
            linear_at=self._linear_at(analysis, refined),
        )

    def _diagnostics(
        self, analysis: Analysis, refined: Refined, fronts: Sequence[MarkedFront]
    ) -> Iterator[Diagnostic]:
        """The life has a tolerance of its own, so one that K misses is only a warning."""
        for kind, text, _ in on_the_tolerance(analysis, refined):
            yield Diagnostic(kind, f"A solve fell short in K. {text}", "warning")
        yield from on_the_model(analysis, model := refined.solved.solution.model)
        if fronts is self.start.fronts:
            read = where_read(analysis.case, model)
            yield from notes_of("field", (f"For the first crack: {text}" for text in read))

    @cached_property
    def _solved_case(self) -> Case:
        return solved_case(self.case)

    @cached_property
    def _trials(self) -> Floats:
        return trial_states(self.case)

    @cached_property
    def _below_zero(self) -> Callable[[Floats, Floats, Floats], Floats]:
        return below_zero(self.case)

    def _linear_at(self, analysis: Analysis, refined: Refined) -> Floats | None:
        if self.case.face_contact is not None:
            return None
        return linear_states(analysis, refined, self._trials, growth_of(self.case).tolerance)

    def _at_level(self, level: int) -> Case:
        """A user's tolerance on K holds at every step, and a user's level is the only one."""
        given = self.case.accuracy
        finer = (
            {"tolerance": given.tolerance / GAIN ** (level - 1)}
            if given.tolerance
            else {"level": given.level or level}
        )
        accuracy, has_contact = given.model_copy(update=finer), bool(self.case.face_contact)
        return self._solved_case.model_copy(
            update={"accuracy": accuracy, "face_contact": has_contact}
        )

    def _along(self, front: MarkedFront, size: float, refined: Refined, number: int) -> KAlong:
        """K on the mesh's front of this number, whose nodes lie between the markers."""
        found, bounds = refined.solved.fronts[number], refined.estimates[number]
        nodes = stations_of(found)
        places = shapely.points(front.section.surface.flat(nodes.points))
        u = shapely.line_locate_point(shapely.LineString(front.line()), places, normalized=True)
        used = np.flatnonzero(~nodes.near_surface)[: -1 if front.closed else None]
        used = used[np.argsort(u[used])]
        k = np.concatenate([found.K, bounds.K[:, None]], axis=1)[used]
        if self.case.face_contact:
            linear = (found.K - found.contact[0])[used, 0]
            k[:, 0] = self._below_zero(k[:, 0], linear, k[:, 3])
        axes = found.curve.axes(found.curve.u(found.s[used]))[:, :2]
        is_curved = not front.section.surface.is_plane
        solved = InSpace(front.lifted, nodes.points[used], axes, k, found.T[used], is_curved)
        return KAlong(front, size, u[used], k, solved)


def _mean_error(refined: Refined) -> float:
    """Of what a finer mesh would lessen."""
    pairs = zip(
        refined.solved.fronts, refined.relative(lambda each: each.K - each.facets), strict=True
    )
    return max(float(np.trapezoid(errors, front.s, axis=0).max()) for front, errors in pairs)
