"""How large the triangles of the skin and the tetrahedra are. They grow away from the fronts."""

from collections.abc import Callable, Container, Sequence
from math import dist, inf
from typing import Any

import numpy as np

from fem.arrays import Floats, unit
from fem.errors import require
from meshing.cracks.front import Front
from meshing.cracks.surface import Surface
from meshing.insertion.room import GRAZING, least_gap
from meshing.resolution import Resolution

Point = tuple[float, float, float]
Size = Callable[[Point, float], float]
"""The size of the cells at a point, given the size that Gmsh would take there."""

# These hold at level 1. Larger numbers give fewer unknowns and a larger error.
GROWTH = 0.5  # a cell's size over its distance from a front
DETAIL = 0.1  # however curved a face is, its triangles need be no smaller, over that distance
_UNCRACKED, _FINEST = 0.5, 0.02  # with no crack, the range of sizes over the usual largest
LEVELLING = 0.05  # how fast triangles may shrink away from an end, above a shallow front
_END = 1.0  # the triangles at the end of a front, over the depth at which tips are read
_BEND = 0.3  # radians that a triangle may span on a curved crack,
_SHARPEST = 0.25  # unless it would be smaller than this share of its usual size
CLEAR = 0.6  # the triangles at an end, over the distance to an edge that does not run through it


def end_size(
    front: Front, end: int, resolution: Resolution, place: Callable[[Floats], str]
) -> float:
    """Of the triangles at a front's first (0) or last (1) end, where no edge is near."""
    angle = np.arcsin(np.linalg.norm(np.cross(front.inward(end), front.mouths[end])).clip(0, 1))
    require(
        angle > GRAZING,
        f"the front grazes the surface at {place(front.points[-end])}: it meets it at "
        f"{np.degrees(angle):.1f} degrees, and needs {np.degrees(GRAZING):.0f}. "
        "Make the crack a little larger or smaller",
    )
    return _END * resolution.front_step * resolution.inset * front.depth(end)


def set_sizes(gmsh: Any, size: Size, straight: Container[tuple[int, int]] = ()) -> None:
    """Gives Gmsh the sizes. Curvature sets none on the faces and edges that are `straight`."""
    gmsh.model.mesh.setSizeCallback(
        lambda dim, tag, x, y, z, own: size((x, y, z), inf if (dim, tag) in straight else own)
    )


def on_the_skin(
    largest: float, fronts: Sequence[Front], at_ends: list[list[float]], step: float, detail: float
) -> Size:
    """The triangles at the ends of each front have the sizes `at_ends`."""
    if not fronts:
        return lambda _, own: min(max(own, _FINEST * detail * largest), _UNCRACKED * largest)
    nearest = nearest_of(np.vstack([front.points for front in fronts]))
    sizes = [size for each in at_ends for size in each]
    ends = list(zip(np.vstack([f.at(f.ends) for f in fronts]).tolist(), sizes, strict=True))
    least = min([*sizes, *(GROWTH * step * least_gap(front) for front in fronts)])

    def size(point: Point, by_curvature: float) -> float:
        away = nearest(point)[0]
        wanted = min(GROWTH * step * away, largest, max(by_curvature, DETAIL * detail * away))
        return max(wanted, least, *(own - LEVELLING * dist(point, end) for end, own in ends))

    return size


def inside(largest: float, stations: Floats, sizes: Floats, radii: Floats, step: float) -> Size:
    """The cells at the fronts' `stations` have the given sizes, out to the given radii."""
    nearest, first, within = nearest_of(stations), sizes.tolist(), radii.tolist()

    def size(point: Point, own: float) -> float:
        away, k = nearest(point)
        return float(min(own, largest, first[k] + GROWTH * step * max(0, away - within[k])))

    return size


def seen_flat(size: Size, surface: Surface, rim: Floats) -> Size:
    """The sizes on a crack within some points (p, 2), in the x and z of its surface.

    They are smaller where it is steep, and where it bends.
    """
    if surface.is_plane:
        return lambda at, own: size(tuple(surface.lifted(np.array(at[:2]))), own)
    step = 1e-4 * np.ptp(rim, axis=0).max()
    around = step * np.array([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1]])

    def flat_size(at: Point, own: float) -> float:
        found = surface.relief(at[:2] + around)
        point = surface.origin + np.array([at[0], found[0, 0], at[1]]) @ surface.axes
        normals, wanted = unit(np.c_[np.ones(5), found[:, 1:]]), size(tuple(point), own)
        # Beside a crease, one of the two ways along each axis stays on the same panel.
        turn = np.linalg.norm(normals[1:] - normals[0], axis=1).reshape(2, 2).min(axis=0).max()
        bent = max(_BEND * step / max(turn, 1e-300), _SHARPEST * wanted)
        return float(min(wanted * np.sqrt(normals[0, 0]), bent))

    return flat_size


def nearest_of(points: Floats) -> Callable[[Point], tuple[float, int]]:
    """About the distance to the nearest point, and its number.

    Gmsh asks for one place at a time, along lines and very often, and a tree is slower at that.
    """
    centre, listed = points.mean(axis=0), points.tolist()
    local = points - centre
    halves = np.sum(local**2, axis=1) / 2
    asked, reach, nearest = (0.0, 0.0, 0.0), -1.0, 0

    def query(point: Point) -> tuple[float, int]:
        nonlocal asked, reach, nearest
        if dist(point, asked) > reach:
            nearest = int((halves - local @ (point - centre)).argmin())
            asked, reach = point, 0.1 * dist(point, listed[nearest])
        return dist(point, listed[nearest]), nearest

    return query
