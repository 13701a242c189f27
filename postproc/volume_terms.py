"""What gravity, spin and temperature add to the interaction integral.

The integral takes its stress from the strain alone. That stress is in balance with the body force
f - beta grad T, which adds -(f - beta grad T)_i A_i1 q to the integrand.
"""

import numpy as np

from fem.arrays import Floats, Ints
from fem.jit import kernel
from fem.loads import Loading
from fem.mapping import invert_jacobian
from fem.material import Elastic
from fem.space import Space
from fem.volume_loads import body_forces
from postproc.auxiliary import FIELDS, auxiliary_gradients
from postproc.domains import Tube
from postproc.front_axes import Line, project


def body_terms(space: Space, tube: Tube, line: Line, material: Elastic, loading: Loading) -> Floats:
    """(group field)."""
    terms = np.zeros((tube.group_count, FIELDS))
    heat = np.zeros(space.size) if loading.temperature is None else loading.temperature
    for element, block in tube.cells.items():
        (at, weights), (numbers, signs) = space.rule(element), space.numbered(element, block)
        q = element.linear.values(at) * weights[:, None]
        slopes = np.ascontiguousarray(space.basis(element).gradients(at))
        tables = element.shape.values(at), slopes, q
        loads = (
            body_forces(material, loading.inertia, element, block),
            np.ascontiguousarray(material.thermal * signs * heat[numbers]),
        )
        groups = np.ascontiguousarray(tube.groups(block[:, : element.corners]))
        cells = np.ascontiguousarray(block), groups, tube.places(block)
        _add_cells(space.points, cells, tables, loads, line, material.nu, terms)
    return terms.ravel()


@kernel
def _add_cells(
    points: Floats,
    cells: tuple[Ints, Ints, Floats],
    tables: tuple[Floats, Floats, Floats],
    loads: tuple[Floats, Floats],
    line: Line,
    nu: float,
    terms: Floats,
) -> None:
    (block, groups, places), (shapes, slopes, weights), (body, heat) = cells, tables, loads
    x, rise, force, turns = np.empty(3), np.empty(3), np.empty(3), np.empty(3)
    inverse, axes, aux = np.empty((3, 3)), np.empty((3, 3)), np.empty((FIELDS, 3, 2))
    for c in range(len(block)):
        u = places[c, 0]
        for g in range(len(shapes)):
            volume = invert_jacobian(points, block[c], slopes[g], inverse)
            for i in range(3):
                x[i] = rise[i] = force[i] = 0.0
                for a in range(block.shape[1]):
                    x[i] += shapes[g, a] * points[block[c, a], i]
                for b in range(heat.shape[1]):
                    rise[i] += slopes[g, b, i] * heat[c, b]
            u, x1, x2 = project(x, u, line, axes, turns)
            auxiliary_gradients(x1, x2, places[c, 1], nu, aux)
            for i in range(3):
                own = body[c, i, 3]
                for j in range(3):
                    own += body[c, i, j] * x[j] - rise[j] * inverse[j, i]
                for j in range(3):
                    force[j] += axes[j, i] * own
            for m in range(FIELDS):
                work = force[0] * aux[m, 0, 0] + force[1] * aux[m, 1, 0] + force[2] * aux[m, 2, 0]
                for a in range(groups.shape[1]):
                    terms[groups[c, a], m] -= volume * weights[g, a] * work
