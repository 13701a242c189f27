"""What `crackfront grow` does."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from rich import progress as bars
from rich.console import Console
from rich.table import Column

from crackfront.cases.case_file import input_files
from crackfront.commands import console
from crackfront.formats.surface_files import check_surface_name
from crackfront.growth.grow import life_of
from crackfront.kinds import read_case
from crackfront.results.life import Life, life_csv, life_line, life_text

_QUIET = 10  # seconds between two lines of a log


def run_growth(
    file: Path,
    csv: Path | None,
    plot: Path | None,
    animation: Path | None,
    surface: Path | None,
    store: Path | None,
    reuse: bool,
) -> None:
    case = read_case(file)
    console.check_outputs([file, *input_files(case)], csv, plot, animation, surface)
    if surface:
        check_surface_name(surface)
    draw, animate = console.plotter(plot), _animator(animation)
    with _bar() as tell:
        life = life_of(case, store or console.fronts_folder(file), reuse, tell)
    if csv:
        console.emit(csv, life_csv(life))
    if csv == console.STDOUT:
        console.say(life_line(life))
    else:
        print(life_text(life), flush=True)
    status = console.verdict(life)
    if surface:
        life.write_surface(surface)
    draw(life)
    animate(life)
    raise status


def _animator(path: Path | None) -> Callable[[Life], None]:
    if path is None:
        return lambda life: None
    from crackfront.pictures.life_plots import check_animation, write_animation

    check_animation(path)
    return lambda life: write_animation(life, path)


@contextmanager
def _bar() -> Iterator[Callable[[float, str], None]]:
    """A bar on a terminal; in a log, a line now and then."""
    if sys.stderr.isatty():
        rest = Column(ratio=1, no_wrap=True)  # on a narrow terminal the text gives way
        text = bars.TextColumn("{task.description}", markup=False, table_column=rest)
        columns = (bars.BarColumn(16), bars.TimeElapsedColumn(), text)
        screen = Console(stderr=True)
        with bars.Progress(*columns, console=screen, transient=True, expand=True) as bar:
            task = bar.add_task("starting", total=1)
            yield lambda share, line: bar.update(task, completed=share, description=line)
        return
    last = time.monotonic()

    def tell(share: float, line: str) -> None:
        nonlocal last
        if (now := time.monotonic()) - last > _QUIET:
            last = now
            console.say(f"about {share:.0%} done, at {line}")

    yield tell
