"""A through crack inside a plate."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from crackfront.cases.spec import Number, Positive
from crackfront.handbook import formulas
from crackfront.kinds.blanks import at_mouth, plate_blank, straight
from crackfront.kinds.body import Body
from crackfront.kinds.free_front import FreeFront, mean_length, standard_body
from crackfront.kinds.plate import (
    PLATE_SYMBOLS,
    Plate,
    centred,
    direction,
    ends,
    is_long,
    plate_chart,
    plate_drawing,
)
from crackfront.kinds.standard import Formula, Span, Standard
from crackfront.results.scale import root_length
from fem.arrays import Floats
from fem.errors import require
from fem.model import Model
from meshing.resolution import Resolution
from meshing.swept.merge import merge
from meshing.swept.through import Tip, through_crack


class CentreCrack(FreeFront, Plate):
    """A plate has a through crack inside it.

    +-----------+    y
    |        /  |    |       The plate is centred on x = y = 0, with 0 <= z <= thickness.
    |     + /   |    +--x    The crack is centred on (offset, 0).
    |      /    |
    +-----------+
    """

    kind: ClassVar[str] = "centre_crack"
    symbols = PLATE_SYMBOLS | {"a": "half_length"}
    example = {
        "width": 100.0,
        "height": 200.0,
        "thickness": 5.0,
        "half_length": 10.0,
        "angle": 30.0,
        "offset": 10.0,
    }

    half_length: Positive
    """a, from the crack's centre to each tip"""
    angle: Number = 0.0
    """degrees from +x toward +y"""
    offset: Number = 0.0
    """x of the crack's centre"""

    @staticmethod
    def _sizes_of(x: Floats, z: Floats) -> dict[str, float]:
        require(x.min() > 0, "front: give the one at positive x. The other is its mirror image")
        return {"half_length": mean_length(x, z)}

    @model_validator(mode="after")
    def _fits(self) -> Self:
        x, y = np.abs([tip.position for tip in _tips(self)]).max(axis=0)
        require(
            x < 0.495 * self.width and y < 0.495 * self.height,
            f"half_length ({self.half_length:g}) is too long: with this angle and offset a tip is "
            f"at |x| = {x:g}, |y| = {y:g}, and must stay within 99% of half the width "
            f"({0.495 * self.width:g}) and half the height ({0.495 * self.height:g})",
        )
        return self

    def reference_stress(self, actions: Mapping[str, float]) -> tuple[str, float] | None:
        if set(actions) != {"tension"} or self.offset or self.angle % 180:
            return None
        stress = abs(actions["tension"]) / (1 - 2 * self.half_length / self.width)
        return "the net section in plane stress", stress

    def body(self) -> Body:
        a, t, chart = self.half_length, self.thickness, plate_chart(self.offset, self.angle)
        spans = (Span("half_length", a, self.width / 2 - abs(self.offset)),)
        front = np.array(self.front or straight(a, 0, t))
        shown = {"angle": self.angle, "offset": self.offset}
        drawing = replace(plate_drawing(self, centred(self), spans), plan_values=shown)
        return standard_body(
            self,
            plate_blank(self, centred(self)),
            [(chart, chart.outline(at_mouth(front), front, front * [-1, 1]))],
            chart.coordinates(a, t),
            Standard(root_length(a), spans, drawing, partial(_formulas, self)),
            swept=partial(_mesh, self),
        )


def _tips(plate: CentreCrack) -> list[Tip]:
    centre, half = np.array([plate.offset, 0]), plate.half_length * direction(plate.angle)
    return [Tip(centre + half, centre), Tip(centre - half, centre)]


def _mesh(plate: CentreCrack, resolution: Resolution) -> Model:
    outline, planes = centred(plate), {2: plate.thickness / 2}
    if plate.angle % 180 == 0:
        planes |= {1: 0.0} if plate.offset else {0: 0.0, 1: 0.0}
    cells = through_crack(outline, plate.thickness, _tips(plate), planes, resolution)
    return merge(cells, planes, ends(outline), through=True)


def _formulas(plate: CentreCrack, points: Floats) -> Iterator[Formula]:
    a, half_width, square = plate.half_length, plate.width / 2, plate.angle % 180 == 0
    if square and not plate.offset and is_long(plate, 2 * a):
        k = formulas.centre_crack(a / half_width) * np.sqrt(np.pi * a)
        yield Formula("Tada", {"tension": k, "pressure": k})
    if 10 * a <= min(half_width - abs(plate.offset), plate.height / 2):
        tension = formulas.choi_cho(a, plate.angle, 1, 1)
        at_centre, at_tip = plate.offset / half_width, points[0, 0] / half_width
        actions: dict[str, Floats | complex | None] = {
            "tension": tension,
            "pressure": tension if square else None,
            "bending about z": formulas.choi_cho(a, plate.angle, at_centre, at_tip),
        }
        yield Formula("Choi-Cho, for a wide sheet", actions, fringes=True)
