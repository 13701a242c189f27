"""What an Ansys file's commands define and select: nodes, elements, materials and components."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from scipy.spatial.transform import Rotation

from crackfront.formats.ansys_commands import Command
from crackfront.formats.inp_keywords import floats, integer
from crackfront.formats.translated import Translation
from fem.errors import InputError, require

SOLIDS = {45: 8, 185: 8, 95: 20, 186: 20, 92: 10, 187: 10, 285: 4}  # with their nodes
SURFACE = 154  # it only carries loads
_CONTACT = (26, 48, 49, 52, *range(169, 179))
_IDLE = (SURFACE, 200)
_UNLIKE = (
    ("EX", "EY", "EZ"),
    ("NUXY", "NUYZ", "NUXZ", "PRXY", "PRYZ", "PRXZ"),
    ("ALPX", "ALPY", "ALPZ"),
)
_MOST_MEMBERS = 20_000_000  # of a component's ranges


class Cell(NamedTuple):
    type: int  # the number of its ET
    material: int
    system: int
    nodes: list[int]


@dataclass
class AnsysModel:
    nodes: dict[int, list[float]] = field(default_factory=dict)  # x, y, z and three angles
    cells: dict[int, Cell] = field(default_factory=dict)
    types: dict[int, int] = field(default_factory=dict)  # the number in Ansys's library
    options: dict[tuple[int, int], int] = field(default_factory=dict)  # by type and KEYOPT
    materials: dict[int, dict[str, set[float]]] = field(default_factory=lambda: defaultdict(dict))
    components: dict[str, tuple[str, set[int]]] = field(default_factory=dict)  # NODE or ELEM
    plain_systems: set[int] = field(default_factory=lambda: {0})  # that have the global axes
    # None stands for all, and a text for a selection that was not understood.
    selected: dict[str, set[int] | str | None] = field(default_factory=dict)

    def kind_of(self, cell: Cell) -> int:
        return self.types.get(cell.type, 0)

    def members(self, command: Command, kind: str, entry: str) -> set[int]:
        """What a number, a component or ALL stands for. A command acts on the selected alone."""
        if isinstance(own := self.selected.get(kind), str):
            raise InputError(
                f"{own}: this way to select is not supported. Write the model with CDWRITE"
            )
        if entry == "ALL":
            return set(self.nodes if kind == "NODE" else self.cells) if own is None else own
        is_known = entry.isdigit() or entry in self.components
        require(is_known, f"{command.where}: there is no component {entry[:80]}")
        named = {int(entry)} if entry.isdigit() else self.components[entry][1]
        return named if own is None else named & own


def read_nodes(model: AnsysModel, command: Command) -> None:
    """An archive has two more whole numbers after a node's own."""
    for row in command.rows:
        start = 3 if len(row) > 2 and row[1].isdigit() and row[2].isdigit() else 1
        values = floats(command.where, row[start : start + 6])
        model.nodes[integer(command.where, row[0])] = [*values, *[0.0] * 6][:6]


def read_cells(model: AnsysModel, command: Command) -> None:
    require(
        command.text(1) in ("", "SOLID"),
        f"{command.where}: EBLOCK of {command.text(1)} is not supported",
    )
    rows = ([integer(command.where, cell or "0") for cell in row] for row in command.rows)
    for row in rows:
        if not command.text(1):
            model.cells[row[0]] = Cell(row[1], row[3], row[4], row[5:])
            continue
        while len(row) < 11 + row[8] and (more := next(rows, None)):
            row += more
        model.cells[row[10]] = Cell(row[1], row[0], row[4], row[11:])


def read_type(model: AnsysModel, command: Command) -> None:
    for row in command.rows if command.name == "ETBLOCK" else [command.fields]:
        own = command._replace(
            fields=[row[0], row[1].lstrip("ABCDEFGHIJKLMNOPQRSTUVWXYZ"), *row[2:]]
        )
        model.types[own.whole(0)] = own.whole(1)
        model.options |= {(own.whole(0), k - 1): own.whole(k) for k in range(2, len(row))}


def read_option(model: AnsysModel, command: Command) -> None:
    if command.text(0).isdigit():
        model.options[command.whole(0), command.whole(1)] = command.whole(2)


def read_property(model: AnsysModel, command: Command) -> None:
    """One that varies with the temperature gets several values."""
    if command.name == "MP":
        label, number, values = (
            command.text(0),
            1,
            [command.text(2), *["-1"] * any(map(_is_set, command.fields[3:]))],
        )
    elif command.is_archived:
        label, number, values = command.text(2), 3, command.fields[5:]
    else:
        label, number, values = command.text(0), 1, command.fields[3:]
    if label in ("DENS", "REFT", "CTEX", "THSX", *(each for group in _UNLIKE for each in group)):
        own = set(floats(command.where, list(filter(None, values))))
        goes_on = command.name != "MP" and command.text(number + 1) != "1"
        known = model.materials[command.whole(number) or 1]
        known[label] = own | (known.get(label, set()) if goes_on else set())


def _is_set(text: str) -> bool:
    return bool(text.strip("0.+-E"))


