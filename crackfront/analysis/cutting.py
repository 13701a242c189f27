"""Refinement by cutting in two the edges that K's error comes from."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from crackfront.analysis.closure import with_closure
from crackfront.analysis.estimate import largest_k
from crackfront.analysis.inputs import Analysis
from crackfront.analysis.one_mesh import mesh_of, solve_structure, structure_of
from crackfront.analysis.refined import (
    MOST_UNKNOWNS,
    Exhausted,
    Refined,
    Shortfall,
    estimated,
    too_large,
)
from crackfront.results.result import Step
from fem.arrays import Floats, Mask
from fem.bisection import edge_groups
from fem.errors import ComputeError
from fem.mesh import edges, node_mask
from fem.model import Model
from fem.solvers import fitting
from fem.statics import Structure, unknowns
from meshing.imported.refined import refined, solved_part
from postproc.adjoint import error_shares
from postproc.front_curve import STRAIGHT

_BULK = 0.8  # the share of the error whose edges are cut; more takes fewer but larger steps
_DRIFTING = (
    "K moved by more than its error bar when cells were cut, as it does where a support on a "
    "point or a line carries load"
)
_BARRED = "the error is in cells that cannot be cut, at ties, equations or the corners of a front"
FACETS = (
    "flat facets leave a curved surface in doubt, which is the mesh's near the crack or the "
    "crack's own. Use smaller facets, or quadratic cells with their mid-side nodes on the surface"
)
_PATIENCE = 3  # meshes in a row that may fail to make headway
_HEADWAY = 0.8  # of the error, that they must get below. Nearer to 1, futile cutting lasts longer
_MOSTLY = 0.7  # of the error, from which a front's kinks are named as its cause
_ALONG = 0.4  # of the tolerance: where the fit along a front is off by more, its edge is cut


class ByCutting:
    """It keeps the last mesh's factorisation, on which K's adjoint shows where to cut."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis, self._has_stalled = analysis, False

    def first(self) -> Refined:
        self._analysis.progress("meshing")
        self._first = self._solved(mesh_of(self._analysis, self._analysis.first_resolution), ())
        return self._first

    def finer(self, last: Refined) -> Refined:
        if reason := _why_stop(last, self._analysis.tolerance):
            raise Exhausted(reason)
        if not (marked := _marked(last, self._structure, self._analysis.tolerance)).any():
            raise Exhausted(_BARRED)
        self._has_stalled |= self._structure.has_stalled
        model = refined(self._structure.model, marked, matched=bool(last.solved.closures))
        if unknowns(model) > MOST_UNKNOWNS:
            raise too_large()
        found = self._solved(model, last.steps)
        return _drifting(self._first, found) or found

    def _solved(self, model: Model, earlier: tuple[Step, ...]) -> Refined:
        analysis = self._analysis
        # Slender cells that stalled a method do so again once they are cut, and at far more cost.
        if self._has_stalled:
            with suppress(ComputeError):
                analysis = replace(analysis, solver=fitting(analysis.solver[-1:], unknowns(model)))
        self._structure = structure_of(analysis, model)  # which frees the earlier one's factors
        solved = with_closure(
            analysis, solve_structure(analysis, self._structure, analysis.first_resolution)
        )
        if solved.solution.model is not model:  # contact has cut it too
            self._structure = structure_of(analysis, solved.solution.model)
        return estimated(solved, earlier)


def _drifting(before: Refined, last: Refined) -> Refined | None:
    """The last result with its change as its error, if two meshes contradict each other."""
    if before.solved.closures.keys() != last.solved.closures.keys():
        return None
    estimates, apart = [], False
    for old, old_bars, new, bars in zip(
        before.solved.fronts, before.estimates, last.solved.fronts, last.estimates, strict=True
    ):
        moved = np.abs(new.K - old.K_at(new.s)).max(axis=1)
        allowed = old_bars.K[np.abs(old.s - new.s[:, None]).argmin(axis=1)] + bars.K
        apart |= bool(np.any(np.median((moved - allowed)[~new.near_surface], axis=0) > 0))
        estimates.append(bars._replace(fixed=bars.fixed + moved))
    drifting = replace(
        last, estimates=tuple(estimates), shortfall=Shortfall("tolerance", _DRIFTING)
    )
    return drifting if apart else None


def _why_stop(last: Refined, tolerance: float) -> str:
    fixed, errors = (
        last.largest(lambda each: each.fixed),
        [step.error - last.of_facets for step in last.steps],
    )
    kinked = any(front.curve.kinks.max() > STRAIGHT for front in last.solved.fronts)
    if kinked and fixed > max(tolerance, _MOSTLY * last.worst):
        return (
            "the front's edges meet at angles. Put their mid-side nodes on its curve, or use more"
        )
    if last.of_facets > tolerance >= last.but_for_facets:
        return FACETS
    if not min(errors[-_PATIENCE:]) < _HEADWAY * min(errors[:-_PATIENCE], default=np.inf):
        supports = last.solved.solution.model.supports
        linked = supports and supports.links is not None
        return _BARRED if linked else "cutting the mesh's cells no longer lessens the error"
    return ""


def _marked(last: Refined, structure: Structure, tolerance: float) -> Mask:
    """The mid-side nodes of the edges that give the most error for the unknowns they would add."""
    part = solved_part(structure.model)
    size = len(part.points)
    groups, shares = edge_groups(part.cells, size), _shares(last, structure)[:size]
    # New nodes among linked ones could only follow the old, and would hide the error there.
    on_fronts, supports = np.zeros(size, dtype=bool), structure.model.supports
    barred = supports.linked(size) if supports else np.zeros(size, dtype=bool)
    barred &= node_mask(edges(part.cells)[:, 2], size)
    for front, along in zip(last.solved.fronts, last.relative(lambda e: e.along), strict=True):
        curve, middles = front.curve, front.curve.front.nodes[1::2]
        # Cut at its kinks, a front would have the K of a polygon.
        kinks = np.maximum(curve.kinks, np.roll(curve.kinks, -1))[: len(middles)]
        barred[middles[kinks > STRAIGHT]] = True
        rough = front.s[along.max(axis=1) > _ALONG * tolerance]
        on_fronts[middles[curve.locate(curve.u(rough))[0]]] = True
    open_to_cuts = ~node_mask(groups[barred], groups.max() + 1)
    errors = np.bincount(groups, shares) * open_to_cuts
    if not errors.any():
        return np.zeros(size, dtype=bool)
    order = np.argsort(-errors / np.bincount(groups))
    count = np.searchsorted(np.cumsum(errors[order]), _BULK * errors.sum()) + 1
    return (np.isin(groups, order[:count]) | on_fronts) & open_to_cuts[groups]


def _shares(last: Refined, structure: Structure) -> Floats:
    """Of each node's edge in the error, where along the fronts that is large."""
    solved, shares = last.solved, []
    for front, errors in zip(solved.fronts, last.relative(lambda each: each.K), strict=True):
        weights = np.interp(
            np.arange(front.curve.stations), front.curve.u(front.s), errors.max(axis=1)
        )
        own = error_shares(solved.solution, structure, front.integral, weights + 1e-300)
        shares.append((own / largest_k(front, solved.nominal)).max(axis=1))
    return np.max(shares, axis=0)
