"""Sparse direct solvers. Each turns a positive definite matrix into a function that solves it."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from fem.arrays import Floats
from fem.jit import thread_count

Solve = Callable[[Floats], Floats]
"""From right-hand sides (rows, l) to solutions (rows, l)."""

Solver = Callable[[sparse.csc_array], Solve]


def rslab_ldlt(matrix: sparse.csc_array) -> Solve:
    import rslab

    factor = rslab.ldlt(matrix, threads=thread_count())
    return lambda forces: np.asarray(factor.solve_many(np.ascontiguousarray(forces)))


def scipy_lu(matrix: sparse.csc_array) -> Solve:
    from scipy.sparse.linalg import splu

    options = {"SymmetricMode": True}
    factor = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)
    return lambda forces: np.asarray(factor.solve(forces))


SOLVERS: dict[str, Solver] = {"auto": rslab_ldlt, "rslab": rslab_ldlt, "scipy": scipy_lu}
