"""A solid and its cracks as plain data, which can go to another process or machine."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fem.arrays import Floats
from meshing.cracks.outline import Outline


@dataclass(frozen=True)
class CadFile:
    name: str
    content: bytes
    is_step: bool  # or else BREP, which states no unit
    millimetres: float | None = None  # in the case's unit of length, where it states one
    unit: float | None = None  # the millimetres in a STEP file's own
    elsewhere: tuple[str, ...] = ()  # other files that it refers to

    def __repr__(self) -> str:
        return self.name


class Frustum(NamedTuple):
    """A cylinder or a cone."""

    start: Floats
    end: Floats
    radii: tuple[float, float]

    @property
    def corners(self) -> Floats:
        across = max(self.radii) * (self.start == self.end)  # it lies along an axis
        return np.array([self.start - across, self.end + across])


class Prism(NamedTuple):
    profile: Floats  # (p, i), around a plane face
    along: Floats
    arcs: tuple[int, ...] = ()  # the points that are the middles of arcs, and not corners

    @property
    def corners(self) -> Floats:
        return np.vstack([self.profile, self.profile + self.along])


@dataclass(frozen=True)
class Blocks:
    """The solid of a built-in kind: boxes and other shapes, less holes along z and other cuts."""

    boxes: tuple[tuple[Floats, Floats], ...] = ()  # the low and the high corner of each
    holes: tuple[tuple[float, float, float], ...] = ()  # x, y and the radius
    shapes: tuple[Frustum | Prism, ...] = ()
    cuts: tuple[Frustum | Prism, ...] = ()

    @property
    def corners(self) -> Floats:
        """Points (p, i) whose box holds it."""
        return np.vstack([*map(np.array, self.boxes), *(each.corners for each in self.shapes)])


@dataclass(frozen=True)
class CrackedSolid:
    shape: CadFile | Blocks
    outlines: tuple[Outline, ...]
    faces: dict[str, Floats] = field(default_factory=dict)  # by name, a point (p, i) on each
    solids: dict[str, Floats] = field(default_factory=dict)  # the same in each; they are not fused
    bonded: bool = False  # whether the case says that solids which touch are joined
    solid: Floats | None = None  # a point in the one to keep, with those that are named

    @property
    def is_plain(self) -> bool:
        return all(outline.is_plain for outline in self.outlines)

    @property
    def is_part(self) -> bool:
        """Or else it is a built-in kind's, whose pieces and cracks hold no surprise."""
        return isinstance(self.shape, CadFile)
