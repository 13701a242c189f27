"""A front as a growth moves it: a spline through markers in its section's x and z.

The crack is to its left. Places on it are given by u, the share of its length.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from crackfront.growth.section import Section
from crackfront.growth.splines import Spline, spline
from fem.arrays import Floats, lengths_along

# The markers' spacing. Larger numbers give a smoother front, and a larger error.
_TURN = 0.15  # radians between two
_LONGEST = 1 / 24  # of the front
_AT_ENDS = 2.0  # over the depth at which tips are read, since K is not known any nearer
_SHORTEST = 0.003, 0.025  # of the crack's depth: on a new front, and once growth has rounded it
_GRADING = 0.3  # its rise with the distance from a place where it is small
_MOST = 400
# Of waves as short as the markers' spacing, and as the inset. 0.3 damps a zigzag as fast as Paris's
# law with m = 3 does, but on the first scale it would shorten a slender ellipse's life by 0.5%.
_DAMPING = 0.03, 0.3


@dataclass(frozen=True, eq=False)
class MarkedFront:
    section: Section
    crack: int  # the first of the initial cracks that it has grown from
    points: Floats  # (p, 2). A closed front repeats its first

    @cached_property
    def closed(self) -> bool:
        return bool((self.points[0] == self.points[-1]).all())

    @cached_property
    def spacing(self) -> Floats:
        return np.hypot(*np.diff(self.points, axis=0).T)

    @cached_property
    def length(self) -> float:
        return float(self.spacing.sum())

    @cached_property
    def u(self) -> Floats:
        """Each marker's share of the length."""
        along = lengths_along(self.points)
        return along / along[-1]

    @property
    def lifted(self) -> Floats:
        """The markers (p, i) in the body's axes."""
        return self.section.surface.lifted(self.points)

    @cached_property
    def at(self) -> Spline:
        return self.spline(self.points)

    @cached_property
    def lengths(self) -> Floats:
        """The length that each marker stands for."""
        return np.convolve(self.spacing, [0.5, 0.5])

    @cached_property
    def outward(self) -> Floats:
        return self.normals(self.u)

    @cached_property
    def headings(self) -> Floats:
        """How far each marker moves in x and z, as it grows by a unit along the surface."""
        if not (panels := self.section.surface.panels):
            return self.outward
        slopes = panels[-1].relief(self.points)[:, 1:]  # that panel is all that lies ahead
        ahead, along = (np.sum(slopes * way, axis=1) for way in (self.outward, self.tangents))
        aside = ahead * along / (1 + along**2)
        lengths = np.sqrt(1 + aside**2 + (ahead - aside * along) ** 2)
        return (self.outward - aside[:, None] * self.tangents) / lengths[:, None]

    @cached_property
    def tangents(self) -> Floats:
        return self.outward[:, ::-1] * [-1, 1]

    @cached_property
    def curvature(self) -> Floats:
        """It is positive where the crack is convex."""
        first, second = self.at(self.u, 1).T, self.at(self.u, 2).T
        return (first[0] * second[1] - first[1] * second[0]) / np.hypot(*first) ** 3

    @property
    def concave_radius(self) -> float:
        """The radius of its tightest concave bend."""
        return float(1 / max(-self.curvature.min(), 1e-300))

    def within(self, u: Floats) -> Floats:
        return u if self.closed else u.clip(0, 1)

    def spline(self, values: Floats) -> Spline:
        """The function of u that has these values at the markers."""
        values = np.concatenate([values[:-1], values[:1]]) if self.closed else values
        return spline(self.u, values, self.closed)

    def normals(self, u: Floats) -> Floats:
        """The directions in which it grows."""
        slopes = self.at(u, 1)
        return slopes[:, ::-1] * [1, -1] / np.hypot(*slopes.T)[:, None]

    def finely(self, times: int) -> Floats:
        """The u of the markers, and of places that divide each gap so many times."""
        count = len(self.u) - 1
        return np.interp(np.arange(times * count + 1) / times, np.arange(count + 1), self.u)

    def through(self, points: Floats) -> "MarkedFront":
        return replace(self, points=np.r_[points[:-1], points[:1]] if self.closed else points)

    def continued(self, u: Floats) -> Floats:
        """Points at any u: beyond its ends it goes straight on."""
        if self.closed:
            return self.at(u)
        within = u.clip(0, 1)
        tangents = self.tangents[np.where(u > 0, -1, 0)]
        return self.at(within) + self.length * (u - within)[:, None] * tangents

    def line(self, beyond: float = 0, times: int = 8) -> Floats:
        """Many points of it, which go straight on beyond its ends."""
        u = self.finely(times)
        if beyond and not self.closed:
            u = np.r_[-beyond / self.length, u, 1 + beyond / self.length]
        points = self.continued(u)
        return np.r_[points[:-1], points[:1]] if self.closed else points


