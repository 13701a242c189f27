"""A measured curve of stress against strain."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from crackfront.formats.tables import read_table
from fem.arrays import Floats
from fem.errors import require

_KIND = r"((true|eng(ineering)?\.?|nominal|total|axial|equivalent|flow|yield)[ _])*"
_HEADINGS = {
    "stress": rf"{_KIND}(stress|sigma|σ)",
    "strain": rf"{_KIND}(strain|eps(ilon)?|ε)",
    "plastic_strain": rf"{_KIND}plastic[ _]strain|peeq",
}
_LAYOUT = "It needs two columns: stress, and strain or plastic_strain"
_PER_CENT = r"%|per ?cent"


@dataclass(frozen=True, eq=False)
class TensileCurve:
    name: str
    strains: Floats  # rising
    stresses: Floats
    is_plastic: bool  # whether the strains are without their elastic part
    units: tuple[str, ...] = ()  # that its file states

    def __repr__(self) -> str:
        return self.name


def read_curve(path: Path) -> TensileCurve:
    table = read_table(path)
    names = [
        next((key for key, words in _HEADINGS.items() if re.fullmatch(words, name)), name)
        for name in table.names
    ]
    names = names if any(names) else ["strain", "stress"][: len(names) * (len(names) == 2)]
    require(
        sorted(names) in (["strain", "stress"], ["plastic_strain", "stress"]),
        f"{path} has the columns {table.headings}. {_LAYOUT}",
    )
    of_stress = names.index("stress")
    stresses, strains = table.numbers([of_stress, 1 - of_stress]).T
    unit, is_plastic = table.units[1 - of_stress], "plastic_strain" in names
    in_per_cent = bool(re.fullmatch(_PER_CENT, unit.lower()))
    require(
        in_per_cent or bool(re.fullmatch(r"[-1]?|(\w+) ?/ ?\1", unit)),
        f"{path}: the strain is in {unit!r}. Give it as a plain number, or in %",
    )
    for row in np.flatnonzero((strains < 0) | (stresses < 0))[:1]:
        raise table.fail(row, "a stress or a strain is negative")
    for row in np.flatnonzero(np.diff(strains) < 0)[:1]:
        raise table.fail(row + 1, "the strain falls. Give one rising branch, with no unloading")
    for row in np.flatnonzero(np.diff(stresses) < 0)[:1]:
        raise table.fail(
            row + 1,
            f"the curve falls, from {stresses[row]:g} to {stresses[row + 1]:g}. End it at its "
            "highest stress, and smooth out any noise or yield drop",
        )
    if not is_plastic and strains[0] == 0 < stresses[0]:
        raise table.fail(0, "it has a stress at no strain. Head plastic strains plastic_strain")
    require(stresses[-1] > 0, f"{path} has no stress")
    units = table.units[of_stress], *table.units_in_words
    units = tuple(each for each in units if each and not re.fullmatch(_PER_CENT, each))
    return TensileCurve(
        str(path), strains / (100 if in_per_cent else 1), stresses, is_plastic, units
    )
