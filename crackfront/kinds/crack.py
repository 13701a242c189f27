"""A crack as a case gives it, in a part or in an uncracked mesh."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, PlainValidator, ValidationInfo, model_validator

from crackfront.base.limits import CRACKS
from crackfront.base.units import Units
from crackfront.cases.case import Case
from crackfront.cases.geometry import require_ratio
from crackfront.cases.spec import Direction, Positive, Spec, Vector, file_path
from crackfront.formats.surface_files import SurfaceFile, read_surface
from crackfront.kinds.body import Growable
from crackfront.kinds.coordinates import Chart, CrackCoordinates
from crackfront.kinds.front_points import FrontInSpace, check_simple
from fem.arrays import Floats, unit
from fem.errors import InputError, blaming, require
from fem.mesh import direction_text
from fem.model import Model
from meshing.cad.description import CrackedSolid
from meshing.cracks.given import outlines_from
from meshing.cracks.meshed import nearest_crack
from meshing.cracks.outline import Outline
from meshing.cracks.rim import CrackedSection
from meshing.cracks.surface import Surface, plane_axes
from meshing.imported.skin import Skin

_SQUARE = 2  # degrees that `direction` may be off the crack's plane
_FLAT = 0.01  # of a front's size, that its points may be off that plane
_ELLIPSE = ("direction", "half_length", "half_depth")
NO_CRACK = "the case has no crack. Add [[geometry.cracks]]: 'crackfront hotspots' says where"


def _surface(value: Any, info: ValidationInfo) -> SurfaceFile | None:
    if value is None or isinstance(value, SurfaceFile):
        return value
    return read_surface(file_path(value, info))


class Crack(Spec):
    """A crack is the piece of a part's section that lies inside an ellipse, nearest its centre."""

    at: Vector | None = None
    """a point near the surface, in place of centre; the crack is square to the stress there"""
    centre: Vector | None = None
    normal: Direction | None = None
    """e2"""
    direction: Direction | None = None
    """of half_length; the crack's x"""
    half_length: Positive | None = None
    half_depth: Positive | None = None
    front: FrontInSpace = None
    """points of a smooth front, in place of the ellipse; centre is on its cracked side"""
    surface: Annotated[Any, PlainValidator(_surface)] = None
    """a .stl, .vtp, .step or .brep file, in place of the ellipse; normal tells its upper side"""

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        if self.surface:
            for key in (key for key in ("at", "front", *_ELLIPSE[1:]) if getattr(self, key)):
                raise InputError(f"surface gives the crack's place and its shape. Leave {key} out")
            _given_outlines(self)
            return self
        require(
            not (self.at and (self.centre or self.front)),
            "at takes the place of centre, and needs an ellipse. Give at, or centre",
        )
        require(bool(self.normal) or not self.direction, "direction needs a normal")
        for key in () if self.at else ("centre", "normal"):
            require(
                bool(getattr(self, key)), f"the key {key!r} is required, unless at places the crack"
            )
        if self.front is None:
            for key in (key for key in _ELLIPSE[bool(self.at) :] if getattr(self, key) is None):
                raise InputError(
                    f"the key {key!r} is required, unless front or surface gives the shape"
                )
            assert self.half_length and self.half_depth
            require_ratio("half_depth / half_length", self.half_depth / self.half_length, 1e-6, 1e6)
        else:
            require(
                self.half_length is None and self.half_depth is None,
                "give front, or half_length and half_depth, not both",
            )
        if self.normal:
            outline_of(self)
        return self


def outline_of(crack: Crack) -> Outline:
    assert crack.normal
    centre, normal = np.array(crack.centre or crack.at), _unit(crack.normal)
    axes = _axes(normal, crack.direction)
    if crack.half_length and crack.half_depth:
        return Outline(Surface(centre, axes), (crack.half_length, crack.half_depth))
    local = (np.array(crack.front) - centre) @ axes.T
    worst = np.abs(local[:, 1]).argmax()
    require(
        abs(local[worst, 1]) <= _FLAT * np.ptp(local, axis=0).max(),
        f"front: point {worst + 1} is {abs(local[worst, 1]):.3g} off the plane through centre with "
        f"the normal {direction_text(normal)}. Give a curved crack as a surface",
    )
    check_simple(local[:, ::2])
    return Outline(Surface(centre, axes), splines=(local[:, ::2],))


@lru_cache(CRACKS)
def _given_outlines(crack: Crack) -> list[Outline]:
    """Its x and z are square to its normal, and count from its centre, where it has those."""
    assert isinstance(file := crack.surface, SurfaceFile)
    normal, found = _unit(crack.normal) if crack.normal else None, []
    with blaming(f"surface {file}"):
        for outline in outlines_from(file.corners / file.millimetres, normal):
            axes = _axes(outline.surface.normal if normal is None else normal, crack.direction)
            origin = np.array(crack.centre or outline.centre)
            found.append(replace(outline, plane=Surface(origin, axes)))
    return found


