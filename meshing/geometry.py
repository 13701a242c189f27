"""What every geometry offers, and the rectangular plate that most of them start from."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from fem.arrays import Field, Floats
from fem.errors import InputError
from fem.limits import SLENDERNESS
from fem.mesh import Cells
from fem.model import Model
from meshing.fill import Hole, Region
from meshing.resolution import Resolution
from meshing.spec import Positive, Spec, require

_NOT_SIZES = ("angle", "offset", "stiffness_ratio")


@dataclass(frozen=True)
class Push:
    """A force along y, spread over a named surface."""

    surface: str
    pattern: Field  # the traction at points of the surface, in any scale
    force: float
    through: Floats  # a point on the force's line


@dataclass(frozen=True)
class Scale:
    """A quantity that K is normalised by."""

    value: float
    formula: str


class Geometry(Spec):
    kind: ClassVar[str]
    example: ClassVar[dict[str, object]]  # for the starter case; optional keys are shown commented
    _refinable: ClassVar[bool] = True  # false for a user's own mesh
    _load_kinds: ClassVar[tuple[str, ...]] = ("tension", "bending", "crack_face")
    _symbols: ClassVar[dict[str, str]] = {}  # letters that a sweep may use for keys, in lower case

    @model_validator(mode="after")
    def _in_proportion(self) -> Self:
        sizes = {
            key: value for key, value in self if isinstance(value, float) and key not in _NOT_SIZES
        }
        if sizes:
            small, large = min(sizes, key=sizes.__getitem__), max(sizes, key=sizes.__getitem__)
            require(
                sizes[large] <= SLENDERNESS * sizes[small],
                f"{large} ({sizes[large]:g}) can be at most {SLENDERNESS:,.0f} times {small} "
                f"({sizes[small]:g})",
            )
        return self

    @abstractmethod
    def _mesh(self, resolution: Resolution) -> Model:
        """The whole body, with the surfaces "top" and "bottom" at its y ends."""

    @abstractmethod
    def _on_face(self, points: Floats) -> tuple[Floats, Floats]:
        """The crack's own x and z at points of its faces."""

    @property
    @abstractmethod
    def _face_size(self) -> tuple[float, float]:
        """The length and the depth that a polynomial's x and z are divided by."""

    def _crack_numbers(self, points: Floats) -> Floats:
        """1, or 2 on a second crack that has the same x and z as the first."""
        return np.ones(points.shape[:-1])

    def _face_axes(self, normals: Floats) -> Floats:
        """The directions (..., 3, i) in which shear_x, normal and shear_z push the upper face."""
        z = np.broadcast_to([0.0, 0, 1], normals.shape)
        return np.stack([np.cross(normals, z), normals, z], axis=-2)

    def _faces(self, model: Model, names: Sequence[str]) -> Cells:
        """The faces of a user's named sets."""
        raise NotImplementedError

    @property
    def _root_length(self) -> Scale:
        """K over the stress, for a normalised K of 1."""
        return Scale(np.sqrt(np.pi * self._face_size[0]), f"sqrt(pi a), a = {self._face_size[0]:g}")

    @property
    def _notes(self) -> tuple[str, ...]:
        """What the reader of a result should know about the geometry."""
        return ()

    def _growth(self, point: Floats) -> tuple[float, float]:
        """The crack's length toward a point of its front, and the distance to the edge that way."""
        raise InputError(f"{self.kind} has no edge to measure the crack's length against")

    def _pin(self, force: float) -> list[Push]:
        raise NotImplementedError

    def _pin_scale(self, force: float) -> Scale:
        raise NotImplementedError


class Plate(Geometry):
    width: Positive
    """whole size along x"""
    height: Positive
    """whole size along y, the direction of the load"""
    thickness: Positive
    """whole size along z"""

    @property
    def _outline(self) -> Region:
        half = np.array([self.width, self.height]) / 2
        return Region(-half, half)


PLATE_SYMBOLS = {"w": "width", "h": "height", "t": "thickness"}


def longer_way(
    geometry: Geometry, point: Floats, edges: tuple[float, float]
) -> tuple[float, float]:
    """`_growth` of an ellipse: along x or along z, whichever the point is nearer to."""
    shares = np.abs(geometry._on_face(point)) / geometry._face_size
    way = int(shares[1] > shares[0])
    return geometry._face_size[way], edges[way]


def ends(plate: Region) -> dict[str, Field]:
    return {"top": lambda p: p[:, 1] - plate.high[1], "bottom": lambda p: p[:, 1] - plate.low[1]}


def bore(hole: Hole) -> Field:
    return lambda p: np.linalg.norm(p[:, :2] - hole.centre, axis=1) - hole.radius


def bearing(surface: str, hole: Hole, force: float, middle: float) -> Push:
    """A cosine pressure on the half of a bore that a force along y bears on."""

    def pressure(points: Floats) -> Floats:
        outward = np.c_[(points[:, :2] - hole.centre) / hole.radius, np.zeros(len(points))]
        return outward * (np.copysign(1, force) * outward[:, 1:2]).clip(0)

    return Push(surface, pressure, force, np.r_[hole.centre, middle])


def direction(degrees: float) -> Floats:
    return np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])


def elliptical_root_length(length: float, depth: float) -> Scale:
    q = 1 + 1.464 * (min(length, depth) / max(length, depth)) ** 1.65
    return Scale(np.sqrt(np.pi * depth / q), f"sqrt(pi a / Q), a = {depth:g}, Q = {q:.4f}")


def require_ratio(name: str, value: float, low: float, high: float) -> None:
    """Refuse proportions that the meshers are not known to handle."""
    allowed = f"between {low:g} and {high:g}" if high < np.inf else f"at least {low:g}"
    require(low * (1 - 1e-9) <= value <= high * (1 + 1e-9), f"{name} ({value:g}) must be {allowed}")
