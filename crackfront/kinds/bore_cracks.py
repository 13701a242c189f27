"""One or two cracks at a hole that is centred on x = y = 0, in any kind of body."""

from dataclasses import replace
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from crackfront.cases.geometry import require_ratio
from crackfront.cases.spec import Positive, Whole
from crackfront.kinds.blanks import Blank, at_mouth, straight
from crackfront.kinds.body import Body
from crackfront.kinds.coordinates import Chart, CrackCoordinates
from crackfront.kinds.free_front import FreeFront, standard_body
from crackfront.kinds.plate import bearing, direction
from crackfront.kinds.standard import Drawing, Pins, Push, Seat, Span, Standard
from crackfront.results.scale import Scale, elliptical_root_length, root_length
from fem.arrays import Floats
from fem.errors import require
from meshing.cracks.outline import Outline
from meshing.cracks.surface import Surface
from meshing.swept.fill import Hole


class BoreCracks(NamedTuple):
    """Their x runs outward from the bore, and their z from `start`."""

    radius: float
    thickness: float
    length: float
    depth: float | None  # of an ellipse; else the front is straight
    number: int
    front: Any = None
    angle: float = 0.0
    start: float = 0.0

    @property
    def root(self) -> Scale:
        length, depth = self.length, self.depth
        return elliptical_root_length(length, depth) if depth else root_length(length)

    @property
    def is_corner(self) -> bool:
        return self.start + (self.depth or np.inf) < self.thickness

    @property
    def coordinates(self) -> CrackCoordinates:
        """The stresses on both cracks are given in the axes of the first."""
        first = self.cracks[0][0]

        def flat(points: Floats) -> Floats:
            outward = np.abs(points[..., :2] @ direction(self.angle)) - self.radius
            return np.stack([outward, points[..., 2] - self.start], axis=-1)

        return CrackCoordinates(
            flat,
            (self.length, min(self.depth or np.inf, self.thickness)),
            axes=lambda points, normals: first.axes_at(points),
            crack=lambda points: 1.0 + (points[..., :2] @ direction(self.angle) < 0),
        )

    @property
    def cracks(self) -> list[tuple[Chart, Outline]]:
        """The second is the first turned about the hole, but with the same upper side."""
        x, normal = (np.r_[direction(self.angle + turn), 0] for turn in (0, 90))
        ways = (1, -1)[: self.number]
        origins = (way * self.radius * x + [0, 0, self.start] for way in ways)
        axes = (np.array([way * x, normal, [0, 0, 1]]) for way in ways)
        charts = list(map(Chart, map(Surface, origins, axes)))
        if self.depth and not self.front:
            return [(chart, chart.ellipse(self.length, self.depth)) for chart in charts]
        front = np.array(self.front or straight(self.length, 0, self.thickness) - [0, self.start])
        return [(chart, chart.outline(at_mouth(front), front)) for chart in charts]

    def spans(self, room: float) -> tuple[Span, ...]:
        along = Span("crack_length", self.length, room)
        deep = Span("ellipse_depth", self.depth or 0, self.thickness - self.start, axis=1)
        return (along, deep) if self.is_corner else (along,)

    def pins(self, bearing_depth: float) -> Pins:
        """The -y end reacts. The pin bears from z = 0 to this depth."""
        hole, root = Hole(np.zeros(2), self.radius), self.root

        def pushes(force: float) -> list[Push]:
            pin = bearing("bore", hole, force, bearing_depth / 2)
            return [pin, Push("bottom", lambda p: 0 * p + [0, 1, 0], -force, pin.through)]

        def scale(force: float) -> Scale:
            stress = force / (2 * self.radius * self.thickness)
            return Scale(stress * root.value, f"S {root.formula}, S = P / (2 R t) = {stress:g}")

        return Pins(pushes, scale, root.value, Seat(self.radius, bearing_depth))


class AtBore(FreeFront):
    """The keys of such cracks."""

    hole_radius: Positive
    """R"""
    crack_length: Positive
    """c, from the bore along the ellipse's axis"""
    ellipse_depth: Positive | None = None
    """a: a corner crack below the thickness, an arc above it; else a straight front"""
    cracks: Annotated[Whole, Field(ge=1, le=2)] = 1
    """1, or 2 on opposite sides"""

    @staticmethod
    def _sizes_of(x: Floats, z: Floats) -> dict[str, float]:
        return {"crack_length": x.max()}

    def _cracks(self, angle: float = 0, start: float = 0) -> BoreCracks:
        sizes = self.hole_radius, dict(self)["thickness"], self.crack_length, self.ellipse_depth
        return BoreCracks(*sizes, self.cracks, self.front, angle, start)


def check_cracks(cracks: BoreCracks, room: float) -> None:
    c, a, t = cracks.length, cracks.depth, cracks.thickness
    require_ratio("hole_radius / thickness", cracks.radius / t, 0.2, 10)
    require(
        c <= 0.9 * room,
        f"crack_length ({c:g}) must be at most 90% of the way from the bore to the edge ({room:g})",
    )
    require_ratio("crack_length / thickness", c / t, 0.02, 50)
    if a:
        left = t - cracks.start
        require(
            not 0.95 * left < a < 1.05 * left,
            f"ellipse_depth ({a:g}) must differ by 5% or more from the way to the back ({left:g})",
        )
        require_ratio("ellipse_depth / crack_length", a / c, 0.1, 10)
        angle = np.degrees(np.arctan(a / c * np.sqrt((a / left) ** 2 - 1))) if a > left else 90
        require(
            angle >= 4,
            f"ellipse_depth ({a:g}) takes the front through the back face at {angle:.1f} degrees. "
            "It needs 4 or more: make it deeper",
        )


def bore_body(
    geometry: AtBore, cracks: BoreCracks, blank: Blank, room: float, drawing: Drawing, depth: float
) -> Body:
    """`blank` lacks the hole, on which the pin bears from z = 0 to `depth`."""
    drilled = replace(blank[0], holes=((0.0, 0.0, cracks.radius),))
    faces = blank[1] | {
        "bore": np.array([[*cracks.radius * direction(cracks.angle + 80), depth / 2]])
    }
    standard = Standard(cracks.root, cracks.spans(room), drawing, pins=cracks.pins(depth))
    return standard_body(geometry, (drilled, faces), cracks.cracks, cracks.coordinates, standard)


BORE_SYMBOLS = {"a": "ellipse_depth", "c": "crack_length", "r": "hole_radius"}
