"""What stands for the loads once the body yields."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from crackfront.analysis.inputs import Analysis
from crackfront.analysis.loading import apply_loads, loadings_of
from crackfront.analysis.materials import materials_of
from crackfront.analysis.pin_loads import indenting
from crackfront.analysis.surface_loads import yielded_caps
from crackfront.analysis.target import Target
from crackfront.cases.case import all_loads, load_cases
from crackfront.cases.loads import (
    Bending,
    Force,
    Load,
    Pin,
    Pressure,
    Torsion,
    factor_of,
    in_contact,
    unscaled,
)
from fem.arrays import Floats
from fem.loads import Loading, rigid_motions, scaled, surface, surface_loading, total
from fem.mesh import keys_of
from fem.model import Model
from fem.space import quadratic_space

_ROUNDS = 60  # of Lawson's iteration


def yielded_loadings(analysis: Analysis, model: Model) -> list[Loading]:
    """Each load case, spread as a body that yields would take it.

    A pin beds into its hole, and so bears as a cosine. A moment's linear stress would make its
    face yield long before the section does, so it becomes the most even one with that moment.
    Both are in equilibrium, so neither can raise a limit load above the true one.
    """
    loose = dict.fromkeys(("clearance", "interference", "friction"))
    loads = [x.model_copy(update=loose) if in_contact(x) else x for x in all_loads(analysis.case)]
    analysis, space = analysis.with_loads(loads), quadratic_space(model.mesh.points)
    target = Target(analysis.body, model, materials_of(analysis, model), space)
    pairs = zip(
        apply_loads(analysis, model).values(), load_cases(analysis.case).values(), strict=True
    )
    return [
        total([loading, *_evened(own, target), *_flowed(own, target)]) for loading, own in pairs
    ]


def _evened(loads: Sequence[Load], target: Target) -> Iterator[Loading]:
    """What is added to the tractions of moments, face by face. It is in balance."""
    points, groups = target.model.mesh.points, defaultdict(list)
    for load in filter(_is_a_moment, loads):
        for patch in total(list(loadings_of(load, target))).patches:
            groups[keys_of(patch.faces).tobytes(), isinstance(unscaled(load), Force)].append(patch)
    for (_, is_one_face), patches in groups.items():
        on = surface(points, faces := patches[0].faces)
        linear = np.sum([patch.forces for patch in patches], axis=0) / on.areas[:, None]
        even, is_top = linear.copy(), is_one_face | (on.normals[:, 1] > 0)  # else both y ends
        for own in (side for side in (is_top, ~is_top) if linear[side].any()):
            even[own] = _most_even(on.points[own], on.areas[own], linear[own])
        yield surface_loading(faces, on, even - linear)


def _flowed(loads: Sequence[Load], target: Target) -> Iterator[Loading]:
    """What is added under a built-in kind's roller, and to its pipe's caps."""
    pins, shaft = target.body.standard.pins, target.body.standard.shaft
    for load in loads:
        match own := unscaled(load):
            case Pin() if pins:
                changes = indenting(own, pins, target.model)
            case Pressure(capped=None | True) if shaft and shaft.inner:
                changes = yielded_caps(own, shaft, target.model)
            case _:
                continue
        yield from (scaled(each, factor_of(load)) for each in changes)


def _is_a_moment(load: Load) -> bool:
    load = unscaled(load)
    return isinstance(load, Bending | Torsion) or isinstance(load, Force) and any(load.moment)


def _most_even(points: Floats, areas: Floats, tractions: Floats) -> Floats:
    """The tractions (g, i) with the same resultants whose largest is least."""
    motions = rigid_motions((points - points.mean(axis=0)) / np.ptp(points, axis=0).max())
    wanted, weights = np.einsum("g,gi,gik->k", areas, tractions, motions), np.ones(len(areas))
    for _ in range(_ROUNDS):
        gram = np.einsum("g,gik,gil->kl", areas / weights, motions, motions, optimize=True)
        tractions = motions @ np.linalg.solve(gram, wanted) / weights[:, None]
        weights = weights**0.97 * np.linalg.norm(tractions, axis=1)
        weights = (weights / weights.max()).clip(1e-6)
    return tractions
