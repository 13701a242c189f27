"""Whether the crack's faces pass through each other."""

import numpy as np
from scipy.spatial import KDTree

from fem.arrays import Floats
from fem.crack import face_normals
from fem.mesh import node_mask
from postproc.solution import Solution


def overlap(solution: Solution) -> Floats:
    """The deepest overlap of the faces (l), over the largest jump across them."""
    points, crack = solution.model.mesh.points, solution.model.crack
    upper, lower = (np.flatnonzero(node_mask(f, len(points))) for f in (crack.upper, crack.lower))
    jumps = solution.u[upper] - solution.u[lower[KDTree(points[lower]).query(points[upper])[1]]]
    normals = face_normals(solution.model.mesh, crack)(points[upper])
    # A crack that the load does not disturb has jumps of round-off size, with any sign.
    largest = np.abs(jumps).max(axis=(0, 1)) + 1e-4 * np.abs(solution.u[upper]).max(axis=(0, 1))
    return -np.einsum("ni,nil->nl", normals, jumps).min(axis=0) / largest.clip(np.finfo(float).tiny)
