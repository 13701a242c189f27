"""Isotropic linear elasticity, in one material or in several."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fem.arrays import Floats, Ints
from fem.elements import Element
from fem.mesh import cell_keys


class Elastic(NamedTuple):
    E: float
    nu: float
    alpha: float = 0.0
    density: float = 0.0

    @property
    def mu(self) -> float:
        return self.E / (2 * (1 + self.nu))

    @property
    def lame(self) -> float:
        return 2 * self.mu * self.nu / (1 - 2 * self.nu)

    @property
    def thermal(self) -> float:
        """The pressure in a rigid box, for each degree."""
        return self.E * self.alpha / (1 - 2 * self.nu)

    @property
    def moduli(self) -> Floats:
        """H (m) in G = sum of K^2 / H, in plane strain."""
        plane = self.E / (1 - self.nu**2)
        return np.array([plane, plane, 2 * self.mu])

    @property
    def kinds(self) -> tuple["Elastic", ...]:
        return (self,)

    def labels(self, element: Element, block: Ints) -> Ints:
        return np.zeros(len(block), dtype=np.int64)

    def scaled(self, factor: float) -> "Elastic":
        return self._replace(E=factor * self.E)


@dataclass(frozen=True, eq=False)
class Regions:
    kinds: tuple[Elastic, ...]
    names: tuple[str, ...]
    keys: Ints  # the `cell_keys` of all cells, sorted
    numbers: Ints  # of their kinds

    def labels(self, element: Element, block: Ints) -> Ints:
        """The number of each cell's kind."""
        return self.of_keys(cell_keys(element, block))

    def of_keys(self, keys: Ints) -> Ints:
        at = np.searchsorted(self.keys, keys)
        assert np.array_equal(self.keys[at], keys)
        return self.numbers[at]

    def scaled(self, factor: float) -> "Regions":
        return replace(self, kinds=tuple(kind.scaled(factor) for kind in self.kinds))


Materials = Elastic | Regions


def of_cells(materials: Materials, element: Element, block: Ints, *names: str) -> Floats:
    """Some of `Elastic`'s constants (c, name) in each cell."""
    table = np.array([[getattr(kind, name) for name in names] for kind in materials.kinds], float)
    return table[materials.labels(element, block)]


def largest(materials: Materials, name: str) -> float:
    return float(max(abs(getattr(kind, name)) for kind in materials.kinds))
