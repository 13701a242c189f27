"""Which piece of a mesh's section each outline cuts off, and the fronts that this gives."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise, permutations
from typing import NamedTuple

import numpy as np
import shapely
from scipy.interpolate import CubicSpline
from scipy.spatial import KDTree

from fem.arrays import Floats, lengths_along
from fem.errors import InputError, require
from fem.mesh import place
from meshing.cracks.front import CrackSurface, curve_through
from meshing.cracks.outline import Outline
from meshing.cracks.rim import CrackedSection, Rim, crack_of
from meshing.cracks.surface import Shape, Surface
from meshing.cutting.creases import creases_of
from meshing.cutting.curved_section import curved_section
from meshing.cutting.section import section_of
from meshing.imported.skin import Skin

_SLACK = 1e-5  # of a crack's smaller size, to which the section is followed
SNAP = 1e-3  # of that size: a node of the surface that is no further from its plane is put in it
_SAMPLES = 2048  # along a curve of an outline
_POINTS = 513  # along a front
_TINY = 1e-7  # of a crack's larger size
_ON_SKIN = 0.06  # of a crack's area over its rim: a given rim that is no deeper lies on the skin
_GRID = 120  # points each way over a curved crack, from which distances are measured


class Cut(NamedTuple):
    """A crack in a mesh. The shapes are in its surface's x and z."""

    crack: CrackSurface
    shape: Shape
    mouth: Shape
    section: Shape  # of the body that it is in

    @property
    def size(self) -> float:
        return min(front.size for front in self.crack.fronts)

    @property
    def cracked_section(self) -> CrackedSection:
        rings = map(shapely.get_coordinates, shapely.get_parts(self.section.boundary))
        return CrackedSection(self.crack, list(map(self.crack.surface.lifted, rings)))

    def distances(self, points: Floats, most: Floats) -> Floats:
        """From points to the crack. They may be infinite where they are over `most`."""
        surface, (low, high) = self.crack.surface, np.reshape(self.shape.bounds, (2, 2))
        if not surface.is_plane:
            return self._samples.query(points, eps=0.05, distance_upper_bound=most.max(initial=1))[
                0
            ]
        flat, heights = surface.flat(points), surface.heights(points)
        near = np.hypot(np.linalg.norm(flat - flat.clip(low, high), axis=1), heights) <= most
        rough, gaps = self.shape.simplify(1e-3 * (high - low).min()), np.full(len(points), np.inf)
        gaps[near] = np.hypot(shapely.distance(rough, shapely.points(flat[near])), heights[near])
        return gaps

    @property
    def _samples(self) -> KDTree:
        low, high = np.reshape(self.shape.bounds, (2, 2))
        grid = np.reshape(np.meshgrid(*np.linspace(low, high, _GRID).T), (2, -1))
        rim = self.shape.boundary.simplify(1e-3 * self.size).segmentize(self.shape.length / 2000)
        flat = np.r_[grid.T[shapely.contains_xy(self.shape, *grid)], shapely.get_coordinates(rim)]
        return KDTree(self.crack.surface.lifted(flat))

    def section_in(self, plane: Surface) -> Shape:
        """In other axes of the same plane."""
        return shapely.transform(self.section, lambda x: plane.flat(self.crack.surface.lifted(x)))


def apart(cuts: list[Cut]) -> list[Cut]:
    """Refuses cracks that meet."""
    for (first, one), (second, other) in permutations(enumerate(cuts, 1), 2):
        plane, tiny = one.crack.surface, _SLACK * one.size
        for ring in shapely.get_parts(other.shape.boundary):
            points = other.crack.surface.lifted(shapely.get_coordinates(ring))
            heights = plane.heights(points)
            k = np.flatnonzero(heights[:-1] * heights[1:] < 0)
            shares = (heights[k] / (heights[k] - heights[k + 1]))[:, None]
            level = np.r_[
                points[np.abs(heights) < tiny], points[k] + shares * (points[k + 1] - points[k])
            ]
            for point in level[shapely.dwithin(one.shape, shapely.points(plane.flat(level)), tiny)][
                :1
            ]:
                raise InputError(
                    f"cracks {min(first, second)} and {max(first, second)} meet at {place(point)}. "
                    "Move them apart, or give one crack that covers both"
                )
    return cuts


