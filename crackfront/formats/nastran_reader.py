"""A linear static model from Nastran's bulk data, with a step for each subcase."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from crackfront.formats import nastran_model
from crackfront.formats.inp_keywords import Line, integer
from crackfront.formats.nastran_cards import Card, read_cards, subcases
from crackfront.formats.nastran_model import SOLIDS, Bulk, grouped
from crackfront.formats.translated import Row, Translation
from fem.errors import InputError, require
from meshing.imported.raw import RawMesh

_LOADS = ("FORCE", "MOMENT", "PLOAD4", "GRAV", "RFORCE", "SPCD")
_OTHER_LOADS = r"FORCE[12]|MOMENT[12]|PLOAD[12BX]?1?|ACCEL1?|SLOAD|RFORCE1"
_SELECTED = ("LOAD", "SPC", "SPC1", "SPCADD", "MPC", "MPCADD", "TEMP", "TEMPD", "PARAM")
# These change nothing in a linear static solution, or only describe what stops a run where it is.
_IDLE = (
    r"P(SHELL|COMPG?|BARL?|BEAML?|ROD|BUSH|GAP|LSOLID|DAMP|VISC|SHEAR|TUBE)|MAT([2-9]|1[01])|"
    r"CORD1[RCS]|EIG\w+|NLPARM|NLSTEP|TSTEP\w*|FREQ\d?|TAB\w+|[RT]LOAD[12]|DLOAD|DAREA|CDAMP\d|"
    r"CVISC|PLOTEL|SET[13]?|MDLPRM|BSURFS?|BCPROPS?|BCRPARA|BCTPARM|BGPARM|ECHOO(N|FF)|SPOINT"
)
_CHANGING = (
    "STATSUB",
    "DEFORM",
    "K2GG",
    "P2G",
    "BOLTLD",
    "PRETENSION",
    "BCSET",
    "BGSET",
    "BCONTACT",
)
_STATIC = ("101", "1", "24", "SESTATIC", "STATIC", "STATICS", "LINEAR STATIC")


def read_nastran(path: Path) -> RawMesh:
    control, cards = read_cards(path)
    for card in cards["GRDSET"]:
        raise InputError(f"{card.where}: GRDSET is not supported. Give its values on each GRID")
    bulk, deck, cases = Bulk(cards), Translation(path), subcases(control)
    parameters = {card.text(0): card for card in cards["PARAM"]} | dict(_parameters(control))
    mass = parameters["WTMASS"].real(1) if "WTMASS" in parameters else 1.0
    nastran_model.add_mesh(bulk, deck)
    references = nastran_model.add_materials(bulk, deck, mass)
    nastran_model.add_joints(bulk, deck, mass)
    _add_omissions(bulk, deck, control, cases, parameters)
    _add_equations(bulk, deck, cases)
    before = len(deck.blocks)
    try:
        _add_steps(bulk, deck, cases if control else [_only_case(bulk)], references)
    except InputError as error:
        deck.step_fault, deck.blocks = str(error), deck.blocks[:before]
    return deck.mesh()


def _parameters(control: list[Line]) -> Iterator[tuple[str, Card]]:
    for where, text in control:
        if (words := re.split(r"[\s,=]+", text.strip()))[0] == "PARAM" and words[1:]:
            yield words[1], Card(where, "PARAM", words[1:])


def _add_omissions(
    bulk: Bulk,
    deck: Translation,
    control: list[Line],
    cases: list[dict[str, str]],
    given: dict[str, Card],
) -> None:
    """A card that is not known may bear load."""
    for name, own in bulk.cards.items():
        is_known = name in (*nastran_model.READ, *_LOADS, *_SELECTED)
        if own and not (is_known or re.fullmatch(f"{_IDLE}|{_OTHER_LOADS}", name)):
            when = ["materials"] * name.startswith("MAT")
            deck.omit(name, f"{len(own):,} {name} cards", *when, contact=_contact(name))
    for word in (word for word in _CHANGING if any(word in case for case in cases)):
        deck.omit(word, f"the {word} of its case control", contact=_contact(word))
    for name in ("LGDISP", "INREL"):
        if name in given and given[name].text(1) not in ("0", "OFF", "-1" * (name == "LGDISP")):
            deck.omit(name, f"PARAM {name}", "steps")
    for _, text in control:
        if (sol := re.match(r"\s*SOL(?:UTION)?[\s=]+([^,]*)", text)) and sol[
            1
        ].strip() not in _STATIC:
            deck.omit("SOL", f"SOL {sol[1].strip()}, which is not linear statics", "steps")


def _contact(name: str) -> tuple[int, ...] | None:
    """As `Omission.contact`. The faces that these cards name are not read."""
    return () if re.fullmatch(r"BC\w+|BSCONP|CGAP", name) else None


def _only_case(bulk: Bulk) -> dict[str, str]:
    """Without case control, one set of each kind leaves no doubt."""
    case: dict[str, str] = {}
    for word, names in (
        ("LOAD", _LOADS),
        ("SPC", ("SPC", "SPC1")),
        ("TEMP(LOAD)", ("TEMP", "TEMPD")),
    ):
        combined = bulk.cards["SPCADD" if word == "SPC" else word]
        sets = {card.text(0) for card in combined or [c for n in names for c in bulk.cards[n]]}
        require(
            len(sets) < 2,
            f"it has no case control to choose among the {word} sets {', '.join(sorted(sets))}",
        )
        case |= {word: sets.pop()} if sets else {}
    return case


def _chosen(bulk: Bulk, case: dict[str, str], word: str) -> set[int]:
    """The sets of an SPC or an MPC command."""
    if word not in case:
        return set()
    number = integer(f"{word} in the case control", case[word].strip())
    added = grouped(bulk.cards[f"{word}ADD"], 0).get(number, [])
    return {card.whole(k) for card in added for k in range(1, len(card.fields))} or {number}


def _add_equations(bulk: Bulk, deck: Translation, cases: list[dict[str, str]]) -> None:
    sets, *others = (_chosen(bulk, case, "MPC") for case in cases)
    if any(other != sets for other in others) or cases == [{}] and bulk.cards["MPC"]:
        return deck.omit("MPC", "its MPCs, which are not chosen alike in all subcases")
    for card in (card for card in bulk.cards["MPC"] if card.whole(0) in sets):
        starts = (line + k for line in range(0, len(card.fields), 8) for k in (1, 4))
        terms = [
            [card.whole(k), card.whole(k + 1), card.real(k + 2)] for k in starts if card.text(k)
        ]
        deck.add("EQUATION", [[len(terms)], *terms], card.where)
    return None


def _add_steps(
    bulk: Bulk, deck: Translation, cases: list[dict[str, str]], references: set[float]
) -> None:
    for number, case in enumerate(cases, 1):
        if "SUBCOM" in case:
            deck.notes.append(
                f"SUBCOM {case['SUBCOM']} was passed over. Give it in [[combinations]]."
            )
            continue
        loads = _loads(bulk, case)
        deck.add("STEP", NAME=f"subcase {case.get('SUBCASE', number)}".strip())
        deck.add("STATIC")
        deck.add("BOUNDARY", _supports(bulk, case, loads), OP="NEW")
        deck.add("CLOAD", (row for pair in loads for row in _forces(bulk, *pair)), OP="NEW")
        deck.add("DLOAD", (row for pair in loads for row in _distributed(bulk, *pair)), OP="NEW")
        deck.add("TEMPERATURE", _temperatures(bulk, case, references), OP="NEW")
        deck.add("END STEP")


def _loads(bulk: Bulk, case: dict[str, str]) -> list[tuple[Card, float]]:
    """Each card that acts, with its factor."""
    if "LOAD" not in case:
        return []
    number = integer("LOAD in the case control", case["LOAD"].strip())
    factors = {number: 1.0}
    for card in grouped(bulk.cards["LOAD"], 0).get(number, []):
        for k in (k for k in range(2, len(card.fields), 2) if card.text(k + 1)):
            own = card.whole(k + 1)
            factors[own] = factors.get(own, 0) + card.real(1) * card.real(k)
    names = [name for name in bulk.cards if name in _LOADS or re.fullmatch(_OTHER_LOADS, name)]
    found = [
        (c, factors[c.whole(0)]) for n in names for c in bulk.cards[n] if c.whole(0) in factors
    ]
    for own in (
        factors.keys() - {card.whole(0) for card, _ in found} - ({number} if found else set())
    ):
        raise InputError(f"load set {own} has no cards")
    for card, _ in found:
        require(card.name in _LOADS, f"{card.where}: a {card.name} load is not supported")
    return found


def _supports(bulk: Bulk, case: dict[str, str], loads: list[tuple[Card, float]]) -> Iterator[Row]:
    """A later row replaces an earlier one, as an SPCD does its SPC's value."""
    sets = _chosen(bulk, case, "SPC")
    single, lists = ([c for c in bulk.cards[n] if c.whole(0) in sets] for n in ("SPC", "SPC1"))
    require(bool(single or lists) == bool(sets), f"SPC set {case.get('SPC')} has no cards")
    for grid, card in bulk.grids.items():
        yield from ([grid, way] for way in card.ways(6))
    for card in lists:
        yield from ([grid, way] for grid in bulk.listed(card, 2) for way in card.ways(1))
    for card, factor in [
        *((card, 1.0) for card in single),
        *(x for x in loads if x[0].name == "SPCD"),
    ]:
        for k in (k for k in (1, 4) if card.text(k)):
            yield from ([card.whole(k), w, w, factor * card.real(k + 2)] for w in card.ways(k + 1))


