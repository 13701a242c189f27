"""K on any fronts that lie near solved ones, with no new solve.

The solved fronts of one stage are interpolated, with their K, to those that have grown as far as
the wanted ones. What the two then differ by is small, and first-order theory corrects for it.
"""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from crackfront.growth.first_order import Kernel, change, kernel_of
from crackfront.growth.markers import MarkedFront
from crackfront.growth.source import KAlong, Solve
from crackfront.growth.splines import Spline
from fem.arrays import Floats, Ints

_U = (np.arange(64) + 0.5) / 64
_LOCAL = 3  # the points to each side that a local mean takes in
_AT_REST = 0.05  # a place that has moved less than this share of the mean square shows no gradient
_APART = 0.2  # the share of a step that two solves must be apart for both to shape its curve


class KField(NamedTuple):
    """K at the markers of all fronts in turn."""

    k: Floats  # (p, 3, l), as the solves have it. This is reported, and meets the toughness
    correction: Floats  # (p, 3, l), for the front's own shape. The front moves by the sum of both
    error: Floats  # (p, l)
    sizes: Floats  # (front), of their cracks
    advance: float  # the fronts' mean advance since the stage began
    off_path: float  # the furthest that a marker is from the interpolated front, over its depth
    weights: Floats  # (solve)
    kernels: list[Kernel]  # of each front


@dataclass(frozen=True, eq=False)
class Interpolant:
    solves: Sequence[Solve]
    lower_order: bool = False  # whether it is quadratic and not cubic, for the error bar
    is_kinked: bool = False  # whether the crack has a kink at the first solve

    @cached_property
    def advances(self) -> Floats:
        """The fronts' mean advance at each solve."""
        return np.cumsum([0.0, *(_advance(*pair)[1] for pair in pairwise(self.solves))])

    @cached_property
    def _own_advances(self) -> Floats:
        """The same (solve, front) of each front."""
        steps = [_advance(*pair)[0] for pair in pairwise(self.solves)]
        return np.cumsum([np.zeros(len(self.solves[0].along)), *steps], axis=0)

    @cached_property
    def modes(self) -> int:
        """How many modes count. It is 1 where K2 and K3 are only noise."""
        return 3 if self.is_kinked or any(each.has_shear for each in self.solves) else 1

    def __call__(self, fronts: Sequence[MarkedFront]) -> KField:
        counts = self._counts(fronts)
        ahead = cache(lambda n: float(counts @ ahead_of(fronts, self.solves[n].fronts)))
        used = self._stencil(bisect(range(len(self.solves)), 0.0, key=lambda n: ahead(n)))
        places = np.array([ahead(number) for number in used])
        if (
            self.is_kinked and len(used) > 2 and 0 in used
        ):  # K goes as the root of the kink's length
            places = np.sqrt(np.abs(places - ahead(0))) - np.sqrt(abs(ahead(0)))
        factors = _lagrange(places)
        weights = np.bincount(used, factors, len(self.solves))
        found = [self._along(n, front, used, factors) for n, front in enumerate(fronts)]
        ks, corrections, sizes, offsets, kernels = zip(*found, strict=True)
        k = np.concatenate(ks)
        return KField(
            k[:, :3],
            np.concatenate(corrections),
            np.abs(k[:, 3]),
            np.array(sizes),
            float(weights @ self.advances if len(used) > 1 else self._past_the_first(fronts)),
            max(offsets),
            weights,
            list(kernels),
        )

    def _counts(self, fronts: Sequence[MarkedFront]) -> Floats:
        """How much each marker (p) counts in matching the fronts to solved ones.

        A concave bend counts most. It moves far faster than the rest, and first-order theory can
        correct only an offset that is small beside its radius.
        """
        pairs = zip(fronts, self.solves[0].along, strict=True)
        return np.concatenate(
            [f.lengths * (1 + (like.size * f.curvature.clip(max=0)) ** 2) for f, like in pairs]
        )

    def _past_the_first(self, fronts: Sequence[MarkedFront]) -> float:
        lengths = np.concatenate([front.lengths for front in fronts])
        return -float(np.average(ahead_of(fronts, self.solves[0].fronts), weights=lengths))

    def _stencil(self, first: int) -> Ints:
        """The solves for fronts just behind the `first`: up to four between solves, or else two."""
        count, advances = len(self.solves), self.advances
        used = np.arange(min(count, 2)) + min(max(first - 1, 0), max(count - 2, 0))
        if not 0 < first < count:
            return used
        apart = _APART * np.ptp(advances[used])  # or the noise in K would be magnified
        before = np.flatnonzero(advances[: first - 1] < advances[first - 1] - apart)[-1:]
        beyond = first + np.flatnonzero(advances[first:] > advances[first] + apart)[:1]
        used = np.concatenate([used, before, beyond])
        return used[: max(2, len(used) - self.lower_order)]

    def _along(
        self, number: int, front: MarkedFront, used: Ints, weights: Floats
    ) -> tuple[Floats, Floats, float, float, Kernel]:
        """One front's K, correction, size, distance from the path and kernel."""
        near, kernel = self._interpolated(number, front, used, weights), kernel_of(front)
        offset, u = _behind(front, near.front)
        k, local = near.at(u), self._gradient(number, used, weights, u) * offset[:, None]
        correction = (change(kernel, _columns(k), offset) + local).reshape(len(k), 3, -1)
        off_path = np.abs(offset).max() / min(near.size, front.length)
        return k, correction, near.size, off_path, kernel

    def _interpolated(self, number: int, like: MarkedFront, used: Ints, weights: Floats) -> KAlong:
        solved, u = [self.solves[n].along[number] for n in used], like.finely(2)
        # K over the root of a size changes far less than K.
        first = self.solves[0].along[number].size
        sizes = first + self._own_advances[used, number]
        scales = np.sqrt(max(weights @ sizes, first / 2) / sizes)
        ks = np.array([scale * each.at(u) for scale, each in zip(scales, solved, strict=True)])
        places = np.array([each.front.at(u) for each in solved])
        k, place = np.tensordot(weights, ks, 1), np.tensordot(weights, places, 1)
        if len(used) == 2 and weights.max() > 1:
            if self.is_kinked and used[0] == 0:  # what the kink did to K does not go on
                k = ks[1]
            # Short waves stay as they were last solved. Extrapolated, they would grow each time.
            last, means = weights.argmax(), _local_means(like.through(place))
            k = ks[last] + np.tensordot(means, k - ks[last], 1)
            place = places[last] + means @ (place - places[last])
        front, kept = like.through(place), slice(-1 if like.closed else None)
        size = max(float(weights @ [each.size for each in solved]), solved[0].size / 2)
        return KAlong(front, size, front.u[kept], k[kept])

    def _gradient(self, number: int, used: Ints, weights: Floats, u: Floats) -> Floats:
        """The rise of K (p, 3 l) with a point's own advance, that first-order theory leaves out.

        It comes from a load that varies over the plane, or from a surface ahead. So it is fitted
        to the steps between solves, of which the nearest count most.
        """
        own = [each.along[number] for each in self.solves]
        if len(own) == 1:
            return np.zeros((len(u), 1))
        place = np.clip(weights @ used, 0, len(own) - 1)
        nearness = (2.5 - np.abs(np.arange(len(own) - 1) + 0.5 - place)).clip(0)
        sums = np.sum(
            [near * _unexplained(*own[n : n + 2])(u) for n, near in enumerate(nearness) if near],
            axis=0,
        )
        return sums[:, 1:] / (sums[:, :1].clip(0) + _AT_REST * sums[:, 0].mean() + 1e-300)


