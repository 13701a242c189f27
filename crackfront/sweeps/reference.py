"""A compact table of normalised K at chosen points, to publish, interpolate and fit."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares
from scipy.spatial import QhullError

from crackfront.base.choices import choose
from crackfront.base.interpolation import Interpolator
from crackfront.formats.table_writers import text_of, write_table
from crackfront.results.curve import Curve
from crackfront.results.life import Life
from crackfront.results.markup import html_of
from crackfront.results.result import Result
from crackfront.results.rounding import rounded_down
from crackfront.results.summary import aligned, fronts
from crackfront.results.verdict import Verdict, worst_point
from crackfront.sweeps.runner import Sweep, cell_of, is_assessed, is_grown
from fem.arrays import Floats
from fem.errors import ComputeError, InputError, require

COLUMNS = ("load", "front", "point", "F1", "F2", "F3", "error", "scale", "formula", "flag")
POINTS = ("A", "middle", "B")


class Fit(NamedTuple):
    """A fit holds the parameters of a formula that best match a table."""

    parameters: Floats
    largest_error: float
    """relative to the table's value"""
    at: dict[str, float]
    """the keys' values where it is"""


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """A table has F = K / scale for each case, load, front and point, or each life or verdict."""

    keys: tuple[str, ...]
    rows: tuple[dict[str, Any], ...]

    def write(self, path: str | Path) -> None:
        """As .csv, .xlsx, .md or .tex, by the file's name."""
        write_table(Path(path), self._cells())

    def interpolator(
        self,
        column: str = "F1",
        *,
        point: str | float | None = None,
        load: str | None = None,
        front: int = 1,
    ) -> Callable[..., Floats]:
        """A function of the swept keys, in their order, that refuses values outside the table.

        It is a monotone cubic on a full grid of four or more values each way, and else linear.
        """
        places, values = self._data(column, point, load, front)
        varies = np.ptp(places, axis=0) > 0
        inner = _interpolant(places[:, varies], values)

        def evaluate(*wanted: ArrayLike) -> Floats:
            require(
                len(wanted) == len(self.keys), f"give one value for each of {', '.join(self.keys)}"
            )
            at = np.stack(np.broadcast_arrays(*wanted), axis=-1).astype(float)
            for key, x, low, high in zip(
                self.keys, at.T, places.min(axis=0), places.max(axis=0), strict=True
            ):
                require(
                    bool(np.all((low <= x) & (x <= high))),
                    f"{key} must be from {low:g} to {high:g}: a table is not extrapolated",
                )
            found = inner(at.reshape(-1, len(wanted))[:, varies]).reshape(at.shape[:-1])
            require(
                not np.isnan(found).any(),
                "the table has no cases around these values, and is not extrapolated",
            )
            return found[()]

        return evaluate

    def fit(
        self,
        formula: Callable[..., Floats],
        start: Sequence[float],
        column: str = "F1",
        *,
        point: str | float | None = None,
        load: str | None = None,
        front: int = 1,
    ) -> Fit:
        """Least squares on the relative error of formula(*keys, *parameters), from `start`."""
        places, values = self._data(column, point, load, front)
        places, values = places[~np.isnan(values)], values[~np.isnan(values)]
        require(
            len(values) >= len(start),
            f"{len(start)} parameters need as many cases, not {len(values)}",
        )
        require(
            bool(values.all()), f"{column} is 0 in some cases, where there is no relative error"
        )
        found = least_squares(lambda p: formula(*places.T, *p) / values - 1, start)
        if not found.success:
            raise ComputeError(f"the fit did not converge: {found.message}")
        worst = int(np.abs(found.fun).argmax())
        return Fit(
            found.x,
            float(abs(found.fun[worst])),
            dict(zip(self.keys, places[worst].tolist(), strict=True)),
        )

    def __repr__(self) -> str:
        cells = [[text_of(cell) for cell in row] for row in self._cells()]
        return "\n".join(
            aligned(cells, left=("load", "point", "formula", "reason", "verdict", "flag"))
        )

    def _repr_html_(self) -> str:
        return html_of("table", [[text_of(cell) for cell in row] for row in self._cells()])

    def _cells(self) -> list[list[Any]]:
        names = (
            list(self.rows[0]) if has_lives(self) or has_verdicts(self) else [*self.keys, *COLUMNS]
        )
        return [names, *([cell_of(row[name]) for name in names] for row in self.rows)]

    def _data(
        self, column: str, point: str | float | None, load: str | None, front: int
    ) -> tuple[Floats, Floats]:
        """The keys' values (case, key) and one column, which is NaN for a case that failed."""
        is_of_k = not (has_lives(self) or has_verdicts(self))
        rows = self._ks(column, point, load, front) if is_of_k else self._figures(column)
        places = [[row[key] for key in self.keys] for row in rows]
        require(
            all(type(x) in (int, float) for row in places for x in row),
            "every swept key must be a number",
        )
        unique, first = np.unique(np.array(places, dtype=float), axis=0, return_index=True)
        return unique, np.array([row[column] for row in rows])[first]

    def _figures(self, column: str) -> list[dict[str, Any]]:
        """An arrest, or a life so far, is no value to interpolate. A run-out has only its size."""
        others = (*self.keys, "reason", "verdict", "flag")
        choose("column", column, [name for name in self.rows[0] if name not in others])
        unusable = ("arrest", "incomplete", *["cycles"] * (column == "cycles"))
        return [
            row | {column: np.nan} if row.get("reason") in unusable else row for row in self.rows
        ]

    def _ks(
        self, column: str, point: str | float | None, load: str | None, front: int
    ) -> list[dict[str, Any]]:
        choose("column", column, ["F1", "F2", "F3", "error"])
        rows, failed = (
            [row for row in self.rows if bool(row["front"]) == ok] for ok in (True, False)
        )
        point = point if point is None else point_name(point)
        for name, wanted in {"load": load, "front": front, "point": point}.items():
            chosen = choose(name, wanted, [row[name] for row in rows])
            rows = [row for row in rows if row[name] == chosen]
        formulas = {row["formula"] for row in rows}
        require(len(formulas) == 1, f"the rows are normalised differently: {sorted(formulas)}")
        return rows + failed


