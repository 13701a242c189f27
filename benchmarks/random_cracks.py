"""Seeded cracks in CAD parts, placed with no regard for their edges."""

import numpy as np
from scipy.spatial import KDTree

import crackfront as cf
from fem.elements import TRIANGLE6

_INNER = np.array([[0.5, 0.0], [0.5, 0.5], [0.0, 0.5]])  # a triangle's mid-side nodes


def _unit(vector):
    return vector / np.linalg.norm(vector)


def _hits(corners, start, way):
    """The distances at which a ray meets flat triangles (t, 3, i)."""
    matrices = np.stack(
        [*(corners[:, 1:] - corners[:, :1]).swapaxes(0, 1), 0 * corners[:, 0] - way], 2
    )
    sound = np.abs(np.linalg.det(matrices)) > 1e-14
    u, v, t = np.linalg.solve(matrices[sound], (start - corners[sound, 0])[..., None])[..., 0].T
    return np.sort(t[(u >= 0) & (v >= 0) & (u + v <= 1) & (t > 0)])


def spot(survey, random):
    """A point of the surface, the direction into the part, and the wall's thickness there.

    Half of the time all faces are as likely as each other, so that small ones get their share.
    """
    quarters = survey.triangles[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]]].reshape(-1, 3, 3)
    areas = np.linalg.norm(np.cross(*(quarters[:, 1:] - quarters[:, :1]).swapaxes(0, 1)), axis=1)
    weights = areas.reshape(-1, 4).sum(axis=1)
    if random.random() < 0.5:
        weights = weights / np.bincount(survey.numbers, weights)[survey.numbers]
    while True:
        k, node = random.choice(len(weights), p=weights / weights.sum()), random.integers(3)
        point, slopes = survey.triangles[k, 3 + node], TRIANGLE6.shape.gradients(_INNER)[node]
        normal = _unit(np.cross(*(slopes.T @ survey.triangles[k])))
        tiny = 1e-6 * np.ptp(quarters)
        for inward in (normal, -normal):
            aside = tiny * random.normal(size=3)
            hits = _hits(quarters, point + aside + 300 * tiny * inward, inward)
            if len(hits) % 2:
                return point, inward, hits[0] + 300 * tiny


def crack(survey, random):
    """From a hundredth of the wall to through it; tilted, turned, and sometimes buried."""
    point, inward, wall = spot(survey, random)
    along = _unit(np.cross(inward, random.normal(size=3)))
    tilt, turn = np.radians(random.uniform(-30, 30, 2)) * (random.random(2) < 0.5)
    down = np.cos(tilt) * inward + np.sin(tilt) * np.cross(inward, along)
    depth = wall * 10 ** random.uniform(-2, 0.2)
    return cf.Crack(
        centre=tuple(point + random.choice([0, random.uniform(-0.5, 1.5)]) * depth * down),
        normal=tuple(np.cross(down, along)),
        direction=tuple(np.cos(turn) * along + np.sin(turn) * down),
        half_length=depth * 10 ** random.uniform(-0.3, 0.6),
        half_depth=depth,
    )


def small_crack(survey, random):
    """A half circle, square to the surface, that is small beside the wall and the nearest edge."""
    shares = np.linspace(0, 1, 20)[:, None, None, None]
    edges = KDTree(
        (survey.edges[:, 1:] * shares + survey.edges[:, :-1] * (1 - shares)).reshape(-1, 3)
    )
    while True:
        point, inward, wall = spot(survey, random)
        radius = 0.01 * min(wall, edges.query(point)[0])
        if radius > min(5e-5 * np.ptp(survey.triangles, axis=(0, 1)).max(), 0.005 * wall):
            break
    along = _unit(np.cross(inward, random.normal(size=3)))
    return cf.Crack(
        centre=tuple(point),
        normal=tuple(np.cross(inward, along)),
        direction=tuple(along),
        half_length=radius,
        half_depth=radius,
    )
