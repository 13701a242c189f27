"""One HTML file with a case, its pictures and its results, to hand to a colleague."""

import base64
import io
import json
import platform
from collections.abc import Iterator
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.image import imsave

from crackfront.analysis.inputs import Analysis, Progress, require_loads
from crackfront.analysis.one_mesh import SolvedMesh
from crackfront.analysis.placing import analysis_of, placed
from crackfront.analysis.refinement import refine
from crackfront.analysis.run import analyse, result_of
from crackfront.base.files import check_writable, write_text
from crackfront.cases.case import Case, load_cases
from crackfront.cases.case_file import as_toml
from crackfront.growth.grow import life_of
from crackfront.growth.progress import lines_to
from crackfront.kinds.kind import kind_of
from crackfront.pictures.checks import checks
from crackfront.pictures.drawing import body_drawing, sheet_drawing
from crackfront.pictures.life_plots import animation, plot_life
from crackfront.pictures.plots import along_fronts, plot_convergence
from crackfront.results.diagnostics import warn_of
from crackfront.results.life import Life, life_csv
from crackfront.results.markup import templates
from crackfront.results.result import Result, merged, result_csv
from crackfront.results.summary import fronts
from crackfront.sweeps.jobs import versions


def write_report(
    case: Case,
    path: str | Path,
    *,
    store: str | Path | None = None,
    progress: Progress | None = None,
) -> Result:
    """Solve a case and write its report. Where nothing can render, the 3D pictures are left out.

    A case with a `growth` is grown too, with `store` as in `grow`. The initial K is returned.
    """
    result, life = reported(case, Path(path), store, progress)
    warn_of(result.diagnostics, stacklevel=2)
    warn_of(life.diagnostics if life else (), stacklevel=2)
    return result


def reported(
    case: Case, path: Path, store: str | Path | None, progress: Progress | None
) -> tuple[Result, Life | None]:
    check_writable(path)
    require_loads(case)
    given, case = case, placed(case, progress=progress)
    result, pictures = _solved(case, progress)
    life = life_of(case, store, tell=lines_to(progress)) if case.growth else None
    contents = {
        "kind": case.geometry.kind,
        "life": life and _life(case, life),
        "summary": result._repr_html_(),
        "csv": _data_url("text/csv", result_csv(result).encode()),
        "inputs": list(_inputs(given)),
        "versions": [*versions(), ("Python", platform.python_version())],
    }
    write_text(path, templates().get_template("report.html").render(contents | pictures))
    return result, life


def _solved(case: Case, progress: Progress | None) -> tuple[Result, dict[str, object]]:
    """The result, and the pictures and checks of it under their names in the template."""
    if sheet := kind_of(case.geometry).closed_form():
        return analyse(case), {"drawing": _image(sheet_drawing(sheet))}
    analysis = analysis_of(case, progress=progress)
    parts = [(each, refine(each)) for each in analysis.held_alike()]
    results = [result_of(*part) for part in parts]
    result, no_views = merged(results, list(load_cases(case))), _why_no_views()
    analysis.progress("drawing")
    return result, {
        "drawing": _image(body_drawing(analysis.body, parts[0][1].solved.solution.model)),
        "fronts": [_image(along_fronts([each], result.units)) for each in fronts(result.curves)],
        "views": [url for each, own in parts if not no_views for url in _views(each, own.solved)],
        "no_views": no_views,
        "checks": [[*checks(own, found)] for (_, own), found in zip(parts, results, strict=True)],
        "convergence": _image(plot_convergence(result)),
    }


def _life(case: Case, life: Life) -> dict[str, str]:
    return {
        "summary": life._repr_html_(),
        "csv": _data_url("text/csv", life_csv(life).encode()),
        "plot": _image(plot_life(life)),
        "animation": _data_url("image/gif", animation(life)),
        "view": "" if _why_no_views() or not life.path_error else _grown(case, life),
    }


def _grown(case: Case, life: Life) -> str:
    from crackfront.pictures.canvas import picture
    from crackfront.pictures.growth_views import growth_scenes

    file = io.BytesIO()
    imsave(file, picture(growth_scenes(case, life)), format="png")
    return _data_url("image/png", file.getvalue())


def _inputs(case: Case) -> Iterator[list[str]]:
    for section, tables in as_toml(case).items():
        for table in tables if isinstance(tables, list) else [tables]:
            is_table = isinstance(table, dict)
            for row, (key, value) in enumerate(table.items() if is_table else [(section, table)]):
                text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
                yield [section if is_table and not row else "", key, text]


def _why_no_views() -> str:
    try:
        from crackfront.pictures.canvas import NO_GRAPHICS, can_render
    except ImportError as error:
        return f"PyVista cannot be loaded ({error})"
    return "" if can_render() else NO_GRAPHICS


def _views(analysis: Analysis, solved: SolvedMesh) -> Iterator[str]:
    from crackfront.pictures.viewer import Viewer, overview

    viewer = Viewer(analysis, solved)
    for number, name in enumerate(viewer.loads):
        viewer.load, file = name, io.BytesIO()
        later = ["stress", "front", *["closure", "crack"] * (name in solved.closures)]
        views = later if number else overview(viewer)
        views += ["contact", "crack"] * ("contact" in viewer.views)
        imsave(file, viewer.picture(views), format="png")
        yield _data_url("image/png", file.getvalue())


def _image(figure: Figure) -> str:
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=100)
    return _data_url("image/png", file.getvalue())


def _data_url(kind: str, data: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(data).decode()}"
