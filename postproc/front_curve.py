"""A front as a curve: its length, its axes, and values along it.

Places on it are given as u, which counts segments: node 2 k is at u = k.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from fem.arrays import Floats, Ints, unit
from fem.crack import MeshedFront
from fem.elements import LINE3

STRAIGHT = np.radians(1)
"""A front with sharper kinks is a polygon."""


@dataclass(frozen=True)
class FrontCurve:
    front: MeshedFront
    nodes: Floats  # (p, i), the positions of front.nodes
    span: int = 2  # how many stations to each side a value is recovered from
    degree: int = 4  # of the polynomial that is fitted to them
    widest: int = 0  # the span may grow to this, as far as it stays clear of free surfaces

    @property
    def segments(self) -> int:
        return len(self.nodes) // 2

    @property
    def stations(self) -> int:
        """The number of corner nodes."""
        return self.segments + (not self.front.closed)

    @property
    def length(self) -> float:
        return float(self._arc[1][-1])

    def s(self, u: Floats) -> Floats:
        return np.interp(u, *self._arc) / self.length

    def u(self, s: Floats) -> Floats:
        return np.interp(s * self.length, *self._arc[::-1])

    def locate(self, u: Floats) -> tuple[Ints, Floats]:
        """The segment of each place, and its coordinate from 0 to 1 in it."""
        segment = np.minimum(u.astype(int), self.segments - 1)
        return segment, u - segment

    def interpolate(self, values: Floats, u: Floats, slope: bool = False) -> Floats:
        """Values at the nodes (p, ...), or their derivative by u, as the cells interpolate them."""
        segment, t = self.locate(u)
        shape = (
            LINE3.shape.gradients(t[:, None])[..., 0] if slope else LINE3.shape.values(t[:, None])
        )
        return np.einsum("pa,pa...->p...", shape, values[2 * segment[:, None] + [0, 2, 1]])

    def points(self, u: Floats) -> Floats:
        return self.interpolate(self.nodes, u)

    def speed(self, u: Floats) -> Floats:
        return np.linalg.norm(self.interpolate(self.nodes, u, slope=True), axis=1)

    @cached_property
    def e3(self) -> Floats:
        """At the nodes. From a spline, since the cells' edges meet at slight angles."""
        own = self.s(np.arange(len(self.nodes)) / 2)
        s, nodes, (start, end) = own, self.nodes, self.front.mirrors
        # Beyond a plane of symmetry the front goes on as its own image.
        if start.any():
            s, nodes = np.r_[-own[:0:-1], s], np.r_[image(self.nodes, 0, start)[:-1], nodes]
        if end.any():
            s, nodes = np.r_[s, 2 - own[-2::-1]], np.r_[nodes, image(self.nodes, -1, end)[1:]]
        ends: Any = "periodic" if self.front.closed else "not-a-knot"
        tangents = CubicSpline(s, nodes, bc_type=ends)(own, 1)
        for index, normal in ((0, start), (-1, end)):
            if normal.any():  # exactly, however few the nodes
                tangents[index] = normal * (normal @ tangents[index])
        return self.front.sense * unit(tangents)

    def axes(self, u: Floats) -> Floats:
        """e1, e2 and e3, as (p, axis, i)."""
        e3 = unit(self.interpolate(self.e3, u))
        e1 = unit(np.cross(self.interpolate(self.front.normals, u), e3))
        return np.stack([e1, np.cross(e3, e1), e3], axis=1)

    @cached_property
    def quadrature(self) -> tuple[Floats, Floats]:
        """Gauss places u (g), and their weights (station, g) in the integral of hat(s) f(s) ds."""
        t, weights = LINE3.rule(4)
        u = (np.arange(self.segments)[:, None] + t[:, 0]).ravel()
        return u, self.hats(u).T * np.tile(weights, self.segments) * self.speed(u)

    def hats(self, u: Floats) -> Floats:
        """The functions (p, station) that are 1 at one corner node and fall to 0 at the next."""
        distance = np.abs(u[:, None] - np.arange(self.stations))
        if self.front.closed:
            distance = np.minimum(distance, self.segments - distance)
        return (1 - distance).clip(0)

    def recovery(self, u: Floats, weight: Floats | float = 1.0) -> Floats:
        """The matrix (p, station) from the moments of f to f(u).

        The moments are the integrals of hat weight f ds, with the weight given at the Gauss
        places. About each station f is taken as the polynomial that best fits the nearest moments,
        and these are blended by the hats. That has none of the zigzag between corner and
        mid-side nodes of node-by-node sums, and keeps what is wrong at an end from spreading.
        """
        places, weights = self.quadrature
        known, wanted, hats = self._stretched(places), self._stretched(u), self.hats(u)
        matrix, counts = np.zeros((len(u), self.stations)), self._fit_counts()
        for station, centre in enumerate(self._stretched(np.arange(self.stations, dtype=float))):
            count = counts[station]
            powers, window = np.arange(min(self.degree + 1, count)), np.hanning(count + 2)[1:-1]
            first = station - count // 2
            if not self.front.closed:
                first = min(max(first, 0), self.stations - count)
            near = (first + np.arange(count)) % self.stations
            x, at = known - centre, wanted - centre
            if self.front.closed:
                x, at = x - np.rint(x), at - np.rint(at)
            moments = (weights[near] * weight) @ x[:, None] ** powers
            tests = (moments * (window / moments[:, 0])[:, None]).T
            fit = np.linalg.solve(tests @ moments, tests)
            matrix[:, near] += hats[:, [station]] * (at[:, None] ** powers @ fit)
        return matrix

    @cached_property
    def kinks(self) -> Floats:
        """The angle (station) between the segments that meet there, and 0 at an end."""
        u = np.arange(self.segments, dtype=float)
        after, ends = (self.interpolate(self.nodes, at, slope=True) for at in (u, u + 1 - 1e-9))
        before = np.roll(ends, 1, axis=0)
        angles = np.arctan2(
            np.linalg.norm(np.cross(before, after), axis=1), np.sum(before * after, axis=1)
        )
        return angles if self.front.closed else np.r_[0, angles[1:], 0]

    def tips(self, inset: float) -> Floats:
        """s at `inset` times the front's depth below the free surface of each end.

        Without a free surface it is the end itself.
        """
        u = np.linspace(0, self.segments, 256 * self.segments + 1)
        places = [0.0, 1.0]
        for end, normal in enumerate(self.front.surfaces):
            if normal.any():
                inward = u[::-1] if end else u
                depth = (self.nodes[-end] - self.points(inward)) @ normal
                rising = np.maximum.accumulate(depth)
                wanted = inset * (self.front.depth or rising[-1])
                places[end] = float(self.s(np.asarray(np.interp(wanted, rising, inward))))
        return np.round(places, 10)

    def _fit_counts(self) -> Ints:
        """How many moments the fit about each station takes."""
        numbers, spans = np.arange(self.stations), np.full(self.stations, self.widest)
        for distance, normal in zip((numbers, numbers[::-1]), self.front.surfaces, strict=True):
            if normal.any():
                spans = np.minimum(spans, distance // 2)
        return np.minimum(2 * np.maximum(spans, self.span) + 1, self.stations)

    def _stretched(self, u: Floats) -> Floats:
        """s, or its logarithm toward a free surface, where K goes as a power of the distance."""
        s, (start, end) = self.s(u), map(np.any, self.front.surfaces)
        if not (start or end):
            return s
        first, last = self.s(np.array([1, self.segments - 1]))
        return start * np.log(s + 0.2 * first) - end * np.log(1 - s + 0.2 * (1 - last))

    @cached_property
    def _arc(self) -> tuple[Floats, Floats]:
        """A table of u and the length up to it."""
        u = np.linspace(0, self.segments, 32 * self.segments + 1)
        return u, np.r_[0, np.cumsum(self.speed((u[:-1] + u[1:]) / 2))] / 32


def image(nodes: Floats, end: int, normal: Floats) -> Floats:
    """The nodes, backward, mirrored in a plane through one end."""
    return (nodes - 2 * np.outer((nodes - nodes[end]) @ normal, normal))[::-1]
