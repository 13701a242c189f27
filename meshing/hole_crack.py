"""One or two cracks at a hole: straight, elliptical-arc or corner."""

from contextlib import suppress
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from fem.arrays import Floats
from fem.model import Model
from meshing.collar import collar_crack, distance_to_edge
from meshing.curved import ellipse
from meshing.fill import Hole, Region
from meshing.geometry import (
    PLATE_SYMBOLS,
    Geometry,
    Plate,
    Push,
    Scale,
    bearing,
    bore,
    direction,
    elliptical_root_length,
    ends,
    longer_way,
    require_ratio,
)
from meshing.resolution import Resolution
from meshing.spec import Number, Positive, Whole, require
from meshing.through import Tip, through_crack
from meshing.weld import Folded, Planes, weld


class HoleCrack(Plate):
    """The hole is centred on x = y = 0. In the crack's plane, with x from the bore:

    z
    +---B-----------    An ellipse_depth a above the thickness gives the arc
    |    `.             x = c1 sqrt(1 - (z / a)^2), from tip A to tip B.
    |crack \\            Below the thickness it gives a quarter-elliptical corner crack.
    +-------A------- x
    0       c1
    """

    kind: ClassVar[str] = "hole_crack"
    example: ClassVar[dict[str, object]] = {
        "width": 100.0,
        "height": 200.0,
        "thickness": 3.125,
        "hole_radius": 6.25,
        "crack_length": 2.5,
        "ellipse_depth": 3.75,
        "cracks": 2,
        "angle": 18.0,
        "edge_distance": 25.0,
    }
    _symbols: ClassVar[dict[str, str]] = PLATE_SYMBOLS | {
        "a": "ellipse_depth",
        "c": "crack_length",
        "c1": "crack_length",
        "r": "hole_radius",
        "e": "edge_distance",
    }
    _load_kinds: ClassVar[tuple[str, ...]] = (*Geometry._load_kinds, "pin")

    hole_radius: Positive
    """R"""
    crack_length: Positive
    """c1, from the bore, on the face z = 0"""
    ellipse_depth: Positive | None = None
    """a: an arc above the thickness, a corner crack below it; else a straight front"""
    cracks: Annotated[Whole, Field(ge=1, le=2)] = 1
    """1, or 2 on opposite sides"""
    angle: Number = 0.0
    """degrees from +x toward +y"""
    edge_distance: Positive | None = None
    """from the hole's centre to the +y end; half the height unless given"""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        plate, r, c = self._outline, self.hole_radius, self.crack_length
        nearest = min(*plate.high, *-plate.low)
        require(
            r <= 0.95 * nearest,
            f"hole_radius ({r:g}) is too large for this width, height and edge_distance: it can be "
            f"at most 95% of the distance from the hole's centre to the nearest edge ({nearest:g})",
        )
        room = float(distance_to_edge(plate, np.radians(self._angles)).min()) - r
        require(
            c < 0.98 * room,
            f"crack_length ({c:g}) must be less than 98% of the distance from the bore to the "
            f"plate's edge ({room:g})",
        )
        if a := self.ellipse_depth:
            t = self.thickness
            require(
                not 0.98 * t < a < 1.02 * t,
                f"ellipse_depth ({a:g}) must be at most 0.98 thickness for a corner crack, or at "
                f"least 1.02 thickness for an arc (thickness is {t:g})",
            )
            require_ratio("ellipse_depth / crack_length", a / c, 0.05, 20 if a < t else np.inf)
            require_ratio("thickness / crack_length", t / c, 0.005, 20 if a > t else np.inf)
            require_ratio("crack_length / hole_radius", c / r, 0.005, 100)
        return self

    @property
    def _angles(self) -> Floats:
        return self.angle + 180.0 * np.arange(self.cracks)

    @property
    def _outline(self) -> Region:
        top, half = self.edge_distance or self.height / 2, self.width / 2
        hole = Hole(np.zeros(2), self.hole_radius, np.radians(self.angle))
        return Region(np.array([-half, top - self.height]), np.array([half, top]), (hole,))

    @property
    def _planes(self) -> Planes:
        level, plate = self.angle % 180 == 0, self._outline
        has = level and self.cracks == 2, level and plate.high[1] == -plate.low[1]
        planes = {axis: 0.0 for axis in (0, 1) if has[axis]}
        return planes if self.ellipse_depth else planes | {2: self.thickness / 2}

    def _mesh(self, resolution: Resolution) -> Model:
        plate, t, r, c = self._outline, self.thickness, self.hole_radius, self.crack_length
        planes, surfaces = self._planes, ends(plate) | {"bore": bore(plate.holes[0])}
        if not self.ellipse_depth:
            tips = [Tip((r + c) * direction(a), r * direction(a)) for a in self._angles]
            return weld(through_crack(plate, t, tips, planes, resolution), planes, surfaces, True)
        front = ellipse(c, self.ellipse_depth, t)
        # Beside a tiny crack, thin cells that reach far around the bore can fold.
        for finer in (1, 2, 4):
            with suppress(Folded):
                part = collar_crack(plate, t, front, self.cracks, planes, resolution, finer)
                return weld(part, planes, surfaces, through=self.ellipse_depth > t)
        raise Folded(
            f"this geometry could not be meshed: crack_length / hole_radius ({c / r:.3g}) and "
            f"hole_radius / thickness ({r / t:.3g}) are too extreme this near to an edge"
        )

    def _growth(self, point: Floats) -> tuple[float, float]:
        room = (
            float(distance_to_edge(self._outline, np.radians(self._angles)).min())
            - self.hole_radius
        )
        if (self.ellipse_depth or np.inf) > self.thickness:
            return self.crack_length, room
        return longer_way(self, point, (room, self.thickness))

    def _on_face(self, points: Floats) -> tuple[Floats, Floats]:
        return np.abs(points[..., :2] @ direction(self.angle)) - self.hole_radius, points[..., 2]

    def _crack_numbers(self, points: Floats) -> Floats:
        return 1.0 + (points[..., :2] @ direction(self.angle) < 0)

    @property
    def _face_size(self) -> tuple[float, float]:
        return self.crack_length, min(self.ellipse_depth or np.inf, self.thickness)

    @property
    def _root_length(self) -> Scale:
        if self.ellipse_depth:
            return elliptical_root_length(self.crack_length, self.ellipse_depth)
        return super()._root_length

    def _pin(self, force: float) -> list[Push]:
        pin = bearing("bore", self._outline.holes[0], force, self.thickness / 2)
        return [pin, Push("bottom", lambda p: 0 * p + [0, 1, 0], -force, pin.through)]

    def _pin_scale(self, force: float) -> Scale:
        stress, root = force / (2 * self.hole_radius * self.thickness), self._root_length
        return Scale(stress * root.value, f"S {root.formula}, S = P / (2 R t) = {stress:g}")
