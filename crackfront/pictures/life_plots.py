"""Pictures of a growth: size against cycles, beach marks on the section, and an animation."""

import io
from collections.abc import Iterator
from pathlib import Path
from textwrap import fill
from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Contour
from matplotlib.ticker import EngFormatter
from PIL import Image

from crackfront.base.files import check_writable, replacing
from crackfront.base.units import units_named
from crackfront.pictures.figures import new_figure
from crackfront.results.life import BeachMark, Life, SectionOutline, life_line
from fem.arrays import Floats
from fem.errors import require
from fem.mesh import direction_text

_SMALL = 0.06  # of the last crack: a first that is smaller gets a closer look of its own
_CLOSER = 8  # times the first crack, that this look takes in
_MARGIN = 0.12
_FRAME, _LAST_FRAME = 350, 2500  # milliseconds
_TITLE = 95  # characters in a line


def plot_life(life: Life) -> Figure:
    views, first = list(_views(life)), 1 + bool(np.isfinite(life.steps[0].reserve))
    with new_figure(first + len(views), 1, (8.5, 3.3)) as (figure, grid):
        _sizes(grid[0, 0], life, len(life.steps))
        grid[0, 0].set_title(fill(life_line(life), _TITLE), fontsize="medium")
        if first > 1:
            _residual_strength(grid[1, 0], life)
        for axes, (plane, box) in zip(grid[first:, 0], views, strict=True):
            _beach_marks(axes, life, plane, box, len(life.steps))
            axes.set_anchor("C")
        figure.colorbar(_colours(life), ax=grid[first:, 0], label="cycles", format=EngFormatter())
    return figure


def check_animation(path: Path) -> None:
    require(path.suffix.lower() == ".gif", f"cannot write {path}: an animation must end in .gif")
    check_writable(path)


def write_animation(life: Life, path: str | Path) -> None:
    """Write a GIF file, with a frame for each step."""
    check_animation(Path(path))
    with replacing(Path(path)) as draft:
        draft.write_bytes(animation(life))


def animation(life: Life) -> bytes:
    frames, file = [_frame(life, count) for count in range(1, len(life.steps) + 1)], io.BytesIO()
    durations = [_FRAME] * (len(frames) - 1) + [_LAST_FRAME]
    frames[0].save(file, "GIF", save_all=True, append_images=frames[1:], duration=durations, loop=0)
    return file.getvalue()


def _frame(life: Life, count: int) -> Image.Image:
    planes, step, file = life._planes, life.steps[count - 1], io.BytesIO()
    with new_figure(1 + len(planes), 1, (8.5, 2.9)) as (figure, grid):
        _sizes(grid[0, 0], life, count)
        grid[0, 0].set_title(f"{step.cycles:,.0f} cycles  {step.event}", loc="left")
        for axes, plane in zip(grid[1:, 0], planes, strict=True):
            _beach_marks(
                axes, life, plane, _to_near_walls(_around(life.steps, plane), plane), count
            )
    figure.savefig(file, format="png", dpi=80)
    return Image.open(file).convert("RGB")


def _sizes(axes: Any, life: Life, count: int) -> None:
    """Of the first `count` steps, on axes that have room for all."""
    cycles, errors = np.array([(step.cycles, step.error) for step in life.steps]).T
    errors = errors.clip(max=cycles)
    for key in life.size:
        sizes = np.array([step.size[key] for step in life.steps])
        axes.plot(cycles, sizes, color="none")
        (line,) = axes.plot(cycles[:count], sizes[:count], "o-", ms=3, label=key)
        low, high = (cycles - errors)[:count], (cycles + errors)[:count]
        axes.fill_betweenx(sizes[:count], low, high, color=line.get_color(), alpha=0.25, lw=0)
    events = [step for step in life.steps[: min(count, len(life.steps) - 1)] if step.event]
    for step, style in zip(events, [":", "--", "-."] * len(events), strict=False):
        axes.axvline(step.cycles, color="0.4", ls=style, lw=1, label=step.event)
    first, last = (max(life.steps[n].size.values()) for n in (0, -1))
    axes.set(xlabel="cycles", ylabel=_in_units("size", life), ylim=(0, 1.06 * last))
    axes.set_xlim(0, 1.03 * (cycles + errors).max() or 1)
    axes.xaxis.set_major_formatter(EngFormatter())
    axes.legend(loc="upper left" if first < 0.7 * last else "lower right", fontsize="small")
    axes.grid(alpha=0.3)