def sections_on(bodies: Sequence[Skin], outline: Outline) -> list[Shape]:
    """One for each body that it meets."""
    surface, size = outline.surface, outline.sizes.min()
    if surface.is_plane:
        found = [section_of(each.points, each.faces, surface, _SLACK * size) for each in bodies]
    else:
        near = surface.lifted(np.vstack([*curves_of(outline, ()), *surface.creases]))
        found = [curved_section(each, surface, near, np.full(len(near), size)) for each in bodies]
    return [section for section in found if not section.is_empty]


def cuts_of(bodies: Sequence[Skin], outlines: Sequence[Outline], what: str = "mesh") -> list[Cut]:
    """`what` names the bodies in a message."""
    names = [f"crack {k + 1}" if len(outlines) > 1 else "the crack" for k in range(len(outlines))]
    return apart(
        [
            cut_of(bodies, each, sections_on(bodies, each), number, name, what)
            for number, (each, name) in enumerate(zip(outlines, names, strict=True))
        ]
    )


def cut_of(
    bodies: Sequence[Skin],
    outline: Outline,
    sections: Sequence[Shape],
    number: int,
    name: str,
    what: str = "mesh",
) -> Cut:
    """`sections` are in the outline's own x and z, and `name` stands for it in a message."""
    where, tiny = f"{name}, at {place(outline.centre)},", _TINY * outline.sizes.max()
    if outline.area is not None:
        sections = [each for each in sections if each.intersection(outline.area).area > tiny**2]
        outline = replace(outline, splines=tuple(_inner_rim(outline, sections, where)))
    curves = curves_of(outline, sections)
    pieces = [(piece, own) for own in sections for piece in _pieces(outline, own, curves, tiny)]
    require(bool(pieces), f"{where} {_why_it_misses(bodies, outline, what)}")
    choose = _nearest if outline.area is None else partial(_covered, outline.area)
    shape, section = choose(pieces, tiny, where)
    fronts = [
        (k, front)
        for k, curve in enumerate(curves)
        for front in _fronts(curve, shape, section, tiny, where)
    ]
    require(
        bool(fronts),
        f"{where} cuts the {what} in two: it covers the whole section there, and so has no front",
    )
    around = shapely.MultiLineString(curves).buffer(tiny, quad_segs=1)
    mouth, lifted = shapely.line_merge(shape.boundary.difference(around)), outline.surface.lifted
    lines = [lifted(shapely.get_coordinates(line)) for line in shapely.get_parts(mouth)]
    rim = Rim(outline.surface, [lifted(x) for _, x in fronts], [k for k, _ in fronts], lines)
    crack = crack_of(rim, number)
    creases = creases_of(crack, shape, outline.area is not None, where)
    return Cut(crack._replace(creases=creases), shape, mouth, section)


_Piece = tuple[Shape, Shape]  # and the section that it is a piece of


def _nearest(pieces: list[_Piece], tiny: float, where: str) -> _Piece:
    gaps = shapely.distance([piece for piece, _ in pieces], shapely.Point(0, 0))
    require(
        np.sort(np.r_[gaps, np.inf])[1] > 1.0001 * gaps.min() + tiny,
        f"{where} could be either of two pieces of the body's section, which are equally near. "
        "Move the centre toward one. For both, give two cracks",
    )
    return pieces[int(gaps.argmin())]


def _covered(area: Shape, pieces: list[_Piece], tiny: float, where: str) -> _Piece:
    """All the pieces that a user's surface lies on."""
    own = [each for each in pieces if each[0].intersection(area).area > each[0].area / 2]
    require(bool(own), f"{where} has a surface whose rim closes off no piece of the body's section")
    require(
        all(section is own[0][1] for _, section in own),
        f"{where} has a surface that lies in two bodies. Give a crack for each",
    )
    return shapely.union_all([piece for piece, _ in own]), own[0][1]


def _inner_rim(outline: Outline, sections: Sequence[Shape], where: str) -> Iterator[Floats]:
    """The smooth stretches of a user's rim that pass through the body, and not along its skin."""
    body = shapely.union_all(sections)
    crack = body.intersection(outline.area)
    inner = body.buffer(-_ON_SKIN * crack.area / max(crack.length, 1e-300))
    for points, line in zip(outline.splines, curves_of(outline, ()), strict=True):
        if inner.intersects(shapely.LineString(points if len(points) == 2 else line)):
            ends = points[[0, -1]]
            for end in ends[shapely.contains_xy(inner, *ends.T) & (ends[0] != ends[1]).any()]:
                raise InputError(
                    f"{where} has a surface whose rim has a corner inside the body, at "
                    f"{place(outline.surface.lifted(end))}. A front must be smooth, so round the "
                    "corner, or let the surface reach out of the body there"
                )
            yield points


