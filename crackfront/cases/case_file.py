"""A case from its file, and back to plain tables."""

import re
import tomllib
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from crackfront.base.files import as_text, read_bytes
from crackfront.base.limits import CASE_BYTES
from crackfront.cases.case import Case
from crackfront.cases.spec import Spec, explain
from crackfront.formats.file_kinds import DECKS
from crackfront.formats.meshes import read_mesh
from fem.errors import InputError, blaming, require

_SLIPS = {
    r'".*\\': "Write a path with /, or in 'single quotes'",
    r"[“”‘’]": "Use straight quotes",
    r"^[^\[{]*=\s*-?\d+,\d": "Write a decimal point, and no commas in a number",
    r"=\s*[-+.\deE]*\d\s*[^\W\deE_]": "Write the number without its unit",
}


def as_toml(value: Any, keep: bool = False) -> Any:
    """A part of a case as the plain tables, lists and values of a case file.

    A mesh or a stress table becomes its file's name, unless it is to be kept.
    """
    if isinstance(value, Spec):
        kind = {"kind": value.kind} if hasattr(value, "kind") else {}
        return kind | {key: as_toml(each, keep) for key, each in value if _is_given(key, each)}
    if isinstance(value, dict):
        return {key: as_toml(each, keep) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [as_toml(each, keep) for each in value]
    return value if keep or isinstance(value, str | int | float) else str(value)


def _is_given(key: str, value: Any) -> bool:
    return value is not None and not (key in ("materials", "combinations") and not value)


def input_files(case: Case) -> list[Path]:
    """The mesh or part, and the tables, that a case was read from."""
    cracks = getattr(case.geometry, "cracks", None)
    files = [
        getattr(case.geometry, "file", None),
        *(crack.surface for crack in (cracks if isinstance(cracks, tuple) else ())),
        *(getattr(load, key, None) for load in case.loads for key in ("table", "field")),
        *(each.curve for each in (case.material, *case.materials) if each),
        *([case.growth.sequence, getattr(case.growth.law, "file", None)] if case.growth else []),
    ]
    return [Path(name) for file in files if (name := getattr(file, "name", ""))]


def read_case(path: str | Path) -> Case:
    """Read a TOML case file, or a deck that is complete by itself."""
    if Path(path).suffix.lower() in DECKS:
        return _deck_case(Path(path))
    tables = read_toml(Path(path))
    with blaming(path):
        require(
            "sweep" not in tables,
            "this is a study, as it has a [sweep] table: use crackfront sweep",
        )
        return case_from(tables, Path(path).parent)


def _deck_case(path: Path) -> Case:
    """A set named as in our own decks says which face is the upper, and so the sign of K2."""
    raw = read_mesh(path)
    assert raw.history
    require(not raw.history.step_fault, f"{path} cannot be solved: {raw.history.step_fault}")
    upper = next((each.name for each in raw.sets if each.name == "UPPER_FACE"), None)
    return case_from({"geometry": {"kind": "mesh", "file": raw, "upper_face": upper}}, path.parent)


def case_from(tables: dict[str, Any], folder: Path) -> Case:
    try:
        return Case.model_validate(tables, context=folder)
    except ValidationError as error:
        raise explain(error) from None


def read_toml(path: Path) -> dict[str, Any]:
    """A case file's tables, with their keys in lower case, but for those in [sweep]."""
    text = as_text(read_bytes(path, CASE_BYTES), path).replace("\r\n", "\n").replace("\r", "\n")
    try:
        return lowered(tomllib.loads(text), path)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}{_at_fault(text, error)}") from None


def _at_fault(text: str, error: Exception) -> str:
    """The line that the parser names, and what is usually wrong with such a one."""
    if not (found := re.search(r"at line (\d+)", str(error))):
        return ""
    line = text.split("\n")[int(found[1]) - 1].partition(" #")[0].strip()[:80]
    hints = (hint for pattern, hint in _SLIPS.items() if re.search(pattern, line))
    return f": {line!r}. {next(hints, '')}".strip()


def lowered(value: Any, path: Path | str) -> Any:
    if isinstance(value, list):
        return [lowered(each, path) for each in value]
    if not isinstance(value, dict):
        return value
    keys = [key.lower() for key in value]
    require(len(set(keys)) == len(keys), f"{path}: a key is given twice, among {', '.join(value)}")
    return {
        key: each if key == "sweep" else lowered(each, path)
        for key, each in zip(keys, value.values(), strict=True)
    }
