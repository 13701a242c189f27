"""K by the modified virtual crack closure technique, on quarter-point cells.

G is the work of closing the crack over the length L of the cell ahead, with r = L rho^2:

    G = 1 / (2 L) integral of stress(r) opening(L - r) dr
    stress = alpha / rho + beta,    opening = d sqrt(r) + e r

The shape functions across the cell are (1 - rho)(1 - 2 rho) at the front and 4 rho (1 - rho)
at the quarter point, so the forces per length of front are

    f_tip = L alpha / 3,    f_quarter = L (4 alpha + 2 beta) / 3

and G = alpha (pi d sqrt(L) / 4 + 2 e L / 3) + beta (d sqrt(L) / 3 + e L / 4), which is Raju's
(1987) two-force formula. Nodal forces are summed with hat weights along the front: a hat times
either shape function is within the 8-node face's span, so the sums are exact moments of f.
"""

import numpy as np

from fem.arrays import Floats, Ints, unit
from fem.crack import faces_along
from fem.elements import QUAD8
from fem.internal_forces import InternalForces
from fem.loads import surface
from fem.mesh import Cells, faces_within, node_mask, select, touching
from fem.volume_loads import volume_loading
from postproc.cod import in_modes, opening, spoke_length
from postproc.front_curve import FrontCurve
from postproc.solution import Solution

_FLAT, _BENT = 1e-3, 0.02  # radians that the ligament may rise from a plane and from a curved crack


def vcct(solution: Solution, curve: FrontCurve, u: Floats, modified: bool = True) -> Floats | None:
    """K (p, m, l), or None where the front has no row of quadrilaterals behind and ahead.

    `modified` continues a crack-face load over the virtual extension, as it must be.
    """
    points = solution.model.mesh.points
    above, below = _sides(solution, curve)
    ahead = _ligament(solution, curve, above, below)
    terms = opening(solution, curve, u)
    if ahead is None or terms is None:
        return None

    forces = _ligament_forces(solution, above, below, curve)
    if modified:
        forces += _face_forces(solution, {QUAD8: ahead})
    root = np.sqrt(spoke_length(points, ahead, curve, curve.quadrature[0]))
    recover = curve.recovery(u, root)  # the forces grow as sqrt(L), which varies along the front
    moments = _moments(forces, ahead, curve)
    length = spoke_length(points, ahead, curve, u)[:, None, None]
    tip, quarter = np.einsum("ps,ksml->kpml", recover, moments) / np.sqrt(length)

    alpha, beta = 3 * tip, 1.5 * quarter - 6 * tip
    d, e = terms[0] * np.sqrt(length), terms[1] * length
    energy = alpha * (np.pi * d / 4 + 2 * e / 3) + beta * (d / 3 + e / 4)
    return np.sign(d) * np.sqrt(np.abs(energy) * solution.at(curve.front).moduli[:, None])


def _sides(solution: Solution, curve: FrontCurve) -> tuple[Cells, Cells]:
    """The cells at the front, above and below the crack's tangent plane."""
    mesh, front = solution.model.mesh, curve.front
    on_front, upward = front.mask(len(mesh.points)), np.zeros_like(mesh.points)
    upward[front.nodes] = front.up * front.normals

    def heights(block: Ints) -> Floats:
        x, own = mesh.points[block], on_front[block][..., None]
        offsets = x.mean(axis=1) - np.sum(x * own, axis=1) / own.sum(axis=1)
        return np.sum(offsets * upward[block].sum(axis=1), axis=1)

    near = touching(mesh.cells, on_front)
    return select(near, lambda b: heights(b) > 0), select(near, lambda b: heights(b) < 0)


def _ligament(solution: Solution, curve: FrontCurve, above: Cells, below: Cells) -> Ints | None:
    points = solution.model.mesh.points
    shared = node_mask(above, len(points)) & node_mask(below, len(points))
    faces = faces_along(curve.front, faces_within(above, shared))
    if faces is None:
        return None
    spokes = points[faces[:, 3]] - points[faces[:, 0]]
    rises = np.sum(unit(spokes) * curve.front.normals[:-1:2], axis=1)
    return faces if np.abs(rises).max() < (_BENT if curve.front.is_curved else _FLAT) else None


def _ligament_forces(solution: Solution, above: Cells, below: Cells, curve: FrontCurve) -> Floats:
    """The nodal forces (n, i, l) of the stress on the plane ahead, at and next to the front."""
    points = solution.model.mesh.points
    up, down = (_forces_on(solution, cells) for cells in (above, below))
    # The front's nodes also bear a share of the load on the faces behind.
    behind = touching(solution.model.crack.upper, curve.front.mask(len(points)))
    return (down - up)[: len(points)] / 2 + _face_forces(solution, behind)


def _forces_on(solution: Solution, cells: Cells) -> Floats:
    """What the rest of the body puts on some cells (function, i, l)."""
    space, u = solution.space, solution.amplitudes
    forces = InternalForces(space, cells, solution.material)(u.reshape(-1, u.shape[-1]))
    forces = forces.reshape(u.shape)
    for k, loading in enumerate(solution.loadings):
        if loading.in_volume is not None:
            own = volume_loading(
                space, cells, solution.material, loading.inertia, loading.temperature, loading.steep
            )
            forces[..., k] -= space.forces(own)
    return forces


def _face_forces(solution: Solution, faces: Cells) -> Floats:
    on = surface(solution.model.mesh.points, faces)
    tractions = solution.face_tractions(on.points)
    return on.forces(tractions.reshape(len(tractions), -1)).reshape(solution.u.shape)


def _moments(forces: Floats, ahead: Ints, curve: FrontCurve) -> Floats:
    """The hat-weighted forces (2, station, m, l) on the front and on the quarter points."""
    count = len(curve.nodes) - curve.front.closed
    u = np.arange(count) / 2
    tip = in_modes(forces[curve.front.nodes[:count]], curve, u)
    quarter_points = np.r_[ahead[:, 7], ahead[-1, 5]][: curve.stations]
    quarter = in_modes(forces[quarter_points], curve, u[::2])
    return np.stack([np.einsum("ps,pml->sml", curve.hats(u), tip), quarter])
