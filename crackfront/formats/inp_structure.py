"""What a deck has that a linear solid has not. Without it, K is another structure's."""

import re
from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Sequence

from crackfront.formats.inp_keywords import Block, cells_of, floats, in_full
from crackfront.formats.inp_materials import definitions
from crackfront.formats.inp_mesh import DeckMesh, Label, set_named, surface_nodes
from crackfront.formats.inp_parts import Placed
from crackfront.formats.inp_scope import (
    EIGENVALUES,
    GENERATORS,
    NONLINEAR,
    OF_ELEMENTS,
    STIFFENING,
    is_known,
    keyword_of,
    option_of,
)
from fem.errors import InputError, require
from meshing.imported.history import Omission

_LAWS = (
    "ELASTIC", "HYPERELASTIC", "HYPERFOAM", "HYPOELASTIC", "USER MATERIAL",
    "DEFORMATION PLASTICITY",
)  # fmt: skip
_LIKE_ONE_MATERIAL = ((), ("ISOTROPIC",), ("DEFORMATION PLASTICITY",))  # at small stresses
_NO_STRESS = (*EIGENVALUES, "COMPLEX FREQUENCY", "HEAT TRANSFER", "NO ANALYSIS", "SENSITIVITY")
_IDLE_CONDITIONS = ("TEMPERATURE", "VELOCITY", "ROTATING VELOCITY")

_IDLE = r"HEATCAP|DASHPOT\w*"
# Meshers write these to carry sets. They are structure only where they have a section.
_CARRIERS = r"(CPS|CPE|CAX|S|DS|M3D|SFM3D|STRI|T[23]D|B|PIPE|FRAME)[0-9]\w*"


def check_listed(blocks: Sequence[Placed]) -> None:
    for block, _, _ in blocks:
        require(
            keyword_of(block) not in GENERATORS,
            f"{block.where}: *{block.keyword} changes the mesh and is not supported. "
            "Export the mesh with every node and element listed",
        )


def passed_over(deck: DeckMesh) -> Iterator[str]:
    """Notes on elements that cannot change K."""
    for kind, count in Counter(cell.kind for cell in deck.cells.values()).items():
        if re.fullmatch(_IDLE, kind):
            yield f"{count:,} elements of type {kind} were passed over: they bear no static load."


def omissions(
    deck: DeckMesh, blocks: Sequence[Placed], solved: Container[Label]
) -> Iterator[Omission]:
    """All but those of constraints, of point masses, and of the elements that are `solved`."""
    sections = _sections(deck, blocks)
    yield from _of_keywords(blocks, {"CONTACT": (), "CONTACT PAIR": _paired(deck, blocks)})
    yield from _of_elements(deck, sections, solved)
    solids = (block for label, block in sections.items() if deck.cells[label].is_solid)
    used = {option_of(block, "MATERIAL") for block in {id(b): b for b in solids}.values()}
    yield from _of_materials(sorted(used), definitions(blocks))


def _paired(deck: DeckMesh, blocks: Sequence[Placed]) -> tuple[int, ...]:
    """The nodes of the surfaces of all contact pairs, as `Omission.contact`."""
    names = {
        set_named(name, scope, deck.surfaces)
        for block, scope, _ in blocks
        if keyword_of(block) == "CONTACT PAIR"
        for _, text in block.lines
        for name in filter(None, cells_of(text)[:2])
    }
    known = [surface_nodes(deck.surfaces[name]) for name in names if name]
    return _numbers(deck, set().union(*known)) if known and all(names) else ()


def _numbers(deck: DeckMesh, nodes: Container[Label]) -> tuple[int, ...]:
    return tuple(k for k, node in enumerate(deck.nodes) if node in nodes)


