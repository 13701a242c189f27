"""What the kinds share that are meshed from a solid, as a CAD part is."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from crackfront.cases.geometries.blanks import Blank
from crackfront.cases.geometries.body import Body, Face, Growable, Span
from crackfront.cases.geometries.chart import Chart
from crackfront.cases.geometries.free_front import FreeFront, built_in_model, growing
from meshing.cad.description import CrackedSolid, Outline


def face_of(chart: Chart, length: float, depth: float) -> Face:
    return Face(chart.coordinates, (length, depth), axes=lambda at, normals: chart.axes_at(at))


def solid_body(
    geometry: FreeFront,
    blank: Blank,
    cracks: Sequence[tuple[Chart, Outline]],
    spans: tuple[Span | None, Span | None],
    **rest: Any,
) -> Body:
    """`spans` are along x and z, where the crack has such a size. The `rest` are a body's."""
    charts, outlines = zip(*cracks, strict=True)
    solid = CrackedSolid(blank[0], outlines, blank[1])
    sizes = {span.key: axis for axis, span in enumerate(spans) if span}
    body = Body(
        partial(built_in_model, solid), solid=solid, spans=tuple(filter(None, spans)), **rest
    )
    return growing(body, geometry, Growable(solid, charts, sizes, not geometry.front))


def on_its_solid(body: Body) -> Body:
    """For a kind whose swept mesher cannot make this solid."""
    assert body.growable
    solid = body.growable.solid
    return body if body.solid else replace(body, mesh=partial(built_in_model, solid), solid=solid)
