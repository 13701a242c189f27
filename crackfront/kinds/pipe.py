"""A pipe, with an axial or a circumferential crack."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from crackfront.cases.geometry import require_ratio
from crackfront.cases.loads import Pressure
from crackfront.cases.spec import Axis, Positive
from crackfront.handbook import reference_stresses
from crackfront.kinds.blanks import straight
from crackfront.kinds.body import Body
from crackfront.kinds.coordinates import Chart, chart_at
from crackfront.kinds.free_front import FreeFront, standard_body, surface_sizes
from crackfront.kinds.front_points import check_returns
from crackfront.kinds.shaft import (
    SHAFT_LOADS,
    SHAFT_SYMBOLS,
    ring_mesh,
    shaft_blank,
    shaft_drawing,
    shaft_mesh,
)
from crackfront.kinds.standard import Shaft, Span, Standard
from crackfront.results.scale import elliptical_root_length, root_length
from fem.arrays import Floats
from fem.errors import require
from fem.model import Model
from meshing.cracks.order import as_in_a_wall
from meshing.cracks.outline import Outline
from meshing.resolution import Resolution
from meshing.swept import wall
from meshing.swept.curved import ellipse
from meshing.swept.merge import LooseBody


class Pipe(FreeFront):
    """A pipe lies along y. Its crack is centred on y = 0 at +x, where bending about z opens it.

    The crack's own z runs through the wall from the cracked side, and its x along that surface.
    """

    kind: ClassVar[str] = "pipe"
    symbols = SHAFT_SYMBOLS | {"t": "thickness", "r": "outer_radius"}
    load_kinds = SHAFT_LOADS
    face_names = ("top", "bottom", "inner", "outer")
    example_load = 'kind = "pressure"\npressure = 10.0'
    example_keys = ("side", "half_length", "depth")
    example = {
        "outer_radius": 110.0,
        "thickness": 10.0,
        "length": 400.0,
        "orientation": "axial",
        "side": "inner",
        "half_length": 8.0,
        "depth": 4.0,
    }

    outer_radius: Positive
    thickness: Positive
    """of the wall"""
    length: Positive
    """whole size along y"""
    orientation: Annotated[Literal["axial", "circumferential"], Axis]
    """axial or circumferential"""
    side: Annotated[Literal["inner", "outer"] | None, Axis] = None
    """inner or outer: where a surface crack opens"""
    half_length: Positive | None = None
    """c, on that surface, or at mid wall; without it the crack runs all round"""
    depth: Positive | None = None
    """a; without it the crack goes through the wall"""

    _sizes_of = staticmethod(surface_sizes)

    @model_validator(mode="after")
    def _fits(self) -> Self:
        t, a, c = self.thickness, self.depth, self.half_length
        check_returns(self.front)
        require_ratio("outer_radius / thickness", self.outer_radius / t, 1.5, 101)
        require_ratio("length / thickness", self.length / t, 4, 5000)
        require(bool(a or c), "give half_length, depth, or both")
        require(
            bool(c) or self.orientation == "circumferential",
            "an axial crack needs a half_length. Only a circumferential one can run all round",
        )
        require(not a or bool(self.side), 'a crack with a depth needs side = "inner" or "outer"')
        if a:
            require_ratio("depth / thickness", a / t, 0.02, 0.95)
        if a and c:
            require_ratio("depth / half_length", a / c, 0.05, 5)
        if c:
            require_ratio("half_length / thickness", c / t, 0.1 * (not a), 100)
            most = 0.8 * _room(self)
            way = "half the length" if self.orientation == "axial" else "the way half round"
            require(c <= most, f"half_length ({c:g}) must be at most 80% of {way} ({most:g})")
        return self

    def check_pressure(self, load: Pressure) -> None:
        require(
            load.capped is False or not {"top", "bottom"} & {name.lower() for name in load.on},
            f"load {load.name!r} presses on a pipe's end, where its caps would too. "
            "Give capped = false, or leave the ends out",
        )

    def reference_stress(self, actions: Mapping[str, float]) -> tuple[str, float] | None:
        if set(actions) != {"inner pressure"} or self.depth or self.orientation != "axial":
            return None
        t, inner = self.thickness, self.outer_radius - self.thickness
        hoop = actions["inner pressure"] * (inner / t + 0.5)
        stress = reference_stresses.axial_through_crack(hoop, self.half_length or 0, inner, t)
        return "the mean hoop stress times Folias's factor", stress

    def body(self) -> Body:
        shaft, chart, a, c = _shaft(self), _chart(self), self.depth, self.half_length
        along = [Span("half_length", c, _room(self))] if c else []
        spans = (*along, Span("depth", a, self.thickness, axis=1)) if a else (*along,)
        root = elliptical_root_length(c, a) if a and c else root_length(a or c or 0)
        body = standard_body(
            self,
            shaft_blank(shaft, self.length),
            [(chart, _outline(self, chart))],
            chart.coordinates(c or _room(self), a or self.thickness),
            Standard(root, spans, shaft_drawing(shaft, self.length, spans), shaft=shaft),
            swept=partial(_mesh, self),
            ordered=partial(as_in_a_wall, chart.flat),
        )
        through = ("The crack has no depth, so it goes through the wall.",)
        return replace(body, remarks=through) if self.side and not a else body


def _shaft(pipe: Pipe) -> Shaft:
    return Shaft(pipe.outer_radius - pipe.thickness, pipe.outer_radius)


def _chart(pipe: Pipe) -> Chart:
    """A through crack's z starts on the inside, unless it has a side."""
    is_outer = pipe.side == "outer"
    radius, way = _shaft(pipe)[is_outer], -1 if is_outer else 1
    if pipe.orientation == "axial":
        return chart_at([radius, 0, 0], [0, 0, 1], [way, 0, 0])
    middle = 0 if pipe.depth else pipe.thickness / 2
    return chart_at([radius, 0, 0], [0, 1, 0], [way, 0, 0], axis=-way * radius, true_at=middle)


