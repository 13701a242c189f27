"""The single-edge bend specimen, SE(B)."""

from collections.abc import Iterator
from functools import partial
from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from crackfront.cases.geometries.blanks import Blank, Slab, at_mouth, blank, crack_outline, straight
from crackfront.cases.geometries.body import (
    Body,
    Dimension,
    Drawing,
    Face,
    Formula,
    Kind,
    Pins,
    Push,
    Span,
)
from crackfront.cases.geometries.free_front import mean_length, with_solid
from crackfront.cases.geometries.generated import on_its_solid
from crackfront.cases.geometries.geometry import require_ratio
from crackfront.cases.geometries.plate import along_x, ends
from crackfront.cases.geometries.side_grooves import Specimen, grooved, mean_thickness
from crackfront.cases.spec import Positive
from crackfront.handbook import formulas
from crackfront.results.scale import Scale, root_length
from fem.arrays import Floats
from fem.model import Model
from meshing.resolution import Resolution
from meshing.swept.fill import Region
from meshing.swept.merge import merge
from meshing.swept.through import Tip, through_crack


class SingleEdgeBend(Specimen):
    """It ends at its supports, which are a parabolic shear. The middle roller is a line load.

    -> +-----+       y
       |===  | <-    |       x = 0 at the crack's mouth, and z = 0 on the mid-plane.
    -> +-----+       +--x
       0  a  W
    """

    kind: ClassVar[str] = "single_edge_bend"
    example: ClassVar[dict[str, object]] = {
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

    @staticmethod
    def _sizes_of(x: Floats, z: Floats) -> dict[str, float]:
        return {"crack_length": mean_length(x, z)}

    @model_validator(mode="after")
    def _fits(self) -> Self:
        require_ratio("crack_length / width", self.crack_length / self.width, 0.02, 0.95)
        require_ratio("span / width", _span(self) / self.width, 2, 20)
        require_ratio("thickness / width", self.thickness / self.width, 0.02, 2)
        return self


def _span(bar: SingleEdgeBend) -> float:
    return bar.span or 4 * bar.width


def _outline(bar: SingleEdgeBend) -> Region:
    return Region(np.array([0, -_span(bar) / 2]), np.array([bar.width, _span(bar) / 2]))


def _body(bar: SingleEdgeBend) -> Body:
    span, half = Span("crack_length", bar.crack_length, bar.width), bar.thickness / 2
    front_half = (bar.net_thickness or bar.thickness) / 2
    drawing = Drawing(
        plan=[
            Dimension(f"width = {bar.width:g}", "bottom", 0, bar.width),
            Dimension(f"span = {_span(bar):g}", "left", -_span(bar) / 2, _span(bar) / 2),
        ],
        section=[along_x(span)],
        section_values={"thickness": bar.thickness, "net_thickness": bar.net_thickness},
        surfaces=(-front_half, front_half),
    )
    body = Body(
        mesh=partial(_mesh, bar),
        face=Face(lambda p: (p[..., 0], p[..., 2]), (span.length, front_half)),
        root=root_length(span.length),
        spans=(span,),
        drawing=drawing,
        formulas=partial(_formulas, bar),
        pins=Pins(partial(_pushes, bar), partial(_scale, bar), np.sqrt(bar.width)),
    )
    front = np.array(bar.front or straight(span.length, -half, half))
    body = with_solid(body, bar, _blank(bar), crack_outline(0, at_mouth(front), front))
    return on_its_solid(body) if bar.net_thickness else body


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
    return [*supports, Push("back", lambda p: p[:, 1], -force, np.zeros(3), axis=0, is_line=True)]


def _scale(bar: SingleEdgeBend, force: float) -> Scale:
    b, w, s = mean_thickness(bar), bar.width, _span(bar)
    formula = f"P S / (B W^1.5), P = {force:g}, S = {s:g}, B = {b:g}, W = {w:g}"
    return Scale(force * s / (b * w**1.5), formula)


def _formulas(bar: SingleEdgeBend, points: Floats) -> Iterator[Formula]:
    if np.isclose(_span(bar), 4 * bar.width):
        k = formulas.three_point_bend(bar.crack_length / bar.width) * _scale(bar, 1).value
        yield Formula("ASTM E399", {"pin": k})


KIND = Kind(
    SingleEdgeBend,
    _body,
    symbols={"a": "crack_length", "w": "width", "b": "thickness", "t": "thickness", "s": "span"},
    loads=(*Kind.loads, "pin"),
    example_load='kind = "pin"\nforce = 10000.0',
)
