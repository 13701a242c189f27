"""Half an elliptical crack, in a plate's face."""

from collections.abc import Iterator, Mapping
from typing import ClassVar, Self

from pydantic import model_validator

from crackfront.cases.spec import Positive
from crackfront.handbook import newman_raju, reference_stresses
from crackfront.kinds.elliptical import EllipticalPlate, Quarter, newman_raju_fit
from crackfront.kinds.free_front import surface_sizes
from crackfront.kinds.front_points import check_returns
from crackfront.kinds.plate import PLATE_SYMBOLS
from crackfront.kinds.standard import Formula
from fem.arrays import Floats


class SurfaceCrack(EllipticalPlate):
    """A plate has a semi-elliptical crack in one face.

    +-------------+    z
    |    .---.    |    |       The crack is centred on x = 0, in the face z = 0.
    +---(--+--)---+    +--x    s runs from +x through the deepest point to -x.
    """

    kind: ClassVar[str] = "surface_crack"
    symbols = PLATE_SYMBOLS | {"a": "depth", "c": "half_length"}
    example = {
        "width": 100.0,
        "height": 200.0,
        "thickness": 10.0,
        "half_length": 8.0,
        "depth": 4.0,
    }

    half_length: Positive
    """c, along x"""
    depth: Positive
    """a, from the face z = 0"""

    _sizes_of = staticmethod(surface_sizes)

    @model_validator(mode="after")
    def _returns(self) -> Self:
        check_returns(self.front)
        return self

    def reference_stress(self, actions: Mapping[str, float]) -> tuple[str, float] | None:
        if set(actions) - {"tension", "bending about x"}:
            return None
        stresses = actions.get("tension", 0), actions.get("bending about x", 0)
        sizes = self.depth, self.half_length, self.thickness
        return "the wall around the crack", reference_stresses.surface_crack(*stresses, *sizes)

    def _quarter(self) -> Quarter:
        return Quarter(("half_length", "depth"), self.half_length, self.depth, (True, False))

    def _formulas(self, phi: Floats) -> Iterator[Formula]:
        a, c = self.depth, self.half_length
        k = newman_raju.surface(a, c, self.thickness, self.width / 2, phi)
        yield from newman_raju_fit(k, self.height, max(a, c))
