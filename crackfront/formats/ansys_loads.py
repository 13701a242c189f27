"""The supports and loads of an Ansys file. Each replaces an earlier one in the same place."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from crackfront.formats.ansys_commands import Command
from crackfront.formats.ansys_model import SOLIDS, SURFACE, AnsysModel, Cell
from crackfront.formats.ansys_parameters import Parameters
from crackfront.formats.inp_keywords import floats
from crackfront.formats.translated import Row, Translation
from fem.elements import HEX20, TET10
from fem.errors import InputError, require

_WAYS = {"UX": 1, "UY": 2, "UZ": 3, "ROTX": 4, "ROTY": 5, "ROTZ": 6}
_FORCES = {"FX": 1, "FY": 2, "FZ": 3, "MX": 4, "MY": 5, "MZ": 6}
_OF_BRICKS = {1: 1, 2: 3, 3: 4, 4: 5, 5: 6, 6: 2}  # Abaqus's face for each of Ansys's


@dataclass
class Loads:
    """A value is kept as its text until a step is solved, since it may name a table of the time."""

    held: dict[tuple[int, int], str] = field(default_factory=dict)
    forces: dict[tuple[int, int], str] = field(default_factory=dict)
    pressures: dict[tuple[int, int], str] = field(default_factory=dict)  # by element and face
    temperatures: dict[int, str] = field(default_factory=dict)
    settings: dict[str, Command] = field(default_factory=dict)  # the last ACEL, TREF and so on
    parameters: Parameters = field(default_factory=Parameters)


def _rows(command: Command) -> Iterator[Command]:
    """A block as its single commands."""
    is_block = command.name.endswith("BLOCK")
    return iter(
        [command._replace(fields=row, rows=[]) for row in command.rows] if is_block else [command]
    )


def _nodes(model: AnsysModel, command: Command, last: int) -> set[int]:
    require(not command.text(last), f"{command.where}: a range of nodes is not supported")
    return model.members(command, "NODE", command.text(0))


def read_supports(model: AnsysModel, loads: Loads, block: Command) -> None:
    for command in (each for each in _rows(block) if each.text(0) != "END"):
        for label in filter(None, [command.text(1), *command.fields[6:]]):
            require(label in (*_WAYS, "ALL"), f"{command.where}: D of {label} is not supported")
            ways = _WAYS.values() if label == "ALL" else [_WAYS[label]]
            loads.held |= {
                (n, way): command.text(2) for n in _nodes(model, command, 4) for way in ways
            }


def read_forces(model: AnsysModel, loads: Loads, block: Command) -> None:
    for command in (each for each in _rows(block) if each.text(0) != "END"):
        require(
            command.text(1) in _FORCES, f"{command.where}: F of {command.text(1)} is not supported"
        )
        loads.forces |= {
            (n, _FORCES[command.text(1)]): command.text(2) for n in _nodes(model, command, 4)
        }


def read_temperatures(model: AnsysModel, loads: Loads, block: Command) -> None:
    if block.text(0) != "END":
        require(block.text(1) == "TEMP", f"{block.where}: BF of {block.text(1)} is not supported")
        for row in block.rows or [[block.text(0), block.text(2)]]:
            loads.temperatures |= dict.fromkeys(model.members(block, "NODE", row[0]), row[1])


def read_on_nodes(model: AnsysModel, loads: Loads, command: Command) -> None:
    """SF loads the faces that have all their nodes selected, and of a surface element its first."""
    require(command.text(1) == "PRES", f"{command.where}: SF of {command.text(1)} is not supported")
    nodes, uses = (
        model.members(command, "NODE", command.text(0)) | {0},
        dict[frozenset[int], list[tuple[int, int]]](),
    )
    for number in model.members(command, "ELEM", "ALL"):
        cell = model.cells[number]
        if model.kind_of(cell) == SURFACE and nodes.issuperset(cell.nodes):
            loads.pressures[number, 1] = command.text(2)
        for face, own in _faces(model, cell):
            if nodes.issuperset(own):
                uses.setdefault(frozenset(own), []).append((number, face))
    loads.pressures |= {own[0]: command.text(2) for own in uses.values() if len(own) == 1}


def read_on_cells(model: AnsysModel, loads: Loads, block: Command) -> None:
    """KVAL of 2 gives the imaginary part."""
    if block.text(0) == "END":
        return
    is_block = block.name == "SFEBLOCK"
    label = block.text(1 if is_block else 2)
    require(label == "PRES", f"{block.where}: SFE of {label} is not supported")
    values = block.rows[0] if block.rows else block.fields[4:]
    for entry, face, part, *own in (
        block.rows if is_block else [[block.text(0), block.text(1), block.text(3), *values]]
    ):
        given = list(filter(None, own[:4])) or ["0"]
        if part != "2":
            require(
                len(set(given)) == 1,
                f"{block.where}: a pressure that varies over a face or is oblique is not supported",
            )
            cells = model.members(block, "ELEM", entry)
            loads.pressures |= {(cell, int(face or 1)): given[0] for cell in cells}


def _faces(model: AnsysModel, cell: Cell, corners: bool = False) -> Iterator[tuple[int, list[int]]]:
    """Ansys's number and the nodes of each face of a solid that has an area."""
    if count := SOLIDS.get(model.kind_of(cell)):
        element = HEX20 if count in (8, 20) else TET10
        for face in range(1, len(element.faces) + 1):
            shape, own = element.faces[_in_abaqus(model, cell, face) - 1]
            nodes = [cell.nodes[k] for k in own if k < len(cell.nodes)]
            if len(set(nodes[: shape.corners])) > 2:
                yield face, nodes[: shape.corners if corners else None]


