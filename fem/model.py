"""A meshed body with its crack: what the meshers make and the solver and extractors take."""

from dataclasses import dataclass

from fem.crack import NO_CRACK, Crack
from fem.mesh import Mesh
from fem.supports import Supports
from fem.symmetry import Mirror


@dataclass(frozen=True)
class Model:
    mesh: Mesh  # the whole body, also where symmetry lets a part of it be solved
    crack: Crack = NO_CRACK
    mirrors: tuple[Mirror, ...] = ()
    supports: Supports | None = None  # without them the body is free, and its loads in balance
