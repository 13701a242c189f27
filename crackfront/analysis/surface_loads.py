"""The nodal forces of loads on the body's surface."""

from dataclasses import replace

import numpy as np

from crackfront.analysis.target import Target
from crackfront.cases.geometries.body import Pins
from crackfront.cases.loads import Bending, Force, OnFaces, Pin, Pressure, Traction, in_contact
from fem.arrays import Field
from fem.errors import require
from fem.loads import Loading, surface, surface_loading, total, with_resultant
from fem.mesh import Cells, chosen, components, edges, joined, keys_of, node_mask, select
from fem.model import Model
from fem.tractions import pressure_loading, with_face_traction


def on_ends(model: Model, stress: Field) -> Loading:
    """A normal stress on both y ends."""
    faces = joined(model.mesh.surfaces["top"], model.mesh.surfaces["bottom"])
    on = surface(model.mesh.points, faces)
    return surface_loading(faces, on, stress(on.points)[:, None] * on.normals)


def bending(load: Bending, model: Model) -> Loading:
    lever = np.array([1, 0, 0] if load.about == "z" else [0, 0, -1])
    low, high = (extreme(model.mesh.points @ lever) for extreme in (np.min, np.max))
    return on_ends(model, lambda p: load.stress * (2 * p @ lever - low - high) / (high - low))


def pin(load: Pin, pins: Pins, model: Model) -> Loading:
    require(
        load.distribution is None or any(push.bears for push in pins.pushes(1)),
        f"load {load.name!r}: a distribution needs a hole for the pin to bear on",
    )
    parts = []
    for push in pins.pushes(load.force):
        if push.bears and in_contact(load):
            continue  # found by contact, once the other forces are known
        faces = model.mesh.surfaces[push.surface]
        on = surface(model.mesh.points, faces)
        pattern = push.pattern(on.points)
        if push.bears and load.distribution == "cos2":
            pattern = pattern * np.linalg.norm(pattern, axis=1, keepdims=True)
        tractions = pattern * push.force / (on.areas @ pattern[:, 1])
        resultant = np.array([0, push.force, 0])
        parts.append(
            surface_loading(faces, on, with_resultant(on, tractions, resultant, push.through))
        )
    return total(parts)


def traction(load: Traction, target: Target) -> Loading:
    faces = _off_the_crack(load, target)
    on = surface(target.model.mesh.points, faces)
    loading = surface_loading(faces, on, np.broadcast_to(load.vector, on.points.shape))
    return replace(target.whole(loading), nominal=float(np.linalg.norm(load.vector)))


def force(load: Force, target: Target) -> Loading:
    """As in a beam: uniform for the force, and linear for bending and for twist."""
    faces = _off_the_crack(load, target)
    on = surface(target.model.mesh.points, faces)
    centroid = on.areas @ on.points / on.areas.sum()
    tractions = with_resultant(
        on, 0 * on.points, np.array(load.vector), centroid, np.array(load.moment)
    )
    largest = np.linalg.norm(tractions, axis=1).max()
    return replace(
        target.whole(surface_loading(faces, on, tractions)), nominal=float(f"{largest:.6g}")
    )


def pressure(load: Pressure, target: Target) -> Loading:
    model, faces = target.model, target.faces(load.on)
    if load.in_crack:
        cracks = _opening_on(faces, target)
        faces = joined(faces, chosen(cracks, ~np.isin(keys_of(cracks), keys_of(faces))))
    pressures = np.full(sum(map(len, faces.values())), load.pressure)
    loading = target.whole(pressure_loading(model.mesh.points, faces, pressures))
    return replace(with_face_traction(model, loading), nominal=load.pressure)


def _opening_on(faces: Cells, target: Target) -> Cells:
    """Both faces of each crack whose mouth has an edge on some faces off it."""
    crack, size = target.model.crack, len(target.model.mesh.points)
    sides = crack.upper if target.body.half_model else joined(crack.upper, crack.lower)
    outer, lines = chosen(faces, ~np.isin(keys_of(faces), keys_of(sides))), edges(sides)
    labels = components(np.vstack([lines[:, :2], lines[:, 1:]]), size)
    fronts = np.any([front.mask(size) for front in crack.fronts], axis=0)
    mouths = lines[(node_mask(outer, size) & ~fronts)[lines[:, 2]], 2]
    return select(sides, lambda block: np.isin(labels[block[:, 0]], labels[mouths]))


def _off_the_crack(load: OnFaces, target: Target) -> Cells:
    faces, crack = target.faces(load.on), target.model.crack
    require(
        not np.isin(keys_of(faces), keys_of(joined(crack.upper, crack.lower))).any(),
        f"load {load.name!r}: {', '.join(load.on)} has faces on the crack. "
        'Load those with kind = "crack_face", which K allows for',
    )
    return faces
