"""Finer meshes, until the estimated error meets the tolerance."""

from dataclasses import replace
from functools import partial
from typing import Protocol

from crackfront.analysis.cutting import ByCutting
from crackfront.analysis.inputs import Analysis, require_loads
from crackfront.analysis.levels import ByLevels
from crackfront.analysis.refined import Exhausted, Refined, Shortfall
from fem.errors import ComputeError, require


class Meshes(Protocol):
    """A way to ever finer meshes, each of which it solves."""

    def first(self) -> Refined: ...

    def finer(self, last: Refined) -> Refined:
        """Raises Exhausted where no finer mesh would help."""


def refine(analysis: Analysis, meshes: Meshes | None = None) -> Refined:
    """The first solution that meets the tolerance, or else the best with the reason."""
    require_loads(analysis.case)
    require(
        len(analysis.held_alike()) == 1,
        "these load cases hold the body in different ways, and so cannot share one solution. "
        "Give a case for each",
    )
    meshes = meshes or (ByLevels(analysis) if analysis.body.remeshes else ByCutting(analysis))
    error = partial(_error, analysis)
    best = last = meshes.first()
    while not (error(best) <= analysis.tolerance or best.shortfall):
        try:
            last = meshes.finer(last)
        except Exhausted as reason:
            return replace(best, shortfall=Shortfall("tolerance", str(reason)))
        except ComputeError as cause:
            return replace(best, shortfall=Shortfall("hindered", f"on the next mesh, {cause}"))
        best = last if last.shortfall else min(best, last, key=error)
    return best


def _error(analysis: Analysis, found: Refined) -> float:
    """No refinement mends a mesh's facets, so only a tolerance that the case gives counts them."""
    return found.worst if analysis.case.accuracy.tolerance else found.but_for_facets
