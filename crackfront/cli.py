"""The command line. Each command imports what it needs, so that --help is quick."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from crackfront import __version__
from crackfront.console import STDOUT, check_output, emit, progress, say
from fem.errors import ComputeError, InputError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

CaseFile = Annotated[Path, typer.Argument(metavar="CASE", help="A TOML case file.")]
CsvFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help='Write every point to this file; "-" is standard output.'),
]
SolverName = Annotated[str, typer.Option(metavar="NAME", help="auto, rslab or scipy.")]


def _version(wanted: bool) -> None:
    if wanted:
        print(f"crackfront {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Stress intensity factors along 3D crack fronts, to a stated accuracy.

    Start with: crackfront new compact_tension > ct.toml && crackfront run ct.toml

    Exit status: 0 done, 2 bad input, 1 could not compute or did not reach the tolerance.
    """


@app.command()
def new(kind: Annotated[str, typer.Argument(metavar="KIND", help="The geometry.")]) -> None:
    """Print a commented case to start from.

    The kinds are compact_tension, hole_crack, centre_crack, edge_crack, embedded_crack,
    surface_crack and corner_crack.
    """
    from crackfront.starter import starter

    sys.stdout.write(starter(kind))


@app.command()
def run(file: CaseFile, csv: CsvFile = None, solver: SolverName = "auto") -> None:
    """Compute K along the crack's front."""
    from crackfront.analysis import result_of, solve_case
    from crackfront.case import read_case
    from crackfront.results import COLUMNS, csv_text, rows

    case = read_case(file)
    check_output(csv, file)
    with progress() as report:
        result = result_of(case, solve_case(case, solver, report))
    if csv != STDOUT:
        print(result)
    if csv:
        emit(csv, csv_text([COLUMNS, *rows(result)]))
    for note in result.notes:
        say(f"note: {note}")
    raise typer.Exit(0 if result.converged else 1)


def main() -> None:
    try:
        app(prog_name="crackfront")
    except (InputError, ComputeError) as error:
        say(f"error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