def _forces(bulk: Bulk, card: Card, factor: float) -> Iterator[Row]:
    if card.name in ("FORCE", "MOMENT"):
        grid = card.whole(1)
        vector = bulk.system(card, card.whole(2)).axes_at(bulk.point(card, grid)) @ card.reals(4, 3)
        own = factor * card.real(3) * vector @ bulk.axes_of(card, grid)
        yield from (
            [grid, k, x] for k, x in enumerate(own.tolist(), 4 if card.name == "MOMENT" else 1) if x
        )


def _along(bulk: Bulk, card: Card, system: int, start: int) -> list[float]:
    own = bulk.system(card, card.whole(system))
    require(own.kind == "R", f"{card.where}: this {card.name} needs a rectangular system")
    return list((own.axes @ card.reals(start, 3)).tolist())


def _distributed(bulk: Bulk, card: Card, factor: float) -> Iterator[Row]:
    match card.name:
        case "GRAV" if any(way := _along(bulk, card, 1, 3)):
            yield ["", "GRAV", factor * card.real(2) * float(np.linalg.norm(way)), *way]
        case "RFORCE":
            require(not card.real(8), f"{card.where}: an angular acceleration is not supported")
            way, grid = _along(bulk, card, 2, 4), card.whole(1)
            through = bulk.point(card, grid).tolist() if grid else [0, 0, 0]
            square = float(2 * np.pi * card.real(3) * np.linalg.norm(way)) ** 2
            yield ["", "CENTRIF", factor * square, *through, *way]
        case "PLOAD4":
            require(
                all(card.real(k, card.real(2)) == card.real(2) for k in (3, 4, 5)),
                f"{card.where}: a pressure that varies over a face is not supported. Give each "
                "face its mean",
            )
            way = _along(bulk, card, 8, 9) if any(card.reals(9, 3)) else []
            kind = "TRVEC" if way else "P"
            yield [card.whole(1), f"{kind}{_face(bulk, card)}", factor * card.real(2), *way]


