"""All that an assessment gives."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from crackfront import __version__
from crackfront.base.files import write_text
from crackfront.base.units import units_named
from crackfront.formats.csv_writer import csv_text
from crackfront.results.diagnostics import Diagnostic
from crackfront.results.markup import html_of
from crackfront.results.rounding import quoted, with_error
from crackfront.results.summary import aligned
from fem.arrays import Floats, Ints
from fem.model import Model

DIAGRAMS = {
    "bs7910": "the diagram after BS 7910:2013, Option 1",
    "api579-2016": "the diagram after API 579:2016, Level 2",
    "j": "the diagram from this flaw's own J",
}
VERDICT_COLUMNS = (
    *("front", "s", "x", "y", "z", "K", "J", "Lr", "Kr", "collapse", "reserve", "error", "flag"),
    *("J_error", "collapse_error"),
)
CURVE_COLUMNS = ("factor", "force", "opening", "front", "s", "J", "J_error")
NO_FACTORS = "It has no safety factor, and claims no compliance with a standard."


@dataclass(frozen=True, eq=False)
class AssessedPoints:
    """These are the points of all fronts, as arrays. Beyond a tip they have the tip's values."""

    front: Ints
    s: Floats
    x: Floats
    y: Floats
    z: Floats
    K: Floats
    """the elastic equivalent K, of the primary and the secondary load"""
    J: Floats
    """elastic-plastic, under both; NaN where the load is past collapse"""
    J_error: Floats
    Lr: Floats
    Kr: Floats
    reserve: Floats
    """the factor on the primary load at which the point leaves the diagram"""
    error: Floats
    """bounds `reserve`"""
    flag: NDArray[np.str_]


@dataclass(frozen=True, eq=False)
class JCurve:
    """This is J at each point as the primary load rises, with no secondary one."""

    factor: Floats
    """on that load"""
    force: Floats
    """over the elastic one at a factor of 1. It differs from the factor under displacements"""
    opening: Floats
    """the largest between the crack's faces, which is at the mouth"""
    J: Floats
    """by factor and point"""
    J_error: Floats


class CriticalSize(NamedTuple):
    """This is the crack of the same shape that has a reserve factor of 1."""

    size: dict[str, float]
    error: float
    """as a share of each size"""
    limit: str
    """empty, or why there is none: `size` is then the last that was tried"""


class PlasticZone(NamedTuple):
    model: Model
    worst: Floats  # the point with the least reserve
    strain: Floats  # (n), the equivalent plastic one over the strain at yield
    is_collapsed: bool  # whether it is the mechanism at the limit load


@dataclass(frozen=True, eq=False)
class Verdict:
    """A verdict says whether a flaw is acceptable, and by how much."""

    diagram: str
    points: AssessedPoints
    error: float
    """bounds `reserve`"""
    collapse: float
    """the factor on the primary load at the whole body's limit load"""
    collapse_error: float
    curve: JCurve
    line: Floats
    """Lr and Kr of the diagram's line, at the worst point"""
    load_line: Floats
    """the same of that point, as the primary load rises until it leaves the diagram"""
    converged: bool
    """false where the tolerance was not reached. The error bars still hold"""
    diagnostics: tuple[Diagnostic, ...]
    handbook_Lr: float = np.nan
    """where the kind has a formula for these loads"""
    handbook: str = ""
    """that formula's name"""
    critical: CriticalSize | None = None
    units: str | None = None
    version: str = __version__
    _zone: PlasticZone | None = field(default=None, repr=False)

    @property
    def reserve(self) -> float:
        """The least of all points'."""
        return float(self.points.reserve.min())

    @property
    def acceptable(self) -> bool:
        """Whether the reserve factor exceeds 1 by more than its error."""
        return self.reserve - self.error > 1

    @property
    def notes(self) -> tuple[str, ...]:
        """The words of the diagnostics."""
        return tuple(map(str, self.diagnostics))

    def write_csv(self, path: str | Path) -> None:
        """One row for each point of each front."""
        write_text(Path(path), csv_text([VERDICT_COLUMNS, *verdict_rows(self)]))

    def write_curve(self, path: str | Path) -> None:
        """One row of `curve` for each factor and point."""
        write_text(Path(path), csv_text([CURVE_COLUMNS, *curve_rows(self)]))

    def __repr__(self) -> str:
        return "\n".join([verdict_text(self), *(f"note: {note}" for note in self.notes)])

    def _repr_html_(self) -> str:
        remarks = " ".join(_remarks(self))
        return html_of("life", verdict_line(self), remarks, self.notes, _summary_rows(self))


