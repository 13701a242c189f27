"""A step in a plate's thickness: cells graded toward the singular stress of its corner."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fem.arrays import Field, Floats
from meshing.fill import Region
from meshing.resolution import Resolution, divide
from meshing.soup import Soup, where


@dataclass(frozen=True)
class Step:
    """The thicknesses before and beyond x = position, about one mid-plane z = 0."""

    position: float
    before: float
    beyond: float

    @property
    def thin(self) -> float:
        return min(self.before, self.beyond)

    def thickness(self, x: Floats) -> Floats:
        return np.where(x < self.position, self.before, self.beyond)


def _corner_size(step: Step, resolution: Resolution) -> float:
    """The corner's error falls only about as the cells' size, so they must shrink fast."""
    return 0.1 * resolution.step**3 * step.thin


def _growth(resolution: Resolution) -> float:
    return float(1.3 * np.sqrt(resolution.step))


def step_band(plate: Region, step: Step, tip: float, resolution: Resolution) -> Floats:
    """A table of points along the step, for y >= 0: long cells that get thin toward it."""
    gap = abs(tip - step.position)
    edges = [step.position - plate.low[0], plate.high[0] - step.position]
    edges += [abs(step.position - hole.centre[0]) - hole.radius for hole in plate.holes]
    largest = 0.25 * resolution.step * np.min(plate.high - plate.low)
    y = divide(
        0, plate.high[1], lambda y: np.minimum(0.6 * resolution.growth * np.hypot(gap, y), largest)
    )
    distance = np.hypot(gap, y)
    width = np.minimum(0.25 * distance, min(0.5 * min(edges), largest))
    first = np.minimum(
        _corner_size(step, resolution) * np.minimum(1, distance / step.thin), width / 3
    )
    columns = int(np.ceil(np.log(width / first).max() / _growth(resolution))) + 1
    offsets = np.geomspace(first, width, columns)
    x = step.position + np.vstack([-offsets[::-1], 0 * y, offsets])
    return np.stack(np.broadcast_arrays(x, y), axis=-1)


def step_levels(
    step: Step, tip: float, along_front: Field, resolution: Resolution
) -> tuple[Floats, Floats]:
    """Heights that suit both the front and the corner, and those that the corner needs."""

    def at_corner(z: Floats) -> Floats:
        return 0.7 * _corner_size(step, resolution) + _growth(resolution) * np.abs(
            z - step.thin / 2
        )

    def size(z: Floats) -> Floats:
        # K changes quickly along a front that passes close to the corner.
        passing = 0.6 * resolution.front_growth * np.hypot(tip - step.position, z - step.thin / 2)
        on_front = z <= step.thickness(np.array(tip)) / 2
        return np.minimum(
            at_corner(z), np.where(on_front, np.minimum(along_front(z), passing), np.inf)
        )

    faces = np.sort([0, step.before / 2, step.beyond / 2])
    levels = np.concatenate([[0], *(divide(a, b, size)[1:] for a, b in pairwise(faces))])
    wanted = np.concatenate([divide(a, b, at_corner) for a, b in pairwise(faces)])
    return levels, levels[np.abs(levels[:, None] - wanted).argmin(axis=0)]


def without_overhang(cells: Soup, step: Step) -> Soup:
    return where(cells, lambda centres: centres[:, 2] < step.thickness(centres[:, 0]) / 2)
