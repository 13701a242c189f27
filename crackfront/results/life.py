"""All that a growth gives."""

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
from crackfront.formats.surface_files import write_surface
from crackfront.results.diagnostics import Diagnostic
from crackfront.results.markup import html_of
from crackfront.results.rounding import rounded_down, with_error
from crackfront.results.summary import aligned
from crackfront.results.verdict import DIAGRAMS
from fem.arrays import Floats, Ints
from fem.errors import require

_POINTS = ("front", "s", "x", "y", "z", "K_max", "K_min", "flag", "kink_angle", "K2", "K3", "K_eq")
LIFE_COLUMNS = ("step", "cycles", "error", *_POINTS, "event", "reserve", "reserve_error")
FAILURES = ("toughness", "assessment", "yield", "ligament")
SCATTER = "The error bar covers the computation, and not the material's scatter, which is larger."

_ALREADY = {
    "toughness": "at or over the toughness",
    "size": "as large as was asked for",
    "yield": "one with which the body collapses",
    "assessment": "not acceptable on {diagram}",
    "ligament": "at the ligament's end",
}
_ENDS = {
    "toughness": "where {k} reaches the toughness",
    "size": "the size that was asked for",
    "yield": "where the body collapses",
    "assessment": "where it leaves {diagram}",
    "ligament": "where the ligament ends",
    "meeting": "where cracks meet out of plane",
}


@dataclass(frozen=True, eq=False)
class BeachMark:
    """A beach mark holds the fronts at one step of a growth, as arrays over all their points."""

    cycles: float
    error: float
    """bounds the cycles at which the crack has this size"""
    size: dict[str, float]
    event: str
    """empty, or what happens here"""
    front: Ints
    s: Floats
    x: Floats
    y: Floats
    z: Floats
    K_max: Floats
    K_min: Floats
    flag: NDArray[np.str_]
    kink_angle: Floats
    """in degrees, at K_eq"""
    K2: Floats
    K3: Floats
    K_eq: Floats
    """the largest equivalent K, at whose time K2 and K3 are. Lives stored without them have NaN"""
    reserve: float = np.nan
    """the residual strength, as a factor on the load, with an assessment or a yield_stress"""
    reserve_error: float = np.nan


class Leak(NamedTuple):
    """This is the through crack that a surface crack makes as it fails or breaks through."""

    reserve: float
    error: float
    size: dict[str, float]
    cycles: float
    """at which it is made"""

    @property
    def before_break(self) -> bool:
        """Whether it is acceptable, so that the wall leaks and does not break."""
        return self.reserve - self.error > 1


class Schedule(NamedTuple):
    """These are the cycles to the first inspection, and between two. They allow for the error."""

    first: float
    interval: float
    detectable: float
    """the cycles from which the crack can be found; infinite if it never can"""


class SectionOutline(NamedTuple):
    """The body's section in a plane that cracks grow in, as pictures show it."""

    origin: Floats
    axes: Floats  # (2, i), its x and z
    loops: tuple[Floats, ...]  # points (p, 2) around the body's section
    is_curved: bool = (
        False  # whether it is on a curved surface, and is seen along that plane's normal
    )


@dataclass(frozen=True, eq=False)
class Life:
    """A life holds every step of a growth. Its own `cycles`, `error` and `size` are the last's."""

    steps: tuple[BeachMark, ...]
    """from the initial crack to the last"""
    converged: bool
    """false where it is incomplete, or may be off by more than the tolerance"""
    diagnostics: tuple[Diagnostic, ...]
    """what the reader of the life should know"""
    _planes: tuple[SectionOutline, ...]
    units: str | None = None
    version: str = __version__
    path_error: float = 0.0
    """bounds how far the last front is off the true path; 0 where the crack stays plane"""
    diagram: str = ""
    """the assessment's, if the case has one"""
    leak: Leak | None = None
    """with an assessment, where a surface crack fails or breaks through"""
    schedule: Schedule | None = None
    """with an inspection"""
    _triangles: Floats = field(default_factory=lambda: np.empty((0, 3, 3)))  # of the last cracks

    @property
    def notes(self) -> tuple[str, ...]:
        """The words of the diagnostics."""
        return tuple(map(str, self.diagnostics))

    @property
    def reason(self) -> str:
        """toughness, assessment, size, yield, ligament, meeting, cycles, arrest or incomplete."""
        return self.steps[-1].event

    @property
    def cycles(self) -> float:
        """At the last step; infinite where the crack arrests."""
        return np.inf if self.reason == "arrest" else self.steps[-1].cycles

    @property
    def error(self) -> float:
        """Bounds `cycles`."""
        return 0.0 if self.reason == "arrest" else self.steps[-1].error

    @property
    def size(self) -> dict[str, float]:
        return self.steps[-1].size

    def write_csv(self, path: str | Path) -> None:
        """One row for each step, front and point."""
        write_text(Path(path), life_csv(self))

    def write_surface(self, path: str | Path) -> None:
        """The last cracks as triangles, in a .stl or .vtp file that a crack takes as `surface`."""
        require(len(self._triangles) > 0, "this life has no surface. One from cf.grow has")
        write_surface(Path(path), self._triangles)

    def __repr__(self) -> str:
        return "\n".join([life_text(self), *(f"note: {note}" for note in self.notes)])

    def _repr_html_(self) -> str:
        return html_of(
            "life",
            life_line(self),
            " ".join(_remarks(self)),
            self.notes,
            _step_rows(self),
        )


