"""What the geometries that start from a rectangular plate share."""

from collections.abc import Iterable

import numpy as np

from crackfront.cases.spec import Positive
from crackfront.kinds.coordinates import Chart
from crackfront.kinds.kind import Kind
from crackfront.kinds.standard import Dimension, Drawing, Push, Span, dimensions_of
from fem.arrays import Field, Floats
from meshing.cracks.surface import Surface
from meshing.swept.fill import Hole, Region

PLATE_SYMBOLS = {"w": "width", "h": "height", "t": "thickness"}


class Plate(Kind):
    width: Positive
    """whole size along x"""
    height: Positive
    """whole size along y, the direction of the load"""
    thickness: Positive
    """whole size along z"""


def centred(plate: Plate) -> Region:
    half = np.array([plate.width, plate.height]) / 2
    return Region(-half, half)


def ends(plate: Region) -> dict[str, Field]:
    return {"top": lambda p: p[:, 1] - plate.high[1], "bottom": lambda p: p[:, 1] - plate.low[1]}


def bore(hole: Hole) -> Field:
    return lambda p: np.linalg.norm(p[:, :2] - hole.centre, axis=1) - hole.radius


def bearing(surface: str, hole: Hole, force: float, middle: float) -> Push:
    """A cosine pressure on the half of a bore that a force along y bears on."""

    def pressure(points: Floats) -> Floats:
        outward = np.c_[(points[:, :2] - hole.centre) / hole.radius, np.zeros(len(points))]
        return outward * (np.copysign(1, force) * outward[:, 1:2]).clip(0)

    return Push(surface, pressure, force, np.r_[hole.centre, middle], bears=True)


def direction(degrees: float) -> Floats:
    return np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])


def is_long(plate: Plate, crack: float) -> bool:
    """Whether the ends are far enough from the crack for the formula of an endless strip."""
    return plate.height >= min(2 * plate.width, 50 * crack)


def plate_drawing(plate: Plate, outline: Region, spans: Iterable[Span]) -> Drawing:
    (left, bottom), (right, top) = outline.low, outline.high
    return Drawing(
        plan=[
            Dimension(f"width = {plate.width:g}", "bottom", left, right),
            Dimension(f"height = {plate.height:g}", "left", bottom, top),
        ],
        section=dimensions_of(spans),
        section_values={"thickness": plate.thickness},
        surfaces=(0, plate.thickness),
    )


def plate_chart(start: float, degrees: float = 0) -> Chart:
    """Its x starts at x = `start`, and is turned toward +y. Its z is the plate's."""
    axes = np.array([[*direction(degrees), 0], [*direction(degrees + 90), 0], [0, 0, 1]])
    return Chart(Surface(np.array([start, 0, 0]), axes))
