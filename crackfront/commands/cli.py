"""The command line. The modules that do the work load on use, so that --help is quick."""

import atexit
import gc
import io
import os
import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from crackfront import __version__, commands
from crackfront.commands.console import STDOUT, as_line, check_outputs, prompt_interrupts, say
from fem.errors import ComputeError, InputError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
weights = typer.Typer(
    help="Weight functions: K for any stress, with no solve.", no_args_is_help=True
)
app.add_typer(weights, name="weights")


def _case_file(path: Path) -> Path:
    from crackfront.formats.file_kinds import check_is_case

    check_is_case(path)
    return path


def _warm_up() -> None:
    """The mesher's process loads its libraries on another core, while this one loads its own."""
    from meshing.workers import warm_up

    warm_up("meshing.cad.attempt", "gmsh")


def _case_argument(metavar: str, help: str) -> Any:
    return typer.Argument(metavar=metavar, help=help, callback=_case_file)


WeightsFile = Annotated[Path, typer.Argument(metavar="FILE", help="From 'weights build'.")]
OutputFile = Annotated[Path, typer.Option(metavar="FILE", help="The file to write.")]
ContactFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write the pin's pressure to this CSV file.")
]
PlotFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Plot K, as .png, .svg or .pdf.")
]
WeldsFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write the welds' forces to this CSV file.")
]
LoadName = Annotated[
    str | None, typer.Option(metavar="NAME", help="Which load, where there are several.")
]
CaseFile = Annotated[Path, _case_argument("CASE", "A TOML case file, or a complete deck.")]
CsvFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help='Write every point to this file; "-" is standard output.'),
]
FrontsFolder = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Where a growth's steps are kept; CASE.growth unless given."),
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
    """Stress intensity factors of 3D cracks, fatigue lives and verdicts, to a stated accuracy.

    Start with: crackfront new compact_tension > ct.toml && crackfront run ct.toml

    Exit status: 0 done, 2 bad input, 1 could not compute or did not reach the tolerance.
    """


class _ListingKinds(TyperCommand):
    """Its help ends with the kinds, which are slow to import."""

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        from crackfront.kinds import GEOMETRIES

        formatter.write_paragraph()
        formatter.write_text(f"The kinds are {', '.join(GEOMETRIES)}.")


@app.command(cls=_ListingKinds)
def new(kind: Annotated[str, typer.Argument(metavar="KIND", help="The geometry.")]) -> None:
    """Print a commented case to start from."""
    sys.stdout.write(commands.starter.starter(kind))


@app.command()
def run(
    file: CaseFile,
    csv: CsvFile = None,
    contact: ContactFile = None,
    welds: WeldsFile = None,
    plot: PlotFile = None,
    solver: SolverName = "auto",
) -> None:
    """Compute K along the crack's front."""
    _warm_up()
    commands.single.run(file, csv, contact, welds, plot, solver)


@app.command()
def hotspots(
    file: CaseFile,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help='Write them here; "-" is standard output.')
    ] = None,
    solver: SolverName = "auto",
) -> None:
    """List where a crack would start, and square to what. It needs no crack."""
    commands.single.hotspots(file, csv, solver)


@app.command()
def grow(
    file: Annotated[Path, _case_argument("CASE", "A case with a [growth] table.")],
    csv: CsvFile = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Plot sizes and beach marks, as .png, .svg or .pdf."),
    ] = None,
    animation: Annotated[
        Path | None, typer.Option(metavar="FILE.gif", help="Show the growth step by step.")
    ] = None,
    surface: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the grown crack, as .stl or .vtp.")
    ] = None,
    store: FrontsFolder = None,
    reuse: Annotated[
        bool,
        typer.Option("--reuse", help="Solve nothing: take another law's or spectrum's fronts."),
    ] = False,
) -> None:
    """Grow the crack by fatigue, and give its life. Run it again to go on."""
    _warm_up()
    commands.grow.run_growth(file, csv, plot, animation, surface, store, reuse)


@app.command()
def assess(
    file: Annotated[Path, _case_argument("CASE", "A case with an [assessment] table.")],
    csv: CsvFile = None,
    critical: Annotated[
        bool, typer.Option("--critical", help="Also find the crack's critical size.")
    ] = False,
    curve: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write J against the load and the opening, as CSV."),
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Plot the diagram and J, as .png, .svg or .pdf."),
    ] = None,
    zone: Annotated[
        Path | None, typer.Option(metavar="FILE.png", help="Draw the plastic zone.")
    ] = None,
) -> None:
    """Say whether the flaw is acceptable, on a failure assessment diagram."""
    _warm_up()
    commands.assess.run_assessment(file, csv, critical, curve, plot, zone)


@app.command()
def sweep(
    file: Annotated[Path, _case_argument("STUDY", "A case file with a [sweep] table.")],
    store: Annotated[Path, typer.Option(metavar="DIR", help="Where finished cases are kept.")],
    csv: CsvFile = None,
    table: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="Write normalised K as .csv, .xlsx, .md or .tex. Repeatable."
        ),
    ] = None,
    beta: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write easigrow's beta file.")
    ] = None,
    at: Annotated[
        str | None,
        typer.Option(metavar="POINTS", help="For --table and --beta, such as A,middle,B,0.25."),
    ] = None,
    load: LoadName = None,
    plot: PlotFile = None,
    workers: Annotated[
        int | None,
        typer.Option(metavar="N", help="Local processes; by cores and memory unless given."),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    recompute: Annotated[
        bool, typer.Option("--recompute", help="Renew what an earlier version stored.")
    ] = False,
) -> None:
    """Solve many cases. Run it again to go on, or to get other tables."""
    commands.sweep.run_sweep(
        file, store, csv, table or [], beta, at, load, plot, workers, scheduler, recompute
    )


