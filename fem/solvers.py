"""Solving the stiffness equations. Every method is a preconditioner of one checked iteration."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from fem.arrays import Floats, Mask
from fem.blocks import product
from fem.errors import ComputeError
from fem.factors import Inverse, by_cholesky, rslab_ldlt, scipy_lu
from fem.memory import available_bytes
from fem.mesh import Mesh
from fem.ordering import HAS_METIS, graph_of, node_ranks
from fem.supernodes import analysed
from fem.two_level import two_level

ROUND_OFF = 2e-4  # the most that round-off may add to the energy norm, as in a thin plate's bending
_FLOPS = 1.4e11  # in a second, as a large factor is made in single precision

Done = Callable[[Floats, Floats], Mask]
"""Which loads are solved: from u, and the share of it that is left in the energy norm."""


@dataclass(frozen=True)
class Method:
    """Seconds and bytes are rough fits to benchmarks/speed.py, in units of 100,000 unknowns."""

    prepare: Callable[[sparse.bsr_array, Mesh], Inverse]
    iterations: int  # after which it has stalled
    seconds: Callable[[float, int], float]  # of the size and the number of loads
    bytes: Callable[[float], float]


def _direct(dtype: type, matrix: sparse.bsr_array, mesh: Mesh) -> Inverse:
    return by_cholesky(matrix, node_ranks(mesh, graph_of(matrix)), dtype)


DOUBLE = Method(
    partial(_direct, np.float64),
    10,
    lambda n, loads: 2.1 * n**1.8 + (0.9 + 0.02 * loads) * n**1.3,
    lambda n: 0.4e9 * n + 0.9e9 * n**1.4,
)
SINGLE = Method(
    partial(_direct, np.float32),
    8,  # a factor that needs more is too poor for the cubic modes' iterations
    lambda n, loads: 1.05 * n**1.8 + (0.5 + 0.06 * loads) * n**1.3,
    lambda n: 0.35e9 * n + 0.45e9 * n**1.4,
)
TWO_LEVEL = Method(
    two_level, 200, lambda n, loads: (1.1 + 0.75 * loads) * n**1.1, lambda n: 0.7e9 * n
)
RSLAB = Method(
    lambda matrix, mesh: rslab_ldlt(matrix),
    10,
    lambda n, loads: 3.0 * n**1.8 + (1.4 + 0.03 * loads) * n**1.3,
    lambda n: 1.2e9 * n + 0.9e9 * n**1.4,
)
SCIPY = Method(
    lambda matrix, mesh: scipy_lu(matrix.tocsc()),
    10,
    lambda n, loads: 70 * n**2,
    lambda n: 4e9 * n**1.4,
)

Solver = tuple[Method, ...]
"""The methods to choose from. One that stalls hands over to a later one."""

SOLVERS: dict[str, Solver] = {
    "auto": (TWO_LEVEL, SINGLE, DOUBLE) if HAS_METIS else (SINGLE, DOUBLE),
    "rslab": (RSLAB,),
    "scipy": (SCIPY,),
}


def fitting(solver: Solver, unknowns: int) -> Solver:
    """The methods that have the memory. Where none has, the error says what size would fit."""
    free = available_bytes()
    if fit := tuple(method for method in solver if method.bytes(unknowns / 1e5) < free):
        return fit
    sizes = np.arange(0, unknowns, max(1, unknowns // 1000))
    least = np.min(
        [[method.bytes(n / 1e5) for n in (*sizes, unknowns)] for method in solver], axis=0
    )
    most = round(int(sizes[least[:-1] <= free][-1]), -3)
    raise ComputeError(
        f"{unknowns:,} unknowns need about {least[-1] / 2**30:.2g} GB of memory, and "
        f"{free / 2**30:.2g} GB are free: about {most:,} would fit. "
        "Free some, or ask for less accuracy"
    )


def _direct_seconds(matrix: sparse.bsr_array, mesh: Mesh) -> float:
    """From the factor's own shape. A thin body's is cheap, and two levels do poorly as it bends."""
    nodes = np.argsort(node_ranks(mesh, graph_of(matrix)), kind="stable")
    flops = analysed(matrix, nodes, np.array([0, len(nodes)]))[2].flops
    return float(flops / _FLOPS + 0.5 * matrix.shape[0] / 1e5)


class Equations:
    """A positive definite matrix, prepared for solving by the method that should be quickest."""

    def __init__(
        self, matrix: sparse.bsr_array, mesh: Mesh, solver: Solver, loads: int, precision: float
    ) -> None:
        """`precision` is the error to leave, in the energy norm."""
        fit = fitting(solver, matrix.shape[0])
        size = matrix.shape[0] / 1e5
        first = min(fit, key=lambda method: method.seconds(size, loads))
        if first is TWO_LEVEL and SINGLE in fit:
            first = SINGLE if _direct_seconds(matrix, mesh) < first.seconds(size, loads) else first
        # What stalls the iterations is round-off, in single precision too: go straight to the last,
        # unless only the others have the memory.
        others = [] if solver[-1] in fit else [each for each in fit if each is not first]
        self._methods = [first] if first is solver[-1] else [first, *others, solver[-1]]
        self._matrix, self._mesh, self._precision = matrix, mesh, precision
        self._inverse: Inverse | None = None
        self._is_exact = False
        self.has_stalled = False  # whether a method had to hand over

    def solve(self, forces: Floats) -> Floats:
        """Displacements (rows, l), with their residual checked. No method is trusted."""
        return self.attempt(
            lambda inverse: _checked(
                self._matrix, inverse, forces, self._methods[0].iterations, self._precision
            )
        )

    def attempt(self, iterate: Callable[[Inverse], Floats]) -> Floats:
        """What an iteration finds on the first method with which it raises no RuntimeError."""
        while True:
            try:
                if self._inverse is None:
                    self._inverse = self._methods[0].prepare(self._matrix, self._mesh)
                return iterate(self._inverse)
            except RuntimeError as error:
                if len(self._methods) == 1:
                    raise ComputeError(
                        f"the equations could not be solved ({error}). The body may be too slender "
                        "for double precision, or nu too close to 0.5"
                    ) from None
            self._inverse, self._methods, self._is_exact = None, self._methods[1:], False
            self.has_stalled = True
            fitting(tuple(self._methods), self._matrix.shape[0])

    def _roughly(self, forces: Floats) -> Floats:
        """One step of the method that the last solve ended with."""
        assert self._inverse is not None
        return self._inverse(forces)

    def solve_many(self, forces: Floats) -> Floats:
        """The same, to less precision. Where the method is exact, one solve checks them all."""
        total = self.solve(forces.sum(axis=1, keepdims=True))[:, 0]
        u = self._roughly(forces)
        self._is_exact = np.abs(u.sum(axis=1) - total).max() <= 1e-8 * np.abs(u).sum(axis=1).max()
        return u if self._is_exact else self.solve(forces)

    def solve_again(self, forces: Floats) -> Floats:
        """The same, with no check where the last one showed the method to be exact."""
        return self._roughly(forces) if self._is_exact else self.solve_many(forces)


def _checked(
    matrix: sparse.bsr_array, inverse: Inverse, forces: Floats, most: int, precision: float
) -> Floats:
    with np.errstate(all="ignore"):  # a method that breaks down ends in the check below
        u = conjugate_gradients(
            product(matrix), inverse, forces, most, lambda _, left: left <= precision
        )
        # Worked out afresh, and with plain sums: their round-off is as large as that in the
        # matrix itself, which no solver can undo.
        true = forces - matrix @ u
        lost = np.abs(_dot(true, inverse(true)))
        stiffest = matrix.data[:, 0, 0].max()
        terms = np.abs(forces).max(axis=0) + stiffest * np.abs(u).max(axis=0)
        if not (
            np.all(lost <= ROUND_OFF**2 * _dot(forces, u)) and np.all(np.abs(true) <= 1e-6 * terms)
        ):
            raise RuntimeError("the residual is too large")
    return u


def conjugate_gradients(
    multiply: Callable[[Floats], Floats],
    inverse: Inverse,
    forces: Floats,
    most: int,
    done: Done,
) -> Floats:
    """For all loads at once, in the flexible form: the inverse need not be symmetric.

    Raises RuntimeError unless all are done in `most` steps.
    """
    u = inverse(forces)
    residual = forces - multiply(u)
    direction = step = inverse(residual)
    going = forces.any(axis=0)
    for _ in range(most):
        going &= ~done(u, np.sqrt(np.abs(_dot(residual, step) / _dot(forces, u))))
        if not going.any():
            return u
        change = multiply(direction)
        curvature = np.where(going, _dot(direction, change), np.inf)
        length = _dot(residual, direction) / curvature
        u += length * direction
        residual -= length * change
        step = inverse(residual)
        direction = step - _dot(step, change) / curvature * direction
    raise RuntimeError("the iterations stalled")


def _dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("rl,rl->l", a, b)
