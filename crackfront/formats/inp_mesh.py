"""The nodes, elements, sets and surfaces of a deck, under the deck's own numbers."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from crackfront.formats import inp_limits
from crackfront.formats.inp_keywords import Block, cells_of, floats, integer
from crackfront.formats.inp_limits import Allowance
from crackfront.formats.inp_parts import Placed, local_system, rectangular
from fem.arrays import Floats
from fem.elements import HEX20, PYRAMID13, QUAD8, TET10, TRIANGLE6, WEDGE15, Element
from fem.errors import InputError, require
from meshing.imported.raw import SUPPORTED

_SOLIDS = {4: TET10, 10: TET10, 5: PYRAMID13, 13: PYRAMID13, 6: WEDGE15, 15: WEDGE15}
_SOLIDS |= {8: HEX20, 20: HEX20, 27: HEX20}
_SOLID = r"(?:DC|C)3D([0-9]+)[A-Z]*"
_SHEET = r"(?:CPS|CPE|CAX|S|DS|M3D|SFM3D|R3D|STRI)([34689])[0-9A-Z]*"

Label = tuple[str, int]
"""An instance's name, empty outside any, and a number within it."""

FaceNodes = tuple[Label, ...]
"""Its corners, and any mid-side nodes."""


class Cell(NamedTuple):
    kind: str  # the deck's name for it
    element: Element | None  # None unless it is a solid or a sheet
    nodes: list[Label]  # the number 0 stands for a node that is left out

    @property
    def is_solid(self) -> bool:
        return bool(self.element and self.element.dimension == 3)


@dataclass
class DeckSurface:
    faces: dict[frozenset[Label], tuple[Element, FaceNodes]] = field(
        default_factory=dict
    )  # by corners
    nodes: set[Label] = field(default_factory=set)  # that belong to no face
    listed: Counter[frozenset[Label]] = field(default_factory=Counter)  # how often each face is
    areas: dict[Label, str] = field(default_factory=dict)  # of those nodes that are given one

    @property
    def size(self) -> int:
        return len(self.faces) + len(self.nodes)


@dataclass
class DeckMesh:
    """What has been read so far. Names are in upper case, as Abaqus treats them.

    A set has a member as often as it is listed, since CalculiX loads it that often.
    """

    nodes: dict[Label, Floats] = field(default_factory=dict)
    cells: dict[Label, Cell] = field(default_factory=dict)
    node_sets: dict[str, list[Label]] = field(default_factory=lambda: defaultdict(list))
    cell_sets: dict[str, list[Label]] = field(default_factory=lambda: defaultdict(list))
    surfaces: dict[str, DeckSurface] = field(default_factory=dict)
    unsorted: set[str] = field(default_factory=set)  # node sets that keep the order given
    systems: dict[str, Floats] = field(default_factory=dict)  # the *SYSTEM in force, by scope
    written: Counter[tuple[str, str]] = field(
        default_factory=Counter
    )  # entries, by keyword and set
    generated: Allowance = field(
        default_factory=lambda: Allowance(inp_limits.GENERATED, "numbers in the ranges of GENERATE")
    )

    def allowance(self, of: str) -> Allowance:
        size = len(self.nodes) + len(self.cells)
        return Allowance(inp_limits.MEMBERS + inp_limits.MEMBERS_EACH * size, of)

    @cached_property
    def members(self) -> Allowance:
        """Once all the nodes and elements are read."""
        return self.allowance("members of sets and surfaces, each counted as often as it is named")

    @cached_property
    def face_uses(self) -> Counter[frozenset[Label]]:
        """Likewise: how many solids have each face."""
        solids = (cell for cell in self.cells.values() if cell.is_solid)
        return Counter(face_of(cell, k)[0] for cell in solids for k in range(side_count(cell)))

    def size_of(self, entry: str, scope: str) -> int:
        """The most that a name can stand for, as a set or a surface."""
        sets = self.node_sets, self.cell_sets
        sizes = [len(each[name]) for each in sets if (name := set_named(entry, scope, each))]
        surface = set_named(entry, scope, self.surfaces)
        return max([0, *sizes, self.surfaces[surface].size if surface else 0])


def side_count(cell: Cell) -> int:
    return len(cell.element.faces) or 1 if cell.element else 0


