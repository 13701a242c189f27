"""Putting a crack's plane exactly through an edge that rounded numbers have made it just miss."""

from dataclasses import replace

import numpy as np

from meshing.cad.solid import Solid
from meshing.cracks.outline import Outline
from meshing.cracks.surface import Surface

_SHIFT = 1e-3  # of the crack's smaller size, that it may move
_TILT = 2e-3  # radians that it may turn
_EXACT = 1e-10  # of the solid's size
_SAMPLES = np.linspace(0, 1, 17)


def snapped(solid: Solid, outline: Outline) -> Outline:
    """Beside a toe or a fillet's edge, a sliver of the surface would be too thin to mesh."""
    reach, shift = outline.sizes.max(), _SHIFT * outline.sizes.min()
    near = [np.empty((0, 3))]
    for edge in solid.edges(solid.skin()):
        if solid.to_box(1, edge, outline.centre) < reach:
            local = (solid.along(edge, _SAMPLES) - outline.centre) @ outline.surface.axes.T
            level = np.abs(local[:, 1]) < shift + _TILT * np.linalg.norm(local, axis=1)
            if level.all() and solid.to_edge(edge, outline.centre) < reach:
                near.append(local)
    x, heights, z = np.vstack(near).T
    if not np.any(np.abs(heights) > _EXACT * solid.size):
        return outline
    # In these units, the least change that fits is the one with the least norm.
    terms = np.c_[np.full(len(x), shift), _TILT * x, _TILT * z]
    shares = np.linalg.lstsq(terms, heights, rcond=1e-7)[0]
    left = np.abs(terms @ shares - heights).max()
    if np.abs(shares).max() > 1 or left > 10 * _EXACT * solid.size:
        return outline
    normal = np.array([-_TILT * shares[1], 1, -_TILT * shares[2]]) @ outline.surface.axes
    frame, signs = np.linalg.qr(
        np.array([normal, outline.surface.axes[0], outline.surface.axes[2]]).T
    )
    axes = (frame * np.sign(np.diag(signs))).T[[1, 0, 2]]
    return replace(
        outline, surface=Surface(outline.centre + shift * shares[0] * outline.surface.normal, axes)
    )
