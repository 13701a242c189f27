"""A crack as the meshers and the growth hand it to each other: a surface and its fronts."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline, PPoly

from fem.arrays import Floats, lengths_along, unit
from meshing.cracks.surface import Surface

_EVEN = 800  # samples along a front
_RAMP = np.geomspace(1e-7, 0.02, 100)  # and more toward each end, as shares of its length


@dataclass(frozen=True, eq=False)
class Front:
    """A smooth curve on a crack's surface. It is closed, or ends on the body's surface.

    Places on it are given by the length s along it.
    """

    surface: Surface
    at: PPoly  # gives the points (p, i) at s
    sense: float  # +1 where e3 points the way that s rises, and -1 otherwise
    closed: bool
    crack: int = 0  # the number of the case's crack that it bounds
    curve: int = 0  # its number among the fronts or outlines by which that crack was given
    mouths: tuple[Floats, ...] = ()  # the way that the mouth leaves each end, once that is known
    tilts: Floats | None = None  # the angles at its samples by which e1 is turned toward e2

    @property
    def length(self) -> float:
        return float(self.at.x[-1])

    @property
    def ends(self) -> Floats:
        return np.array([] if self.closed else [0, self.length])

    @cached_property
    def s(self) -> Floats:
        """The places at which it is sampled. They are closer toward its ends."""
        ramps = [] if self.closed else np.r_[_RAMP, 1 - _RAMP]
        return self.length * np.unique(np.r_[np.linspace(0, 1, _EVEN + 1), ramps])

    @cached_property
    def points(self) -> Floats:
        return self.at(self.s)

    def axes(self, s: Floats) -> Floats:
        """The axes (3, p, i): e1 is the direction of growth, e2 the normal, and e3 = e1 x e2."""
        e2, e3 = self.surface.normals(self.at(s)), self.sense * unit(self.at(s, 1))
        if self.surface.is_plane:
            return np.array([np.cross(e2, e3), e2, e3])
        e1 = unit(np.cross(e2, e3))
        if self.tilts is not None:
            angles = np.interp(s, self.s, self.tilts)[:, None]
            e1 = np.cos(angles) * e1 + np.sin(angles) * np.cross(e3, e1)
        return np.array([e1, np.cross(e3, e1), e3])

    def inward(self, end: int) -> Floats:
        """The tangent that leads into the body from its first (0) or its last (1) end."""
        return unit(self.at(self.ends, 1))[end] * (-1) ** end

    def depth(self, end: int) -> float:
        """The furthest that it gets from the line of the mouth at an end."""
        down = np.cross(self.axes(self.ends)[1, end], self.mouths[end])
        down *= np.sign(down @ self.inward(end))
        return float(np.max((self.points - self.points[-end]) @ down))

    @cached_property
    def size(self) -> float:
        """About the smaller size of its crack."""
        if self.closed:
            return float(np.median(self.clear_radii))
        return min(self.depth(0), self.depth(1))

    @cached_property
    def clear_radii(self) -> Floats:
        """At each sample, the radius of the largest circle that touches the curve there alone."""
        others = self.at(self.length * (np.arange(_EVEN // 2) + 0.31) / (_EVEN // 2))
        chords = others - self.points[:, None]
        across = np.hypot(*np.einsum("pqi,api->apq", chords, self.axes(self.s)[:2]))
        return np.min(np.sum(chords**2, axis=2) / (2 * across + 1e-300), axis=1, initial=1e300)

    def scaled(self, factor: float) -> "Front":
        curve = curve_through(factor * self.at(self.at.x), self.closed)
        return replace(self, surface=self.surface.scaled(factor), at=curve)


class CrackSurface(NamedTuple):
    """One crack. It is the part of its surface that the fronts cut off around the origin."""

    surface: Surface
    fronts: tuple[Front, ...]
    creases: tuple[Floats, ...] = ()  # the points (p, i) of kinks that the cells' edges follow

    def scaled(self, factor: float) -> "CrackSurface":
        fronts = tuple(front.scaled(factor) for front in self.fronts)
        creases = tuple(factor * line for line in self.creases)
        return CrackSurface(self.surface.scaled(factor), fronts, creases)


def curve_through(points: Floats, closed: bool) -> PPoly:
    """A spline of the length along some points (p, i). A closed one repeats its first point."""
    s = lengths_along(points)
    # A very short edge has samples that round-off alone sets apart.
    keep = np.unique(np.rint(s / s[-1] * 1e5), return_index=True)[1]
    keep[-1] = len(s) - 1
    ends: Any = "periodic" if closed else "not-a-knot"
    return CubicSpline(s[keep], points[keep], bc_type=ends)
