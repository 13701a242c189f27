"""The base of a user's description of a cracked body."""

from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from crackfront.base.limits import SLENDERNESS
from crackfront.cases.spec import Spec
from fem.errors import require

_NOT_SIZES = ("angle", "offset", "ratio")  # the ends of their keys


class Geometry(Spec):
    kind: ClassVar[str]
    example: ClassVar[dict[str, object]]  # for the starter case; optional keys are shown commented

    @model_validator(mode="after")
    def _in_proportion(self) -> Self:
        sizes = {
            key: value
            for key, value in self
            if isinstance(value, float) and not key.endswith(_NOT_SIZES)
        }
        if sizes:
            small, large = min(sizes, key=sizes.__getitem__), max(sizes, key=sizes.__getitem__)
            require(
                sizes[large] <= SLENDERNESS * sizes[small],
                f"{large} ({sizes[large]:g}) can be at most {SLENDERNESS:,.0f} times {small} "
                f"({sizes[small]:g})",
            )
        return self


def require_ratio(name: str, value: float, low: float, high: float) -> None:
    """Refuse proportions that the meshers are not known to handle."""
    allowed = f"between {low:g} and {high:g}" if high < np.inf else f"at least {low:g}"
    require(low * (1 - 1e-9) <= value <= high * (1 + 1e-9), f"{name} ({value:g}) must be {allowed}")
