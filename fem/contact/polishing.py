"""From a bilinear pressure between a crack's faces to a quadratic one.

That one has three times the unknowns, so it is found by descent from the first, with one solve for
each step. How far it moves K shows the error of the first, and bounds its own.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.optimize import minimize

from fem.arrays import Floats
from fem.contact.pads import Pad

_STEPS = 60  # K settles long before the pressure at each node does


def polished(
    pad: Pad,
    sums: sparse.csc_array,
    gaps: Callable[[Floats], Floats],
    start: Floats,
    modulus: float,
) -> Floats:
    """The amplitudes >= 0 (group) of least energy. `gaps` of them is its gradient."""
    own = (sums.T @ _flexibilities(pad)) / modulus
    scale, first = own**-0.5, gaps(start)
    size = np.linalg.norm(start / scale) or np.linalg.norm(first.clip(max=0) * scale)
    if not size:
        return start

    def energy(x: Floats) -> tuple[float, Floats]:
        values = size * scale * x
        left = gaps(values)
        return (values - start) @ (left + first) / (2 * size**2), left * scale / size

    options = {"maxfun": _STEPS, "maxcor": _STEPS, "ftol": 1e-12, "gtol": 1e-9}
    bounds = [(0, None)] * len(start)
    x = start / (size * scale)
    found = minimize(energy, x, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return size * scale * found.x


def _flexibilities(pad: Pad) -> Floats:
    """Roughly those of a half space with a unit modulus, under patches of the hats' shapes."""
    weights, points = abs(pad.weights), pad.on.points - pad.on.points.mean(axis=0)
    areas = weights.sum(axis=0)
    centres = weights.T @ points / areas[:, None]
    squares = 12 * (weights.T @ np.sum(points**2, axis=1) / areas - np.sum(centres**2, axis=1))
    squares = np.maximum(squares, areas)
    return areas**2 / np.sqrt(squares) * (1 + np.log(squares / areas) / 2)
