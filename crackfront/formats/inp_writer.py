"""Input decks for CalculiX and Abaqus."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from fem.arrays import Floats, Ints, Mask
from fem.elements import HEX20, TET10, WEDGE15
from fem.material import Elastic
from fem.mesh import Cells, node_mask
from fem.supports import ONE_WAY, free_directions

_TYPES = {HEX20: "C3D20", WEDGE15: "C3D15", TET10: "C3D10"}
_COLLAPSED = [0, 1, 2, 0, 3, 4, 5, 3, 6, 7, 8, 0, 9, 10, 11, 3, 12, 13, 14, 12]


@dataclass(frozen=True)
class DeckStep:
    name: str
    held: Mask  # (n, i)
    forces: Floats  # (n, i)


def mesh_lines(
    points: Floats, cells: Cells, sets: dict[str, Cells | Ints], collapse: Mask | None = None
) -> Iterator[str]:
    """Nodes, elements and sets. Wedges with their edge 0-3 on `collapse` become C3D20."""
    yield "*NODE, NSET=NALL"
    yield from (
        f"{n}, {x:.13e}, {y:.13e}, {z:.13e}" for n, (x, y, z) in enumerate(points.tolist(), 1)
    )
    blocks = []
    for element, block in cells.items():
        if element is WEDGE15 and collapse is not None:
            at_front = collapse[block[:, 12]]
            blocks.append((HEX20, block[at_front][:, _COLLAPSED]))
            block = block[~at_front]
        blocks.append((element, block))
    first = 1
    for element, block in (pair for pair in blocks if len(pair[1])):
        yield f"*ELEMENT, TYPE={_TYPES[element]}, ELSET=EALL"
        for row in np.c_[first + np.arange(len(block)), block + 1].tolist():
            yield ",\n".join(_rows(row))
        first += len(block)

    taken = {"NALL", "EALL"}
    for name, members in sets.items():
        nodes = np.flatnonzero(node_mask(members, len(points)))
        label = re.sub(r"[^A-Z0-9_]", "_", name.upper())[:70]
        label = label if label[:1].isalpha() else f"SET_{label}"
        while label in taken:
            label += "_"
        taken.add(label)
        yield f"*NSET, NSET={label}"
        yield from _rows((nodes + 1).tolist())


def material_lines(material: Elastic) -> Iterator[str]:
    yield "*MATERIAL, NAME=MATERIAL"
    yield "*ELASTIC"
    yield f"{material.E:.13g}, {material.nu:.13g}"
    yield "*SOLID SECTION, ELSET=EALL, MATERIAL=MATERIAL"


def held_axes(held: Floats) -> Mask:
    """Which axes (n, i) lie wholly within the held directions (n, i, j)."""
    return np.diagonal(free_directions(held), axis1=1, axis2=2) < 1e-12


def equation_lines(held: Floats) -> Iterator[str]:
    """Constraints for what is held in directions other than the axes."""
    rest = ~held_axes(held)
    skew = held * rest[:, :, None] * rest[:, None, :]
    for node in np.flatnonzero(np.abs(skew).max(axis=(1, 2)) > ONE_WAY):
        rows = linalg.orth(skew[node], rcond=ONE_WAY).T
        # Each equation's first term is eliminated, so it must be in none of the others.
        leads = linalg.qr(rows, mode="r", pivoting=True)[1][: len(rows)]
        for lead, row in zip(leads, np.linalg.solve(rows[:, leads], rows), strict=True):
            axes = [lead, *(i for i in range(3) if i not in leads and abs(row[i]) > 1e-12)]
            yield f"*EQUATION\n{len(axes)}"
            yield ", ".join(f"{node + 1}, {i + 1}, {row[i]:.13e}" for i in axes)


def link_lines(links: sparse.csr_array) -> Iterator[str]:
    """An equation for each displacement that is a sum of others."""
    for row in np.flatnonzero(links.diagonal() == 0):
        own = slice(*links.indptr[row : row + 2])
        terms = [(int(row), -1.0), *zip(links.indices[own], links.data[own], strict=True)]
        if len(terms) > 1:
            yield from equation(terms)


def equation(terms: list[tuple[int, float]]) -> Iterator[str]:
    """A sum of displacements, by their rows, that is zero. Its first term is eliminated."""
    yield f"*EQUATION\n{len(terms)}"
    for first in range(0, len(terms), 4):
        yield ", ".join(f"{k // 3 + 1}, {k % 3 + 1}, {x:.12e}" for k, x in terms[first : first + 4])


def step_lines(step: DeckStep) -> Iterator[str]:
    yield f"** load {ascii(step.name)[:100]}"
    yield "*STEP\n*STATIC"
    yield "*BOUNDARY, OP=NEW"
    yield from (f"{n}, {i}, {i}" for n, i in (np.argwhere(step.held) + 1).tolist())
    yield "*CLOAD, OP=NEW"
    loaded = (np.abs(step.forces) > 1e-14 * np.abs(step.forces).max()) & ~step.held
    yield from (f"{n + 1}, {i + 1}, {step.forces[n, i]:.13e}" for n, i in np.argwhere(loaded))
    yield "*NODE FILE\nU\n*NODE PRINT, NSET=NALL\nU\n*END STEP"


def _rows(numbers: list[int]) -> Iterable[str]:
    """Sixteen to a line is the most that either program takes."""
    width = 16 if max(numbers, default=0) < 10**6 else 12  # and CalculiX reads 132 characters
    return (", ".join(map(str, numbers[k : k + width])) for k in range(0, len(numbers), width))
