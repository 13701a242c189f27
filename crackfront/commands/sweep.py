"""What `crackfront sweep` does."""

import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path

import typer
from rich import progress as bars
from rich.console import Console

from crackfront.base.choices import choose
from crackfront.cases.case import load_cases
from crackfront.commands.console import STDOUT, check_outputs, emit, plotter, say
from crackfront.formats.table_writers import check_suffix
from crackfront.sweeps.beta import NOT_OF_LIVES, save_beta
from crackfront.sweeps.reference import POINTS, point_name, tabulate
from crackfront.sweeps.runner import Sweep, sweep, sweep_csv
from crackfront.sweeps.study import read_study, study_case, study_files
from fem.errors import require

_SHOWN = 60  # rows of the table that are worth printing


def run_sweep(
    file: Path,
    store: Path,
    csv: Path | None,
    tables: list[Path],
    beta: Path | None,
    at: str | None,
    load: str | None,
    plot: Path | None,
    workers: int | None,
    scheduler: str | None,
    recompute: bool,
) -> None:
    study = read_study(file)
    case = study_case(study)
    points = [point_name(point).removeprefix("s=") for point in at.split(",")] if at else None
    check_outputs([file, *study_files(study)], csv, beta, plot, *tables)
    for path in tables:
        check_suffix(path)
    if beta:
        require(not (case.growth or case.assessment), NOT_OF_LIVES)
        require(
            beta != STDOUT and len(points or [0]) == 1,
            "--beta needs a file, and at most one point in --at",
        )
    require(
        not ((case.growth or case.assessment) and (at or load)),
        "--at and --load choose K, and this study gives lives or verdicts",
    )
    if beta or load:
        choose("--load", load, list(load_cases(case)))

    draw = plotter(plot, load)
    with _bar() as report:
        done = sweep(
            study, store, workers=workers, scheduler=scheduler, recompute=recompute, progress=report
        )
    table = tabulate(done, points or POINTS)
    if csv:
        emit(csv, sweep_csv(done))
    for path in tables:
        table.write(path)
    if not (csv or tables or beta):
        too_long = "Run again with --csv or --table to get the results."
        print(table if len(table.rows) <= _SHOWN else too_long)
    for line in _troubles(done):
        say(line)
    say(repr(done))
    draw(table)
    if beta:
        span, stress = save_beta(done, beta, (points or ["middle"])[0], load)
        say(
            f"wrote {beta}: beta against {span.key} / D, where K1 = S beta sqrt(pi {span.key}) "
            f"and D is the distance to the edge. D = {span.room:g} and S = {stress:g} in its "
            "first row"
        )
    raise typer.Exit(0 if done.complete else 1)


def _troubles(done: Sweep) -> Iterator[str]:
    notes = Counter[str]()
    for run in done.runs:
        values = ", ".join(f"{key} = {value}" for key, value in run.values.items())
        if run.result is None:
            yield f"failed: {values}: {run.failure}"
            continue
        for each in run.result.diagnostics:
            if each.severity == "shortfall":
                yield f"short: {values}: {each}"
            else:
                notes[str(each)] += 1
    yield from (f"note: {note}" for note in done.notes)
    yield from (f"note, in {count:,} of the cases: {note}" for note, count in notes.items())


@contextmanager
def _bar() -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal; in a log, a line at most every ten seconds."""
    if sys.stderr.isatty():
        counts = bars.BarColumn(), bars.MofNCompleteColumn()
        columns, screen = (
            (*counts, "cases, time left", bars.TimeRemainingColumn()),
            Console(stderr=True),
        )
        with bars.Progress(
            *columns, console=screen, speed_estimate_period=3600, transient=True
        ) as bar:
            task = bar.add_task("", total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)
        return
    start = last = time.monotonic()

    def report(done: int, total: int) -> None:
        nonlocal last
        if done and (now := time.monotonic()) - last > 10:
            last, left = now, timedelta(seconds=round((now - start) * (total - done) / done))
            say(f"{done:,} of {total:,} cases, {left} left")

    yield report
