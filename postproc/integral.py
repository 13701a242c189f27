"""K and T from the interaction integral, on several domains around each station of a front."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fem.arrays import Floats, Ints
from fem.crack import MeshedFront
from fem.elements import Element
from fem.jit import kernel, over_rows
from fem.loads import FACE_ORDER, Loading, surface
from fem.material import Elastic, Materials
from fem.mesh import Cells, touching
from fem.model import Model
from fem.regions import material_at
from fem.space import Space
from fem.sparsity import empty_matrix
from postproc.auxiliary import FIELDS, auxiliary_gradients
from postproc.domains import Tube, tube
from postproc.fitting import PARITIES
from postproc.front_axes import Line, line_of, project_all
from postproc.front_curve import FrontCurve
from postproc.integrand import Tables, add_cells
from postproc.solution import Solution
from postproc.volume_terms import body_terms

DOMAINS = (3, 2, 4)
"""The rings of cells in each domain for K. The first is quoted; the others check it.

q is 1 inside a domain and falls to 0 across its last ring. T's term is small next to the front,
so T is taken from the widest domain that there is.
"""


@dataclass(frozen=True)
class Integral:
    """The integrals of one front, as linear maps to a value for each group of nodes and field."""

    curve: FrontCurve
    tube: Tube
    material: Elastic  # in which the tube lies
    of_displacements: sparse.bsr_array  # (group field, n i)
    faces: tuple[Cells, ...]  # of the crack, in the tube
    face_points: Floats  # (g, i), their Gauss points
    face_normals: Floats  # (g, i), toward the upper side
    of_tractions: sparse.csr_array  # (group field, g i), of the upper face's traction there


def interaction_integral(
    model: Model, space: Space, materials: Materials, front: MeshedFront
) -> Integral:
    curve = FrontCurve(front, model.mesh.points[front.nodes])
    around, material = tube(model, curve), material_at(model, materials, front)
    matrix = _volume_terms(space, around, line_of(curve), material)
    sides = model.crack.upper, model.crack.lower
    faces = tuple(touching(side, around.ring < around.rings) for side in sides)
    terms = _face_terms(model.mesh.points, faces, around, curve, material.nu)
    return Integral(curve, around, material, matrix, faces, *terms)


def moments(integral: Integral, solution: Solution) -> tuple[Floats, Floats]:
    """The hat-weighted integrals of K (domain, station, m, l), and of T (2, station, l).

    T is from the widest domain, and then from the next.
    """
    loads = solution.u.shape[-1]
    tractions = solution.face_tractions(integral.face_points)
    values = integral.of_displacements @ solution.amplitudes.reshape(-1, loads)
    values += integral.of_tractions @ tractions.reshape(-1, loads)
    for k, loading in enumerate(solution.loadings):
        if loading.in_volume is not None:
            values[:, k] += _volume_loads(integral, solution.space, loading)
    inside = values.reshape(integral.tube.stations, -1, FIELDS, loads)[:, :-1].cumsum(axis=1)
    inside = inside.swapaxes(0, 1)
    k = inside[np.minimum(DOMAINS, integral.tube.rings) - 1, :, :3]
    return k, inside[[-1, -2], :, 3] + _front_stresses(solution, integral.curve, integral.material)


def _volume_loads(integral: Integral, space: Space, loading: Loading) -> Floats:
    """(group field). On a crack's face, the stress of the strain alone is higher by beta T."""
    material = integral.material
    terms = body_terms(space, integral.tube, line_of(integral.curve), material, loading)
    if loading.temperature is None:
        return terms
    heat = np.concatenate([space.on_faces(side) @ loading.temperature for side in integral.faces])
    tractions = -material.thermal * heat[:, None] * integral.face_normals
    return terms + integral.of_tractions @ tractions.ravel()


def quoted_rows(integral: Integral, weights: Floats) -> sparse.csr_array:
    """The sums (p m, group field) of the quoted K's moments, with weights (m, p, station)."""
    inside = np.arange(integral.tube.rings + 1) < min(DOMAINS[0], integral.tube.rings)
    fields = np.eye(3, FIELDS)
    parts = (
        sparse.kron(weights[m], np.kron(inside[None], fields * (np.arange(FIELDS) == m)), "csr")
        for m in range(3)
    )
    return sparse.csr_array(sum(parts))


def k_rows(integral: Integral, weights: Floats) -> sparse.csr_array:
    """From displacements to sums (p m) of the moments of K, with weights (m, p, station).

    What a load on the faces adds is left out.
    """
    sums = quoted_rows(integral, weights)
    return sparse.csr_array(sums.tobsr((3, FIELDS)) @ integral.of_displacements)


def _front_stresses(solution: Solution, curve: FrontCurve, material: Elastic) -> Floats:
    """The moments (station, l) of what T has beyond its integral: nu E' strain33 + stress22."""
    u, weights = curve.quadrature
    slopes = curve.interpolate(solution.u[curve.front.nodes], u, slope=True)
    along = curve.interpolate(curve.nodes, u, slope=True)
    strain = np.einsum("gi,gil->gl", along, slopes) / curve.speed(u)[:, None] ** 2
    upward = curve.front.up * curve.axes(u)[:, 1]
    pressure = np.einsum("gi,gil->gl", upward, solution.face_tractions(curve.points(u)))
    return weights @ (material.nu * material.moduli[0] * strain - pressure)


