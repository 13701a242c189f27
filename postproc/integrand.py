"""The interaction integral's kernel. It is linear in the displacements, so it fills a matrix.

With A the auxiliary displacement gradient, S its stress, H = grad u and sigma the stress,

    P_lj = sigma_ij A_il + S_ij H_il - (S : H) delta_lj

I is the flux of P toward the front, weighted by a virtual advance q e1. By the divergence theorem,

    I = integral of (P_lj q e1_l),j over the volume, less that of P_1j n_j q over its boundary

where P_lj,j = sigma_ij (A_il,j - A_ij,l) + S_ij,j H_il. A and S are the plane fields of x1 and x2,
in the axes of the nearest point of the front. So they are compatible and in equilibrium in that
plane, and only derivatives along e3 are left. Along e3 the axes turn as

    e1,3 = a e3 + c e2,    e2,3 = b e3 - c e1,    e3,3 = -a e1 - b e2

a and b are the curvatures of the line through the point that is parallel to the front, in the
crack's surface and out of it, and c is its twist. The twist also carries the point round the
front, so that a component f has f,3 = -c f', with ' the derivative by the polar angle. The volume's
integrand is then

    P_1j q,j + q (a (S_i3 H_i3 - S : H) + c S_i3 H_i2 + sigma_i3 V_i + D_i H_i1)

    V = (-a A_31 - c A_21,  -b A_31 + c A_11,  a A_11 + b A_21) - c A'_i1
    D = (a (S_11 - S_33) + b S_12 - c S_23,  a S_12 + b (S_22 - S_33) + c S_13,
         2 a S_13 + 2 b S_23) - c S'_i3

On the boundary the same kernel gives -P_1j n_j q, from q,j = -q n_j and q = 0. A plane crack's
faces have n_1 = 0 and S n = 0, and add only their own traction's work. On curved faces the other
two terms remain. They are bounded, since n_1 and the angle of S grow as r where S H falls as 1 / r.
The traction is known there, and so is not taken from the cells' stresses.
"""

import numpy as np

from fem.arrays import Floats, Ints
from fem.jit import kernel
from fem.mapping import invert_jacobian, map_gradients
from fem.sparsity import slot
from postproc.auxiliary import FIELDS, auxiliary_gradients
from postproc.front_axes import Line, project

Tables = tuple[Floats, Floats, Floats, Floats, float]
"""At Gauss points: N (g, a), dN (g, a, i), and each corner's weighted q (g, a) and dq (g, a, i).

The last is 1, or 0 on the crack's faces, where sigma_ij A_i1 q,j is left out.
"""

_ANGLE = 1e-7  # over which A' is taken


@kernel
def _coefficients(
    aux: Floats,
    slope: Floats,
    advance: Floats,
    turns: Floats,
    ratio: float,
    stressed: float,
    out: Floats,
) -> None:
    """Fill out (i, j) with the factor of mu H_ij.

    `aux` is A, `slope` is A', `advance` is (q,1 q,2 q,3 q), and `ratio` is Lame's over mu.
    """
    g1, g2, g3, q = advance[0], advance[1], advance[2], advance[3]
    a, b, c = q * turns[0], q * turns[1], q * turns[2]
    a1, a2, a3, spread = aux[0, 0], aux[1, 0], aux[2, 0], g1 + a
    s33 = ratio * (a1 + aux[1, 1])
    s11, s22 = s33 + 2 * a1, s33 + 2 * aux[1, 1]
    s12, s13, s23 = aux[0, 1] + a2, a3, aux[2, 1]
    v1 = -a * a3 - c * (a2 + slope[0, 0])
    v2 = -b * a3 + c * (a1 - slope[1, 0])
    v3 = a * a1 + b * a2 - c * slope[2, 0]

    # The stress of the strain A_i1 q,j + q V_i delta_j3, less the share of S : H.
    a1, a2, a3 = stressed * a1, stressed * a2, stressed * a3
    e11, e22, e33 = a1 * g1, a2 * g2, a3 * g3 + v3
    volume = ratio * (e11 + e22 + e33)
    out[0, 0] = volume + 2 * e11 - spread * s11
    out[1, 1] = volume + 2 * e22 - spread * s22
    out[2, 2] = volume + 2 * e33 - spread * s33
    out[0, 1] = out[1, 0] = a1 * g2 + a2 * g1 - spread * s12
    out[0, 2] = out[2, 0] = a1 * g3 + a3 * g1 + v1 - spread * s13
    out[1, 2] = out[2, 1] = a2 * g3 + a3 * g2 + v2 - spread * s23

    # S_ij q,j + q D_i, the factor of H_i1; and q S_i3 times c and a, those of H_i2 and H_i3.
    d1 = a * (s11 - s33) + b * s12 - c * (s23 + slope[2, 0])
    d2 = a * s12 + b * (s22 - s33) + c * (s13 - slope[2, 1])
    d3 = 2 * (a * s13 + b * s23) - c * ratio * (slope[0, 0] + slope[1, 1])
    out[0, 0] += s11 * g1 + s12 * g2 + s13 * g3 + d1
    out[1, 0] += s12 * g1 + s22 * g2 + s23 * g3 + d2
    out[2, 0] += s13 * g1 + s23 * g2 + s33 * g3 + d3
    for j, turn in ((1, c), (2, a)):
        out[0, j] += turn * s13
        out[1, j] += turn * s23
        out[2, j] += turn * s33


