"""The surfaces that a growth's cracks follow, as all of its solves together give them.

Each new solve moves them a little. The growth is then followed again from its start, with every
solved front put into the new sections, and with its K as it is once it has turned onto them.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import shapely

from crackfront.growth.areas import CrackArea, areas_of
from crackfront.growth.directions import (
    SHARPEST,
    Direction,
    directions_of,
    has_left_its_plane,
    in_space,
    why_plane,
)
from crackfront.growth.markers import MarkedFront
from crackfront.growth.notches import along_notches
from crackfront.growth.problem import Problem
from crackfront.growth.section import Section
from crackfront.growth.source import InSpace, KAlong, Solve
from crackfront.growth.sweeping import Step, relief_of, step_of
from crackfront.handbook.kinks import after_kink
from fem.arrays import Floats, lengths_along, unit
from fem.errors import ComputeError
from meshing.cracks.relief import inclined
from meshing.cracks.surface import Panel, Shape, Surface, central_way
from meshing.cutting.curved_section import curved_section

_STEEP = np.cos(np.radians(35))  # from here on, the x and z are those of the least steep plane
_KINK = np.radians(2)  # a lesser one needs no edges of its own
_NOISE = 1e-5  # of a crack's size, in its section's outline

Stages = list[list[Solve]]


def on_its_path(plane: Problem, stages: Stages) -> Problem:
    """The problem on the surfaces that the solves give. They are put on those, in place."""
    if why_plane(plane.case):
        return plane
    turns = partial(has_left_its_plane, plane)
    _drop_what_stayed_plane(stages, plane)
    if not any(turns(solve) for stage in stages for solve in stage):
        return replace(plane, moves_the_path=turns)
    solves = [guide for stage in stages for solve in stage for guide in solve.guides]
    directions = [_biased(directions_of(plane, solve), plane.bias) for solve in solves]
    sections: dict[int, Section] = {}
    for cracks in _groups(plane, stages):
        own = [
            [
                (d, each.size)
                for d, each in zip(found, solve.along, strict=True)
                if each.front.crack in cracks
            ]
            for found, solve in zip(directions, solves, strict=True)
        ]
        try:
            section = _section(plane, cracks, own)
        except shapely.errors.GEOSException as error:
            raise ComputeError(
                f"the body's section on the crack's path was not found: {error}"
            ) from None
        sections |= dict.fromkeys(cracks, section)
    stages[:] = [[_moved(plane, solve, sections) for solve in stage] for stage in stages]
    return replace(plane, first=stages[0][0], moves_the_path=lambda solve: True)


def _biased(directions: list[Direction], bias: float) -> list[Direction]:
    return [each._replace(kinks=each.kinks + bias) for each in directions]


def _drop_what_stayed_plane(stages: Stages, plane: Problem) -> None:
    """A store may have fronts that were kept plane beyond the place where the crack turns."""
    solves = [(n, k, solve) for n, stage in enumerate(stages) for k, solve in enumerate(stage)]
    if any(solve.is_curved for *_, solve in solves):
        return
    for number, place, solve in solves:
        if has_left_its_plane(plane, solve):
            del stages[number + 1 :], stages[number][place + 1 :]
            return


def _groups(problem: Problem, stages: Stages) -> list[list[int]]:
    """The cracks that share a surface. Each has its own, unless some in its plane have merged."""
    left, groups = {front.crack for front in stages[-1][0].fronts}, []
    for section in problem.start.sections:
        cracks = sorted({f.crack for f in problem.start.fronts if f.section is section})
        groups += [[each] for each in cracks] if left.issuperset(cracks) else [cracks]
    return groups


def _section(
    problem: Problem, cracks: list[int], solves: list[list[tuple[Direction, float]]]
) -> Section:
    """`solves` have the direction and the size of each front of these cracks."""
    start, only = problem.start, [[direction for direction, _ in own] for own in solves]
    first = [step_of(*each, only[1] if only[1:] else ()) for each in solves[0]]
    later = [
        step_of(*each, before)
        for before, own in zip(only, solves[1:], strict=False)
        for each in own
    ]
    initial, steps = start.planes[cracks[0]], [*first, *later]
    plane = _plane_for(initial, steps)
    areas = areas_of([front for front in start.fronts if front.crack in cracks])
    size = min(step.size for step in steps)
    ahead = shapely.box(*1e9 * size * np.array([-1, -1, 1, 1]))
    panels = [panel for area in areas for panel in _behind(area, plane)]
    held = along_notches(start.skins[cracks[0]], areas, steps)
    panels.append(Panel(ahead, relief_of(plane, first, later, held, problem.equivalent.nu)))
    kinked = (step.direction for step in first if np.abs(step.direction.kinks).max() > _KINK)
    creases = *initial.creases, *(plane.flat(each.solved.markers) for each in kinked)
    surface = Surface(plane.origin, plane.axes, tuple(panels), creases)

    ends = [step.direction.solved.markers[[0, -1]] for step in steps]
    sizes = np.repeat([step.size for step in steps], 2)
    shape = curved_section(start.skins[cracks[0]], surface, np.vstack(ends), sizes)
    return Section(areas[0].fronts[0].section.number, surface, shape.simplify(_NOISE * size))


def _plane_for(initial: Surface, steps: Sequence[Step]) -> Surface:
    """That of the x and z. A crack that was given as a curved surface keeps its own."""
    normals = [initial.normal[None]]
    for direction, *_ in steps:
        ahead, up = direction.solved.axes.swapaxes(0, 1)
        own = np.cross(np.cross(ahead, up), direction.ways)
        own *= -1 if _is_upside_down(direction.solved, initial) else 1
        normals.append(own[direction.weights > direction.weights.max() / 10])
    if not initial.is_plane or (np.vstack(normals) @ initial.normal).min() > _STEEP:
        return Surface(initial.origin, initial.axes)
    normal = central_way(np.vstack(normals))
    halfway = unit(normal + initial.normal)
    axes = initial.axes - np.outer(initial.axes @ normal, halfway) / (halfway @ normal)
    return Surface(initial.origin, np.array([axes[0], normal, axes[2]]))


def _is_upside_down(solved: InSpace, surface: Surface) -> bool:
    """A plane crack's normal may be opposite to that of the one which it will merge with."""
    return not solved.is_curved and bool(solved.axes[0, 1] @ surface.normal < 0)


