"""A front as a smooth curve, turned so that s runs as the manual says."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from fem.arrays import Floats, unit
from meshing.cad.imprint import Piece

_EVEN = 800  # samples along a front
_RAMP = np.geomspace(1e-7, 0.02, 100)  # and more toward each end, as shares of its length


@dataclass(frozen=True, eq=False)
class Path:
    crack: int
    at: CubicSpline  # of the length along it
    normal: Floats
    side: float  # +1 where normal x tangent points away from the crack, else -1
    closed: bool
    mouths: tuple[Floats, ...]  # the direction in which the mouth leaves each end

    @property
    def length(self) -> float:
        return float(self.at.x[-1])

    @property
    def ends(self) -> Floats:
        return np.array([] if self.closed else [0, self.length])

    @cached_property
    def s(self) -> Floats:
        """Where it is sampled."""
        ramps = [] if self.closed else np.r_[_RAMP, 1 - _RAMP]
        return self.length * np.unique(np.r_[np.linspace(0, 1, _EVEN + 1), ramps])

    @cached_property
    def points(self) -> Floats:
        return self.at(self.s)

    def tangents(self, s: Floats) -> Floats:
        slopes = self.at(s, 1)
        return unit(slopes)

    def ahead(self, s: Floats) -> Floats:
        return self.side * np.cross(self.normal, self.tangents(s))

    def inward(self, end: int) -> Floats:
        return self.tangents(self.ends)[end] * (-1) ** end

    def depth(self, end: int) -> float:
        """How far it gets from the line of the mouth at an end."""
        down = np.cross(self.normal, self.mouths[end])
        down *= np.sign(down @ self.inward(end))
        return float(np.max((self.points - self.points[-end]) @ down))

    @cached_property
    def reach(self) -> Floats:
        """At each sample, the radius of the largest circle that touches the curve there alone."""
        others = self.at(self.length * (np.arange(_EVEN // 2) + 0.31) / (_EVEN // 2))
        chords = others - self.points[:, None]
        across = np.abs(np.einsum("pqi,pi->pq", chords, self.ahead(self.s)))
        return np.min(np.sum(chords**2, axis=2) / (2 * across + 1e-300), axis=1, initial=1e300)


def paths_of(piece: Piece, crack: int) -> list[Path]:
    """In order of falling x."""
    flat = piece.outline.flat
    rim = [flat(line) for line in (*piece.fronts, *piece.mouth.values())]
    segments = np.concatenate([np.stack([line[:-1], line[1:]], axis=1) for line in rim])
    paths = []
    for points in sorted(piece.fronts, key=lambda each: -flat(each)[:, 0].mean()):
        closed = bool((points[0] == points[-1]).all())
        points = _turned(points, flat(points), closed)
        longest = np.linalg.norm(np.diff(points, axis=0), axis=1).argmax()
        start, end = points[longest : longest + 2]
        across = np.cross(piece.outline.normal, end - start) @ piece.outline.axes[::2].T
        crossings = _crossings(segments, flat((start + end) / 2) + 1e-6 * across, across)
        mouths = () if closed else tuple(_mouth(piece, end) for end in points[[0, -1]])
        side = -1.0 if crossings % 2 else 1.0
        paths.append(
            Path(crack, _spline(points, closed), piece.outline.normal, side, closed, mouths)
        )
    return paths


def _turned(points: Floats, flat: Floats, closed: bool) -> Floats:
    """From the end of greater x - z; or if closed, from the greatest x and toward +z."""
    x, z = flat.T
    if not closed:
        return points if x[0] - z[0] >= x[-1] - z[-1] else points[::-1]
    order = (x.argmax() + np.arange(len(points))) % (len(points) - 1)
    return points[order if x[:-1] @ z[1:] > x[1:] @ z[:-1] else order[::-1]]


def _spline(points: Floats, closed: bool) -> CubicSpline:
    s = np.r_[0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))]
    # A very short edge has samples that round-off alone sets apart.
    keep = np.unique(np.rint(s / s[-1] * 1e5), return_index=True)[1]
    keep[-1] = len(s) - 1
    ends: Any = "periodic" if closed else "not-a-knot"
    return CubicSpline(s[keep], points[keep], bc_type=ends)


def _crossings(segments: Floats, start: Floats, direction: Floats) -> int:
    """How many segments (k, 2, 2) a ray crosses."""
    along, across = ((segments - start) @ way for way in (direction, direction[::-1] * [1, -1]))
    cut = (across[:, 0] > 0) != (across[:, 1] > 0)
    share = across[cut, 0] / (across[cut, 0] - across[cut, 1])
    return int(np.sum(along[cut, 0] + share * np.diff(along[cut])[:, 0] > 0))


def _mouth(piece: Piece, end: Floats) -> Floats:
    lines = [line[::way] for line in piece.mouth.values() for way in (1, -1)]
    line = min(lines, key=lambda each: float(np.linalg.norm(each[0] - end)))
    return (line[1] - line[0]) / np.linalg.norm(line[1] - line[0])
