"""The reserve factors that a growth has found, as one JSON file. See docs/formats.md."""

import json
from functools import partial
from pathlib import Path
from typing import Any

from crackfront import __version__
from crackfront.analysis.store_key import key_of
from crackfront.base.files import check_version, open_store, write_text
from crackfront.cases.laws import RateFunction
from crackfront.fatigue.load_levels import law_of
from crackfront.growth.judging import Judge, Judgement
from crackfront.growth.margins import Margins
from crackfront.results.diagnostics import Diagnostic
from fem.errors import InputError

FORMAT, VERSION = "crackfront reserves", 1
_FOLDER = "reserves"


def margins_in(folder: Path | None, judge: Judge) -> Margins:
    """They hold for one growth alone, since a crack's shape depends on how it has grown."""
    if folder is None or isinstance(law_of(judge.case), RateFunction):
        return Margins(judge, lambda margins: None)
    open_store(folder, _FOLDER)
    path = folder / _FOLDER / f"{key_of(judge.case.model_copy(update={'inspection': None}))}.json"
    return Margins(judge, partial(_save, path), *load(path))


def load(path: Path) -> tuple[list[dict[float, Judgement]], Judgement | None]:
    """It gives nothing where the file is missing or damaged."""
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
        check_version(path, record["version"], VERSION)
        stages = [{each["size"]: _judgement(each) for each in own} for own in record["stages"]]
        return stages, record["through"] and _judgement(record["through"])
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError):
        return [], None


def _judgement(table: dict[str, Any]) -> Judgement:
    said = tuple(Diagnostic(**each) for each in table["diagnostics"])
    return Judgement(float(table["reserve"]), table["error"], table["reason"], said)


def _table(found: Judgement) -> dict[str, Any]:
    said = [each._asdict() for each in found.diagnostics]
    reserve = found.reserve if found.reserve < float("inf") else "inf"
    return found._asdict() | {"reserve": reserve, "diagnostics": said}


def _save(path: Path, margins: Margins) -> None:
    record = {
        "format": FORMAT,
        "version": VERSION,
        "crackfront": __version__,
        "stages": [[{"size": x} | _table(own[x]) for x in sorted(own)] for own in margins.stages],
        "through": margins.through and _table(margins.through),
    }
    write_text(path, json.dumps(record, allow_nan=False))