@app.command()
def mesh(
    file: CaseFile,
    output: Annotated[Path, typer.Option(metavar="FILE", help="A .vtu, .msh or .inp file.")],
    solve: Annotated[
        bool,
        typer.Option(
            "--solve", help="Refine to the tolerance; a .vtu gets displacements and stresses."
        ),
    ] = False,
    collapsed: Annotated[
        bool,
        typer.Option(
            "--collapsed", help="C3D20 at the front of a deck, for Abaqus's contour integral."
        ),
    ] = False,
) -> None:
    """Write the mesh, or a complete CalculiX or Abaqus deck."""
    commands.single.mesh(file, output, solve, collapsed)


@app.command()
def view(
    file: CaseFile,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE.png", help="Write a picture, not a window.")
    ] = None,
    show: Annotated[
        str | None,
        typer.Option(
            metavar="VIEW",
            help="body, cutaway, rosette, quality, crack, stress, front, contact, "
            "closure, weights, uncracked or growth.",
        ),
    ] = None,
    load: LoadName = None,
    solve: Annotated[bool, typer.Option(help="Without a solve, only the mesh is shown.")] = True,
    scale: Annotated[float, typer.Option(metavar="FACTOR", help="On the crack's opening.")] = 1.0,
    store: FrontsFolder = None,
) -> None:
    """Look at the mesh, the opened crack and the stress in 3D."""
    commands.single.view(file, output, show, load, solve, scale, store)


@app.command()
def faces(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A .step, .stp or .brep file.")],
    output: Annotated[
        Path | None, typer.Option(metavar="FILE.png", help="Also write a picture of them.")
    ] = None,
    units: Annotated[
        str | None, typer.Option(metavar="NAME", help="The case's, such as m-Pa; else in mm.")
    ] = None,
) -> None:
    """List a CAD part's faces, each with a point to name it by."""
    from crackfront.pictures.part_faces import faces_text, surveyed

    check_outputs([file], output)
    found = surveyed(file, output, units)
    print(faces_text(found))
    for note in found.notes:
        say(f"note: {note}")
    if output:
        say(f"wrote {output}")


@app.command()
def report(file: CaseFile, output: OutputFile, store: FrontsFolder = None) -> None:
    """Write one HTML file with the input, pictures, results and checks."""
    commands.single.report(file, output, store)


@app.command()
def stress(
    file: CaseFile,
    angle: Annotated[
        float | None, typer.Option(metavar="DEGREES", help="The case's unless given.")
    ] = None,
    load: LoadName = None,
    csv: Annotated[
        Path, typer.Option(metavar="FILE", help="Standard output unless given.")
    ] = STDOUT,
    contact: ContactFile = None,
) -> None:
    """Tabulate the uncracked stress on a radial plane of a hole."""
    commands.single.stress(file, angle, load, csv, contact)


@app.command()
def angle(
    file: CaseFile,
    angles: Annotated[
        tuple[float, float, float] | None,
        typer.Option(metavar="FROM TO STEP", help="In degrees; -90 90 5 unless given."),
    ] = None,
    csv: CsvFile = None,
    plot: PlotFile = None,
) -> None:
    """Find the angle at which a crack at a hole has its largest K1."""
    commands.single.angle(file, angles, csv, plot)


@weights.command()
def build(file: CaseFile, output: OutputFile, solver: SolverName = "auto") -> None:
    """Save the weight functions of a case's geometry."""
    commands.single.build_weights(file, output, solver)


@weights.command()
def apply(
    file: WeightsFile,
    table: Annotated[
        Path,
        typer.Argument(
            metavar="STRESS",
            help="Columns x, [z,] normal, shear_x, shear_z; or a field: .frd, .vtu, .med.",
        ),
    ],
    csv: CsvFile = None,
    array: Annotated[
        str | None, typer.Option(metavar="NAME", help="Of a field that has several.")
    ] = None,
    step: Annotated[
        int | None, typer.Option(metavar="N", help="Of a field that has several.")
    ] = None,
) -> None:
    """Compute K for a table or a field of stresses, with no solve."""
    commands.single.apply_weights(file, table, csv, array, step)


@weights.command()
def coefficients(file: WeightsFile) -> None:
    """Print the coefficients of Heo's tip functions, as CSV."""
    commands.single.coefficients(file)


def main() -> None:
    # Looking for garbage among the libraries' many objects would take a fifth of a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    warnings.formatwarning = as_line
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may not fit the terminal's code page
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with prompt_interrupts():
            try:
                app(prog_name="crackfront")
            finally:
                sys.stdout.flush()
    except (InputError, ComputeError) as error:
        say(f"error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except (OSError, MemoryError) as error:
        say(f"error: {getattr(error, 'strerror', None) or 'out of memory'}")
        os._exit(1)  # what standard output still holds cannot be written either
