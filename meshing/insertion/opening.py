"""Telling the cells apart on the two sides of a crack or of an interface."""

import numpy as np

from fem.arrays import Floats, Ints, Mask
from fem.crack import parted
from fem.errors import ComputeError
from fem.mesh import Cells, Mesh, components, corner_keys, edges_of_each, node_mask, touching
from meshing.cracks.surface import Surface


def opened(mesh: Mesh, faces: Cells, on_front: Mask, surface: Surface) -> tuple[Mesh, Cells, Cells]:
    """The mesh with copies of the faces' nodes below them, and the upper and lower faces."""
    on_crack = node_mask(faces, len(mesh.points))
    split = on_crack & ~on_front
    near, heights = node_mask(touching(mesh.cells, split), len(split)), np.zeros(len(split))
    heights[near] = surface.heights(mesh.points[near])
    below = _below(mesh, on_crack, split, heights)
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


def regions_between(cells: Cells, walls: Ints) -> Ints:
    """For each cell, the number of the region that triangles (t, 3) leave it in."""
    if not len(walls):
        return np.zeros(sum(map(len, cells.values())), np.int64)
    keys, owners, start = [], [], 0
    for element, block in cells.items():
        keys += [corner_keys(block[:, nodes[: face.corners]]) for face, nodes in element.faces]
        owners += [start + np.arange(len(block))] * len(element.faces)
        start += len(block)
    faces, of_walls = np.concatenate(keys), corner_keys(walls)
    if np.count_nonzero(np.isin(faces, of_walls)) != 2 * len(walls):
        raise ComputeError("the tetrahedra do not follow the faces between the solids")
    pairs = np.c_[np.concatenate(owners), start + np.unique(faces, return_inverse=True)[1]]
    return components(pairs[~np.isin(faces, of_walls)], start + len(faces))[:start]