def read_component(model: AnsysModel, command: Command) -> None:
    """A negative number ends a range."""
    kind, members, last = command.text(1)[:4], set[int](), 0
    if command.name == "CM":
        members = set(model.members(command, kind, "ALL"))
    for number in (integer(command.where, cell) for row in command.rows for cell in row if cell):
        require(
            len(members) - number - last <= _MOST_MEMBERS,
            f"{command.where}: this range is too long",
        )
        members.update(range(last, 1 - number) if number < 0 else [number])
        last = number
    model.components[command.text(0)] = kind, members


def read_system(model: AnsysModel, command: Command) -> None:
    if not command.is_archived and not any(map(_is_set, [command.text(1), *command.fields[5:8]])):
        model.plain_systems.add(command.whole(0))
    elif command.text(0).isdigit():
        model.plain_systems.discard(command.whole(0))


def select(model: AnsysModel, command: Command) -> None:
    how, kind = command.text(0) or "S", "ELEM" if command.name == "ESEL" else "NODE"
    if command.name.startswith("ALLS") or command.name == "CMSEL" and how == "ALL":
        model.selected = dict.fromkeys(("NODE", "ELEM"), command.where) if how == "BELOW" else {}
        return
    if command.name == "CMSEL" and command.text(1) in model.components:
        kind = model.components[command.text(1)][0]
    try:
        if how == "ALL":
            model.selected[kind] = None
            return
        own = set() if how == "NONE" else _picked(model, command)
        before = own if how in ("S", "NONE") else model.members(command, kind, "ALL")
        model.selected[kind] = {
            "A": before | own,
            "U": before - own,
            "R": before & own,
            "S": own,
            "NONE": own,
        }[how]
    except (InputError, KeyError):
        model.selected[kind] = command.where
    return


def _picked(model: AnsysModel, command: Command) -> set[int]:
    if command.name == "CMSEL":
        return model.components[command.text(1)][1]
    if command.name == "NSLE":
        require(command.text(1) in ("", "ALL"), "")
        return {n for c in model.members(command, "ELEM", "ALL") for n in model.cells[c].nodes if n}
    wanted = range(
        command.whole(3), (command.whole(4) or command.whole(3)) + 1, command.whole(5) or 1
    )
    if command.name == "NSEL":
        require(command.text(1) in ("", "NODE"), "")
        return {node for node in model.nodes if node in wanted}
    field = {"": None, "ELEM": None, "TYPE": 0, "MAT": 1}[command.text(1)]
    return {c for c, cell in model.cells.items() if (c if field is None else cell[field]) in wanted}


def add_mesh(model: AnsysModel, deck: Translation) -> None:
    deck.add("NODE", ([node, *values[:3]] for node, values in model.nodes.items()), NSET="ALL")
    turned, alike = defaultdict(list), defaultdict(list)
    for node, values in model.nodes.items():
        turned[tuple(values[3:])].append([node])
    for k, (angles, nodes) in enumerate(pair for pair in turned.items() if any(pair[0])):
        deck.add("NSET", nodes, NSET=f"TURNED_{k}")
        axes = Rotation.from_euler("ZXY", angles, degrees=True).as_matrix()
        deck.add("TRANSFORM", [axes.T[:2].ravel().tolist()], NSET=f"TURNED_{k}")
    for number, cell in model.cells.items():
        alike[model.kind_of(cell), cell.material].append([number, *cell.nodes])
    for (kind, material), rows in alike.items():
        if count := SOLIDS.get(kind):
            rows = [[*row, *[0] * count][: 1 + count] for row in rows]
            deck.add("ELEMENT", rows, TYPE=f"C3D{count}", ELSET=f"MATERIAL_{material}")
        elif kind in _CONTACT:
            own = {node for _, *nodes in rows for node in nodes}
            contact = tuple(k for k, node in enumerate(model.nodes) if node in own)
            deck.omit(str(kind), f"its elements of type {kind}", contact=contact)
        elif kind not in _IDLE:
            deck.omit(str(kind), f"its elements of type {kind}")
    for name, (of, members) in model.components.items():
        keyword = "NSET" if of == "NODE" else "ELSET"
        deck.add(keyword, ([each] for each in sorted(members)), "", **{keyword: name})


def add_materials(model: AnsysModel, deck: Translation) -> None:
    for number in {cell.material for cell in model.cells.values() if model.kind_of(cell) in SOLIDS}:
        known = model.materials[number]
        groups = [
            set().union(*(known.get(label, ()) for label in group))
            for group in (*_UNLIKE, ["DENS"])
        ]
        if not groups[0] or max(map(len, groups)) > 1 or {"CTEX", "THSX"} & known.keys():
            deck.material_fault = (
                f"material {number} needs EX, and constants that are the same at all temperatures "
                "and in all directions"
            )
            deck.omit("MATERIAL", f"the constants of material {number}", "one material")
            continue
        modulus, nu, alpha, density = (
            min(own, default=blank) for own, blank in zip(groups, (0, 0.3, 0, 0), strict=True)
        )
        deck.add("SOLID SECTION", ELSET=f"MATERIAL_{number}", MATERIAL=f"MATERIAL_{number}")
        deck.add("MATERIAL", NAME=f"MATERIAL_{number}")
        deck.add("ELASTIC", [[modulus, nu]])
        deck.add("EXPANSION", [[alpha]])
        deck.add("DENSITY", [[density]])
