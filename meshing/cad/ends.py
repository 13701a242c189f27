r"""Making room for a rosette's end in the triangles of the surface.

+-----------+     The triangles that meet at the end of a front make a star. The rosette
|\   .-.   /|     tapers until it fits inside that, and new triangles join it to the
+===(===)   |     star's rim. So it crosses no edge of the solid, and may meet the surface
|/   '-'   \|     at any angle, or on a crease.
+-----------+
"""

from dataclasses import dataclass

import numpy as np

from fem.arrays import Floats, Mask, unit
from fem.errors import ComputeError
from meshing.cad.path import Path
from meshing.cad.triangles import nearest_on_segments, numbered

_FILLS = 0.5  # the rosette's radius over the distance to the rim; more leaves flat triangles
_IN_PLANE = 1e-6  # radians
_FLAT = 0.02  # radians within which a face of the solid lies in the crack's plane, as at a shoulder
_RISE = 0.2  # the end is then lifted into the solid by this share of its radius, to have a volume


@dataclass(frozen=True)
class Star:
    centre: Floats
    triangles: Mask  # of the surface
    rim: Floats  # (k, i): from the mouth, below the crack, and back above it to the mouth
    angles: Floats  # (k) of the rim: from -pi to pi, and 0 on the ligament
    ligament: Floats  # the direction in which the crack's plane goes on in the surface
    radius: float  # of the rosette
    normal: Floats

    def offsets(self, angles: Floats) -> Floats:
        """From the centre to the rosette's wall, at angles from -pi to pi."""
        known, first = np.unique(np.r_[0, self.angles], return_index=True)
        spokes = np.vstack([self.ligament, unit(self.rim - self.centre)])[first]
        ways = unit(np.stack([np.interp(angles, known, each) for each in spokes.T], axis=-1))
        heights, least = ways @ self.normal, _RISE * np.sin(angles)
        lifts = np.where(np.abs(heights) > _FLAT * np.abs(np.sin(angles)), 0, least - heights)
        return self.radius * (ways + lifts[:, None] * self.normal)

    def collar(self, wall: Floats) -> Floats:
        """Triangles (t, 3, i) from the rim to the points of the wall, which run as the rim does."""
        own = np.linspace(-np.pi, np.pi, len(wall))
        middles = [(each[:-1] + each[1:]) / 2 for each in (own, self.angles)]
        on_rim = np.argsort(np.concatenate(middles), kind="stable") >= len(wall) - 1
        i, j = np.r_[0, np.cumsum(~on_rim)], np.r_[0, np.cumsum(on_rim)]
        third = np.where(on_rim[:, None], self.rim[j[1:]], wall[i[1:]])
        return np.stack([wall[i[:-1]], self.rim[j[:-1]], third], axis=1)


def star_at(path: Path, end: int, first: Floats, corners: Floats) -> Star:
    """`first` are the first two nodes of the mouth, among the surface's triangles (t, 3, i)."""
    centre, mouth = first.copy()
    at_centre = (corners == centre).all(axis=2)
    triangles = at_centre.any(axis=1)
    rim = _ring(corners[triangles][~at_centre[triangles]].reshape(-1, 2, 3), mouth)
    spokes = unit(rim - centre)
    turns = np.r_[0, np.cumsum(_angles(spokes[:-1], spokes[1:]))]
    ligament, turn = _ligament(path, end, spokes, turns)
    angles = np.pi * (turns - turn) / np.where(turns < turn, turn, turns[-1] - turn)
    if (spokes @ path.normal) @ np.sin(angles) < 0:
        rim, angles = rim[::-1], -angles[::-1]
    nearest = nearest_on_segments(rim[:-1] - centre, np.diff(rim, axis=0))
    radius = _FILLS * float(np.linalg.norm(nearest, axis=1).min())
    return Star(centre, triangles, rim, angles, ligament, radius, path.normal)


def _ring(segments: Floats, start: Floats) -> Floats:
    points, pairs = numbered(segments)
    left, ring = pairs.tolist(), [int((points == start).all(axis=1).argmax())]
    while following := [pair for pair in left if ring[-1] in pair]:
        ring.append(sum(following[0]) - ring[-1])
        left.remove(following[0])
    if left or ring[0] != ring[-1] or len(set(ring)) != len(pairs):
        raise ComputeError("the surface touches itself at the end of a front")
    return points[ring]


def _ligament(path: Path, end: int, spokes: Floats, turns: Floats) -> tuple[Floats, float]:
    """Turning from the front toward its e1, where the crack's plane first meets the surface."""
    heights = spokes @ path.normal
    heights[np.abs(heights) < _IN_PLANE] = heights[0] = heights[-1] = 0
    k = np.flatnonzero(heights[:-1] * heights[1:] < 0)
    shares = heights[k] / (heights[k] - heights[k + 1])
    between = unit(spokes[k] + shares[:, None] * (spokes[k + 1] - spokes[k]))
    level = 1 + np.flatnonzero(heights[1:-1] == 0)
    ways = np.vstack([between, spokes[level]])
    if not len(ways):
        raise ComputeError("the crack's plane only touches the surface at the end of a front")
    ahead = path.ahead(path.ends)[end]
    first = np.argmin(np.arctan2(ways @ ahead, ways @ path.inward(end)) % (2 * np.pi))
    return ways[first], float(np.r_[turns[k] + _angles(spokes[k], between), turns[level]][first])


def _angles(a: Floats, b: Floats) -> Floats:
    return np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), np.sum(a * b, axis=-1))
