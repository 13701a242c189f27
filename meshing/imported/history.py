"""What a deck says beyond its mesh: its materials and its steps, by the file's own nodes."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fem.arrays import Floats, Ints
from fem.loads import Inertia
from fem.material import Elastic


class Along(NamedTuple):
    """Displacements or forces of nodes, each in one direction."""

    nodes: Ints
    ways: Floats  # (k, i)
    values: Floats

    def only(self, keep: Ints) -> "Along":
        return Along(*(each[keep] for each in self))

    def vectors(self, size: int) -> Floats:
        """Their sums (n, i)."""
        sums = np.zeros((size, 3))
        np.add.at(sums, self.nodes, self.ways * self.values[:, None])
        return sums

    def held(self, size: int) -> Floats:
        """As `Supports.held`."""
        sums = np.zeros((size, 3, 3))
        np.add.at(sums, self.nodes, self.ways[:, :, None] * self.ways[:, None])
        return sums


NOTHING = Along(np.empty(0, np.int64), np.empty((0, 3)), np.empty(0))


class Masses(NamedTuple):
    """Point masses."""

    nodes: Ints
    points: Floats
    values: Floats

    def forces(self, inertia: Inertia) -> Along:
        """Their weight, and what a spin throws outward."""
        each = (
            self.values[:, None] * np.c_[self.points, np.ones(len(self.nodes))] @ inertia.matrix.T
        )
        return Along(np.repeat(self.nodes, 3), np.tile(np.eye(3), (len(each), 1)), each.ravel())


NO_MASSES = Masses(np.empty(0, np.int64), np.empty((0, 3)), np.empty(0))


class Omission(NamedTuple):
    """Something of a deck that would change K, and is not solved."""

    keywords: tuple[str, ...]  # any of which names it in `leave_out`
    what: str
    # It counts only with all of these: the deck's "steps" or "materials", "one material" in their
    # place, "density", "spin" and "alpha".
    when: tuple[str, ...] = ()
    # Of contact alone: the file's nodes that may touch, which are none where that is not known.
    contact: tuple[int, ...] | None = None


@dataclass(frozen=True, eq=False)
class Step:
    """All that acts at the end of a static step."""

    number: int
    name: str
    held: Along = NOTHING
    forces: Along = NOTHING
    faces: Ints = field(default_factory=lambda: np.empty((0, 4), np.int64))  # their corners
    pressures: Floats = field(default_factory=lambda: np.empty(0))  # (f)
    tractions: Floats = field(default_factory=lambda: np.empty((0, 3)))  # (f, i)
    inertia: tuple[tuple[Inertia, Ints], ...] = ()  # each with the corners (c, 8) of its cells
    temperature: Floats | None = None  # (file's node), its change; NaN where none is given
    masses: tuple[Masses, ...] = ()  # that feel each `inertia`


class Section(NamedTuple):
    name: str
    material: Elastic
    corners: Ints  # (c, 8)


@dataclass(frozen=True, eq=False)
class History:
    """A fault is raised only when its part of the deck is asked for, as a case can replace that."""

    numbers: Ints  # the mesh's node for each of the file's
    sections: tuple[Section, ...] = ()
    material_fault: str = ""
    omissions: tuple[Omission, ...] = ()
    masses: Masses = NO_MASSES
    held: Along = NOTHING  # in the first step, or with none
    has_supports: bool = False
    steps: tuple[Step, ...] = ()
    step_fault: str = ""
    load_fault: str = ""  # of the steps' loads alone, so that their supports can still be used
    step_notes: tuple[str, ...] = ()
    unused: tuple[str, ...] = ()  # the note for a case that takes none of this
    digest: str = ""  # of the file's text

    def placed(self, along: Along) -> Along:
        """On the mesh's nodes, and without those that it has not."""
        moved = along._replace(nodes=self.numbers[along.nodes])
        return moved.only(np.flatnonzero(moved.nodes >= 0))
