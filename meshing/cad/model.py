"""A cracked solid as a model: meshed by the first attempt that works."""

import time
from dataclasses import replace

from fem.errors import ComputeError
from fem.model import Model
from meshing.cad.attempt import Settings, attempt
from meshing.cad.description import CrackedSolid
from meshing.cad.mirroring import is_mirrored
from meshing.cracks.meshed import extents
from meshing.resolution import Resolution
from meshing.workers import SECONDS, isolated

ATTEMPTS = (
    Settings(),
    Settings(whole_planes=True, detail=0.6, width=0.85),
    Settings(detail=0.35, algorithm=1, width=0.7),
    Settings(rosettes=False, detail=0.6),
    Settings(rosettes=False, whole_planes=True, detail=0.2, algorithm=1),
)


def cad_model(cracked: CrackedSolid, resolution: Resolution) -> Model:
    model = _meshed(cracked, resolution)
    return replace(
        model,
        crack_doubt=max((outline.doubt for outline in cracked.outlines), default=0),
        notes=(*model.notes, *(extents(model) if cracked.is_part and cracked.outlines else ())),
    )


def _meshed(cracked: CrackedSolid, resolution: Resolution) -> Model:
    allowed = SECONDS * 2 ** (resolution.level - 1)
    deadline, failures = time.monotonic() + allowed, []
    # A pin's contact wants fine cells on one side only.
    by_half = (
        [Settings(mirrored=True)]
        if cracked.outlines
        and cracked.is_plain
        and is_mirrored(cracked)
        and not resolution.contacts
        else []
    )
    for settings in (*by_half, *ATTEMPTS):
        seconds = min(allowed / 2, deadline - time.monotonic())
        if seconds < allowed / 100:
            break
        try:
            return isolated(seconds, attempt, cracked, resolution, settings)
        except ComputeError as error:
            failures.append(error)
    raise ComputeError(f"the part could not be meshed, in {len(failures)} ways: {failures[0]}")
