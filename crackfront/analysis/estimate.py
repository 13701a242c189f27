"""How far K and T may be from the truth. docs/accuracy.md explains and checks the rules."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from fem.arrays import Floats, Mask
from fem.locating import Locator
from fem.material import Elastic
from fem.mesh import Mesh, keys_of, select, skin
from fem.model import Model
from meshing.imported.kinks import grooves
from meshing.imported.skin import Skin
from postproc.extraction import Extraction
from postproc.solution import Solution

_SOLVER = 2e-5  # of the largest K: what the iterations leave
_FINER_FIT = 0.6  # the share that counts of the change in K with a finer fit along the front
_PEAKS, _NOISE = 1.5, 3.0  # the same with the sharp fit, beyond so many times its median
_T_CHECKS = (0.5, 2.0, 0.5)  # the same of each of `Extraction.T_checks`
_HEATED = 0.5  # the same of the correction on a swept mesh, which is not graded for a temperature
EDGE = 0.2  # the same of the change in K as the edge of the faces' contact is moved
_SLOPES = 0.75  # the same of the doubt in the slopes of a mesh's rounded facets
_NOTCH = 25  # degrees between two faces; a coarse mesh of a smooth surface stays below it
_NEARBY = 2.01  # segments to each side, over which a difference may have crossed zero by chance


class Shares(NamedTuple):
    """How much of each sign of error counts. They were chosen to hold at about 99% of points."""

    correction: float  # by the cubic modes
    any_correction: float  # the largest of that on any of the integral's domains
    narrow_domain: float  # the change in K on it
    wide_domain: float
    methods: float  # the gap to COD or VCCT, whichever is nearer
    rougher_fit: float  # the change in K with it
    noise: float = 0  # the median change with the sharp fit, of which a wide one leaves some


_GRADED = Shares(0, 0.15, 2, 1, 0.06, 0.2)
_LAYERED = Shares(0.6, 0, 0.05, 1, 0.02, 0.5)
_SMOOTH_PART = _LAYERED._replace(correction=0.2)  # graded toward its only singularity, the crack
_SMOOTH_MESH = _LAYERED._replace(correction=0.35)  # the same, within a user's own cells
_USERS_LAYERS = _LAYERED._replace(correction=1.2)
_CUT_PART = _LAYERED._replace(methods=0.2)  # cutting leaves the error of its first shape
_LOOSE = Shares(0.5, 0.5, 0.5, 0.5, 0, 0.5, 0.3)


class Estimate(NamedTuple):
    """Bounds (p, l), by what would lessen them."""

    cells: Floats  # finer cells
    along: Floats  # more stations on the front
    fixed: Floats  # nothing: the corners of a front of straight edges, and the solver's remainder
    T: Floats
    facets: Floats  # another mesh from the user, with curved or smaller faces

    @property
    def K(self) -> Floats:
        return self.cells + self.along + self.fixed + self.facets


def largest_k(front: Extraction, nominal: Floats) -> Floats:
    """What errors are measured against (l): the largest K away from surfaces.

    It is at least 1% of each load's nominal K, since a K of zero has no relative error.
    For the same reason, the K that the faces' contact takes away counts too.
    """
    both = np.abs([front.K, front.contact[0]])
    largest = both[:, ~front.near_surface].max(axis=(0, 1, 2))
    return np.maximum(largest, 0.01 * np.abs(nominal)).clip(np.finfo(float).tiny)


def shares_of(front: Extraction, solution: Solution) -> Shares:
    """On a mesh that is graded to suit the solution, the cubic modes leave little.

    Near nu = 0.5 they leave less, as most of what they mend is noise in the cells' pressure.
    """
    heated = any(each.temperature is not None for each in solution.loadings)
    if solution.model.grading == "solution":
        less = min(1, (1 - 2 * front.integral.material.nu) / 0.4) ** 0.75
        return _GRADED._replace(
            correction=_HEATED * heated, any_correction=less * _GRADED.any_correction
        )
    if not front.integral.tube.is_swept:
        return _LOOSE
    if solution.model.grading == "unknown":
        return _USERS_LAYERS
    if solution.model.grading == "fronts" and solution.model.cuts:
        return _CUT_PART
    is_plain = isinstance(solution.material, Elastic) and not heated
    is_smooth = solution.model.grading == "fronts" and not has_sharp_notch(solution.model)
    smooth = _SMOOTH_MESH if solution.model.graft else _SMOOTH_PART
    return smooth if is_plain and is_smooth else _LAYERED


def has_sharp_notch(model: Model) -> bool:
    cracked = model.crack.on_faces(len(model.mesh.points))
    cracked[: model.exterior.shared if model.exterior else 0] = True  # nor are those the surface
    outer = select(skin(model.mesh.cells), lambda block: ~cracked[block].all(axis=1))
    return bool(grooves(Skin(model.mesh.points, outer), _NOTCH).any())


def of_facets(front: Extraction, model: Model) -> Floats:
    """By how much K (p, l) on rounded facets, of a mesh or a crack, may miss the true value.

    A wrong slope is felt within about its edge's length, and less by a crack that is much larger.
    It changes the stress on the crack's faces, so all of the front feels it. A wrong place changes
    how far each point of the front is from the surface.
    """
    if not (model.host and len(model.doubts)):
        return np.zeros_like(front.K[:, 0]) + model.crack_doubt * largest_k(front, np.zeros(1))
    points = front.curve.points(front.curve.u(front.s))
    (lengths, angles), size = model.doubts.T[3:5, :, None], np.ptp(points, axis=0).max() / 2
    apart = cdist(model.doubts[:, :3], points[~front.near_surface], "sqeuclidean")
    near = lengths**2 / (lengths**2 + apart)
    share = model.crack_doubt + _SLOPES * np.max(angles * near**2 * lengths / (lengths + size))
    depths, offsets = _to_the_surface(points, model.host.mesh, model.doubts)
    return share * largest_k(front, np.zeros(1)) + offsets * _rates_with_depth(front, depths)


def _to_the_surface(points: Floats, uncracked: Mesh, doubts: Floats) -> tuple[Floats, Floats]:
    """The distance (p, 1) to the nearest face, and how far that face may be from its true place."""
    faces = skin(uncracked.cells)
    found, offsets = Locator(uncracked.points, faces)(points), np.zeros(len(keys_of(faces)))
    np.maximum.at(offsets, doubts[:, 6].astype(np.int64), doubts[:, 5])
    depths = np.linalg.norm(points - found.shapes @ uncracked.points, axis=1)
    return depths[:, None], offsets[found.cells, None]


def _rates_with_depth(front: Extraction, depths: Floats) -> Floats:
    """How fast K (p, l) changes with the distance from the surface.

    That is taken from how it does along the front, but is no faster than a root of the distance.
    It is that fast where a ligament is thinnest, since all of the ligament thins with that point.
    """
    rises, steps = (np.abs(np.gradient(each, axis=0)) for each in (front.K, depths))
    least = depths[~front.near_surface].min() or np.finfo(float).eps
    most = np.abs(front.K).max(axis=1) / (2 * depths.clip(least))
    is_thinnest = (depths <= np.roll(depths, 1)) & (depths <= np.roll(depths, -1))
    along = np.minimum(rises.max(axis=1) / steps.clip(1e-9 * least), most)
    return np.where(is_thinnest & ~front.near_surface[:, None], most, along)


def estimate(front: Extraction, shares: Shares, rough: Floats) -> Estimate:
    """`rough` is from `of_facets`."""
    u = front.curve.u(front.s)

    def nearby(differences: Floats) -> Floats:
        return envelope(u, front.near_surface[:, None] | front.closing, differences)

    (_, narrow, wide), (rougher, finer, sharp) = front.domains - front.K, front.fits - front.K
    cells = (
        shares.correction * nearby(front.corrections[0])
        + shares.any_correction * nearby(np.abs(front.corrections).max(axis=0))
        + shares.narrow_domain * nearby(narrow)
        + shares.wide_domain * nearby(wide)
    )
    # Faces in contact cannot give a K1 below zero, so what there is of that is error.
    overlap = front.K[:, :1].clip(max=0) * front.contact[0].any(axis=(0, 1))
    cells += EDGE * nearby(front.contact[1]) + nearby(overlap)
    if gaps := [np.abs(k - front.K).max(axis=1) for k in front.others.values() if k is not None]:
        cells += shares.methods * nearby(np.min(gaps, axis=0)[:, None])
    along = shares.rougher_fit * nearby(rougher) + _FINER_FIT * nearby(finer)
    peaks = np.abs(sharp).max(axis=1)
    noise = np.median(peaks, axis=0)
    along += shares.noise * noise + _PEAKS * nearby((peaks - _NOISE * noise).clip(0)[:, None])
    # Straight edges that turn by an angle cut off a share angle^2 / 8 of the radius of their curve.
    facets = nearby((front.curve.hats(u) @ front.curve.kinks**2 / 8)[:, None, None])
    fixed = (facets + _SOLVER) * largest_k(front, np.zeros(1))
    t = sum(
        w * nearby((each - front.T)[:, None])
        for w, each in zip(_T_CHECKS, front.T_checks, strict=True)
    )
    return Estimate(cells, along, fixed, np.asarray(t), nearby(rough[:, None]))


def envelope(u: Floats, singular: Mask, differences: Floats) -> Floats:
    """The largest over the modes (p, m, l) and nearby points, as a difference can cross zero.

    The `singular` points (p, l), as near a surface, do not count against the others.
    """
    near = (np.abs(u[:, None] - u) < _NEARBY)[..., None] & (singular[:, None] | ~singular)
    return np.where(near, np.abs(differences).max(axis=1), 0).max(axis=1)
