"""easigrow's one-dimensional beta file."""

from pathlib import Path

import numpy as np

from crackfront.case import load_cases
from crackfront.loads import Pin
from crackfront.sweeps.reference import place_of, point_name
from crackfront.sweeps.runner import Run, Sweep
from fem.errors import ComputeError
from fem.files import write_text
from meshing.compact_tension import CompactTension
from meshing.spec import require


def write_beta(
    done: Sweep,
    path: str | Path,
    point: str | float = "middle",
    *,
    load: str | None = None,
    front: int = 1,
) -> None:
    """Rows of length / distance to the edge, and beta in K1 = stress beta sqrt(pi length).

    The stress is the S that K is normalised by; for a C(T)'s pin it is P / (B W).
    """
    if not done.complete:
        raise ComputeError(
            f"{path} was not written: a beta file cannot show that cases failed or fell short"
        )
    rows = sorted(_row(run, point_name(point), load, front) for run in done.runs)
    require(
        len(rows) > 1 and bool(np.all(np.diff([ratio for ratio, _ in rows]) > 0)),
        "a beta file needs a sweep of the crack's length alone, with two or more values",
    )
    write_text(Path(path), "".join(f"{ratio:.8g} {beta:.6g}\n" for ratio, beta in rows))


def _row(run: Run, point: str, load: str | None, front: int) -> tuple[float, float]:
    assert run.case and run.result
    geometry, curve = run.case.geometry, run.result.curve(load, front)
    at = curve.at(place_of(point, curve))
    length, edge = geometry._growth(np.array([at.x, at.y, at.z]))
    require(curve.scale != 0, f"load {curve.load!r} has no stress to divide K by")
    stress = curve.scale / geometry._root_length.value
    if isinstance(geometry, CompactTension) and isinstance(
        load_cases(run.case)[curve.load][0], Pin
    ):
        stress = curve.scale / np.sqrt(geometry.width)
    return length / edge, float(at.K1 / (stress * np.sqrt(np.pi * length)))
