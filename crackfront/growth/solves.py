"""The solves that a growth has, stage by stage, and the one way to more of them."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from crackfront.growth.markers import MarkedFront
from crackfront.growth.source import KSource, Solve
from fem.errors import ComputeError, InputError

_MOST_SOLVES = 400


class Unsolved(ComputeError):
    """The growth needs K on fronts for which none can be had."""


@dataclass
class Solves:
    stages: list[list[Solve]]  # each in the order of growth
    source: KSource | None  # without one, only stored solves serve
    save: Callable[[], None]  # stores the stages
    count: int = 0  # of those that the source has given

    def new(self, fronts: Sequence[MarkedFront], level: int) -> Solve:
        if not self.source:
            raise Unsolved("the fronts that were solved end there")
        if self.count >= _MOST_SOLVES:
            raise Unsolved(f"it has taken {_MOST_SOLVES} solves")
        try:
            solve = self.source(fronts, level)
        except (InputError, ComputeError) as error:
            raise Unsolved(f"the next step could not be solved: {error}") from None
        self.count += 1
        return solve

    def new_or_coarse(self, fronts: Sequence[MarkedFront], level: int) -> Solve:
        """A solve at that level, or else on the coarsest mesh."""
        if level > 1:
            with suppress(Unsolved):
                return self.new(fronts, level)
        return self.new(fronts, 1)

    def put(self, stage: int, place: int, solve: Solve, replacing: int = 0) -> None:
        """A turning crack is steered only by the furthest solve so far.

        To steer it behind that would move all that follows off the path that it was solved on.
        """
        own = self.stages[stage]
        if own[0].is_curved and (place < len(own) or stage + 1 < len(self.stages)):
            guides = (guide for old in own[place : place + replacing] for guide in old.guides)
            solve = replace(solve, replaced=tuple(guides))
        own[place : place + replacing] = [solve]
        self.save()
