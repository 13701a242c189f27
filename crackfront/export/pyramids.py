"""Pyramids as pairs of tetrahedra, for solvers that have none."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fem.arrays import Floats, Ints
from fem.elements import PYRAMID13, QUAD8, TET10
from fem.mesh import Cells, cell_keys, gather

# Node 13 is new, at the middle of the base's diagonal from 0 to 2.
_HALVES = [[0, 1, 2, 4, 5, 6, 13, 9, 10, 11], [0, 2, 3, 4, 13, 7, 8, 9, 11, 12]]
_BASE = [0, 1, 2, 3, 5, 6, 7, 8]
_SHARES = QUAD8.shape.values(np.array([[0.5, 0.5]]))[0]


class Split(NamedTuple):
    points: Floats  # the old ones, and then one for each pyramid
    cells: Cells
    bases: Ints  # (pyramid, 8)
    halves: Ints  # (2 pyramid), their `cell_keys`
    pyramids: Ints  # the same of the pyramid that each is from

    def extended(self, values: Floats) -> Floats:
        """Nodal values, with those of the new nodes."""
        return np.concatenate([values, np.einsum("a,pa...->p...", _SHARES, values[self.bases])])

    def origins(self, keys: Ints) -> Ints:
        """From the `cell_keys` of its cells to those of the cells that they are from."""
        if not len(self.halves):
            return keys
        order = np.argsort(self.halves)
        at = order[np.searchsorted(self.halves, keys, sorter=order).clip(max=len(order) - 1)]
        return np.where(self.halves[at] == keys, self.pyramids[at], keys)


def without_pyramids(points: Floats, cells: Cells) -> Split:
    pyramids = cells.get(PYRAMID13, np.empty((0, 13), np.int64))
    nodes, bases = np.c_[pyramids, len(points) + np.arange(len(pyramids))], pyramids[:, _BASE]
    others = [(element, block) for element, block in cells.items() if element is not PYRAMID13]
    halves = nodes[:, _HALVES].reshape(-1, 10)
    return Split(
        np.vstack([points, _SHARES @ points[bases]]),
        gather([*others, (TET10, halves)]),
        bases,
        cell_keys(TET10, halves),
        cell_keys(PYRAMID13, pyramids).repeat(2),
    )


def ties(split: Split) -> Iterator[list[tuple[int, float]]]:
    """Sums of displacements, by their rows, that are zero: each new node moves with its base."""
    for node, base in enumerate(split.bases, len(split.points) - len(split.bases)):
        for i in range(3):
            yield [(3 * node + i, -1.0), *zip(3 * base + i, _SHARES, strict=True)]
