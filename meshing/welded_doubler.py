"""A cracked sheet under a spot-welded doubler. It is solved in closed form, with no mesh."""

from collections.abc import Sequence
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.spatial import KDTree

from fem.arrays import Floats
from fem.errors import InputError
from fem.limits import WELDS
from fem.model import Model
from meshing.geometry import Geometry
from meshing.resolution import Resolution
from meshing.spec import Number, Positive, require

_Coordinate = Annotated[Number, Field(ge=0)]


class WeldedDoubler(Geometry):
    """Two infinite sheets in plane stress, joined at welds. Only the cracked one is pulled.

    o   o | o   o      y
          |            |       The welds of one quadrant are mirrored into the other three.
     =====+=====       +--x    A weld may lie on an axis.
    o   o | o   o
    """

    kind: ClassVar[str] = "welded_doubler"
    example: ClassVar[dict[str, object]] = {
        "half_length": 25.0,
        "welds": [[10.0, 8.0], [20.0, 8.0]],
        "weld_diameter": 5.0,
        "stiffness_ratio": 1.0,
    }
    _load_kinds: ClassVar[tuple[str, ...]] = ("tension",)
    _symbols: ClassVar[dict[str, str]] = {"a": "half_length", "d": "weld_diameter"}

    half_length: Positive
    """a"""
    welds: Sequence[tuple[_Coordinate, _Coordinate]]
    """[x, y] of each weld in one quadrant"""
    weld_diameter: Positive
    """d"""
    stiffness_ratio: Positive
    """E t of the doubler over E t of the sheet"""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        require(
            0 < len(self.welds) <= WELDS,
            f"welds must list from 1 to {WELDS} places, not {len(self.welds)}",
        )
        welds, d = np.array(self.welds), self.weld_diameter
        for weld in welds[self._clearances < 0.01 * d][:1]:
            raise InputError(
                f"welds: the weld at {weld.tolist()} is on the crack. "
                "Its centre must be 0.51 weld_diameter or more from it"
            )
        for i, j in sorted(KDTree(welds).query_pairs(d * (1 - 1e-9)))[:1]:
            raise InputError(
                f"welds: those at {welds[i].tolist()} and {welds[j].tolist()} overlap. "
                f"Their centres must be weld_diameter ({d:g}) or more apart"
            )
        for weld in welds[((welds > 0) & (welds < d / 2 * (1 - 1e-9))).any(axis=1)][:1]:
            raise InputError(
                f"welds: the weld at {weld.tolist()} overlaps its mirror image. "
                "Put it on the axis, or half a weld_diameter from it"
            )
        return self

    @property
    def _clearances(self) -> Floats:
        """From the rim of each weld to the crack."""
        x, y = np.array(self.welds).T
        return np.hypot((x - self.half_length).clip(0), y) - self.weld_diameter / 2

    def _mesh(self, resolution: Resolution) -> Model:
        raise InputError(
            "a welded_doubler is solved in closed form and has no mesh; use run or sweep"
        )

    def _on_face(self, points: Floats) -> tuple[Floats, Floats]:
        return points[..., 0], points[..., 2]

    @property
    def _face_size(self) -> tuple[float, float]:
        return self.half_length, 0.0
