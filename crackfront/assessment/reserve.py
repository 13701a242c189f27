"""Each point's place on the diagram and its reserve, from K, the limit load and J."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from crackfront.assessment.collapse import Collapse
from crackfront.assessment.diagrams import Line, Points, Strength, level_2, option_1, reserves
from crackfront.assessment.driving import Driving
from crackfront.assessment.ligaments import Ratios
from crackfront.cases.assessment import Assessment
from fem.arrays import Floats


@dataclass(frozen=True)
class Reserve:
    """`way` is 0 for the values as they were found, 1 for the worse ends of their error bars, and
    -1 for the better."""

    assessment: Assessment
    driving: Driving
    collapse: Collapse
    ratios: list[Ratios]  # by way
    strength: Strength
    cut_off: float

    def points(self, way: int = 0, of_k: int = 0) -> Points:
        """K has a way of its own."""
        k = np.array([self.driving.primary, self.driving.secondary]) + of_k * self.driving.errors
        whole = max(self.collapse.factor - way * self.collapse.error, 1e-3 * self.collapse.factor)
        own = self.ratios[way].reaching(self.strength.at_yield)
        primary, secondary = k.clip(0) / self.assessment.toughness
        return Points(primary, secondary, 1 / np.minimum(whole, own))

    def line(self, points: Points, way: int = 0) -> Line:
        match self.assessment.diagram:
            case "bs7910":
                return partial(option_1, self.strength)
            case "api579-2016":
                return level_2
        beyond = None if way < 0 else np.inf
        return lambda lr: self.ratios[way].at(lr / points.lr, beyond).clip(1) ** -0.5

    def _factors(self, way: int, of_k: int) -> Floats:
        points = self.points(way, of_k)
        return reserves(points, self.line(points, way), np.array(self.cut_off))

    @cached_property
    def factors(self) -> Floats:
        return self._factors(0, 0)

    @property
    def least(self) -> float:
        return float(self.factors.min())

    @cached_property
    def _ends(self) -> Floats:
        """(4, p). A larger Lr can lessen V, so K's ways are tried with both of the others'."""
        return np.array([self._factors(way, of_k) for way in (1, -1) for of_k in (1, -1)])

    @property
    def errors(self) -> Floats:
        return np.abs(self._ends - self.factors).max(axis=0)

    @property
    def error(self) -> float:
        """Of the least factor."""
        return float(np.abs(self._ends.min(axis=1) - self.least).max())

    @cached_property
    def error_of_k(self) -> float:
        return float(self.least - self._factors(0, 1).min())
