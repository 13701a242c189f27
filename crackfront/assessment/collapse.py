"""The limit load with its error bar, from meshes that are cut where the body flows."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from crackfront.analysis.inputs import Analysis
from crackfront.analysis.one_mesh import mesh_of
from crackfront.analysis.refined import Exhausted
from crackfront.assessment.cutting import marked, roughness
from crackfront.assessment.plastic_mesh import PlasticMesh
from crackfront.kinds.kind import kind_of
from fem.arrays import Floats, Mask
from fem.errors import ComputeError, InputError
from fem.mesh import place
from fem.model import Model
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
    """Ever finer plastic meshes of an analysis."""

    def __init__(self, analysis: Analysis, yield_stresses: list[float]) -> None:
        analysis.progress("meshing for the limit load")
        self._resolution = analysis.first_resolution
        self.all = [
            PlasticMesh(analysis, mesh_of(analysis, self._resolution), yield_stresses, None)
        ]
        self._most = max(_MOST_UNKNOWNS, _MOST_TIMES * self.all[0].solid.unknowns)

    @property
    def collapse(self) -> Collapse:
        factor, short, state, _ = self.all[-1].limit
        if factor == np.inf:
            return Collapse(factor, 0.0)
        rough = float(factor * roughness(self.all[-1].solid, state).sum())
        if len(self.all) == 1:
            return Collapse(factor - _FIRST_FALL * rough, float(short + _FIRST_BAR * rough))
        fall = self.all[-2].limit.factor - factor
        error = short + max(_OF_THE_CHANGE * abs(fall), _LEAST_BAR * rough)
        return Collapse(float(factor - np.clip(fall, 0, factor / 2)), float(error))

    def reach(self, tolerance: float) -> None:
        """Refines until the limit load meets a tolerance. It raises Exhausted where it cannot."""
        if tolerance < _UNCHECKED and len(self.all) == 1 and self.collapse.factor < np.inf:
            self.refine()
        while (found := self.collapse).error > tolerance * found.factor:
            self.refine()

    def refine(self, other: State | None = None) -> None:
        """Where the mechanism is rough, and where another solution is."""
        last, solid = self.all[-1], self.all[-1].solid
        shares = [roughness(solid, each) for each in (last.limit.state, other) if each]
        edges = marked(solid, np.sum([each / each.sum() for each in shares], axis=0))
        if not edges.any() or len(self.all) > _MOST_CUTS:
            raise Exhausted("cutting the cells where the body yields no longer lessens the error")
        model, start = self._finer(last, edges)
        if unknowns(model) * solid.unknowns / unknowns(last.model) > self._most:
            raise Exhausted(f"the plastic solve would take over {self._most:,.0f} unknowns")
        self.all.append(PlasticMesh(last.analysis, model, last.yield_stresses, start))
        self._check_settles()

    def _finer(self, last: PlasticMesh, edges: Mask) -> tuple[Model, Floats | None]:
        """With the mechanism on it. A mesh that cannot be cut is made anew, at the next level."""
        try:
            model = refined(last.model, edges, matched=bool(last.analysis.case.face_contact))
        except ComputeError as error:
            if last.model.cuts or not kind_of(last.analysis.case.geometry).has_levels:
                raise Exhausted(str(error)) from None
            self._resolution = replace(self._resolution, level=self._resolution.level + 1)
            return mesh_of(last.analysis, self._resolution), None
        parents = model.cuts[-1].parents
        return model, parents @ last.solid.whole(last.limit.state.u)[: parents.shape[1]]

    def _check_settles(self) -> None:
        factors = np.array([each.limit.factor for each in self.all[-3:]])
        if len(factors) == 3 and np.all(factors[1:] < _SINGULAR * factors[:-1]):
            raise InputError(
                f"the body has no limit load: it gives way near {place(self._weakest())} under "
                "less and less as the cells get smaller, as it does where a force or a support "
                "acts on a point or a line. Spread that over faces"
            )

    def _weakest(self) -> Floats:
        cells, state = self.all[-1].solid.cells, self.all[-1].limit.state
        block, sizes = max(cells.split(state.size), key=lambda each: each[1].max())
        return cells.points[block.nodes[sizes.max(axis=1).argmax()]]
