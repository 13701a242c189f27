"""A through crack from the edge of a plate."""

from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from fem.arrays import Floats
from fem.model import Model
from meshing.geometry import PLATE_SYMBOLS, Plate, ends
from meshing.resolution import Resolution
from meshing.spec import Positive, require
from meshing.through import Tip, through_crack
from meshing.weld import weld


class EdgeCrack(Plate):
    """
    +---------+    y
    |         |    |       The plate is centred on x = y = 0, with 0 <= z <= thickness.
    |===  +   |    +--x    The crack grows toward +x, so bending about z opens it
    |         |            when its stress is negative.
    +---------+
    """

    kind: ClassVar[str] = "edge_crack"
    example: ClassVar[dict[str, object]] = {
        "width": 50.0,
        "height": 200.0,
        "thickness": 5.0,
        "crack_length": 15.0,
    }
    _symbols: ClassVar[dict[str, str]] = PLATE_SYMBOLS | {"a": "crack_length"}

    crack_length: Positive
    """a, from the edge x = -width / 2"""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        a, most = self.crack_length, 0.99 * self.width
        require(a < most, f"crack_length ({a:g}) must be less than 0.99 width ({most:g})")
        return self

    def _mesh(self, resolution: Resolution) -> Model:
        planes, mouth = {1: 0.0, 2: self.thickness / 2}, np.array([-self.width / 2, 0])
        tip = Tip(mouth + np.array([self.crack_length, 0]), mouth)
        part = through_crack(self._outline, self.thickness, [tip], planes, resolution)
        return weld(part, planes, ends(self._outline), through=True)

    def _growth(self, point: Floats) -> tuple[float, float]:
        return self.crack_length, self.width

    def _on_face(self, points: Floats) -> tuple[Floats, Floats]:
        return points[..., 0] + self.width / 2, points[..., 2]

    @property
    def _face_size(self) -> tuple[float, float]:
        return self.crack_length, self.thickness
