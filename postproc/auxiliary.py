"""The auxiliary fields of the interaction integral, in plane and anti-plane strain.

In the plane they come from Muskhelishvili's potentials, with z = x1 + i x2:

    2 mu (u1 + i u2) = kappa phi(z) - omega(conj z) - (z - conj z) conj(phi'(z))

phi' = omega' = (K1 - i K2) / (2 sqrt(2 pi z)) at a crack tip, and phi' = -omega' = -f / (4 pi z)
under a line force f along x1. Each field is scaled so that its integral is the quantity sought.

The root has its cut on the crack. Where that curves away from the negative x1 axis, the angle goes
on beyond 180 degrees on one side, so that the fields are smooth in all of the material.
"""

import numpy as np

from fem.arrays import Floats
from fem.jit import kernel

FIELDS = 4  # for K1, K2, K3 and T


@kernel
def auxiliary_gradients(x1: float, x2: float, side: float, nu: float, out: Floats) -> None:
    """Fill out (field, i, j) with du_i / dx_j, for j = 1 and 2.

    Behind the front, `side` is +1 on the side of e2 and -1 on the other. With 0, x2 tells.
    """
    z, kappa = complex(x1, x2), 3 - 4 * nu
    root = 1 / np.sqrt(2 * np.pi * z)
    if x1 < 0 and side * root.imag > 0:
        root = -root
    modulus = 2 / (1 - nu)  # E / (1 - nu^2), over mu
    for field in (0, 1, 3):
        if field == 3:
            phi = -modulus / (4 * np.pi * z)
            omega, slope = -phi.conjugate(), -phi / z
        else:
            strength = modulus / 4 * (1 + 0j if field == 0 else -1j)
            phi, omega = strength * root, strength * root.conjugate()
            slope = -phi / (2 * z)
        twist = 2j * x2 * slope.conjugate()
        along = (kappa * phi - omega - twist) / 2
        across = 0.5j * (kappa * phi + omega - 2 * phi.conjugate() + twist)
        out[field, 0, 0], out[field, 1, 0], out[field, 2, 0] = along.real, along.imag, 0.0
        out[field, 0, 1], out[field, 1, 1], out[field, 2, 1] = across.real, across.imag, 0.0
    out[2, 0, 0] = out[2, 0, 1] = out[2, 1, 0] = out[2, 1, 1] = 0.0
    out[2, 2, 0], out[2, 2, 1] = root.imag, root.real
