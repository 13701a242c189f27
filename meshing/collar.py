"""A curved crack at a hole: its plane is swept around the bore, and a coarse plate lies outside."""

from dataclasses import replace

import numpy as np

from fem.arrays import Field, Floats
from meshing.band import band
from meshing.curved import Layers, curved_crack
from meshing.fill import Region, fill, line_seeds, plate_seeds
from meshing.resolution import Resolution
from meshing.soup import Soup, extrude, join, moved, right_handed
from meshing.weld import Part, Planes


def distance_to_edge(plate: Region, angles: Floats) -> Floats:
    """From the origin to the plate's edge, in these directions."""
    rays = np.stack([np.cos(angles), np.sin(angles)], axis=-1)
    return 1 / np.maximum(rays / plate.high, rays / plate.low).max(axis=-1)


def collar_crack(
    plate: Region,
    thickness: float,
    front: Field,
    cracks: int,
    planes: Planes,
    resolution: Resolution,
) -> Part:
    """Mesh a plate whose one hole, at the origin, has cracks from its `angle` on."""
    radius, span = plate.holes[0].radius, np.pi / cracks
    angles = plate.holes[0].angle + 2 * span * np.arange(cracks)
    length = float(front(np.linspace(0, 1, 101))[:, 0].max())
    ligament = float(distance_to_edge(plate, angles).min()) - radius - length
    margin = min(max(length, thickness), 0.7 * ligament)
    size = np.array([length + margin, thickness])

    path = band(front, size, (True, True), lambda p: 0.6 * (radius + p[:, 0]), resolution)
    widest = 1.3 * resolution.turn
    layers = Layers(
        lambda p: span * (radius + p[..., 0]),
        lambda share: np.minimum(resolution.growth * share, widest / span),
        far=0.3 * min(margin / (radius + size[0]), widest) / span,
    )
    bore = np.linspace(0, thickness, 20)
    seeds = np.c_[0 * bore, bore, np.full(20, 2 * resolution.turn * radius)]
    block = curved_crack(path, size, seeds, layers, resolution)

    def wrap(angle: float, side: int) -> Field:
        def place(points: Floats) -> Floats:
            x, y, z = np.moveaxis(points, -1, 0)
            theta = angle + side * y / (radius + x)
            r = radius + x * _squeeze(plate, theta, angles, size[0], ligament)
            return np.stack([r * np.cos(theta), r * np.sin(theta), z], axis=-1)

        return place

    collar = [right_handed(moved(block.cells, wrap(a, side))) for a in angles for side in (1, -1)]
    turns, levels = _outer_side(block.cells, size[0])
    outline = np.vstack(
        [wrap(a, 1)(np.c_[np.full(len(turns), size[0]), turns, 0 * turns])[:, :2] for a in angles]
    )
    low = np.array([planes.get(axis, plate.low[axis]) for axis in (0, 1)])
    region = replace(plate, low=low, holes=(), patches=(outline,))
    seeds = line_seeds(np.vstack([outline, outline[:1]])) * [1, 1, 0.8]
    seeds = np.vstack([seeds, plate_seeds(replace(plate, holes=()), resolution)])
    plan = fill(region, seeds, 0.5 * resolution.growth)
    return Part(
        join(*collar, extrude(plan, levels)),
        np.vstack([wrap(a, 1)(block.front) for a in angles]),
        np.vstack([wrap(a, 1)(block.wake) for a in angles]),
        np.array([-np.sin(angles[0]), np.cos(angles[0]), 0]),
        block.rings,
    )


def _squeeze(plate: Region, theta: Floats, angles: Floats, width: float, ligament: float) -> Floats:
    """The share of its full width that the collar can have, and stay clear of the plate's edges."""
    radius = plate.holes[0].radius
    room = distance_to_edge(plate, theta) - radius
    away = np.abs(np.angle(np.exp(1j * (theta[..., None] - angles)))).min(axis=-1)
    gap = np.minimum(0.3 * room, 0.25 * ligament + 0.3 * (radius + width) * away)
    return np.minimum(1, (room - gap) / width)


def _outer_side(block: Soup, x: float) -> tuple[Floats, Floats]:
    """The y, to both sides of the crack, and the z of the corner nodes on the block's far side."""
    corners = np.concatenate([b[:, : e.corners].reshape(-1, 3) for e, b in block.items()])
    _, y, z = corners[corners[:, 0] > x * (1 - 1e-9)].T
    y, z = (v[np.r_[True, np.diff(v) > 1e-8 * v[-1]]] for v in (np.sort(y), np.sort(z)))
    return np.r_[-y[:0:-1], y[:-1]], z
