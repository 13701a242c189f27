"""Isotropic linear elasticity."""

from typing import NamedTuple

import numpy as np

from fem.arrays import Floats


class Elastic(NamedTuple):
    E: float
    nu: float

    @property
    def mu(self) -> float:
        return self.E / (2 * (1 + self.nu))

    @property
    def lame(self) -> float:
        return 2 * self.mu * self.nu / (1 - 2 * self.nu)

    @property
    def moduli(self) -> Floats:
        """H (m) in G = sum of K^2 / H, in plane strain."""
        plane = self.E / (1 - self.nu**2)
        return np.array([plane, plane, 2 * self.mu])
