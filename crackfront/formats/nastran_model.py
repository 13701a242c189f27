"""The grids, solids, materials and joints of Nastran's bulk data."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from crackfront.formats.inp_constraints import round_axes
from crackfront.formats.inp_keywords import integer
from crackfront.formats.inp_parts import rectangular
from crackfront.formats.nastran_cards import Card, Cards
from crackfront.formats.translated import Translation
from fem.arrays import Floats, unit
from fem.elements import HEX20, PYRAMID13, TET10, WEDGE15, Element
from fem.errors import InputError, require

# Nastran lists the upright edges before those of the top.
SOLIDS: dict[str, tuple[Element, list[int]]] = {
    "CTETRA": (TET10, [*range(10)]),
    "CPYRAM": (PYRAMID13, [*range(13)]),
    "CPYRA": (PYRAMID13, [*range(13)]),
    "CPENTA": (WEDGE15, [*range(9), 12, 13, 14, 9, 10, 11]),
    "CHEXA": (HEX20, [*range(12), 16, 17, 18, 19, 12, 13, 14, 15]),
}
SYSTEMS = ("CORD2R", "CORD2C", "CORD2S")
READ = (
    "GRID",
    "PSOLID",
    "MAT1",
    "RBE2",
    "RBE3",
    "CELAS1",
    "CELAS2",
    "PELAS",
    "CONM2",
    *SOLIDS,
    *SYSTEMS,
)


class System(NamedTuple):
    kind: str  # R, C or S
    origin: Floats
    axes: Floats  # as columns

    def placed(self, coordinates: Floats) -> Floats:
        own = coordinates * [1, 1, 1.0]
        if self.kind == "S":  # Nastran's is (r, the angle from z, the angle about z)
            own = np.c_[own[:, 0], own[:, 2], 90 - own[:, 1]]
        return self.origin + rectangular(self.kind, own) @ self.axes.T

    def axes_at(self, point: Floats) -> Floats:
        if self.kind == "R":
            return self.axes
        axes = round_axes(self.kind, (point - self.origin)[None], self.axes[:, 2])[0]
        return axes if self.kind == "C" else axes[:, [0, 2, 1]] * [1, -1, 1]


class Bulk:
    """The cards, with what others refer to by number."""

    def __init__(self, cards: Cards) -> None:
        self.cards = cards
        self._given = {card.whole(0): card for name in SYSTEMS for card in cards[name]}
        self._systems = {0: System("R", np.zeros(3), np.eye(3))}
        self.grids = {card.whole(0): card for card in cards["GRID"]}
        self.points: dict[int, Floats] = {}
        for number, own in grouped(cards["GRID"], 1).items():
            places = self.system(own[0], number).placed(np.array([c.reals(2, 3) for c in own]))
            self.points |= zip((card.whole(0) for card in own), places, strict=True)
        self.solids = {card.whole(0): card for name in SOLIDS for card in cards[name]}

    def system(self, card: Card, number: int) -> System:
        if number not in self._systems:
            given = self._given.pop(number, None)  # so that one which refers to itself is not found
            if not given:
                raise InputError(
                    f"{card.where}: system {number} is not defined by a CORD2R, C or S"
                )
            a, b, c = self.system(given, given.whole(1)).placed(
                np.reshape(given.reals(2, 9), (3, 3))
            )
            y = np.cross(b - a, c - a)
            require(bool(y.any()), f"{given.where}: these points do not fix the system's axes")
            axes = unit([np.cross(y, b - a), y, b - a]).T
            self._systems[number] = System(given.name[-1], a, axes)
        return self._systems[number]

    def point(self, card: Card, grid: int) -> Floats:
        require(grid in self.points, f"{card.where}: grid {grid} is not defined")
        return self.points[grid]

    def axes_of(self, card: Card, grid: int) -> Floats:
        """Those that its displacements are in, as columns."""
        point = self.point(card, grid)
        return self.system(card, self.grids[grid].whole(5)).axes_at(point)

    def listed(self, card: Card, start: int) -> list[int]:
        """The grids in the fields from `start` on, among which THRU gives a range."""
        words, found = [word for word in card.fields[start:] if word], []
        for before, word, after in zip(["", *words], words, [*words[1:], ""], strict=False):
            if word == "THRU":
                first, last = (integer(card.where, end) for end in (before, after))
                found += [grid for grid in self.points if first <= grid <= last]
            elif "." not in word and "THRU" not in (before, after):  # an RBE2 ends with its alpha
                found.append(integer(card.where, word))
        return found


def grouped(cards: list[Card], field: int) -> dict[int, list[Card]]:
    found = defaultdict(list)
    for card in cards:
        found[card.whole(field)].append(card)
    return found


def add_mesh(bulk: Bulk, deck: Translation) -> None:
    deck.add("NODE", ([grid, *point.tolist()] for grid, point in bulk.points.items()), NSET="ALL")
    for number, own in grouped(bulk.cards["GRID"], 5).items():
        if number:
            kind, origin, axes = bulk.system(own[0], number)
            require(
                kind != "S",
                f"{own[0].where}: displacements in a spherical system are not supported",
            )
            ends = axes.T[:2] if kind == "R" else np.array([origin, origin + axes[:, 2]])
            deck.add("NSET", ([card.whole(0)] for card in own), NSET=f"CD_{number}")
            deck.add("TRANSFORM", [ends.ravel().tolist()], NSET=f"CD_{number}", TYPE=kind)
    for name, (element, order) in SOLIDS.items():
        for number, own in grouped(bulk.cards[name], 1).items():
            rows = ([card.whole(0), *(card.whole(2 + k) for k in order)] for card in own)
            by_count = defaultdict(list)
            for row in rows:
                count = len(order) if any(row[1 + element.corners :]) else element.corners
                by_count[count].append(row[: 1 + count])
            for count, alike in by_count.items():
                deck.add(
                    "ELEMENT", alike, own[0].where, TYPE=f"C3D{count}", ELSET=f"PSOLID_{number}"
                )


def add_materials(bulk: Bulk, deck: Translation, mass: float) -> set[float]:
    """Returns their reference temperatures. `mass` multiplies all masses."""
    solids, materials = (grouped(bulk.cards[name], 0) for name in ("PSOLID", "MAT1"))
    used = {}
    for number in {card.whole(1) for card in bulk.solids.values()}:
        own = solids[number][0].whole(1) if number in solids else None
        if own not in materials:
            deck.material_fault = f"property {number} is not a PSOLID with a MAT1"
            deck.omit(
                "MATERIAL", f"the material of property {number}, which is no MAT1", "one material"
            )
            continue
        used[own] = materials[own or 0][0]
        deck.add("SOLID SECTION", ELSET=f"PSOLID_{number}", MATERIAL=f"MAT1_{own}")
    for number, card in used.items():
        modulus, shear, nu, density, alpha = card.reals(1, 5)
        modulus = modulus if card.text(1) else 2 * shear * (1 + nu)
        nu = nu if card.text(3) or not shear else modulus / (2 * shear) - 1
        if shear and abs(2 * shear * (1 + nu) - modulus) > 0.01 * modulus:
            deck.notes.append(
                f"The E, G and NU of MAT1 {number} disagree. Solids take E and NU, as in Nastran."
            )
        deck.add("MATERIAL", NAME=f"MAT1_{number}")
        deck.add("ELASTIC", [[modulus, nu]], card.where)
        deck.add("DENSITY", [[mass * density]], card.where)
        deck.add("EXPANSION", [[alpha]], card.where)
    return {card.real(6) for card in used.values()}


def add_joints(bulk: Bulk, deck: Translation, mass: float) -> None:
    for card in bulk.cards["RBE2"]:
        grids, ways = bulk.listed(card, 3), card.ways(2)
        if _is_partial(ways) and any(bulk.grids[g].whole(5) for g in grids if g in bulk.grids):
            deck.omit(
                "RBE2", f"the RBE2 of {card.where}, which joins some directions of a local system"
            )
            continue
        rows = ([grid, way] for grid in grids for way in ways)
        deck.add("KINEMATIC COUPLING", rows, card.where, REF_NODE=card.whole(1))
    for card in bulk.cards["RBE3"]:
        _add_rbe3(card, deck)
    stiffnesses = {c.whole(k): c.real(k + 1) for c in bulk.cards["PELAS"] for k in (0, 4)}
    for card in (*bulk.cards["CELAS1"], *bulk.cards["CELAS2"]):
        ends = [(card.whole(k), card.whole(k + 1)) for k in (2, 4) if card.whole(k)]
        size = card.real(1) if card.name == "CELAS2" else stiffnesses.get(card.whole(1), -1)
        name, row = f"CELAS_{card.whole(0)}", [card.whole(0), *(grid for grid, _ in ends)]
        deck.add("ELEMENT", [row], card.where, TYPE=f"SPRING{len(ends)}", ELSET=name)
        deck.add("SPRING", [[way for _, way in ends], [size]], card.where, ELSET=name)
    for card in bulk.cards["CONM2"]:
        if card.whole(2) == -1 or any(card.reals(4, 3)):
            deck.omit("CONM2", f"the CONM2 of {card.where}, which is off its grid", "density")
        if any(card.reals(8, 6)):
            deck.omit("CONM2", f"the rotary inertia of the CONM2 of {card.where}", "spin")
        name = f"CONM2_{card.whole(0)}"
        deck.add("ELEMENT", [[card.whole(0), card.whole(1)]], card.where, TYPE="MASS", ELSET=name)
        deck.add("MASS", [[mass * card.real(3)]], card.where, ELSET=name)


def _is_partial(ways: list[int]) -> bool:
    return ways[:3] != [1, 2, 3]


def _add_rbe3(card: Card, deck: Translation) -> None:
    """A weight, which has a decimal point, is followed by its directions and its grids."""
    weights, weight = dict[int, float](), 1.0
    fields = iter(k for k in range(4, len(card.fields)) if card.text(k))
    is_plain = card.ways(3) in ([1, 2, 3], [1, 2, 3, 4, 5, 6])
    for k in fields:
        if card.text(k) in ("UM", "ALPHA"):
            is_plain &= card.text(k) == "ALPHA"
            break
        if "." in card.text(k):
            weight = card.real(k)
            is_plain &= card.ways(next(fields, k + 1)) == [1, 2, 3]
        else:
            weights[card.whole(k)] = weights.get(card.whole(k), 0) + weight
    if not is_plain:
        return deck.omit(
            "RBE3", f"the RBE3 of {card.where}, which has other than all of 123, or UM"
        )
    name = f"RBE3_{card.whole(0)}"
    deck.add("SURFACE", weights.items(), card.where, NAME=name, TYPE="NODE")
    deck.add("COUPLING", (), card.where, REF_NODE=card.whole(2), SURFACE=name)
    # With 123 alone the grid's rotations are not joined, so a support on them holds nothing.
    return deck.add("DISTRIBUTING", [[1, card.ways(3)[-1]]], card.where)
