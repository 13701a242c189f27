"""Mirror symmetry: any load on a symmetric body, solved on a half, a quarter or an eighth.

A load is the sum of parts that are each even or odd about every mirror. Each part is a
problem on the unmirrored cells alone, with its own conditions on the mirror planes.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy import sparse

from fem.arrays import Floats, Ints, Mask
from fem.loads import Loading, Patch, total
from fem.mesh import Cells, Mesh

Parity = tuple[int, ...]
"""+1 (even) or -1 (odd) for each mirror."""


@dataclass(frozen=True)
class Mirror:
    normal: Floats
    image: Ints  # (n), the mirror image of each node

    @property
    def matrix(self) -> Floats:
        return np.eye(3) - 2 * np.outer(self.normal, self.normal)


def reflect(mesh: Mesh, normal: Floats, position: float, shared: Mask) -> tuple[Mesh, Ints]:
    """The mesh with its image in a plane, and the old node that each node stems from.

    The two halves have the `shared` nodes in common, which are put exactly on the plane.
    """
    size, height, off = len(mesh.points), mesh.points @ normal - position, ~shared
    image = np.where(off, size + np.cumsum(off) - 1, np.arange(size))
    source = np.r_[np.arange(size), np.flatnonzero(off)]
    points = mesh.points[source] - np.outer(np.r_[height * ~off, 2 * height[off]], normal)
    cells = {e: np.vstack([block, image[block[:, e.flip]]]) for e, block in mesh.cells.items()}
    return Mesh(points, cells), source


def mirror_of(mesh: Mesh, normal: Floats, number: int = 0, count: int = 1) -> Mirror:
    """The mirror of one of a mesh's `count` reflections.

    The nodes are paired through their cells, since the two crack faces lie in one place.
    """
    image = np.empty(len(mesh.points), dtype=np.int64)
    for element, block in mesh.cells.items():
        copies = block.reshape(2**count, -1, block.shape[1])
        image[copies] = copies[np.arange(2**count) ^ (1 << number)][:, :, element.flip]
    return Mirror(normal, image)


def parities(mirrors: tuple[Mirror, ...]) -> list[Parity]:
    return list(product((1, -1), repeat=len(mirrors)))


def is_even(forces: Floats, mirror: Mirror, slack: float = 1e-10) -> bool:
    image = forces[mirror.image] @ mirror.matrix
    return bool(np.abs(image - forces).sum() <= slack * np.abs(forces).sum())


def unmirrored(cells: Cells, mirrors: tuple[Mirror, ...]) -> Cells:
    """The cells that the others are images of. They come first in each block."""
    return {element: block[: len(block) >> len(mirrors)] for element, block in cells.items()}


def expansion(
    nodes: Ints, size: int, mirrors: tuple[Mirror, ...], parity: Parity
) -> sparse.csr_array:
    """The matrix that continues displacements of `nodes` to all `size` nodes with this parity.

    On a mirror plane it keeps only the part of a displacement that has the parity.
    """
    targets, turns = nodes[None], np.eye(3)[None]
    for mirror, sign in zip(mirrors, parity, strict=True):
        targets = np.vstack([targets, mirror.image[targets]])
        turns = np.vstack([turns, sign * mirror.matrix @ turns])
    copy, i, j = np.nonzero(turns)
    rows, columns = 3 * targets[copy] + i[:, None], 3 * np.arange(len(nodes)) + j[:, None]
    values = turns[copy, i, j][:, None] / np.bincount(targets.ravel())[targets[copy]]
    matrix = sparse.csr_array(
        (values.ravel(), (rows.ravel(), columns.ravel())), shape=(3 * size, 3 * len(nodes))
    )
    matrix.eliminate_zeros()
    return matrix


def with_image(loading: Loading, mirror: Mirror) -> Loading:
    """A load on one half, and its image on the other."""
    patches = (
        Patch({e: mirror.image[b] for e, b in faces.items()}, forces @ mirror.matrix, pressures)
        for faces, forces, pressures in loading.patches
    )
    forces, imposed = loading.forces[mirror.image] @ mirror.matrix, loading.imposed
    if imposed is not None:
        is_image = mirror.image < np.arange(len(imposed))
        imposed = imposed[mirror.image] @ mirror.matrix * is_image[:, None]
    return total([loading, Loading(forces, None, tuple(patches), imposed=imposed)])
