"""The sharp notch that a crack's mouth lies along, as at a weld's toe.

The stress has no limit at its root, so the mouth goes on along it, whichever way the rest turns.
"""

from collections.abc import Sequence

import numpy as np
import shapely

from crackfront.growth.areas import CrackArea
from crackfront.growth.sweeping import Step
from fem.arrays import Floats
from meshing.imported.kinks import kink_angles
from meshing.imported.skin import Skin

_SHARP = np.radians(8)
_LEVEL = 2e-3  # of the crack's size: an edge that is no further from its plane lies in it
_SPACING = 0.25  # of a step, between the points at which the surface is tied to the notch
_AHEAD = 3  # steps beyond each front's end


def along_notches(skin: Skin, areas: Sequence[CrackArea], steps: Sequence[Step]) -> Floats:
    """Points (p, i) of it, from the initial cracks to a little beyond the ends of their fronts."""
    surface, near = areas[0].fronts[0].section.surface, _LEVEL * min(each.size for each in areas)
    angles, nodes = kink_angles(skin)[0], skin.points[skin.hinges[1][:, [0, 2, 1]]]
    is_level = np.abs(surface.heights(nodes)).max(axis=1) < near
    nodes = nodes[is_level & (np.sin(angles) > np.sin(_SHARP))]  # a skin's faces may run either way
    lines = shapely.line_merge(shapely.multilinestrings(surface.flat(_finely(nodes))))
    cracks, found = shapely.union_all([each.shape for each in areas]), np.empty((0, 2))
    for line in shapely.get_parts(lines):
        if line.intersection(cracks.buffer(near)).length < 10 * near:
            continue
        for direction, _, length in steps:
            ends = shapely.points(surface.flat(direction.solved.markers[[0, -1]]))
            ends = shapely.line_locate_point(line, ends[shapely.dwithin(line, ends, length)])
            places = np.add.outer(ends, length * np.arange(-_AHEAD, _AHEAD, _SPACING)).ravel()
            own = shapely.line_interpolate_point(
                line, places[(places > 0) & (places < line.length)]
            )
            known = shapely.union_all([cracks, shapely.multipoints(found)])
            own = own[shapely.distance(known, own) > 0.6 * _SPACING * length]
            found = np.r_[found, shapely.get_coordinates(own)]
    return surface.lifted(found)


def _finely(nodes: Floats) -> Floats:
    """Points (e, 9, i) of quadratic edges (e, 3, i)."""
    t = np.linspace(0, 1, 9)
    return np.c_[(1 - t) * (1 - 2 * t), 4 * t * (1 - t), t * (2 * t - 1)] @ nodes
