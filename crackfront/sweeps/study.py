"""A study: one case, and the values that some of its keys run through."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from crackfront.analysis.inputs import require_loads
from crackfront.base.limits import CASES
from crackfront.cases.case import Case
from crackfront.cases.case_file import as_toml, case_from, input_files, lowered, read_toml
from crackfront.formats.numbers import is_number
from crackfront.formats.stated_units import check_stated
from crackfront.formats.tables import as_key, read_table
from crackfront.sweeps.keys import addresses, in_order, with_values
from fem.errors import InputError, blaming, require


@dataclass(frozen=True)
class Variant:
    values: dict[str, Any]
    case: Case | None
    fault: str = ""  # why there is no case


class Study:
    """A study has every combination of the values in `sweep`, with each row of the table `cases`.

    A key is "geometry.width", "material.nu", "loads.NAME.force" or "growth.law.C"; or a
    ratio of two sizes, such as "crack_length/width" or "a/t". A case with a `growth` is grown,
    and one with only an `assessment` is assessed.
    """

    def __init__(
        self,
        case: Case | Mapping[str, Any],
        sweep: Mapping[str, Sequence[Any]] | None = None,
        cases: str | Path | None = None,
        *,
        _folder: Path = Path(),
    ) -> None:
        tables = lowered(as_toml(case, keep=True) if isinstance(case, Case) else dict(case), "case")
        self._files = [_folder / cases] if cases else []
        _check_shape(tables)
        grid = {key: _values(key, values) for key, values in (sweep or {}).items()}
        rows = _listed(_folder / cases, tables) if cases else [{}]
        require(
            bool(grid or cases), "sweep: give at least one key with its values, or a table of cases"
        )
        require(
            not set(grid) & set(rows[0]),
            "sweep: a key is both in the table of cases and in the grid",
        )
        count = len(rows) * math.prod(map(len, grid.values()))
        require(count <= CASES, f"sweep: {count:,} cases are more than the limit of {CASES:,}")

        self.keys: tuple[str, ...] = (*rows[0], *grid)
        keys = {key: addresses(key, tables) for key in self.keys}
        in_order(keys, tables)
        combinations = (
            row | dict(zip(grid, values, strict=True))
            for row in rows
            for values in product(*grid.values())
        )
        self._variants = tuple(_variant(tables, keys, values, _folder) for values in combinations)
        require(any(variant.case for variant in self._variants), self._variants[0].fault)

    def __len__(self) -> int:
        return len(self._variants)

    def __repr__(self) -> str:
        return f"<Study of {len(self):,} cases over {', '.join(self.keys)}>"


def read_study(path: str | Path) -> Study:
    """Read a TOML case file that has a [sweep] table."""
    tables = read_toml(Path(path))
    with blaming(path):
        require(
            isinstance(tables.get("sweep"), dict),
            'a study needs a [sweep] table, with lines such as "geometry.crack_length" = [20, 25, '
            "30]",
        )
        sweep = dict(_flattened(tables.pop("sweep")))
        cases = sweep.pop("cases", None)
        require(
            cases is None or isinstance(cases, str),
            f"sweep.cases should be the path of a table, not {cases!r}",
        )
        return Study(tables, sweep, cases, _folder=Path(path).parent)


def _check_shape(tables: dict[str, Any]) -> None:
    """The case itself may be incomplete until a sweep's values are in it."""
    loads = tables.get("loads", [])
    require(
        isinstance(loads, list) and all(isinstance(load, dict) for load in loads),
        "loads: should be a list; in a file, write [[loads]]",
    )
    for name in ("geometry", "material", "accuracy", "growth", "assessment", "inspection"):
        require(isinstance(tables.get(name, {}), dict), f"{name}: should be a table of keys")


def _flattened(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML makes nested tables of a dotted key that has no quotes."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _values(key: str, values: Any) -> list[Any]:
    require(
        isinstance(values, list | tuple | range | np.ndarray) and len(values) > 0,
        f"sweep: {key!r} needs a list of values, not {values!r}",
    )
    return [
        value.tolist() if isinstance(value, np.generic | np.ndarray) else value for value in values
    ]


def _listed(path: Path, tables: dict[str, Any]) -> list[dict[str, Any]]:
    table = read_table(path)
    require(
        any(table.names),
        f"{path}: no line names the columns. Expected keys such as geometry.crack_length or a/t",
    )
    table.check_names()
    count = len(table.lines)
    require(count <= CASES, f"sweep: {count:,} cases are more than the limit of {CASES:,}")
    # A law's constants have units of their own.
    own = [u for n, u in zip(table.names, table.units, strict=True) if "growth.law" not in n]
    units = tables["units"] if isinstance(tables.get("units"), str) else None
    check_stated(str(path), replace(table, units=own).stated, units)
    numeric = [k for k, cells in enumerate(table.columns) if any(map(is_number, cells))]
    numbers = dict(zip(numeric, table.numbers(numeric).T.tolist(), strict=True))

    def value(row: int, k: int) -> Any:
        if k in numbers:
            number = numbers[k][row]
            return int(number) if number.is_integer() and abs(number) < 1e15 else number
        if not (cell := table.columns[k][row]):
            raise table.fail(row, f"the cell of column {table.names[k]!r} is empty")
        return {"true": True, "false": False}.get(cell.lower(), cell)

    keys = list(map(as_key, table.headings))
    return [{key: value(row, k) for k, key in enumerate(keys)} for row in range(count)]


def _variant(
    tables: dict[str, Any], keys: dict[str, Any], values: dict[str, Any], folder: Path
) -> Variant:
    try:
        case = case_from(with_values(tables, keys, values), folder)
        require_loads(case)
    except InputError as error:
        return Variant(values, None, str(error))
    return Variant(values, case)


def study_case(study: Study) -> Case:
    """One of the study's cases. They all have the same loads' names."""
    return next(variant.case for variant in study._variants if variant.case)


def study_files(study: Study) -> list[Path]:
    """The table of cases, the mesh and the stress tables that a study was read from."""
    return [*study._files, *input_files(study_case(study))]
