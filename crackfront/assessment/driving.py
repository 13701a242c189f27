"""The elastic K of an assessment's loads, at the points of all fronts in turn."""

from dataclasses import dataclass, replace

import numpy as np

from crackfront.analysis.inputs import Analysis
from crackfront.analysis.materials import labels_of
from crackfront.analysis.refinement import refine
from crackfront.analysis.run import result_of
from crackfront.assessment.states import BOTH, PRIMARY
from crackfront.cases.case import Accuracy, load_cases
from crackfront.handbook.kinks import principal_k
from crackfront.results.curve import Curve
from crackfront.results.result import Result
from fem.arrays import Floats, Ints
from fem.mesh import touching


@dataclass(frozen=True)
class Driving:
    """Beyond a tip K has no limit, and the tip's is taken."""

    result: Result
    curves: list[Curve]  # of each front, under all the loads
    primary: Floats  # the equivalent K
    secondary: Floats
    errors: Floats  # (2, p), of those two
    G: Floats  # (2, p), under the primary load and under all
    G_errors: Floats
    moduli: Floats  # (p), K^2 / G
    materials: list[Ints]  # the labels of those that each front is in
    touches: bool  # whether the crack's faces do

    @property
    def places(self) -> list[Floats]:
        """s on each front."""
        return [curve.s for curve in self.curves]


def driving_of(analysis: Analysis, tolerance: float) -> Driving:
    """A level or a tolerance that the case gives for K stands."""
    accuracy = analysis.case.accuracy
    if not (accuracy.level or accuracy.tolerance):
        accuracy = Accuracy(tolerance=tolerance, inset=accuracy.inset)
    analysis = replace(analysis, case=analysis.case.model_copy(update={"accuracy": accuracy}))
    result = result_of(analysis, refined := refine(analysis))
    names = PRIMARY, BOTH if BOTH in load_cases(analysis.case) else PRIMARY
    model, rows, curves, materials = refined.solved.solution.model, [], [], []
    labels = labels_of(analysis, model)
    for number, front in enumerate(refined.solved.fronts, 1):
        primary, both = (result.curve(name, number) for name in names)
        inside = np.flatnonzero(~front.near_surface)
        own = np.arange(len(both.s)).clip(inside[0], inside[-1])
        rows.append(_columns(primary, both, front.integral.material.moduli)[:, own])
        curves.append(both)
        near = touching(model.mesh.cells, front.curve.front.mask(len(model.mesh.points)))
        materials.append(np.unique(np.concatenate([labels(*pair) for pair in near.items()])))
    (kp, ks), errors, energies, energy_errors, (moduli,) = np.split(np.hstack(rows), [2, 4, 6, 8])
    closes = result.closures or any("closed" in "".join(each.flag) for each in result.curves)
    return Driving(
        result,
        curves,
        kp,
        ks,
        errors,
        energies,
        energy_errors,
        moduli,
        materials,
        bool(closes) and analysis.case.face_contact is not False,
    )


def _columns(primary: Curve, both: Curve, moduli: Floats) -> Floats:
    """A load that closes the crack relieves no other, and contact never lessens the sum."""
    kp, whole = (np.c_[each.K1.clip(0), each.K2, each.K3] for each in (primary, both))
    ks = whole - kp
    ks[:, 0] = np.maximum(ks[:, 0], both.K1_linear - primary.K1_linear).clip(0)
    found = [_equivalent(k, moduli) for k in (kp, ks)]
    errors = [
        _error(kp, primary.error, moduli),
        _error(ks, both.error, moduli) * (both is not primary),
    ]
    energies = np.array([kp, whole]) ** 2 @ (1 / moduli)
    larger = np.array([_larger(kp, primary.error), _larger(whole, both.error)]) ** 2 @ (1 / moduli)
    return np.array([*found, *errors, *energies, *(larger - energies), np.full(len(kp), moduli[0])])


def _equivalent(k: Floats, moduli: Floats) -> Floats:
    """The larger of the K with the same energy, and that which opens the worst plane."""
    return np.maximum(np.sqrt(k**2 @ (moduli[0] / moduli)), principal_k(k))


def _larger(k: Floats, error: Floats) -> Floats:
    return np.abs(k) + error[:, None]


def _error(k: Floats, error: Floats, moduli: Floats) -> Floats:
    return _equivalent(_larger(k, error), moduli) - _equivalent(k, moduli)
