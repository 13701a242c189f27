"""Elliptical cracks in a block: embedded, at a surface, and at a corner."""

from dataclasses import replace
from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from fem.arrays import Floats
from fem.model import Model
from meshing.band import band
from meshing.curved import Layers, curved_crack, ellipse
from meshing.geometry import (
    PLATE_SYMBOLS,
    Plate,
    Scale,
    elliptical_root_length,
    ends,
    longer_way,
    require_ratio,
)
from meshing.resolution import Resolution
from meshing.soup import moved
from meshing.spec import Positive, require
from meshing.weld import weld


class _Elliptical(Plate):
    """A quarter ellipse in the corner of a section, mirrored about none, one or both sides."""

    _keys: ClassVar[tuple[str, str]]  # of the semi-axes along x and z
    _mirrored: ClassVar[tuple[bool, bool]]  # in x and in z

    @model_validator(mode="after")
    def _fits(self) -> Self:
        rows = zip(self._keys, self._face_size, self._section, ("width", "thickness"), strict=True)
        for (key, value, room, side), halved in zip(rows, self._mirrored, strict=True):
            require(
                value <= 0.98 * room,
                f"{key} ({value:g}) must be at most 98% of {'half ' * halved}the {side} ({room:g})",
            )
        length, depth = self._face_size
        require_ratio(f"{self._keys[1]} / {self._keys[0]}", depth / length, 0.05, 20)
        require_ratio(f"height / {self._keys[1]}", self.height / min(length, depth), 1, np.inf)
        return self

    @property
    def _face_size(self) -> tuple[float, float]:
        return getattr(self, self._keys[0]), getattr(self, self._keys[1])

    @property
    def _section(self) -> Floats:
        return np.array([self.width, self.thickness]) / np.where(self._mirrored, 2, 1)

    @property
    def _origin(self) -> Floats:
        return np.array([0 if self._mirrored[0] else -self.width / 2, 0, 0])

    def _growth(self, point: Floats) -> tuple[float, float]:
        return longer_way(self, point, (self._section[0], self._section[1]))

    def _on_face(self, points: Floats) -> tuple[Floats, Floats]:
        return points[..., 0] - self._origin[0], points[..., 2]

    @property
    def _root_length(self) -> Scale:
        return elliptical_root_length(*self._face_size)

    def _mesh(self, resolution: Resolution) -> Model:
        top, (in_x, in_z) = self.height / 2, self._mirrored
        front = ellipse(*self._face_size, self.thickness)
        path = band(
            front, self._section, (not in_z, not in_x), lambda p: 0 * p[:, 0] + top, resolution
        )
        layers = Layers(lambda p: np.full(p.shape[:-1], top), lambda y: resolution.growth * y)
        block = curved_crack(path, self._section, np.empty((0, 3)), layers, resolution).part
        part = replace(
            block,
            cells=moved(block.cells, lambda p: p + self._origin),
            front=block.front + self._origin,
            wake=block.wake + self._origin,
        )
        planes = {axis: 0.0 for axis, used in enumerate((in_x, True, in_z)) if used}
        return weld(part, planes, ends(self._outline), through=False)


class EmbeddedCrack(_Elliptical):
    """
    +-------------+    z
    |    .---.    |    |       The block and the crack are centred on the origin.
    |   (  +  )   |    +--x    s starts at +x and runs toward +z.
    |    `---'    |
    +-------------+
    """

    kind: ClassVar[str] = "embedded_crack"
    example: ClassVar[dict[str, object]] = {
        "width": 40.0,
        "height": 40.0,
        "thickness": 40.0,
        "half_length": 2.0,
        "half_depth": 1.0,
    }
    _symbols: ClassVar[dict[str, str]] = PLATE_SYMBOLS | {"a": "half_depth", "c": "half_length"}
    _keys: ClassVar[tuple[str, str]] = ("half_length", "half_depth")
    _mirrored: ClassVar[tuple[bool, bool]] = (True, True)

    half_length: Positive
    """c, the semi-axis along x"""
    half_depth: Positive
    """a, the semi-axis along z"""


class SurfaceCrack(_Elliptical):
    """
    +-------------+    z
    |    .---.    |    |       The crack is centred on x = 0, in the face z = 0.
    +---(--+--)---+    +--x    s runs from +x through the deepest point to -x.
    """

    kind: ClassVar[str] = "surface_crack"
    example: ClassVar[dict[str, object]] = {
        "width": 100.0,
        "height": 200.0,
        "thickness": 10.0,
        "half_length": 8.0,
        "depth": 4.0,
    }
    _symbols: ClassVar[dict[str, str]] = PLATE_SYMBOLS | {"a": "depth", "c": "half_length"}
    _keys: ClassVar[tuple[str, str]] = ("half_length", "depth")
    _mirrored: ClassVar[tuple[bool, bool]] = (True, False)

    half_length: Positive
    """c, along x"""
    depth: Positive
    """a, from the face z = 0"""


class CornerCrack(_Elliptical):
    """
    +-------------+    z
    |--.          |    |       The crack is at the corner x = -width / 2, z = 0.
    +---)--+------+    +--x    s runs from the face z = 0 to the edge.
    """

    kind: ClassVar[str] = "corner_crack"
    example: ClassVar[dict[str, object]] = {
        "width": 50.0,
        "height": 200.0,
        "thickness": 10.0,
        "crack_length": 5.0,
        "depth": 4.0,
    }
    _symbols: ClassVar[dict[str, str]] = PLATE_SYMBOLS | {"a": "depth", "c": "crack_length"}
    _keys: ClassVar[tuple[str, str]] = ("crack_length", "depth")
    _mirrored: ClassVar[tuple[bool, bool]] = (False, False)

    crack_length: Positive
    """c, along x from the edge x = -width / 2"""
    depth: Positive
    """a, from the face z = 0"""
