"""Putting the nodes of a mesh that a crack's plane just misses into that plane."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fem.mesh import edges
from meshing.cracks.outline import Outline
from meshing.cutting.cuts import SNAP
from meshing.imported.raw import RawMesh, in_sums


def snapped(raw: RawMesh, outlines: Sequence[Outline]) -> RawMesh:
    """Beside an edge that a plane just misses, a sliver of the surface is too thin to mesh."""
    points, lines = raw.points.copy(), edges(raw.cells)
    room = np.full(len(points), np.inf)
    np.minimum.at(
        room, lines, np.linalg.norm(np.subtract(*points[lines[:, :2].T]), axis=1)[:, None]
    )
    room[in_sums(raw)] = 0
    for outline in (each for each in outlines if each.surface.is_plane):
        heights = outline.surface.heights(points)
        near = np.abs(heights) < np.minimum(SNAP * outline.sizes.min(), 0.01 * room)
        points[near] -= np.outer(heights[near], outline.surface.normal)
        room[near] = 0
    return replace(raw, points=points)
