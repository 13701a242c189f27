"""A point's place in the axes of the nearest point of a front, and how those axes turn."""

import numpy as np

from fem.arrays import Floats
from fem.jit import kernel
from postproc.front_curve import FrontCurve

Line = tuple[Floats, bool]
"""A front: the position, e2 and e3 (p, 3, i) of each of its nodes, and whether it is closed."""

_Vector = tuple[float, float, float]


def line_of(curve: FrontCurve) -> Line:
    return np.stack([curve.nodes, curve.front.normals, curve.e3], axis=1), curve.front.closed


@kernel
def _sum(nodes: Floats, first: int, kind: int, weights: _Vector) -> _Vector:
    (a, b, c), own = weights, nodes[first : first + 3, kind]
    return (
        a * own[0, 0] + b * own[1, 0] + c * own[2, 0],
        a * own[0, 1] + b * own[1, 1] + c * own[2, 1],
        a * own[0, 2] + b * own[1, 2] + c * own[2, 2],
    )


@kernel
def _dot(a: _Vector, b: _Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def _cross(a: _Vector, b: _Vector) -> _Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def _unit(a: _Vector) -> tuple[_Vector, float]:
    length = np.sqrt(_dot(a, a))
    return (a[0] / length, a[1] / length, a[2] / length), length


@kernel
def project(
    x: Floats, u: float, line: Line, axes: Floats, turns: Floats
) -> tuple[float, float, float]:
    """(u, x1, x2) of a point, from a guess of u.

    It fills `axes` with e1, e2 and e3, and `turns` with the a, b and c of integrand.py.
    """
    nodes, closed = line
    segments = len(nodes) // 2
    x1 = x2 = 0.0
    for _ in range(30):
        if closed:
            u %= segments
        inside = min(max(u, 0.0), segments)  # beyond its ends the front goes straight on
        n = 2 * min(int(inside), segments - 1)
        t = inside - n / 2
        shapes = (1 - t) * (1 - 2 * t), 4 * t * (1 - t), t * (2 * t - 1)
        slopes = 4 * t - 3, 4 - 8 * t, 4 * t - 1
        foot, normal = _sum(nodes, n, 0, shapes), _sum(nodes, n, 1, shapes)
        e3, length = _unit(_sum(nodes, n, 2, shapes))
        e1, height = _unit(_cross(normal, e3))
        e2, offset = _cross(e3, e1), (x[0] - foot[0], x[1] - foot[1], x[2] - foot[2])
        for i in range(3):
            axes[0, i], axes[1, i], axes[2, i] = e1[i], e2[i], e3[i]
        x1, x2 = _dot(offset, e1), _dot(offset, e2)
        speed, bend = _dot(_sum(nodes, n, 0, slopes), e3), _sum(nodes, n, 2, slopes)
        a, b = -_dot(bend, e1) / length, -_dot(bend, e2) / length
        c = -(_dot(_sum(nodes, n, 1, slopes), e1) + a * _dot(normal, e3)) / height
        rate = speed + a * x1 + b * x2
        turns[0], turns[1], turns[2] = a / rate, b / rate, c / rate
        if rate * speed < 0.1 * speed**2:  # near the centre of curvature Newton's step is wild
            rate = 0.1 * speed
        step = min(max(_dot(offset, e3) / rate, -1.0), 1.0)
        if not closed and (inside == 0 and step < 0 or inside == segments and step > 0):
            turns.fill(0.0)
            return inside, x1, x2
        u = inside + step
        if abs(step) < 1e-7:
            break
    return u, x1, x2


@kernel
def project_all(points: Floats, guesses: Floats, line: Line) -> Floats:
    """(u, x1, x2) for each of the points."""
    out, axes, turns = np.empty((len(points), 3)), np.empty((3, 3)), np.empty(3)
    for g in range(len(points)):
        out[g, 0], out[g, 1], out[g, 2] = project(points[g], guesses[g], line, axes, turns)
    return out