def has_lives(table: Table) -> bool:
    return bool(table.rows) and "reason" in table.rows[0]


def has_verdicts(table: Table) -> bool:
    return bool(table.rows) and "verdict" in table.rows[0]


def tabulate(done: Sweep, points: Sequence[str | float] = POINTS) -> Table:
    """Tabulate the quoted K of a sweep at the tips "A" and "B", at the "middle", or at any s.

    A sweep over growths gives each life, with its error, its reason and the crack's last size.
    One over assessments gives each reserve factor, with its error and its verdict.
    """
    if is_grown(done):
        return Table(done.keys, tuple(_life_rows(done)))
    if is_assessed(done):
        return Table(done.keys, tuple(_verdict_rows(done)))
    names, rows = [point_name(point) for point in points], []
    for run in done.runs:
        if not isinstance(run.result, Result):
            blank = dict.fromkeys(COLUMNS, "") | dict.fromkeys(COLUMNS[3:8], np.nan)
            rows.append(run.values | blank | {"flag": f"failed: {run.failure}"})
            continue
        for curve, *_ in fronts(run.result.curves):
            rows += [run.values | row for row in _rows(curve, names, run.result.converged)]
    return Table(done.keys, tuple(rows))


def _life_rows(done: Sweep) -> Iterator[dict[str, Any]]:
    lives = [run.result for run in done.runs if isinstance(run.result, Life)]
    sizes = [f"final {key}" for life in lives for key in life.size]
    due = ["first inspection", "interval"] * any(life.schedule for life in lives)
    blank = dict.fromkeys(["cycles", "error", "reason", *sizes, *due], np.nan) | {"reason": ""}
    for run in done.runs:
        if not isinstance(life := run.result, Life):
            yield run.values | blank | {"flag": f"failed: {run.failure}"}
            continue
        figures = {"cycles": life.cycles, "error": life.error}
        figures |= {f"final {key}": size for key, size in life.size.items()}
        figures |= dict(zip(due, map(rounded_down, life.schedule or ()), strict=False))
        yield run.values | blank | _rounded(figures) | {"reason": life.reason, "flag": _flags(life)}


def _verdict_rows(done: Sweep) -> Iterator[dict[str, Any]]:
    names = "reserve", "error", "collapse", "Lr", "Kr"
    for run in done.runs:
        if not isinstance(found := run.result, Verdict):
            words = {"verdict": "", "flag": f"failed: {run.failure}"}
            yield run.values | dict.fromkeys(names, np.nan) | words
            continue
        points, worst = found.points, worst_point(found.points)
        figures = found.reserve, found.error, found.collapse, points.Lr[worst], points.Kr[worst]
        words = {"verdict": "not " * (not found.acceptable) + "acceptable", "flag": _flags(found)}
        yield run.values | _rounded(dict(zip(names, figures, strict=True))) | words


def _rounded(figures: dict[str, float]) -> dict[str, float]:
    return {name: float(f"{value:.5g}") for name, value in figures.items()}


def _flags(found: Life | Verdict) -> str:
    is_warned = any(each.severity == "warning" for each in found.diagnostics)
    return " ".join(["unconverged"] * (not found.converged) + ["warning"] * is_warned)


def point_name(point: str | float) -> str:
    for name in POINTS:
        if str(point).strip().lower() == name.lower():
            return name
    try:
        s = float(point)
    except ValueError:
        s = np.nan
    require(0 <= s <= 1, f"a point is A, middle, B, or s from 0 to 1, not {point!r}")
    return f"s={s:g}"


def place_of(name: str, curve: Curve) -> float:
    named = {"A": curve.tips[0], "middle": 0.5, "B": curve.tips[1]}
    return named[name] if name in named else float(name.removeprefix("s="))


def _rows(curve: Curve, names: list[str], converged: bool) -> Iterator[dict[str, Any]]:
    scale = curve.scale or 1.0
    formula = re.sub(r"(, \w+)? = [-+.\de]+(?=,|$)", "", curve.formula) if curve.scale else "1"
    for name in names if len(curve.s) > 1 else ["middle"]:
        p = curve.at(place_of(name, curve))
        k = np.array([p.K1, p.K2, p.K3]) / scale
        digits = 4 - int(np.floor(np.log10(max(np.abs(k).max(), 1e-3))))
        # The bound takes in the rounding, and is itself rounded up.
        error = np.ceil(p.error / abs(scale) * 10.0**digits + 0.5) / 10.0**digits
        flags = p.flag.split() + ["unconverged"] * (not converged)
        flags += ["nonlinear"] * (not curve.linear)
        figures = *(k.round(digits) + 0.0).tolist(), float(error), float(f"{scale:.7g}")
        values = curve.load, curve.front, name, *figures, formula, " ".join(flags)
        yield dict(zip(COLUMNS, values, strict=True))


def _interpolant(places: Floats, values: Floats) -> Any:
    require(places.shape[1] > 0, "the table has only one case")
    try:
        return Interpolator(places, values, smooth=True).within
    except QhullError:
        raise InputError(
            "the cases do not span their keys: they lie on one line or plane"
        ) from None
