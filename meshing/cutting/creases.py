"""The kinks of a crack that the cells' edges follow, so that they stay sharp.

A rosette must fit between a kink and the front, so the nearer they are the more cells it takes. On
a grown crack they touch wherever the front has hardly moved. There the rosette bends over the kink,
and rounds it to the size of its own cells.
"""

import numpy as np
import shapely
from scipy.spatial import KDTree

from fem.arrays import Floats, lengths_along
from fem.errors import InputError
from fem.mesh import place
from meshing.cracks.front import CrackSurface, curve_through
from meshing.cracks.surface import Shape

_GROWN, _GIVEN = 1 / 30, 1 / 400  # of a front's length, that a sharp kink must be behind it
_SAMPLES = 256


def creases_of(crack: CrackSurface, shape: Shape, is_given: bool, where: str) -> tuple[Floats, ...]:
    """Those within the crack's `shape`. On a surface that `is_given`, all must stay sharp."""
    found, share = [], _GIVEN if is_given else _GROWN
    for line in crack.surface.creases:
        for flat in _within(line, shape):
            points = crack.surface.lifted(flat)
            rooms = [KDTree(f.points).query(points)[0] / (share * f.length) for f in crack.fronts]
            room = np.min(rooms, axis=0)
            if is_given and room.min() < 1:
                raise InputError(
                    f"{where} has a surface with a kink at {place(points[room.argmin()])}, which "
                    f"is nearer to the front than 1/{1 / share:.0f} of the front's length"
                )
            least = share * min(front.length for front in crack.fronts)
            runs = np.split(np.arange(len(points)), np.flatnonzero(np.diff(room < 1)) + 1)
            own = (points[run] for run in runs if room[run[0]] >= 1)
            found += [each for each in own if lengths_along(each)[-1] > least]
    return tuple(found)


def _within(line: Floats, shape: Shape) -> list[Floats]:
    """The stretches of a smooth line in a shape. One that ends all but on its rim reaches it."""
    closed = bool((line[0] == line[-1]).all())
    curve = curve_through(line, closed)
    beyond = 0 if closed else 0.01 * curve.x[-1]
    points = curve(np.linspace(-beyond, curve.x[-1] + beyond, 4 * _SAMPLES + 1))
    points[-1] = points[0] if closed else points[-1]
    parts = shapely.get_parts(shapely.line_merge(shape.intersection(shapely.LineString(points))))
    shares = np.linspace(0, 1, _SAMPLES + 1)
    return [
        shapely.get_coordinates(shapely.line_interpolate_point(part, shares, normalized=True))
        for part in parts
        if part.length > 2 * beyond
    ]
