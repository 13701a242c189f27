"""How fine a mesh is: every size follows from one level."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid

from fem.arrays import Field, Floats


@dataclass(frozen=True)
class Resolution:
    level: int
    along: int = 0  # further levels of refinement along the front alone
    inset: float = 0.02  # where tip values are read, as a share of the crack's depth
    contacts: tuple[float, ...] = ()  # about how far, in radians, pins touch to each side of +y

    def __str__(self) -> str:
        return f"level {self.level}{'+' * self.along}"

    @property
    def step(self) -> float:
        """The size of cells relative to level 1. The error of K goes as its fourth power."""
        return float(2 ** ((1 - self.level) / 2))

    @property
    def front_step(self) -> float:
        return float(self.step * 2 ** (-self.along / 2))

    @property
    def sectors(self) -> int:
        """Cells around half of the front."""
        return round(4 / self.step)

    @property
    def growth(self) -> float:
        """A cell's size over its distance from what the mesh is graded toward."""
        return 0.8 * self.step

    @property
    def front_growth(self) -> float:
        """The same along the front."""
        return 0.7 * self.front_step

    @property
    def turn(self) -> float:
        """The angle that a cell spans on a hole or a curved front."""
        return 0.4 * self.step

    def bore_turn(self, angles: Floats) -> Floats:
        """The angle that a cell may span for the sake of contact, at these angles on a bore."""
        away = np.abs(np.angle(np.exp(1j * (angles - np.pi / 2))))
        sizes = [
            0.33 * min(reach, 1) * self.step + 0.5 * self.growth * (away - 1.2 * reach).clip(0)
            for reach in self.contacts
        ]
        return np.min([np.full(np.shape(angles), np.inf), *sizes], axis=0)

    def surface_size(self, depth: float, room: float) -> float:
        """The radius of the wedges at a free surface. The last of them is half as long."""
        return 0.5 * self.front_step * min(self.inset * depth, 0.2 * room)

    def radii(self, tip: float) -> Floats:
        """The radii of a rosette's rings over its own, given the most allowed for the first."""
        tip = min(tip, 0.06 * self.step**2)
        rings = max(4, int(np.ceil(-np.log(tip) / (self.growth))) + 1)
        return np.r_[tip, np.geomspace(tip * np.exp(0.7 * self.growth), 1, rings - 1)]


def graded_count(start: float, end: float, size: Field) -> tuple[Floats, Floats]:
    """Places from start to end, and how many cells of size(x) lie before each."""
    ramp = np.geomspace(1e-8, 0.5, 400)
    x = start + (end - start) * np.unique(np.r_[np.linspace(0, 1, 1001), ramp, 1 - ramp])
    return x, np.abs(cumulative_trapezoid(1 / size(x), x, initial=0))


def divide(start: float, end: float, size: Field, least: int = 1) -> Floats:
    """Points from start to end, about size(x) apart."""
    x, counts = graded_count(start, end, size)
    cells = max(least, int(np.ceil(counts[-1] - 0.01)))
    return np.r_[start, np.interp(np.linspace(0, counts[-1], cells + 1), counts, x)[1:-1], end]
