"""The nodal forces of a load on the crack's faces."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from crackfront.cases.crack_face import (
    CrackFace,
    face_stresses,
    field_stresses,
    largest_stress,
    projected_stresses,
    without_shear,
)
from crackfront.cases.fields import FieldFile
from crackfront.kinds.body import Body
from fem.arrays import Field, Floats
from fem.errors import require
from fem.loads import FACE_ORDER, Loading, Patch, surface, surface_loading, total
from fem.mesh import Cells, node_mask
from fem.model import Model
from fem.symmetry import with_image
from meshing.imported.raw import corners_in_turn
from meshing.imported.skin import is_among


def face_loading(load: CrackFace, body: Body, model: Model) -> Loading:
    face, points = body.coordinates(model), model.mesh.points
    axes, loaded = face.axes_on(model), _loaded(load, body, model)
    field = load.field if isinstance(load.field, FieldFile) else None

    def stresses(at: Floats, areas: Floats | None = None) -> Floats:
        if field:
            return field_stresses(field, at, axes(at), areas)
        if areas is None:
            return face_stresses(load, face.places(at), face.size)
        return projected_stresses(load, face.places(at), areas, face.size)

    def turned(at: Floats, own: Floats) -> Floats:
        own = own * [0, 1, 0] if model.is_half else own
        return np.einsum("g,gk,gki->gi", loaded(at), own, axes(at))

    def loading_of(faces: Cells, sign: int) -> Loading:
        on = surface(points, faces)
        own = stresses(on.points, on.areas)
        if model.is_half:
            why = "a half model is symmetric, so its faces cannot bear shear"
            own = without_shear(load, own, f"load {load.name!r}: {why}")
        return surface_loading(faces, on, sign * turned(on.points, own))

    if field:
        nodes = points[node_mask(model.crack.upper, len(points))]
        field.covering(nodes, "the crack")
        largest = float(f"{np.abs(stresses(nodes)).max():.6g}")
    else:
        largest = largest_stress(load, face.node_places(model), face.size)
    upper = replace(
        loading_of(model.crack.upper, 1),
        face_traction=lambda at: turned(at, stresses(at)),
        nominal=largest,
    )
    if model.is_half:
        return with_image(upper, model.mirrors[0])
    # Where the faces match, loads that balance to the last digit keep the mesh's symmetry.
    lower = _across(model, upper) if model.crack.matched else loading_of(model.crack.lower, -1)
    return total([upper, lower])


def _loaded(load: CrackFace, body: Body, model: Model) -> Field:
    """1 where the nearest point of the crack is in the sets `on`, and 0 elsewhere."""
    if load.on is None:
        return lambda points: np.ones(len(points))
    points, crack = model.mesh.points, model.crack
    named = corners_in_turn(body.faces(model, load.on))
    sides = []
    for side in (crack.upper, crack.lower):
        chosen = is_among(corners_in_turn(side), named)
        if np.any(inside := np.repeat(chosen, FACE_ORDER**2)):
            sides.append((inside, KDTree(surface(points, side).points)))
    require(bool(sides), f"load {load.name!r}: {', '.join(load.on)} is not on the crack's faces")
    return lambda at: np.max([on[tree.query(at)[1]] for on, tree in sides], axis=0) * 1.0


def _across(model: Model, loading: Loading) -> Loading:
    """The opposite of the upper face's load, at the same places on the lower."""
    points, crack = model.mesh.points, model.crack
    upper, lower = (np.flatnonzero(node_mask(f, len(points))) for f in (crack.upper, crack.lower))
    twins, forces = np.arange(len(points)), np.zeros_like(points)
    twins[upper] = lower[KDTree(points[lower]).query(points[upper])[1]]
    forces[twins[upper]] = -loading.forces[upper]
    patches = (Patch({e: twins[b] for e, b in p.faces.items()}, -p.forces) for p in loading.patches)
    return Loading(forces, patches=tuple(patches))
