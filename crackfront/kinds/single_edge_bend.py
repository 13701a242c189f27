"""The single-edge bend specimen, SE(B)."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from crackfront.cases.geometry import require_ratio
from crackfront.cases.spec import Positive
from crackfront.handbook import formulas, reference_stresses
from crackfront.kinds.blanks import Blank, Slab, at_mouth, blank, straight
from crackfront.kinds.body import Body
from crackfront.kinds.free_front import standard_body
from crackfront.kinds.plate import ends, plate_chart
from crackfront.kinds.side_grooves import Specimen, grooved, mean_thickness
from crackfront.kinds.standard import (
    Dimension,
    Drawing,
    Formula,
    Pins,
    Push,
    Span,
    Standard,
    dimensions_of,
)
from crackfront.results.scale import Scale, root_length
from fem.arrays import Floats
from fem.model import Model
from meshing.resolution import Resolution
from meshing.swept.fill import Region
from meshing.swept.merge import merge
from meshing.swept.through import Tip, through_crack


class SingleEdgeBend(Specimen):
    """The SE(B) specimen ends at its supports, a parabolic shear. Its roller is a line load.

    -> +-----+       y
       |===  | <-    |       x = 0 at the crack's mouth, and z = 0 on the mid-plane.
    -> +-----+       +--x
       0  a  W
    """

    kind: ClassVar[str] = "single_edge_bend"
    symbols = {"a": "crack_length", "w": "width", "b": "thickness", "t": "thickness", "s": "span"}
    example = {
        "width": 50.0,
        "thickness": 25.0,
        "crack_length": 25.0,
        "span": 200.0,
        "net_thickness": 20.0,
        "groove_angle": 45.0,
    }

    width: Positive
    """W"""
    crack_length: Positive
    """a"""
    span: Positive | None = None
    """between the supports; 4 W unless given"""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        require_ratio("crack_length / width", self.crack_length / self.width, 0.02, 0.95)
        require_ratio("span / width", _span(self) / self.width, 2, 20)
        require_ratio("thickness / width", self.thickness / self.width, 0.02, 2)
        return self

    def reference_stress(self, actions: Mapping[str, float]) -> tuple[str, float] | None:
        if set(actions) != {"pin"}:
            return None
        sizes = self.net_thickness or self.thickness, _span(self), self.width - self.crack_length
        return "plane strain", reference_stresses.three_point_bend(actions["pin"], *sizes)

    def body(self) -> Body:
        a, half, chart = self.crack_length, self.thickness / 2, plate_chart(0)
        spans = (Span("crack_length", a, self.width),)
        front = np.array(self.front or straight(a, -half, half))
        front_half = (self.net_thickness or self.thickness) / 2
        drawing = Drawing(
            plan=[
                Dimension(f"width = {self.width:g}", "bottom", 0, self.width),
                Dimension(f"span = {_span(self):g}", "left", -_span(self) / 2, _span(self) / 2),
            ],
            section=dimensions_of(spans),
            section_values={"thickness": self.thickness, "net_thickness": self.net_thickness},
            surfaces=(-front_half, front_half),
        )
        pins = Pins(partial(_pushes, self), partial(_scale, self), np.sqrt(self.width))
        return standard_body(
            self,
            _blank(self),
            [(chart, chart.outline(at_mouth(front), front))],
            chart.coordinates(a, front_half),
            Standard(root_length(a), spans, drawing, partial(_formulas, self), pins),
            swept=None if self.net_thickness else partial(_mesh, self),
        )


def _span(bar: SingleEdgeBend) -> float:
    return bar.span or 4 * bar.width


def _outline(bar: SingleEdgeBend) -> Region:
    return Region(np.array([0, -_span(bar) / 2]), np.array([bar.width, _span(bar) / 2]))


def _blank(bar: SingleEdgeBend) -> Blank:
    slab = Slab(0, bar.width, -bar.thickness / 2, bar.thickness / 2)
    blocks, faces = blank(_outline(bar), [slab], cut=True)
    back = np.array([[bar.width, way * _span(bar) / 4, 0] for way in (1, -1)])
    return grooved((blocks, faces | {"back": back}), bar)


def _mesh(bar: SingleEdgeBend, resolution: Resolution) -> Model:
    outline, planes = _outline(bar), {1: 0.0, 2: 0.0}
    tip = Tip(np.array([bar.crack_length, 0]), np.zeros(2))
    cells = through_crack(outline, bar.thickness, [tip], planes, resolution)
    return merge(cells, planes, ends(outline) | {"back": lambda p: p[:, 0] - bar.width}, True)


def _pushes(bar: SingleEdgeBend, force: float) -> list[Push]:
    def shear(points: Floats) -> Floats:
        return points[:, :1] * (bar.width - points[:, :1]) * [1, 0, 0]

    supports = [
        Push(end, shear, force / 2, np.array([0, way * _span(bar) / 2, 0]), axis=0)
        for end, way in (("top", 1), ("bottom", -1))
    ]
    # At the limit load the roller then bears with about the yield stress.
    spread = 0.13 * (bar.width - bar.crack_length) ** 2 / bar.width
    return [*supports, Push("back", lambda p: p[:, 1], -force, np.zeros(3), axis=0, spread=spread)]


def _scale(bar: SingleEdgeBend, force: float) -> Scale:
    b, w, s = mean_thickness(bar), bar.width, _span(bar)
    formula = f"P S / (B W^1.5), P = {force:g}, S = {s:g}, B = {b:g}, W = {w:g}"
    return Scale(force * s / (b * w**1.5), formula)


def _formulas(bar: SingleEdgeBend, points: Floats) -> Iterator[Formula]:
    if np.isclose(_span(bar), 4 * bar.width):
        k = formulas.three_point_bend(bar.crack_length / bar.width) * _scale(bar, 1).value
        yield Formula("ASTM E399", {"pin": k})
