"""The state that a growth integrates, and the events that interrupt it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from crackfront.growth.interpolant import KField
from crackfront.growth.markers import MarkedFront
from crackfront.growth.touches import Touch
from fem.arrays import Floats

Event = str | Touch
"""A reason to stop, such as "toughness" or "arrest", or a place where the fronts must jump."""


@dataclass(frozen=True)
class State:
    """The fronts after so many cycles. The axis p runs over the markers of all fronts in turn."""

    fronts: tuple[MarkedFront, ...]
    cycles: float
    zones: Floats  # (p): how far the plastic zones reach, for retardation
    speeds: Floats  # (p): each marker's last advance, over their mean
    field: KField

    @property
    def advance(self) -> float:
        """The fronts' mean advance since the stage began, as found among the solved fronts."""
        return self.field.advance

    @property
    def size(self) -> float:
        """That of the smallest crack."""
        return float(self.field.sizes.min())

    @property
    def sizes(self) -> Floats:
        """The size (p) of each marker's crack."""
        return self.spread(self.field.sizes)

    @property
    def depths(self) -> Floats:
        """The size of each front's crack, or the front's length where that is less."""
        return np.minimum(self.field.sizes, [front.length for front in self.fronts])

    @property
    def shares(self) -> Floats:
        """Each marker's share (p) of the fronts' length."""
        lengths = np.concatenate([front.lengths for front in self.fronts])
        return lengths / lengths.sum()

    @property
    def foreshortening(self) -> float:
        """The fronts' mean advance in their sections' x and z, over that along the surface."""
        if self.fronts[0].section.surface.is_plane:
            return 1.0
        seen = np.concatenate([np.sum(f.headings * f.outward, axis=1) for f in self.fronts])
        return float(np.average(seen, weights=self.shares * self.speeds))

    def split(self, values: Floats) -> list[Floats]:
        """Values at all markers, front by front."""
        return np.split(values, np.cumsum([len(front.points) for front in self.fronts])[:-1])

    def spread(self, values: Floats) -> Floats:
        """One value for each front, at all markers."""
        return np.repeat(values, [len(front.points) for front in self.fronts])

    def mean_advance_for(self, limits: Floats) -> float:
        """The further mean advance at which some marker has moved by its front's limit."""
        return float(1 / np.max(self.speeds / self.spread(limits)))


class End(NamedTuple):
    """How a stage ends."""

    event: str  # a reason to stop, the name of a jump, or "incomplete"
    cause: str = ""  # why it is incomplete, or why its last fronts were not solved
    jump_cycles: float = 0.0  # the most that its jump could take. Half counts, and half is error
    next_fronts: Sequence[MarkedFront] = ()  # those after the jump
    is_off_path: bool = False  # whether those are stored ones, which are unlike its own