def face_of(cell: Cell, side: int) -> tuple[frozenset[Label], tuple[Element, FaceNodes]]:
    """By its corners. A sheet is its own face."""
    assert cell.element
    own = cell.element.faces or [(cell.element, np.arange(2 * cell.element.corners))]
    element, order = own[side]
    nodes = tuple(cell.nodes[a] for a in order if a < len(cell.nodes))
    return frozenset(nodes[: element.corners]), (element, nodes)


def count_named(deck: DeckMesh, blocks: Iterable[Placed], allowance: Allowance) -> None:
    """Count what the sets and surfaces in some blocks stand for, before any is expanded."""
    for block, scope, _ in blocks:
        for key in {"NSET", "ELSET", "TIED NSET"} & block.options.keys():
            allowance.take(block.where, deck.size_of(block.options[key], scope))
        for where, text in block.lines:
            cells = cells_of(text)
            # A load with no set acts on the whole model.
            count = len(deck.cells) if cells[:1] == [""] else 0
            names = (cell for cell in cells if cell and not cell.isdigit())
            allowance.take(where, count + sum(deck.size_of(name, scope) for name in names))


def read_system(deck: DeckMesh, placed: Placed) -> None:
    deck.systems[placed.scope] = local_system(placed.block)


def read_nodes(deck: DeckMesh, placed: Placed) -> None:
    """A node that comes again takes its later place."""
    (block, scope, placing), labels, rows = placed, [], []
    for where, text in block.lines:
        number, *coordinates = cells_of(text) or [""]
        labels.append((scope, integer(where, number)))
        rows.append([*floats(where, coordinates[:3]), 0, 0, 0][:3])
    points = rectangular(block.choice("SYSTEM", "RCS"), np.reshape(rows, (-1, 3)))
    for matrix in (deck.systems.get(scope, np.eye(3, 4)), placing):
        points = points @ matrix[:, :3].T + matrix[:, 3]
    deck.nodes.update(zip(labels, points, strict=True))
    if "NSET" in block.options:
        deck.node_sets[scoped(scope, block.option("NSET"))] += labels


def read_elements(deck: DeckMesh, placed: Placed) -> None:
    block, scope, _ = placed
    kind = block.option("TYPE").replace(" ", "").upper()
    element, least, most = _shape(block, kind)
    for where, number, *nodes in _element_rows(block, kind, least, most):
        label = label_of(where, number, scope)
        require(label not in deck.cells, f"{where}: element {label[1]} is defined twice")
        own = nodes if element else [node for node in nodes if node.rpartition(".")[2].isdigit()]
        deck.cells[label] = Cell(kind, element, [label_of(where, n or "0", scope) for n in own])
        if "ELSET" in block.options:
            deck.cell_sets[scoped(scope, block.option("ELSET"))].append(label)


def _shape(block: Block, kind: str) -> tuple[Element | None, int, int]:
    """With the least and the most nodes that it has."""
    if (solid := re.fullmatch(_SOLID, kind)) and (count := int(solid[1])) in _SOLIDS:
        require("OFFSET" not in block.options, f"{block.where}: OFFSET is not for a {kind}")
        return _SOLIDS[count], min(count, 21), 18 if kind.startswith("C3D15V") else count
    require(
        not kind.startswith("C3D"),
        f"{block.where}: elements of type {kind} are not supported. The solids that work "
        f"are {SUPPORTED}",
    )
    if sheet := re.fullmatch(_SHEET, kind):
        count = int(sheet[1])
        return TRIANGLE6 if count in (3, 6) else QUAD8, count, count
    return None, 0, 1000


def _element_rows(block: Block, kind: str, least: int, most: int) -> Iterator[list[str]]:
    """The place, the number and the nodes of each element, which may take several lines."""
    row: list[str] = []
    for where, text in block.lines:
        cells = cells_of(text)
        row += cells
        require(len(row) <= most + 1, f"{where}: a {kind} element needs a number and {most} nodes")
        # Only a full line goes on once an element may be complete: many end in a stray comma.
        goes_on = text.endswith(",") and len(cells) >= 16 and len(row) <= most
        if len(row) > least and not goes_on:
            yield [where, *row]
            row = []
    require(not row, f"{block.where}: the last {kind} element of this block has too few nodes")


def read_cell_set(deck: DeckMesh, placed: Placed) -> None:
    name = scoped(placed.scope, placed.block.option("ELSET"))
    deck.cell_sets[name] += _members(deck, placed, name, deck.cell_sets, deck.cells)


