"""The failure assessment diagrams, and the factor on the primary load at which a point leaves one.

The formulas are after BS 7910 and API 579, as open programs have them. The axis p runs over the
points of the fronts, and f over factors on the primary load.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fem.arrays import Floats
from fem.plastic.hardening import PROOF

_SCAN = 400  # factors up to the cut-off, since V makes Kr fall as well as rise

Line = Callable[[Floats], Floats]
"""From Lr (f, p) to the Kr that is allowed there."""


class Strength(NamedTuple):
    """Of the material at each point."""

    E: Floats
    yield_stress: Floats
    tensile_strength: Floats

    @property
    def cut_off(self) -> Floats:
        return (1 + self.tensile_strength / self.yield_stress) / 2

    @property
    def at_yield(self) -> Floats:
        """J over the elastic J, where a ligament has Lr = 1."""
        strain = 1 + PROOF * self.E / self.yield_stress
        return strain + 0.5 / strain


def option_1(strength: Strength, lr: Floats) -> Floats:
    mu = np.minimum(0.001 * strength.E / strength.yield_stress, 0.6)
    n, below = 0.3 * (1 - strength.yield_stress / strength.tensile_strength), np.minimum(lr, 1)
    contained = (1 + below**2 / 2) ** -0.5 * (0.3 + 0.7 * np.exp(-mu * below**6))
    return contained * np.maximum(lr, 1) ** ((n - 1) / (2 * np.maximum(n, 1e-6)))


def level_2(lr: Floats) -> Floats:
    return (1 - 0.14 * lr**2).clip(0) * (0.3 + 0.7 * np.exp(-0.65 * lr**6))


class Points(NamedTuple):
    """At the given load."""

    primary: Floats  # K over the toughness
    secondary: Floats
    lr: Floats

    def kr(self, factor: Floats | float = 1.0) -> Floats:
        """V raises the secondary K while the ligament starts to yield, and not once it has."""
        lr, x = factor * self.lr, (self.secondary * self.lr / self.primary.clip(1e-30)).clip(max=4)
        v = np.minimum(1 + 0.2 * lr + 0.02 * x * (1 + 2 * lr), 3.1 - 2 * lr)
        return factor * self.primary + np.where(lr < 1.05, v, 1) * self.secondary


def reserves(points: Points, line: Line, cut_off: Floats) -> Floats:
    """(p). It is zero where the secondary load alone is too much."""

    def is_outside(factors: Floats) -> Floats:
        return points.kr(factors) > line(factors * points.lr)

    factors = np.linspace(0, 1, _SCAN + 1)[:, None] * cut_off / points.lr
    outside, own = is_outside(factors), np.arange(factors.shape[1])
    first = np.where(outside.any(axis=0), outside.argmax(axis=0), -1)
    low, high = factors[np.where(first > 0, first - 1, first), own], factors[first, own]
    for _ in range(40):
        middle = (low + high) / 2
        low, high = np.where(is_outside(middle[None])[0], [low, middle], [middle, high])
    return low