def _in_abaqus(model: AnsysModel, cell: Cell, face: int) -> int:
    return _OF_BRICKS[face] if SOLIDS[model.kind_of(cell)] in (8, 20) else face


def add_step(model: AnsysModel, loads: Loads, deck: Translation) -> None:
    def value(text: str) -> float:
        return _value(loads, text, str(deck.path))

    def vector(name: str) -> list[float]:
        own = loads.settings.get(name)
        return [value(own.text(k)) if own else 0.0 for k in range(3)]

    for name in ("DOMEGA", "DCGOMG", "CGOMGA", "IRLF"):
        require(not any(vector(name)), f"{name} is not supported")
    pressures = {key: value(text) for key, text in loads.pressures.items()}
    rows = list(_distributed(model, {key: size for key, size in pressures.items() if size}))
    if any(way := vector("ACEL")):  # the body's own, and so the opposite of gravity
        rows.append(["", "GRAV", -float(np.linalg.norm(way)), *way])
    if any(way := vector("OMEGA")):
        rows.append(["", "CENTRIF", float(np.dot(way, way)), 0, 0, 0, *way])
    deck.add("STEP")
    deck.add("STATIC")
    deck.add("BOUNDARY", ([n, w, w, value(text)] for (n, w), text in loads.held.items()), OP="NEW")
    deck.add("CLOAD", ([n, w, value(text)] for (n, w), text in loads.forces.items()), OP="NEW")
    deck.add("DLOAD", rows, OP="NEW")
    deck.add("TEMPERATURE", _changes(model, loads, vector("TREF")[0], str(deck.path)), OP="NEW")
    deck.add("END STEP")


def _value(loads: Loads, text: str, where: str) -> float:
    """Of a number, or of a table at the step's time."""
    if text.startswith("%"):
        return loads.parameters.at_time(text, loads.settings.get("TIME"), where)
    return floats(where, [text])[0]


def _distributed(model: AnsysModel, pressures: dict[tuple[int, int], float]) -> Iterator[Row]:
    """A surface element's load goes to the solid's face that it lies on."""
    under = {}
    if any(model.kind_of(model.cells[number]) == SURFACE for number, _ in pressures):
        under = {
            frozenset(own): (number, face, own)
            for number, cell in model.cells.items()
            for face, own in _faces(model, cell, corners=True)
        }
    for (number, face), size in pressures.items():
        cell = model.cells[number]
        if model.kind_of(cell) in SOLIDS:
            yield [number, f"P{_in_abaqus(model, cell, face)}", size]
        elif model.kind_of(cell) == SURFACE:
            require(
                frozenset(cell.nodes[:4]) in under,
                f"surface element {number} is on no solid's face",
            )
            solid, side, corners = under[frozenset(cell.nodes[:4])]
            side = _in_abaqus(model, model.cells[solid], side)
            is_local = model.options.get((cell.type, 2)) == 1
            if is_local and face <= 3 and cell.system in model.plain_systems:
                yield [solid, f"TRVEC{side}", size, *np.eye(3)[face - 1].tolist()]
            elif not is_local and face == 1:
                yield [solid, f"P{side}", size * _facing(model, cell.nodes[:4], corners)]
            else:
                raise InputError(
                    f"surface element {number} has a load on its face {face}. Only a pressure is "
                    "supported, or a traction in a system with the global axes"
                )


def _facing(model: AnsysModel, own: list[int], corners: list[int]) -> float:
    """1 where a surface element's normal points out of its solid, and else -1."""
    spans = []
    for nodes in (own, corners):
        x = np.array([model.nodes[node][:3] for node in nodes])
        spans.append(np.cross(x[2] - x[0], x[-1] - x[1]))
    return float(np.sign(spans[0] @ spans[1]))


def _changes(model: AnsysModel, loads: Loads, reference: float, where: str) -> Iterator[Row]:
    own = {
        min(known.get("REFT", {reference})) for known in model.materials.values() if "EX" in known
    }
    uniform = loads.settings.get("TUNIF")
    usual = uniform.text(0) if uniform and uniform.text(0) != "_TINY" else str(reference)
    given = {
        node: _value(loads, loads.temperatures.get(node, usual), where) for node in model.nodes
    }
    if any(value != each for value in set(given.values()) for each in own):
        require(len(own) == 1, "materials with different REFT are not supported")
        # Ansys's quadratic solids take a mid-side node's from the corners, unless it has its own.
        for cell in model.cells.values() if loads.temperatures else ():
            element = {10: TET10, 20: HEX20}.get(SOLIDS.get(model.kind_of(cell), 0))
            for node, ends in (
                zip(cell.nodes[element.corners :], element.edges, strict=False) if element else ()
            ):
                if node and node not in loads.temperatures:
                    given[node] = (given[cell.nodes[ends[0]]] + given[cell.nodes[ends[1]]]) / 2
        yield from ([node, value - min(own)] for node, value in given.items())
