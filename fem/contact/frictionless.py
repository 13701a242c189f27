"""The pressures that close the gaps and no more."""

import numpy as np
from scipy import linalg
from scipy.optimize import nnls

from fem.arrays import Floats
from fem.errors import ComputeError

_STIFF = 1e4  # of the spring that holds the pin to its force, over the largest flexibility


def pressures(
    flexibility: Floats, gaps: Floats, resultants: Floats, force: Floats
) -> tuple[Floats, Floats]:
    """The p >= 0 of least p C p / 2 + p gaps that have a pin's force, and that pin's motion.

    Its balance is met by augmented Lagrange steps, whose multipliers are its motion. C has a unit
    diagonal, and the resultants a unit norm, or are zero where there is no pin.
    """
    stiff = _STIFF * np.linalg.norm(flexibility, 1)
    values, vectors = linalg.eigh(
        (flexibility + flexibility.T) / 2 + stiff * resultants.T @ resultants
    )
    root, motion = np.sqrt(values.clip(1e-15 * values.max())), np.zeros(len(force))
    for _ in range(100):
        right = vectors.T @ (resultants.T @ (motion + stiff * force) - gaps) / root
        size = np.abs(right).max() or 1.0
        try:
            p = size * nnls(root[:, None] * vectors.T, right / size, maxiter=50 * len(root))[0]
        except RuntimeError:
            raise ComputeError(
                "the contact did not converge: the faces that touch keep changing"
            ) from None
        missing = force - resultants @ p
        motion += stiff * missing
        if (
            np.abs(missing).max()
            <= 1e-10 * (np.abs(force).max() + np.abs(resultants @ p).max()) + 1e-12 * p.max()
        ):
            return p, motion
    raise ComputeError(
        "the pin's contact did not converge: no pressure on the bore balances its force"
    )
