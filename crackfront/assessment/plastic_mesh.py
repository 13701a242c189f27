"""One mesh of an assessment: its limit load, and its J at any factor on the primary load."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from crackfront.analysis.inputs import Analysis
from crackfront.analysis.loading import crack_root
from crackfront.analysis.materials import labels_of, materials_of
from crackfront.assessment.loads import yielded_loadings
from crackfront.cases.case import Case
from crackfront.cases.materials import Material, hardening_of
from fem.arrays import Floats
from fem.crack import face_normals
from fem.loads import Loading, scaled
from fem.locating import Locator
from fem.material import largest
from fem.mesh import node_mask
from fem.model import Model
from fem.plastic.hardening import Hardening
from fem.plastic.limit import Limit, limit_of
from fem.plastic.newton import (
    Energy,
    State,
    elastic_hardenings,
    energy_of,
    equilibrium,
    linear_states,
)
from fem.plastic.solid import Solid
from postproc.front_curve import FrontCurve
from postproc.j_integral import JIntegral

PLACES = np.unique(np.r_[np.linspace(0, 1, 41), (ends := np.geomspace(1e-3, 0.1, 12)), 1 - ends])
"""s of the points of each front at which J is found. The axis p runs over all fronts' in turn."""

_OF_LARGEST = 0.25  # J's excess is measured against at least this share of the largest elastic J,
_OF_REFERENCE = 0.01  # and against this share of what the reference stress would give
_BELOW_THE_END = 0.99


class Yielded(NamedTuple):
    """A plastic solution."""

    u: Floats  # (n, i), on all of the model's nodes
    excess: Floats  # (4, p): J less the elastic one, over `against`, in JIntegral's four ways
    force: float  # the factor on the elastic stress that it bears
    opening: float  # the largest between the crack's faces


def materials_in(case: Case) -> list[Material]:
    """In the order of their labels."""
    assert case.material
    return [case.material, *case.materials]


def against(elastic: Floats, least: float = 0.0) -> Floats:
    """Where a front is hardly loaded, the ratio of two J would tell nothing of its ligament."""
    return np.maximum(elastic, max(_OF_LARGEST * elastic.max(), least, 1e-300))


