"""Handbook formulas for straight fronts and for the ellipse in an infinite body."""

import numpy as np
from scipy.special import ellipe

from fem.arrays import Floats


def compact_tension(ratio: float) -> float:
    """K B sqrt(W) / P at a / W >= 0.2, within 0.5% (Srawley, 1976; ASTM E399)."""
    return float(
        (2 + ratio) * np.polyval([-5.6, 14.72, -13.32, 4.64, 0.886], ratio) / (1 - ratio) ** 1.5
    )


def centre_crack(ratio: float) -> float:
    """K / (S sqrt(pi a)) in a long strip in tension, at any 2 a / W, within 0.1% (Tada, 1973)."""
    return float((1 - 0.025 * ratio**2 + 0.06 * ratio**4) / np.sqrt(np.cos(np.pi * ratio / 2)))


def edge_crack(ratio: float) -> tuple[float, float]:
    """K / (S sqrt(pi a)) in a long strip, in tension and in bending, within 0.5% (Tada, 1973)."""
    angle = np.pi * ratio / 2
    common, rest = np.sqrt(np.tan(angle) / angle) / np.cos(angle), 1 - np.sin(angle)
    return common * (0.752 + 2.02 * ratio + 0.37 * rest**3), common * (0.923 + 0.199 * rest**4)


def choi_cho(a: float, angle: float, at_centre: float, at_tip: float) -> complex:
    """K1 + i K2 of an inclined crack in a wide sheet, whose stress along y is linear in x.

    These are Choi and Cho's (1984) equations 23 to 26, with their alpha = 90 degrees - angle.
    """
    turn = np.exp(1j * np.radians(angle))
    return complex(np.sqrt(np.pi * a) * (at_centre + at_tip) / 2 * turn.real * turn)


def fringe_angle(k1: float, k2: float) -> float:
    """The tilt in degrees of the isochromatic loops, from (K2/K1)^2 - 4/3 (K2/K1) cot 2t = 1/3.

    That is their equation 37, corrected, taken as in their Table 1 with K2/K1 negative.
    """
    return (
        float(np.degrees(np.arctan2(4 * abs(k1 * k2), k1**2 - 3 * k2**2)) / 2)
        if k1 or k2
        else np.nan
    )


def irwin(a: float, c: float, phi: Floats) -> Floats:
    """K / S at (c cos phi, a sin phi) on an ellipse in an infinite body. Exact (Irwin, 1962)."""
    shape = (a**2 * np.cos(phi) ** 2 + c**2 * np.sin(phi) ** 2) ** 0.25
    return np.sqrt(np.pi * min(a, c) / max(a, c)) * shape / ellipe(1 - (min(a, c) / max(a, c)) ** 2)


def kink_angle(k1: Floats, k2: Floats, error: Floats) -> Floats:
    """Erdogan and Sih's direction of the largest hoop stress, in degrees from e1 toward e2.

    A closed crack counts as in pure shear. With neither K beyond its error there is no direction.
    """
    opening = k1.clip(0)
    angle = -2 * np.degrees(np.arctan2(2 * k2, opening + np.hypot(opening, np.sqrt(8) * k2)))
    return np.where(np.maximum(opening, np.abs(k2)) <= np.nan_to_num(error), np.nan, angle + 0.0)


def three_point_bend(ratio: float) -> float:
    """K B W^1.5 / (P S) with S = 4 W, at any a / W, within 0.5% (Srawley, 1976; ASTM E399)."""
    top = 1.99 - ratio * (1 - ratio) * np.polyval([2.7, -3.93, 2.15], ratio)
    return float(1.5 * np.sqrt(ratio) * top / ((1 + 2 * ratio) * (1 - ratio) ** 1.5))


def ring_in_bar(ratio: float) -> float:
    """K / (S sqrt(pi a)) in tension, at any a / R (Benthem and Koiter, 1973).

    It joins two asymptotes, and between them is up to 3% below our K.
    """
    left = 1 - ratio
    return float(np.polyval([0.731, -0.363, 3 / 8, 1 / 2, 1], left) / (2 * left**1.5))
