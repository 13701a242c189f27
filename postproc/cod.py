"""K from the crack's opening displacement (after Ingraffea and Manu, 1980).

On a quarter-point face, r = L rho^2, and the true jump across the crack has only odd powers of rho.
With the first two, the sqrt(r) term is (8 u(L / 4) - u(L)) / 3. The familiar 4 u(L / 4) - u(L) is
the slope of a parabola, and is further off the longer the face is.
"""

import numpy as np

from fem.arrays import Floats, Ints
from fem.crack import faces_along
from fem.elements import QUAD8
from postproc.front_curve import FrontCurve
from postproc.solution import Solution


def cod(solution: Solution, curve: FrontCurve, u: Floats) -> Floats | None:
    """K (p, m, l), or None where the faces at the front are not quadrilaterals."""
    terms = opening(solution, curve, u)
    if terms is None:
        return None
    upper = faces_along(curve.front, solution.model.crack.upper)
    assert upper is not None
    length = spoke_length(solution.model.mesh.points, upper, curve, u)[:, None, None]
    # opening = (8 K / H) sqrt(r / 2 pi)
    return (terms[0] + terms[1] * np.sqrt(length) / 3) * (
        solution.at(curve.front).moduli[:, None] * np.sqrt(2 * np.pi) / 8
    )


def opening(solution: Solution, curve: FrontCurve, u: Floats) -> Floats | None:
    """d and e (2, p, m, l) in: jump across the crack = d sqrt(r) + e r, for modes I, II, III."""
    crack, points = solution.model.crack, solution.model.mesh.points
    upper, lower = (faces_along(curve.front, faces) for faces in (crack.upper, crack.lower))
    if upper is None or lower is None:
        return None
    terms = []
    for faces in (upper, lower):
        length = spoke_length(points, faces, curve, u)[:, None, None]
        root, linear = _expansion(solution.u, faces, curve, u)
        terms.append(np.stack([root / np.sqrt(length), linear / length]))
    return in_modes(terms[0] - terms[1], curve, u)


def in_modes(vectors: Floats, curve: FrontCurve, u: Floats) -> Floats:
    """Jumps or tractions (..., p, i, l) of the upper face, in the order of the modes."""
    axes = curve.axes(u)[:, [1, 0, 2]] * curve.front.up
    return np.einsum("pmi,...pil->...pml", axes, vectors)


def spoke_length(points: Floats, faces: Ints, curve: FrontCurve, u: Floats) -> Floats:
    """L: how far the faces reach from the front, measured square to it."""
    spokes = sum(_expansion(points, faces, curve, u))
    return np.abs(np.sum(spokes * curve.axes(u)[:, 0], axis=1))


def _expansion(values: Floats, faces: Ints, curve: FrontCurve, u: Floats) -> tuple[Floats, Floats]:
    """The coefficients of rho and rho^2 in nodal values on the faces along the front."""
    segment, t = curve.locate(u)
    tip, half, far = (QUAD8.shape.values(np.c_[t, 0 * t + rho]) for rho in (0, 0.5, 1))
    shapes = np.stack([4 * half - far - 3 * tip, 2 * (far + tip) - 4 * half])
    first, second = np.einsum("kpa,pa...->kp...", shapes, values[faces[segment]])
    return first, second