def _columns(k: Floats) -> Floats:
    """K as (p, 3 l). K2 and K3 are taken to answer to the front's shape as K1 does."""
    return k[:, :3].reshape(len(k), -1)


def _lagrange(places: Floats) -> Floats:
    """The weights that interpolate values at these places to zero."""
    gaps = places - places[:, None]
    return np.divide(places, gaps, out=np.ones_like(gaps), where=gaps != 0).prod(axis=1)


def _behind(front: MarkedFront, other: MarkedFront) -> tuple[Floats, Floats]:
    """How far another front lies behind the markers along their normals, and its u there."""
    tangents, u = front.tangents, front.u
    for _ in range(3):
        u = u + np.sum((front.points - other.continued(u)) * tangents, axis=1) / other.length
    return np.sum((front.points - other.continued(u)) * front.outward, axis=1), u


@lru_cache(1024)
def _unexplained(before: KAlong, after: KAlong) -> Spline:
    """Along u, the local means of d^2, and of d times what theory misses of the change in K.

    d is the advance from one solve to the next.
    """
    front = after.front
    advance, u = _behind(front, before.front)
    old, new = _columns(before.at(u)), _columns(after.at(front.u))
    missed = new - old - change(kernel_of(front), (old + new) / 2, advance)
    return front.spline(_local_means(front) @ (advance[:, None] * np.c_[advance, missed]))


def _local_means(front: MarkedFront) -> Floats:
    """The matrix that takes them of values at the markers."""
    count = len(front.u)
    gaps = np.abs(np.arange(count)[:, None] - np.arange(count))
    gaps = np.minimum(gaps, count - 1 - gaps) if front.closed else gaps
    weights = front.lengths * np.exp(-0.5 * (gaps / _LOCAL) ** 2)
    return weights / weights.sum(axis=1, keepdims=True)


def ahead_of(fronts: Sequence[MarkedFront], others: Sequence[MarkedFront]) -> Floats:
    """How far other fronts are ahead of these, at each marker (p) of these."""
    pairs = zip(fronts, others, strict=True)
    return np.concatenate([np.sum((o.at(f.u) - f.points) * f.outward, axis=1) for f, o in pairs])


@lru_cache(256)
def _advance(before: Solve, after: Solve) -> tuple[Floats, float]:
    """The mean advance of each front from one solve to another, and the mean distance of all.

    That distance keeps the solves in order, even where one was made on a slightly other path.
    """
    moves, lengths = [], []
    for old, new in zip(before.fronts, after.fronts, strict=True):
        normals = (old.normals(_U) + new.normals(_U)) / 2
        moves.append(np.sum((new.at(_U) - old.at(_U)) * normals, axis=1))
        lengths.append(old.length + new.length)
    return np.mean(moves, axis=1), float(np.average(np.abs(moves).mean(axis=1), weights=lengths))
