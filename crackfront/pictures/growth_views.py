"""A grown crack in its body, with its beach marks."""

from functools import partial
from typing import Any

import numpy as np
import pyvista as pv

from crackfront.cases.case import Case
from crackfront.growth.start import start_of
from crackfront.pictures.actors import BODY, CRACK, EDGE, add_bar, look
from crackfront.pictures.canvas import Scene
from crackfront.pictures.vtk_data import patches
from crackfront.results.life import Life
from fem.arrays import Floats, unit

_FACES = "#f4b6ae"


def growth_scenes(case: Case, life: Life) -> list[Scene]:
    """The whole body, and the crack from above and from two sides. The case's cracks are placed."""
    start = start_of(case)
    skins = dict.fromkeys(start.skins)
    body = pv.merge([patches(s.faces, len(s.points)).surface(s.points, None) for s in skins])
    x, normal, z = start.planes[0].axes
    up = np.eye(3)[np.abs(normal).argmax()]
    views = {
        "the grown crack in the body": (z + 0.4 * normal + 0.5 * x, up, False),
        "its beach marks, from above": (normal + 0.35 * z + 0.2 * x, -z, True),
        "along the initial crack's z": (z, up, True),
        "along its x": (x, up, True),
    }
    return [partial(_grown, body, life, caption, *view) for caption, view in views.items()]


def _grown(
    body: Any, life: Life, caption: str, toward: Floats, up: Floats, close: bool, plotter: Any
) -> str:
    plotter.add_mesh(body, color=BODY, opacity=0.15)
    edges = body.clean().extract_feature_edges(30, non_manifold_edges=False, manifold_edges=False)
    if edges.n_points:
        plotter.add_mesh(edges, color=EDGE)
    if len(corners := life._triangles.reshape(-1, 3)):
        triangles: Any = np.arange(len(corners)).reshape(-1, 3)
        crack = pv.PolyData.from_regular_faces(corners, triangles).clean()
        plotter.add_mesh(crack, color=_FACES, ambient=0.3)
        rim = crack.extract_feature_edges(feature_edges=False, manifold_edges=False)
        plotter.add_mesh(rim, color=CRACK, line_width=3, lighting=False)
    marks = []
    for step in life.steps:
        for number in np.unique(step.front):
            marks.append(pv.lines_from_points(np.c_[step.x, step.y, step.z][step.front == number]))
            marks[-1]["cycles"] = np.full(marks[-1].n_points, step.cycles)
    shown = np.vstack([corners, *(each.points for each in marks)])
    # As tubes, since lines would sink into the surface.
    radius = 0.003 * np.linalg.norm(np.ptp(shown, axis=0))
    tubes = pv.merge([each.tube(radius=radius, n_sides=6) for each in marks])
    actor = plotter.add_mesh(tubes, scalars="cycles", lighting=False, show_scalar_bar=False)
    add_bar(plotter, actor, "cycles")
    shown = shown if close else body.points
    low, high = shown.min(axis=0), shown.max(axis=0)
    look(plotter, (low + high) / 2, 0.55 * float(np.linalg.norm(high - low)), unit(toward), up, 0)
    plotter.add_axes()
    return caption
