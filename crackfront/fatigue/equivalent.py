"""The equivalent K of three modes, as the K that opens one plane through the front.

On a plane that is kinked by t and twisted by s, that is a weighted sum of the modes:

    principal   Kt cos^2 s + K3 cos(t / 2) sin 2s, with Erdogan and Sih's hoop intensity
                Kt = cos(t / 2) (K1 cos^2(t / 2) - 1.5 K2 sin t)
    energy      (K1 cos t - K2 sin t) cos s + K3 sin s / sqrt(1 - nu)

Over all planes the first is largest at the principal value Kt / 2 + sqrt(Kt^2 + 4 K3^2 cos^2(t /
2)) / 2, and the second at sqrt(K1^2 + K2^2 + K3^2 / (1 - nu)). On one plane K has a sign and is
linear in the loads, so its cycles are counted and retarded just as those of K1 are.

Faces that are pressed together slide without friction, and their K1 does not shield the shear. So
where a front closes, each plane is also tried with K1 left out.

K is (p, m, l), where m is 1 if there is no shear. n is a trial plane.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from crackfront.fatigue.counting import FEW, Kinds, Spectrum, thinned
from crackfront.fatigue.cycling import Cycling
from fem.arrays import Floats
from fem.jit import kernel

# Trial planes are (kink, twist, whether K1 counts): a grid, and then patches around its best.
_SPACING = np.radians(15)
_GRID = np.array(list(product(*[_SPACING * np.r_[0:7, -6:0]] * 2, (1, 0))))
_PATCH = np.array(list(product(*[(0, -1, 1, -2, 2)] * 2, (0,))))
_PATCHES, _FINE_PATCHES = 4, 7  # each a third as wide as the last. A direction needs more than K
_CLOSED = 0.01  # of a point's largest K, by which K1 must fall below zero


@dataclass(frozen=True)
class Equivalent:
    kind: str  # "principal", "energy" or "K1"
    nu: float
    counts_compression: bool  # whether the law takes the whole range where R < 0
    states: Floats  # (t, l): the factors among which K is largest and least, on any plane
    cycles: Kinds  # a few that stand for all, on any plane
    patches: int = _PATCHES

    def driving(self, cycling: Cycling, k: Floats, size: Floats) -> Floats:
        """K (p, l) on the plane where each point grows fastest."""
        return on_plane(self.fastest_plane(cycling, k, size), k)

    def peak(self, cycling: Cycling, k: Floats) -> Floats:
        """The largest K (p), on any plane and at any time."""
        return cycling.k_range(on_plane(self.peak_plane(k), k))[0]

    def peak_plane(self, k: Floats) -> Floats:
        """The weights (p, m) of the modes."""
        if self._is_k1(k):
            return _own_plane(k)
        at_states = k @ self.states.T
        return self._weights(self._best(k, lambda weights: _extremes(weights, at_states)[0]))

    def fastest_plane(self, cycling: Cycling, k: Floats, size: Floats) -> Floats:
        """The weights (p, m) of the modes."""
        if self._is_k1(k):
            return _own_plane(k)
        return self._weights(self._fastest(cycling, k, size))

    def kinks(self, cycling: Cycling, k: Floats, size: Floats) -> tuple[Floats, Floats]:
        """The angle (p) at which each point grows fastest, and the weights of the modes there.

        That is Erdogan and Sih's where there is no K3, and is zero wherever K2 is. Elsewhere K3
        lessens it. So it does not jump from side to side where K2 changes its sign.
        """
        hoop = replace(self, kind="principal", patches=_FINE_PATCHES)
        planes = hoop._fastest(cycling, k, size)
        return planes[:, 0], hoop._weights(planes)

    def _fastest(self, cycling: Cycling, k: Floats, size: Floats) -> Floats:
        """The trial plane (p, 3) of the largest range, unless another grows faster.

        Each plane has its own count, and to count them all would be slow. So the planes are
        compared on each load's own cycles, and then on those of the best plane so far.
        """
        at_states = k @ self.states.T

        def largest_range(weights: Floats) -> Floats:
            high, low = _extremes(weights, at_states)
            return (high - (low if self.counts_compression else low.clip(0))) * (high > 0)

        def improved(plane: Floats, cycles: Kinds) -> Floats:
            at_ends = [k @ end.swapaxes(-1, -2) for end in (cycles.high, cycles.low)]

            def growth(weights: Floats) -> Floats:
                ends = [weights @ each for each in at_ends]
                rates = cycling.rate(np.maximum(*ends), np.minimum(*ends), size[:, None, None])
                return (rates @ cycles.totals[..., None])[..., 0]

            other = self._best(k, growth)
            ks = (on_plane(self._weights(each), k) for each in (plane, other))
            old, new = (cycling.mean_rates(each, size) for each in ks)
            return np.where((new > old)[:, None], other, plane)

        plane = improved(self._best(k, largest_range), self.cycles)
        if len(self.states) <= 2:  # one load varies, and every plane counts alike
            return plane
        return improved(plane, _own_cycles(cycling.spectrum, on_plane(self._weights(plane), k)))

    def _is_k1(self, k: Floats) -> bool:
        return self.kind == "K1" or k.shape[1] == 1

    def _best(self, k: Floats, merit: Callable[[Floats], Floats]) -> Floats:
        """The trial plane (p, 3) with the most merit, which is (p, n) of weights (p, n, m)."""
        at_states, points = k @ self.states.T, np.arange(len(k))
        stays_open = at_states[:, 0].min(axis=1) >= -_CLOSED * np.abs(at_states).max(axis=(1, 2))
        grid = _GRID[_GRID[:, 2] == 1] if stays_open.all() else _GRID
        left_out = np.outer(stays_open, grid[:, 2] == 0)
        best = grid[np.where(left_out, -np.inf, merit(self._weights(grid)[None])).argmax(axis=1)]
        for patch in range(1, self.patches + 1):
            trials = (best[:, None] + _SPACING / 3**patch * _PATCH).clip(-np.pi / 2, np.pi / 2)
            best = trials[points, merit(self._weights(trials)).argmax(axis=1)]
        return best

    def _weights(self, planes: Floats) -> Floats:
        return _weights(planes.reshape(-1, 3), self.kind == "energy", self.nu).reshape(planes.shape)


@kernel
def _weights(planes: Floats, by_energy: bool, nu: float) -> Floats:
    weights = np.empty(planes.shape)
    for n in range(len(planes)):
        kink, twist, is_open = planes[n, 0], planes[n, 1], planes[n, 2]
        half, rise, cos, sin = np.cos(kink / 2), np.sin(kink / 2), np.cos(twist), np.sin(twist)
        if by_energy:
            own = cos * (1 - 2 * rise**2), -2 * cos * half * rise, sin / np.sqrt(1 - nu)
        else:
            own = half**3 * cos**2, -3 * half**2 * rise * cos**2, 2 * half * sin * cos
        weights[n, 0], weights[n, 1], weights[n, 2] = is_open * own[0], own[1], own[2]
    return weights


@kernel
def _extremes(weights: Floats, k: Floats) -> Floats:
    """The largest and least K (2, p, n) in time, from weights (p or 1, n, m) and K (p, m, t)."""
    found = np.full((2, len(k), weights.shape[1]), np.inf)
    found[0] = -np.inf
    for p in range(len(k)):
        own, high, low = weights[p % len(weights)], found[0, p], found[1, p]
        for t in range(k.shape[2]):
            for n in range(len(own)):
                value = own[n, 0] * k[p, 0, t] + own[n, 1] * k[p, 1, t] + own[n, 2] * k[p, 2, t]
                high[n], low[n] = max(high[n], value), min(low[n], value)
    return found


def on_plane(plane: Floats, k: Floats) -> Floats:
    """K (p, l), from the weights (p, m) of the modes."""
    return np.einsum("pm,pml->pl", plane, k)


def _own_plane(k: Floats) -> Floats:
    return np.tile(np.eye(k.shape[1])[0], (len(k), 1))


def _own_cycles(spectrum: Spectrum, k: Floats) -> Kinds:
    """A few for each point, whose axis comes first."""
    (high, low), totals = np.zeros((2, len(k), FEW, k.shape[1])), np.zeros((len(k), FEW))
    for points, cycles in spectrum.groups(k):
        own = thinned(cycles.by_range, k[points[0]])
        used = points, slice(len(own.totals))
        high[used], low[used], totals[used] = own
    return Kinds(high, low, totals)
