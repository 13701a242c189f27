"""A plate with cracks at a countersunk hole."""

from dataclasses import replace
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from crackfront.cases.geometries.blanks import plate_blank
from crackfront.cases.geometries.body import Body, Kind
from crackfront.cases.geometries.bore_cracks import (
    BORE_SYMBOLS,
    AtBore,
    BoreCracks,
    bore_body,
    check_cracks,
)
from crackfront.cases.geometries.geometry import require_ratio
from crackfront.cases.geometries.plate import (
    PLATE_SYMBOLS,
    Plate,
    along_x,
    along_z,
    centred,
    plate_drawing,
)
from crackfront.cases.spec import Axis, Number, Positive
from fem.errors import require
from meshing.cad.description import Frustum
from meshing.swept.fill import Hole


class CountersunkHole(AtBore, Plate):
    """The hole is centred on x = y = 0, and the countersink opens on the back face.

    z        ______
    |      /           The crack's x runs from the shank's bore.
    |     K            Its ellipse is centred at F, on the front face z = 0,
    |     F_________   or at the knuckle K.
    """

    kind: ClassVar[str] = "countersunk_hole"
    example: ClassVar[dict[str, object]] = {
        "width": 60.0,
        "height": 120.0,
        "thickness": 4.0,
        "hole_radius": 3.0,
        "countersink_depth": 2.0,
        "countersink_angle": 100.0,
        "crack_length": 1.0,
        "ellipse_depth": 1.0,
        "crack_at": "knuckle",
        "cracks": 2,
    }

    countersink_depth: Positive
    countersink_angle: Annotated[Number, Field(ge=60, le=130)] = 100.0
    """degrees, between the cone's two sides"""
    crack_at: Annotated[Literal["face", "knuckle"], Axis] = "face"
    """the ellipse's centre: where the bore meets the face z = 0, or the cone"""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        require_ratio(
            "countersink_depth / thickness", self.countersink_depth / self.thickness, 0.1, 0.9
        )
        rim, nearest = _radius_at(self, self.thickness), min(self.width, self.height) / 2
        require(
            rim <= 0.8 * nearest,
            f"the countersink's radius ({rim:g}) must be at most 80% of the way to an edge "
            f"({nearest:g})",
        )
        require(
            self.crack_at == "face" or bool(self.ellipse_depth or self.front),
            'crack_at = "knuckle" needs an ellipse_depth',
        )
        check_cracks(_cracks(self), self.width / 2 - self.hole_radius)
        return self


def _shank(plate: CountersunkHole) -> float:
    return plate.thickness - plate.countersink_depth


def _radius_at(plate: CountersunkHole, z: float) -> float:
    """Of the cone."""
    slope = np.tan(np.radians(plate.countersink_angle / 2))
    return float(plate.hole_radius + (z - _shank(plate)) * slope)


def _cracks(plate: CountersunkHole) -> BoreCracks:
    sizes = plate.hole_radius, plate.thickness, plate.crack_length, plate.ellipse_depth
    start = _shank(plate) * (plate.crack_at == "knuckle")
    return BoreCracks(*sizes, plate.cracks, plate.front, start=start)


def _body(plate: CountersunkHole) -> Body:
    cracks, room = _cracks(plate), plate.width / 2 - plate.hole_radius
    (blocks, faces), (along, deep) = plate_blank(plate, centred(plate)), cracks.spans(room)
    # The cone starts inside the bore, and ends above the plate.
    low, high = _shank(plate) - 0.1 * plate.hole_radius, plate.thickness + 0.1 * plate.hole_radius
    radii = _radius_at(plate, low), _radius_at(plate, high)
    cone = Frustum(np.array([0, 0, low]), np.array([0, 0, high]), radii)
    drawing = replace(
        plate_drawing(plate, centred(plate), along_x(along), *map(along_z, filter(None, [deep]))),
        plan_values={"countersink_depth": plate.countersink_depth},
        surfaces=(-cracks.start, plate.thickness - cracks.start),
        holes=[Hole(np.zeros(2), plate.hole_radius)],
    )
    blank = replace(blocks, cuts=(cone,)), faces
    return bore_body(plate, cracks, blank, room, drawing=drawing, bearing_depth=_shank(plate))


KIND = Kind(
    CountersunkHole,
    _body,
    symbols=PLATE_SYMBOLS | BORE_SYMBOLS | {"b": "countersink_depth"},
    loads=(*Kind.loads, "pin"),
    faces=(*Kind.faces, "bore"),
    example_keys=("ellipse_depth",),
)
