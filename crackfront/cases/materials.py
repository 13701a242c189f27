"""What a body is made of, as a user gives it."""

from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, PlainValidator, ValidationInfo, model_validator

from crackfront.cases.spec import Names, Number, Positive, Spec, file_path
from crackfront.formats.tensile_curves import TensileCurve, read_curve
from fem.errors import require
from fem.material import Elastic
from fem.plastic.hardening import PROOF, Hardening, from_strengths, ramberg_osgood

STRENGTHS = ("yield_stress", "tensile_strength", "hardening", "curve")
"""The keys that only an assessment reads."""

_APART = 1.15  # the most that a curve's proof stress and the yield stress may differ by


class RambergOsgood(Spec):
    """The plastic strain is alpha (yield_stress / E) (stress / yield_stress)^n."""

    alpha: Positive
    n: Annotated[Number, Field(ge=1, le=1000)]


def _curve(value: Any, info: ValidationInfo) -> TensileCurve | None:
    if value is None or isinstance(value, TensileCurve):
        return value
    return read_curve(file_path(value, info))


class Material(Spec):
    """The material is isotropic. It is linear elastic, except in an assessment."""

    E: Positive
    """Young's modulus"""
    nu: Annotated[Number, Field(gt=-1, lt=0.5)]
    """Poisson's ratio"""
    alpha: Number | None = None
    """the thermal expansion, for a temperature"""
    density: Positive | None = None
    """mass per volume, for gravity and spin"""
    yield_stress: Positive | None = None
    """the 0.2% proof stress, for an assessment"""
    tensile_strength: Positive | None = None
    """for an assessment"""
    hardening: RambergOsgood | None = None
    """unless this or a curve is given, the hardening follows from the two strengths"""
    curve: Annotated[str | Path | TensileCurve | None, PlainValidator(_curve)] = None
    """a file with the columns stress, and strain or plastic_strain"""

    @model_validator(mode="after")
    def _yields(self) -> Self:
        require(not (self.hardening and self.curve), "give hardening or a curve, not both")
        if not (own := self.yield_stress):
            require(not (self.hardening or self.curve), "a hardening curve needs yield_stress too")
            return self
        require(own < self.E / 5, f"yield_stress ({own:g}) is not small beside E. Check the units")
        require(
            (self.tensile_strength or own) >= own,
            f"tensile_strength ({self.tensile_strength or 0:g}) is below yield_stress ({own:g})",
        )
        if self.curve:
            proof = float(np.interp(PROOF, *hardening_of(self)))
            require(
                1 / _APART < proof / own < _APART,
                f"{self.curve} has a 0.2% proof stress of {proof:.4g}, and yield_stress is "
                f"{own:g}. Check its units, E, and whether its strain should be headed strain (%)",
            )
        return self


class Region(Material):
    """Some of a part or a mesh is of another material than the case's own."""

    on: Names
    """names of a part's solids, or of a mesh's sets of cells"""


def elastic(material: Material | None) -> Elastic:
    assert material  # only a deck can stand in for it
    return Elastic(material.E, material.nu, material.alpha or 0.0, material.density or 0.0)


def hardening_of(material: Material) -> Hardening:
    assert (own := material.yield_stress)
    if law := material.hardening:
        return ramberg_osgood(law.alpha * own / material.E, own, law.n)
    if isinstance(curve := material.curve, TensileCurve):
        return _measured(curve, material.E)
    return from_strengths(own, material.tensile_strength or own)


def _measured(curve: TensileCurve, E: float) -> Hardening:
    """Where it is steeper than E, as a gauge's scatter makes it, the plastic strain stays."""
    plastic = curve.strains - (not curve.is_plastic) * curve.stresses / E
    plastic = np.maximum.accumulate(plastic.clip(0))
    first = max(np.count_nonzero(plastic == 0) - 1, 0)
    rows = np.unique(np.c_[plastic, curve.stresses][first:], axis=0)
    if rows[0, 0] > 0:  # it starts beyond yield, and is taken as straight up to there
        rows = np.r_[[[0, rows[0, 1] * (rows[0, 0] < PROOF / 10)]], rows]
    return Hardening(*rows.T)
