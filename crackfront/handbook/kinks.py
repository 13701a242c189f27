"""K just after a kink, from K before it."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from fem.arrays import Floats

# Amestoy and Leblond (1992), Int. J. Solids Struct. 29, 465: series in the angle over pi, which are
# good to 0.01% up to 80 degrees. They have even powers on the diagonal, and odd ones off it.
_F11 = (1, -3.701102, 6.064562, -6.337059, 5.07790, -2.88312, -0.0925, 2.996)
_F12 = (-4.712389, 12.409868, -15.087784, 12.313906, -7.32433, 1.5793, 4.0216)
_F21 = (1.570796, -4.834754, 6.639793, -6.176023, 4.44112, -1.5340, -2.0700)
_F22 = (1, -7.701102, 14.762653, -14.751719, 10.58254, -4.78511, -1.8804, 7.280)


def after_kink(k: Floats, angles: Floats) -> Floats:
    """K (p, m, ...) at the tip of a kink that has no length yet. It turns from e1 toward e2."""
    m = angles / np.pi
    f11, f12, f21, f22 = (polyval(m**2, each) for each in (_F11, _F12, _F21, _F22))
    f33, none = ((1 - m) / (1 + m)) ** (m / 2), 0 * m
    factors = np.array([[f11, m * f12, none], [m * f21, f22, none], [none, none, f33]])
    return np.einsum("mnp,pn...->pm...", factors, k)


def principal_k(k: Floats) -> Floats:
    """The largest K (p) that opens any kinked and twisted plane through the front."""
    half = np.radians(np.arange(-90, 90.1, 0.5))[:, None] / 2
    hoop = np.cos(half) * (k[:, 0] * np.cos(half) ** 2 - 1.5 * k[:, 1] * np.sin(2 * half))
    return np.max(hoop / 2 + np.hypot(hoop / 2, k[:, 2] * np.cos(half)), axis=0)
