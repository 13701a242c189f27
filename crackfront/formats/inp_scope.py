"""Which keywords of a deck can be solved, and the entries of their lines as the mesh's numbers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from crackfront.formats.inp_keywords import PARAMETERS, Block, in_full
from crackfront.formats.inp_mesh import DeckMesh, Label, lookup
from fem.arrays import Floats, Ints
from fem.errors import InputError, require

OF_MATERIALS = {"ELASTIC": "TYPE", "EXPANSION": "TYPE, ZERO", "DENSITY": ""}
LOADS = {
    "BOUNDARY": "OP, AMPLITUDE, TYPE",
    "CLOAD": "OP, AMPLITUDE",
    "DLOAD": "OP, AMPLITUDE, FOLLOWER, CONSTANT RESULTANT",
    "DSLOAD": "OP, AMPLITUDE, FOLLOWER, CONSTANT RESULTANT",
    "TEMPERATURE": "OP, AMPLITUDE",
}
_READ = OF_MATERIALS | LOADS | {
    "AMPLITUDE": "NAME, DEFINITION, TIME, VALUE, SMOOTH",
    "END STEP": "",
    "INITIAL CONDITIONS": "TYPE",
    "MATERIAL": "NAME, RTOL, SRATE FACTOR, STRAIN RATE REGULARIZATION",
    "SOLID SECTION": "ELSET, MATERIAL, ORIENTATION, CONTROLS",
    "STATIC": "SOLVER, DIRECT, TIME RESET, TOTAL TIME AT START",
    "STEP": "NAME, NLGEOM, INC, INCF, PERTURBATION, AMPLITUDE, UNSYMM, EXTRAPOLATION, SOLVER, "
    "CONVERT SDI",
}  # fmt: skip
"""With their parameters. Any other would change what they mean."""

IDLE_IN_MATERIALS = ("CONDUCTIVITY", "SPECIFIC HEAT", "DAMPING", "LATENT HEAT", "DEPVAR")
IDLE = (
    *IDLE_IN_MATERIALS, "HEADING", "PREPRINT", "PARAMETER", "RESTART", "CONTROLS", "MONITOR",
    "SECTION CONTROLS", "SOLVER CONTROLS", "PHYSICAL CONSTANTS", "ORIENTATION", "TIME POINTS",
    "CONTOUR INTEGRAL", "FILE FORMAT", "PRINT", "OUTPUT", "NODE OUTPUT", "ELEMENT OUTPUT",
    "ENERGY OUTPUT", "CONTACT OUTPUT", "INTEGRATED OUTPUT", "NODE FILE", "EL FILE", "ENERGY FILE",
    "CONTACT FILE", "SECTION FILE", "NODE PRINT", "EL PRINT", "ENERGY PRINT", "CONTACT PRINT",
    "SECTION PRINT", "FACE PRINT", "SURFACE INTERACTION", "SURFACE BEHAVIOR", "FRICTION",
)  # fmt: skip
"""They cannot change a linear static solution. An interaction needs a contact, which is refused."""

NONLINEAR = (
    "PLASTIC", "CREEP", "HYPERELASTIC", "HYPERFOAM", "HYPOELASTIC", "VISCOELASTIC", "USER MATERIAL",
    "DEFORMATION PLASTICITY", "CYCLIC HARDENING", "RATE DEPENDENT", "POTENTIAL", "SWELLING",
    "DAMAGE INITIATION", "DAMAGE EVOLUTION", "DRUCKER PRAGER", "MOHR COULOMB", "NO TENSION",
    "NO COMPRESSION",
)  # fmt: skip
"""Of a material, which a case's own makes moot."""

_KNOWN = (*PARAMETERS, *_READ, *IDLE, *NONLINEAR, "FREQUENCY", "BUCKLE")


def keyword_of(block: Block) -> str:
    return in_full(block.keyword, _KNOWN) or block.keyword


def spelt_out(block: Block) -> Block:
    """With its keyword and its parameters in full."""
    keyword, options = keyword_of(block), {}
    for key, value in block.options.items():
        name = in_full(key, _READ[keyword].split(", "))
        require(bool(name), f"{block.where}: the parameter {key} of *{keyword} is not supported")
        options[name or ""] = value
    return replace(block, keyword=keyword, options=options)


def unsupported(block: Block) -> InputError:
    return InputError(f"{block.where}: *{block.keyword} would change K, and is not supported")


@dataclass(frozen=True)
class Names:
    deck: DeckMesh
    numbers: dict[Label, int]
    axes: dict[Label, Floats]  # as columns, from *TRANSFORM

    def nodes(self, where: str, entry: str, scope: str) -> list[Label]:
        found = [
            n for n in lookup(where, entry, scope, self.deck.node_sets) if n in self.deck.nodes
        ]
        require(bool(found), f"{where}: {entry} is no node that is defined")
        return list(dict.fromkeys(found))

    def solids(self, where: str, entry: str, scope: str) -> list[Label]:
        """Those of the elements that are solid."""
        labels = dict.fromkeys(lookup(where, entry, scope, self.deck.cell_sets))
        known = [
            (label, self.deck.cells[label].element) for label in labels if label in self.deck.cells
        ]
        require(bool(known), f"{where}: {entry} is no element that is defined")
        return [label for label, element in known if element and element.dimension == 3]

    def corners(self, labels: Iterable[Label]) -> Ints:
        """As `corners_of` gives them."""
        cells = (self.deck.cells[label] for label in labels)
        return self.filled([c.nodes[: c.element.corners] for c in cells if c.element], 8)

    def filled(self, rows: Sequence[Sequence[Label]], width: int) -> Ints:
        """The numbers of some nodes in each row, with the last repeated."""
        table = [[self.numbers[row[min(k, len(row) - 1)]] for k in range(width)] for row in rows]
        return np.array(table, dtype=np.int64).reshape(-1, width)
