"""What the elliptical cracks share: embedded, at a surface, at a corner, and at a hole."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from crackfront.cases.geometries.blanks import crack_outline, ellipse_outline, plate_blank, within
from crackfront.cases.geometries.body import Body, Face, Formula, Span
from crackfront.cases.geometries.free_front import FreeFront, with_solid
from crackfront.cases.geometries.geometry import require_ratio
from crackfront.cases.geometries.plate import Plate, along_x, along_z, centred, ends, plate_drawing
from crackfront.handbook import newman_raju
from crackfront.results.scale import elliptical_root_length
from fem.arrays import Floats
from fem.errors import require
from fem.model import Model
from meshing.resolution import Resolution
from meshing.swept.curved import block_crack, ellipse
from meshing.swept.merge import merge


class EllipticalPlate(FreeFront, Plate):
    """A plate whose crack is elliptical, unless `front` gives another shape."""


class Quarter(NamedTuple):
    """A quarter ellipse in the corner of a section, mirrored about none, one or both sides."""

    keys: tuple[str, str]  # of the semi-axes along x and z
    length: float
    depth: float
    mirrored: tuple[bool, bool]  # in x and in z


def check_quarter(plate: Plate, quarter: Quarter) -> None:
    rows = zip(_spans(plate, quarter), ("width", "thickness"), quarter.mirrored, strict=True)
    for (key, value, room), side, halved in rows:
        require(
            value <= 0.98 * room,
            f"{key} ({value:g}) must be at most 98% of {'half ' * halved}the {side} ({room:g})",
        )
    (along, deep), length, depth, _ = quarter
    require_ratio(f"{deep} / {along}", depth / length, 0.05, 20)
    require_ratio(f"height / {deep}", plate.height / min(length, depth), 1, np.inf)


def elliptical_body(
    plate: EllipticalPlate, quarter: Quarter, formulas: Callable[[Floats], Iterator[Formula]]
) -> Body:
    """`formulas` takes the parametric angle of the front's points."""
    spans, origin = _spans(plate, quarter), _origin(plate, quarter)
    face = Face(lambda p: (p[..., 0] - origin[0], p[..., 2]), (quarter.length, quarter.depth))
    drawing = plate_drawing(plate, centred(plate), along_x(spans[0]), along_z(spans[1]))
    body = Body(
        mesh=partial(_mesh, plate, quarter),
        face=face,
        root=elliptical_root_length(*face.size),
        spans=spans,
        drawing=replace(drawing, surfaces=(spans[1].room - plate.thickness, spans[1].room)),
        formulas=lambda points: formulas(parametric_angle(face, points)),
    )
    (in_x, in_z), crack = (
        quarter.mirrored,
        ellipse_outline(origin[0], (quarter.length, quarter.depth)),
    )
    if plate.front:
        front = np.array(plate.front)
        inside = within(front) if in_z else front[[0, -1]].mean(axis=0) * [in_x, not in_x]
        crack = crack_outline(origin[0], inside, front)
    uncracked = plate_blank(plate, centred(plate), -plate.thickness / 2 * in_z)
    return with_solid(body, plate, uncracked, crack)


def parametric_angle(face: Face, points: Floats) -> Floats:
    (x, z), (length, depth) = face.coordinates(points), face.size
    return np.arctan2(np.abs(z) / depth, np.abs(x) / length)


def newman_raju_fit(
    k: newman_raju.Factors, height: float, crack: float, at_hole: bool = False
) -> Iterator[Formula]:
    """The fits are to plates whose ends are at least five crack sizes away."""
    if k and height >= 10 * crack:
        pressure = None if at_hole else k[0]
        yield Formula(
            "Newman-Raju", {"tension": k[0], "pressure": pressure, "bending about x": k[1]}
        )


def _spans(plate: Plate, quarter: Quarter) -> tuple[Span, Span]:
    x, z = np.array([plate.width, plate.thickness]) / np.where(quarter.mirrored, 2, 1)
    return Span(quarter.keys[0], quarter.length, x), Span(quarter.keys[1], quarter.depth, z)


def _origin(plate: Plate, quarter: Quarter) -> Floats:
    return np.array([0 if quarter.mirrored[0] else -plate.width / 2, 0, 0])


def _mesh(plate: Plate, quarter: Quarter, resolution: Resolution) -> Model:
    section, (in_x, in_z) = np.array([s.room for s in _spans(plate, quarter)]), quarter.mirrored
    front = ellipse(quarter.length, quarter.depth, plate.thickness)
    cells = block_crack(front, section, plate.height / 2, (not in_z, not in_x), resolution)
    planes = {axis: 0.0 for axis, used in enumerate((in_x, True, in_z)) if used}
    return merge(
        cells.shifted(_origin(plate, quarter)), planes, ends(centred(plate)), through=False
    )
