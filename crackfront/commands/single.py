"""What the commands that solve one case do. cli.py declares their arguments."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import typer

import crackfront as cf
from crackfront.analysis.contact import contact_reaches
from crackfront.analysis.hot_spots import hot_spots_of
from crackfront.analysis.run import analyse
from crackfront.base.choices import choose
from crackfront.cases.case import load_cases
from crackfront.cases.case_file import input_files
from crackfront.commands import console
from crackfront.commands.console import STDOUT, emit, plotter, progress, say, verdict
from crackfront.formats.csv_writer import csv_text
from crackfront.kinds.kind import kind_of
from crackfront.results.hot_spots import hot_spots_table
from crackfront.results.result import result_csv, result_text
from crackfront.results.summary import contact_line
from crackfront.weights.angle import NOTE, scan_csv
from crackfront.weights.uncracked import crack_stresses, face_grid, hole_of
from crackfront.weights.weights import stress_in
from fem.errors import ComputeError, require


def run(
    file: Path,
    csv: Path | None,
    contact: Path | None,
    welds: Path | None,
    plot: Path | None,
    solver: str,
) -> None:
    case, draw = _case(file, csv, welds, plot, contact=contact), plotter(plot)
    require(
        not welds or bool(kind_of(case.geometry).closed_form()), "--welds needs a welded_doubler"
    )
    with progress() as report:
        result = analyse(case, solver, report)
    _write_contacts(contact, result.contacts)
    draw(result)
    if welds:
        table = [(each.load, *row) for each in result.welds for row in zip(*each[1:], strict=True)]
        emit(welds, csv_text([cf.Welds._fields, *table]))
    _show(result, csv)


def hotspots(file: Path, csv: Path | None, solver: str) -> None:
    case = _case(file, csv)
    with progress() as report:
        found = hot_spots_of(case, solver, report)[0]
    if csv != STDOUT:
        print(found)
    if csv:
        emit(csv, csv_text(hot_spots_table(found)))
    console.say_diagnostics(found)


def mesh(file: Path, output: Path, solve: bool, collapsed: bool) -> None:
    case = _case(file, output)
    with _judged():
        with progress() as report:
            cf.write_mesh(case, output, solve=solve, collapsed=collapsed, progress=report)
        say(f"wrote {output}")


def view(
    file: Path,
    output: Path | None,
    show: str | None,
    load: str | None,
    solve: bool,
    scale: float,
    store: Path | None,
) -> None:
    case = _case(file, output)
    try:
        from crackfront.pictures import viewer
    except ImportError as error:
        raise ComputeError(
            f"PyVista cannot be loaded ({error}). Run 'pip install pyvista'"
        ) from None
    with _judged():
        with progress(spinner=bool(output)) as tell:
            viewer.view(
                case,
                output,
                show=show,
                load=load,
                solve=solve,
                scale=scale,
                store=store or console.fronts_folder(file),
                progress=tell,
            )
        if output:
            say(f"wrote {output}")


def report(file: Path, output: Path, store: Path | None) -> None:
    from crackfront.pictures.report_page import reported

    require(output != STDOUT, "--output must be a file")
    case = _case(file, output)
    with progress() as tell:
        result, life = reported(case, output, store or console.fronts_folder(file), tell)
    say(f"wrote {output}")
    raise verdict(result, *[life] if life else [])


def stress(
    file: Path, angle: float | None, load: str | None, csv: Path, contact: Path | None
) -> None:
    case = _case(file, csv, contact=contact)
    plate = hole_of(case)
    require(angle is None or bool(np.isfinite(angle)), f"--angle must be a number, not {angle}")
    load = choose("--load", load, list(load_cases(case)))
    with progress() as report:
        field = cf.uncracked_stress(case, progress=report)
    x, z = (axis.ravel() for axis in np.meshgrid(*face_grid(plate), indexing="ij"))
    cracks = crack_stresses(field, plate.angle if angle is None else angle, load)
    table = [("crack", "x", "z", "normal", "shear_x", "shear_z")] + [
        (number, *row)
        for number, values in enumerate(cracks, 1)
        for row in np.c_[x, z, values.reshape(-1, 3)[:, [1, 0, 2]]]
    ]
    emit(csv, csv_text(row[plate.cracks == 1 :] for row in table))
    _write_contacts(contact, field.contacts)
    for each in field.contacts:
        say(contact_line(each))


def angle(
    file: Path, angles: tuple[float, float, float] | None, csv: Path | None, plot: Path | None
) -> None:
    case, grid, draw = _case(file, csv, plot), None, plotter(plot)
    if angles:
        first, last, step = angles
        require(
            step > 0 and 2 <= (last - first) / step <= 3600,
            "--angles must rise from FROM to TO in 2 to 3600 steps",
        )
        grid = np.arange(first, last + 1e-6 * step, step)
    with progress() as report:
        scan = cf.critical_angle(case, grid, progress=report)
    draw(scan)
    if csv:
        emit(csv, scan_csv(scan))
    if csv != STDOUT:
        print(scan)
    say(f"note: {NOTE}")
    raise typer.Exit(0 if scan.results[0].converged else 1)


def build_weights(file: Path, output: Path, solver: str) -> None:
    require(output != STDOUT, "--output must be a file")
    case = _case(file, output)
    with progress() as report:
        weights = cf.build_weights(case, solver=solver, progress=report)
    weights.write(output)
    kinds = "the full and the tip weight functions" if weights.tips else "the full weight function"
    say(f"wrote {output}: {kinds}, to {100 * weights.error:.2g}%")
    raise typer.Exit(0 if weights.converged else 1)


def apply_weights(
    file: Path, table: Path, csv: Path | None, array: str | None, step: int | None
) -> None:
    console.check_outputs([file, table], csv)
    with warnings.catch_warnings(action="ignore", category=cf.ModelWarning):  # it is a note too
        result = cf.read_weights(file).apply(stress_in(table, array, step))
    _show(result, csv)


def coefficients(file: Path) -> None:
    tips = cf.read_weights(file).tips
    require(bool(tips), f"{file} has no tip functions: they are for through cracks at a hole")
    headings = "front,tip,mode,stress,per_shear_x,per_normal,per_shear_z,c,from,to,D0,D1,D2,D3"
    table: list[list[object]] = [[*headings.split(",")]]
    for tip in tips:
        for mode, stress, branch in np.ndindex(tip.D.shape[:3]):
            names = tip.front, tip.tip, f"K{mode + 1}", ("s22", "s12", "s23")[stress]
            limits = (0.0, tip.c, tip.length)[branch : branch + 2]
            table.append([*names, *tip.turn[stress], tip.c, *limits, *tip.D[mode, stress, branch]])
    emit(STDOUT, csv_text(table))


def _case(file: Path, *outputs: Path | None, contact: Path | None = None) -> cf.Case:
    case = cf.read_case(file)
    console.check_outputs([file, *input_files(case)], *outputs, contact)
    has_pin = not contact or bool(contact_reaches(case))
    require(has_pin, "--contact needs a pin load with a clearance or an interference")
    return case


@contextmanager
def _judged() -> Iterator[None]:
    """Exit with status 1 after work that missed its tolerance."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", cf.AccuracyWarning)
        yield
    sys.stderr.writelines(console.as_line(each.message, each.category) for each in caught)
    raise typer.Exit(int(any(each.category is cf.AccuracyWarning for each in caught)))


def _show(result: cf.Result, csv: Path | None) -> None:
    if csv != STDOUT:
        print(result_text(result))
    if csv:
        emit(csv, result_csv(result))
    raise verdict(result)


def _write_contacts(path: Path | None, contacts: tuple[cf.Contact, ...]) -> None:
    if path:
        table = [
            (c.load, *row) for c in contacts for row in zip(c.theta, c.z, c.pressure, strict=True)
        ]
        emit(path, csv_text([("load", "theta", "z", "pressure"), *table]))
