"""From a case to its life."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from crackfront.analysis.inputs import Progress, require_loads
from crackfront.analysis.placing import placed
from crackfront.base.units import units_named
from crackfront.cases.case import Case
from crackfront.fatigue.load_levels import growth_of, law_of, levels_of
from crackfront.fatigue.rates import own_toughness
from crackfront.growth import store as storage
from crackfront.growth.contact import FacesTouch, as_in_contact, with_contact
from crackfront.growth.coverage import check_coverage
from crackfront.growth.directions import why_plane
from crackfront.growth.error_bar import Errors, total_errors
from crackfront.growth.finite_elements import FiniteElements
from crackfront.growth.grown import triangles_of
from crackfront.growth.inspection import with_schedule
from crackfront.growth.judging import Judge, is_judged
from crackfront.growth.margin_store import margins_in
from crackfront.growth.margins import ending_of
from crackfront.growth.marks import marks_of, outlines_of
from crackfront.growth.notes import notes_on
from crackfront.growth.planning import level_for_life
from crackfront.growth.problem import Cycled, Problem
from crackfront.growth.progress import Status, Tell, lines_to
from crackfront.growth.refining import to_the_tolerance
from crackfront.growth.shortfalls import shortfalls_of
from crackfront.growth.solves import Solves
from crackfront.growth.source import KSource, Solve
from crackfront.growth.stages import Stage
from crackfront.growth.start import Start, start_of
from crackfront.growth.straying import Straying, of_three_paths, straying_of
from crackfront.growth.strength import with_strength
from crackfront.growth.turning import on_turning
from crackfront.results.diagnostics import first_shortfall, warn_of
from crackfront.results.life import Life
from fem.errors import ComputeError, InputError, require


def grow(
    case: Case,
    *,
    store: str | Path | None = None,
    reuse: bool = False,
    progress: Progress | None = None,
) -> Life:
    """Grow a case's cracks as its `growth` says, until something ends it.

    Each step is saved in the folder `store`, and a growth that was stopped goes on from there.
    With `reuse` nothing is solved: the fronts that the store has of this body and its load cases
    serve for another law or spectrum. `progress` is called with a line of text now and then.
    """
    life = life_of(case, store, reuse, lines_to(progress))
    warn_of(life.diagnostics, stacklevel=2)
    return life


def life_of(
    case: Case,
    store: str | Path | None = None,
    reuse: bool = False,
    tell: Tell = lambda share, line: None,
    source: KSource | None = None,
) -> Life:
    """K comes from the `source`, or else from finite elements. stages.py has the main loop."""
    require_loads(case)
    growth = growth_of(case)
    toughness = growth.toughness or own_toughness(law_of(case), units_named(case.units))
    can_fail = is_judged(case) or toughness < np.inf
    require(
        not case.inspection or can_fail or bool(growth.size or growth.cycles),
        "inspection: nothing says when the part breaks. Give an [assessment], or a toughness",
    )
    require(store is not None or not reuse, "reuse needs the store that has the fronts")
    folder, status = None if store is None else Path(store), Status(tell)
    status.solving("finding the section")
    case = placed(case, progress=status.solving)
    start = start_of(case)
    if (why := why_plane(case)) and not all(plane.is_plane for plane in start.planes):
        raise InputError(f"growth: a curved crack cannot be kept in a plane, as it is by {why}")
    life = _on_the_worst_path(case, start, folder, reuse, status, source)
    return with_schedule(life, case.inspection, can_fail) if case.inspection else life


def _on_the_worst_path(
    case: Case,
    start: Start,
    folder: Path | None,
    reuse: bool,
    status: Status,
    source: KSource | None,
) -> Life:
    life, straying = _along_a_path(case, start, folder, reuse, status, source)
    if not straying.may_be_unstable or life.reason == "incomplete":
        return life
    beside = []
    for name, bias in (("above", straying.angle), ("below", -straying.angle)):
        with suppress(InputError if reuse else ComputeError):  # it is then said to be missing
            own = folder and folder / name
            beside.append(_along_a_path(case, start, own, reuse, status, source, bias)[0])
    return of_three_paths(life, beside, straying)


def _along_a_path(
    given: Case,
    start: Start,
    folder: Path | None,
    reuse: bool,
    status: Status,
    source: KSource | None,
    bias: float = 0,
) -> tuple[Life, Straying]:
    """Where the crack's faces turn out to touch, the growth starts again with their contact."""
    case, solved = storage.stored(folder, given, start.sections, reuse) if folder else (given, [])
    margins = margins_in(folder, Judge(given, start, status.solving)) if is_judged(case) else None

    def grown(case: Case, solved: list[list[Solve]]) -> tuple[Life, Straying]:
        solver = None if reuse else source or FiniteElements(case, start, status.solving)
        save = partial(storage.save, folder, case, solved)
        if solver and not solved:
            solved.append([_first_solve(case, start, solver)])
            save()
        problem = Problem(
            Cycled(case, start, solved[0][0].k), solved[0][0], status.reached, bias=bias
        )
        solves = Solves(solved, solver, save)
        if margins:
            problem = replace(problem, ending=ending_of(problem, solves, margins))
        problem, stages, errors = to_the_tolerance(problem, solves)
        life, straying = _life(problem, stages, errors, reuse)
        return with_strength(life, problem, stages, margins) if margins else life, straying

    try:
        return grown(case, solved)
    except FacesTouch:
        levels_of(with_contact(case))  # this refuses a history that has too many states
    return grown(with_contact(case), [[as_in_contact(case, s) for s in each] for each in solved])


def _first_solve(case: Case, start: Start, source: KSource) -> Solve:
    """The coarsest mesh shows which level the tolerance needs."""
    coarse = source(start.fronts, 1)
    level = level_for_life(coarse, growth_of(case).tolerance)
    if level > 1 and not case.accuracy.level:
        with suppress(ComputeError):
            return source(start.fronts, level)
    return coarse


def _life(
    problem: Problem, stages: list[Stage], errors: list[Errors], reused: bool
) -> tuple[Life, Straying]:
    check_coverage(problem, stages)
    marks = marks_of(problem, stages, total_errors(stages, errors))
    diagnostics = (
        *shortfalls_of(problem, stages, errors, reused),
        *on_turning(problem, stages),
        *notes_on(problem, stages, marks),
    )
    straying = straying_of(problem, stages)
    life = Life(
        tuple(marks),
        not first_shortfall(diagnostics),
        diagnostics,
        outlines_of(problem),
        problem.case.units,
        path_error=straying.distance,
        _triangles=triangles_of(stages[-1].last.fronts),
    )
    return life, straying