def _volume_terms(space: Space, tube: Tube, line: Line, material: Elastic) -> sparse.bsr_array:
    rows = [tube.groups(block[:, : element.corners]) for element, block in tube.cells.items()]
    numbers = [space.numbered(element, block)[0] for element, block in tube.cells.items()]
    matrix = empty_matrix(rows, numbers, (tube.group_count, space.size), FIELDS)

    def add(element: Element, cells: Ints, tables: Tables, data: Floats) -> None:
        for_k = tube.ring[cells].min(axis=1) < max(DOMAINS)
        storage = matrix.indptr, matrix.indices, data
        for block, first_field in ((cells[for_k], 0), (cells[~for_k], 3)):  # further out, only T
            groups = tube.groups(block[:, : element.corners])
            functions = space.numbered(element, block)
            nodes = np.ascontiguousarray(block)
            arguments = space.points, nodes, functions, groups, tube.places(block), tables, line
            over_rows(add_cells, matrix.indptr, *arguments, material.nu, first_field, storage)

    for element, block in tube.cells.items():
        add(element, block, _inside(space, element), matrix.data)
    for element, side, block, parity in tube.boundary:
        terms = np.zeros_like(matrix.data) if parity else matrix.data
        add(element, block, _on_side(space, element, side), terms)
        if parity:
            # An even field's term cancels that of its image. The cells' stresses would not show it.
            matrix.data += terms * (parity * PARITIES < 0)[:, None]
    for element, side, block, _ in tube.wake:
        add(element, block, _on_side(space, element, side, stressed=0.0), matrix.data)
    matrix.data *= material.mu
    return matrix


def _inside(space: Space, element: Element) -> Tables:
    at, weights = space.rule(element)
    q, slopes = element.linear.values(at), element.linear.gradients(at)
    shapes = element.shape.values(at), space.basis(element).gradients(at)
    return *shapes, q * weights[:, None], slopes * weights[:, None, None], 1.0


def _on_side(space: Space, element: Element, side: int, stressed: float = 1.0) -> Tables:
    face, nodes = element.faces[side]
    corners = element.shape.nodes[nodes[: face.corners]]
    on_face, weights = face.rule(FACE_ORDER)
    at = face.linear.values(on_face) @ corners
    tangents = np.einsum("gaj,ai->jgi", face.linear.gradients(on_face), corners)
    outward = np.cross(*tangents) * weights[:, None]
    q = element.linear.values(at)
    shapes = element.shape.values(at), space.basis(element).gradients(at)
    return *shapes, 0 * q, -q[..., None] * outward[:, None], stressed


def _face_terms(
    points: Floats, sides: tuple[Cells, ...], tube: Tube, curve: FrontCurve, nu: float
) -> tuple[Floats, Floats, sparse.csr_array]:
    """Each face adds -traction_i A_i1 q to K's moments. On a plane, A is 1 / sqrt(2 pi r)."""
    line, places, normals, matrices = line_of(curve), [], [], []
    for faces, way in zip(sides, (1, -1), strict=True):
        for element, block in faces.items():
            on, corners = surface(points, {element: block}), block[:, : element.corners]
            q = np.tile(element.linear.values(element.rule(FACE_ORDER)[0]), (len(block), 1))
            corners = np.repeat(corners, len(q) // len(block), axis=0)
            u, x1, x2 = project_all(on.points, tube.station[corners[:, 0]].astype(float), line).T
            aux = _along_e1(
                np.c_[-np.abs(x1), x2 * curve.front.is_curved], way * curve.front.up, nu
            )
            aux = aux @ curve.axes(u.clip(0, curve.segments))
            values = np.einsum("g,ga,gmi->gami", -way * on.areas, q, aux)
            rows = FIELDS * tube.groups(corners)[:, :, None, None] + np.arange(3)[:, None]
            columns = 3 * np.arange(len(q))[:, None, None, None] + np.arange(3)
            indices = tuple(index.ravel() for index in np.broadcast_arrays(rows, columns))
            shape = FIELDS * tube.group_count, 3 * len(q)
            matrices.append(sparse.csr_array((values.ravel(), indices), shape=shape))
            places.append(on.points)
            normals.append(-way * on.normals)
    return np.vstack(places), np.vstack(normals), sparse.hstack(matrices, format="csr")


@kernel
def _along_e1(places: Floats, side: float, nu: float) -> Floats:
    """A_i1 (g, m, i) at some x1 and x2 (g, 2)."""
    found, aux = np.empty((len(places), 3, 3)), np.empty((FIELDS, 3, 2))
    for g in range(len(places)):
        auxiliary_gradients(places[g, 0], places[g, 1], side, nu, aux)
        for m in range(3):
            for i in range(3):
                found[g, m, i] = aux[m, i, 0]
    return found