def _of_keywords(
    blocks: Sequence[Placed], contacts: dict[str, tuple[int, ...]]
) -> Iterator[Omission]:
    """A keyword that is not known may bear load. Those of a step count where the step does."""
    keywords = [keyword_of(each.block) for each in blocks]
    last = max((k for k, keyword in enumerate(keywords) if keyword == "STATIC"), default=-1)
    step, inside, begun, solved = 0, False, False, False
    for k, ((block, _, _), keyword) in enumerate(zip(blocks, keywords, strict=True)):
        if keyword in ("STEP", "END STEP"):
            inside, begun, solved = keyword == "STEP", False, k < last
            step += inside
            if solved and (option_of(block, "NLGEOM", "NO") or "YES") != "NO":
                yield Omission(("NLGEOM",), "NLGEOM", ("steps",))
        elif keyword in ("STATIC", *_NO_STRESS):
            begun = True
        elif keyword == "INITIAL CONDITIONS":
            if not in_full(kind := option_of(block, "TYPE"), _IDLE_CONDITIONS):
                yield Omission((keyword,), f"*{keyword} of TYPE={kind}")
        elif keyword in ("NONSTRUCTURAL MASS", "ROTARY INERTIA"):
            yield Omission((keyword,), f"*{keyword}", ("density" if "MASS" in keyword else "spin",))
        elif keyword in STIFFENING or not (inside or is_known(keyword)):
            yield Omission((keyword,), f"*{keyword}", contact=contacts.get(keyword))
        elif not is_known(keyword):
            if not (begun or solved):
                yield Omission((keyword,), f"the *{keyword} of step {step}", ("steps",))
            elif begun and solved:
                yield Omission((keyword,), f"*{keyword}", ("steps",))
            begun = True


def _sections(deck: DeckMesh, blocks: Sequence[Placed]) -> dict[Label, Block]:
    """The last that each element is given."""
    found: dict[Label, Block] = {}
    for block, scope, _ in blocks:
        if keyword_of(block) in ("SOLID SECTION", *OF_ELEMENTS) and (
            name := set_named(option_of(block, "ELSET"), scope, deck.cell_sets)
        ):
            solid = keyword_of(block) == "SOLID SECTION"
            own = (c for c in deck.cell_sets[name] if c in deck.cells)
            found |= {c: block for c in own if solid or not deck.cells[c].is_solid}
    return found


def _of_elements(
    deck: DeckMesh, sections: dict[Label, Block], solved: Container[Label]
) -> Iterator[Omission]:
    others: dict[str, list[Label]] = defaultdict(list)
    for label, cell in deck.cells.items():
        is_structure = not cell.is_solid and label not in solved
        if is_structure and (label in sections or not re.fullmatch(_CARRIERS, cell.kind)):
            others[cell.kind].append(label)
    for kind, labels in others.items():
        if not re.fullmatch(f"{_IDLE}|MASS|ROTARYI", kind):
            named = {keyword_of(sections[c]) for c in labels if c in sections} - {"SOLID SECTION"}
            named |= {word for word in ("SPRING", "GAP") if kind.startswith(word)}
            named |= {"RIGID BODY"} if re.match("R[AB23]", kind) else set()
            nodes = {node for label in labels for node in deck.cells[label].nodes}
            yield Omission(
                (*sorted(named), kind),
                f"{len(labels):,} elements of type {kind}",
                contact=_numbers(deck, nodes) if "GAP" in named else None,
            )


def _of_materials(used: list[str], defined: dict[str, list[Block]]) -> Iterator[Omission]:
    """And what one isotropic material in place of the deck's would leave out."""
    own = {name: defined.get(name, []) for name in used}
    for name, blocks in own.items():
        for keyword in (keyword_of(block) for block in blocks):
            if keyword in NONLINEAR:
                yield Omission((keyword,), f"the *{keyword} of the material {name}", ("materials",))
        if not name or _constants(blocks, _LAWS)[:1] not in _LIKE_ONE_MATERIAL:
            what = f"the anisotropy or nonlinearity of the material {name or '(unnamed)'}"
            yield Omission(("ELASTIC", "MATERIAL"), what, ("one material",))
    for keywords, need in ((_LAWS, ()), (["DENSITY"], ("density",)), (["EXPANSION"], ("alpha",))):
        kinds = {_constants(b, keywords) if n in defined else n for n, b in own.items()}
        if len(kinds) > 1:
            what = f"the difference{f' in *{keywords[0]}' * bool(need)} between the materials"
            yield Omission(
                ("MATERIAL", keywords[0]), f"{what} {', '.join(used)}", ("one material", *need)
            )


def _constants(blocks: list[Block], keywords: Sequence[str]) -> tuple[object, ...]:
    """The kind of a material's law, and its numbers."""
    for block in reversed(blocks):
        if (keyword := keyword_of(block)) in keywords:
            try:
                rows = [(*floats(where, cells_of(text)), 0.0, 0.0) for where, text in block.lines]
            except InputError:  # the name of a distribution, or of a parameter
                return "VARYING", block.where
            kind = keyword if keyword in NONLINEAR else option_of(block, "TYPE") or "ISO"
            isotropic, count = in_full(kind, ["ISOTROPIC"]), 1 + (keyword == "ELASTIC")
            return isotropic or kind, *(row[: count if isotropic else None] for row in rows)
    return ()
