"""A dimensioned drawing of a geometry: its plan, and its crack's plane."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from crackfront.pictures.plots import sheet
from fem.arrays import Floats
from fem.mesh import Cells, edges, skin
from fem.model import Model
from meshing.compact_tension import CompactTension
from meshing.geometry import Geometry, direction
from meshing.hole_crack import HoleCrack
from meshing.welded_doubler import WeldedDoubler

_INK, _CRACK = "#1f66c1", "#d62728"
_LENGTHS, _DEPTHS = ("crack_length", "half_length"), ("depth", "half_depth")


def drawing(geometry: Geometry, model: Model) -> Figure:
    with sheet(1, 2, size=(5.4, 4.6)) as (figure, ((plan, section),)):
        _plan(plan, geometry, model)
        _section(section, geometry, model)
    return figure


def doubler_drawing(doubler: WeldedDoubler) -> Figure:
    a, (x, y), d = doubler.half_length, np.array(doubler.welds).T, doubler.weld_diameter
    with sheet(1, 1, size=(7, 4.6)) as (figure, ((axes,),)):
        for signs in ((1, 1), (-1, 1), (1, -1), (-1, -1)):
            for centre in np.c_[x, y] * signs:
                axes.add_patch(Circle(centre, d / 2, color="0.6"))
        axes.plot([-a, a], [0, 0], color=_CRACK, lw=2)
        below = -(y.max() + d)
        _dimension(axes, (0, below), (a, below), -0.2 * max(a, y.max()), f"half_length = {a:g}")
        _finish(axes, "x", "y", f"weld_diameter = {d:g}")
    return figure


def _plan(axes: Any, geometry: Geometry, model: Model) -> None:
    points, keys = model.mesh.points, dict(geometry)
    axes.add_collection(
        LineCollection(
            list(points[_creases(points, skin(model.mesh.cells))][..., :2]), color="0.2", lw=0.8
        )
    )
    axes.add_collection(
        LineCollection(
            list(points[edges(model.crack.upper)][..., :2]), color=_CRACK, lw=2.5, capstyle="round"
        )
    )
    (left, bottom), (right, top) = points.min(axis=0)[:2], points.max(axis=0)[:2]
    gap = 0.08 * max(right - left, top - bottom)
    start = 0 if isinstance(geometry, CompactTension) else left
    _dimension(
        axes,
        (start, bottom),
        (right, bottom),
        -gap,
        f"{'width = ' * ('width' in keys)}{right - start:g}",
    )
    _dimension(
        axes,
        (left, bottom),
        (left, top),
        gap,
        f"{'height = ' * ('height' in keys)}{top - bottom:g}",
    )
    if isinstance(geometry, CompactTension) and geometry.step_position:
        _dimension(
            axes,
            (0, top),
            (geometry.step_position, top),
            gap,
            f"step_position = {geometry.step_position:g}",
        )
    if isinstance(geometry, HoleCrack):
        rim = geometry.hole_radius * direction(-45)
        axes.annotate(
            f"R {geometry.hole_radius:g}",
            rim,
            (right + gap / 2, rim[1] - gap),
            color=_INK,
            arrowprops={"arrowstyle": "->", "color": _INK},
        )
        _dimension(axes, (right, 0), (right, top), -gap, f"{top:g}")
    _finish(
        axes,
        "x",
        "y",
        ", ".join(
            [
                "plan",
                *(
                    f"{key} = {keys[key]:g}"
                    for key in ("angle", "offset", "step_thickness")
                    if keys.get(key)
                ),
            ]
        ),
    )


def _section(axes: Any, geometry: Geometry, model: Model) -> None:
    flat, keys = np.stack(geometry._on_face(model.mesh.points), axis=1), dict(geometry)
    for element, block in model.crack.upper.items():
        around = np.arange(2 * element.corners).reshape(2, -1).T.ravel()
        axes.add_collection(PolyCollection(list(flat[block[:, around]]), color="#f6dcd9"))
    for front in model.crack.fronts:
        axes.plot(*flat[front.nodes].T, color=_CRACK, lw=2)
    face = flat[np.concatenate([block.ravel() for block in model.crack.upper.values()])]
    (left, low), (right, high), (length, depth) = (
        face.min(axis=0),
        face.max(axis=0),
        geometry._face_size,
    )
    gap = 0.1 * max(right - left, high - low)
    for name in (key for key in _LENGTHS if key in keys):
        _dimension(axes, (0, low), (length, low), -gap, f"{name} = {length:g}")
    corner = 0 < (keys.get("ellipse_depth") or 0) < keys.get("thickness", 0)
    for name in [key for key in _DEPTHS if key in keys] or ["ellipse_depth"] * corner:
        _dimension(axes, (left, 0), (left, depth), gap, f"{name} = {depth:g}")
    extra = ""
    if "thickness" in keys:
        t = geometry._front_thickness if isinstance(geometry, CompactTension) else keys["thickness"]
        faces = (flat[:, 1].min() + flat[:, 1].max() + np.array([-t, t])) / 2
        if t < 3 * max(right - left, high - low):
            axes.hlines(faces, left, right + 2 * gap, color="0.2", lw=0.8)
            _dimension(axes, (right + gap, faces[0]), (right + gap, faces[1]), -gap, f"{t:g}")
        extra = f", thickness = {keys['thickness']:g}"
    if keys.get("ellipse_depth") and not corner:
        extra += f", ellipse_depth = {keys['ellipse_depth']:g}"
    _finish(axes, "the crack's x", "the crack's z", f"crack{extra}")


def _creases(points: Floats, faces: Cells) -> Floats:
    """The edges (corner, middle, corner) at which the surface turns by more than 40 degrees."""
    sums = np.zeros_like(points)
    for element, block in faces.items():
        x = points[block[:, : element.corners]]
        normals = np.cross(x[:, 2] - x[:, 0], x[:, -1] - x[:, 1])
        np.add.at(
            sums,
            block[:, element.corners :],
            (normals / np.linalg.norm(normals, axis=1, keepdims=True))[:, None],
        )
    lines = edges(faces)
    return lines[np.linalg.norm(sums[lines[:, 2]], axis=1) < 2 * np.cos(np.radians(20))][
        :, [0, 2, 1]
    ]


def _dimension(axes: Any, start: Any, end: Any, offset: float, text: str) -> None:
    """An arrow from start to end, moved `offset` to its left."""
    ends = np.array([start, end], dtype=float)
    along = (ends[1] - ends[0]) / np.linalg.norm(ends[1] - ends[0])
    shift = offset * np.array([-along[1], along[0]])
    for point in ends:
        axes.plot(*np.array([point, point + 1.2 * shift]).T, color=_INK, lw=0.5)
    axes.annotate(
        "",
        *(ends + shift),
        arrowprops={"arrowstyle": "<->", "color": _INK, "shrinkA": 0, "shrinkB": 0},
    )
    place = ends.mean(axis=0) + 1.55 * shift
    axes.text(
        *place, text, color=_INK, ha="center", va="center", rotation=90 * (abs(along[1]) > 0.5)
    )
    axes.update_datalim([place + 0.5 * shift])


def _finish(axes: Any, x: str, y: str, title: str) -> None:
    axes.set(xlabel=x, ylabel=y)
    axes.set_title(title, fontsize="medium")
    axes.set_aspect("equal", adjustable="datalim")
    axes.autoscale_view()
