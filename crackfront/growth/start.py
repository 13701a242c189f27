"""What a growth starts from: the body, its sections, and the initial cracks' fronts in those."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from crackfront.cases.case import Case
from crackfront.growth.areas import CrackArea, marked, surface_of, with_new_markers
from crackfront.growth.markers import MarkedFront
from crackfront.growth.section import Section, sections_of
from crackfront.kinds.body import Body, Growable
from crackfront.kinds.kind import body_of
from fem.arrays import Floats
from meshing.cad.sections import uncracked_skin
from meshing.cracks.front import CrackSurface
from meshing.cracks.surface import Surface
from meshing.imported.skin import Skin


@dataclass(frozen=True)
class Start:
    body: Body
    growable: Growable
    sections: Sequence[Section]
    planes: Sequence[Surface]  # of each initial crack, with its own origin and axes
    fronts: Sequence[MarkedFront]  # always in the initial cracks' own sections

    @cached_property
    def skins(self) -> list[Skin]:
        """That of the body which each initial crack is in."""
        if find := self.growable.skin:
            return list(map(find, range(len(self.planes))))
        assert self.growable.solid
        return [uncracked_skin(self.growable.solid)] * len(self.planes)

    def cracks_of(self, areas: Sequence[CrackArea]) -> list[CrackSurface]:
        return [surface_of(area, self.planes[area.fronts[0].crack].axes) for area in areas]

    def along_axes(self, front: MarkedFront, points: Floats) -> Floats:
        """Points (p, 2) of a front's section, in the x and z of the crack that it grew from."""
        return self.growable.charts[front.crack].flat(front.section.surface.lifted(points))

    def sizes(self, fronts: Sequence[MarkedFront]) -> dict[str, float]:
        """How far some fronts reach along those axes, under the names that the geometry has."""
        reaches = np.abs(np.vstack([self.along_axes(f, f.line()) for f in fronts])).max(axis=0)
        return {key: float(reaches[axis]) for key, axis in self.growable.sizes.items()}


def start_of(case: Case) -> Start:
    body = body_of(case.geometry).for_case(case)
    growable = body.growable()
    cut = growable.sections()
    cracks, sections = [each.crack for each in cut], sections_of(cut)
    fronts = [marked(front, sections[front.crack]) for crack in cracks for front in crack.fronts]
    return Start(
        body,
        growable,
        list(dict.fromkeys(sections)),
        [crack.surface for crack in cracks],
        with_new_markers(fronts, case.accuracy.inset),
    )
