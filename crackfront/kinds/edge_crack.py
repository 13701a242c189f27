"""A through crack from the edge of a plate."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from crackfront.cases.spec import Positive
from crackfront.handbook import formulas, reference_stresses
from crackfront.kinds.blanks import at_mouth, plate_blank, straight
from crackfront.kinds.body import Body
from crackfront.kinds.free_front import FreeFront, standard_body, through_sizes
from crackfront.kinds.plate import (
    PLATE_SYMBOLS,
    Plate,
    centred,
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


class EdgeCrack(FreeFront, Plate):
    """A plate has a through crack from one edge.

    +---------+    y
    |         |    |       The plate is centred on x = y = 0, with 0 <= z <= thickness.
    |===  +   |    +--x    The crack grows toward +x, so bending about z opens it
    |         |            when its stress is negative.
    +---------+
    """

    kind: ClassVar[str] = "edge_crack"
    symbols = PLATE_SYMBOLS | {"a": "crack_length"}
    example = {
        "width": 50.0,
        "height": 200.0,
        "thickness": 5.0,
        "crack_length": 15.0,
    }

    crack_length: Positive
    """a, from the edge x = -width / 2"""

    _sizes_of = staticmethod(through_sizes)

    @model_validator(mode="after")
    def _fits(self) -> Self:
        a, most = self.crack_length, 0.99 * self.width
        require(a < most, f"crack_length ({a:g}) must be less than 0.99 width ({most:g})")
        return self

    def reference_stress(self, actions: Mapping[str, float]) -> tuple[str, float] | None:
        if set(actions) - {"tension", "bending about z"}:
            return None
        stresses = actions.get("tension", 0), -actions.get("bending about z", 0)
        stress = reference_stresses.net_section(*stresses, self.crack_length / self.width)
        return "the net section, in blocks of tension and compression", stress

    def body(self) -> Body:
        a, t, chart = self.crack_length, self.thickness, plate_chart(-self.width / 2)
        spans = (Span("crack_length", a, self.width),)
        front = np.array(self.front or straight(a, 0, t))
        drawing = plate_drawing(self, centred(self), spans)
        return standard_body(
            self,
            plate_blank(self, centred(self)),
            [(chart, chart.outline(at_mouth(front), front))],
            chart.coordinates(a, t),
            Standard(root_length(a), spans, drawing, partial(_formulas, self)),
            swept=partial(_mesh, self),
        )


def _mesh(plate: EdgeCrack, resolution: Resolution) -> Model:
    outline, planes = centred(plate), {1: 0.0, 2: plate.thickness / 2}
    mouth = np.array([-plate.width / 2, 0])
    tip = Tip(mouth + np.array([plate.crack_length, 0]), mouth)
    cells = through_crack(outline, plate.thickness, [tip], planes, resolution)
    return merge(cells, planes, ends(outline), through=True)


def _formulas(plate: EdgeCrack, points: Floats) -> Iterator[Formula]:
    a = plate.crack_length
    if is_long(plate, 2 * a):
        tension, bending = np.multiply(formulas.edge_crack(a / plate.width), np.sqrt(np.pi * a))
        yield Formula(
            "Tada", {"tension": tension, "pressure": tension, "bending about z": -bending}
        )
