"""A crack as it is asked for, before it is cut into a body."""

from dataclasses import dataclass

import numpy as np
import shapely

from fem.arrays import Floats
from meshing.cracks.front import CrackSurface
from meshing.cracks.surface import Shape, Surface


@dataclass(frozen=True)
class Outline:
    """Curves that are cut into a solid to make a crack. They need not end on its surface.

    The crack is the piece of the section that they cut off around the surface's origin.
    A user's surface has an `area` instead, and its curves are the smooth stretches of its rim.
    """

    surface: Surface
    half_axes: tuple[float, float] | None = None  # of an ellipse, along x and z
    splines: tuple[Floats, ...] = ()  # or else the x and z (p, 2) of points on each curve
    area: Shape | None = None
    doubt: float = 0  # the share of K that its triangles leave in doubt, by its slope at the front
    plane: Surface | None = None  # in which its sizes are measured, if that is not its surface's

    @property
    def centre(self) -> Floats:
        return self.surface.centre

    @property
    def is_plain(self) -> bool:
        """Whether it is curves in a plane, which CAD can cut."""
        return self.surface.is_plane and self.area is None

    @property
    def sizes(self) -> Floats:
        """How far it reaches from the centre, along x and along z."""
        length, depth = self.half_axes or np.abs(np.vstack(self.splines)).max(axis=0)
        return np.array([length or depth, depth or length])

    @property
    def encloses_centre(self) -> bool:
        """Whether it is one loop around the centre. A ring's front is a loop that is not."""
        if len(self.splines) != 1:
            return not self.splines
        points = self.splines[0] @ [1, 1j]
        turns = np.sum(np.angle(points[1:] * points[:-1].conj())) / (2 * np.pi)
        return bool(points[0] == points[-1] and abs(turns) > 0.5)

    def scaled(self, factor: float) -> "Outline":
        return Outline(
            self.surface.scaled(factor),
            self.half_axes and (factor * self.half_axes[0], factor * self.half_axes[1]),
            tuple(factor * spline for spline in self.splines),
            self.area and shapely.transform(self.area, lambda x: factor * x),
        )


def outline_along(crack: CrackSurface) -> Outline:
    """The outline that gives this crack again. Its open curves go on a little outside the body."""
    splines = []
    for front in crack.fronts:
        s = front.at.x if front.closed else np.pad(front.at.x, 1, "reflect", reflect_type="odd")
        flat = crack.surface.flat(front.at(s))
        splines.append(np.r_[flat[:-1], flat[:1]] if front.closed else flat)
    return Outline(crack.surface, splines=tuple(splines))
