"""Straight through cracks: a plan in x and y with a rosette at each tip, extruded along z."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fem.arrays import Floats
from fem.elements import QUAD8, TRIANGLE6
from meshing.fill import Region, fill, line_seeds, plate_seeds
from meshing.resolution import Resolution, divide
from meshing.rosette import arc, hub
from meshing.soup import (
    Soup,
    extrude,
    grid,
    join,
    moved,
    right_handed,
    rim,
    straight,
    sweep,
    with_middles,
)
from meshing.step import Step, step_band, step_levels, without_overhang
from meshing.weld import Part, Planes


@dataclass(frozen=True)
class Tip:
    position: Floats
    root: Floats  # the crack's mouth, or its centre

    @property
    def length(self) -> float:
        return float(np.linalg.norm(self.position - self.root))

    @property
    def axes(self) -> Floats:
        """Ahead of the tip, and to its left."""
        x, y = (self.position - self.root) / self.length
        return np.array([[x, y], [-y, x]])


def through_crack(
    plate: Region,
    thickness: float,
    tips: list[Tip],
    planes: Planes,
    resolution: Resolution,
    step: Step | None = None,
) -> Part:
    """Mesh a plate whose mid-plane is z = planes[2]. `thickness` is that at the front."""
    rooms = np.array([_room(tip, plate, step) for tip in tips])
    sizes, surface = 0.65 * rooms, resolution.surface_size(thickness, rooms.min())
    radii = resolution.radii(surface / max(sizes))
    levels, needed = _levels(thickness, float(tips[0].position[0]), surface, step, resolution)
    inside = levels[levels <= thickness / 2]
    thinnest = np.minimum(
        0.15 * resolution.growth * radii * min(sizes), 0.15 * resolution.step * thickness
    )
    stacks = [inside]
    for ring, least in enumerate(thinnest[1:], start=1):
        # The integral's domains keep every layer.
        stacks.append(_thinned(stacks[-1], needed, least) if ring > 3 else inside)
    circle = arc(2 * resolution.sectors, 2 * np.pi)

    blocks, patches, seams, wake, seeds = [], [], [], [], [plate_seeds(plate, resolution)]
    for tip, size in zip(tips, sizes, strict=True):
        frame = size * tip.axes
        blocks.append(_rosette(tip.position, frame, circle, radii, stacks))
        patches.append(tip.position + circle[:-1] @ frame)
        seeds.append(line_seeds(tip.position + circle @ frame))
        wake.append(tip.position - frame[0])
        if 1 not in planes:
            seams.append(np.array([tip.root, wake[-1]]))
    seams = [seam for seam in seams if 0 not in planes or seam[0, 0] > 0]

    plan: Soup = {}
    if step:
        band = step_band(plate, step, float(tips[0].position[0]), resolution)
        plan = grid(band)
        patches.append(rim(band))
        seeds += [line_seeds(band[0]), line_seeds(band[-1])]
    low = np.array([planes.get(axis, plate.low[axis]) for axis in (0, 1)])
    region = replace(plate, low=low, patches=tuple(patches), seams=tuple(seams))
    plan = join(plan, fill(region, np.vstack(seeds), 0.6 * resolution.growth, thickness))

    outer = extrude(plan, np.r_[stacks[-1], levels[len(inside) :]])
    cells = join(*blocks, without_overhang(outer, step) if step else outer)
    lift = np.array([0, 0, planes[2]])
    return Part(
        moved(cells, lambda points: points + lift),
        np.array([[*tip.position, z] for tip in tips for z in with_middles(inside)]) + lift,
        np.c_[wake, np.zeros(len(tips))] + lift,
        np.r_[tips[0].axes[1], 0],
        len(radii),
    )


def _room(tip: Tip, plate: Region, step: Step | None) -> float:
    """The distance from a tip to the nearest thing that its rosette must stay clear of."""
    distances = [tip.length, *(tip.position - plate.low), *(plate.high - tip.position)]
    distances += [np.linalg.norm(tip.position - h.centre) - h.radius for h in plate.holes]
    if step:
        distances.append(0.9 * abs(tip.position[0] - step.position))
    return float(min(distances))


def _levels(
    thickness: float, tip: float, surface: float, step: Step | None, resolution: Resolution
) -> tuple[Floats, Floats]:
    """Heights above the mid-plane, and those of them that must run through the whole plate."""

    def size(z: Floats) -> Floats:
        return 0.35 * surface + resolution.front_growth * np.abs(z - thickness / 2)

    if step:
        return step_levels(step, tip, size, resolution)
    levels = divide(0, thickness / 2, size)
    return levels, levels[[0, -1]]


def _thinned(levels: Floats, needed: Floats, least: float) -> Floats:
    """Drop levels, from the surface down, until no layer is thinner than `least`.

    Carried into the far field, thin layers would cost unknowns and lose digits to round-off.
    """
    kept = [levels[-1]]
    for z in levels[-2::-1]:
        if z in needed or kept[-1] - z >= least:
            kept.append(z)
    return np.array(kept[::-1])


def _rosette(
    centre: Floats, frame: Floats, circle: Floats, radii: Floats, stacks: list[Floats]
) -> Soup:
    """The cells around one front. Each ring of nodes has its own stack of levels."""
    core = moved(hub(radii[1] * circle, radii[0]), lambda p: centre + p @ frame)
    section = join(
        *(_bridge(*r, *z) for r, z in zip(pairwise(radii[1:]), pairwise(stacks[1:]), strict=True))
    )
    rays = with_middles(circle @ frame)[:, None, None]

    def revolve(points: Floats) -> Floats:
        plan = centre + points[..., :1] * rays
        return np.concatenate(
            [plan, np.broadcast_to(points[..., 1:], (*plan.shape[:-1], 1))], axis=-1
        )

    return join(extrude(core, stacks[0]), right_handed(sweep(section, revolve)))


def _bridge(inner: float, outer: float, fine: Floats, coarse: Floats) -> Soup:
    """The cells in r and z between two stacks. A layer that ends does so in a triangle."""
    above = coarse[np.searchsorted(coarse, fine[1:])]
    goes_on = np.isin(fine[:-1], coarse)
    z = np.c_[above, fine[1:], fine[:-1], fine[:-1]]
    corners = np.stack(np.broadcast_arrays([outer, inner, inner, outer], z), axis=-1)
    return join(straight(QUAD8, corners[goes_on]), straight(TRIANGLE6, corners[~goes_on, :3]))