class PlasticMesh:
    """The analysis has the primary load case, and perhaps then its sum with the secondary one."""

    def __init__(
        self, analysis: Analysis, model: Model, yield_stresses: list[float], start: Floats | None
    ) -> None:
        """`start` is a guess at the mechanism of collapse."""
        self.analysis, self.model, self.yield_stresses = analysis, model, yield_stresses
        self._loadings = yielded_loadings(analysis, model)
        materials, labels = materials_of(analysis, model), labels_of(analysis, model)
        self.solid = solid = Solid(model, materials, labels, self._loadings)
        self._loads = list(map(solid.applied, self._loadings))
        self._tell("the limit load")
        own = None if start is None else start[solid.nodes]
        self.limit: Limit = limit_of(solid, yield_stresses, self._loads[0], own)
        self._solved: dict[tuple[float, int], Yielded] = {}
        self._elastic: dict[int, tuple[State, Floats]] = {}

    @property
    def is_displaced(self) -> bool:
        """Whether the primary load has no forces."""
        return not self.solid.moves_under(self._loads[0].forces)

    @property
    def load_count(self) -> int:
        return len(self._loads)

    @property
    def hardened(self) -> float:
        """The least of the curves' last stresses, over the yield stress."""
        pairs = zip(self._hardenings, self.yield_stresses, strict=True)
        return float(min(each.stresses[-1] / own for each, own in pairs))

    @property
    def strongest(self) -> float:
        """A factor that it surely bears, where the hardening ends."""
        return np.inf if self.is_displaced else _BELOW_THE_END * self.limit.factor * self.hardened

    def yielded(self, factor: float, load: int = 0, like: "PlasticMesh | None" = None) -> Yielded:
        """Under a factor on one of the load cases. That of the mesh before may lead the way."""
        if (factor, load) not in self._solved:
            self._tell(f"J at {factor:.3g} times the load")
            elastic, linear = self._elastic_j(load)
            start = self._start(factor, load, like, elastic)
            state = equilibrium(self._energy, self._loads[load].times(factor), start)
            u, loading = self.solid.whole(state.u), scaled(self._loadings[load], factor)
            added = self._j(u, loading, self._hardenings) / factor**2 - linear
            unit = self.limit.elastic
            force = np.vdot(state.forces, unit.u) / np.vdot(unit.forces, unit.u)
            excess = added / against(linear[0], self._least_j)
            self._solved[factor, load] = Yielded(u, excess, float(force), self._opening(u))
        return self._solved[factor, load]

    def state(self, factor: float, load: int = 0) -> State:
        u = self.yielded(factor, load).u[self.solid.nodes]
        return self._energy.state(u, factor * self._loads[load].swelling)

    def _start(
        self, factor: float, load: int, like: "PlasticMesh | None", elastic: State
    ) -> Floats:
        is_cut = like and len(self.model.cuts) == len(like.model.cuts) + 1
        if like and is_cut and (found := like._solved.get((factor, load))):
            parents = self.model.cuts[-1].parents
            return (parents @ found.u[: parents.shape[1]])[self.solid.nodes]
        known = [each for each, its in self._solved if its == load and each < factor]
        if not known:
            return factor * elastic.u
        return self._solved[max(known), load].u[self.solid.nodes] * factor / max(known)

    def _elastic_j(self, load: int) -> tuple[State, Floats]:
        if load not in self._elastic:
            hardenings = elastic_hardenings(self.solid)
            state, applied = self.limit.elastic, self._loads[load]
            if self._touches:
                state = equilibrium(energy_of(self.solid, hardenings, touching=True), applied)
            elif load or applied.swelling.any() or applied.imposed.any():
                (state,) = linear_states(self.solid, [applied])
            j = self._j(self.solid.whole(state.u), self._loadings[load], hardenings)
            self._elastic[load] = state, j
        return self._elastic[load]

    def _j(self, u: Floats, loading: Loading, hardenings: list[Hardening]) -> Floats:
        return np.hstack([each(u, loading, hardenings) for each in self._integrals])

    @cached_property
    def _integrals(self) -> list[JIntegral]:
        model, solid, inset = self.model, self.solid, self.analysis.case.accuracy.inset
        tips = (FrontCurve(f, model.mesh.points[f.nodes]).tips(inset) for f in model.crack.fronts)
        return [
            JIntegral(model, solid.materials, solid.labels, front, PLACES.clip(*own))
            for front, own in zip(model.crack.fronts, tips, strict=True)
        ]

    @cached_property
    def _least_j(self) -> float:
        k = min(self.yield_stresses) / self.limit.factor * crack_root(self.model)
        return _OF_REFERENCE * k**2 / largest(self.solid.materials, "E")

    @cached_property
    def _hardenings(self) -> list[Hardening]:
        return list(map(hardening_of, materials_in(self.analysis.case)))

    @property
    def _touches(self) -> bool:
        return bool(self.analysis.case.face_contact)

    @cached_property
    def _energy(self) -> Energy:
        return energy_of(self.solid, self._hardenings, self._touches)

    @cached_property
    def _across(self) -> tuple[Floats, Floats, Floats]:
        """The upper face's nodes, the lower's shape functions there, and the normals."""
        mesh, crack = self.model.mesh, self.model.crack
        nodes = np.flatnonzero(node_mask(crack.upper, len(mesh.points)))
        shapes = Locator(mesh.points, crack.lower)(mesh.points[nodes]).shapes
        return nodes, shapes, face_normals(mesh, crack)(mesh.points[nodes])

    def _opening(self, u: Floats) -> float:
        nodes, shapes, normals = self._across
        return float(np.sum((u[nodes] - shapes @ u) * normals, axis=1).max())

    def _tell(self, doing: str) -> None:
        self.analysis.progress(f"{doing}, on {self.solid.unknowns:,} unknowns")
