"""Each built-in plate as a STEP file, turned at random, with the loads of its built-in twin."""

from typing import NamedTuple

import numpy as np
import solids
from scipy.interpolate import CubicSpline
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

import crackfront as cf

MATERIAL = cf.Material(E=70000, nu=0.3)
SHEAR = cf.CrackFace(name="shear", shear_x=30, shear_z=20)
STRAIGHT = 1000  # an ellipse this many thicknesses deep has straight fronts in a plate


class Plate(NamedTuple):
    twin: cf.Case
    maker: object
    cracks: list  # (centre, degrees, half_length, half_depth)
    ends: tuple  # points on the faces that tension pulls


def _plate(geometry, cracks, bottom=0.0, holes=()):
    half = np.array([geometry.width, geometry.height]) / 2
    maker = solids.box((*-half, bottom), (*half, bottom + geometry.thickness), holes)
    z = bottom + geometry.thickness / 2
    twin = cf.Case(geometry=geometry, material=MATERIAL, loads=[cf.Tension(stress=100), SHEAR])
    return Plate(twin, maker, cracks, ((0, half[1], z), (0, -half[1], z)))


def _compact_tension():
    """Under tension on its ends, since a part has no pins."""
    geometry = cf.CompactTension(width=50, thickness=12.5, crack_length=25)
    maker = solids.box((-12.5, -30, -6.25), (50, 30, 6.25), [(0, 13.75, 6.25), (0, -13.75, 6.25)])
    twin = cf.Case(geometry=geometry, material=MATERIAL, loads=[cf.Tension(stress=100), SHEAR])
    return Plate(
        twin, maker, [((-12.5, 0, 0), 0, 37.5, 12.5 * STRAIGHT)], ((9, 30, 0), (9, -30, 0))
    )


def plates():
    size = {"width": 100, "height": 200, "thickness": 10}
    hole = size | {"hole_radius": 8, "crack_length": 5}
    bore = [(0, 0, 8)]
    return {
        "surface_crack": _plate(
            cf.SurfaceCrack(**size, half_length=8, depth=4), [((0, 0, 0), 0, 8, 4)]
        ),
        "corner_crack": _plate(
            cf.CornerCrack(**size, crack_length=5, depth=7), [((-50, 0, 0), 0, 5, 7)]
        ),
        "embedded_crack": _plate(
            cf.EmbeddedCrack(**size, half_length=6, half_depth=3), [((0, 0, 0), 0, 6, 3)], -5
        ),
        "edge_crack": _plate(
            cf.EdgeCrack(**size, crack_length=30), [((-50, 0, 5), 0, 30, 10 * STRAIGHT)]
        ),
        "centre_crack": _plate(
            cf.CentreCrack(**size, half_length=12, angle=30, offset=10),
            [((10, 0, 5), 30, 12, 10 * STRAIGHT)],
        ),
        "hole_crack, corner": _plate(
            cf.HoleCrack(**hole, ellipse_depth=6), [((8, 0, 0), 0, 5, 6)], holes=bore
        ),
        "hole_crack, two arcs": _plate(
            cf.HoleCrack(**hole, ellipse_depth=14, cracks=2),
            [((8, 0, 0), 0, 5, 14), ((-8, 0, 0), 0, 5, 14)],
            holes=bore,
        ),
        "compact_tension": _compact_tension(),
    }


def as_part(plate, path, seed, **accuracy):
    """The case, and the function that takes its points back to the plate's axes."""
    random = np.random.default_rng(seed)
    turn, shift = Rotation.from_quat(random.normal(size=4)), random.uniform(-300, 300, 3)

    def along(degrees):
        return tuple(turn.apply([np.cos(np.radians(degrees)), np.sin(np.radians(degrees)), 0]))

    cracks = [
        cf.Crack(
            centre=tuple(turn.apply(centre) + shift),
            normal=along(degrees + 90),
            direction=along(degrees),
            half_length=length,
            half_depth=depth,
        )
        for centre, degrees, length, depth in plate.cracks
    ]
    faces = dict(zip(("top", "bottom"), turn.apply(plate.ends) + shift, strict=True))
    part = cf.Part(file=solids.write(plate.maker, path, turn, shift), cracks=cracks, faces=faces)
    pulls = [
        cf.Traction(on=name, vector=tuple(turn.apply([0, stress, 0])))
        for name, stress in (("top", 100), ("bottom", -100))
    ]
    case = cf.Case(
        units="mm-MPa",
        geometry=part,
        material=MATERIAL,
        loads=[*pulls, SHEAR],
        accuracy=cf.Accuracy(**accuracy),
    )
    return case, lambda points: turn.inv().apply(points - shift)


def twin_values(curve, twin, back):
    """The twin's K (p, m) and error bar (p) at the points of a part's curve.

    A built-in through crack's e3 points toward +z. Where a part's does not, K2 has the other sign.
    """

    points = back(np.c_[curve.x, curve.y, curve.z])
    theirs = twin.curve(curve.load, curve.front)
    assert KDTree(np.c_[theirs.x, theirs.y, theirs.z]).query(points[0])[0] < 1e-3
    values = CubicSpline(theirs.s, np.c_[theirs.K1, theirs.K2, theirs.K3])(curve.s)
    through = np.ptp(theirs.z) > 9.99 and theirs.tips != (0, 1)
    turned = through and points[:, 0].mean() < twin_middle(twin)
    return values * [1, -1 if turned else 1, 1], np.interp(curve.s, theirs.s, theirs.error)


def twin_middle(twin):
    """x between two fronts, and far to the left of a single one."""
    middles = [curve.x.mean() for curve in twin.curves if curve.method == "integral"]
    return np.mean(middles) if twin.curves[-1].front > 1 else -np.inf