def _behind(area: CrackArea, plane: Surface) -> list[Panel]:
    """The panels of an initial crack, in another x and z. They go on beyond its mouth."""
    section = area.fronts[0].section
    shape = area.shape.union(_beyond_the_mouth(area)).buffer(1e-7 * area.size, quad_segs=1)
    if not (surface := section.surface).is_plane:
        own = [Panel(shape.intersection(each), relief) for each, relief in surface.panels]
        return [*own, *(Panel(shape.intersection(x.buffer(area.size)), r) for x, r in own)]
    slopes = -(plane.axes[::2] @ surface.normal) / (plane.normal @ surface.normal)
    shape = shapely.transform(shape, lambda flat: plane.flat(surface.lifted(flat)))
    return [Panel(shape, inclined(0.0, slopes))]


def _beyond_the_mouth(area: CrackArea) -> Shape:
    """What lies outside the body, and nearer to a crack's mouth than to any other surface."""
    section, size = area.fronts[0].section, area.size
    ends = [x for front in area.fronts if not front.closed for x in front.points[[0, -1]]]
    spacing = min(size, *(front.length for front in area.fronts)) / 8
    around, discs = area.shape.buffer(2 * size), shapely.MultiPoint(ends).buffer(spacing, 64)
    outline = section.boundary.intersection(around.buffer(2 * size)).difference(discs)
    outline = outline.simplify(spacing / 100).segmentize(max(spacing, outline.length / 2000))
    places = np.unique(shapely.get_coordinates(outline), axis=0)
    # GEOS makes wrong cells of points that lie on a grid.
    points = shapely.points(
        places + 1e-6 * spacing * np.random.default_rng(0).normal(size=places.shape)
    )
    mouth = shapely.multipoints(points[shapely.dwithin(area.shape, points, spacing / 100)])
    cells = shapely.voronoi_polygons(shapely.multipoints(points), extend_to=around)
    cells = shapely.get_parts(cells)
    own = shapely.union_all(shapely.make_valid(cells[shapely.intersects(cells, mouth)]))
    return own.intersection(around).difference(section.shape)


def _moved(problem: Problem, solve: Solve, sections: dict[int, Section]) -> Solve:
    along = (_along(a, in_space(problem, a), sections[a.front.crack]) for a in solve.along)
    return replace(solve, along=tuple(along))


def _along(along: KAlong, solved: InSpace, section: Section) -> KAlong:
    surface = section.surface
    if _is_upside_down(solved, surface):
        solved = replace(solved, axes=solved.axes * [[1], [-1]], k=solved.k * [[1], [-1], [1], [1]])
    points, places = surface.flat(solved.markers), surface.flat(solved.places)
    front = MarkedFront(section, along.front.crack, points)
    u = _places_on(front, places)
    if np.sum(front.normals(u) * (solved.axes[:, 0] @ surface.axes[::2].T)) < 0:
        front, u = front.through(points[::-1]), 1 - u
    kinks = solved.angles_to(surface).clip(-SHARPEST, SHARPEST)
    k = np.concatenate([after_kink(solved.k[:, :3], kinks), solved.k[:, 3:]], axis=1)
    order = np.unique(u % 1 if front.closed else u, return_index=True)[1]
    return KAlong(front, along.size, (u % 1 if front.closed else u)[order], k[order], solved)


def _places_on(front: MarkedFront, points: Floats) -> Floats:
    line = front.line()
    along = shapely.line_locate_point(shapely.LineString(line), shapely.points(points))
    return np.interp(along, lengths_along(line), front.finely(8))