def _face(bulk: Bulk, card: Card) -> int:
    """A PLOAD4 gives a corner, and the one across from it or, on a tetrahedron, off the face."""
    solid = bulk.solids.get(card.whole(1))
    require(bool(solid), f"{card.where}: element {card.whole(1)} is not a solid")
    assert solid
    element, (first, second) = SOLIDS[solid.name][0], (card.whole(6), card.whole(7))
    found = []
    for number, (face, nodes) in enumerate(element.faces, 1):
        corners = [solid.whole(2 + k) for k in nodes[: face.corners]]
        if first not in corners:
            continue
        if face.corners == 4:
            found += [number] * (corners[corners.index(first) - 2] == second)
        elif solid.name == "CTETRA":
            found += [number] * (second not in corners)
        else:
            found += [number] * (second in corners if element.corners == 5 else not second)
    require(
        len(found) == 1, f"{card.where}: its grids do not name one face of element {card.whole(1)}"
    )
    return found[0]


def _temperatures(bulk: Bulk, case: dict[str, str], references: set[float]) -> Iterator[Row]:
    """Their changes."""
    if not (chosen := case.get("TEMP(LOAD)") or case.get("TEMP(BOTH)")):
        return
    if "TEMP(INIT)" in case:
        start = _temperature_set(bulk, case["TEMP(INIT)"])
    else:
        require(len(references) == 1, "materials with different TREF are not supported")
        start = dict.fromkeys(bulk.points, min(references))
    given = _temperature_set(bulk, chosen)
    for grid in {solid.whole(k) for solid in bulk.solids.values() for k in range(2, 22)} - {0}:
        require(grid in given and grid in start, f"grid {grid} has no temperature")
        yield [grid, given[grid] - start[grid]]


def _temperature_set(bulk: Bulk, name: str) -> dict[int, float]:
    number, found = integer("TEMP in the case control", name.strip()), {}
    for card in bulk.cards["TEMPD"]:
        for k in (k for k in (0, 2, 4, 6) if card.whole(k) == number):
            found = dict.fromkeys(bulk.points, card.real(k + 1))
    for card in (card for card in bulk.cards["TEMP"] if card.whole(0) == number):
        found |= {card.whole(k): card.real(k + 1) for k in (1, 3, 5) if card.text(k)}
    return found
