"""A load on faces that is too steep for their Gauss points, such as a thin layer of stress.

It is replaced on each face by the bicubic that has the same moments, which the Gauss rule
integrates exactly. The moments are taken on ever more Lobatto panels, whose points reach the
face's edges: that is where a surface layer is.
"""

from functools import cache, partial
from itertools import product

import numpy as np
from numpy.polynomial import legendre

from fem.arrays import Field, Floats, Ints
from fem.loads import FACE_ORDER

_SETTLED = 2e-4  # of the load's mean size
_MOST = 11  # doublings of a face's panels, after which they are left as they are
_POINTS = 1 << 20  # at which the load is asked for at once


def projected(
    load: Field, points: Floats, areas: Floats, spacing: Floats, most: int = _MOST
) -> Floats:
    """Values (g, k) at the Gauss points (g, i) of a `Surface` that stand for load(points).

    The load is sampled at least as closely as `spacing` (i), so that no feature slips through.
    """
    faces = points.reshape(-1, FACE_ORDER, FACE_ORDER, points.shape[1])
    sampled = load(points).reshape(len(faces), FACE_ORDER**2, -1)
    shares = areas.reshape(len(faces), -1)
    spans = np.stack([(np.ptp(faces, axis=k) / spacing).max(axis=(1, 2)) for k in (1, 2)], axis=1)
    doublings = np.ceil(np.log2((spans / 3).clip(1))).astype(int).clip(max=6)
    on_panels = partial(_on_panels, load, sampled.shape[-1])
    values = on_panels(faces, doublings)

    def sizes(values: Floats, own: Ints | slice) -> Floats:
        return np.einsum("fg,fgk->f", shares[own], np.abs(values)) / shares[own].sum(axis=1)

    own = sizes(values, slice(None))
    allowed = _SETTLED * (own + np.average(own, weights=shares.sum(axis=1)))
    going = np.flatnonzero(sizes(values - sampled, slice(None)) > allowed)
    while len(going):
        # Both directions are judged from one start, so that mirror images get the same panels.
        # Each is tried twice: across a jump, one doubling can change nothing by chance.
        wanted = np.zeros((len(going), 2), dtype=bool)
        for way, times in product((0, 1), (1, 2)):
            some = going[~wanted[:, way]]
            finer = on_panels(faces[some], doublings[some] + times * np.eye(2, dtype=int)[way])
            wanted[~wanted[:, way], way] = sizes(finer - values[some], some) > allowed[some]
        doublings[going] += 2 * wanted
        going = going[wanted.any(axis=1)]
        values[going] = on_panels(faces[going], doublings[going])
        going = going[doublings[going].sum(axis=1) < most]
    return values.reshape(len(points), -1)


def _on_panels(load: Field, width: int, faces: Floats, doublings: Ints) -> Floats:
    values = np.empty((len(faces), FACE_ORDER**2, width))
    for pair in np.unique(doublings, axis=0):
        (along, to_along), (across, to_across) = (_panels(2**k) for k in pair)
        alike = np.flatnonzero((doublings == pair).all(axis=1))
        most = max(1, _POINTS // (len(along) * len(across)))
        for some in np.split(alike, range(most, len(alike), most)):
            places = np.einsum("pa,qb,fabi->fpqi", along, across, faces[some], optimize=True)
            at = load(places.reshape(-1, places.shape[-1])).reshape(*places.shape[:-1], -1)
            found = np.einsum("ap,bq,fpqk->fabk", to_along, to_across, at, optimize=True)
            values[some] = found.reshape(-1, *values.shape[1:])
    return values


@cache
def _panels(count: int) -> tuple[Floats, Floats]:
    """The matrices from the Gauss points to the panels' points, and back by projection."""
    gauss, gauss_weights = legendre.leggauss(FACE_ORDER)
    # Just inside the ends, so that a load may jump at a face's edge.
    lobatto = np.array([-1, -np.sqrt(3 / 7), 0, np.sqrt(3 / 7), 1]) * (1 - 1e-9)
    places = ((2 * np.arange(count)[:, None] + 1 + lobatto) / count - 1).ravel()
    weights = np.tile([9, 49, 64, 49, 9], count) / (90 * count)
    vandermonde = legendre.legvander(gauss, FACE_ORDER - 1)
    spread = legendre.legvander(places, FACE_ORDER - 1) @ np.linalg.inv(vandermonde)
    return spread, (spread * weights[:, None] / gauss_weights).T
