"""When a growing crack must first be inspected, and how often after that."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import PchipInterpolator

from crackfront.base.choices import own_key
from crackfront.cases.assessment import Inspection
from crackfront.results.diagnostics import Diagnostic
from crackfront.results.life import FAILURES, Life, Schedule


def with_schedule(life: Life, inspection: Inspection, can_fail: bool) -> Life:
    """Both lives are taken at the short end of their error bars.

    `can_fail` says whether anything checked that the part holds.
    """
    last, said = life.steps[-1], []
    sizes = {own_key(key, list(life.size), "size"): x for key, x in inspection.detectable.items()}
    found, error = max(_reaching(life, key, size) for key, size in sizes.items())
    whole = last.error if last.error < np.inf else 0  # the life is then the shortest already
    first, interval = (
        max(cycles, 0) / inspection.factor
        for cycles in (last.cycles - whole, last.cycles - found - abs(whole - error))
    )
    if life.reason == "arrest":
        first = interval = np.inf
    elif not can_fail:
        text = (
            "Nothing checks that the part holds up to where the growth ends, and the inspections "
            "take it to. Give an [assessment]."
        )
        said.append(Diagnostic("inspection", text, "warning"))
    elif life.reason not in FAILURES:
        text = "The growth ended before any failure, so the inspections could be further apart."
        said.append(Diagnostic("inspection", text))
    if found == 0 < last.cycles and any(
        life.steps[0].size[key] > 1.001 * x for key, x in sizes.items()
    ):
        text = "The initial crack is larger than what can be found, so the interval starts from it."
        said.append(Diagnostic("inspection", text))
    schedule = Schedule(float(first), float(interval), float(found))
    return replace(life, schedule=schedule, diagnostics=(*life.diagnostics, *said))


def _reaching(life: Life, key: str, size: float) -> tuple[float, float]:
    """The cycles at which a size is reached at the latest, and the error of the life by then."""
    sizes, cycles, errors = np.transpose([(s.size[key], s.cycles, s.error) for s in life.steps])
    if size <= sizes[0] or size > sizes.max():
        return (0.0 if size <= sizes[0] else np.inf), 0.0
    rising = np.diff(np.maximum.accumulate(sizes), prepend=0) > 0
    # The cycles are nearly straight against the inverse root of the size.
    known, wanted = -(sizes[rising] ** -0.5), -(size**-0.5)
    smooth = float(PchipInterpolator(known, cycles[rising])(wanted))
    doubt = abs(smooth - np.interp(wanted, known, cycles[rising]))
    after = int(np.argmax(sizes >= size))
    return min(smooth + doubt, cycles[after]), float(np.nan_to_num(errors[after - 1], posinf=0))
