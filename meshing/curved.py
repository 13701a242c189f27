"""Cracks with a curved front: the crack's plane is meshed and then swept along its normal.

The rosette follows the front inside a box. Every other cell of the plane becomes a column of
layers, which start at the height of the box nearby and grow from there.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from fem.arrays import Field, Floats
from fem.elements import QUAD8
from meshing.band import Band
from meshing.fill import Region, fill, line_seeds
from meshing.resolution import Resolution, graded_count
from meshing.rosette import half_rosette
from meshing.soup import (
    Soup,
    anticlockwise,
    grid,
    join,
    right_handed,
    rim,
    sweep,
    with_middles,
)
from meshing.weld import Part


@dataclass(frozen=True)
class Layers:
    """How the plane is swept."""

    top: Field  # y of the last face, over points (x, z)
    size: Field  # the thickness of a layer at y, both as shares of `top`
    far: float | None = None  # the box's share of `top` on the side x = max, if that must be level


@dataclass(frozen=True)
class Block:
    part: Part
    outline: Floats  # x and y of the faces on the side x = max, where the layers are level
    levels: Floats  # z of the corner nodes on that side


def ellipse(length: float, depth: float, thickness: float) -> Field:
    """The front with these semi-axes in x and z, from z = 0 to x = 0 or to z = thickness."""
    end = np.arcsin(min(1.0, thickness / depth))
    return lambda u: np.stack([length * np.cos(end * u), depth * np.sin(end * u)], axis=-1)


def curved_crack(
    band: Band, size: Floats, seeds: Floats, layers: Layers, resolution: Resolution
) -> Block:
    """The block on the upper side of the plane y = 0, for 0 <= (x, z) <= size."""
    side = (resolution.sectors + 2) // 4
    across = np.linspace(-1, 1, resolution.sectors - 2 * side + 1)
    radii = resolution.radii(band.tip)
    tube = _tube(band, half_rosette(_box(side, across), radii))

    lid = band.width[:, None] * across
    behind, ahead = (_skirt(band.width, reach, resolution) for reach in band.reach.T)
    corners = np.arange(0, len(band.width), 2)[:, None]
    columns = np.c_[-behind[:, :0:-1], lid, ahead[:, 1:]]
    table = band.at(corners, columns[::2])
    # Away from the front a free surface needs no thin cells, so the band's are not continued.
    sides = [
        line_seeds(table[:, k], 0.8 * resolution.growth * abs(columns[1::2, k])) for k in (0, -1)
    ]
    region = Region(np.zeros(2), size, patches=(rim(table),))
    skirts = join(_strip(band, -behind), _strip(band, ahead))
    outside = join(
        skirts, fill(region, np.vstack([seeds, *sides]), 0.8 * resolution.growth, size[1])
    )
    box = _box_height(band, lid, size, layers)

    plane = join(_strip(band, lid), outside)
    growing, end = _growing(plane, box, layers.size), np.array([size[0], 0])
    beside = _columns(outside, lambda p: np.linspace(0, box(p), side + 1), layers.top)
    cells = join(tube, beside, _columns(plane, growing, layers.top))
    front = _lift(band.points, np.zeros(len(band.points)))
    wake = _lift(band.at(np.array([0]), -band.width[:1]), np.zeros(1))

    shares = np.r_[np.linspace(0, box(end), side + 1)[:-1], growing(end)]
    x, z = np.concatenate([b[:, : e.corners].reshape(-1, 2) for e, b in outside.items()]).T
    return Block(
        Part(cells, front, wake, np.array([0.0, 1.0, 0.0]), len(radii)),
        np.c_[np.full(len(shares), size[0]), shares * layers.top(end)],
        np.unique(z[x > size[0] * (1 - 1e-9)]),
    )


def _lift(points: Floats, y: Floats) -> Floats:
    return np.stack(np.broadcast_arrays(points[..., 0], y, points[..., 1]), axis=-1)


def _box(side: int, across: Floats) -> Floats:
    """The outline of the upper half of a square, from ahead of the front to behind it."""
    rise = np.arange(side) / side
    return np.c_[
        np.r_[np.ones(side), across[::-1], -np.ones(side)],
        np.r_[rise, np.ones(len(across)), rise[::-1]],
    ]


def _tube(band: Band, section: Soup) -> Soup:
    nodes = np.arange(len(band.width))[:, None, None]
    width = band.width[nodes]
    return right_handed(
        sweep(section, lambda p: _lift(band.at(nodes, width * p[..., 0]), width * p[..., 1]))
    )


def _skirt(width: Floats, reach: Floats, resolution: Resolution) -> Floats:
    """Distances (p, columns) of cells that bridge from a narrow box to long front segments."""
    columns = round(np.log(np.max(reach / width)) / resolution.growth - 0.2)
    return np.geomspace(width, np.maximum(reach, 1.45 * width), max(columns, 0) + 1, axis=1)


def _strip(band: Band, offsets: Floats) -> Soup:
    """The cells between lines that run at `offsets` (p, lines) from the front."""
    table = with_middles(offsets.T).T
    indices = np.mgrid[0 : table.shape[0] : 2, 0 : table.shape[1] : 2].transpose(1, 2, 0)
    node, line = np.rint(grid(indices)[QUAD8]).astype(int).transpose(2, 0, 1)
    return anticlockwise({QUAD8: band.at(node, table[node, line])})


def _box_height(band: Band, lid: Floats, size: Floats, layers: Layers) -> Field:
    """The box's height over `top`, continued over the plane by inverse-distance weighting."""
    known = band.at(np.arange(0, len(lid), 2)[:, None], lid[::2]).reshape(-1, 2)
    shares = np.repeat(band.width[::2], lid.shape[1]) / layers.top(known)
    start = known[:, 0].max()

    def height(points: Floats) -> Floats:
        squares = cdist(points.reshape(-1, 2), known, "sqeuclidean") + 1e-30 * (size @ size)
        weights = (squares.min(axis=1, keepdims=True) / squares) ** 1.5
        near = np.exp(weights @ np.log(shares) / weights.sum(axis=1)).reshape(points.shape[:-1])
        if layers.far is None:
            return near
        return near + (layers.far - near) * ((points[..., 0] - start) / (size[0] - start)).clip(0)

    return height


def _columns(sheet: Soup, faces: Field, top: Field) -> Soup:
    """The cells between faces, given as shares (face, c, a) of `top` over a sheet's corners."""

    def place(points: Floats) -> Floats:
        shares = with_middles(faces(points[:, : points.shape[1] // 2]))
        middles = (shares + np.roll(shares, -1, axis=2)) / 2
        return _lift(points, np.concatenate([shares, middles], axis=2) * top(points))

    return right_handed(sweep(sheet, place))


def _growing(plane: Soup, box: Field, size: Field) -> Field:
    """The faces of the layers from the box's height to the top.

    They level out as soon as they can: in a thin plate, tapered cells cannot bend.
    """
    heights = np.concatenate([box(block).ravel() for block in plane.values()])
    shares, counts = graded_count(heights.min(), 1, size)
    level = np.linspace(0, counts[-1], max(1, int(np.ceil(counts[-1] - 0.01))) + 1)
    reach = min(counts[-1], 2 * np.interp(heights.max(), shares, counts) + 1e-9)
    fade = (1 - level / reach).clip(0)

    def faces(points: Floats) -> Floats:
        lead = np.multiply.outer(fade, np.interp(box(points), shares, counts))
        return np.interp((lead.T + level).T, counts, shares)

    return faces
