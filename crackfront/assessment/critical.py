"""The critical size: a case's cracks are scaled, and keep their shape."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from crackfront.analysis.inputs import Progress
from crackfront.analysis.placing import analysis_of
from crackfront.assessment.crossing import Margin, bracket_of, crossing_of, needs_more, next_size
from crackfront.assessment.refining import verdict_of
from crackfront.assessment.states import assessment_of
from crackfront.cases.case import Case
from crackfront.cases.spec import Spec
from crackfront.kinds.crack import cracks_of
from crackfront.kinds.free_front import SIZES
from crackfront.results.diagnostics import Diagnostic, first_shortfall
from crackfront.results.verdict import CriticalSize, Verdict
from fem.errors import ComputeError, InputError, require

_MOST_TRIES = 20
_SMALLEST = 0.02  # of the given crack
_NEAR = 1.04  # sizes that are so near to one that cannot be solved are not tried


def sizes_in(case: Case) -> dict[str, float]:
    """By their keys. Those of several cracks are numbered."""
    tables: Sequence[Spec] = cracks_of(case) or [case.geometry]
    require(
        not any(getattr(each, key, None) for each in tables for key in ("front", "surface"))
        and any(getattr(each, key, None) for each in tables for key in SIZES),
        "the critical size needs a crack that is given by its sizes. For one with a front or a "
        "surface, a [growth] finds it; a mesh that has its own crack has none",
    )
    return {
        f"cracks.{number}." * (len(tables) > 1) + key: size
        for number, each in enumerate(tables, 1)
        for key in SIZES
        if (size := getattr(each, key, None))
    }


def scaled_case(case: Case, factor: float) -> Case:
    """It raises InputError where the kind cannot have such a crack."""
    sizes, geometry = {key: factor * size for key, size in sizes_in(case).items()}, case.geometry
    if not (cracks := cracks_of(case)):
        given = {key: getattr(geometry, key) for key in geometry.model_fields_set}
        return case.model_copy(update={"geometry": type(geometry)(**given | sizes)})
    keys = "half_length", "half_depth"
    own = (each.model_copy(update={k: factor * getattr(each, k) for k in keys}) for each in cracks)
    return case.model_copy(update={"geometry": geometry.model_copy(update={"cracks": tuple(own)})})


def critical_size(
    case: Case, given: Verdict, progress: Progress | None
) -> tuple[CriticalSize, list[Diagnostic]]:
    """With any shortfall of the verdicts that it rests on."""
    tolerance, verdicts, ends = assessment_of(case).tolerance, {1.0: given}, [_SMALLEST, np.inf]
    failure = ""
    for _ in range(_MOST_TRIES):
        margins = [Margin(factor, each.reserve, each.error) for factor, each in verdicts.items()]
        if not (wanted := next_size(margins, tolerance)):
            break
        factor, last = (
            min(max(wanted[0], ends[0]), ends[1]),
            min(verdicts, key=lambda x: abs(np.log(x / wanted[0]))),
        )
        factor = _allowed(
            case, last, factor if ends[0] < factor < ends[1] else np.sqrt(last * factor)
        )
        if not bracket_of(margins) and abs(np.log(factor / last)) < np.log(_NEAR) / 2:
            break
        try:
            verdicts[factor] = _verdict(case, factor, wanted[1], given, progress)
        except (InputError, ComputeError) as error:
            if bracket_of(margins):
                raise ComputeError(f"the critical size was not found: {error}") from None
            ends[factor > last], failure = factor, str(error)
    margins = [Margin(factor, each.reserve, each.error) for factor, each in verdicts.items()]
    if bracket := bracket_of(margins):
        (factor, share), limit = crossing_of(margins), ""
        said = [x for each in bracket for x in first_shortfall(verdicts[each.size].diagnostics)][:1]
    else:
        factor, share, said = (max if given.reserve > 1 else min)(verdicts), 0.0, []
        limit = "the flaw is still " + ("acceptable" if given.reserve > 1 else "not acceptable")
        limit = f"the next size cannot be solved ({failure}), and {limit}" if failure else limit
    return CriticalSize({k: factor * x for k, x in sizes_in(case).items()}, share, limit), said


def _allowed(case: Case, good: float, wanted: float) -> float:
    """The nearest factor that the kind takes."""
    trial = wanted
    for _ in range(12):
        with suppress(InputError):
            scaled_case(case, trial)
            if trial == wanted:
                return wanted
            good = trial
        wanted = wanted if good == trial else trial
        trial = float(np.sqrt(good * wanted))
    return good


def _verdict(
    case: Case, factor: float, tolerance: float, given: Verdict, progress: Progress | None
) -> Verdict:
    def tell(line: str) -> None:
        if progress:
            progress(f"a crack {factor:.3g} times as large: {line}")

    analysis, own = (
        analysis_of(scaled_case(case, factor), progress=tell),
        assessment_of(case).tolerance,
    )
    verdict = verdict_of(analysis, tolerance)
    if needs_more(verdict.reserve, verdict.error, tolerance, own):
        verdict = verdict_of(analysis, own)
    require(
        verdict.points.front.max() == given.points.front.max(),
        "its fronts break through a wall, or join",
    )
    return verdict