def _residual_strength(whole: Any, life: Life) -> None:
    """Against the cycles, and against the size that grows most."""
    places, figure = whole.get_subplotspec().subgridspec(1, 2), whole.figure
    whole.remove()
    key = max(life.size, key=lambda key: life.size[key] / life.steps[0].size[key])
    rows = [(s.cycles, s.size[key], s.reserve, s.reserve_error) for s in life.steps]
    *along, reserve, error = np.transpose(rows)
    for place, x, label in zip(places, along, ("cycles", _in_units(key, life)), strict=True):
        axes = figure.add_subplot(place)
        axes.plot(x, reserve, "o-", ms=3)
        axes.fill_between(x, reserve - error, reserve + error, alpha=0.25, lw=0)
        axes.axhline(1, color="C3", lw=1)
        axes.set(xlabel=label, ylabel="residual strength over the load", ylim=0)
        axes.grid(alpha=0.3)
        if label == "cycles":
            axes.xaxis.set_major_formatter(EngFormatter())


def _beach_marks(axes: Any, life: Life, plane: SectionOutline, box: Floats, count: int) -> None:
    section = Contour.make_compound_path(*(Contour(loop, closed=True) for loop in plane.loops))
    axes.add_artist(PathPatch(section, facecolor="0.93", edgecolor="0.2"))
    colours = _colours(life)
    for step in life.steps[:count]:
        is_last, colour = step is life.steps[count - 1], colours.to_rgba(np.array(step.cycles))
        for front in _fronts(step, plane):
            axes.plot(*front.T, color="C3" if is_last else colour, lw=1 + is_last)
    axes.set(xlim=box[:, 0], ylim=box[:, 1], aspect="equal")
    axes.set(xlabel=_in_units("the crack's x", life), ylabel=_in_units("its z", life))
    if plane.is_curved:
        normal = direction_text(np.cross(*plane.axes[::-1]))
        axes.set_title(f"the curved crack, seen along {normal}", fontsize="small")


def _views(life: Life) -> Iterator[tuple[SectionOutline, Floats]]:
    """Each with its lowest and its highest corner."""
    for plane in life._planes:
        yield plane, _to_near_walls(whole := _around(life.steps, plane), plane)
        first = np.ptp(_around(life.steps[:1], plane), axis=0).max()
        if first < _SMALL * np.ptp(whole, axis=0).max():
            boxes = (_around(life.steps[: n + 1], plane) for n in range(len(life.steps)))
            yield plane, [b for b in boxes if np.ptp(b, axis=0).max() < _CLOSER * first][-1]


def _around(steps: tuple[BeachMark, ...], plane: SectionOutline) -> Floats:
    """With the origin, which a through crack's size is measured from."""
    points = np.vstack([np.zeros((1, 2)), *(f for step in steps for f in _fronts(step, plane))])
    margins = _MARGIN * np.ptp(points, axis=0).clip(0.25 * np.ptp(points, axis=0).max())
    return np.array([points.min(axis=0) - margins, points.max(axis=0) + margins])


def _to_near_walls(box: Floats, plane: SectionOutline) -> Floats:
    """A wider one, where that shows how much ligament is left."""
    size = np.ptp(box, axis=0)
    window = box + [-size, size]
    parts = [shapely.clip_by_rect(shapely.Polygon(loop), *window.ravel()) for loop in plane.loops]
    ends = shapely.total_bounds(parts).reshape(2, 2)
    walls = np.where(abs(ends - window) > 1e-6 * size, ends + 0.05 * np.array([-size, size]), box)
    return np.array([np.minimum(box[0], walls[0]), np.maximum(box[1], walls[1])])


def _fronts(step: BeachMark, plane: SectionOutline) -> Iterator[Floats]:
    """Those that lie in a plane, in its x and z. A curved section shows all."""
    for number in np.unique(step.front):
        points = np.c_[step.x, step.y, step.z][step.front == number] - plane.origin
        heights = np.abs(points @ np.cross(*plane.axes))
        if plane.is_curved or heights.max() < 1e-3 * np.ptp(points, axis=0).max():
            yield points @ plane.axes.T


def _colours(life: Life) -> ScalarMappable:
    return ScalarMappable(Normalize(0, life.steps[-1].cycles or 1), colormaps["viridis"])


def _in_units(name: str, life: Life) -> str:
    return f"{name}, {units.length}" if (units := units_named(life.units)) else name
