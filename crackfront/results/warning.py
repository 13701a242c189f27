"""Results that miss their tolerance, or are for another structure than the user's."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, Context

import numpy as np

from crackfront.results.curve import Curve

PREFIX = "Warning: "
"""Starts a note that is a warning."""


class AccuracyWarning(UserWarning):
    """A result did not reach its tolerance. Its `error` values still hold."""


class ModelWarning(UserWarning):
    """Something that changes K is left out of a model, or of a file that is written."""


def estimated_error(share: float) -> str:
    """Rounded up, so that it reads as more than a tolerance that it misses."""
    percent = Context(prec=3, rounding=ROUND_CEILING).create_decimal(str(share)).scaleb(2)
    return f"The estimated error is {float(percent):g}%"


def left_out_warning(left_out: Sequence[str]) -> list[str]:
    return [
        f"{PREFIX}K is for another structure than the file's, since these are left out: "
        f"{'; '.join(left_out)}."
    ] * bool(left_out)


def incomplete(curves: Iterable[Curve], left_out: Sequence[str]) -> tuple[Curve, ...]:
    """The same curves, flagged if anything is left out."""
    if not left_out:
        return tuple(curves)
    return tuple(
        replace(c, flag=np.char.lstrip(np.char.add(c.flag, " incomplete"))) for c in curves
    )


def warn_of(notes: Iterable[str], stacklevel: int) -> None:
    for note in notes:
        if note.startswith(PREFIX):
            warnings.warn(note.removeprefix(PREFIX), ModelWarning, stacklevel=stacklevel + 1)


def warn_about(converged: bool, notes: Sequence[str], stacklevel: int) -> None:
    """A result's or a life's. One that misses its tolerance says so in its first note."""
    if not converged:
        warnings.warn(notes[0], AccuracyWarning, stacklevel=stacklevel + 1)
    warn_of(notes, stacklevel + 1)
