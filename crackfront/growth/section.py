"""The body's section on a surface that cracks grow in."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from fem.arrays import Floats
from meshing.cracks.rim import CrackedSection
from meshing.cracks.surface import Shape, Surface

_COPLANAR = 1e-6  # in radians, and as a share of the section's size
_CHORDS = 1e-7  # the share of that size by which its outline may be simplified
_ON_A_KINK = 0.01  # of its length
_SHARP = np.radians(20)  # a front passes a corner that turns less with no event


@dataclass(frozen=True, eq=False)
class Section:
    number: int
    surface: Surface
    shape: Shape  # in the surface's x and z

    @cached_property
    def boundary(self) -> Shape:
        return self.shape.boundary

    @cached_property
    def loops(self) -> list[Floats]:
        """The points around each piece and each hole, with the material to their left."""
        rings = shapely.get_parts(shapely.orient_polygons(self.shape).boundary)
        return [shapely.get_coordinates(ring) for ring in rings]

    @cached_property
    def corners(self) -> Floats:
        found = []
        for loop in self.loops:
            sides = np.diff(loop, axis=0) @ [1, 1j]
            found.append(loop[:-1][np.abs(np.angle(sides / np.roll(sides, 1))) > _SHARP])
        corners = np.vstack(found)
        # A crack's own kink is no corner of the body.
        for line in map(shapely.LineString, self.surface.creases):
            corners = corners[
                ~shapely.dwithin(line, shapely.points(corners), _ON_A_KINK * line.length)
            ]
        return corners


def sections_of(cracks: Sequence[CrackedSection]) -> list[Section]:
    """The section of each crack. Cracks in one plane share that of the first of them."""
    found: list[Section] = []
    for (plane, *_), loops in cracks:
        size = np.ptp(np.vstack(loops), axis=0).max()
        section = next((each for each in found if _coplanar(each.surface, plane, size)), None)
        if section is None:
            rings = [shapely.LineString(plane.flat(loop)) for loop in loops]
            shape = shapely.build_area(shapely.union_all(rings)).simplify(_CHORDS * size)
            section = Section(len(set(found)), plane, shape)
        found.append(section)
    return found


def _coplanar(one: Surface, other: Surface, size: float) -> bool:
    if not (one.is_plane and other.is_plane):
        return False
    apart = abs((other.origin - one.origin) @ one.normal) / size
    return bool(max(apart, np.linalg.norm(np.cross(one.normal, other.normal))) < _COPLANAR)
