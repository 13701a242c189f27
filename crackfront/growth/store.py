"""The solves of a growth, as one JSON file in a folder. See docs/formats.md."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from crackfront import __version__
from crackfront.analysis.store_key import key_of
from crackfront.base.files import check_version, open_store, write_text
from crackfront.cases.case import Case
from crackfront.cases.case_file import as_toml
from crackfront.cases.laws import RateFunction
from crackfront.fatigue.load_levels import growth_of, keeps_compression, may_touch, solved_case
from crackfront.growth.contact import are_linear, with_contact
from crackfront.growth.directions import why_plane
from crackfront.growth.markers import MarkedFront
from crackfront.growth.section import Section
from crackfront.growth.source import InSpace, KAlong, Solve
from crackfront.results.corrections import known_fault, stored_diagnostics
from fem.arrays import Floats
from fem.errors import InputError, require

FORMAT, VERSION = "crackfront fronts", 2

_EARLIER = "earlier"  # the folder of files that are withheld
_TURNED = ".turned.json"  # the end of the name of a file whose cracks have left their planes
_PLAIN = ("level", "unknowns", "error")

Stages = list[list[Solve]]


def stored(
    folder: Path, case: Case, sections: Sequence[Section], reuse: bool
) -> tuple[Case, Stages]:
    """The solves to start from, and the case with contact if they were found to need it."""
    if not reuse:
        open_store(folder)
    may_have_contact = case.face_contact is None and may_touch(case)
    for each in [with_contact(case), case] if may_have_contact else [case]:
        if stages := (_reusable if reuse else _resumable)(file_in(folder, each), each, sections):
            return each, stages
    require(
        not reuse,
        f"{folder} has no fronts to reuse that were solved for this geometry, material, accuracy "
        "and load cases. Where the crack's faces may touch, or a pin does, the levels of load must "
        "be the same too. Grow it anew",
    )
    return case, []


def _resumable(path: Path, case: Case, sections: Sequence[Section]) -> Stages:
    """A growth's own solves. A file that cannot serve moves aside, so that it is not lost."""
    for own in [path] if why_plane(case) else [path.with_suffix(_TURNED), path]:
        if (stages := load(own, sections)) and _serve(stages, case):
            return stages
        if own.exists():
            (own.parent / _EARLIER).mkdir(exist_ok=True)
            own.replace(own.parent / _EARLIER / own.name)
    return []


def _reusable(path: Path, case: Case, sections: Sequence[Section]) -> Stages:
    """The solves that go furthest, of any growth of the same body. Among equals, its own."""
    paths = [path, *sorted(path.parent.glob(f"{path.name.partition('.')[0]}.*.json"))]
    turned = [each for each in [path.with_suffix(_TURNED), *paths] if each.name.endswith(_TURNED)]
    paths = [each for each in paths if each not in turned]
    if not why_plane(case) and any(each.exists() for each in turned):
        paths = turned
    found = (load(each, sections) for each in paths)
    return max((each for each in found if _serve(each, case)), key=_reach, default=[])


def _serve(stages: Stages, case: Case) -> bool:
    """They do not where the faces may touch at some state of this case's history."""
    return case.face_contact is not None or are_linear(case, sum(stages, []))


def _reach(stages: Stages) -> tuple[int, float]:
    """How far they go, to about 5% of the last size."""
    size = sum(each.size for each in stages[-1][-1].along) if stages else 1
    return len(stages), round(20 * np.log(size))


def file_in(folder: Path, case: Case) -> Path:
    """The file is named for what is solved, and then for how it is grown, but for its path."""
    growth = growth_of(case).model_copy(update={"path": "free"})
    body = key_of(solved_case(case))[:16] + "r" * keeps_compression(case)
    if isinstance(growth.law, RateFunction):  # any serves: fronts off its path are solved again
        growth = growth.model_copy(update={"law": None})
    grown = case.model_copy(update={"growth": growth, "assessment": None, "inspection": None})
    return folder / f"{body}.{key_of(grown)[:16]}.json"


def save(folder: Path | None, case: Case, stages: Stages) -> None:
    if folder is None:
        return
    path = file_in(folder, case)
    if any(solve.is_curved for stage in stages for solve in stage):
        path = path.with_suffix(_TURNED)
    record = {
        "format": FORMAT,
        "version": VERSION,
        "crackfront": _record(path).get("crackfront", __version__),  # of its first solve
        "case": as_toml(case),
        "stages": [[_table(solve) for solve in stage] for stage in stages],
    }
    write_text(path, json.dumps(record, allow_nan=False))


def _table(solve: Solve) -> dict[str, Any]:
    fronts = [
        {
            "plane": each.front.section.number,
            "crack": each.front.crack,
            "points": each.front.points.tolist(),
            "size": each.size,
            "u": each.u.tolist(),
            "K": each.k.tolist(),
        }
        | (
            {"solved": {k: np.asarray(x).tolist() for k, x in vars(each.solved).items()}}
            if each.solved
            else {}
        )
        for each in solve.along
    ]
    rest = {name: getattr(solve, name) for name in _PLAIN}
    rest["notes"] = list(map(str, solve.diagnostics))
    rest["diagnostics"] = [each._asdict() for each in solve.diagnostics]
    if solve.pop_in_k is not None:
        rest["popped"] = solve.pop_in_k[:, 0].tolist()
        rest["popped_shear"] = solve.pop_in_k[:, 1:].tolist()
    if solve.linear_at is not None:
        rest["linear_at"] = solve.linear_at.tolist()
    if solve.replaced is not None:
        rest["replaced"] = list(map(_table, solve.replaced))
    return {"fronts": fronts, **rest}


def load(path: Path, sections: Sequence[Section]) -> Stages:
    """It gives nothing where the file is missing or damaged, or its K is known to be wrong."""
    try:
        return [[_solve(each, sections) for each in own] for own in _record(path).get("stages", ())]
    except InputError:
        raise
    except (ValueError, LookupError, TypeError):
        return []


def _record(path: Path) -> dict[str, Any]:
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
        check_version(path, record["version"], VERSION)
        said = stored_diagnostics(record["stages"][0][0])
        return {} if known_fault(record["crackfront"], record["case"], said) else record
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError):
        return {}


def _solve(table: dict[str, Any], sections: Sequence[Section]) -> Solve:
    along = (
        KAlong(
            MarkedFront(sections[each["plane"]], each["crack"], np.array(each["points"], float)),
            each["size"],
            np.array(each["u"], float),
            np.array(each["K"], float),
            _in_space(each["solved"]) if "solved" in each else None,
        )
        for each in table["fronts"]
    )
    return Solve(
        tuple(along),
        **{key: table[key] for key in _PLAIN},
        diagnostics=stored_diagnostics(table),
        pop_in_k=_pop_in_k(table) if "popped" in table else None,
        linear_at=np.array(table["linear_at"], float) if "linear_at" in table else None,
        replaced=tuple(_solve(each, sections) for each in table["replaced"])
        if "replaced" in table
        else None,
    )


def _in_space(table: dict[str, Any]) -> InSpace:
    arrays: dict[str, Any] = {key: np.array(each, float) for key, each in table.items()}
    return InSpace(**arrays | {"is_curved": table["is_curved"]})


def _pop_in_k(table: dict[str, Any]) -> Floats:
    k1 = np.array(table["popped"], float)[:, None]
    shear = table.get("popped_shear", np.zeros_like(k1).repeat(2, axis=1))
    return np.concatenate([k1, shear], axis=1)
