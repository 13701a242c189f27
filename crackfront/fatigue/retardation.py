"""Generalised Willenborg retardation, cycle by cycle at each point of a front.

A point remembers how far ahead of it the plastic zone of any earlier cycle reaches. The K that
would reach as far is K_needed, and a cycle loses phi (K_needed - K_max) at both of its ends, where
phi = (1 - threshold / K_max) / (shut_off - 1).
"""

from typing import NamedTuple

import numpy as np

from crackfront.cases.growth import Willenborg
from crackfront.fatigue.counting import Spectrum
from fem.arrays import Floats, Ints
from fem.jit import kernel

LEVELS = (
    33  # of that loss, from none to that which stops a cycle, at which the law's rate is tabulated
)
_CHUNK = 0.02  # of the way out of a zone, that equal cycles may go at once


class Advance(NamedTuple):
    cycles: float  # since the start of the life
    advance: Floats  # (p)
    zones: Floats  # (p), the reach of the plastic zone


class Lanes(NamedTuple):
    """The cycles that each point sees."""

    lane: Ints  # (p)
    kinds: Ints  # (lane, slot)
    peaks: Floats  # (p, kind), K_max
    stops: Floats  # (p, kind), the loss beyond which nothing grows
    roots: Floats  # (p, kind, level): the cube root of the rate, which is about linear


def retarded(
    model: Willenborg,
    spectrum: Spectrum,
    lanes: Lanes,
    shares: Floats,
    start: Advance,
    distance: float,
) -> Advance | None:
    """The largest peak renews every zone. So passes soon repeat, and those are not walked."""
    zone = 1 / (2 * np.pi * model.constraint * model.yield_stress**2)
    constants, slots = (
        (zone, model.shut_off, model.threshold),
        (spectrum.counts, spectrum.durations),
    )
    advance, zones = np.zeros(len(shares)), start.zones.copy()
    passes, begin = divmod(start.cycles, spectrum.length)
    for walked in range(100):
        before = advance.copy()
        end = _walk(lanes[:], slots, constants, shares, begin, distance, advance, zones)
        if end >= 0:
            return Advance(passes * spectrum.length + end, advance, zones)
        passes, begin, each = passes + 1, 0.0, advance - before
        if walked >= 2:
            if not each @ shares > 0:
                break
            alike = float((distance - advance @ shares) // (each @ shares))
            passes, advance = passes + alike, advance + alike * each
    return None


@kernel
def _walk(
    lanes: tuple[Ints, Ints, Floats, Floats, Floats],
    slots: tuple[Floats, Floats],
    constants: tuple[float, float, float],
    shares: Floats,
    begin: float,
    distance: float,
    advance: Floats,
    zones: Floats,
) -> float:
    """The cycle of this pass at which the mean advance is `distance`, or else -1."""
    (lane, kinds, peaks, stops, roots), (counts, durations) = lanes, slots
    rates, clock, left = np.zeros(len(shares)), 0.0, distance - np.sum(shares * advance)
    for slot in range(len(counts)):
        clock += durations[slot]
        if clock < begin:
            continue
        cycles = min(counts[slot], clock - begin) if durations[slot] else counts[slot]
        while cycles > 0:
            chunk, mean = cycles, 0.0
            for p in range(len(rates)):
                rates[p], kind = 0.0, kinds[lane[p], slot]
                if kind >= 0:
                    own = constants[0] * peaks[p, kind] ** 2
                    zones[p] = max(zones[p], own)
                    rates[p] = _rate(
                        roots[p, kind], peaks[p, kind], stops[p, kind], zones[p], constants
                    )
                    if zones[p] > own and rates[p] > 0:
                        way = max(zones[p] - own, 0.05 * own)
                        chunk = min(chunk, max(1.0, _CHUNK * way / rates[p]))
            for p in range(len(rates)):
                if chunk > 1 and rates[p] > 0:  # at the middle of the chunk
                    kind, middle = kinds[lane[p], slot], zones[p] - (chunk - 1) / 2 * rates[p]
                    rates[p] = _rate(
                        roots[p, kind], peaks[p, kind], stops[p, kind], middle, constants
                    )
                mean += shares[p] * rates[p]
            arrives = mean > 0 and chunk * mean >= left
            chunk = max(left, 0.0) / mean if arrives else chunk
            for p in range(len(rates)):
                if rates[p] > 0:
                    own = constants[0] * peaks[p, kinds[lane[p], slot]] ** 2
                    advance[p] += chunk * rates[p]
                    zones[p] = max(zones[p] - chunk * rates[p], own - rates[p])
            cycles, left = cycles - chunk, left - chunk * mean
            if arrives:
                return float(clock - cycles * (durations[slot] > 0))
    return -1.0


@kernel
def _rate(
    roots: Floats, peak: float, stop: float, reach: float, constants: tuple[float, float, float]
) -> float:
    zone, shut_off, threshold = constants
    if peak <= 0:
        return 0.0
    phi = max(0.0, 1 - threshold / peak) / (shut_off - 1)
    loss = max(0.0, phi * (np.sqrt(max(reach, 0.0) / zone) - peak))
    if loss > max(stop, 1e-9 * peak):
        return 0.0
    level = min(loss / max(stop, 1e-9 * peak), 1.0) * (LEVELS - 1)
    below = min(int(level), LEVELS - 2)
    return float(roots[below] + (level - below) * (roots[below + 1] - roots[below])) ** 3