def read_node_set(deck: DeckMesh, placed: Placed) -> None:
    (block, scope, _), name = placed, scoped(placed.scope, placed.block.option("NSET"))
    within = block.options.get("INSTANCE", scope).upper()
    members = _members(deck, placed, name, deck.node_sets, deck.nodes)
    if "ELSET" in block.options:
        cells = lookup(block.where, block.option("ELSET"), within, deck.cell_sets)
        own = [deck.cells[cell].nodes for cell in dict.fromkeys(cells) if cell in deck.cells]
        deck.members.take(block.where, len(cells) + sum(map(len, own)))
        members += dict.fromkeys(node for nodes in own for node in nodes)
    if "SURFACE" in block.options:
        surface = surface_named(deck, block.where, block.option("SURFACE"), within)
        deck.members.take(block.where, 4 * surface.size)
        members += surface_nodes(surface)
    deck.node_sets[name] += members
    deck.unsorted |= {name} if "UNSORTED" in block.options else set()


def _members(
    deck: DeckMesh, placed: Placed, own: str, sets: dict[str, list[Label]], known: Collection[Label]
) -> list[Label]:
    """What a block adds to the set `own`."""
    block, members, count = placed.block, list[Label](), 0
    scope = block.options.get("INSTANCE", placed.scope).upper()
    for where, text in block.lines:
        cells = [cell for cell in cells_of(text) if cell]
        if "GENERATE" in block.options:
            members += _generated(deck, where, cells, scope, known)
            continue
        for cell in cells:
            if name := set_named(cell, scope, sets):
                size = max(len(sets[name]), deck.written[block.keyword, name])
                deck.members.take(where, size)
                count += size
            if name != own:  # neither program adds a set to itself
                members += lookup(where, cell, scope, sets)
    deck.written[block.keyword, own] += max(count, len(members))
    return members


def _generated(
    deck: DeckMesh, where: str, cells: list[str], scope: str, known: Collection[Label]
) -> list[Label]:
    """Those of a range that are defined. It may span far more numbers than are."""
    require(len(cells) in (2, 3), f"{where}: GENERATE needs a first, a last and a step")
    first, last, step = (integer(where, cell) for cell in [*cells, "1"][:3])
    require(step > 0 and first <= last, f"{where}: this is not a usable range")
    deck.generated.take(where, (last - first) // step + 1)
    numbers = range(first, last + 1, step)
    require(
        last in numbers or (scope, last) not in known,
        f"{where}: steps of {step} from {first} miss {last}, which CalculiX would add all the "
        f"same. End the range at {numbers[-1]}, and list {last} by itself if it belongs",
    )
    deck.members.take(where, min(len(numbers), len(known)))
    if len(numbers) > len(known):
        return sorted(label for label in known if label[0] == scope and label[1] in numbers)
    return [(scope, number) for number in numbers if (scope, number) in known]


def surface_nodes(surface: DeckSurface) -> set[Label]:
    return surface.nodes.union(*(nodes for _, nodes in surface.faces.values()))


def surface_named(deck: DeckMesh, where: str, name: str, scope: str) -> DeckSurface:
    found = deck.surfaces.get(scoped(scope, name)) or deck.surfaces.get(scoped("", name))
    if found is None:
        raise InputError(f"{where}: there is no surface {name!r} of elements or nodes")
    return found


def set_named(cell: str, scope: str, sets: Mapping[str, object]) -> str | None:
    names = () if cell.isdigit() else (scoped(scope, cell), scoped("", cell))
    return next((name for name in names if name in sets), None)


def lookup(where: str, cell: str, scope: str, sets: dict[str, list[Label]]) -> list[Label]:
    """What an entry stands for: a set, or one number."""
    if name := set_named(cell, scope, sets):
        return list(sets[name])
    require(
        cell.rpartition(".")[2].isdigit(),
        f"{where}: there is no set {cell[:80]!r} before this line",
    )
    return [label_of(where, cell, scope)]


def scoped(scope: str, name: str) -> str:
    name = name.replace('"', "").upper()
    return f"{scope}.{name}" if scope else name


def label_of(where: str, cell: str, scope: str) -> Label:
    instance, _, number = cell.rpartition(".")
    return instance.strip('"').upper() or scope, integer(where, number)
