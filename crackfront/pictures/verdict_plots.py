"""The failure assessment diagram, and J against the load and the opening."""

from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from crackfront.base.units import units_named
from crackfront.pictures.figures import new_figure
from crackfront.results.verdict import Verdict, verdict_line, worst_point

_TITLE = 140  # characters in a line


def plot_verdict(verdict: Verdict) -> Figure:
    with new_figure(1, 3, (4.4, 4.2)) as (figure, ((diagram, by_load, by_opening),)):
        _diagram(diagram, verdict)
        _driving_force(by_load, by_opening, verdict)
        figure.suptitle(fill(verdict_line(verdict), _TITLE), fontsize="medium")
    return figure


def _diagram(axes: Any, verdict: Verdict) -> None:
    points, worst = verdict.points, worst_point(verdict.points)
    axes.fill_between(*verdict.line.T, color="C2", alpha=0.12, lw=0, label="acceptable")
    axes.plot(*verdict.line.T, color="0.2")
    axes.plot(*verdict.load_line.T, "--", color="0.45", lw=1, label="as the primary load rises")
    axes.plot(points.Lr, points.Kr, ".", ms=3, label="points of the fronts")
    axes.plot(points.Lr[worst], points.Kr[worst], "o", color="C3", label="the worst")
    if verdict.handbook:
        own = verdict.handbook_Lr, points.Kr[worst]
        axes.plot(*own, "s", mfc="none", color="0.2", label="with the handbook's Lr")
    axes.set(xlabel="Lr", ylabel="Kr", xlim=0, ylim=(0, max(1.45, 1.5 * points.Kr.max())))
    axes.legend(fontsize="small", loc="upper right")
    axes.grid(alpha=0.3)


def _driving_force(by_load: Any, by_opening: Any, verdict: Verdict) -> None:
    """At the worst point."""
    curve, worst, units = verdict.curve, worst_point(verdict.points), units_named(verdict.units)
    j, error = (np.r_[0, each[:, worst]] for each in (curve.J, curve.J_error))
    length, of_j = (f", {units.length}", f", {units.stress} {units.length}") if units else ("", "")
    labels = "factor on the primary load", f"the mouth's opening{length}"
    for axes, x, label in zip(
        (by_load, by_opening), (curve.factor, curve.opening), labels, strict=True
    ):
        axes.errorbar(np.r_[0, x], j, error, marker="o", ms=3)
        axes.set(xlabel=label, ylabel=f"J at the worst point{of_j}", xlim=0, ylim=0)
        axes.grid(alpha=0.3)
    if verdict.collapse <= 1.05 * curve.factor.max():
        by_load.axvline(verdict.collapse, color="0.4", ls=":", label="the limit load")
        by_load.legend(fontsize="small", loc="upper left")
