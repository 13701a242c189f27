"""APDL's parameters, and its tables of the time.

One whose value cannot be followed is forgotten. Its name is then no number, and stops its use.
"""

import re
from collections.abc import Container
from dataclasses import dataclass, field

import numpy as np

from crackfront.formats.ansys_commands import Command
from crackfront.formats.inp_keywords import floats
from fem.errors import require

# The fields that are words. A number of the same name is not put there, as in MP,NUXY,1,NUXY.
_WORDS = {
    "MP|BFUNIF": (0,),
    "MPDA(TA)?": (0, 2),
    "D": (1, 6, 7, 8, 9, 10),
    "F|BF|SF": (1,),
    "SFE": (2,),
    r"[NE]SEL|CMSEL|NSLE|ALLS(EL)?|CM|\w+BLOCK": (0, 1),
    r"\*DIM": (0, 1, 5),
}
_ASSIGNMENT = re.compile(r"(\w*)(?:\(([^)]*)\))?,?(.*)")


@dataclass
class Parameters:
    values: dict[str, str] = field(default_factory=dict)
    # By row and column. The times are in column 0.
    tables: dict[str, dict[tuple[int, int], str]] = field(default_factory=dict)

    def put_in(self, command: Command, components: Container[str]) -> Command:
        """A parameter counts with the value that it has when it is named."""
        if command.name in ("*SET", "*GET") or not self.values.keys() & command.fields:
            return command
        words = next((own for name, own in _WORDS.items() if re.fullmatch(name, command.name)), ())
        fields = []
        for k, text in enumerate(command.fields):
            value = self.values.get(text, text)
            if value.startswith("'") or k not in words:
                require(
                    k > 0 or value == text or text not in components,
                    f"{command.where}: {text} is both a parameter and a component. Rename one",
                )
                text = value.strip("'")
            fields.append(text)
        return command._replace(fields=fields)

    def forget(self, command: Command) -> None:
        name = _parts(command)[0]
        self.values.pop(name, None)
        self.tables.pop(name, None)

    def dimension(self, command: Command) -> None:
        self.forget(command)
        is_of_time = (command.text(1), command.text(5)) == ("TABLE", "TIME")
        if is_of_time and {command.text(3), command.text(4)} <= {"", "1"}:
            self.tables[command.text(0)] = {}

    def assign(self, command: Command) -> None:
        """Several values go to the rows of a table from the one that is named."""
        name, *texts = _parts(command)
        index, given = ([self.values.get(x, x) for x in text.split(",")] for text in texts)
        row, column, plane = [*index, "1", "1"][:3]
        if not texts[0] and len(given) == 1 and given[0]:
            self.values[name] = given[0]
        elif name in self.tables and all(map(_is_index, (row, column))) and plane == "1":
            self.tables[name] |= {(k, int(column)): x for k, x in enumerate(given, int(row)) if x}
        else:
            self.forget(command)

    def at_time(self, text: str, time: Command | None, where: str) -> float:
        """The value of a table that is named as %NAME%."""
        table, rows = self.tables.get(text.strip("%")), list[list[float]]()
        require(
            table is not None and bool(time),
            f"the load {text} is not a table of the time alone with plain entries, in a step with "
            "a TIME of its own",
        )
        assert table is not None and time
        while all(row := [table.get((len(rows) + 1, k), "") for k in (0, 1)]):
            rows.append(floats(where, row))
        require(bool(rows), f"the table {text} has no values")
        return float(np.interp(time.real(0), *np.transpose(rows)))


def _parts(command: Command) -> list[str]:
    """A name, its indices, and its values."""
    found = _ASSIGNMENT.fullmatch(",".join(command.fields).replace(" ", "").rstrip(","))
    assert found
    return [each or "" for each in found.groups()]


def _is_index(text: str) -> bool:
    return bool(re.fullmatch("[0-9]{1,9}", text))
