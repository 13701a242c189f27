"""Handbook reference stresses: Lr times the yield stress. They only stand beside the solved one."""

import numpy as np


def net_section(membrane: float, bending: float, lost: float) -> float:
    """Of a strip with free ends that has `lost` a share of its width from one edge.

    The bending stress is positive where it opens the crack. The ligament has two blocks of stress.
    """
    moment = abs(bending + 3 * membrane * lost)
    return float((moment + np.hypot(moment, 3 * membrane * (1 - lost))) / (3 * (1 - lost) ** 2))


def surface_crack(membrane: float, bending: float, a: float, c: float, t: float) -> float:
    """In a wide plate whose ends cannot turn (Willoughby and Davey, as in BS 7910)."""
    lost = (a / t) / (1 + t / c)
    return net_section(membrane, abs(bending) - 3 * membrane * lost, lost)


def axial_through_crack(hoop: float, c: float, inner: float, t: float) -> float:
    """In a pipe, with Folias's factor for its bulging."""
    return float(abs(hoop) * np.sqrt(1 + 1.05 * c**2 / (inner * t)))


def three_point_bend(force: float, thickness: float, span: float, ligament: float) -> float:
    """In plane strain (EPRI NP-1931)."""
    return abs(force) * span / (2 * 0.728 * thickness * ligament**2)
