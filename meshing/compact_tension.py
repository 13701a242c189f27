"""The compact tension specimen, C(T), plain or with a step in its thickness."""

from typing import ClassVar, Self

import numpy as np
from pydantic import StrictBool, model_validator

from fem.arrays import Floats
from fem.model import Model
from meshing.fill import Hole, Region
from meshing.geometry import Geometry, Push, Scale, bearing, bore, ends
from meshing.resolution import Resolution
from meshing.spec import Positive, require
from meshing.step import Step
from meshing.through import Tip, through_crack
from meshing.weld import weld


class CompactTension(Geometry):
    """ASTM E399's proportions, with a sharp crack in place of the notch.

    +--------------+----+    y
    |  O           :    |    |      x = 0 on the load line, z = 0 on the mid-plane.
    |========      :    |    +--x   The pin holes have the diameter 0.25 W, at y = +-0.275 W,
    |  O           :    |           and the front edge is at x = -0.25 W.
    +--------------+----+
       0     a   step   W
    """

    kind: ClassVar[str] = "compact_tension"
    example: ClassVar[dict[str, object]] = {
        "width": 50.0,
        "thickness": 12.5,
        "crack_length": 25.0,
        "half_height": 30.0,
        "step_position": 35.0,
        "step_thickness": 25.0,
        "cut_at_load_line": True,
    }
    _symbols: ClassVar[dict[str, str]] = {
        "a": "crack_length",
        "w": "width",
        "b": "thickness",
        "t": "thickness",
    }
    _load_kinds: ClassVar[tuple[str, ...]] = (*Geometry._load_kinds, "pin")

    width: Positive
    """W, from the load line to the back edge"""
    thickness: Positive
    """B; where there is a step, on the load line's side of it"""
    crack_length: Positive
    """a, from the load line"""
    half_height: Positive | None = None
    """0.6 W unless given"""
    step_position: Positive | None = None
    """x of a step in thickness, from the load line"""
    step_thickness: Positive | None = None
    """the thickness beyond the step"""
    cut_at_load_line: StrictBool = False
    """end at x = 0, with parabolic shear in place of the pins"""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        w, a, step = self.width, self.crack_length, self.step_position
        require(a < 0.99 * w, f"crack_length ({a:g}) must be less than 0.99 width ({0.99 * w:g})")
        require(
            self.cut_at_load_line or self._outline.high[1] >= 0.42 * w,
            f"half_height must be at least 0.42 width ({0.42 * w:g}) to hold the pin holes, "
            "unless cut_at_load_line is true",
        )
        require(
            (step is None) == (self.step_thickness is None),
            "step_position and step_thickness must be given together",
        )
        if step is not None:
            least = (0.01 if self.cut_at_load_line else 0.14) * w
            require(
                least <= step <= 0.99 * w,
                f"step_position ({step:g}) must be between {least:g} and {0.99 * w:g}, "
                "clear of the pins and the back edge",
            )
            require(
                self._step is None or abs(a - step) >= 0.005 * step,
                f"crack_length ({a:g}) must differ from step_position ({step:g}) by 0.5% or "
                "more: K is not defined for a front on the step's corner",
            )
        return self

    @property
    def _outline(self) -> Region:
        w, h = self.width, self.half_height or 0.6 * self.width
        if self.cut_at_load_line:
            return Region(np.array([0, -h]), np.array([w, h]))
        holes = tuple(Hole(np.array([0, side * 0.275 * w]), 0.125 * w) for side in (1, -1))
        return Region(np.array([-0.25 * w, -h]), np.array([w, h]), holes)

    @property
    def _step(self) -> Step | None:
        if self.step_position and self.step_thickness and self.step_thickness != self.thickness:
            return Step(self.step_position, self.thickness, self.step_thickness)
        return None

    def _mesh(self, resolution: Resolution) -> Model:
        plate, planes = self._outline, {1: 0.0, 2: 0.0}
        tip = Tip(np.array([self.crack_length, 0]), np.array([plate.low[0], 0]))
        part = through_crack(plate, self._front_thickness, [tip], planes, resolution, self._step)
        if plate.holes:
            arms = {"upper_pin": bore(plate.holes[0]), "lower_pin": bore(plate.holes[1])}
            return weld(part, planes, ends(plate) | arms, through=True)
        arms = {
            "upper_pin": lambda p: np.hypot(p[:, 0], p[:, 1].clip(max=0)),
            "lower_pin": lambda p: np.hypot(p[:, 0], p[:, 1].clip(min=0)),
        }
        return weld(part, planes, ends(plate) | arms, through=True)

    def _growth(self, point: Floats) -> tuple[float, float]:
        return self.crack_length, self.width

    def _on_face(self, points: Floats) -> tuple[Floats, Floats]:
        return points[..., 0], points[..., 2]

    @property
    def _front_thickness(self) -> float:
        step = self._step
        return step.beyond if step and self.crack_length > step.position else self.thickness

    @property
    def _face_size(self) -> tuple[float, float]:
        return self.crack_length, self._front_thickness / 2

    def _pin(self, force: float) -> list[Push]:
        plate, arms = self._outline, (("upper_pin", force), ("lower_pin", -force))
        if plate.holes:
            return [bearing(n, h, f, 0) for (n, f), h in zip(arms, plate.holes, strict=True)]

        def shear(points: Floats) -> Floats:
            y = np.abs(points[:, 1:2])
            return y * (plate.high[1] - y) * [0, 1, 0]

        return [Push(name, shear, f, np.zeros(3)) for name, f in arms]

    def _pin_scale(self, force: float) -> Scale:
        b, w = self.thickness, self.width
        return Scale(
            force / (b * np.sqrt(w)), f"P / (B sqrt(W)), P = {force:g}, B = {b:g}, W = {w:g}"
        )
