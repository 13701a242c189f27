"""The full weight function: how a traction at any point of the crack's faces adds to K.

K = m . u + (face term), with u = C f. The stiffness is symmetric, so K = (C m) . f + (face term):
the displacements under the integral's own coefficients m, taken as forces, weigh every load.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from fem.arrays import Floats
from fem.loads import FACE_ORDER, surface
from fem.mesh import node_mask
from fem.model import Model
from fem.statics import Structure
from postproc.integral import Integral, quoted_rows


@dataclass(frozen=True)
class FaceWeights:
    points: Floats  # (g, i), Gauss points on the crack, face by face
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
    both = np.vstack([upper.points, lower.points])
    apart = KDTree(upper.points).query(lower.points)[0] > 1e-6 * np.sqrt(lower.areas)
    own = np.repeat(apart.reshape(-1, FACE_ORDER**2).any(axis=1), FACE_ORDER**2)
    tree = KDTree(np.vstack([upper.points, lower.points[own]]))
    merge, *face_merges = (
        sparse.csr_array(
            (np.ones(len(some)), (tree.query(some)[1], np.arange(len(some)))), (tree.n, len(some))
        )
        for some in (both, *(each.face_points for each in integrals))
    )

    moments = []
    for integral, face_merge in zip(integrals, face_merges, strict=True):
        quoted = quoted_rows(integral)
        u = structure.flexibility(rows, (quoted @ integral.of_displacements.tocsr()).T)
        weights = merge @ (work[:, on_crack] @ u.reshape(len(on_crack), -1))
        weights += face_merge @ (quoted @ integral.of_tractions).T.toarray().reshape(
            len(integral.face_points), -1
        )
        moments.append(weights.reshape(tree.n, 3, -1, 3).transpose(2, 3, 0, 1))
    return FaceWeights(tree.data, merge @ np.r_[upper.areas, lower.areas] / 2, tuple(moments))
