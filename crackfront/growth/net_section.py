"""The stress on the net section: the least yield stress that could carry its force and moments."""

from collections.abc import Sequence

import numpy as np
import shapely
from scipy.optimize import linprog

from crackfront.growth.areas import CrackArea
from crackfront.growth.section import Section
from fem.arrays import Floats
from meshing.cracks.surface import Shape

_CELLS = 40  # each way across a piece of the ligament


def yielding(section: Section, areas: Sequence[CrackArea], is_part: bool) -> Shape:
    """The section that can yield. In a part, pieces of it that have no crack may be far away."""
    if not is_part:
        return section.shape
    pieces = shapely.get_parts(section.shape)
    inside = shapely.MultiPoint([each.point_on_surface() for each in _cracks(section, areas)])
    return shapely.union_all(pieces[shapely.intersects(pieces, inside)])


def ligament_of(section: Section, areas: Sequence[CrackArea], is_part: bool) -> Shape:
    cracked = shapely.union_all(_cracks(section, areas)).buffer(1e-9 * section.shape.length)
    return yielding(section, areas, is_part).difference(cracked)


def _cracks(section: Section, areas: Sequence[CrackArea]) -> list[Shape]:
    return [area.shape for area in areas if area.fronts[0].section is section]


def net_stress(ligament: Shape, forces: Floats) -> float:
    """Its largest value over the states (t, 3) of the force and the moments.

    The normal stress is free to take any value between yield in tension and in compression.
    """
    if ligament.is_empty or not forces.any():
        return 0.0
    cells = np.concatenate([_cells(piece) for piece in shapely.get_parts(ligament)])
    areas, centres = shapely.area(cells), shapely.get_coordinates(shapely.centroid(cells))
    middle, size = areas @ centres / areas.sum(), np.sqrt(areas.sum())
    carried = np.r_[[areas], areas * (centres - middle).T / size] / areas.sum()
    about_middle = (
        np.c_[forces[:, 0], (forces[:, 1:] - forces[:, :1] * middle) / size] / areas.sum()
    )
    return max(_least_yield(carried, each) for each in np.unique(about_middle, axis=0))


def _cells(piece: Shape) -> Shape:
    left, bottom, right, top = piece.bounds
    x, z = np.meshgrid(np.linspace(left, right, _CELLS + 1), np.linspace(bottom, top, _CELLS + 1))
    boxes = shapely.box(x[:-1, :-1], z[:-1, :-1], x[1:, 1:], z[1:, 1:]).ravel()
    shapely.prepare(piece)
    cut = ~shapely.contains(piece, boxes)  # few are, and cutting is slow
    boxes[cut] = shapely.intersection(boxes[cut], piece)
    return boxes[shapely.area(boxes) > 0]


def _least_yield(carried: Floats, wanted: Floats) -> float:
    """It follows from the largest multiple of the load that stresses within +-1 can balance."""
    if not (size := np.abs(wanted).max()):
        return 0.0
    count = carried.shape[1]
    found = linprog(
        np.r_[np.zeros(count), -1],
        A_eq=np.c_[carried, -wanted / size],
        b_eq=np.zeros(3),
        bounds=[(-1, 1)] * count + [(0, None)],
    )
    return float(size / max(found.x[-1], 1e-12))
