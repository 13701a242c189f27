"""Looking at a case in 3D: in a window, in a notebook, or as a picture."""

import os
import sys
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pyvista as pv

from crackfront.analysis.contact import least_k
from crackfront.analysis.hot_spots import hot_spots_of
from crackfront.analysis.inputs import Analysis, Progress, quiet
from crackfront.analysis.loading import apply_loads
from crackfront.analysis.one_mesh import SolvedMesh, solve_model
from crackfront.analysis.placing import analysis_of, placed
from crackfront.analysis.run import refine_and_warn
from crackfront.base.choices import choose, own_key
from crackfront.cases.case import Case, load_cases
from crackfront.cases.crack_face import CrackFace
from crackfront.export.mesh import named_sets, solution_fields, unsolved_model
from crackfront.growth.grow import grow
from crackfront.pictures import scenes
from crackfront.pictures.actors import SCENE
from crackfront.pictures.cad_views import outlines_in
from crackfront.pictures.canvas import (
    NO_GRAPHICS,
    Scene,
    can_render,
    check_png,
    draw,
    new_plotter,
    picture,
    write_png,
)
from crackfront.pictures.growth_views import growth_scenes
from crackfront.pictures.hot_spot_views import uncracked
from crackfront.pictures.subject import Shown, Subject
from crackfront.pictures.vtk_data import unstructured_grid
from crackfront.results.diagnostics import ModelWarning, warn_of
from fem.arrays import Floats
from fem.errors import ComputeError, InputError, NoCrack, require
from fem.loads import Loading
from fem.mesh import node_mask
from meshing.cad.description import CrackedSolid
from meshing.cad.survey import survey
from postproc.fitting import fits

OF_THE_MESH = ("body", "cutaway", "rosette", "quality")
OF_THE_SOLUTION = ("crack", "stress", "front", "contact", "closure", "weights")
KEYS = "Left, Right: view    Up, Down: load    +, -: scale    q: quit"


class Viewer:
    """A case's model and solution, and which of their views is showing."""

    def __init__(self, analysis: Analysis, solved: SolvedMesh | None) -> None:
        self._analysis, self._solved = analysis, solved
        self._subject = Subject(solved.solution.model if solved else unsolved_model(analysis))
        self._loadings = {} if solved else apply_loads(analysis, self._subject.model)
        self.loads = list(load_cases(analysis.case)) or [""]
        self.load, self.magnify = self.loads[0], 1.0
        self._shown = cache(self._of_load)

    @property
    def views(self) -> list[str]:
        if not self._solved:
            return list(OF_THE_MESH)
        having = {"contact": self._solved.pressures, "closure": self._solved.closures}
        solved = [v for v in OF_THE_SOLUTION if self.load in having.get(v, self.loads)]
        return [*OF_THE_MESH[:3], *solved, OF_THE_MESH[3]]

    def draw(self, plotter: Any, view: str, keys: bool = False) -> None:
        draw(plotter, partial(self._scene, view, keys))

    def picture(self, views: list[str]) -> Floats:
        return picture([partial(self._scene, view, False) for view in views])

    def _scene(self, view: str, keys: bool, plotter: Any) -> str:
        shown = replace(self._shown(self.load), magnify=self.magnify)
        caption = getattr(scenes, view)(plotter, self._subject, shown)
        if self.load and view in ("body", "crack", "stress", "front", "contact", "closure"):
            name = self.load[:40].replace("$", "\N{FULLWIDTH DOLLAR SIGN}")  # or VTK reads TeX
            caption += f"; load {name}"
        return f"{caption}\n{KEYS}" if keys else caption

    def window(self, view: str) -> Any:
        plotter: Any = new_plotter([1200, 900], title="crackfront")
        plotter.subplot(SCENE, 0)

        def change(views: int = 0, loads: int = 0, magnify: float = 1) -> None:
            nonlocal view
            self.load, self.magnify = _next(self.loads, self.load, loads), self.magnify * magnify
            camera, last = plotter.camera.copy(), view
            view = _next(self.views, view, views)
            plotter.suppress_rendering = True  # or each actor would show as it is added
            plotter.clear_actors()
            for title in list(plotter.scalar_bars.keys()):
                plotter.remove_scalar_bar(title)
            self.draw(plotter, view, keys=not plotter.notebook)
            if view == last and (loads or magnify != 1):
                plotter.camera = camera
            plotter.suppress_rendering = False
            plotter.render()

        steps: dict[str, Callable[[], None]] = {
            "Right": lambda: change(views=1),
            "Left": lambda: change(views=-1),
            "Up": lambda: change(loads=1),
            "Down": lambda: change(loads=-1),
            "plus": lambda: change(magnify=1.5),
            "minus": lambda: change(magnify=1 / 1.5),
        }
        for key, step in steps.items():
            plotter.clear_events_for_key(key)
            plotter.add_key_event(key, step)
        change()
        return plotter

    def _of_load(self, name: str) -> Shown:
        if not self._solved:
            return Shown(_on_surface(self._loadings[name]) if name else None)
        solution, index = self._solved.solution.quadratic, self.loads.index(name)
        tensor = solution.stress(index)
        deviator = tensor - np.trace(tensor, axis1=1, axis2=2)[:, None, None] * np.eye(3) / 3
        fronts, least = self._solved.fronts, least_k(name in self._solved.closures)
        return Shown(
            _on_surface(solution.loadings[index]),
            solution.u[..., index],
            np.sqrt(1.5 * np.sum(deviator**2, axis=(1, 2))),
            tuple(np.c_[f.s, f.K_at(f.s.clip(*f.tips))[..., index].clip(least)] for f in fronts),
            self._solved.pressures.get(name),
            cache(partial(_mid_front_weights, self._analysis, self._solved)),
            self._solved.closures.get(name),
        )


