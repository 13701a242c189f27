"""The uncracked solids of the built-in kinds, and their cracks' outlines."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from crackfront.cases.geometries.plate import Plate, direction
from fem.arrays import Floats
from meshing.cad.description import Blocks, Outline
from meshing.swept.fill import Region

Blank = tuple[Blocks, dict[str, Floats]]
"""An uncracked solid, and points on the faces that its loads act on."""


class Slab(NamedTuple):
    """A part of the plan, between two z."""

    left: float
    right: float
    bottom: float
    top: float


def blank(plan: Region, slabs: Sequence[Slab], cut: bool = False) -> Blank:
    """With the faces "top" and "bottom". With `cut`, all are parted at y = 0."""
    ys = [plan.low[1], *[0.0] * cut, plan.high[1]]
    boxes = tuple(
        (np.array([left, low, bottom]), np.array([right, high, top]))
        for left, right, bottom, top in slabs
        for low, high in pairwise(ys)
    )
    ends = {
        name: np.array([[(s.left + s.right) / 2, y, (s.bottom + s.top) / 2] for s in slabs])
        for name, y in (("top", ys[-1]), ("bottom", ys[0]))
    }
    return Blocks(
        boxes, tuple((hole.centre[0], hole.centre[1], hole.radius) for hole in plan.holes)
    ), ends


def plate_blank(plate: Plate, plan: Region, bottom: float = 0) -> Blank:
    return blank(plan, [Slab(plan.low[0], plan.high[0], bottom, bottom + plate.thickness)])


def crack_outline(start: float, inside: Floats, *splines: Floats, degrees: float = 0) -> Outline:
    """From x and z of a point in a crack, and of its fronts. Its x starts at x = `start`."""
    axes = np.array([[*direction(degrees), 0], [*direction(degrees + 90), 0], [0, 0, 1]])
    centre = np.array([start, 0, 0]) + inside @ axes[::2]
    return Outline(centre, axes, splines=tuple(spline - inside for spline in splines))


def ellipse_outline(start: float, axes: tuple[float, float]) -> Outline:
    """About x = `start`."""
    return replace(crack_outline(start, np.zeros(2)), half_axes=axes)


def at_mouth(front: Floats, x: float = 0) -> Floats:
    """A point of a crack that opens on the side at this x."""
    return np.array([x, front[[0, -1], 1].mean()])


def within(front: Floats) -> Floats:
    """A point inside a closed front, convex or not."""
    x, z = (front - front.mean(axis=0)).T
    k = np.flatnonzero((z[:-1] > 0) != (z[1:] > 0))
    crossings = np.sort(x[k] + (x[k + 1] - x[k]) * z[k] / (z[k] - z[k + 1]))
    return front.mean(axis=0) + np.array([crossings[:2].mean(), 0])


def straight(x: float, bottom: float, top: float) -> Floats:
    return np.array([[x, bottom], [x, top]])
