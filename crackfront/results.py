"""K along the fronts, for each load and method."""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TypeVar, cast

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import Akima1DInterpolator

from crackfront.pin_contact import Contact
from fem.arrays import Floats, Ints, Mask
from fem.files import write_text
from meshing.geometry import Scale
from meshing.spec import require
from postproc.extraction import Extraction

Choice = TypeVar("Choice")


class Point(NamedTuple):
    """One row of results. A value that was not computed is NaN."""

    s: float
    x: float
    y: float
    z: float
    K1: float
    K2: float
    K3: float
    G: float
    T: float
    error: float
    flag: str


COLUMNS = ("load", "front", *Point._fields[:4], "method", *Point._fields[4:], "fringe_angle")


@dataclass(frozen=True, eq=False)
class Curve:
    """The results of one load, front and method, as arrays over the points of the front."""

    load: str
    front: int
    method: str
    s: Floats
    x: Floats
    y: Floats
    z: Floats
    K1: Floats
    K2: Floats
    K3: Floats
    G: Floats
    T: Floats
    error: Floats
    """bounds K1, K2 and K3, in their units"""
    flag: NDArray[np.str_]
    """empty, or words that say why to distrust the point"""
    tips: tuple[float, float]
    """s of the two tip values"""
    scale: float
    """K / scale is the normalised K"""
    formula: str
    """the scale's formula and the values in it"""
    source: str = ""
    """of a handbook formula"""
    fringe_angle: float = math.nan
    """in degrees, of the photoelastic fringes' loops at the tip; with Choi and Cho's formula"""

    @property
    def mean_G(self) -> float:
        """G averaged along the front: what two-dimensional formulas give."""
        return float(np.trapezoid(self.G, self.s) if len(self.s) > 1 else self.G[0])

    def at(self, s: float) -> Point:
        """The values at any s from 0 to 1, with the error and flags of the points on both sides."""
        require(0 <= s <= 1, f"s must be between 0 and 1, not {s:g}")
        nearest = int(np.abs(self.s - s).argmin())
        if abs(self.s[nearest] - s) < 1e-12 or len(self.s) == 1:
            return _point(self, nearest)
        require(self.method != "tip_weights", f"tip_weights has values only at s = {self.tips}")
        sides = np.searchsorted(self.s, s) + np.array([-1, 0])
        values = [_between(self.s, getattr(self, name), s) for name in Point._fields[1:-2]]
        flag = " ".join(dict.fromkeys(" ".join(self.flag[sides]).split()))
        return Point._make([s, *values, float(self.error[sides].max()), flag])


class Step(NamedTuple):
    """One of the meshes that a case was solved on."""

    unknowns: int
    error: float
    """as a result's"""
    K: Floats
    """for each load, the largest of the three at the middle of the first front"""


class Welds(NamedTuple):
    """The force that each weld of the first quadrant puts on the sheet, per sheet thickness."""

    load: str
    x: Floats
    y: Floats
    Fx: Floats
    Fy: Floats


@dataclass(frozen=True, eq=False)
class Result:
    curves: tuple[Curve, ...]
    converged: bool
    """false where a tolerance was asked for and not reached"""
    error: float
    """the largest error of the quoted K away from surfaces, over the largest K of its front"""
    unknowns: int
    """of the finest mesh, as solved"""
    notes: tuple[str, ...] = ()
    """what the reader of the numbers should know"""
    contacts: tuple[Contact, ...] = ()
    """of the load cases that have a pin with a clearance"""
    welds: tuple[Welds, ...] = ()
    meshes: tuple[Step, ...] = ()

    def curve(self, load: str | None = None, front: int = 1, method: str | None = None) -> Curve:
        """One curve: unless given, of the only load, and by the method to quote."""
        curves = self.curves
        for key, wanted in (
            ("load", load),
            ("front", front),
            ("method", method or curves[0].method),
        ):
            chosen = choose(key, wanted, [getattr(curve, key) for curve in curves])
            curves = tuple(curve for curve in curves if getattr(curve, key) == chosen)
        return curves[0]

    def write_csv(self, path: str | Path) -> None:
        """One row for each load, front, method and point."""
        write_text(Path(path), csv_text([COLUMNS, *rows(self)]))

    def __repr__(self) -> str:
        from crackfront.summary import summary

        return "\n".join([summary(self), *(f"note: {note}" for note in self.notes)])

    def _repr_html_(self) -> str:
        from crackfront.markup import result_html

        return result_html(self)


@dataclass(frozen=True, eq=False)
class Stations:
    """The points of a front at which results are given."""

    s: Floats
    u: Floats  # the same places, counted in the mesh's segments
    points: Floats  # (p, i)
    tips: Floats  # s of the two tips
    near_surface: Mask
    near_boundary: Mask

    def only(self, at: Ints) -> "Stations":
        return Stations(
            self.s[at],
            self.u[at],
            self.points[at],
            self.tips,
            self.near_surface[at],
            self.near_boundary[at],
        )


def stations_of(front: Extraction) -> Stations:
    u = front.curve.u(front.s)
    return Stations(
        front.s, u, front.curve.points(u), front.tips, front.near_surface, front.near_boundary
    )


def make_curve(
    load: str,
    front: int,
    method: str,
    at: Stations,
    scale: Scale,
    k: Floats,
    error: Floats,
    moduli: Floats,
) -> Curve:
    """The curve of K (p, m), with its flags and without T."""
    # Round-off differs from run to run, and would show as K of 1e-14 where there is none.
    k = k.round(8 - int(np.log10(np.abs(np.nan_to_num(k)).max() or 1) // 1)) + 0.0
    reasons = {
        "surface": at.near_surface,
        "boundary": at.near_boundary & ~at.near_surface,
        "closed": k[:, 0] < -error,
        "unsuited": np.isnan(k[:, 0]),
    }
    flags = np.array([" ".join(w for w, on in reasons.items() if on[p]) for p in range(len(k))])
    (x, y, z), (k1, k2, k3) = at.points.T, k.T
    values = at.s, x, y, z, k1, k2, k3, k**2 @ (1 / moduli), np.full(len(k), np.nan), error, flags
    return Curve(
        load,
        front,
        method,
        *values,
        (float(at.tips[0]), float(at.tips[1])),
        float(scale.value),
        scale.formula,
    )


def choose(key: str, wanted: Choice | None, have: list[Choice]) -> Choice:
    """The one wanted, which may go unnamed where there is no other."""
    have = list(dict.fromkeys(have))
    if wanted is None and len(have) == 1:
        return have[0]
    require(wanted in have, f"{key} must be one of {have}, not {wanted!r}")
    return have[have.index(cast(Choice, wanted))]


def rows(result: Result) -> Iterator[list[object]]:
    for curve in result.curves:
        for k in range(len(curve.s)):
            point = _point(curve, k)
            yield [
                curve.load,
                curve.front,
                *point[:4],
                curve.method,
                *point[4:],
                curve.fringe_angle,
            ]


def csv_text(table: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_cell(v) for v in row] for row in table)
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{value + 0.0:.10g}"
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"  # or a spreadsheet would run it as a formula
    return value


def _point(curve: Curve, k: int) -> Point:
    return Point._make(getattr(curve, name)[k].item() for name in Point._fields)


def _between(s: Floats, values: Floats, at: float) -> float:
    if np.isnan(values).any():
        return float("nan")
    return float(Akima1DInterpolator(s, values, method="makima")(at))
