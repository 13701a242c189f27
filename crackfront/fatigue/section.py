"""The plane that cracks grow in: the body's section there, and what the fronts cut off it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely

from crackfront.fatigue.front import Front
from fem.arrays import Floats
from fem.errors import ComputeError
from meshing.cad.description import CrackedSolid, Outline
from meshing.cad.sections import cuts_of

Shape = Any  # shapely's

_WHOLE_TURN = 6  # radians, less a margin
_COPLANAR = 1e-6  # in radians, and of the section's size
_CHORDS = 1e-7  # of that size, by which its outline may be simplified
_SHARP = np.radians(20)  # a corner that turns less is passed with no event
_GRAZING = np.sin(np.radians(6))  # between a front and the surface that it ends on


@dataclass(frozen=True, eq=False)
class Section:
    frame: Outline
    shape: Shape

    @cached_property
    def boundary(self) -> Shape:
        return self.shape.boundary

    @cached_property
    def loops(self) -> list[Floats]:
        """Each with the material to its left."""
        rings = shapely.get_parts(shapely.orient_polygons(self.shape).boundary)
        return [shapely.get_coordinates(ring) for ring in rings]

    @cached_property
    def corners(self) -> Floats:
        found = []
        for loop in self.loops:
            sides = np.diff(loop, axis=0) @ [1, 1j]
            found.append(loop[:-1][np.abs(np.angle(sides / np.roll(sides, 1))) > _SHARP])
        return np.vstack(found)


class Touch(NamedTuple):
    """Where a front meets something that it cannot simply grow past."""

    plane: int
    place: Floats


class Crack(NamedTuple):
    shape: Shape
    fronts: list[Front]


def sections_of(solid: CrackedSolid) -> tuple[list[Section], list[Front], list[Outline]]:
    """With the initial fronts, and the outline of each initial crack."""
    sections: list[Section] = []
    fronts, cuts = [], cuts_of(solid)
    for crack, (outline, loops, lines) in enumerate(cuts):
        size = np.ptp(np.vstack(loops), axis=0).max()
        plane = next((k for k, s in enumerate(sections) if _coplanar(s.frame, outline, size)), None)
        if plane is None:
            plane, rings = len(sections), [shapely.LineString(outline.flat(x)) for x in loops]
            shape = shapely.build_area(shapely.union_all(rings)).simplify(_CHORDS * size)
            sections.append(Section(outline, shape))
        frame = sections[plane].frame
        way = round(np.linalg.det(frame.axes[::2] @ outline.axes[::2].T))
        fronts += [Front(plane, crack, _thinned(frame.flat(line[::way]))) for line in lines]
    return sections, fronts, [cut.outline for cut in cuts]


def _coplanar(one: Outline, other: Outline, size: float) -> bool:
    apart = abs((other.centre - one.centre) @ one.normal) / size
    return bool(max(apart, np.linalg.norm(np.cross(one.normal, other.normal))) < _COPLANAR)


def _thinned(points: Floats) -> Floats:
    """About evenly spaced. A closed line is closed to the last digit."""
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))]
    kept = np.unique(np.searchsorted(along, np.linspace(0, along[-1], 401)[:-1]))
    closed = np.hypot(*(points[-1] - points[0])) < 1e-9 * along[-1]
    return np.r_[points[kept], points[:1] if closed else points[-1:]]


def ends_of(section: Section, front: Front, reach: float) -> Floats | Touch:
    """The u at which a front meets the surface, within `reach` of its two ends."""
    points = front.line(reach)
    line, (low, high) = shapely.LineString(points), (points.min(axis=0), points.max(axis=0))
    near = shapely.clip_by_rect(section.boundary, *(low - reach), *(high + reach))
    places = shapely.get_coordinates(line.intersection(near))
    if front.closed:
        return Touch(front.plane, places.mean(axis=0)) if len(places) else np.array([0.0, 1])
    if not len(places):
        return Touch(front.plane, front.points[0])
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))]
    known = np.r_[-reach / front.length, front.finely(8), 1 + reach / front.length]
    u = np.interp(shapely.line_locate_point(line, shapely.points(places)), along, known)
    ends = np.array([u[np.abs(u - end).argmin()] for end in (0, 1)])
    inward = np.array([1e-3, -1e-3])
    depths = shapely.distance(shapely.points(front.at(ends + inward)), near)
    lost = (np.abs(ends - [0, 1]) > reach / front.length) | (ends[0] == ends[1])
    for end in np.flatnonzero(lost | (depths < _GRAZING * 1e-3 * front.length)):
        return Touch(front.plane, front.points[-end])
    between = places[(ends[0] < u) & (u < ends[1])]
    return Touch(front.plane, between[0]) if len(between) else ends


def advanced(section: Section, front: Front, moves: Floats) -> Front:
    """An end that would move into the body moves as far along the surface, as Huygens has it.

    To continue its front to the surface would let it run ahead without limit.
    """
    points = front.points + moves
    for end in () if front.closed else (0, -1):
        if shapely.contains_xy(section.shape, *points[end]):
            nearest = shapely.shortest_line(section.boundary, shapely.Point(points[end])).coords[0]
            along = nearest - front.points[end]
            gain = np.hypot(*moves[end]) / max(np.hypot(*along), 1e-300)
            points[end] = front.points[end] + min(gain, 1 / _GRAZING) * along
    return front.through(points)


def corner_passed(section: Section, before: Front, after: Front) -> Touch | None:
    for old, new in zip(before.points[[0, -1]], after.points[[0, -1]], strict=True):
        way = np.hypot(*(section.corners - old).T) + np.hypot(*(section.corners - new).T)
        for corner in section.corners[way < 1.5 * np.hypot(*(new - old))]:
            return None if before.closed else Touch(before.plane, corner)
    return None


def meeting(fronts: Sequence[Front]) -> Touch | None:
    """Of two fronts in one plane, or of one with itself."""
    lines = [shapely.LineString(front.line(times=4)) for front in fronts]
    for k, (front, line) in enumerate(zip(fronts, lines, strict=True)):
        if not line.is_simple:
            pieces = shapely.get_parts(shapely.node(line))
            return Touch(front.plane, np.array(pieces[1].coords[0]))
        for other, its in zip(fronts[:k], lines, strict=False):
            if other.plane == front.plane and line.intersects(its):
                return Touch(front.plane, shapely.get_coordinates(line.intersection(its))[0])
    return None


def cracks_of(sections: Sequence[Section], fronts: Sequence[Front]) -> list[Crack]:
    found = []
    for plane, section in enumerate(sections):
        own = [front for front in fronts if front.plane == plane]
        lines = [front.line(1e-3 * front.length, 32) for front in own]
        edges = shapely.union_all([section.boundary, *map(shapely.LineString, lines)])
        probes = [_left_of(line) for line in lines]
        for face in shapely.get_parts(shapely.polygonize([edges])):
            if around := [f for f, at in zip(own, probes, strict=True) if face.contains(at)]:
                found.append(Crack(face, around))
    if sum(len(crack.fronts) for crack in found) != len(fronts):
        raise ComputeError("a front no longer cuts a crack off the section")
    return found


def _left_of(line: Floats) -> Shape:
    start, end = line[len(line) // 2 :][:2]
    return shapely.Point((start + end) / 2 + 0.01 * (end - start)[::-1] * [-1, 1])


def size_of(crack: Crack) -> float:
    """How far a point of it can be from its fronts: a, for each of the handbook's cracks."""
    left, bottom, right, top = crack.shape.bounds
    grid = np.reshape(
        np.meshgrid(np.linspace(left, right, 41), np.linspace(bottom, top, 41)), (2, -1)
    )
    rim = shapely.line_interpolate_point(
        crack.shape.exterior, np.linspace(0, 1, 400), normalized=True
    )
    points = np.r_[shapely.points(grid.T[shapely.contains_xy(crack.shape, *grid)]), rim]
    lines = shapely.MultiLineString([front.points for front in crack.fronts])
    return float(shapely.distance(points, lines).max())


def outline_of(section: Section, crack: Crack, initial: Outline) -> Outline:
    """For the mesher, in the initial crack's axes. The fronts end a little outside the body."""
    centre = section.frame.lifted(np.array(crack.shape.point_on_surface().coords[0]))
    outline, splines = replace(initial, centre=centre, half_axes=None), []
    # A front that encloses the centre would be taken for the only one, if it came first.
    for front in sorted(
        crack.fronts, key=lambda each: bool(each.curvature @ each.lengths > _WHOLE_TURN)
    ):
        u = front.finely(2)
        points = front.at(u if front.closed else np.r_[-u[1], u, 2 - u[-2]])
        flat = outline.flat(section.frame.lifted(points))
        splines.append(np.r_[flat[:-1], flat[:1]] if front.closed else flat)
    return replace(outline, splines=tuple(splines))
