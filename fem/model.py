"""A meshed body with its crack: what the meshers make and the solver and extractors take."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from fem.arrays import Floats, Ints
from fem.bisection import Cut
from fem.crack import NO_CRACK, MeshedCrack, MeshedFront
from fem.exterior import Exterior
from fem.graft import Graft
from fem.mesh import Cells, Mesh, node_mask
from fem.supports import Supports
from fem.symmetry import Mirror

Grading = Literal["solution", "flat solution", "fronts", "unknown"]
"""What a mesh's cells are graded toward: all that is singular in its solution, or the fronts alone.

The error is spread evenly over a mesh of the first kind, so a finer one is finer everywhere. A pipe
has a flat plate's mesh bent into its wall, which suits it less. The others are cut where their
error is.
"""


class Interior(NamedTuple):
    """The cells of a large model that are near its cracks. Their nodes come first."""

    cells: Cells
    shared: int  # how many of those nodes other cells have too. These are the very first


@dataclass(frozen=True)
class Model:
    mesh: Mesh  # the whole body, also where symmetry lets a part of it be solved
    crack: MeshedCrack = NO_CRACK
    mirrors: tuple[Mirror, ...] = ()
    supports: Supports | None = None  # without them the body is free, and its loads in balance
    cuts: tuple[Cut, ...] = ()  # that made it from a user's mesh
    solids: dict[str, Cells] = field(default_factory=dict)  # a part's named ones, before any cut
    notes: tuple[str, ...] = ()  # from its mesher, for the reader of a result
    grading: Grading = "unknown"
    host: "Model | None" = None  # the user's uncracked mesh, if the cracks were put into one
    graft: Graft | None = None  # and how this model descends from that, before any cut
    interior: Interior | None = None
    exterior: Exterior | None = None  # in place of all other cells, where `mesh` has none of them
    # (k, 7): the middle and length of rounded edges, how far their slope and their place may be
    # off, and the number of their face in the host's skin.
    doubts: Floats = field(default_factory=lambda: np.empty((0, 7)))
    crack_doubt: float = 0  # the share of K that the facets of a crack's own surface leave in doubt

    @property
    def is_half(self) -> bool:
        """Whether a user's half model was mirrored to make it. That half's nodes come first."""
        return bool(self.mirrors and self.supports)

    def with_fronts(self, fronts: Iterable[MeshedFront]) -> "Model":
        return replace(self, crack=replace(self.crack, fronts=tuple(fronts)))

    def own_faces(self, faces: Cells) -> Cells:
        """What has become of some faces, or cells, of the user's mesh."""
        faces = self.graft.cells(faces) if self.graft else faces
        for cut in self.cuts:
            faces = cut.cells(faces)
        return faces

    def own_nodes(self, nodes: Ints) -> Ints:
        """Some nodes of the user's mesh, and the new ones among them."""
        nodes = self.graft.nodes(nodes) if self.graft else nodes
        for cut in self.cuts:
            nodes = np.flatnonzero(cut.within(node_mask(nodes, len(cut.turns))))
        return nodes
