"""An uncracked mesh with cracks put into it: meshed by the first attempt that works."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fem.errors import ComputeError
from fem.mesh import chosen, node_mask
from fem.model import Model
from meshing.cavity.dividing import Division
from meshing.cavity.filling import filling
from meshing.cavity.hollow import Cavity, cavities
from meshing.cavity.host import Host
from meshing.cavity.lining import cavity_layout, lining_of
from meshing.cavity.splicing import Filled, filled, spliced
from meshing.cracks.meshed import extents
from meshing.cutting.cuts import Cut
from meshing.resolution import Resolution
from meshing.workers import SECONDS, isolated


class Settings(NamedTuple):
    """What differs between attempts."""

    reach: float = 1  # a cell goes if it is nearer to a crack than so many of its own radii
    detail: float = 1  # the size of triangles on curved faces. Those of a thin wall can cross
    width: float = 1  # of the rosettes
    rosettes: bool = True


ATTEMPTS = (
    Settings(),
    Settings(reach=1.8, detail=0.6, width=0.85),
    Settings(reach=0.4, detail=0.35, width=0.7),
    Settings(reach=3, detail=0.35, width=0.6),
    Settings(reach=1.4, detail=0.5, rosettes=False),
)


def cracked_model(
    host: Host, cuts: Sequence[Cut], resolution: Resolution, division: Division | None = None
) -> Model:
    """It has an `interior` if its cavities are well inside the near cells of a `division`."""
    allowed = SECONDS * 2 ** (resolution.level - 1)
    deadline, failures = time.monotonic() + allowed, []
    for settings in ATTEMPTS:
        if (seconds := min(allowed / 4, deadline - time.monotonic())) < allowed / 100:
            break
        try:
            holes = cavities(host, cuts, settings.reach / resolution.step)
            fillings = [_filled(host, each, resolution, settings, seconds) for each in holes]
            model = spliced(
                host, fillings, division if _are_inside(host, holes, division) else None
            )
        except ComputeError as error:
            failures.append(error)
            continue
        model = model.with_fronts(sorted(model.crack.fronts, key=lambda front: front.crack))
        return replace(model, notes=(*model.notes, *extents(model)))
    raise ComputeError(f"the crack could not be meshed, in {len(failures)} ways: {failures[0]}")


def _are_inside(host: Host, holes: Sequence[Cavity], division: Division | None) -> bool:
    taken = chosen(host.mesh.cells, np.any([each.cells for each in holes], axis=0))
    nodes = node_mask(taken, len(host.mesh.points))
    return bool(division and np.all(division.nodes[nodes] & ~division.shared[nodes]))


def _filled(
    host: Host, cavity: Cavity, resolution: Resolution, settings: Settings, seconds: float
) -> Filled:
    """Insertion numbers the cracks of a cavity from 0, and the case has its own numbers."""
    layout, numbers = (
        cavity_layout(host, cavity),
        [cut.crack.fronts[0].crack for cut in cavity.cuts],
    )
    skin = lining_of(host, cavity, layout, resolution, settings.detail)
    cracks = [
        crack._replace(fronts=tuple(replace(front, crack=k) for front in crack.fronts))
        for k, (crack, *_) in enumerate(cavity.cuts)
    ]
    model, regions = isolated(
        seconds, filling, skin, cracks, resolution, settings.rosettes, settings.width
    )
    model = model.with_fronts(replace(f, crack=numbers[f.crack]) for f in model.crack.fronts)
    return filled(host, cavity, layout, model, regions)
