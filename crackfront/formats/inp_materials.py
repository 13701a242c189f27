"""A deck's own materials, and the cells that have each."""

from collections.abc import Iterator, Sequence

from crackfront.formats.inp_keywords import Block, cells_of, floats, in_full
from crackfront.formats.inp_mesh import Label
from crackfront.formats.inp_parts import Placed
from crackfront.formats.inp_scope import (
    IDLE_IN_MATERIALS,
    NONLINEAR,
    OF_MATERIALS,
    Names,
    keyword_of,
    spelt_out,
    unsupported,
)
from fem.errors import require
from fem.material import Elastic
from meshing.imported.history import Section


def read_sections(blocks: Sequence[Placed], names: Names) -> Iterator[Section]:
    assigned: dict[Label, str] = {}
    for block, scope, _ in blocks:
        if keyword_of(block) == "SOLID SECTION":
            block = spelt_out(block)
            cells = names.solids(block.where, block.option("ELSET"), scope)
            assigned |= dict.fromkeys(cells, block.option("MATERIAL").upper())
    solids = [
        c for c, cell in names.deck.cells.items() if cell.element and cell.element.dimension == 3
    ]
    bare = [number for scope, number in solids if (scope, number) not in assigned]
    require(bool(assigned), "it has no *SOLID SECTION")
    require(not bare, f"{len(bare):,} of its solid elements, such as {bare[:1]}, have no section")
    definitions = _definitions(blocks)
    for name in dict.fromkeys(assigned.values()):
        require(name in definitions, f"it does not define the material {name}")
        cells = [label for label, own in assigned.items() if own == name]
        yield Section(name, _material(name, definitions[name]), names.corners(cells))


def _definitions(blocks: Sequence[Placed]) -> dict[str, list[Block]]:
    found: dict[str, list[Block]] = {}
    own: list[Block] = []
    for block, _, _ in blocks:
        if (keyword := keyword_of(block)) == "MATERIAL":
            own = found[spelt_out(block).option("NAME").upper()] = []
        elif keyword in (*OF_MATERIALS, *NONLINEAR):
            own.append(block)
        elif keyword not in IDLE_IN_MATERIALS:
            own = []
    return found


def _material(name: str, blocks: list[Block]) -> Elastic:
    constants: dict[str, list[float]] = {}
    for block in blocks:
        if keyword_of(block) in NONLINEAR:
            raise unsupported(block)
        block = spelt_out(block)
        kind, count = block.options.get("TYPE") or "ISO", 1 + (block.keyword == "ELASTIC")
        require(
            bool(in_full(kind, ["ISOTROPIC"])),
            f"{block.where}: *{block.keyword} of TYPE={kind} is not supported: it is not isotropic",
        )
        rows = {(*floats(where, cells_of(text)), 0.0, 0.0)[:count] for where, text in block.lines}
        require(
            len(rows) == 1,
            f"{block.where}: *{block.keyword} needs one set of values for all temperatures",
        )
        constants[block.keyword] = list(rows.pop())
    require("ELASTIC" in constants, f"its material {name} has no *ELASTIC")
    modulus, nu = constants["ELASTIC"]
    require(
        modulus > 0 and -1 < nu < 0.5,
        f"its material {name} needs E > 0 and -1 < nu < 0.5, not {modulus:g} and {nu:g}",
    )
    return Elastic(modulus, nu, *(constants.get(key, [0.0])[0] for key in ("EXPANSION", "DENSITY")))
