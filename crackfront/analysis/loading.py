"""The loads of a case on a mesh: their nodal forces, and what K is normalised by."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from crackfront.analysis.balance import balanced
from crackfront.analysis.face_loading import face_loading
from crackfront.cases.case import Case, load_cases
from crackfront.cases.crack_face import CrackFace, largest_stress
from crackfront.cases.geometries import body_of
from crackfront.cases.geometries.body import Body, Pins
from crackfront.cases.loads import Bending, Load, Pin, Tension, Traction
from crackfront.results.scale import Scale, stress_scale
from fem.arrays import Field, Floats
from fem.errors import require
from fem.loads import Loading, surface, surface_loading, total, with_resultant
from fem.mesh import Cells, gather
from fem.model import Model
from fem.symmetry import with_image
from meshing.imported.raw import corners_in_turn
from meshing.imported.sets import set_faces
from meshing.imported.skin import is_among


def apply_loads(case: Case, model: Model) -> dict[str, Loading]:
    """The nodal forces of each load case, but for the pressure of a pin in contact."""
    body = body_of(case.geometry)
    loadings = {
        name: total([_loading(load, body, model) for load in loads])
        for name, loads in load_cases(case).items()
    }
    if body.solid and not model.supports:
        return {name: balanced(name, each, model.mesh.points) for name, each in loadings.items()}
    return loadings


def load_scales(case: Case, model: Model) -> tuple[Scale, ...]:
    body = body_of(case.geometry)
    return tuple(_scale(_leading(loads), body, model) for loads in load_cases(case).values())


def nominal_k(case: Case, model: Model) -> Floats:
    """Each load's scale. A body that has no length of its own lends the size of its crack."""
    body = body_of(case.geometry)
    if not body.root.value:
        area = surface(model.mesh.points, model.crack.upper).areas.sum()
        body = replace(body, root=Scale((np.pi * area) ** 0.25, ""))
    return np.array(
        [_scale(_leading(loads), body, model).value for loads in load_cases(case).values()]
    )


def _loading(load: Load, body: Body, model: Model) -> Loading:
    match load:
        case Tension():
            return _on_ends(model, lambda points: np.full(len(points), load.stress))
        case Bending():
            return _bending(load, model)
        case Pin() if body.pins:
            return _pin(load, body.pins, model)
        case Traction():
            return _traction(load, _faces_named(load.on, body, model), model)
        case CrackFace():
            return face_loading(load, body, model)
    raise TypeError(load)


def _faces_named(names: Sequence[str], body: Body, model: Model) -> Cells:
    """Each face once, however many of the names have it."""
    if body.source:
        return model.own_faces(set_faces(body.source, names))
    faces = gather(pair for name in names for pair in model.mesh.surfaces[name.lower()].items())
    return {element: np.unique(block, axis=0) for element, block in faces.items()}


def _scale(load: Load, body: Body, model: Model) -> Scale:
    match load:
        case Tension() | Bending():
            return stress_scale(load.stress, body.root)
        case Pin() if body.pins:
            return body.pins.scale(load.force)
        case Traction():
            return stress_scale(float(np.linalg.norm(load.vector)), body.root)
        case CrackFace():
            face = body.face_on(model)
            return stress_scale(largest_stress(load, face.node_places(model), face.size), body.root)
    raise TypeError(load)


def _leading(loads: list[Load]) -> Load:
    """What a sum's K is normalised by: its first load, with all that differ only in size."""
    key = next((key for key in ("stress", "force") if hasattr(loads[0], key)), None)
    if key is None:
        return loads[0]
    bare = [(load.kind, dict(load) | {key: 0}) for load in loads]
    alike = (load for load, rest in zip(loads, bare, strict=True) if rest == bare[0])
    return loads[0].model_copy(update={key: sum(getattr(load, key) for load in alike)})


def _on_ends(model: Model, stress: Field) -> Loading:
    """A normal stress on both y ends."""
    faces = gather(pair for end in ("top", "bottom") for pair in model.mesh.surfaces[end].items())
    on = surface(model.mesh.points, faces)
    return surface_loading(faces, on, stress(on.points)[:, None] * on.normals)


def _bending(load: Bending, model: Model) -> Loading:
    lever = np.array([1, 0, 0] if load.about == "z" else [0, 0, -1])
    low, high = (extreme(model.mesh.points @ lever) for extreme in (np.min, np.max))
    return _on_ends(model, lambda p: load.stress * (2 * p @ lever - low - high) / (high - low))


def _pin(load: Pin, pins: Pins, model: Model) -> Loading:
    parts = []
    for push in pins.pushes(load.force):
        if push.surface == "bore" and load.clearance is not None:
            continue  # found by contact, once the other forces are known
        faces = model.mesh.surfaces[push.surface]
        on = surface(model.mesh.points, faces)
        pattern = push.pattern(on.points)
        tractions = pattern * push.force / (on.areas @ pattern[:, 1])
        resultant = np.array([0, push.force, 0])
        parts.append(
            surface_loading(faces, on, with_resultant(on, tractions, resultant, push.through))
        )
    return total(parts)


def _traction(load: Traction, faces: Cells, model: Model) -> Loading:
    points, crack = model.mesh.points, model.crack
    on_crack = np.r_[corners_in_turn(crack.upper), corners_in_turn(crack.lower)]
    require(
        not is_among(corners_in_turn(faces), on_crack).any(),
        f"load {load.name!r}: {', '.join(load.on)} has faces on the crack. "
        'Load those with kind = "crack_face", which K allows for',
    )
    on = surface(points, faces)
    loading = surface_loading(faces, on, np.broadcast_to(load.vector, on.points.shape))
    return with_image(loading, model.mirrors[0]) if model.mirrors else loading
