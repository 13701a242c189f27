"""What a deck's structure has that one isotropic solid has not. Without it, K is another body's."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from crackfront.formats.inp_keywords import Block, cells_of, floats, in_full
from crackfront.formats.inp_mesh import DeckMesh, Label, set_named
from crackfront.formats.inp_parts import Placed
from fem.errors import InputError, require

_STIFFENING = (
    "COHESIVE BEHAVIOR", "CONTACT", "CONTACT PAIR", "COUPLING", "CYCLIC SYMMETRY MODEL", "DEBOND",
    "DISTRIBUTING COUPLING", "EMBEDDED ELEMENT", "ENRICHMENT", "FASTENER", "FOUNDATION",
    "IMPERFECTION", "KINEMATIC COUPLING", "MATRIX ASSEMBLE", "MODEL CHANGE", "PRE-TENSION SECTION",
    "REBAR", "RIGID BODY", "SHELL TO SOLID COUPLING", "SUBMODEL",
)  # fmt: skip
_SECTIONS = (
    "SOLID SECTION", "SHELL SECTION", "SHELL GENERAL SECTION", "MEMBRANE SECTION", "BEAM SECTION",
    "BEAM GENERAL SECTION", "FRAME SECTION",
)  # fmt: skip
_LAWS = (
    "ELASTIC",
    "HYPERELASTIC",
    "HYPERFOAM",
    "HYPOELASTIC",
    "USER MATERIAL",
    "DEFORMATION PLASTICITY",
)
_GENERATORS = (
    "NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "IMPORT", "SYMMETRIC MODEL GENERATION",
)  # fmt: skip
_KNOWN = (*_STIFFENING, *_SECTIONS, *_LAWS, *_GENERATORS, "MATERIAL")

_MASSES = r"MASS|ROTARYI|HEATCAP|DASHPOT\w*"  # they bear no static load
# Meshers write these to carry sets. They are structure only where they have a section.
_CARRIERS = r"(CPS|CPE|CAX|S|DS|M3D|SFM3D|STRI|T[23]D|B|PIPE|FRAME)[0-9]\w*"


def check_listed(blocks: Sequence[Placed]) -> None:
    for block, _, _ in blocks:
        require(
            _keyword(block) not in _GENERATORS,
            f"{block.where}: *{block.keyword} changes the mesh and is not supported. "
            "Export the mesh with every node and element listed",
        )


def passed_over(deck: DeckMesh) -> Iterator[str]:
    """Notes on elements that cannot change K."""
    for kind, count in Counter(cell.kind for cell in deck.cells.values()).items():
        if re.fullmatch(_MASSES, kind):
            yield f"{count:,} elements of type {kind} were passed over: they bear no static load."


def left_out(deck: DeckMesh, blocks: Sequence[Placed]) -> Iterator[str]:
    keywords = dict.fromkeys(_keyword(placed.block) for placed in blocks)
    yield from (f"*{keyword}" for keyword in keywords if keyword in _STIFFENING)

    materials, solid = _materials_of_cells(deck, blocks), _solids(deck)
    others = Counter(
        cell.kind
        for label, cell in deck.cells.items()
        if label not in solid
        and not re.fullmatch(_MASSES, cell.kind)
        and (label in materials or not re.fullmatch(_CARRIERS, cell.kind))
    )
    yield from (f"{count:,} elements of type {kind}" for kind, count in others.items())


def _solids(deck: DeckMesh) -> set[Label]:
    return {c for c, cell in deck.cells.items() if cell.element and cell.element.dimension == 3}


def unlike(deck: DeckMesh, blocks: Sequence[Placed]) -> Iterator[str]:
    """What one isotropic material in place of the deck's would leave out."""
    materials, solid, laws = _materials_of_cells(deck, blocks), _solids(deck), _laws(blocks)
    used = {
        name: laws.get(name, name)
        for name in sorted({materials[c] for c in solid & materials.keys()})
    }
    if len(set(used.values())) > 1:
        yield f"the difference between the materials {', '.join(used)}"
    for name, law in used.items():
        if isinstance(law, tuple) and law[0] != "ISOTROPIC" or not name:
            yield f"the anisotropy or nonlinearity of the material {name or '(unnamed)'}"


def _keyword(block: Block) -> str:
    return in_full(block.keyword, _KNOWN) or block.keyword


def _option(block: Block, name: str) -> str:
    return next((value for key, value in block.options.items() if in_full(key, [name])), "").upper()


def _materials_of_cells(deck: DeckMesh, blocks: Sequence[Placed]) -> dict[Label, str]:
    found: dict[Label, str] = {}
    for block, scope, _ in blocks:
        if _keyword(block) in _SECTIONS and (
            name := set_named(_option(block, "ELSET"), scope, deck.cell_sets)
        ):
            found |= dict.fromkeys(deck.cell_sets[name], _option(block, "MATERIAL"))
    return found


def _laws(blocks: Sequence[Placed]) -> dict[str, tuple[object, ...]]:
    """For each material, the kind of its stiffness and its constants."""
    laws: dict[str, tuple[object, ...]] = {}
    name = ""
    for block, _, _ in blocks:
        if (keyword := _keyword(block)) == "MATERIAL":
            name = _option(block, "NAME")
        elif keyword in _LAWS:
            kind = _option(block, "TYPE") or "ISO" if keyword == "ELASTIC" else keyword
            try:
                rows = [(*floats(where, cells_of(text)), 0.0, 0.0) for where, text in block.lines]
            except InputError:  # the name of a distribution, or of a parameter
                laws[name] = ("VARYING", name)
                continue
            isotropic = in_full(kind, ["ISOTROPIC"])
            laws[name] = (isotropic or kind, *(row[: 2 if isotropic else None] for row in rows))
    return laws