def verdict_rows(verdict: Verdict) -> Iterator[list[object]]:
    """The cells under VERDICT_COLUMNS."""
    known = vars(verdict) | vars(verdict.points)
    columns = (np.broadcast_to(known[name], known["s"].shape).tolist() for name in VERDICT_COLUMNS)
    return map(list, zip(*columns, strict=True))


def curve_rows(verdict: Verdict) -> Iterator[list[object]]:
    """The cells under CURVE_COLUMNS."""
    points = verdict.points
    for *load, j, error in zip(
        *(each.tolist() for each in vars(verdict.curve).values()), strict=True
    ):
        for row in zip(points.front.tolist(), points.s.tolist(), j, error, strict=True):
            yield [*load, *row]


def worst_point(points: AssessedPoints, among: Floats | bool = True) -> int:
    """Of those with the least reserve, the one with the largest Kr that is not at a surface."""
    own = np.where(among, points.reserve, np.inf)
    is_inside = np.char.find(points.flag, "surface") < 0
    return int(np.argmax(np.where(own <= own.min() * (1 + 1e-9), points.Kr + is_inside, -1)))


def verdict_text(verdict: Verdict) -> str:
    table = aligned(_summary_rows(verdict), left=("", "flag"))
    return "\n".join([*table, "", *_remarks(verdict), verdict_line(verdict)])


def verdict_line(verdict: Verdict) -> str:
    figure = f"the reserve factor is {with_error(verdict.reserve, verdict.error)}"
    figure += f" on {DIAGRAMS[verdict.diagram]}"
    if verdict.acceptable:
        return f"Acceptable: {figure}."
    if verdict.reserve + verdict.error > 1:
        return f"Not acceptable: {figure}, and so does not exceed 1 by more than its error."
    if verdict.reserve == 0:
        return f"Not acceptable: {figure}, since the secondary load alone leaves it."
    if verdict.line[:, 0].max() < 1 / verdict.collapse:
        return f"Not acceptable: {figure}. The load is past plastic collapse."
    return f"Not acceptable: {figure}."


def _remarks(verdict: Verdict) -> Iterator[str]:
    if units := units_named(verdict.units):
        yield f"K is in {units.k}, and J in {units.stress} {units.length}."
    whole, own = 1 / verdict.collapse, verdict.points.Lr[worst_point(verdict.points)]
    yield (
        f"The limit load is {with_error(verdict.collapse, verdict.collapse_error)} times the "
        f"primary load, so the whole body has Lr = {whole:.3f}."
        + f" The ligament at the worst point yields sooner, and has {own:.3f}."
        * bool(own > 1.001 * whole)
    )
    if verdict.handbook:
        yield f"The handbook has Lr = {verdict.handbook_Lr:.3f}, for {verdict.handbook}."
    if critical := verdict.critical:
        unit = f" {units.length}" if units else ""
        size = " and ".join(
            f"{key} = {with_error(x, critical.error * x) if critical.error else f'{x:.4g}'}{unit}"
            for key, x in critical.size.items()
        )
        yield (
            f"No critical size was found: {critical.limit} at {size}."
            if critical.limit
            else f"The critical size is {size}."
        )
    yield f"The verdict is for the loads and the toughness as they are given. {NO_FACTORS}"


def _summary_rows(verdict: Verdict) -> list[list[str]]:
    points, rows = verdict.points, [["", "s", "K", "J", "Lr", "Kr", "reserve", "error", "flag"]]
    for front in np.unique(points.front):
        own = points.front == front
        inside = np.flatnonzero(own & (np.char.find(points.flag, "surface") < 0))
        middle = inside[np.abs(points.s[inside] - 0.5).argmin()]
        places = {"start": inside[0], "middle": middle, "end": inside[-1]}
        for name, p in (places | {"worst": worst_point(points, own)}).items():
            j = "" if np.isnan(points.J[p]) else with_error(points.J[p], points.J_error[p])
            figures = (
                f"{points.K[p]:#.4g}".rstrip("."),
                j,
                f"{points.Lr[p]:.3f}",
                f"{points.Kr[p]:.3f}",
            )
            reserve = quoted(points.reserve[p], points.error[p])
            rows.append(
                [f"front {front}, {name}", f"{points.s[p]:.3f}", *figures, *reserve, points.flag[p]]
            )
    return rows
