"""easigrow's one-dimensional beta file."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from crackfront.base.choices import choose
from crackfront.base.files import write_text
from crackfront.cases.case import load_cases
from crackfront.cases.crack_face import CrackFace
from crackfront.cases.loads import Pin
from crackfront.kinds.kind import kind_of
from crackfront.kinds.standard import Span
from crackfront.results.result import Result
from crackfront.sweeps.reference import place_of, point_name
from crackfront.sweeps.runner import Run, Sweep, is_assessed, is_grown
from fem.errors import ComputeError, InputError, require

NOT_OF_LIVES = (
    "a beta file is made from K, and this study gives lives or verdicts. "
    "Leave its [growth] and its [assessment] out"
)
_TIE = 1e-3  # a point this near the diagonal of its ellipse lies as much along x as along z


class Beta(NamedTuple):
    span: Span  # of the first row
    stress: float  # S, of the first row


class _Row(NamedTuple):
    spans: tuple[Span, ...]
    lean: float  # positive where the point lies more along z than along x
    k: float
    stress: float


def write_beta(
    done: Sweep,
    path: str | Path,
    point: str | float = "middle",
    *,
    load: str | None = None,
    front: int | None = None,
) -> float:
    """Write rows of length / distance to the edge, and beta in K1 = S beta sqrt(pi length).

    The length is the same size of the crack in every row: its depth, unless the point lies more
    along the surface in all rows, or only that length is swept and the point lies along it in some.

    S is the stress that K is normalised by, and the first row's is returned. For a C(T)'s pin it
    is P / (B W), and for a crack_face load the largest in any row. Unless `front` is given, each
    row has the front of largest K1.
    """
    return save_beta(done, Path(path), point, load, front).stress


def save_beta(
    done: Sweep, path: Path, point: str | float, load: str | None, front: int | None = None
) -> Beta:
    require(not (is_grown(done) or is_assessed(done)), NOT_OF_LIVES)
    if not done.complete:
        raise ComputeError(
            f"{path} was not written: a beta file cannot show that cases failed or fell short"
        )
    rows = [_row(run, point_name(point), load, front) for run in done.runs]
    _check_linear(done, load)
    way = _abscissa(rows)
    rows.sort(key=lambda row: _ratio(row.spans[way]))
    stresses = _stresses(done, rows, load)
    lines = (
        f"{_ratio(row.spans[way]):.8g} {row.k / s / np.sqrt(np.pi * row.spans[way].length):.6g}\n"
        for row, s in zip(rows, stresses, strict=True)
    )
    write_text(path, "".join(lines))
    return Beta(rows[0].spans[way], stresses[0])


def _check_linear(done: Sweep, load: str | None) -> None:
    """Whoever reads the file scales it. Only a neat pin's contact stays as it is with its force."""
    for _, case, result, _ in done.runs:
        assert case and isinstance(result, Result)
        loads = load_cases(case)
        name = choose("load", load, list(loads))
        scaled = (
            f"load {name!r} has contact, so its K is not linear, and a beta file would scale it"
        )
        pins = (each for each in loads[name] if isinstance(each, Pin))
        require(
            not any(pin.clearance or pin.interference for pin in pins),
            f"{scaled}. Give the pin a distribution, or a clearance of 0",
        )
        require(
            name not in [each.load for each in result.closures],
            f"{scaled}. For the K of faces that may overlap, set face_contact = false",
        )


def _abscissa(rows: list[_Row]) -> int:
    """Which of the spans serves all rows: one that the point lies along, and that is swept."""
    for way, sign in ((-1, 1), (0, -1)):
        along = any(sign * row.lean > -_TIE or len(row.spans) == 1 for row in rows)
        spans = [row.spans[way] for row in rows]
        swept = len(set(map(_ratio, spans))) == len(rows) > 1
        if along and swept and len({span.key for span in spans}) == 1:
            return way
    raise InputError(
        "a beta file needs a sweep of the crack's length alone, with two or more values"
    )


def _ratio(span: Span) -> float:
    return round(span.length / span.room, 12)


def _stresses(done: Sweep, rows: list[_Row], load: str | None) -> list[float]:
    stresses, case = [row.stress for row in rows], done.runs[0].case
    assert case
    loads = load_cases(case)
    if isinstance(loads[choose("load", load, list(loads))][0], CrackFace):
        stresses = [max(stresses)] * len(rows)  # a longer crack may reach a higher stress
    require(all(stresses), "the load has no stress to divide K by")
    return stresses


def _row(run: Run, point: str, load: str | None, front: int | None) -> _Row:
    assert run.case and isinstance(run.result, Result)
    numbers = [front] if front else {curve.front for curve in run.result.curves}
    curves = [run.result.curve(load, number) for number in numbers]
    at = max((curve.at(place_of(point, curve)) for curve in curves), key=lambda at: at.K1)
    kind, first = kind_of(run.case.geometry), load_cases(run.case)[curves[0].load][0]
    if kind.closed_form() or not (standard := kind.body().standard).spans:
        raise InputError(f"{kind.kind} has no edge to measure the crack's length against")
    coordinates = kind.body().coordinates()
    x, z = np.abs(coordinates.flat(np.array([at.x, at.y, at.z]))) / coordinates.size
    root = standard.pins.root if standard.pins and isinstance(first, Pin) else standard.root.value
    return _Row(standard.spans, z - x, at.K1, float(curves[0].scale / root))
