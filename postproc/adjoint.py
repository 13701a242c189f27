"""The full weight function: how a traction at any point of the crack's faces adds to K.

K = m . u + (face term), with u = C f. The stiffness is symmetric, so K = (C m) . f + (face term):
the displacements under the integral's own coefficients m, taken as forces, weigh every load.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fem.arrays import Floats
from fem.loads import surface
from fem.mesh import node_mask
from fem.model import Model
from fem.statics import Structure
from postproc.integral import Integral, quoted_rows


@dataclass(frozen=True)
class FaceWeights:
    points: Floats  # (g, i), Gauss points on the crack
    areas: Floats  # (g)
    moments: tuple[Floats, ...]  # (station, m, g, i) on each front, per unit of upper traction


def face_weights(model: Model, structure: Structure, integrals: list[Integral]) -> FaceWeights:
    points, crack = model.mesh.points, model.crack
    on_crack = np.flatnonzero(
        node_mask(crack.upper, len(points)) | node_mask(crack.lower, len(points))
    )
    rows = sparse.eye_array(points.size, format="csr")[
        (3 * on_crack[:, None] + np.arange(3)).ravel()
    ]
    upper, lower = surface(points, crack.upper), surface(points, crack.lower)
    work = sparse.vstack(
        [upper.shape * upper.areas[:, None], -lower.shape * lower.areas[:, None]], format="csc"
    )

    # The two faces' Gauss points mostly coincide, and the face terms use some of the same.
    lists = [np.vstack([upper.points, lower.points]), *(each.face_points for each in integrals)]
    stacked = np.vstack(lists)
    keys = np.round((stacked - stacked[0]) / np.ptp(stacked, axis=0).max(), 11) + 0.0
    _, first, labels = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    merge, *face_merges = (
        sparse.csr_array(
            (np.ones(len(part)), (part, np.arange(len(part)))), (len(first), len(part))
        )
        for part in np.split(labels, np.cumsum([len(each) for each in lists])[:-1])
    )

    moments = []
    for integral, face_merge in zip(integrals, face_merges, strict=True):
        quoted = quoted_rows(integral)
        u = structure.flexibility(rows, (quoted @ integral.of_displacements.tocsr()).T)
        weights = merge @ (work[:, on_crack] @ u.reshape(len(on_crack), -1))
        weights += face_merge @ (quoted @ integral.of_tractions).T.toarray().reshape(
            len(integral.face_points), -1
        )
        moments.append(weights.reshape(len(first), 3, -1, 3).transpose(2, 3, 0, 1))
    return FaceWeights(stacked[first], merge @ np.r_[upper.areas, lower.areas] / 2, tuple(moments))
