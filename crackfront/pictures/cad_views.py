"""An uncracked CAD solid: with its faces numbered, or with the outlines of cracks in it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyvista as pv
from matplotlib import colormaps
from scipy.interpolate import CubicSpline

from crackfront.pictures.actors import BODY, CRACK, EDGE, look
from fem.arrays import Floats, lengths_along
from meshing.cad.survey import Survey
from meshing.cracks.outline import Outline

_QUARTERS = [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]  # of a quadratic triangle
# Toward the eye, and up: four corners of a cube, from which each face of it is seen twice.
SIDES = np.array([[1, 0.8, 0.7], [-1, -0.8, 0.7], [-1, 0.8, -0.7], [1, -0.8, -0.7]])


def numbered_faces(plotter: Any, survey: Survey, toward: Floats) -> str:
    surface = _surface(survey)
    colours = 0.55 + 0.45 * colormaps["tab20"](survey.numbers * 7 % 20)[:, :3]
    plotter.add_mesh(surface, scalars=colours.repeat(4, axis=0), rgb=True, ambient=0.4, diffuse=0.6)
    _edges(plotter, survey)
    _look(plotter, survey, toward)
    if seen := seen_faces(survey, toward):
        style = {"shape_color": "white", "shape_opacity": 0.7, "margin": 1, "point_color": EDGE}
        points = np.array(list(seen.values()))
        plotter.add_point_labels(
            points, list(map(str, seen)), font_size=13, always_visible=True, **style
        )
    return "the faces, by their numbers"


def seen_faces(survey: Survey, toward: Floats) -> dict[int, Floats]:
    """Each with a point near its middle, at which it is the first face that the eye meets."""
    surface, seen = _surface(survey), {}
    reach = surface.length * toward
    for number in np.unique(survey.numbers).tolist():
        points = survey.triangles[survey.numbers == number, 3:].mean(axis=1)
        points = points[np.linalg.norm(points - survey.points[number - 1], axis=1).argsort()]
        for point in points[:: 1 + len(points) // 20]:
            hits, cells = surface.ray_trace(point + reach, point - reach)
            met = survey.numbers[cells // len(_QUARTERS)]
            if len(met) and met[np.argmax(hits @ toward)] == number:
                seen[number] = point
                break
    return seen


def outlines_in(plotter: Any, survey: Survey, outlines: Sequence[Outline], close: bool) -> str:
    plotter.add_mesh(_surface(survey), color=BODY, opacity=0.3)
    _edges(plotter, survey)
    curves = [outline.surface.lifted(flat) for outline in outlines for flat in _curves(outline)]
    for curve in curves:
        plotter.add_mesh(pv.lines_from_points(curve), color=CRACK, line_width=4, lighting=False)
    centres = np.array([outline.centre for outline in outlines])
    plotter.add_points(centres, color=CRACK, point_size=10, render_points_as_spheres=True)
    _, normal, z = outlines[0].surface.axes
    if not close:
        _look(plotter, survey, normal + 0.6 * z + 0.4 * outlines[0].surface.axes[0], *curves)
        return "not meshed: the part, and in red each crack's outline and centre"
    own = np.vstack([curves[0], centres[:1]])
    middle, size = (own.min(axis=0) + own.max(axis=0)) / 2, np.linalg.norm(np.ptp(own, axis=0))
    section = _surface(survey).slice(normal, origin=centres[0])
    if section.n_points:
        plotter.add_mesh(section, color="black", line_width=2)
    look(plotter, middle, float(size), normal, z, slant=0)
    return "along the first crack's normal, with the part's section in black"


def _curves(outline: Outline) -> list[Floats]:
    if outline.half_axes:
        angles = np.linspace(0, 2 * np.pi, 361)
        return [np.c_[np.cos(angles), np.sin(angles)] * outline.half_axes]
    curves = []
    for points in outline.splines:
        s = lengths_along(points)
        curves.append(CubicSpline(s, points)(np.linspace(0, s[-1], 361)))
    return curves


def _surface(survey: Survey) -> pv.PolyData:
    corners = survey.triangles[:, _QUARTERS].reshape(-1, 3)
    triangles: Any = np.arange(len(corners)).reshape(-1, 3)
    return pv.PolyData.from_regular_faces(corners, triangles)


def _edges(plotter: Any, survey: Survey) -> None:
    count, length, _ = survey.edges.shape
    lines = np.insert(np.arange(count * length).reshape(count, length), 0, length, axis=1)
    plotter.add_mesh(pv.PolyData(survey.edges.reshape(-1, 3), lines=lines.ravel()), color=EDGE)


def _look(plotter: Any, survey: Survey, toward: Floats, *more: Floats) -> None:
    points = np.vstack([survey.triangles.reshape(-1, 3), *more])
    low, high = points.min(axis=0), points.max(axis=0)
    up = np.eye(3)[2 if abs(toward[2]) < 0.9 * np.linalg.norm(toward) else 1]
    look(plotter, (low + high) / 2, 0.5 * float(np.linalg.norm(high - low)), toward, up, slant=0)
    plotter.add_axes()
