"""A crack's two faces, which touch where there is no load. Their cells need not match."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fem.arrays import Floats
from fem.contact.pads import Pad, Pressure, pad_of
from fem.crack import face_normals
from fem.loads import Loading, Patch, surface
from fem.locating import Locator
from fem.mesh import edges, node_mask
from fem.model import Model


@dataclass(frozen=True)
class Faces:
    model: Model
    pad: Pad  # the upper one
    pushes: sparse.csc_array  # (n i, hat), on both

    def loading(self, values: Floats) -> Loading:
        (mesh, crack), pad = (self.model.mesh, self.model.crack), self.pad
        upper, normals = Locator(mesh.points, crack.upper), face_normals(mesh, crack)

        def traction(points: Floats) -> Floats:
            return (upper(points).shapes @ (pad.nodal @ values))[:, None] * normals(points)

        lower = surface(mesh.points, crack.lower)
        patches = (
            Patch(crack.upper, (pad.weights @ values)[:, None] * normals(pad.on.points)),
            Patch(crack.lower, -lower.areas[:, None] * traction(lower.points)),
        )
        return Loading((self.pushes @ values).reshape(-1, 3), traction, patches)

    def pressure(self, values: Floats, rougher: Floats, closed: Floats) -> Pressure:
        """`closed` (hat) is positive where the faces touch, and crosses 0 where they part."""
        pad = self.pad
        return Pressure(
            pad.nodes,
            self.model.mesh.points[pad.nodes],
            (pad.nodal @ values)[pad.nodes],
            pad.areas.sum(),
            float(np.average(pad.hats @ closed > 0, weights=pad.on.areas)),
            self.loading(values),
            self.loading(values - rougher),
        )


def faces_of(model: Model) -> tuple[Faces, Faces]:
    """With a bilinear pressure, and with a quadratic one.

    Both faces are pushed at the upper's Gauss points, so that a rigid motion opens no gap. A front
    has no gap to tell a quadratic pressure by, so the edges that touch one stay linear.
    """
    mesh, crack, size = model.mesh, model.crack, len(model.mesh.points)
    lines, fronts = edges(crack.upper), crack.on_fronts(size)
    bent = node_mask(lines[~fronts[lines].any(axis=1), 2], size)
    rough, fine = pad_of(mesh.points, crack.upper), pad_of(mesh.points, crack.upper, bent)
    jump = rough.on.shape - Locator(mesh.points, crack.lower)(rough.on.points).shapes
    jump.data[np.abs(jump.data) < 1e-13] = 0
    normals = face_normals(mesh, crack)(rough.on.points)
    return Faces(model, rough, rough.pushes(jump, normals)), Faces(
        model, fine, fine.pushes(jump, normals)
    )
