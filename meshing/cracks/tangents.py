"""The direction in which the meshed faces of a curved crack reach its front."""

from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from fem.arrays import Floats, Ints, lengths_along, unit
from fem.crack import spokes
from fem.mesh import Cells, Mesh, edges, node_mask


def normals_along(points: Floats, chain: Ints, faces: Cells, upward: Floats) -> Floats:
    """At each node of a front, from the edges that leave it. The first is about `upward`.

    The parabola through an edge's three nodes gives its tangent, wherever the middle one lies.
    """
    tip, far, middle = spokes(faces, node_mask(chain, len(points))).T
    chords, halves = points[far] - points[tip], points[middle] - points[tip]
    shares = (np.sum(halves * chords, axis=1) / np.sum(chords**2, axis=1))[:, None]
    behind = np.zeros_like(points)
    np.add.at(behind, tip, unit(halves - shares**2 * chords))
    s, ends = lengths_along(points[chain]), _ends(chain)
    along = unit(CubicSpline(s, points[chain], bc_type=ends)(s, 1))
    at_corners = unit(np.cross(along, behind[chain])[::2])
    at_corners[-1] = at_corners[0 if ends == "periodic" else -1]
    normals = unit(CubicSpline(s[::2], at_corners, bc_type=ends)(s))
    return normals * np.sign(normals[0] @ upward)


def _ends(chain: Ints) -> Any:
    return "periodic" if chain[0] == chain[-1] else "not-a-knot"


def on_tangents(mesh: Mesh, chain: Ints, normals: Floats, faces: Cells) -> Floats:
    """The points, with the faces' first corners behind the front put in its tangent planes.

    Quarter-point edges are straight. As chords they would tilt the crack's very end, and K2 would
    be off by half of that angle times K1.
    """
    points, own = mesh.points, np.zeros_like(mesh.points)
    own[chain] = normals
    tip, far, _ = spokes(faces, node_mask(chain, len(points))).T
    heights = np.sum((points[far] - points[tip]) * own[tip], axis=1, keepdims=True)
    moves, lines = np.zeros_like(points), edges(mesh.cells)
    np.add.at(moves, far, -heights * own[tip] / np.bincount(far)[far, None])
    moves[lines[:, 2]] = moves[lines[:, :2]].mean(axis=1)
    return points + moves
