"""The plastic zone of an assessment, in 3D."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from crackfront.pictures.actors import BODY, add_bar, add_faces, look
from crackfront.pictures.canvas import NO_GRAPHICS, can_render, check_png, picture, write_png
from crackfront.pictures.subject import Subject
from crackfront.pictures.vtk_data import patches, unstructured_grid
from crackfront.results.verdict import PlasticZone, Verdict
from fem.arrays import Floats
from fem.errors import ComputeError, require
from fem.mesh import skin

_LEAST = 0.1  # of the strain at yield: a smaller plastic one is drawn as none
_TITLE = "plastic strain over the yield strain"


def write_zone(verdict: Verdict, path: str | Path) -> None:
    """Write a .png of where the body has yielded: across the front, and on the crack's plane."""
    require(verdict._zone is not None, "this verdict has no plastic zone. One from cf.assess has")
    check_png(Path(path))
    if not can_render():
        raise ComputeError(NO_GRAPHICS)
    write_png(Path(path), zone_picture(verdict))


def zone_picture(verdict: Verdict) -> Floats:
    assert (zone := verdict._zone)
    subject = Subject(zone.model)
    return picture(
        [partial(scene, subject=subject, zone=zone) for scene in (_across, _on_the_plane)]
    )


def _style(zone: PlasticZone) -> tuple[str, dict[str, Any]]:
    top = max(float(np.percentile(zone.strain, 90)), 10 * _LEAST)
    least = top / 300 if zone.is_collapsed else _LEAST
    style = {"clim": (least, top), "log_scale": True, "cmap": "YlOrRd", "below_color": BODY}
    return "the mechanism of collapse" if zone.is_collapsed else "the plastic zone", style


def _across(plotter: Any, subject: Subject, zone: PlasticZone) -> str:
    """As far as it has yielded in that cut."""
    curve = min(
        subject.curves, key=lambda each: np.linalg.norm(each.nodes - zone.worst, axis=1).min()
    )
    node = 2 * np.linalg.norm(curve.nodes[::2] - zone.worst, axis=1).argmin()
    centre, (_, up, along) = curve.nodes[node], curve.axes(np.array([node / 2]))[0]
    along = along * (np.sign((curve.nodes.mean(axis=0) - centre) @ along) or 1)
    grid = unstructured_grid(zone.model.mesh)
    grid["values"] = zone.strain.clip(1e-6)
    cut = grid.slice(along, centre + 1e-4 * subject.size * along)
    what, style = _style(zone)
    add_bar(plotter, plotter.add_mesh(cut, lighting=False, show_scalar_bar=False, **style), _TITLE)
    upper = patches(zone.model.crack.upper, len(subject.points)).surface(subject.points)
    if (crack := upper.slice(along, centre + 1e-4 * subject.size * along)).n_points:
        plotter.add_mesh(crack, color="black", line_width=3)
    reach = np.linalg.norm(cut.points[cut["values"] > style["clim"][0]] - centre, axis=1)
    radius = max(1.3 * reach.max(initial=0), 0.02 * subject.size)
    look(plotter, centre, radius, -along, up, slant=0)
    return f"{what}, square to the front at its worst point; the picture is {2 * radius:.3g} high"


def _on_the_plane(plotter: Any, subject: Subject, zone: PlasticZone) -> str:
    (what, style), faces = _style(zone), skin(subject.lower_half())
    add_faces(plotter, subject.points, faces, zone.strain.clip(1e-6), _TITLE, **style)
    add_faces(plotter, subject.points, zone.model.crack.lower, color="#b9c6d8", lines=False)
    toward = subject.up + 0.75 * subject.toward
    look(plotter, subject.centre, 0.9 * subject.size, toward, -subject.toward, slant=0.3)
    return f"{what}, cut along the crack's plane"
