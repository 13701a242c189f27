"""What `crackfront assess` does."""

from collections.abc import Callable
from pathlib import Path

from crackfront.assessment.assess import assessed
from crackfront.cases.case_file import input_files
from crackfront.commands import console
from crackfront.formats.csv_writer import csv_text
from crackfront.kinds import read_case
from crackfront.results.verdict import (
    CURVE_COLUMNS,
    VERDICT_COLUMNS,
    Verdict,
    curve_rows,
    verdict_line,
    verdict_rows,
    verdict_text,
)
from fem.errors import ComputeError

_STEPS = 12  # of --curve


def run_assessment(
    file: Path,
    csv: Path | None,
    critical: bool,
    curve: Path | None,
    plot: Path | None,
    zone: Path | None,
) -> None:
    case = read_case(file)
    console.check_outputs([file, *input_files(case)], csv, curve, plot, zone)
    draw, show_zone = console.plotter(plot), _zone_writer(zone)
    with console.progress() as tell:
        verdict = assessed(case, critical, _STEPS * bool(curve), tell)
    if csv:
        console.emit(csv, csv_text([VERDICT_COLUMNS, *verdict_rows(verdict)]))
    if curve:
        console.emit(curve, csv_text([CURVE_COLUMNS, *curve_rows(verdict)]))
    status = console.verdict(verdict)
    if console.STDOUT in (csv, curve):
        console.say(verdict_line(verdict))
    else:
        print(verdict_text(verdict), flush=True)
    draw(verdict)
    show_zone(verdict)
    raise status


def _zone_writer(path: Path | None) -> Callable[[Verdict], None]:
    if path is None:
        return lambda verdict: None
    from crackfront.pictures.canvas import NO_GRAPHICS, can_render, check_png
    from crackfront.pictures.zone_views import write_zone

    check_png(path)
    if not can_render():
        raise ComputeError(NO_GRAPHICS)
    return lambda verdict: write_zone(verdict, path)
