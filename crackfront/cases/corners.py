"""The states of a load history at which a body can first fail."""

from itertools import product

import numpy as np

from fem.arrays import Floats

_MOST = 8


def corners_of(factors: Floats) -> Floats:
    """States (k, load) whose hull holds a history (t, load). Failure is first reached at one.

    They are its own where it has few, and else the corners of the box around it.
    """
    states = np.unique(factors, axis=0)
    if np.linalg.matrix_rank(states - states[0]) < 2:
        return np.unique(states[[0, -1]], axis=0)
    if len(states) <= _MOST:
        return states
    ends = zip(states.min(axis=0), states.max(axis=0), strict=True)
    return np.unique(list(product(*ends)), axis=0)
