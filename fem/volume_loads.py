"""The forces of gravity, spin and temperature.

With beta = E alpha / (1 - 2 nu), the stress is that of the strain less beta T. So a temperature
puts the integral of beta T grad N on each function N, which is in balance whatever the rule.
"""

from collections.abc import Sequence

import numpy as np

from fem.arrays import Floats, Ints
from fem.elements import Element
from fem.jit import kernel, over_rows, thread_count
from fem.loads import Inertia, Loading, Steep
from fem.mapping import invert_jacobian
from fem.material import Materials, of_cells
from fem.mesh import Cells, cell_keys
from fem.space import Space
from fem.temperature import in_cells


def volume_loading(
    space: Space,
    cells: Cells,
    materials: Materials,
    inertia: Sequence[Inertia] = (),
    temperature: Floats | None = None,
    steep: tuple[Steep, ...] = (),
) -> Loading:
    amplitudes = np.zeros(space.size) if temperature is None else temperature
    sums = np.zeros((thread_count(), 2, space.size, 3))  # each thread has its own
    for element, block in cells.items():
        (at, weights), basis = space.rule(element), space.basis(element)
        tables = element.shape.values(at), basis.values(at), basis.gradients(at), weights
        loads = (
            of_cells(materials, element, block, "thermal")[:, 0],
            body_forces(materials, inertia, element, block),
        )
        heat = np.ascontiguousarray(heat_in(space, element, block, amplitudes, steep))
        functions = tuple(map(np.ascontiguousarray, space.numbered(element, block)))
        arguments = space.points, functions, tuple(map(np.ascontiguousarray, tables)), loads, heat
        over_rows(_add_cells, np.arange(len(sums) + 1), *arguments, sums)
    forces = sums.sum(axis=0)
    nodal = forces[0, : len(space.points)]
    return Loading(
        nodal, inertia=tuple(inertia), temperature=temperature, in_volume=forces, steep=steep
    )


def heat_in(
    space: Space, element: Element, block: Ints, amplitudes: Floats, steep: Sequence[Steep]
) -> Floats:
    heat = in_cells(space, element, block, amplitudes)
    for each in (each for each in steep if each.element is element):
        _, here, there = np.intersect1d(cell_keys(element, block), each.cells, return_indices=True)
        heat[here] += each.amplitudes[there]
    return heat


def body_forces(
    materials: Materials, inertia: Sequence[Inertia], element: Element, block: Ints
) -> Floats:
    """In each cell, the matrix (c, i, 4) from (x, y, z, 1) to the force on a unit of volume."""
    found = np.zeros((len(block), 3, 4))
    for each in inertia:
        feels = (
            slice(None) if each.cells is None else np.isin(cell_keys(element, block), each.cells)
        )
        found[feels] += each.matrix
    return found * of_cells(materials, element, block, "density")[..., None]


@kernel
def _add_cells(
    first: int,
    last: int,
    points: Floats,
    functions: tuple[Ints, Floats],
    tables: tuple[Floats, Floats, Floats, Floats],
    loads: tuple[Floats, Floats],
    heat: Floats,
    sums: Floats,
) -> None:
    (numbers, signs), (shapes, values, slopes, weights), (thermal, body) = functions, tables, loads
    nodes, size = shapes.shape[1], values.shape[1]
    inverse, x, force, own = np.empty((3, 3)), np.empty(3), np.empty(3), np.empty((2, size, 3))
    for share in range(first, last):
        for c in range(len(numbers) * share // len(sums), len(numbers) * (share + 1) // len(sums)):
            own.fill(0.0)
            for g in range(len(weights)):
                volume = weights[g] * invert_jacobian(
                    points, numbers[c, :nodes], slopes[g], inverse
                )
                x.fill(0.0)
                of_nodes = of_modes = 0.0
                for a in range(nodes):
                    for i in range(3):
                        x[i] += shapes[g, a] * points[numbers[c, a], i]
                for b in range(size):
                    of_nodes += values[g, b] * heat[c, 0, b]
                    of_modes += values[g, b] * heat[c, 1, b]
                for i in range(3):
                    row = body[c, i]
                    force[i] = row[0] * x[0] + row[1] * x[1] + row[2] * x[2] + row[3]
                for b in range(size):
                    for i in range(3):
                        slope = thermal[c] * (
                            slopes[g, b, 0] * inverse[0, i]
                            + slopes[g, b, 1] * inverse[1, i]
                            + slopes[g, b, 2] * inverse[2, i]
                        )
                        own[0, b, i] += volume * (of_nodes * slope + force[i] * values[g, b])
                        own[1, b, i] += volume * of_modes * slope
            for part in range(2):
                for b in range(size):
                    for i in range(3):
                        sums[share, part, numbers[c, b], i] += signs[c, b] * own[part, b, i]