def _room(pipe: Pipe) -> float:
    chart = _chart(pipe)
    return pipe.length / 2 if chart.axis is None else np.pi * abs(chart.axis - chart.true_at)


def _outline(pipe: Pipe, chart: Chart) -> Outline:
    t, a, c = pipe.thickness, pipe.depth, pipe.half_length
    if pipe.front:
        front = np.array(pipe.front)
        return chart.outline((front[[0, -1], 0].mean(), 0), front)
    if a:
        return chart.ellipse(c, a) if c else chart.ring(a)
    assert c
    return chart.outline((0, t / 2), straight(c, 0, t), straight(-c, 0, t))


def _cells(pipe: Pipe, resolution: Resolution) -> LooseBody:
    t, a, c = pipe.thickness, pipe.depth, pipe.half_length
    assert c
    start, end = _shaft(pipe)[:: -1 if pipe.side == "outer" else 1]
    is_axial = pipe.orientation == "axial"
    along = c if is_axial else np.pi * c / _room(pipe)

    def front(u: Floats) -> Floats:
        return ellipse(along, a, t)(u) if a else np.c_[np.full(len(u), along), t * u]

    mesher = wall.axial_crack if is_axial else wall.circumferential_crack
    return mesher(wall.Wall(start, end, pipe.length), front, not a, resolution)


def _mesh(pipe: Pipe, resolution: Resolution) -> Model:
    shaft, chart = _shaft(pipe), _chart(pipe)
    if not pipe.half_length:
        front, mouth = chart.lifted(np.array([0, pipe.depth]))[0], chart.plane.origin[0]
        return ring_mesh(shaft, pipe.length, front, mouth, resolution)
    model = shaft_mesh(shaft, pipe.length, _cells(pipe, resolution), wall.PLANES)
    return as_in_a_wall(chart.flat, replace(model, grading="flat solution"))
