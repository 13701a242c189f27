"""From the integral's moments at the stations of a front to values along it.

In a rosette the moments are good, and a narrow fit follows them. Where the cells do not line up
along the front, neighbouring moments have large errors of opposite sign. A wide fit cancels those
first, and it goes on through a plane of symmetry, since it would stray at an end.
"""

from dataclasses import replace

import numpy as np

from fem.arrays import Floats
from postproc.auxiliary import FIELDS
from postproc.front_curve import STRAIGHT, FrontCurve, image

PARITIES = np.array([1, 1, -1, 1])  # of K1, K2, K3 and T, about a plane of symmetry
# The stations to each side, and the degree: of the quoted fit, of a rougher and of a finer one.
_NARROW_FITS = ((2, 4), (1, 2), (3, 6), (2, 4))
_WIDE_FITS = ((16, 4), (12, 2), (8, 4), (3, 2))  # the last is noisy, but would show a peak
# The moments' noise does not fall with the cells' size, so on a refined front a fit takes more of
# them, by this power of the refinement. Its length shrinks all the same, but for the sharp one's.
_WIDENING = (0.75, 0.75, 0.75, 1)
_STUB = 0.4  # of the next edge's length


def fits(curve: FrontCurve, swept: bool, u: Floats) -> Floats:
    """The matrices (fit, field, p, station) from the moments to values at u."""
    narrow = _NARROW_FITS if swept else _NARROW_FITS[:1] * 4
    recover = (replace(curve, span=span, degree=degree).recovery(u) for span, degree in narrow)
    return np.stack([each @ cleaning(curve, swept, k) for k, each in enumerate(recover)])


def cleaning(curve: FrontCurve, swept: bool, fit: int = 0) -> Floats:
    """The matrices (field, station, station) that make the moments suit a narrow fit."""
    if swept:
        return _through_mirrors(curve)
    (span, degree), (u, weights) = _WIDE_FITS[fit], curve.quadrature
    signs = np.outer(PARITIES, curve.front.parities)
    widest = round(span * curve.front.divided ** _WIDENING[fit])
    whole, start = _unfolded(replace(curve, span=span, degree=degree, widest=widest))
    smooth = weights @ whole.recovery(u + start)
    return np.stack([smooth @ _copies(curve.stations, *each) for each in signs])


def _through_mirrors(curve: FrontCurve) -> Floats:
    """Odd fields pass through zero at a mirror.

    There the end's own moment rests on the cells' stresses in the plane, which are poor where the
    front has a corner. The next station's is a pure volume integral.

    An even field takes the next station's too where a front of straight edges ends in a stub. That
    lies at a corner of the polygon, where K dips, and not so on the curve that was meant.
    """
    matrices = np.tile(np.eye(curve.stations), (FIELDS, 1, 1))
    if not any(curve.front.parities):
        return matrices
    u, weights = curve.quadrature
    odd = np.outer(curve.front.parities, PARITIES) < 0
    for end, inner, distance in ((0, 1, curve.s(u)), (-1, -2, 1 - curve.s(u))):
        matrices[odd[end], end] = 0
        matrices[odd[end], end, inner] = weights[end] @ distance / (weights[inner] @ distance)
        if curve.front.parities[end] and _ends_in_a_stub(curve, end):
            even, sizes = ~odd[end], weights.sum(axis=1)
            matrices[even, end, end], matrices[even, end, inner] = 0, sizes[end] / sizes[inner]
    if curve.segments == 1:
        matrices[odd.all(axis=0)] = 0
    return matrices


def _ends_in_a_stub(curve: FrontCurve, end: int) -> bool:
    way = -1 if end else 1
    lengths, kinks = np.diff(curve.s(np.arange(curve.segments + 1.0)))[::way], curve.kinks[::way]
    return len(lengths) > 2 and bool(lengths[0] < _STUB * lengths[1] and kinks[1] > STRAIGHT)


def _unfolded(curve: FrontCurve) -> tuple[FrontCurve, int]:
    """A front with its images in the mirrors at its ends, and u of its own start."""
    front, nodes = curve.front, curve.nodes
    before, after = map(bool, front.parities)
    if not (before or after):
        return curve, 0
    first = image(nodes, 0, front.mirrors[0])[:-1] if before else nodes[:0]
    last = image(nodes, -1, front.mirrors[1])[1:] if after else nodes[:0]
    nodes, surfaces = np.r_[first, nodes, last], front.surfaces[[int(before), int(not after)]]
    whole = replace(front, nodes=np.arange(len(nodes)), surfaces=surfaces, mirrors=np.zeros((2, 3)))
    return replace(curve, front=whole, nodes=nodes), len(first) // 2


def _copies(stations: int, before: int, after: int) -> Floats:
    """From a field's moments to those on the unfolded front, given its sign in each mirror or 0."""
    own = np.eye(stations)
    middle = own + np.diag(np.r_[before, np.zeros(stations - 2), after])
    first, last = before * own[:0:-1], after * own[-2::-1]
    return np.r_[first if before else own[:0], middle, last if after else own[:0]]
