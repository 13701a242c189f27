"""A crack that has been cut into a body: from the lines around it to its smooth fronts."""

from typing import NamedTuple

import numpy as np

from fem.arrays import Floats
from meshing.cracks.front import CrackSurface, Front, curve_through
from meshing.cracks.order import along_s, by_falling_x
from meshing.cracks.surface import Surface


class Rim(NamedTuple):
    """The lines around a crack, each as many points (p, i)."""

    surface: Surface
    fronts: list[Floats]  # a closed one repeats its first point
    curves: list[int]  # the number of the outline's curve that each front lies on
    mouth: list[Floats]


class CrackedSection(NamedTuple):
    """A crack where the mesher puts it, and the body's section there, in the case's units."""

    crack: CrackSurface
    loops: list[Floats]  # points (p, i) around the section, and around its holes


def crack_of(edges: Rim, number: int) -> CrackSurface:
    plane = edges.surface
    rim = [plane.flat(line) for line in (*edges.fronts, *edges.mouth)]
    segments = np.concatenate([np.stack([line[:-1], line[1:]], axis=1) for line in rim])
    fronts = []
    for k in by_falling_x(rim[: len(edges.fronts)]):
        points = edges.fronts[k][along_s(rim[k])]
        closed = bool((points[0] == points[-1]).all())
        # A ray that leaves the front into the crack crosses its rim an odd number of times.
        longest = np.linalg.norm(np.diff(points, axis=0), axis=1).argmax()
        start, end = points[longest : longest + 2]
        across = np.cross(plane.normal, end - start) @ plane.axes[::2].T
        crossings = _crossings(segments, plane.flat((start + end) / 2) + 1e-6 * across, across)
        mouths = () if closed else tuple(_mouth(edges, end) for end in points[[0, -1]])
        curve, sense = curve_through(points, closed), -1.0 if crossings % 2 else 1.0
        fronts.append(Front(plane, curve, sense, closed, number, edges.curves[k], mouths))
    return CrackSurface(plane, tuple(fronts))


def _crossings(segments: Floats, start: Floats, direction: Floats) -> int:
    """How many segments (k, 2, 2) a ray crosses."""
    along, across = ((segments - start) @ way for way in (direction, direction[::-1] * [1, -1]))
    cut = (across[:, 0] > 0) != (across[:, 1] > 0)
    share = across[cut, 0] / (across[cut, 0] - across[cut, 1])
    return int(np.sum(along[cut, 0] + share * np.diff(along[cut])[:, 0] > 0))


def _mouth(edges: Rim, end: Floats) -> Floats:
    """The direction in which the mouth leaves the end of a front."""
    lines = [line[::way] for line in edges.mouth for way in (1, -1)]
    line = min(lines, key=lambda each: float(np.linalg.norm(each[0] - end)))
    return (line[1] - line[0]) / np.linalg.norm(line[1] - line[0])