@kernel
def add_cells(
    first: int,
    last: int,
    points: Floats,
    cells: Ints,
    functions: tuple[Ints, Floats],
    groups: Ints,
    places: Floats,
    tables: Tables,
    line: Line,
    nu: float,
    first_field: int,
    storage: tuple[Ints, Ints, Floats],
) -> None:
    """Add, to the row of each corner's group (c, a), the integral over mu with that corner's q.

    `places` (c, 2) has a guess of each cell's u, and its side of the crack.
    """
    (shapes, slopes, weights, weight_slopes, stressed), (numbers, signs) = tables, functions
    indptr, indices, data = storage
    count, corners, fields = len(shapes), groups.shape[1], FIELDS - first_field
    x, inverse, axes, factors = np.empty(3), np.empty((3, 3)), np.empty((3, 3)), np.empty((3, 3))
    to_local, aux, ramps = np.empty((3, 3)), np.empty((FIELDS, 3, 2)), np.empty((3, corners))
    advances, turns, by_angle = np.empty((corners, 4)), np.empty(3), np.zeros((FIELDS, 3, 2))
    rows, ratio = np.empty(corners, np.int64), 2 * nu / (1 - 2 * nu)
    row_of = np.empty(corners, np.int64)
    # The factor of each du_i / dxi_j at each Gauss point. One product turns those into functions'.
    terms = np.empty((corners * fields * 3, count, 3))
    reference = np.ascontiguousarray(slopes.transpose(0, 2, 1)).reshape(3 * count, -1)
    for c in range(len(cells)):
        used = _distinct(groups[c], first, last, rows, row_of)
        if not used:
            continue
        nodes, u, side = cells[c], places[c, 0], places[c, 1]
        for g in range(count):
            for i in range(3):
                x[i] = 0.0
                for a in range(len(nodes)):
                    x[i] += shapes[g, a] * points[nodes[a], i]
            u, x1, x2 = project(x, u, line, axes, turns)
            auxiliary_gradients(x1, x2, side, nu, aux)
            if abs(turns[2]) * (abs(x1) + abs(x2)) > _ANGLE:
                own = side if side else np.sign(x2)
                auxiliary_gradients(x1 - _ANGLE * x2, x2 + _ANGLE * x1, own, nu, by_angle)
                by_angle -= aux
                by_angle /= _ANGLE
            else:
                turns[2] = 0.0
            volume = invert_jacobian(points, nodes, slopes[g], inverse)
            for i in range(3):
                for j in range(3):
                    to_local[i, j] = (
                        inverse[i, 0] * axes[j, 0]
                        + inverse[i, 1] * axes[j, 1]
                        + inverse[i, 2] * axes[j, 2]
                    )
            map_gradients(weight_slopes[g], to_local, ramps)
            advances.fill(0.0)
            for a in range(corners):
                if row_of[a] >= 0:
                    advances[row_of[a], 3] += volume * weights[g, a]
                    for i in range(3):
                        advances[row_of[a], i] += volume * ramps[i, a]
            for row in range(used):
                for m in range(first_field, FIELDS):
                    _coefficients(
                        aux[m], by_angle[m], advances[row], turns, ratio, stressed, factors
                    )
                    _turn(factors, axes, to_local, terms, 3 * (row * fields + m - first_field), g)
        sums = terms[: 3 * fields * used].reshape(-1, 3 * count) @ reference
        for row in range(used):
            for b in range(numbers.shape[1]):
                place = slot(indptr, indices, rows[row], numbers[c, b])
                for m in range(fields):
                    for i in range(3):
                        data[place, first_field + m, i] += (
                            signs[c, b] * sums[3 * (row * fields + m) + i, b]
                        )


@kernel
def _distinct(groups: Ints, first: int, last: int, rows: Ints, row_of: Ints) -> int:
    """Count a cell's groups from first to last. List each once, and each corner's place or -1."""
    used = 0
    for a in range(len(groups)):
        row_of[a] = -1
        if first <= groups[a] < last:
            rows[used], row_of[a] = groups[a], 0
            while rows[row_of[a]] != groups[a]:
                row_of[a] += 1
            used += row_of[a] == used
    return used


@kernel
def _turn(factors: Floats, axes: Floats, to_local: Floats, out: Floats, row: int, g: int) -> None:
    """From the factors of H in the front's axes to those of du_i / dxi_j in the mesh's."""
    for i in range(3):
        f1 = axes[0, i] * factors[0, 0] + axes[1, i] * factors[1, 0] + axes[2, i] * factors[2, 0]
        f2 = axes[0, i] * factors[0, 1] + axes[1, i] * factors[1, 1] + axes[2, i] * factors[2, 1]
        f3 = axes[0, i] * factors[0, 2] + axes[1, i] * factors[1, 2] + axes[2, i] * factors[2, 2]
        for j in range(3):
            out[row + i, g, j] = f1 * to_local[j, 0] + f2 * to_local[j, 1] + f3 * to_local[j, 2]
