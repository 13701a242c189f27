"""A cracked body is what can be done with it. Nothing above it asks what it was made from."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from crackfront.cases.case import Case
from crackfront.cases.loads import Displacement, Load, imposed_axes
from crackfront.kinds.coordinates import Chart, CrackCoordinates
from crackfront.kinds.deck import Deck
from crackfront.kinds.standard import Standard
from fem.arrays import Ints
from fem.loads import Loading
from fem.mesh import Cells
from fem.model import Model
from meshing.cad.description import CrackedSolid
from meshing.cracks.front import CrackSurface
from meshing.cracks.rim import CrackedSection
from meshing.imported.history import Along
from meshing.imported.holding import Fixing
from meshing.imported.skin import Skin
from meshing.resolution import Resolution


class BoundaryConditions(NamedTuple):
    """What holds a body in one load case, beyond its own supports."""

    fixings: tuple[Fixing, ...] = ()  # the faces that a load displaces, and in which direction
    step: int | None = None  # the number of the deck's step whose supports act


class Growable(NamedTuple):
    """What a growth needs to know of a body."""

    sections: Callable[[], list[CrackedSection]]  # finds each initial crack, and the section there
    charts: tuple[Chart, ...]  # of each initial crack, in which its sizes are measured
    sizes: Mapping[str, int]  # by their keys, 0 for a size along x and 1 for one along z
    has_axes: bool  # whether every front is straight or elliptical
    is_part: bool  # whether it is the user's, whose section may have pieces that are far apart
    solid: CrackedSolid | None  # unless it is a mesh
    skin: Callable[[int], Skin] | None = None  # of the mesh's body that an initial crack is in


class Body(ABC):
    standard: Standard

    # Meshing and refining

    @abstractmethod
    def model(self, resolution: Resolution, conditions: BoundaryConditions) -> Model:
        """The body with its cracks, meshed and held."""

    @property
    def remeshes(self) -> bool:
        """Whether a finer model is meshed anew at a higher level. Otherwise its cells are cut."""
        return False

    @abstractmethod
    def growable(self) -> Growable:
        """Raises InputError where the body cannot be meshed with other cracks."""

    @abstractmethod
    def with_cracks(self, cracks: Sequence[CrackSurface]) -> "Body":
        """The same body with these cracks. Its models have their fronts, in the same order."""

    @abstractmethod
    def uncracked(self) -> "Body":
        """The same body, with none of the cracks that are put into it."""

    def divided(self, conditions: BoundaryConditions) -> "Body":
        """The same body. If it is large, its models have an `interior` around its cracks."""
        return self

    def for_case(self, case: Case) -> "Body":
        """The same body, whose models keep all that this case's loads and materials act on."""
        return self

    # Naming the parts of a model

    @abstractmethod
    def faces(self, model: Model, names: Sequence[str]) -> Cells:
        """Each face once, however many of the names have it."""

    @abstractmethod
    def cells(self, model: Model, names: Sequence[str]) -> Cells: ...

    @abstractmethod
    def nodes(self, model: Model, names: Sequence[str]) -> Ints:
        """The nodes as `displaced` numbers them."""

    @abstractmethod
    def sets(self, model: Model) -> Iterator[tuple[str, Cells | Ints]]:
        """All that has a name, as faces or as nodes."""

    @abstractmethod
    def coordinates(self, model: Model | None = None) -> CrackCoordinates:
        """The cracks' own x and z. Only a model tells the several cracks of a part apart."""

    # Holding it

    def conditions(self, loads: Sequence[Load]) -> BoundaryConditions:
        """Those under the loads of one name. Load cases that share them can be solved together."""
        moves = (load for load in loads if isinstance(load, Displacement))
        fixings = {
            (name, axis) for load in moves for name in load.on for axis in imposed_axes(load)
        }
        return BoundaryConditions(tuple(sorted(fixings)))

    @abstractmethod
    def displaced(self, model: Model, of_deck: Along, own: Along) -> Loading:
        """Displacements that meet the imposed ones and all constraints, with springs' forces."""

    # What comes with it

    @property
    def deck(self) -> Deck | None:
        """The materials, supports and steps that it brings along."""
        return None

    @property
    def is_half(self) -> bool:
        """Whether it is half of a symmetric body, so that only even loads can be solved."""
        return False

    @abstractmethod
    def notes(self, conditions: BoundaryConditions) -> Sequence[str]:
        """What the reader of a result should know about how it was understood."""
