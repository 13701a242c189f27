"""A plate with a hole and no crack, with a polar grid around the bore for smooth stresses."""

from dataclasses import replace

import numpy as np

from fem.arrays import Floats
from fem.model import Model
from meshing.fill import Region, fill, line_seeds, plate_seeds
from meshing.geometry import bore, ends
from meshing.resolution import Resolution, divide
from meshing.soup import anticlockwise, extrude, grid, join, moved
from meshing.weld import weld_uncracked


def uncracked_plate(plate: Region, thickness: float, reach: float, resolution: Resolution) -> Model:
    """The mesh, fine up to `reach` from the bore."""
    radius, nearest = plate.holes[0].radius, min(*plate.high, *-plate.low)
    outer = radius + min(max(1.2 * reach, 0.5 * radius), 0.7 * (nearest - radius))
    turn = min(0.12 * resolution.step, 0.3 * resolution.step * np.sqrt(nearest / outer - 1))
    angles = divide(
        -np.pi / 2, np.pi / 2, lambda a: np.minimum(turn, 0.5 * resolution.bore_turn(a))
    )
    first = 0.4 * min(radius * np.diff(angles).min(), resolution.step * reach / 4)
    radii = divide(
        radius,
        outer,
        lambda r: np.minimum(first + 0.3 * resolution.step * (r - radius), 1.5 * turn * r),
    )

    def polar(points: Floats) -> Floats:
        return points[..., :1] * np.stack([np.cos(points[..., 1]), np.sin(points[..., 1])], axis=-1)

    table = np.stack(np.broadcast_arrays(radii[:, None], angles), axis=-1)
    edge = polar(table[-1])
    outline = np.vstack([edge, edge[-2:0:-1] * [-1, 1]])
    bare = replace(plate, holes=())
    region = replace(bare, low=plate.low * [0, 1], patches=(outline,))
    seeds = np.vstack([line_seeds(edge), plate_seeds(bare, resolution)])
    plan = join(
        anticlockwise(moved(grid(table), polar)),
        fill(region, seeds, 0.35 * resolution.growth, thickness),
    )

    surface = 0.15 * resolution.step * min(thickness, radius)
    levels = divide(
        thickness / 2, thickness, lambda z: surface + 0.6 * resolution.growth * (thickness - z)
    )
    surfaces = ends(plate) | {"bore": bore(plate.holes[0])}
    return weld_uncracked(extrude(plan, levels), {0: 0.0, 2: thickness / 2}, surfaces)
