"""A solid and its cracks as plain data, which can go to another process or machine."""

from dataclasses import dataclass, field, replace

import numpy as np

from fem.arrays import Floats


@dataclass(frozen=True)
class CadFile:
    name: str
    content: bytes
    is_step: bool  # or else BREP, which states no unit
    millimetres: float | None = None  # in the case's unit of length, where it states one

    def __repr__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Blocks:
    """Boxes that are joined, less holes along z: the solids of the built-in kinds."""

    boxes: tuple[tuple[Floats, Floats], ...]  # the low and the high corner of each
    holes: tuple[tuple[float, float, float], ...] = ()  # x, y and the radius


@dataclass(frozen=True)
class Outline:
    """A plane curve. The crack is the piece of the solid's section that it cuts off at `centre`."""

    centre: Floats
    axes: Floats  # (3, i): the crack's x, its normal, and its z
    half_axes: tuple[float, float] | None = None  # of an ellipse, along x and z
    # Or else x and z (p, 2) of the points of open splines, or of one that repeats its first.
    splines: tuple[Floats, ...] = ()

    @property
    def normal(self) -> Floats:
        return self.axes[1]

    @property
    def encloses_centre(self) -> bool:
        """If not, the crack is open to the surface on its far side, as a ring is."""
        if not self.splines:
            return True
        points = self.splines[0] @ [1, 1j]
        turns = np.sum(np.angle(points[1:] * points[:-1].conj())) / (2 * np.pi)
        return bool(points[0] == points[-1] and abs(turns) > 0.5)

    def flat(self, points: Floats) -> Floats:
        """The crack's x and z (..., 2) of points."""
        return (points - self.centre) @ self.axes[::2].T

    def lifted(self, flat: Floats) -> Floats:
        return self.centre + flat @ self.axes[::2]

    def scaled(self, factor: float) -> "Outline":
        return replace(
            self,
            centre=factor * self.centre,
            half_axes=self.half_axes and (factor * self.half_axes[0], factor * self.half_axes[1]),
            splines=tuple(factor * spline for spline in self.splines),
        )


@dataclass(frozen=True)
class CrackedSolid:
    shape: CadFile | Blocks
    outlines: tuple[Outline, ...]
    faces: dict[str, Floats] = field(default_factory=dict)  # by name, a point (p, i) on each
    solids: dict[str, Floats] = field(default_factory=dict)  # the same in each; they are not fused