def _on_surface(loading: Loading) -> Floats:
    """The nodal forces that arrows can show."""
    in_volume = loading.in_volume
    if in_volume is None:
        return loading.forces
    forces = loading.forces - in_volume[0, : len(loading.forces)]
    return np.where(np.abs(forces) > 1e-9 * np.abs(in_volume).max(), forces, 0)


def view(
    case: Case,
    output: str | Path | None = None,
    *,
    show: str | None = None,
    load: str | None = None,
    solve: bool = True,
    scale: float = 1.0,
    store: str | Path | None = None,
    progress: Progress | None = None,
) -> None:
    """Open a window, draw in a notebook, or write a .png with no screen.

    `show` is "body", "cutaway", "rosette", "quality", "crack", "stress", "front", "contact",
    "closure" or "weights". Without it a picture has four of them. The first four need no solve.
    "uncracked" is the stress without the cracks, and is the only view of a body that has none.
    "growth" is the grown crack with its beach marks, and takes `store` as `grow` does.
    `scale` multiplies the magnification of the displacements.
    """
    show = show and own_key(show, [*OF_THE_MESH, *OF_THE_SOLUTION, "uncracked", "growth"], "view")
    require(solve or show not in (*OF_THE_SOLUTION, "growth"), f"the view {show!r} needs a solve")
    require(0 < scale < np.inf, f"scale must be positive, not {scale:g}")
    if load is not None:
        choose("load", load, list(load_cases(case)))
    require(
        show != "closure" or case.face_contact is not False,
        "the view 'closure' needs the faces' contact, and face_contact is false",
    )
    in_notebook = "ipykernel" in sys.modules
    if output:
        check_png(Path(output))
    elif sys.platform == "linux" and not (in_notebook or os.environ.get("DISPLAY")):
        raise ComputeError(
            "there is no screen for a window (DISPLAY is not set). "
            "Write a picture with --output FILE.png"
        )
    if not can_render():
        raise ComputeError(NO_GRAPHICS)

    if show == "uncracked":
        _uncracked(case, load, output, progress)
        return
    if show == "growth":
        case = placed(case, progress=progress)
        _show(growth_scenes(case, grow(case, store=store, progress=progress)), output)
        return
    parts = analysis_of(case, progress=progress).held_alike()
    analysis = next(each for each in parts if load is None or load in load_cases(each.case))
    is_of_the_mesh = output and show in OF_THE_MESH[1:]
    needed = solve and bool(case.loads or show in OF_THE_SOLUTION) and not is_of_the_mesh
    try:
        solved = refine_and_warn(analysis).solved if needed else None
        viewer = Viewer(analysis, solved)
    except (InputError, ComputeError) as error:
        if isinstance(error, NoCrack) and solve and case.loads and show in (None, "stress"):
            _uncracked(case, load, output, progress)
            return
        if needed or not (cracked := _solid_of(analysis)):
            raise
        _unmeshed(cracked, output)
        warnings.warn(f"Only the outline is shown: {error}", ModelWarning, stacklevel=2)
        return
    viewer.load, viewer.magnify = load or viewer.load, scale
    require(
        show != "contact" or show in viewer.views,
        f"load {viewer.load!r} has no pin with a clearance",
    )
    require(
        show != "closure" or show in viewer.views,
        f"load {viewer.load!r} needs no contact of its faces. Set face_contact = true to solve it",
    )
    if output:
        write_png(Path(output), viewer.picture([show] if show else overview(viewer)))
    else:
        viewer.window(show or "body").show()


