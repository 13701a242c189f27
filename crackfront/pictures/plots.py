"""Plots of K: along the front, from mesh to mesh, and against a swept key or the angle."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, NullLocator

from crackfront.base.choices import choose
from crackfront.base.files import replacing
from crackfront.base.units import UNITS
from crackfront.pictures.figures import new_figure, with_warnings
from crackfront.pictures.life_plots import plot_life
from crackfront.pictures.verdict_plots import plot_verdict
from crackfront.results.curve import Curve
from crackfront.results.life import Life
from crackfront.results.result import Result
from crackfront.results.summary import fronts
from crackfront.results.verdict import Verdict
from crackfront.sweeps.reference import Table, has_lives, has_verdicts
from crackfront.weights.angle import AngleScan
from fem.errors import require

SUFFIXES = (".png", ".svg", ".pdf")
_STYLES: dict[str, dict[str, Any]] = {
    "cod": {"ls": "", "marker": "o", "ms": 3.5, "mfc": "none", "color": "C1"},
    "vcct": {"ls": "", "marker": "+", "ms": 4.5, "color": "C2"},
    "tip_weights": {"ls": "", "marker": "D", "color": "C1"},
    "handbook": {"ls": "--", "color": "0.25"},
}


def plot(data: Result | Table | AngleScan | Life | Verdict, *, load: str | None = None) -> Figure:
    """Plot K along the fronts of a result, against the last key of a table, or against the angle.

    A life shows the crack's size against cycles, and its beach marks. A verdict shows its diagram.
    """
    if isinstance(data, Verdict):
        return with_warnings(plot_verdict(data), data.diagnostics)
    if isinstance(data, Life):
        return with_warnings(plot_life(data), data.diagnostics)
    if isinstance(data, Table) and has_verdicts(data):
        return _reserves_against_key(data)
    if isinstance(data, Table):
        return _lives_against_key(data) if has_lives(data) else _against_key(data, load)
    results = data.results if isinstance(data, AngleScan) else (data,)
    names = [curve.load for curve in results[0].curves]
    chosen = names if load is None else [choose("load", load, names)]
    if isinstance(data, AngleScan):
        return _against_angle(data, chosen)
    groups = [curves for curves in fronts(data.curves) if curves[0].load in chosen]
    return with_warnings(along_fronts(groups, data.units), data.diagnostics)


def plot_convergence(result: Result) -> Figure:
    """Plot the estimated error, and how K at mid front moved, from mesh to mesh."""
    require(bool(result.meshes), "this result came from no mesh")
    sizes = [mesh.unknowns for mesh in result.meshes]
    with new_figure(1, 2) as (figure, ((left, right),)):
        left.loglog(sizes, [100 * mesh.error for mesh in result.meshes], "o-")
        left.set(ylabel="estimated error, % of the largest K")
        names = dict.fromkeys(curve.load for curve in result.curves)
        for name, k in zip(names, np.array([m.K for m in result.meshes]).T, strict=True):
            finest = k[~np.isnan(k)][-1]
            right.semilogx(sizes, 100 * (k - finest) / (finest or 1), "o-", label=f" {name}")
        right.set(ylabel="K at mid front less the finest, %")
        right.legend()
        for axes in (left, right):
            axes.set_xticks(sizes, [f"{size:,}" for size in sizes])
            axes.set(xlabel="unknowns", xlim=(min(sizes) / 1.3, max(sizes) * 1.3))
            axes.xaxis.set_minor_locator(NullLocator())
            axes.grid(alpha=0.3)
        left.yaxis.set_major_formatter("{x:g}")
        left.yaxis.set_minor_formatter(
            "{x:g}" if np.ptp(np.log10([m.error for m in result.meshes])) < 1 else ""
        )
    return figure


def check_plot(path: Path) -> None:
    require(
        path.suffix.lower() in SUFFIXES,
        f"cannot write {path}: a plot's name must end in {', '.join(SUFFIXES)}",
    )


def save_plot(figure: Figure, path: Path) -> None:
    with replacing(path) as draft:
        figure.savefig(draft, dpi=130)


def along_fronts(groups: list[list[Curve]], units: str | None) -> Figure:
    modes = [_modes(curves[0]) for curves in groups]
    with new_figure(len(groups), max(map(len, modes))) as (figure, rows):
        for curves, names, row in zip(groups, modes, rows, strict=True):
            for name, axes in zip(names, row, strict=False):
                _one_mode(axes, curves, name)
                axes.set(ylabel=_labelled(name, units))
            row[0].legend(fontsize="small")
            for axes in row[len(names) :]:
                axes.remove()
    return figure


def _labelled(name: str, units: str | None) -> str:
    return f"{name}, {UNITS[units].k}" if units else name


def _modes(curve: Curve) -> list[str]:
    sizes = {name: np.abs(getattr(curve, name)).max() for name in ("K1", "K2", "K3")}
    return [name for name, size in sizes.items() if size > 0.005 * max(sizes.values())] or ["K1"]


def _one_mode(axes: Any, curves: list[Curve], name: str) -> None:
    quoted, k = curves[0], getattr(curves[0], name)
    axes.plot(quoted.s, k, "-" if len(k) > 1 else "o", label=quoted.method, zorder=3)
    axes.fill_between(
        quoted.s, k - quoted.error, k + quoted.error, alpha=0.25, lw=0, label="its error"
    )
    inside = (quoted.s >= quoted.tips[0]) & (quoted.s <= quoted.tips[1])
    seen = [(k - quoted.error)[inside], (k + quoted.error)[inside]]
    for curve in curves[1:]:
        values = getattr(curve, name)
        if np.isnan(values).all():
            continue
        flat = len(values) == 1
        s, label = [0, 1] if flat else curve.s, curve.source or curve.method
        axes.plot(s, np.repeat(values, 1 + flat), label=label, **_STYLES[curve.method])
        seen.append(values[(curve.s >= quoted.tips[0]) & (curve.s <= quoted.tips[1])])
    if not inside.all():
        axes.axvspan(0, quoted.tips[0], color="C3", alpha=0.15, lw=0, label="at a surface")
        axes.axvspan(quoted.tips[1], 1, color="C3", alpha=0.15, lw=0)
    # K has no limit at a surface, so the ends must not set the range.
    low, high = np.concatenate(seen).min(), np.concatenate(seen).max()
    margin = max(0.15 * (high - low), 0.005 * max(-low, high)) or 1
    axes.set(xlim=(0, 1), ylim=(low - margin, high + margin), xlabel="s along the front")
    axes.set_title(f"{quoted.load[:40]}, front {quoted.front}", fontsize="medium")
    axes.grid(alpha=0.3)


def _against_angle(scan: AngleScan, loads: list[str]) -> Figure:
    by_front = zip(*(result.curves for result in scan.results), strict=True)
    groups = [curves for curves in by_front if curves[0].load in loads]
    with new_figure(len(groups), 2) as (figure, rows):
        for curves, row in zip(groups, rows, strict=True):
            for tip, s, axes in zip("AB", curves[0].tips, row, strict=True):
                axes.plot(
                    scan.angles, [curve.at(s)[4:7] for curve in curves], label=["K1", "K2", "K3"]
                )
                for peak in scan.peaks:
                    if peak[:3] == (curves[0].load, curves[0].front, f"tip {tip}"):
                        axes.axvline(
                            peak.angle, color="0.4", ls=":", label=f"peak at {peak.angle:z.1f}"
                        )
                axes.set(
                    xlabel="crack angle, degrees",
                    ylabel=_labelled("K", scan.results[0].units),
                    title=f"{curves[0].load}, front {curves[0].front}, tip {tip}",
                )
                axes.grid(alpha=0.3)
                axes.legend(fontsize="small")
    return figure


def _against_key(table: Table, load: str | None) -> Figure:
    rows = [row for row in table.rows if row["front"] == 1]
    require(bool(rows), "no case has a result to plot")
    names = [row["load"] for row in rows]
    loads = list(dict.fromkeys(names)) if load is None else [choose("load", load, names)]
    points = list(dict.fromkeys(row["point"] for row in rows))
    with new_figure(len(loads), len(points)) as (figure, grid):
        for (i, j), axes in np.ndenumerate(grid):
            own = [row for row in rows if (row["load"], row["point"]) == (loads[i], points[j])]
            column = max(("F1", "F2", "F3"), key=lambda name: max(abs(row[name]) for row in own))  # noqa: B023
            _families(axes, own, table.keys, column, legend=i == j == 0)
            axes.set(
                ylabel=f"{column} = K / ({own[0]['formula']})", title=f"{loads[i]}, {points[j]}"
            )
    return figure


def _lives_against_key(table: Table) -> Figure:
    rows = [row for row in table.rows if 0 < row["cycles"] < np.inf]
    rows = [row for row in rows if row["reason"] not in ("incomplete", "cycles")]
    require(bool(rows), "no case has a finite life to plot")
    with new_figure(1, 1, (6.5, 4.3)) as (figure, ((axes,),)):
        _families(axes, rows, table.keys, "cycles", legend=True)
        left_out = len(table.rows) - len(rows)
        title = f"{left_out} cases did not fail, or their life was not found" if left_out else ""
        axes.set(ylabel="cycles", yscale="log", title=title)
        axes.yaxis.set_major_formatter(EngFormatter())
        few = np.ptp(np.log10([row["cycles"] for row in rows])) < 1.2
        axes.yaxis.set_minor_formatter(EngFormatter() if few else "")
    return figure


def _reserves_against_key(table: Table) -> Figure:
    with new_figure(1, 1, (6.5, 4.3)) as (figure, ((axes,),)):
        _families(axes, list(table.rows), table.keys, "reserve", legend=True)
        axes.axhline(1, color="C3", lw=1)
        axes.set(ylabel="reserve factor", ylim=0)
    return figure


def _families(
    axes: Any, rows: list[dict[str, Any]], keys: tuple[str, ...], column: str, legend: bool
) -> None:
    """A line against the last key, for each value of the others."""
    (*others, key), lines = keys, defaultdict(list)
    for row in rows:
        label = ", ".join(f"{other} = {row[other]}" for other in others)
        lines[label].append((row[key], row[column], row["error"]))
    for label, line in lines.items():
        numeric = all(type(x) in (int, float) for x, _, _ in line)
        x, f, error = zip(*(sorted(line) if numeric else line), strict=True)
        axes.errorbar(x if numeric else list(map(str, x)), f, error, marker="o", ms=3, label=label)
    axes.set(xlabel=key)
    axes.grid(alpha=0.3)
    if legend and 1 < len(lines) <= 10:
        axes.legend(fontsize="small")
