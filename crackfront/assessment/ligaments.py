"""How J outgrows the elastic J as the load rises, and so where each point's ligament yields."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import Akima1DInterpolator, PchipInterpolator

from crackfront.assessment.plastic_mesh import PLACES, PlasticMesh
from fem.arrays import Floats

_RUNGS = (0.4, 0.65, 0.82, 0.92, 1.0)  # of the limit load
_BEYOND = 0.08  # the same, between those above it
_CONTAINED = 0.5  # at the lowest load, J may exceed the elastic one by this share
_OF_THE_CHANGE = 2  # from a coarser mesh's excess
_LEAST, _UNCHECKED = 0.02, 0.1  # of the excess or of J, with a coarser mesh and with none
_FINE = 400


def excess_of(
    mesh: PlasticMesh, coarser: PlasticMesh, factor: float, places: Sequence[Floats], load: int = 0
) -> Floats:
    """J's share beyond the elastic J, and its error (2, p), at the places s of each front.

    The error is from the domains, from the fit along the front, and from the mesh.
    """
    before = coarser.yielded(factor, load).excess[0]
    value, narrow, wide, finer = mesh.yielded(factor, load, coarser).excess
    least = np.minimum(np.abs(value), np.abs(1 + value)) * (
        _UNCHECKED if mesh is coarser else _LEAST
    )
    of_mesh = np.maximum(_OF_THE_CHANGE * np.abs(value - before), least)
    of_domains = np.maximum(np.abs(narrow - value), np.abs(wide - value))
    error = of_mesh + of_domains + np.abs(finer - value)
    return np.array([_along_fronts(each, places) for each in (value, error)])


def _along_fronts(values: Floats, places: Sequence[Floats]) -> Floats:
    own = zip(places, values.reshape(len(places), -1), strict=True)
    return np.concatenate([np.interp(s, PLACES, each) for s, each in own])


def ladder_of(
    mesh: PlasticMesh, coarser: PlasticMesh, collapse: float, at_yield: float, top: float | None
) -> list[float]:
    """The factors at which J is solved: until all has yielded, or else up to the `top`."""
    most = min(mesh.strongest, coarser.strongest)
    collapse = min(collapse, most)
    factors = [_RUNGS[0] * collapse]
    while coarser.yielded(factors[0]).excess[0].max() > _CONTAINED and factors[0] > 0.01 * collapse:
        factors.insert(0, 0.6 * factors[0])
    for share in _RUNGS[1:]:
        factors.append(share * collapse)
        if not top and 1 + coarser.yielded(factors[-1]).excess[0].min() > 1.2 * at_yield:
            break
    if top and (top := min(top, most)) > 1.001 * collapse:
        factors += np.linspace(collapse, top, 2 + int((top / collapse - 1) / _BEYOND))[1:].tolist()
    return factors


@dataclass(frozen=True)
class Ratios:
    """J over the elastic J, against the factor on the primary load."""

    factors: Floats  # (f), finely from zero
    values: Floats  # (f, p)

    def reaching(self, ratios: Floats) -> Floats:
        """The first factor (p) at which each point has so much, or infinity."""
        highest = np.maximum.accumulate(self.values).T
        pairs = zip(ratios, highest, strict=True)
        return np.array([np.interp(x, own, self.factors, right=np.inf) for x, own in pairs])

    def at(self, factors: Floats, beyond: float | None) -> Floats:
        """(f, p). Past those that were solved it is `beyond`, or else the last."""
        pairs = zip(factors.T, self.values.T, strict=True)
        return np.transpose([np.interp(x, self.factors, own, right=beyond) for x, own in pairs])


def ratios_of(
    meshes: Mapping[float, PlasticMesh], coarser: PlasticMesh, places: Sequence[Floats]
) -> list[Ratios]:
    """As found, and then at the top and at the bottom of their error bars. Each factor has a mesh.

    In small-scale yielding the excess goes as the square of the load.
    """
    factors = list(meshes)
    values, errors = np.swapaxes([excess_of(meshes[x], coarser, x, places) for x in factors], 0, 1)
    fine = np.linspace(0, factors[-1], _FINE)

    def logarithm(excess: Floats, kind: Callable[..., Callable[[Floats], Floats]]) -> Floats:
        known = np.log1p(np.r_[0 * excess[:1], excess].clip(-0.99))
        return kind(np.r_[0, factors] ** 2, known)(fine**2 * (1 - 1e-12))

    doubt = np.abs(logarithm(values, PchipInterpolator) - logarithm(values, Akima1DInterpolator))
    return [
        Ratios(fine, np.exp(logarithm(values + way * errors, PchipInterpolator) + way * doubt))
        for way in (0, 1, -1)
    ]