def _axes(normal: Floats, direction: Sequence[float] | None) -> Floats:
    if not direction:
        return plane_axes(normal)
    x = _unit(direction)
    off = np.degrees(np.arcsin(np.abs(x @ normal).clip(0, 1)))
    require(
        off <= _SQUARE,
        f"direction must be square to normal, and is {off:.3g} degrees off the crack's plane",
    )
    x = _unit(x - (x @ normal) * normal)
    return np.array([x, normal, np.cross(x, normal)])


def is_placed(crack: Crack) -> bool:
    return bool(crack.centre or crack.surface)


def place_of(crack: Crack) -> Floats:
    return _given_outlines(crack)[0].centre if crack.surface else np.array(crack.centre or crack.at)


def in_units(cracks: Sequence[Crack] | None, units: Units | None) -> tuple[Crack, ...] | None:
    """The same cracks, in a case that states these units."""

    def own(crack: Crack) -> Crack:
        file, wanted = crack.surface, units.millimetres if units else 1
        if not (isinstance(file, SurfaceFile) and file.is_step and file.millimetres != wanted):
            return crack
        return crack.model_copy(update={"surface": replace(file, millimetres=wanted)})

    return tuple(map(own, cracks)) if cracks else None


def _unit(vector: Sequence[float] | Floats) -> Floats:
    """A user's may be so short that its square is zero."""
    return unit(np.divide(vector, np.abs(vector).max()))


def _cracks(value: Any) -> Any:
    if value is None:
        return None
    require(
        isinstance(value, list | tuple) and 1 <= len(value) <= CRACKS,
        f"should be a list of 1 to {CRACKS} cracks; in a file, write [[geometry.cracks]]",
    )
    return tuple(value)


Cracks = Annotated[Sequence[Crack] | None, BeforeValidator(_cracks)]


def outlines_of(cracks: Sequence[Crack] | None) -> tuple[Outline, ...]:
    """There are none until all the cracks have been placed. A surface has one for each piece."""
    if not (cracks and all(map(is_placed, cracks))):
        return ()
    each = (_given_outlines(crack) if crack.surface else [outline_of(crack)] for crack in cracks)
    return tuple(outline for own in each for outline in own)


def cracks_of(case: Case) -> Sequence[Crack]:
    """Those that a part or a mesh lists. A hole's are only counted."""
    cracks = getattr(case.geometry, "cracks", None)
    return cracks if isinstance(cracks, tuple) else ()


def placings(case: Case) -> Iterator[str]:
    """What became of the cracks that `at` has placed."""
    for number, crack in enumerate(cracks_of(case), 1):
        if crack.at and crack.centre:
            keys = (
                f"{key} = {list(getattr(crack, key))}" for key in ("centre", "normal", "direction")
            )
            yield f"Crack {number} was placed with {', '.join(keys)}."


def growable_of(
    outlines: Sequence[Outline],
    sections: Callable[[], list[CrackedSection]],
    skin: Callable[[int], Skin] | None = None,
    solid: CrackedSolid | None = None,
) -> Growable:
    charts, sizes = (
        tuple(Chart(each.plane or each.surface) for each in outlines),
        {"half_length": 0, "half_depth": 1},
    )
    has_axes = all(each.half_axes for each in outlines)
    return Growable(sections, charts, sizes, has_axes, True, solid, skin)


def _reaches(outline: Outline) -> Floats:
    if not outline.plane:
        return outline.sizes
    rim = outline.surface.lifted(np.vstack(outline.splines))
    return np.abs(outline.plane.flat(rim)).max(axis=0)


def coordinates_of(outlines: Sequence[Outline], model: Model | None) -> CrackCoordinates:
    """Each crack has its own x and z, from its centre. Only a mesh tells which a point is on."""
    centres, axes = (
        np.array([getattr(o.plane or o.surface, key) for o in outlines])
        for key in ("origin", "axes")
    )
    several = model if len(outlines) > 1 else None
    which = nearest_crack(several) if several else lambda points: np.zeros(points.shape[:-1], int)

    def flat(points: Floats) -> Floats:
        own = which(points)
        return np.einsum("...ki,...i->...k", axes[own], points - centres[own])[..., ::2]

    return CrackCoordinates(
        flat,
        tuple(float(size) for outline in outlines for size in _reaches(outline)),
        axes=lambda points, normals: axes[which(points)],
        crack=lambda points: which(points) + 1.0,
    )