def _uncracked(
    case: Case, load: str | None, output: str | Path | None, progress: Progress | None
) -> None:
    hot, parts = hot_spots_of(case, progress=progress)
    warn_of(hot.diagnostics, stacklevel=3)
    names = [name for each in parts for name in each.stresses]
    load = choose("load", load or (hot.spots[0].load if hot.spots else names[0]), names)
    found = next(each for each in parts if load in each.stresses)
    _show([partial(uncracked, found=found, hot=hot, load=load)], output)


def _show(views: list[Scene], output: str | Path | None) -> None:
    """A picture has all of them, and a window the first."""
    if output:
        write_png(Path(output), picture(views))
        return
    plotter = new_plotter([1200, 900], title="crackfront")
    draw(plotter, views[0])
    plotter.show()


def _solid_of(analysis: Analysis) -> CrackedSolid | None:
    try:
        return analysis.body.growable().solid
    except InputError:
        return None


def _unmeshed(cracked: CrackedSolid, output: str | Path | None) -> None:
    """The solid with its cracks' outlines, which shows why they could not be meshed."""
    scene = partial(outlines_in, survey=survey(cracked.shape), outlines=cracked.outlines)
    _show([partial(scene, close=close) for close in (False, True)], output)


def overview(viewer: Viewer) -> list[str]:
    last = "closure" if "closure" in viewer.views else "rosette"
    return ["body", "stress", "front", last] if "stress" in viewer.views else list(OF_THE_MESH)


def grid(case: Case, *, solve: bool = False) -> pv.UnstructuredGrid:
    """Give the whole body, with its sets and, if solved, its fields, as `write_mesh` has them."""
    analysis = analysis_of(case)
    solution = refine_and_warn(analysis).solved.solution if solve else None
    model = solution.model if solution else unsolved_model(analysis)
    data = unstructured_grid(model.mesh)
    for name, members in named_sets(analysis, model).items():
        data.point_data[name] = node_mask(members, data.n_points).astype(np.uint8)
    data.point_data.update(dict(solution_fields(case, solution)) if solution else {})
    return data


def _mid_front_weights(analysis: Analysis, solved: SolvedMesh) -> tuple[Floats, Floats]:
    pressed = replace(analysis.with_loads([CrackFace(normal=1)]), weights=True, progress=quiet)
    found = solve_model(pressed, solved.solution.model, solved.resolution)
    assert found.weights is not None
    curve = found.fronts[0].curve
    is_swept = found.fronts[0].integral.tube.is_swept
    at_middle = fits(curve, is_swept, curve.u(np.array([0.5])))[0, 0, 0]
    h = np.einsum("s,sgi,i->g", at_middle, found.weights.moments[0][:, 0], curve.front.upward)
    return found.weights.points, h / found.weights.areas


def _next(choices: list[str], current: str, step: int) -> str:
    return choices[(choices.index(current) + step) % len(choices) if current in choices else 0]
