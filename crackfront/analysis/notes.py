"""What the reader of a result should know."""

from collections.abc import Iterator

from crackfront.analysis.contact import nonlinear_loads
from crackfront.analysis.refinement import Refined
from crackfront.cases.case import DEFAULT_TOLERANCE, Case, load_cases
from crackfront.cases.fields import FieldFile
from crackfront.cases.from_deck import deck_notes, left_out_of
from crackfront.cases.geometries import body_of
from crackfront.cases.loads import unscaled
from crackfront.results.warning import estimated_error, left_out_warning
from postproc.closure import overlap


def shortfall_note(case: Case, refined: Refined) -> str:
    tolerance = case.accuracy.tolerance or DEFAULT_TOLERANCE
    missed = "reached" if refined.worst > tolerance else "confirmed"
    return (
        f"The tolerance of {100 * tolerance:.3g}% was not {missed}: "
        f"{refined.shortfall.rstrip('.')}. {estimated_error(refined.worst)}."
    )


def notes_on(case: Case, refined: Refined) -> Iterator[str]:
    if refined.shortfall:
        yield shortfall_note(case, refined)
    if cuts := len(refined.solved.solution.model.cuts):
        yield f"The mesh was refined {'once' if cuts == 1 else f'{cuts} times'} for the tolerance."
    yield from model_notes(case, refined)
    for name in nonlinear_loads(case):
        yield f"Load {name!r} has contact, so its K is not linear: do not scale it or add to it."
    for name, share in zip(load_cases(case), overlap(refined.solved.solution), strict=True):
        if share > 0.01 and not case.face_contact:
            yield (
                f"Under load {name!r} the crack's faces pass through each other. Its K holds "
                "only as part of a sum that keeps the crack open. Or set face_contact = true."
            )


def model_notes(case: Case, refined: Refined) -> Iterator[str]:
    """On how the case was understood."""
    yield from left_out_warning(left_out_of(case))
    if (supports := refined.solved.solution.model.supports) and supports.links is not None:
        yield "The error bar sees only in part how coarse the cells are at ties and equations."
    if supports and supports.freedom:
        yield (
            f"The supports leave the body free to {supports.freedom.words}, and the loads balance. "
            "If it is part of a symmetric one, it lacks the support of a plane of symmetry."
        )
    yield from (
        *body_of(case.geometry).notes,
        *deck_notes(case),
        *refined.solved.solution.model.notes,
    )
    fields = (
        getattr(unscaled(load), key, None) for load in case.loads for key in ("table", "field")
    )
    yield from dict.fromkeys(
        note for each in fields if isinstance(each, FieldFile) for note in each.notes
    )
