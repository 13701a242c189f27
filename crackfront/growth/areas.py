"""The cracks that fronts cut off their sections, and their conversion to and from a mesher's."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from crackfront.growth.markers import MarkedFront, resampled
from crackfront.growth.section import Section
from fem.arrays import Floats
from fem.errors import ComputeError
from meshing.cracks.front import CrackSurface, Front, curve_through
from meshing.cracks.surface import Shape, Surface

STEEPEST = np.radians(78)  # that a front may be over the plane of its section's x and z


class CrackArea(NamedTuple):
    shape: Shape
    fronts: list[MarkedFront]

    @property
    def size(self) -> float:
        """How far a point of it can be from its fronts. That is a, for the handbook's cracks."""
        left, bottom, right, top = self.shape.bounds
        grid = np.meshgrid(np.linspace(left, right, 41), np.linspace(bottom, top, 41))
        inside = np.stack(grid, axis=-1)[shapely.contains_xy(self.shape, *grid)]
        shares = np.linspace(0, 1, 400)
        rim = shapely.line_interpolate_point(self.shape.exterior, shares, normalized=True)
        lines = shapely.MultiLineString([front.line(times=4) for front in self.fronts])
        return float(shapely.distance(np.r_[shapely.points(inside), rim], lines).max())


def areas_of(fronts: Sequence[MarkedFront]) -> list[CrackArea]:
    found = []
    for section in dict.fromkeys(front.section for front in fronts):
        own = [front for front in fronts if front.section is section]
        lines = [front.line(1e-3 * front.length, 32) for front in own]
        edges = shapely.union_all([section.boundary, *map(shapely.LineString, lines)])
        probes = [_left_of(line) for line in lines]
        for face in shapely.get_parts(shapely.polygonize([edges])):
            if around := [f for f, at in zip(own, probes, strict=True) if face.contains(at)]:
                found.append(CrackArea(face, around))
    if sum(len(area.fronts) for area in found) != len(fronts):
        raise ComputeError("a front no longer cuts a crack off the section")
    return found


def _left_of(line: Floats) -> Shape:
    start, end = line[len(line) // 2 :][:2]
    return shapely.Point((start + end) / 2 + 0.01 * (end - start)[::-1] * [-1, 1])


def gaps_between(fronts: Sequence[MarkedFront]) -> Floats:
    """About the distance from each front to each crack that is on another surface."""
    if len({front.section for front in fronts}) < 2:
        return np.empty(0)
    gaps = []
    for area in areas_of(fronts):
        section = area.fronts[0].section
        for front in (each for each in fronts if each.section is not section):
            points = front.section.surface.lifted(front.line(times=2))
            flat = shapely.points(section.surface.flat(points))
            feet = shapely.get_coordinates(shapely.shortest_line(area.shape, flat))[::2]
            gaps.append(np.linalg.norm(section.surface.lifted(feet) - points, axis=1).min())
    return np.array(gaps)


def sizes_of(fronts: Sequence[MarkedFront]) -> list[float]:
    """The size of the crack behind each front."""
    sizes = {front: area.size for area in areas_of(fronts) for front in area.fronts}
    return [sizes[front] for front in fronts]


def with_new_markers(fronts: Sequence[MarkedFront], inset: float) -> list[MarkedFront]:
    return [resampled(*pair, inset) for pair in zip(fronts, sizes_of(fronts), strict=True)]


def marked(front: Front, section: Section) -> MarkedFront:
    """A mesher's front, with even markers that have the crack to their left in the section."""
    points = section.surface.flat(front.at(np.linspace(0, front.length, 401)))
    points[-1] = points[0] if front.closed else points[-1]
    way = int(np.sign(front.sense * front.surface.normal @ section.surface.normal))
    return MarkedFront(section, front.crack, points[::way])


def surface_of(area: CrackArea, axes: Floats) -> CrackSurface:
    """The crack as a mesher takes it, and if it is plane, with the axes (3, i) of its first one."""
    plane = area.fronts[0].section.surface
    inside = np.array(area.shape.point_on_surface().coords[0])
    own = Surface(plane.lifted(inside), axes) if plane.is_plane else plane.about(inside)
    sense, fronts = float(np.sign(plane.normal @ own.normal)), []
    for front in area.fronts:
        curve = curve_through(plane.lifted(front.line(times=2)), front.closed)
        if (own.normals(curve(curve.x)) @ own.normal).min() < np.cos(STEEPEST):
            raise ComputeError(
                f"the crack has turned through over {2 * np.degrees(STEEPEST):.0f} degrees"
            )
        fronts.append(Front(own, curve, sense, front.closed, front.crack))
    return CrackSurface(own, tuple(fronts))
