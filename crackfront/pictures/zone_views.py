"""The plastic zone of an assessment, in 3D."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from crackfront.pictures.actors import BODY, add_faces, look
from crackfront.pictures.canvas import NO_GRAPHICS, can_render, check_png, picture, write_png
from crackfront.pictures.scenes import outline
from crackfront.pictures.subject import Subject
from crackfront.results.verdict import PlasticZone, Verdict
from fem.arrays import Floats
from fem.errors import ComputeError, require
from fem.mesh import skin

_LEAST = 0.1  # of the strain at yield: a smaller plastic one is drawn as none


def write_zone(verdict: Verdict, path: str | Path) -> None:
    """Write a .png of where the body has yielded: as a whole, and on the crack's plane."""
    require(verdict._zone is not None, "this verdict has no plastic zone. One from cf.assess has")
    check_png(Path(path))
    if not can_render():
        raise ComputeError(NO_GRAPHICS)
    write_png(Path(path), zone_picture(verdict))


def zone_picture(verdict: Verdict) -> Floats:
    assert (zone := verdict._zone)
    subject = Subject(zone.model)
    return picture(
        [partial(scene, subject=subject, zone=zone) for scene in (_whole, _on_the_plane)]
    )


def _coloured(plotter: Any, subject: Subject, zone: PlasticZone, cells: Any) -> str:
    top = max(float(np.percentile(zone.strain, 90)), 10 * _LEAST)
    least = top / 300 if zone.is_collapsed else _LEAST
    style: dict[str, Any] = {
        "clim": (least, top),
        "log_scale": True,
        "cmap": "YlOrRd",
        "below_color": BODY,
    }
    title = "plastic strain over the yield strain"
    add_faces(plotter, subject.points, skin(cells), zone.strain.clip(least / 2), title, **style)
    outline(plotter, subject, subject.points)
    return "the mechanism of collapse" if zone.is_collapsed else "the plastic zone"


def _whole(plotter: Any, subject: Subject, zone: PlasticZone) -> str:
    """As far as it has yielded."""
    what = _coloured(plotter, subject, zone, subject.opened_to_view())
    reach = np.linalg.norm(subject.points[zone.strain > _LEAST] - subject.centre, axis=1)
    radius = max(1.1 * reach.max(initial=0), subject.size)
    look(plotter, subject.centre, radius, subject.toward, subject.upright)
    return what


def _on_the_plane(plotter: Any, subject: Subject, zone: PlasticZone) -> str:
    what = _coloured(plotter, subject, zone, subject.lower_half())
    toward = subject.up + 0.75 * subject.toward
    look(plotter, subject.centre, 0.9 * subject.size, toward, -subject.toward, slant=0.3)
    return f"{what}, cut along the crack's plane"
