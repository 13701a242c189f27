"""The loads of a case on a mesh: their nodal forces, and what K is normalised by."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from crackfront.analysis import body_loads, pin_loads, surface_loads
from crackfront.analysis.balance import balanced
from crackfront.analysis.deck_loads import step_loadings
from crackfront.analysis.face_loading import face_loading
from crackfront.analysis.imposing import imposing
from crackfront.analysis.inputs import Analysis
from crackfront.analysis.interior import with_exterior
from crackfront.analysis.materials import materials_of
from crackfront.analysis.target import Target
from crackfront.cases.case import Case, load_cases
from crackfront.cases.crack_face import CrackFace
from crackfront.cases.loads import (
    Bending,
    DeckStep,
    Displacement,
    Force,
    Gravity,
    Load,
    Pin,
    Pressure,
    Scaled,
    Spin,
    Tension,
    Torsion,
    Traction,
    UnheatedStep,
    factor_of,
    in_contact,
    on_one_side,
    unscaled,
)
from crackfront.cases.temperature import Temperature
from crackfront.kinds.standard import Standard
from crackfront.results.scale import Scale, stress_scale
from fem.arrays import Floats
from fem.errors import require
from fem.loads import Loading, scaled, surface, total
from fem.model import Model
from fem.space import Space, quadratic_space
from fem.supports import free_directions
from meshing.imported.history import NOTHING

_FELT = 1e-3  # of a load's forces, that must be free of the supports


def apply_loads(analysis: Analysis, model: Model, space: Space | None = None) -> dict[str, Loading]:
    """The nodal forces of each load case, but for those of contact."""
    space = space or quadratic_space(model.mesh.points)
    target = Target(analysis.body, model, materials_of(analysis, model), space)
    found = {
        name: _load_case(name, loads, target) for name, loads in load_cases(analysis.case).items()
    }
    if model.exterior:
        return {name: with_exterior(name, each, model, space) for name, each in found.items()}
    return found


def _load_case(name: str, loads: list[Load], target: Target) -> Loading:
    parts = [
        (load, each) for load in loads for each in loadings_of(on_one_side(load, loads), target)
    ]
    moved, of_deck = [load for load in loads if isinstance(load, Displacement)], NOTHING
    for load in loads:
        if isinstance(step := unscaled(load), DeckStep) and target.body.deck:
            held = target.body.deck.supports(step.number)  # the same nodes in each
            before = of_deck.values if len(of_deck.values) else 0
            of_deck = held._replace(values=before + factor_of(load) * held.values)
    loadings = [each for _, each in parts]
    for load in loads if moved else ():
        _check_acts(load, [each for own, each in parts if own is load], target.model)
    if moved or of_deck.values.any():
        first = isinstance(loads[0], Displacement)
        loadings.insert(0 if first else len(loadings), imposing(moved, of_deck, target))
    # A temperature balances itself, and so does a pin once its contact is found.
    loose = [
        (load, each) for load, each in parts if each.temperature is None and not in_contact(load)
    ]
    # Loads that balance by design are checked apart, or their size would hide what others leave.
    for by_design in (True, False):
        if own := [each for load, each in loose if _balances(load, target) == by_design]:
            loadings += balanced(name, total(own), target.model)
    return total(loadings or [Loading(0 * target.model.mesh.points)])


def _balances(load: Load, target: Target) -> bool:
    is_own_pin = isinstance(load := unscaled(load), Pin) and bool(target.body.standard.pins)
    return is_own_pin or isinstance(load, Tension | Bending | Torsion | CrackFace)


def _check_acts(load: Load, loadings: list[Loading], model: Model) -> None:
    """A force on faces that a displacement holds goes into the grips, and the crack feels none."""
    assert model.supports
    if not loadings or in_contact(load) or isinstance(unscaled(load), DeckStep):
        return
    forces = total(loadings).forces
    loaded = np.flatnonzero(forces.any(axis=1))
    felt = free_directions(model.supports.held[loaded]) @ forces[loaded, :, None]
    require(
        bool(np.abs(felt).sum() >= _FELT * np.abs(forces).sum()),
        f"load {load.name!r}: its {unscaled(load).kind} load would do nothing, since a "
        "displacement that acts at the same time holds all of its faces. Give both as "
        "displacements, or both as forces",
    )


def loadings_of(load: Load, target: Target) -> Iterator[Loading]:
    shaft, pins = target.body.standard.shaft, target.body.standard.pins
    match load:
        case Tension():
            yield surface_loads.on_ends(target.model, lambda at: np.full(len(at), load.stress))
        case Bending():
            yield surface_loads.bending(load, target)
        case Torsion() if shaft:
            yield surface_loads.torsion(load, shaft, target.model)
        case Pin() if pins:
            yield pin_loads.built_in(load, pins, target.model)
        case Pin():
            yield pin_loads.on_named_hole(load, target)
        case Traction():
            yield surface_loads.traction(load, target)
        case Force():
            yield surface_loads.force(load, target)
        case Pressure():
            yield surface_loads.pressure(load, target)
            if shaft and shaft.inner and load.capped is not False:
                yield surface_loads.caps(load, shaft, target.model)
        case CrackFace():
            yield face_loading(load, target.body, target.model)
        case Gravity() | Spin():
            yield body_loads.inertial(load.name, [body_loads.inertia_of(load)], target)
        case Temperature():
            yield body_loads.thermal(load, target)
        case Scaled():
            yield from (scaled(each, load.factor) for each in loadings_of(load.load, target))
        case DeckStep() if target.body.deck:
            step = target.body.deck.step(load.number)
            step = replace(step, temperature=None) if isinstance(load, UnheatedStep) else step
            yield from step_loadings(load.name, step, target)
        case _ if not isinstance(load, Displacement):  # all of those are imposed together
            raise TypeError(load)


def load_scales(analysis: Analysis, loadings: Mapping[str, Loading]) -> tuple[Scale, ...]:
    return _scales(analysis.case, analysis.body.standard, loadings)


def nominal_k(analysis: Analysis, model: Model, loadings: Mapping[str, Loading]) -> Floats:
    """Each load's scale. A body that has no length of its own lends the size of its crack."""
    standard = analysis.body.standard
    if not standard.root.value and model.crack.fronts:
        standard = replace(standard, root=Scale(crack_root(model), ""))
    return np.array([scale.value for scale in _scales(analysis.case, standard, loadings)])


def crack_root(model: Model) -> float:
    """sqrt(pi a) of a penny with the crack's area."""
    return float((np.pi * surface(model.mesh.points, model.crack.upper).areas.sum()) ** 0.25)


def _scales(case: Case, standard: Standard, loadings: Mapping[str, Loading]) -> tuple[Scale, ...]:
    return tuple(
        _scale(_leading(loads), standard, loadings[n]) for n, loads in load_cases(case).items()
    )


def _scale(load: Load, standard: Standard, loading: Loading) -> Scale:
    if isinstance(load, Pin) and standard.pins:
        return standard.pins.scale(load.force)
    return stress_scale(getattr(load, "stress", loading.nominal), standard.root)


def _leading(loads: list[Load]) -> Load:
    """What a sum's K is normalised by: its first load, with all that differ only in size."""
    key = next((key for key in ("stress", "force") if hasattr(loads[0], key)), None)
    if key is None:
        return loads[0]
    bare = [(load.kind, dict(load) | {key: 0}) for load in loads]
    alike = (load for load, rest in zip(loads, bare, strict=True) if rest == bare[0])
    return loads[0].model_copy(update={key: sum(getattr(load, key) for load in alike)})
