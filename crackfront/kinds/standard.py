"""What is known of a built-in kind's shape: its sizes, its own loads, formulas and drawing."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from crackfront.results.scale import Scale
from fem.arrays import Field, Floats
from meshing.swept.fill import Hole


class Span(NamedTuple):
    """A way in which the crack can grow."""

    key: str  # of the crack's size that way
    length: float
    room: float  # from where that size starts to the nearest edge
    axis: int = 0  # 0 along the crack's x, and 1 along its z


@dataclass(frozen=True)
class Push:
    """A force along an axis, spread over a named surface."""

    surface: str
    pattern: Field  # the traction at points of the surface, in any scale
    force: float
    through: Floats  # a point on the force's line
    bears: bool = False  # whether it is a pin's cosine pressure
    axis: int = 1
    # Unless it is 0, the push acts evenly on the edges where the pattern is zero. Once the body
    # yields, it spreads to each side as a bell with this standard deviation.
    spread: float = 0


class Seat(NamedTuple):
    """The surface "bore", on the z axis, where a pin can be in contact."""

    radius: float
    thickness: float


class Shaft(NamedTuple):
    """The radii of a body that is round about y."""

    inner: float
    outer: float


@dataclass(frozen=True)
class Pins:
    """What a `pin` load does, as functions of its force."""

    pushes: Callable[[float], list[Push]]
    scale: Callable[[float], Scale]
    root: float  # the scale over the nominal stress
    seat: Seat | None = None


@dataclass(frozen=True)
class Formula:
    """A handbook's K1 + i K2 at the points of a front, or one number where it is 2D.

    `k` has it for a unit of each action that the formula covers: "tension", "bending about x",
    "bending about z", "pin", and a uniform "pressure" on the faces.
    """

    source: str
    k: dict[str, Floats | complex | None]
    fringes: bool = False  # whether the source also gives the angle of the photoelastic fringes


class Dimension(NamedTuple):
    label: str
    side: Literal["bottom", "top", "left", "right"]  # of the drawing
    start: float
    end: float


@dataclass(frozen=True)
class Drawing:
    """What a drawing adds to the mesh's outline: in plan, and on the crack's plane."""

    plan: Sequence[Dimension] = ()  # the overall sizes, unless given
    section: Sequence[Dimension] = ()
    plan_values: Mapping[str, float | None] = field(default_factory=dict)  # for the captions
    section_values: Mapping[str, float | None] = field(default_factory=dict)
    surfaces: tuple[float, float] | None = None  # z of the plate's two faces
    holes: Sequence[Hole] = ()  # whose radius is shown; without a mesh they are drawn too
    view: tuple[int, int] | None = (0, 1)  # the plan's axes; else those of the largest sizes


def dimensions_of(spans: Iterable[Span]) -> list[Dimension]:
    return [
        Dimension(f"{key} = {length:g}", "left" if axis else "bottom", 0, length)
        for key, length, _, axis in spans
    ]


@dataclass(frozen=True)
class Standard:
    """The defaults are those of a part or a mesh, of whose shape nothing is known."""

    root: Scale = Scale(0.0, "")  # K over the stress, for a normalised K of 1
    spans: tuple[Span, ...] = ()
    drawing: Drawing = Drawing(view=None)
    formulas: Callable[[Floats], Iterable[Formula]] = lambda points: ()  # in range, the best first
    pins: Pins | None = None
    shaft: Shaft | None = None
    tip_functions: bool = False  # whether Heo's weight functions in x suit it

    def for_any_front(self) -> "Standard":
        """The same, without what holds only for the kind's own shape of front."""
        return replace(self, spans=(), formulas=Standard.formulas, tip_functions=False)


class SheetSolution(NamedTuple):
    """Under a unit stress."""

    k: float
    error: float
    welds: Floats  # (weld, i)
    forces: Floats  # (weld, i), that they put on the sheet


@dataclass(frozen=True)
class ClosedForm:
    """A cracked sheet in plane stress, whose K under tension needs no mesh."""

    tips: tuple[float, ...]  # their x
    root: Scale
    solve: Callable[[float], SheetSolution]  # of Poisson's ratio
    drawing: Drawing
    note: str
