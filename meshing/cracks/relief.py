"""A smooth height over a plane: the one that meets some conditions and bends least.

It is a polyharmonic spline: a plane plus a sum of r^3 about its centres, or, to keep its curvature
out to its last points, a quadratic plus a sum of r^5. That has no scale of its own, so it suits
data that are close in one place and far apart in another.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from fem.arrays import Floats
from fem.jit import kernel


class Relief(NamedTuple):
    """All but its origin and its scale are measured from that origin, in units of that scale."""

    origin: Floats  # (2)
    scale: float
    centres: Floats  # (c, 2)
    weights: Floats  # (c)
    quadratic: Floats  # of 1, x, z, x^2, x z and z^2
    box: Floats  # (low or high, 2). Beyond it the surface goes on along its tangents
    power: int = 5

    def __call__(self, flat: Floats) -> Floats:
        """The height and its two slopes (p, 3), at points (p, 2)."""
        found = _values((flat - self.origin) / self.scale, *self[2:])
        return found * [self.scale, 1, 1]

    def moved(self, by: Floats, factor: float = 1) -> "Relief":
        return self._replace(origin=factor * (self.origin + by), scale=factor * self.scale)


def inclined(height: float, slopes: Floats) -> Relief:
    """A plane, from its height at the origin."""
    terms = np.r_[height, slopes, 0, 0, 0]
    return Relief(np.zeros(2), 1.0, np.empty((0, 2)), np.empty(0), terms, np.zeros((2, 2)))


def fitted(
    points: Floats, sums: Floats, values: Floats, slack: Floats, margin: float, power: int = 5
) -> Relief:
    """The relief whose heights at the points (p, 2) have some weighted `sums` (k, p).

    A sum may miss its value as the root of its `slack`, a length to the `power`, allows.
    The relief keeps its shape out to a `margin` around the points.
    """
    low, high = points.min(axis=0), points.max(axis=0)
    origin, scale = (low + high) / 2, float(np.linalg.norm(high - low))
    centres = (points - origin) / scale
    (x, z), count = centres.T, len(values)
    terms = sums @ np.c_[np.ones(len(x)), x, z, x * x, x * z, z * z]
    sign, terms[:, 3:] = (-1, terms[:, 3:]) if power == 5 else (1, 0)
    # Points on one conic leave a term open. It is then left out.
    basis, sizes, ways = np.linalg.svd(terms, full_matrices=False)
    known = sizes > 1e-9 * sizes[0]
    basis, energy = basis[:, known], sign * sums @ cdist(centres, centres) ** power @ sums.T
    energy += np.diag(slack / scale**power + 1e-16)
    system = np.block([[energy, basis], [basis.T, np.zeros((known.sum(),) * 2)]])
    found = np.linalg.solve(system, np.r_[values / scale, np.zeros(known.sum())])
    quadratic, box = found[count:] / sizes[known] @ ways[known], np.array([low, high]) - origin
    box += [[-margin], [margin]]
    return Relief(
        origin, scale, centres, sign * found[:count] @ sums, quadratic, box / scale, power
    )


@kernel
def _values(
    points: Floats, centres: Floats, weights: Floats, quadratic: Floats, box: Floats, power: int
) -> Floats:
    found, (a, b, c, d, e, f) = np.empty((len(points), 3)), quadratic
    for p in range(len(points)):
        x = min(max(points[p, 0], box[0, 0]), box[1, 0])
        z = min(max(points[p, 1], box[0, 1]), box[1, 1])
        height = a + x * (b + d * x + e * z) + z * (c + f * z)
        along_x, along_z = b + 2 * d * x + e * z, c + e * x + 2 * f * z
        for k in range(len(weights)):
            dx, dz = x - centres[k, 0], z - centres[k, 1]
            square = dx * dx + dz * dz
            term = weights[k] * np.sqrt(square) * (square if power == 5 else 1.0)
            height += term * square
            along_x += power * term * dx
            along_z += power * term * dz
        found[p, 0] = height + along_x * (points[p, 0] - x) + along_z * (points[p, 1] - z)
        found[p, 1], found[p, 2] = along_x, along_z
    return found
