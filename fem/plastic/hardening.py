"""Hardening curves: the stress against the plastic strain, as a table."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from fem.arrays import Floats

PROOF = 0.002  # the plastic strain at the yield stress
_ENDLESS = 1e12  # a strain that is never reached


class Hardening(NamedTuple):
    """It is elastic up to its first point, straight between points, and flat beyond the last."""

    plastic: Floats  # rising from zero
    stresses: Floats


class Response(NamedTuple):
    stress: Floats
    slope: Floats
    energy: Floats


def perfectly_plastic(yield_stress: float) -> Hardening:
    return Hardening(np.zeros(1), np.array([yield_stress]))


def never_yielding(E: float) -> Hardening:
    return perfectly_plastic(_ENDLESS * E)


def ramberg_osgood(offset: float, yield_stress: float, n: float) -> Hardening:
    """The plastic strain is offset (stress / yield_stress)^n. The table follows that to 1e-4."""
    plastic = np.r_[0, offset * np.geomspace(1e-7, 1e7, 700)]
    return Hardening(plastic, yield_stress * (plastic / offset) ** (1 / n))


def from_strengths(yield_stress: float, tensile_strength: float) -> Hardening:
    """The power law through the proof stress that necks at the tensile strength (Considere)."""
    ratio = np.log(tensile_strength / yield_stress)
    power = brentq(lambda x: x * (np.log(x / PROOF) - 1) - ratio, PROOF, 10)
    return ramberg_osgood(PROOF, yield_stress, 1 / min(power, 1))


class Curve:
    """The equivalent stress against the whole equivalent strain, for one shear modulus."""

    def __init__(self, hardening: Hardening, mu: float) -> None:
        first = int(hardening.stresses[0] == 0)
        plastic, stresses = (each[first:] for each in hardening)
        self._strains = np.r_[0, stresses / (3 * mu) + plastic]
        self._stresses = np.r_[0, stresses]
        steps = np.diff(self._strains)
        self._slopes = np.r_[np.diff(self._stresses) / steps, 0]
        self._energies = np.r_[0, np.cumsum(steps * (self._stresses[1:] + self._stresses[:-1]) / 2)]

    def __call__(self, strain: Floats) -> Response:
        row = np.searchsorted(self._strains, strain, side="right") - 1
        beyond, start, slope = strain - self._strains[row], self._stresses[row], self._slopes[row]
        stress = start + slope * beyond
        return Response(stress, slope, self._energies[row] + beyond * (start + stress) / 2)
