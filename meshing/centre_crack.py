"""A through crack inside a plate."""

from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from fem.arrays import Floats
from fem.model import Model
from meshing.geometry import PLATE_SYMBOLS, Plate, direction, ends
from meshing.resolution import Resolution
from meshing.spec import Number, Positive, require
from meshing.through import Tip, through_crack
from meshing.weld import weld


class CentreCrack(Plate):
    """
    +-----------+    y
    |        /  |    |       The plate is centred on x = y = 0, with 0 <= z <= thickness.
    |     + /   |    +--x    The crack is centred on (offset, 0).
    |      /    |
    +-----------+
    """

    kind: ClassVar[str] = "centre_crack"
    example: ClassVar[dict[str, object]] = {
        "width": 100.0,
        "height": 200.0,
        "thickness": 5.0,
        "half_length": 10.0,
        "angle": 30.0,
        "offset": 10.0,
    }
    _symbols: ClassVar[dict[str, str]] = PLATE_SYMBOLS | {"a": "half_length"}

    half_length: Positive
    """a, from the crack's centre to each tip"""
    angle: Number = 0.0
    """degrees from +x toward +y"""
    offset: Number = 0.0
    """x of the crack's centre"""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        x, y = np.abs([tip.position for tip in self._tips]).max(axis=0)
        require(
            x < 0.495 * self.width and y < 0.495 * self.height,
            f"half_length ({self.half_length:g}) is too long: with this angle and offset a tip is "
            f"at |x| = {x:g}, |y| = {y:g}, and must stay within 99% of half the width "
            f"({0.495 * self.width:g}) and half the height ({0.495 * self.height:g})",
        )
        return self

    @property
    def _tips(self) -> list[Tip]:
        centre, half = np.array([self.offset, 0]), self.half_length * direction(self.angle)
        return [Tip(centre + half, centre), Tip(centre - half, centre)]

    def _mesh(self, resolution: Resolution) -> Model:
        planes = {2: self.thickness / 2}
        if self.angle % 180 == 0:
            planes |= {1: 0.0} if self.offset else {0: 0.0, 1: 0.0}
        part = through_crack(self._outline, self.thickness, self._tips, planes, resolution)
        return weld(part, planes, ends(self._outline), through=True)

    def _growth(self, point: Floats) -> tuple[float, float]:
        return self.half_length, self.width / 2 - abs(self.offset)

    def _on_face(self, points: Floats) -> tuple[Floats, Floats]:
        return (points[..., :2] - [self.offset, 0]) @ direction(self.angle), points[..., 2]

    @property
    def _face_size(self) -> tuple[float, float]:
        return self.half_length, self.thickness
