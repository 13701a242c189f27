"""Mirror symmetry: any load on a symmetric body, solved on a half, a quarter or an eighth.

A load is the sum of parts that are each even or odd about every mirror. Each part is a
problem on the unmirrored cells alone, with its own conditions on the mirror planes.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import sparse

from fem.arrays import Floats, Ints
from fem.mesh import Cells

Parity = tuple[int, ...]
"""+1 (even) or -1 (odd) for each mirror."""


@dataclass(frozen=True)
class Mirror:
    axis: int
    image: Ints  # (n), the mirror image of each node


def parities(mirrors: tuple[Mirror, ...]) -> list[Parity]:
    return list(product((1, -1), repeat=len(mirrors)))


def is_even(forces: Floats, mirror: Mirror) -> bool:
    image = forces[mirror.image] * np.where(np.arange(3) == mirror.axis, -1, 1)
    return bool(np.abs(image - forces).sum() <= 1e-10 * np.abs(forces).sum())


def unmirrored(cells: Cells, mirrors: tuple[Mirror, ...]) -> Cells:
    """The cells that the others are images of. They come first in each block."""
    return {element: block[: len(block) >> len(mirrors)] for element, block in cells.items()}


def expansion(
    nodes: Ints, size: int, mirrors: tuple[Mirror, ...], parity: Parity
) -> sparse.csc_array:
    """The matrix that continues displacements of `nodes` to all `size` nodes with this parity.

    Where the parity holds a displacement on a mirror plane at zero, its column is empty.
    """
    targets, signs = nodes[None], np.ones((1, 3))
    for mirror, sign in zip(mirrors, parity, strict=True):
        targets = np.vstack([targets, mirror.image[targets]])
        signs = np.vstack([signs, signs * np.where(np.arange(3) == mirror.axis, -sign, sign)])
    rows = 3 * targets[:, :, None] + np.arange(3)
    columns = np.broadcast_to(np.arange(3 * len(nodes)).reshape(-1, 3), rows.shape)
    values = np.broadcast_to(signs[:, None], rows.shape)
    matrix = sparse.csc_array(
        (values.ravel(), (rows.ravel(), columns.ravel())), shape=(3 * size, 3 * len(nodes))
    )
    matrix.eliminate_zeros()
    matrix.data = np.sign(matrix.data)
    return matrix
