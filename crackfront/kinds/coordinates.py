"""A crack's own x and z, in which its sizes are measured and stresses on its faces are given."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fem.arrays import Field, Floats
from fem.crack import face_normals
from fem.mesh import node_mask
from fem.model import Model
from meshing.cracks.outline import Outline
from meshing.cracks.surface import Surface

_BEYOND = np.radians(6)  # that a bent half ellipse goes on past the surface
_POINTS = 73  # of a curve


@dataclass(frozen=True)
class Chart:
    """The x and z of one crack in its plane. Around a pipe they follow the wall."""

    plane: Surface  # with the origin, and the axes there
    axis: float | None = None  # z of the point that x bends around. Then z is radial
    true_at: float = 0.0  # and x is the length of the arc at this z

    def flat(self, points: Floats) -> Floats:
        """The x and z (..., 2) of points (..., i)."""
        if self.axis is None:
            return self.plane.flat(points)
        (x, z), way = np.moveaxis(self.plane.flat(points), -1, 0), np.sign(self.axis)
        along = np.arctan2(x, way * (self.axis - z)) * abs(self.axis - self.true_at)
        return np.stack([along, self.axis - way * np.hypot(x, self.axis - z)], axis=-1)

    def lifted(self, places: Floats) -> Floats:
        """The points (..., i) that have these x and z."""
        x, z = np.moveaxis(np.asarray(places, dtype=float), -1, 0)
        if self.axis is not None:
            turn, radius = x / abs(self.axis - self.true_at), self.axis - z
            x, z = np.abs(radius) * np.sin(turn), self.axis - radius * np.cos(turn)
        return self.plane.lifted(np.stack([x, z], axis=-1))

    def axes_at(self, points: Floats) -> Floats:
        """The directions (..., 3, i) of x, of the normal and of z."""
        if self.axis is None:
            return np.broadcast_to(self.plane.axes, (*points.shape[:-1], 3, 3))
        turn = np.sign(self.axis) * self.flat(points)[..., :1] / abs(self.axis - self.true_at)
        (cos, sin), (x, normal, z) = (np.cos(turn), np.sin(turn)), self.plane.axes
        return np.stack([cos * x + sin * z, 0 * cos + normal, cos * z - sin * x], axis=-2)

    def coordinates(self, length: float, depth: float) -> "CrackCoordinates":
        """Those of a body that has this one crack, of this size."""
        return CrackCoordinates(self.flat, (length, depth), lambda at, normals: self.axes_at(at))

    def outline(self, inside: Floats | tuple[float, float], *fronts: Floats) -> Outline:
        """The outline of a crack, from the x and z of a point inside it and of its fronts."""
        plane = Surface(self.lifted(np.array(inside)), self.plane.axes)
        splines = [plane.flat(self.lifted(front)) for front in fronts]
        for spline in splines:
            if np.allclose(spline[0], spline[-1], 0, 1e-9 * np.ptp(spline)):
                spline[-1] = spline[0]
        return Outline(plane, splines=tuple(splines))

    def ellipse(self, length: float, depth: float) -> Outline:
        """An ellipse about the origin. Where x bends, only its half in z > 0 is given."""
        if self.axis is None:
            return Outline(self.plane, (length, depth))
        angles = np.linspace(-_BEYOND, np.pi + _BEYOND, _POINTS)
        return self.outline((0, depth / 2), np.c_[length * np.cos(angles), depth * np.sin(angles)])

    def ring(self, depth: float) -> Outline:
        """A crack that runs all round, from z = 0 to this depth."""
        assert self.axis is not None
        x = np.linspace(-np.pi, np.pi, _POINTS) * abs(self.axis - self.true_at)
        return self.outline((0, depth / 2), np.c_[x, np.full(_POINTS, depth)])


def chart_at(origin: list[float], normal: list[float], z: list[float], **bent: float) -> Chart:
    axes = np.array([np.cross(normal, z), normal, z], dtype=float)
    return Chart(Surface(np.array(origin), axes), **bent)


def _all_first(points: Floats) -> Floats:
    return np.ones(points.shape[:-1])


@dataclass(frozen=True)
class CrackCoordinates:
    """The x and z on all the cracks of a body, as a load on their faces needs them."""

    flat: Field  # gives the x and z (..., 2) of points (..., i)
    # The length and the depth that a polynomial's x and z are shares of: once, or for each crack.
    size: tuple[float, ...]
    # Gives the directions (..., 3, i) of the three stresses, at points with the crack's normals.
    axes: Callable[[Floats, Floats], Floats]
    crack: Field = _all_first  # gives the number of the crack, from 1

    def places(self, points: Floats) -> Floats:
        """The x, z and crack (..., 3) of points on the faces."""
        return np.concatenate([self.flat(points), self.crack(points)[..., None]], axis=-1)

    def axes_on(self, model: Model) -> Field:
        """`axes` at points of a model's cracks. They turn with the normal of a curved one."""
        normals = face_normals(model.mesh, model.crack)
        if not any(front.is_curved for front in model.crack.fronts):
            return lambda points: self.axes(points, normals(points))

        def turned(points: Floats) -> Floats:
            own = normals(points)[:, None]
            axes = self.axes(points, own[:, 0])
            halfway = own + axes[:, 1:2]
            shares = np.sum(axes * own, axis=2) / np.sum(halfway * own, axis=2)
            return np.where([[0], [1], [0]], own, axes - shares[..., None] * halfway)

        return turned

    def node_places(self, model: Model) -> Floats:
        """The same of the faces' corner nodes."""
        corners = {e: block[:, : e.corners] for e, block in model.crack.upper.items()}
        return self.places(model.mesh.points[node_mask(corners, len(model.mesh.points))])
