"""The search for the least size of crack at which the reserve factor falls to 1."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

_SLOPE = -0.5  # of the logarithms, where nothing else is known: that of K alone
_LEAST_STEP, _LONGEST = 1.05, (1.5, 2.5)  # factors on the size. A longer step could pass over a dip
_FAR, ROUGH = 1.2, 0.08  # so far from 1, a reserve factor needs only this tolerance
_NARROW = 1.01


class Margin(NamedTuple):
    size: float
    reserve: float
    error: float


def _logs(margin: Margin) -> np.ndarray:
    return np.log([margin.size, np.clip(margin.reserve, 0.01, 1e6)])


def bracket_of(margins: Sequence[Margin]) -> tuple[Margin, Margin] | None:
    """The first that fails, and the one before it."""
    ordered = sorted(margins)
    first = next((k for k, each in enumerate(ordered) if each.reserve <= 1), 0)
    return (ordered[first - 1], ordered[first]) if first else None


def _slope(one: Margin, other: Margin) -> float:
    run, rise = _logs(other) - _logs(one)
    return float(min(rise / (run or 1e-9), -0.02))


def _root(margin: Margin, slope: float) -> float:
    x, y = _logs(margin)
    return float(np.exp(np.clip(x - y / slope, x - 10, x + 10)))


def next_size(margins: Sequence[Margin], tolerance: float) -> tuple[float, float] | None:
    """The size to try and the tolerance that it needs, or None once the crossing is known."""
    if bracket := bracket_of(margins):
        low, high = bracket
        near = min(bracket, key=lambda each: abs(each.reserve - 1))
        if (
            abs(near.reserve - 1) <= max(near.error, tolerance / 2)
            or high.size < _NARROW * low.size
        ):
            return None
        ends = np.geomspace(low.size, high.size, 21)[[1, -2]]
        return float(np.clip(_root(low, _slope(low, high)), *ends)), tolerance
    way = 1 if min(margins).reserve > 1 else -1
    *others, last = sorted(margins)[::way]
    slope = _slope(others[-1], last) if others else _SLOPE
    longest = float(np.clip(last.reserve if way > 0 else np.inf, *_LONGEST))
    step = float(
        np.clip(_LEAST_STEP * (_root(last, slope) / last.size) ** way, _LEAST_STEP, longest)
    )
    is_far = (last.reserve * step ** (way * min(slope, _SLOPE))) ** way > _FAR
    return last.size * step**way, max(tolerance, ROUGH * is_far)


def needs_more(reserve: float, error: float, used: float, tolerance: float) -> bool:
    """Whether a reserve factor that was found roughly has turned out to be near 1."""
    return used > tolerance and error > tolerance and abs(reserve - 1) < 1.5 * error


def crossing_of(margins: Sequence[Margin]) -> tuple[float, float]:
    """The size, and its error as a share. The slope is from sizes that are well apart."""
    bracket = bracket_of(margins)
    assert bracket
    (low, high), near = bracket, min(bracket, key=lambda each: abs(each.reserve - 1))
    size = float(np.clip(_root(low, _slope(low, high)), low.size, high.size))
    smaller = [each for each in margins if each.size < size and each.reserve - 3 * each.error > 1]
    slope = max(_slope(low, high), _slope(max(smaller), near)) if smaller else _slope(low, high)
    between = abs(np.log(size / near.size)) / 2  # for the curve's bend
    return size, float(min(near.error / -slope + between, 1.0))