def marker_places(
    front: MarkedFront, size: float, inset: float, coarseness: float = 1, grown: float = 0
) -> Floats:
    """The u at which markers suit a front. They are closer where it bends, and at its ends.

    A front that has `grown` far has no sharp bends but noise, which close markers would feed.
    """
    depth, u = min(size, front.length), front.finely(4)
    shortest = min(_SHORTEST[0] * depth + _TURN * max(grown, 0), _SHORTEST[1] * depth)
    wanted = (_TURN / np.abs(front.curvature).clip(1e-300)).clip(shortest, _LONGEST * front.length)
    gaps = np.abs(u[:, None] - front.u)
    if front.closed:
        gaps = np.minimum(gaps, 1 - gaps)
    else:
        wanted[[0, -1]] = wanted[[0, -1]].clip(max=_AT_ENDS * inset * depth)
    density = front.length / coarseness / np.min(wanted + _GRADING * front.length * gaps, axis=1)
    counts = np.r_[0, np.cumsum(np.diff(u) * (density[1:] + density[:-1]) / 2)]
    count = min(4 * int(np.ceil(counts[-1] / 4 - 0.01)), _MOST)  # so that one is at each quarter
    return np.interp(np.linspace(0, counts[-1], count + 1), counts, u)


def resampled(front: MarkedFront, size: float, inset: float, coarseness: float = 1) -> MarkedFront:
    return front.through(front.at(marker_places(front, size, inset, coarseness)))


def smoothed(front: MarkedFront, advance: Floats, size: float, inset: float) -> MarkedFront:
    """The front without the shortest waves, which a mesh does not feel, and so would never damp.

    Curvature diffuses in proportion to each marker's last `advance`. Circles and ends stay.
    The scale is no finer than the inset, within which K does not answer to the shape at all.
    """
    inner = slice(1, None if front.closed else -1)
    sides = np.diff(front.points, axis=0) @ [1, 1j]
    before = sides[: len(front.points[inner])]
    after = np.roll(sides, -1)[: len(front.points[inner])]
    curvature = 2 * np.sin(np.angle(after / before)) / np.abs(before + after)
    lengths, count = (np.abs(before) + np.abs(after)) / 2, len(before)

    def second_derivative(ends: float) -> Floats:
        """Its matrix, where the value at each end is zero (1), or else the slope is (0)."""
        ties = 1 / np.abs(np.r_[before[:1], after])
        if front.closed:
            rises = np.roll(np.eye(count), 1, axis=1) - np.eye(count)
            return -rises.T @ (ties[1:, None] * rises) / lengths[:, None]
        ties[[0, -1]] *= ends
        rises = np.diff(np.eye(count), axis=0, prepend=0, append=0)
        return -rises.T @ (ties[:, None] * rises) / lengths[:, None]

    least = _AT_ENDS * inset * min(size, front.length)
    damping = advance[inner] * (_DAMPING[0] * lengths**3 + _DAMPING[1] * least**3)
    spread = damping[:, None] * second_derivative(0)
    moves = np.zeros(len(advance))
    moves[inner] = np.linalg.solve(
        np.eye(count) + spread @ second_derivative(1), spread @ curvature
    )
    moves[0] = moves[-1]
    return front.through(front.points + moves[:, None] * front.outward)