def life_rows(life: Life) -> Iterator[list[object]]:
    """The cells under LIFE_COLUMNS."""
    for number, step in enumerate(life.steps):
        for point in zip(*(getattr(step, name).tolist() for name in _POINTS), strict=True):
            yield [
                number,
                step.cycles,
                step.error,
                *point,
                step.event,
                step.reserve,
                step.reserve_error,
            ]


def life_csv(life: Life) -> str:
    sizes = [step.size.values() for step in life.steps for _ in step.s]
    rows = ([*row, *own] for row, own in zip(life_rows(life), sizes, strict=True))
    return csv_text([(*LIFE_COLUMNS, *life.size), *rows])


def life_text(life: Life) -> str:
    return "\n".join(
        [
            *aligned(_step_rows(life), left=("event",)),
            "",
            *_remarks(life),
            life_line(life),
        ]
    )


def _remarks(life: Life) -> Iterator[str]:
    if life.path_error:
        off = f"{life.path_error:.2g}{_length(life)}"
        yield f"The crack turns. Its last front is within {off} of the true path."
    if leak := life.leak:
        lead = "It leaks before it breaks" if leak.before_break else "It may break without a leak"
        yield (
            f"{lead}: through the wall, at {_sizes(life, leak.size)}, the crack has a reserve "
            f"factor of {with_error(leak.reserve, leak.error)}."
        )
    if life.schedule and life.reason != "arrest":
        yield _inspections(life.schedule)
    yield SCATTER


def _inspections(schedule: Schedule) -> str:
    if not schedule.interval:
        return "No inspection can be relied on: the growth ends before the crack can be found."
    first, interval = (_count(rounded_down(each)) for each in schedule[:2])
    return f"The first inspection is due by {first} cycles, and the interval is {interval} cycles."


def _length(life: Life) -> str:
    return f" {units.length}" if (units := units_named(life.units)) else ""


def _sizes(life: Life, size: dict[str, float]) -> str:
    return " and ".join(f"{key} = {value:.4g}{_length(life)}" for key, value in size.items())


def life_line(life: Life) -> str:
    last = life.steps[-1]
    size = _sizes(life, last.size)
    cycles = f"{_count(last.cycles)} +- {_count(last.error)} cycles"
    if last.error == np.inf:  # a lower K would arrest
        cycles = f"{_count(last.cycles)} cycles{' or more' * (life.reason != 'cycles')}"
    match life.reason:
        case "arrest":
            return f"No failure: the crack arrests at {size}, after {_count(last.cycles)} cycles."
        case "cycles":
            return f"No failure in the {cycles} that were asked for: the crack reaches {size}."
        case "incomplete":
            return f"Incomplete: the life so far is {cycles}, to {size}."
    words = {"k": "K_eq" if _has_shear(life) else "K_max", "diagram": DIAGRAMS.get(life.diagram)}
    if len(life.steps) == 1:
        already = _ALREADY[life.reason].format(**words)
        return f"The life is 0 cycles: the initial crack, of {size}, is {already}."
    end = _ENDS[life.reason].format(**words)
    return f"The life is {cycles}, to {size}, {end}."


def _has_shear(life: Life) -> bool:
    """Enough to show in four figures."""
    return any(
        step.K_eq.max() - step.K_max.max() > 5e-4 * abs(step.K_eq.max()) for step in life.steps
    )


def _step_rows(life: Life) -> list[list[str]]:
    ks = ("K_max", "K_eq") if _has_shear(life) else ("K_max",)
    is_judged = not np.isnan(life.steps[0].reserve)
    rows = [["step", "cycles", "error", *life.size, *ks, *["reserve"] * is_judged, "event"]]
    for number, step in enumerate(life.steps):
        values = (*step.size.values(), *(getattr(step, name).max() for name in ks))
        figures = (f"{value:#.4g}".rstrip(".") for value in values)
        reserve = ["" if np.isnan(step.reserve) else with_error(step.reserve, step.reserve_error)]
        counts = _count(step.cycles), _count(step.error)
        rows.append([str(number), *counts, *figures, *reserve * is_judged, step.event])
    return rows


def _count(cycles: float) -> str:
    return f"{cycles:,.0f}" if 100 <= cycles < 1e12 else f"{cycles:.3g}"
