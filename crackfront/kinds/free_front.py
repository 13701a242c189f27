"""The built-in kinds that are meshed. Each may have a `front` through given points."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from pydantic import model_validator

from crackfront.kinds.blanks import Blank
from crackfront.kinds.body import Growable
from crackfront.kinds.coordinates import Chart, CrackCoordinates
from crackfront.kinds.front_points import FrontInPlane, as_front, check_simple
from crackfront.kinds.kind import Kind
from crackfront.kinds.solid_body import Mesher, SolidBody
from crackfront.kinds.standard import Standard
from fem.arrays import Floats, lengths_along
from fem.errors import InputError, blaming, require
from fem.mesh import place
from fem.model import Model
from meshing.cad.description import Blocks, CrackedSolid
from meshing.cad.model import cad_model
from meshing.cad.sections import cracked_sections
from meshing.cracks.order import as_in_a_plate
from meshing.cracks.outline import Outline
from meshing.resolution import Resolution

SIZES = ("crack_length", "half_length", "half_depth", "depth", "ellipse_depth")
"""The keys that no longer shape a crack once it has a front."""

_OUTSIDE = 0.15  # of a front's size, that a point may lie outside the body
_CONTINUED = 2.2  # its length over that between its points, which may span just the middle half


class FreeFront(Kind):
    front: FrontInPlane = None
    """points [x, z] of a smooth front; the crack's sizes are then optional"""

    @staticmethod
    @abstractmethod
    def _sizes_of(x: Floats, z: Floats) -> dict[str, float]:
        """The crack's sizes, from the points. They then only normalise K and polynomials."""

    @model_validator(mode="before")
    @classmethod
    def _sizes_from_the_front(cls, data: Any) -> Any:
        given = {str(key).lower(): v for key, v in data.items()} if isinstance(data, dict) else {}
        if given.get("front") is None:
            return data
        with blaming("front"):
            points = np.array(as_front("xz", given["front"]))
        check_simple(points)
        found = cls._sizes_of(*points.T)
        sizes = {key: float(size) for key, size in found.items() if given.get(key) is None}
        for key in (key for key, size in sizes.items() if size <= 0):
            raise InputError(f"front: its points give no positive {key}. Check their x and z")
        return sizes | {key: v for key, v in data.items() if str(key).lower() not in sizes}


def surface_sizes(x: Floats, z: Floats) -> dict[str, float]:
    return {"half_length": np.ptp(x) / 2, "depth": z.max()}


def through_sizes(x: Floats, z: Floats) -> dict[str, float]:
    return {"crack_length": mean_length(x, z)}


def mean_length(x: Floats, z: Floats) -> float:
    """Through the thickness. Of nine even points, it is the mean that ASTM E1820 takes."""
    return float(np.trapezoid(x, z) / (z[-1] - z[0]) if z[-1] != z[0] else x.mean())


def standard_body(
    geometry: FreeFront,
    blank: Blank,
    cracks: Sequence[tuple[Chart, Outline]],
    coordinates: CrackCoordinates,
    standard: Standard,
    swept: Mesher | None = None,
    ordered: Callable[[Model], Model] = as_in_a_plate,
) -> SolidBody:
    """The body of a built-in kind, from its uncracked solid and its cracks.

    It is `swept` by the kind's own mesher where there is one, and the front has the kind's own
    shape. Otherwise the cracks are inserted into the solid, and the fronts are then `ordered`.
    """
    charts, outlines = zip(*cracks, strict=True)
    solid = CrackedSolid(blank[0], outlines, blank[1])
    sizes = {s.key: s.axis for s in standard.spans}
    if geometry.front:
        _check_inside(solid)
        standard, swept = standard.for_any_front(), None
    return SolidBody(
        Growable(partial(cracked_sections, solid), charts, sizes, not geometry.front, False, solid),
        swept or partial(_inserted, solid, ordered, bool(geometry.front)),
        lambda model: coordinates,
        standard,
        is_swept=bool(swept),
    )


def _check_inside(solid: CrackedSolid) -> None:
    """Points far outside the body are in other axes than the kind's."""
    assert isinstance(solid.shape, Blocks)
    corners = solid.shape.corners
    low, high = corners.min(axis=0), corners.max(axis=0)
    for outline in solid.outlines:
        for spline in outline.splines:
            points = outline.surface.lifted(spline)
            outside = np.linalg.norm(points - points.clip(low, high), axis=1)
            require(
                outside.max() <= _OUTSIDE * np.ptp(spline, axis=0).max(),
                f"front: point {outside.argmax() + 1} is {outside.max():.3g} outside the body, "
                f"whose z runs from {low[2]:g} to {high[2]:g}",
            )


def _inserted(
    solid: CrackedSolid, ordered: Callable[[Model], Model], is_free: bool, level: Resolution
) -> Model:
    model = ordered(cad_model(solid, level))
    for front in model.crack.fronts if is_free else ():
        points = model.mesh.points[front.nodes]
        require(
            lengths_along(points)[-1]
            <= _CONTINUED * lengths_along(solid.outlines[0].splines[0])[-1],
            f"front: its points stop far short of the surface. Continued, it would run from "
            f"{place(points[0])} to {place(points[-1])}. Give all of it",
        )
    return model
