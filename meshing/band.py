"""The structured band that follows a curved front across the crack's plane.

z
+-----------------+ size     The front starts on z = 0 and ends on another side of the
|--.              |          rectangle, with the crack between it and the origin. The band
|    `.           |          is as wide as the room around the front allows, and its spokes
|crack \\          |          are square to the front, except that near an oblique end they
+-------+---------+ x        lean over until they lie in the surface.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from fem.arrays import Field, Floats, Ints
from meshing.resolution import Resolution, divide
from meshing.soup import with_middles

_LEAN = 4.0  # a spoke whose end must shift by d to meet the surface is square again after 4 d


@dataclass(frozen=True)
class Band:
    """Values at the front's nodes (p): corner, mid-side, corner, ..."""

    points: Floats  # (p, 2)
    tangents: Floats  # (p, 2)
    to_ends: Floats  # (p, 2), distances along the front
    slants: Floats  # (2), tangent of the angle between each end's surface and the normal
    width: Floats  # half the side of the rosette's box
    reach: Floats  # (p, 2), how far structured cells may go behind and ahead
    tip: float  # the largest radius allowed for the wedges, over `width`

    def at(self, node: Ints, ahead: Floats) -> Floats:
        """The points (..., 2) a distance `ahead` of some of the front's nodes."""
        shifts = ahead[..., None] * self.slants
        fade = (1 - self.to_ends[node] / (_LEAN * np.abs(shifts) + 1e-300)).clip(0) ** 2
        along = (shifts * fade).sum(axis=-1)
        t = self.tangents[node]
        return self.points[node] + ahead[..., None] * _normals(t) + along[..., None] * t


def band(
    front: Field, size: Floats, free: tuple[bool, bool], limit: Field, resolution: Resolution
) -> Band:
    """The band of front(u), 0 <= u <= 1. `free` ends are on a free surface, not on a mirror.

    `limit` gives, at points of the front, any further bound on the room around it.
    """
    points = front((1 - np.cos(np.linspace(0, np.pi, 1501))) / 4 + np.linspace(0, 0.5, 1501))
    s = np.r_[0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))]
    curve, length = CubicSpline(s, points), s[-1]
    tangents = _unit(curve(s, 1))
    curvature = -np.sum(curve(s, 2) * _normals(tangents), axis=1)

    axes = [int(np.argmin(np.minimum(p, size - p))) for p in points[[0, -1]]]
    slants = np.array(
        [-_normals(t)[k] / t[k] for t, k in zip(tangents[[0, -1]], axes, strict=True)]
    )
    room = _room(points, tangents, curvature, size, axes, slants, s)
    room = _gentle(np.minimum(room, limit(points)[:, None]), s[:, None], 0.6)
    width = 0.4 * room.min(axis=1)

    spacing = np.minimum(0.4 / (np.abs(curvature) + 1 / length), 10 * width)
    spacing = _gentle(resolution.front_step * spacing, s, 0.6 * resolution.front_growth)
    tip = np.inf
    for end, axis, slant, is_free in zip((0, -1), axes, slants, free, strict=True):
        if is_free:
            depth = np.abs(points[:, axis] - points[end, axis]).max()
            surface = resolution.surface_size(depth, room[end].min())
            first = 0.35 * surface * np.hypot(1, slant)
            spacing = np.minimum(spacing, first + resolution.front_growth * np.abs(s - s[end]))
            tip = min(tip, surface / width[end])
    stations = divide(0, length, lambda x: np.interp(x, s, spacing), least=3)

    def sample(values: Floats) -> Floats:
        return with_middles(np.interp(stations, s, values))

    nodes = with_middles(stations)
    reach = np.stack([sample(np.minimum(0.6 * side, spacing)) for side in room.T], axis=1)
    to_ends = np.c_[nodes, length - nodes]
    return Band(curve(nodes), _unit(curve(nodes, 1)), to_ends, slants, sample(width), reach, tip)


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def _normals(tangents: Floats) -> Floats:
    return tangents[..., ::-1] * [1, -1]


def _gentle(values: Floats, s: Floats, slope: float) -> Floats:
    """The largest function below `values` that is nowhere steeper than `slope`."""
    rising = np.minimum.accumulate(values - slope * s) + slope * s
    return np.minimum.accumulate((rising + slope * s)[::-1])[::-1] - slope * s


def _room(
    points: Floats,
    tangents: Floats,
    curvature: Floats,
    size: Floats,
    axes: list[int],
    slants: Floats,
    s: Floats,
) -> Floats:
    """How far normals run (p, behind or ahead) before they meet each other or the rectangle."""
    length = s[-1]
    rays = _normals(tangents)[:, None] * np.array([-1, 1])[:, None]  # (p, side, axis)
    gaps = np.stack([points, size - points], axis=-1)[:, None]  # (p, 1, axis, low or high)
    closing = rays[..., None] * [-1, 1]
    runs = np.where(closing > 1e-9, gaps / closing.clip(1e-9), np.inf)
    focus = np.minimum(1 / (curvature[:, None] * [1, -1]).clip(1e-300), 0.6 * length)
    for end, axis, slant in zip((0, -1), axes, slants, strict=True):
        # Toward its own surface an end has no room at all; there the spokes lean instead.
        along = min(gaps[end, 0, 1 - axis].min() / np.hypot(1, slant), focus[end].min())
        floor = min(along, length / (_LEAN * abs(slant) + 1e-9))
        own = runs[:, :, axis, int(gaps[end, 0, axis].argmin())]
        np.maximum(own, floor, out=own)
        if abs(slant) > 1e-6:  # beyond the stretch where they lean, no spoke may need to
            square = np.abs(s - s[end]) / (0.6 * _LEAN * abs(slant))
            focus = np.minimum(focus, np.maximum(floor, square)[:, None])
    return np.minimum(runs.min(axis=(2, 3)), focus)
