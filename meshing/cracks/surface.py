"""The surface that a crack lies in: a plane, or a height over one."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from fem.arrays import Floats, Ints, unit
from meshing.cracks.relief import Relief

Shape = Any  # any of shapely's


class Panel(NamedTuple):
    """A smooth piece of a surface."""

    shape: Shape  # in its x and z
    relief: Relief


@dataclass(frozen=True, eq=False)
class Surface:
    """An oriented plane with its own x and z, and the panels that rise from it, if any.

    Its normals point to the crack's upper side. Every point of it has its own x and z.
    """

    origin: Floats
    axes: Floats  # (3, i): its x, its normal and its z
    panels: tuple[Panel, ...] = ()  # a point is on the first that has it, or else the nearest
    creases: tuple[Floats, ...] = ()  # the points (p, 2) of lines along which it has a kink

    @property
    def is_plane(self) -> bool:
        return not self.panels

    @property
    def normal(self) -> Floats:
        """That of the plane."""
        return self.axes[1]

    @property
    def centre(self) -> Floats:
        return self.lifted(np.zeros(2))

    def flat(self, points: Floats) -> Floats:
        """The x and z (..., 2) of points (..., i)."""
        return (points - self.origin) @ self.axes[::2].T

    def lifted(self, flat: Floats) -> Floats:
        """The points (..., i) that have these x and z."""
        points = self.origin + flat @ self.axes[::2]
        return points if self.is_plane else points + self.relief(flat)[..., :1] * self.normal

    def heights(self, points: Floats) -> Floats:
        """Above it, along the plane's normal."""
        heights = (points - self.origin) @ self.normal
        return heights if self.is_plane else heights - self.relief(self.flat(points))[..., 0]

    def normals(self, points: Floats) -> Floats:
        if self.is_plane:
            return np.broadcast_to(self.normal, points.shape)
        return unit(self.normal - self.relief(self.flat(points))[..., 1:] @ self.axes[::2])

    def nearest(self, points: Floats) -> Floats:
        """Its points that are nearest to some that are close to it."""
        for _ in range(3):
            normals = self.normals(points)
            points = points - (self.heights(points) * (normals @ self.normal))[..., None] * normals
        return points

    def relief(self, flat: Floats) -> Floats:
        """The height above the plane and its two slopes (..., 3), at some x and z (..., 2)."""
        places = flat.reshape(-1, 2)
        found, own = np.zeros((len(places), 3)), self._panels_of(places)
        for number, panel in enumerate(self.panels):
            found[own == number] = panel.relief(places[own == number])
        return found.reshape(*flat.shape[:-1], 3)

    def _panels_of(self, flat: Floats) -> Ints:
        found = np.full(len(flat), -1 if len(self.panels) > 1 else 0)
        for number, (shape, _) in enumerate(self.panels):
            if len(left := np.flatnonzero(found < 0)):
                shapely.prepare(shape)
                found[left[shapely.contains_xy(shape, *flat[left].T)]] = number
        if (found < 0).any():
            found[found < 0] = self._rims[1][self._rims[0].query(flat[found < 0])[1]]
        return found

    @cached_property
    def _rims(self) -> tuple[KDTree, Ints]:
        """Points just inside each panel's rim, and the number of the panel that each is in."""
        shapes = (each.shape.buffer(-1e-5 * each.shape.length) for each in self.panels)
        rims = [shapely.get_coordinates(x.segmentize(x.length / 2000 or 1)) for x in shapes]
        return KDTree(np.vstack(rims)), np.repeat(range(len(rims)), list(map(len, rims)))

    def mirrored(self, points: Floats) -> Floats:
        return points - 2 * np.multiply.outer(self.heights(points), self.normal)

    def about(self, flat: Floats) -> "Surface":
        """The same surface, with its x and z counted from these."""
        return self._moved(-flat, 1, self.origin + flat @ self.axes[::2])

    def scaled(self, factor: float) -> "Surface":
        return self._moved(np.zeros(2), factor, factor * self.origin)

    def _moved(self, by: Floats, factor: float, origin: Floats) -> "Surface":
        panels = tuple(
            Panel(shapely.transform(shape, lambda x: factor * (x + by)), relief.moved(by, factor))
            for shape, relief in self.panels
        )
        creases = tuple(factor * (line + by) for line in self.creases)
        return replace(self, origin=origin, panels=panels, creases=creases)


def plane_axes(normals: Floats) -> Floats:
    """A crack's x, normal and z. Its x is the body's seen in its plane, or else the body's y."""
    axis = np.eye(3)[(np.abs(normals[..., 0]) > 0.999).astype(int)]
    x = unit(axis - normals * np.sum(axis * normals, axis=-1, keepdims=True))
    return np.stack([x, normals, np.cross(x, normals)], axis=-2)


def central_way(normals: Floats) -> Floats:
    """The axis of the narrowest cone around some directions (p, i).

    That is toward the nearest point of their hull. If no cone holds them, it is their first.
    """
    from scipy.optimize import nnls

    normals = normals[np.unique(normals.round(3), axis=0, return_index=True)[1]]
    nearest = nnls(np.c_[normals, np.ones(len(normals))].T, np.eye(4)[3])[0] @ normals
    return unit(nearest if np.linalg.norm(nearest) > 1e-9 else normals[0])
