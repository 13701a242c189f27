"""Leak before break: the through crack that a surface crack makes when its ligament gives way."""

from collections.abc import Sequence

import numpy as np
import shapely

from crackfront.growth.areas import CrackArea, areas_of, with_new_markers
from crackfront.growth.markers import MarkedFront
from crackfront.growth.section import Section
from fem.arrays import Floats, unit
from meshing.cracks.surface import Shape

_MARKERS = 41


def through_the_wall(fronts: Sequence[MarkedFront], inset: float) -> list[MarkedFront]:
    """With the largest surface crack made a through one, or none if there is no such crack.

    Its fronts go straight across the wall. Each is half the wall beyond an end of the mouth, for
    the tearing that comes with the ligament's failure (after BS 7910, for a ductile one).
    """
    for area in sorted(areas_of(fronts), key=lambda each: -each.shape.area):
        if len(area.fronts) == 1 and not area.fronts[0].closed and (own := _across(area)):
            others = [front for front in fronts if front is not area.fronts[0]]
            return with_new_markers([*own, *others], inset)
    return []


def _across(area: CrackArea) -> list[MarkedFront]:
    front = area.fronts[0]
    section, (first, last) = front.section, front.points[[0, -1]]
    # The material is to the left of its outline, and the crack to the left of its front. So the
    # outline runs on from the mouth at the front's first end, and comes to it at the last.
    lines = [_ray_beyond(section, first, 1), _ray_beyond(section, last, -1)]
    wall = min(line.length for line in lines)
    if not wall or lines[0].distance(lines[1]) < wall / 2:  # they cross, or it is through already
        return []
    width = 1e-4 * area.size
    pieces = shapely.get_parts(section.shape.difference(shapely.union_all(lines).buffer(width)))
    piece = max(pieces, key=lambda each: each.intersection(area.shape).area)
    is_between = all(piece.distance(line) < 2 * width for line in lines)
    if not is_between or area.shape.difference(piece).area > 1e-3 * area.shape.area:
        return []
    ends = shapely.get_coordinates(lines[0]), shapely.get_coordinates(lines[1])[::-1]
    return [MarkedFront(section, front.crack, np.linspace(a, b, _MARKERS)) for a, b in ends]


def _ray_beyond(section: Section, end: Floats, way: int) -> Shape:
    ring = min(map(shapely.LinearRing, section.loops), key=shapely.Point(end).distance)
    at = ring.project(shapely.Point(end))
    return _ray(section, ring, at + way * _ray(section, ring, at).length / 2)


def _ray(section: Section, ring: Shape, at: float) -> Shape:
    """From a place on the outline, square to it and as far as the other side."""
    step = 1e-3 * np.sqrt(section.shape.area)
    places = ring.interpolate((at + step * np.array([-1, 0, 1])) % ring.length)
    before, start, after = shapely.get_coordinates(places)
    inward = unit(after - before)[::-1] * [-1, 1]
    line = shapely.LineString([start + step * inward, start + section.shape.length * inward])
    hits = shapely.get_coordinates(line.intersection(section.boundary))
    return shapely.LineString([start, min(hits, key=lambda x: (x - start) @ inward, default=start)])
