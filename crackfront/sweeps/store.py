"""The store: one JSON file for each finished case, named by its key. See docs/formats.md."""

import json
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from crackfront import __version__
from crackfront.base.files import check_version, write_text
from crackfront.cases.case import Case
from crackfront.cases.case_file import as_toml
from crackfront.results.corrections import is_older, known_fault, stored_diagnostics
from crackfront.results.curve import Curve
from crackfront.results.joints import Closure, Contact, Welds
from crackfront.results.life import BeachMark, Leak, Life, Schedule, SectionOutline
from crackfront.results.result import Result, Step
from crackfront.results.verdict import AssessedPoints, JCurve, Verdict
from crackfront.sweeps.jobs import Outcome
from fem.errors import InputError, require

FORMAT, VERSION = "crackfront case", 3
_NOT_KEPT = ("version", "_triangles", "_zone")

FRONTS = "fronts"  # the folder of the growths' steps
_EARLIER = "earlier"  # the folder of results that newer ones have replaced


@dataclass(frozen=True, eq=False)
class Stored:
    """This is one result in a store."""

    case: dict[str, Any]
    """as in its case file"""
    result: Result | Life | Verdict
    withheld: str
    """empty, or why a sweep does not serve it"""


def read_store(folder: str | Path) -> tuple[Stored, ...]:
    """Read every result in a sweep's store, also those that are withheld or have been replaced."""
    require(Path(folder).is_dir(), f"cannot read the store {folder}: it is not a folder")
    return (*_all_in(Path(folder)), *_all_in(Path(folder, _EARLIER)))


def save(folder: Path, key: str, case: Case, outcome: Outcome) -> None:
    """Another version's result is never lost: it moves aside, and only for a whole new one."""
    path, result = folder / f"{key}.json", outcome.result
    if (old := _read(path)) and old.result.version != __version__:
        if result is None or _was_hindered(result):
            return
        (folder / _EARLIER).mkdir(exist_ok=True)
        version = re.sub(r"[^\w.]", "_", old.result.version)
        write_text(folder / _EARLIER / f"{key}.{version}.json", path.read_text(encoding="utf-8"))
    record: dict[str, Any] = {
        "format": FORMAT,
        "version": VERSION,
        "key": key,
        "versions": dict(outcome.versions),
        "case": as_toml(case),
        "failure": outcome.failure,
        "result": None,
    }
    if result:
        fields = {k.lstrip("_"): each for k, each in asdict(result).items() if k not in _NOT_KEPT}
        record[type(result).__name__.lower()] = fields | {"notes": result.notes}
    write_text(path, json.dumps(_plain(record), allow_nan=False))


def _plain(value: Any) -> Any:
    """Lists for arrays, and null for what was not computed, as JSON has no NaN or infinity."""
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        return _plain(value._asdict())
    if isinstance(value, dict):
        return {name: _plain(each) for name, each in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def load(folder: Path, key: str, recompute: bool = False) -> Result | Life | Verdict | None:
    """The result to serve for a key. With `recompute`, none from an earlier version."""
    found = _read(folder / f"{key}.json")
    if not found or found.withheld or _was_hindered(found.result):
        return None
    return None if recompute and is_older(found.result.version, __version__) else found.result


def withheld_notes(folder: Path, keys: Iterable[str]) -> Iterator[str]:
    """What the store holds for these keys, and does not serve."""
    stored = filter(None, (_read(folder / f"{key}.json") for key in keys))
    found = Counter((each.result.version, each.withheld) for each in stored if each.withheld)
    for (version, fault), count in found.items():
        yield (
            f"{count:,} stored results from crackfront {version} are withheld: {fault}. They are "
            "computed anew, and read_store still reads them."
        )


def _was_hindered(result: Result | Life | Verdict) -> bool:
    if isinstance(result, Life):
        return result.reason == "incomplete"
    return any(each.kind == "hindered" for each in result.diagnostics)


def _all_in(folder: Path) -> Iterator[Stored]:
    return filter(None, map(_read, sorted(folder.glob("[0-9a-f]*.json"))))


def _read(path: Path) -> Stored | None:
    """None where the case failed, or the file is missing or damaged."""
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
        check_version(path, record["version"], VERSION)
        table = record["result"] or record.get("life") or record.get("verdict")
        if record["key"] != path.name.partition(".")[0] or not table:
            return None
        case, version = record["case"], record["versions"]["crackfront"]
        table |= {"version": version, "diagnostics": stored_diagnostics(table)}
        del table["notes"]
        result = (_result if record["result"] else _life if "life" in record else _verdict)(table)
        life = result if isinstance(result, Life) else None
        return Stored(case, result, known_fault(version, case, result.diagnostics, life))
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _result(table: dict[str, Any]) -> Result:
    parts = {
        "curves": Curve,
        "contacts": Contact,
        "welds": Welds,
        "meshes": Step,
        "closures": Closure,
    }
    for each in table["curves"]:  # before 0.3, a K with contact did not keep the one without
        if any(closure["load"] == each["load"] for closure in table.get("closures", ())):
            each.setdefault("K1_contact", None)
    rebuilt: dict[str, Any] = {
        name: tuple(kind(**_arrays(each)) for each in table.get(name, ()))
        for name, kind in parts.items()
    }
    pinned = {contact.load for contact in rebuilt["contacts"]}  # version 1 did not mark them
    rebuilt["curves"] = tuple(
        replace(c, linear=c.linear and c.load not in pinned) for c in rebuilt["curves"]
    )
    return Result(**table | rebuilt)


def _life(table: dict[str, Any]) -> Life:
    def mark(step: dict[str, Any]) -> BeachMark:
        unknown = dict.fromkeys(("K2", "K3", "K_eq"), [None] * len(step["s"]))  # before 0.3
        arrays = _arrays(unknown | step)
        arrays |= {key: float(arrays[key]) for key in ("error", "reserve") if key in arrays}
        arrays["front"] = np.array(step["front"])
        return BeachMark(**arrays)

    planes = (
        SectionOutline(
            np.array(each["origin"]),
            np.array(each["axes"]),
            tuple(map(np.array, each["loops"])),
            each.get("is_curved", False),
        )
        for each in table.pop("planes")
    )
    table["steps"] = tuple(map(mark, table["steps"]))
    if leak := table.get("leak"):
        table["leak"] = Leak(**leak)
    if schedule := table.get("schedule"):
        table["schedule"] = Schedule(**{key: float(each) for key, each in schedule.items()})
    return Life(_planes=tuple(planes), **table)


def _verdict(table: dict[str, Any]) -> Verdict:
    points = _arrays(table["points"]) | {"front": np.array(table["points"]["front"])}
    own = {"points": AssessedPoints(**points), "curve": JCurve(**_arrays(table["curve"]))}
    fields: dict[str, Any] = _arrays(table) | own | {k: table[k] for k in ("critical", "units")}
    return Verdict(**fields)


def _arrays(table: dict[str, Any]) -> dict[str, Any]:
    def restored(name: str, value: Any) -> Any:
        if name == "tips":
            return tuple(value)
        if isinstance(value, list):
            return np.array(value, dtype=str if name == "flag" else float)
        return np.nan if value is None else value

    return {name: restored(name, value) for name, value in table.items()}
