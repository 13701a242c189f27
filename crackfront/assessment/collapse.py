"""The limit load with its error bar, from meshes that are cut where the body flows."""

from typing import NamedTuple

import numpy as np

from crackfront.analysis.inputs import Analysis
from crackfront.analysis.one_mesh import mesh_of
from crackfront.analysis.refined import Exhausted
from crackfront.assessment.cutting import marked, roughness
from crackfront.assessment.plastic_mesh import PlasticMesh
from fem.arrays import Floats
from fem.errors import InputError
from fem.mesh import place
from fem.plastic.newton import State
from fem.statics import unknowns
from meshing.imported.refined import refined

# A cut leaves about two thirds of the error, where the body flows in thin bands. So the last fall
# is taken off once more, and the bar reaches from half of it above to 2.5 times it below.
_OF_THE_CHANGE = 1.5
# The errors of the exact cases are up to 0.036 times the roughness. It is the only guide on the
# first mesh, and keeps a change that is small by chance from passing for convergence.
_FIRST_FALL, _FIRST_BAR, _LEAST_BAR = 0.02, 0.04, 0.01
_UNCHECKED = 0.05  # for a lesser tolerance one mesh is never enough
_SINGULAR = 0.85  # a limit that falls to less than this share, twice running, has no end
_MOST_UNKNOWNS, _MOST_TIMES = 200_000, 2.5  # a mesh may exceed one of these, and not both
_MOST_CUTS = 10


class Collapse(NamedTuple):
    factor: float  # on the primary load
    error: float


class Meshes:
    """Ever finer plastic meshes of an analysis. The last one is kept."""

    def __init__(self, analysis: Analysis, yield_stresses: list[float]) -> None:
        analysis.progress("meshing for the limit load")
        model = mesh_of(analysis, analysis.first_resolution)
        self.last = PlasticMesh(analysis, model, yield_stresses, None)
        self._factors = [self.last.limit.factor]
        self._most = max(_MOST_UNKNOWNS, _MOST_TIMES * self.last.solid.unknowns)

    @property
    def collapse(self) -> Collapse:
        factor, short, state, _ = self.last.limit
        if factor == np.inf:
            return Collapse(factor, 0.0)
        rough = factor * roughness(self.last.solid, state).sum()
        if len(self._factors) == 1:
            return Collapse(factor - _FIRST_FALL * rough, short + _FIRST_BAR * rough)
        fall = self._factors[-2] - factor
        error = short + max(_OF_THE_CHANGE * abs(fall), _LEAST_BAR * rough)
        return Collapse(float(factor - np.clip(fall, 0, factor / 2)), float(error))

    def reach(self, tolerance: float) -> Collapse:
        """Cuts until the limit load meets a tolerance. It raises Exhausted where it cannot."""
        if tolerance < _UNCHECKED and len(self._factors) == 1 and self._factors[0] < np.inf:
            self.cut()
        while (found := self.collapse).error > tolerance * found.factor:
            self.cut()
        return found

    def cut(self, other: State | None = None) -> None:
        """Where the mechanism is rough, and where another solution is."""
        last, solid = self.last, self.last.solid
        shares = [roughness(solid, each) for each in (last.limit.state, other) if each]
        edges = marked(solid, np.sum([each / each.sum() for each in shares], axis=0))
        if not edges.any() or len(self._factors) > _MOST_CUTS:
            raise Exhausted("cutting the cells where the body yields no longer lessens the error")
        model = refined(last.model, edges, matched=bool(last.analysis.case.face_contact))
        if unknowns(model) * solid.unknowns / unknowns(last.model) > self._most:
            raise Exhausted(f"the plastic solve would take over {self._most:,.0f} unknowns")
        parents = model.cuts[-1].parents
        start = parents @ solid.whole(last.limit.state.u)[: parents.shape[1]]
        self.last = PlasticMesh(last.analysis, model, last.yield_stresses, start)
        self._factors.append(self.last.limit.factor)
        self._check_settles()

    def _check_settles(self) -> None:
        factors = np.array(self._factors[-3:])
        if len(factors) == 3 and np.all(factors[1:] < _SINGULAR * factors[:-1]):
            raise InputError(
                f"the body has no limit load: it gives way near {place(self._weakest())} under "
                "less and less as the cells get smaller, as it does where a force or a support "
                "acts on a point or a line. Spread that over faces"
            )

    def _weakest(self) -> Floats:
        cells, state = self.last.solid.cells, self.last.limit.state
        block, sizes = max(cells.split(state.size), key=lambda each: each[1].max())
        return cells.points[block.nodes[sizes.max(axis=1).argmax()]]
