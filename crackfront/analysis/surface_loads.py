"""The nodal forces of loads on the body's surface."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from crackfront.analysis.target import Target
from crackfront.cases.loads import Bending, Force, Pressure, Torsion, Traction
from crackfront.kinds.standard import Shaft
from fem.arrays import Field
from fem.loads import Loading, surface, surface_loading, with_resultant
from fem.mesh import Cells, chosen, components, edges, joined, keys_of, node_mask, select
from fem.model import Model
from fem.tractions import pressure_loading, with_face_traction


def on_ends(model: Model, stress: Field) -> Loading:
    """A normal stress on both y ends."""
    faces = joined(model.mesh.surfaces["top"], model.mesh.surfaces["bottom"])
    on = surface(model.mesh.points, faces)
    return surface_loading(faces, on, stress(on.points)[:, None] * on.normals)


def bending(load: Bending, target: Target) -> Loading:
    """A round section's mesh need have no node at its outer fibre."""
    mesh, shaft = target.model.mesh, target.body.standard.shaft
    lever = np.array([1, 0, 0] if load.about == "z" else [0, 0, -1])
    arms = mesh.points[node_mask(mesh.surfaces["top"], len(mesh.points))] @ lever
    low, high = (-shaft.outer, shaft.outer) if shaft else (arms.min(), arms.max())
    return on_ends(
        target.model, lambda p: load.stress * (2 * p @ lever - low - high) / (high - low)
    )


def torsion(load: Torsion, shaft: Shaft, model: Model) -> Loading:
    faces = joined(model.mesh.surfaces["top"], model.mesh.surfaces["bottom"])
    on = surface(model.mesh.points, faces)
    return surface_loading(faces, on, load.stress / shaft.outer * np.cross(on.normals, on.points))


def caps(load: Pressure, shaft: Shaft, model: Model) -> Loading:
    """The stress on a pipe's ends, from the pressure on its walls."""
    (inner, outer), walls = np.square(shaft), _walls(load)
    share = (inner * ("inner" in walls) - outer * ("outer" in walls)) / (outer - inner)
    return on_ends(model, lambda at: np.full(len(at), share * load.pressure))


def yielded_caps(load: Pressure, shaft: Shaft, model: Model) -> Iterator[Loading]:
    """What turns that into the axial stress of a long pipe that has yielded. It is in balance."""
    pressure = load.pressure * (("inner" in _walls(load)) - ("outer" in _walls(load)))
    for faces in (model.mesh.surfaces[end] for end in ("top", "bottom")):
        on = surface(model.mesh.points, faces)
        stress = np.log(np.hypot(*on.points.T[::2])) * pressure / np.log(shaft.outer / shaft.inner)
        stress -= np.average(stress, weights=on.areas)
        tractions = with_resultant(on, stress[:, None] * on.normals, np.zeros(3), np.zeros(3))
        yield surface_loading(faces, on, tractions)


def _walls(load: Pressure) -> set[str]:
    return {name.lower() for name in _pressed(load)}


def _pressed(load: Pressure) -> Sequence[str]:
    return load.on or ("inner",)


def traction(load: Traction, target: Target) -> Loading:
    faces = target.off_the_crack(load.name, load.on)
    on = surface(target.model.mesh.points, faces)
    loading = surface_loading(faces, on, np.broadcast_to(load.vector, on.points.shape))
    return replace(target.whole(loading), nominal=float(np.linalg.norm(load.vector)))


def force(load: Force, target: Target) -> Loading:
    """As in a beam: uniform for the force, and linear for bending and for twist."""
    faces = target.off_the_crack(load.name, load.on)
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
    model, faces = target.model, target.faces(_pressed(load))
    if load.in_crack and model.crack.fronts:
        cracks = _opening_on(faces, target)
        faces = joined(faces, chosen(cracks, ~np.isin(keys_of(cracks), keys_of(faces))))
    pressures = np.full(sum(map(len, faces.values())), load.pressure)
    loading = target.whole(pressure_loading(model.mesh.points, faces, pressures))
    return replace(with_face_traction(model, loading), nominal=load.pressure)


def _opening_on(faces: Cells, target: Target) -> Cells:
    """Both faces of each crack whose mouth has an edge on some faces off it."""
    crack, size = target.model.crack, len(target.model.mesh.points)
    sides = crack.upper if target.model.is_half else joined(crack.upper, crack.lower)
    outer, lines = chosen(faces, ~np.isin(keys_of(faces), keys_of(sides))), edges(sides)
    labels = components(np.vstack([lines[:, :2], lines[:, 1:]]), size)
    fronts = crack.on_fronts(size)
    mouths = lines[(node_mask(outer, size) & ~fronts)[lines[:, 2]], 2]
    return select(sides, lambda block: np.isin(labels[block[:, 0]], labels[mouths]))
