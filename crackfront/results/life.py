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
from crackfront.results.summary import aligned
from fem.arrays import Floats, Ints
from fem.errors import require

_POINTS = ("front", "s", "x", "y", "z", "K_max", "K_min", "flag", "kink_angle", "K2", "K3", "K_eq")
LIFE_COLUMNS = ("step", "cycles", "error", *_POINTS, "event")
SCATTER = "The error bar covers the computation, and not the material's scatter, which is larger."

_ALREADY = {
    "toughness": "at or over the toughness",
    "size": "as large as was asked for",
    "yield": "one whose net section yields",
    "ligament": "at the ligament's end",
}
_ENDS = {
    "toughness": "where {k} reaches the toughness",
    "size": "the size that was asked for",
    "yield": "where the net section yields",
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
    _triangles: Floats = field(default_factory=lambda: np.empty((0, 3, 3)))  # of the last cracks

    @property
    def notes(self) -> tuple[str, ...]:
        """The words of the diagnostics."""
        return tuple(map(str, self.diagnostics))

    @property
    def reason(self) -> str:
        """toughness, size, yield, ligament, meeting, cycles, arrest or incomplete."""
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
            " ".join([*_on_the_path(self), SCATTER]),
            self.notes,
            _step_rows(self),
        )


def life_rows(life: Life) -> Iterator[list[object]]:
    """The cells under LIFE_COLUMNS."""
    for number, step in enumerate(life.steps):
        for point in zip(*(getattr(step, name).tolist() for name in _POINTS), strict=True):
            yield [number, step.cycles, step.error, *point, step.event]


def life_csv(life: Life) -> str:
    sizes = [step.size.values() for step in life.steps for _ in step.s]
    rows = ([*row, *own] for row, own in zip(life_rows(life), sizes, strict=True))
    return csv_text([(*LIFE_COLUMNS, *life.size), *rows])


def life_text(life: Life) -> str:
    return "\n".join(
        [
            *aligned(_step_rows(life), left=("event",)),
            "",
            *_on_the_path(life),
            SCATTER,
            life_line(life),
        ]
    )


def _on_the_path(life: Life) -> list[str]:
    unit = f" {units.length}" if (units := units_named(life.units)) else ""
    text = (
        f"The crack turns. Its last front is within {life.path_error:.2g}{unit} of the true path."
    )
    return [text] * bool(life.path_error)


def life_line(life: Life) -> str:
    last, units = life.steps[-1], units_named(life.units)
    unit = f" {units.length}" if units else ""
    size = " and ".join(f"{key} = {value:.4g}{unit}" for key, value in last.size.items())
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
    if len(life.steps) == 1:
        return f"The life is 0 cycles: the initial crack, of {size}, is {_ALREADY[life.reason]}."
    end = _ENDS[life.reason].format(k="K_eq" if _has_shear(life) else "K_max")
    return f"The life is {cycles}, to {size}, {end}."


def _has_shear(life: Life) -> bool:
    """Enough to show in four figures."""
    return any(
        step.K_eq.max() - step.K_max.max() > 5e-4 * abs(step.K_eq.max()) for step in life.steps
    )


def _step_rows(life: Life) -> list[list[str]]:
    ks = ("K_max", "K_eq") if _has_shear(life) else ("K_max",)
    rows = [["step", "cycles", "error", *life.size, *ks, "event"]]
    for number, step in enumerate(life.steps):
        values = (*step.size.values(), *(getattr(step, name).max() for name in ks))
        figures = (f"{value:#.4g}".rstrip(".") for value in values)
        rows.append([str(number), _count(step.cycles), _count(step.error), *figures, step.event])
    return rows


def _count(cycles: float) -> str:
    return f"{cycles:,.0f}" if 100 <= cycles < 1e12 else f"{cycles:.3g}"