def _why_it_misses(bodies: Sequence[Skin], outline: Outline, what: str) -> str:
    for skin in bodies if outline.surface.is_plane else ():
        heights = np.abs(outline.surface.heights(skin.points[skin.nodes])).max(axis=1)
        gaps = np.linalg.norm(skin.centres - outline.centre, axis=1) - skin.radii
        if np.any((heights <= SNAP * outline.sizes.min()) & (gaps < outline.sizes.max())):
            return (
                f"lies on the {what}'s surface and not in it. If that is a plane of symmetry, give "
                "the whole body, not a half"
            )
    points = np.vstack([skin.points[skin.corners.ravel()] for skin in bodies])
    low, high = points.min(axis=0), points.max(axis=0)
    return f"misses the {what}, which reaches from {place(low)} to {place(high)}"


def curves_of(outline: Outline, sections: Sequence[Shape]) -> list[Floats]:
    """Many points (p, 2) of each. An open one goes straight on until it is outside the body."""
    if outline.half_axes:
        angles = np.linspace(0, 2 * np.pi, _SAMPLES + 1) % (2 * np.pi)
        return [np.c_[np.cos(angles), np.sin(angles)] * outline.half_axes]
    found = []
    for points in outline.splines:
        closed = bool((points[0] == points[-1]).all())
        curve = curve_through(points, closed)
        s = np.linspace(0, curve.x[-1], _SAMPLES + 1)
        line = curve(s)
        if closed:
            found.append(np.r_[line[:-1], line[:1]])
            continue
        if not sections:
            found.append(line)
            continue
        first, last = (_onward(line[k], way * curve(s[k], 1) * s[1], sections) for k, way in _ENDS)
        found.append(np.vstack([first[::-1], line, last]))
    return found


_ENDS = (0, -1), (-1, 1)


def _onward(end: Floats, step: Floats, sections: Sequence[Shape]) -> Floats:
    count = _SAMPLES // 50
    while shapely.intersects_xy(sections, *(end + count * step)).any():
        count = int(1.2 * count)
    steps = np.unique(np.geomspace(1, 1.01 * count, _SAMPLES // 4).round())
    return end + np.outer(steps, step)


def _pieces(outline: Outline, section: Shape, curves: list[Floats], tiny: float) -> list[Shape]:
    if outline.encloses_centre and outline.area is None:
        pieces = shapely.get_parts(section.intersection(shapely.Polygon(curves[0]).buffer(0)))
    else:
        lines = shapely.union_all([section.boundary, shapely.MultiLineString(curves)])
        pieces = shapely.get_parts(shapely.polygonize(shapely.get_parts(lines)))
        pieces = pieces[shapely.contains(section, shapely.point_on_surface(pieces))]
    return list(pieces[shapely.area(pieces) > tiny * shapely.length(pieces)])


def _fronts(curve: Floats, shape: Shape, section: Shape, tiny: float, where: str) -> list[Floats]:
    """The stretches of a curve, between its meetings with the surface, that bound a crack."""
    line, closed = shapely.LineString(curve), bool((curve[0] == curve[-1]).all())
    meetings = shapely.points(shapely.get_coordinates(line.intersection(section.boundary)))
    count = np.arange(len(curve))
    ends = np.unique(
        np.interp(shapely.line_locate_point(line, meetings), lengths_along(curve), count)
    )
    is_loop = closed and not len(ends)
    ends = np.array([0, count[-1]]) if is_loop else np.r_[ends, ends[:closed] + count[-1]]
    smooth, found = CubicSpline(count, curve, bc_type="periodic" if closed else "natural"), []
    for start, end in pairwise(ends):
        middle = (start + end) / 2 % count[-1]
        on_it = shapely.Point([np.interp(middle, count, x) for x in curve.T])
        if section.boundary.distance(on_it) > tiny and shape.distance(on_it) < tiny:
            require(
                shape.boundary.distance(on_it) < tiny,
                f"{where} reaches both sides of its front, which closes off no piece of the "
                "body's section",
            )
            points = smooth(np.linspace(start, end, _POINTS))
            found.append(np.r_[points[:-1], points[:1]] if is_loop else points)
    return found
