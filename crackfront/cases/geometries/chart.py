"""A crack's own x and z in its plane. Around a pipe they follow the wall."""

from dataclasses import dataclass

import numpy as np

from fem.arrays import Floats
from meshing.cad.description import Outline

_BEYOND = np.radians(6)  # that a bent half ellipse goes on past the surface
_POINTS = 73  # of a curve


@dataclass(frozen=True)
class Chart:
    origin: Floats
    axes: Floats  # (3, i): x, the normal and z, at the origin
    axis: float | None = None  # z of the point that x bends around. Then z is radial
    true_at: float = 0.0  # and x is the length of the arc at this z

    def coordinates(self, points: Floats) -> tuple[Floats, Floats]:
        x, z = np.moveaxis((points - self.origin) @ self.axes[::2].T, -1, 0)
        if self.axis is None:
            return x, z
        way = np.sign(self.axis)
        turn = np.arctan2(x, way * (self.axis - z))
        return turn * abs(self.axis - self.true_at), self.axis - way * np.hypot(x, self.axis - z)

    def lifted(self, places: Floats) -> Floats:
        """Points (..., i) from their x and z (..., 2)."""
        x, z = np.moveaxis(np.asarray(places, dtype=float), -1, 0)
        if self.axis is not None:
            turn, radius = x / abs(self.axis - self.true_at), self.axis - z
            x, z = np.abs(radius) * np.sin(turn), self.axis - radius * np.cos(turn)
        return self.origin + np.stack([x, z], axis=-1) @ self.axes[::2]

    def axes_at(self, points: Floats) -> Floats:
        """(..., 3, i)."""
        if self.axis is None:
            return np.broadcast_to(self.axes, (*points.shape[:-1], 3, 3))
        turn = np.sign(self.axis) * self.coordinates(points)[0] / abs(self.axis - self.true_at)
        cos, sin = np.cos(turn)[..., None], np.sin(turn)[..., None]
        x, normal, z = self.axes
        return np.stack([cos * x + sin * z, 0 * cos + normal, cos * z - sin * x], axis=-2)

    def outline(self, inside: Floats | tuple[float, float], *fronts: Floats) -> Outline:
        """From x and z of a point in the crack, and of its fronts."""
        bare = Outline(self.lifted(np.array(inside)), self.axes)
        splines = [bare.flat(self.lifted(front)) for front in fronts]
        for spline in splines:
            if np.allclose(spline[0], spline[-1], 0, 1e-9 * np.ptp(spline)):
                spline[-1] = spline[0]
        return Outline(bare.centre, self.axes, splines=tuple(splines))

    def ellipse(self, length: float, depth: float) -> Outline:
        """About the origin. Where x bends, only its half in z > 0."""
        if self.axis is None:
            return Outline(self.origin, self.axes, (length, depth))
        angles = np.linspace(-_BEYOND, np.pi + _BEYOND, _POINTS)
        return self.outline((0, depth / 2), np.c_[length * np.cos(angles), depth * np.sin(angles)])

    def ring(self, depth: float) -> Outline:
        """All round, from z = 0."""
        assert self.axis is not None
        x = np.linspace(-np.pi, np.pi, _POINTS) * abs(self.axis - self.true_at)
        return self.outline((0, depth / 2), np.c_[x, np.full(_POINTS, depth)])


def chart_at(origin: list[float], normal: list[float], z: list[float], **bent: float) -> Chart:
    return Chart(np.array(origin), np.array([np.cross(normal, z), normal, z], dtype=float), **bent)
