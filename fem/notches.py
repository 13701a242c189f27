"""Sharp inner corners of a body's surface, where the stress is singular."""

import numpy as np

from fem.elements import TRIANGLE6
from fem.mesh import skin
from fem.model import Model

_SHARP = np.radians(25)  # between two faces; a coarse mesh of a smooth surface stays below it
_MIDDLES = np.array([[0.5, 0], [0.5, 0.5], [0, 0.5]])  # of a triangle's edges


def has_sharp_notch(model: Model) -> bool:
    """Whether two triangles of the surface, off the crack, meet in a groove."""
    points, faces = model.mesh.points, skin(model.mesh.cells).get(TRIANGLE6)
    if faces is None:
        return False
    cracked = model.crack.on_faces(len(points))
    faces = faces[~cracked[faces].all(axis=1)]
    tangents = np.einsum("fai,gaj->jfgi", points[faces], TRIANGLE6.shape.gradients(_MIDDLES))
    normals = np.cross(*tangents).reshape(-1, 3)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    inward = (points[faces[:, :3]].mean(axis=1, keepdims=True) - points[faces[:, 3:]]).reshape(
        -1, 3
    )
    middles = faces[:, 3:].ravel()
    order = np.argsort(middles)
    shared = np.flatnonzero(np.diff(middles[order]) == 0)
    one, other = order[shared], order[shared + 1]
    sharp = np.einsum("ei,ei->e", normals[one], normals[other]) < np.cos(_SHARP)
    concave = np.einsum("ei,ei->e", normals[one] - normals[other], inward[other] - inward[one]) > 0
    return bool((sharp & concave).any())
