"""Giving each side of a crack its own nodes."""

import numpy as np

from fem.arrays import Floats, Mask
from fem.crack import parted
from fem.errors import ComputeError
from fem.mesh import Cells, Mesh, components, edges_of_each, node_mask


def opened(mesh: Mesh, faces: Cells, on_front: Mask, normal: Floats) -> tuple[Mesh, Cells, Cells]:
    """The mesh with copies of the faces' nodes below them, and the upper and lower faces."""
    on_crack = node_mask(faces, len(mesh.points))
    split = on_crack & ~on_front
    below = _below(mesh, on_crack, split, (mesh.points - mesh.points[split.argmax()]) @ normal)
    whole, upper, lower = parted(mesh, split, on_crack & on_front, below)
    if not all(len(side.get(e, ())) == len(b) for side in (upper, lower) for e, b in faces.items()):
        raise ComputeError("the tetrahedra do not follow the crack")
    return whole, upper, lower


def _below(mesh: Mesh, on_crack: Mask, split: Mask, heights: Floats) -> Cells:
    """Cells that share an edge off the crack are on one side of it.

    Their own height would not do: at a notch, the solid of one side may cross the crack's plane.
    """
    blocks, lines = list(mesh.cells.values()), edges_of_each(mesh.cells)
    counts = np.concatenate([np.full(len(b), len(e.edges)) for e, b in mesh.cells.items()])
    owners, total = np.repeat(np.arange(len(counts)), counts), len(counts)
    leaving = split[lines[:, :2]].any(axis=1) & ~on_crack[lines[:, 2]]
    sides = components(np.c_[owners, total + lines[:, 2]][leaving], total + len(split))[:total]
    votes = np.concatenate([np.sign(heights[block].mean(axis=1)) for block in blocks])
    below = np.bincount(sides, votes)[sides] < 0
    parts = np.split(below, np.cumsum([len(block) for block in blocks])[:-1])
    return dict(zip(mesh.cells, parts, strict=True))
