"""From a user's triangles to the smooth surface that they stand for, and its outline."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import shapely

from fem.arrays import Floats, Ints, unit
from fem.errors import InputError, require
from fem.mesh import direction_text, place
from meshing.cracks.facets import Facets, chains_of, panels_of, pieces_of
from meshing.cracks.outline import Outline
from meshing.cracks.smoothing import MOST_POINTS, SLENDER, panel_of, points_on
from meshing.cracks.surface import Surface, central_way, plane_axes

_STEEPEST = np.radians(76)  # between any triangle's normal and the best direction for them all
_CORNER = np.radians(35)  # a rim that turns further at a point has a corner there
_CLOSE, _ROUND_OFF = 3e-6, 5e-7  # of the size, and of the coordinates: the fit's tolerance
_MOST_PANELS = 100
_LEAST_DIGITS, _MOST_ROUND_OFF = 4, 0.02  # of a file; and its last one over the width of a triangle
_LEAST_DOUBT, _OF_TURN = 8e-4, 0.03  # these bound what the slope does to K on arcs, caps and waves


def outlines_from(corners: Floats, upward: Floats | None) -> list[Outline]:
    """One for each piece of some triangles (t, 3, i), which face `upward` if that is given."""
    return [_outline(_facing(piece, upward)) for piece in pieces_of(corners)]


def _outline(facets: Facets) -> Outline:
    plane, rim = _plane(facets), _rim(facets)
    area = _area(plane, facets.points[rim])
    inside = area.centroid if area.contains(area.centroid) else area.point_on_surface()
    plane = plane.about(np.array(inside.coords[0]))
    flat, labels = plane.flat(facets.points), panels_of(facets)
    require(
        labels.max() < _MOST_PANELS,
        f"it has over {_MOST_PANELS} pieces between kinks. Smooth it, or give smaller triangles",
    )
    size, heights = np.ptp(flat[rim], axis=0).max(), plane.heights(facets.points)
    tolerance = max(_CLOSE * size, _ROUND_OFF * np.abs(facets.points).max())
    panels = tuple(
        panel_of(facets.chosen(labels == label), plane, tolerance) for label in np.unique(labels)
    )
    creases = _creases(facets, labels)
    surface = Surface(plane.origin, plane.axes, panels, tuple(flat[line] for line in creases))
    if np.abs(heights[facets.triangles]).max() <= tolerance:
        surface, creases = plane, []
    kinks = np.concatenate([np.empty(0, np.int64), *creases])
    splines = tuple(_filled(flat[line]) for line in _stretches(facets.points, rim, kinks))
    doubt = 0 if surface.is_plane else _doubt(facets, labels, rim, plane)
    if any(len(panel.relief.weights) for panel in surface.panels):
        doubt += _of_round_off(facets)
    return Outline(surface, splines=splines, area=shapely.Polygon(flat[rim]), doubt=doubt)


def _doubt(facets: Facets, labels: Ints, rim: Ints, plane: Surface) -> float:
    """The fit's slope is of second order in the facets' turn, and is worse where it is steep."""
    pairs = facets.hinges // 3
    near = np.isin(facets.triangles[pairs], rim).any(axis=(1, 2)) & (np.ptp(labels[pairs], 1) == 0)
    flatness = (facets.normals[pairs[near]] @ plane.normal).min(axis=1).clip(np.cos(_STEEPEST))
    steepest = np.arccos(flatness.clip(max=1)) + np.abs(facets.turns[near])
    for side in facets.sides[facets.hinges[near, 0]][steepest > _STEEPEST + 0.01][:1]:
        raise InputError(
            f"its triangles near {place(facets.points[side])} are too coarse to show its slope at "
            "the rim, as it turns so far in all. Give smaller ones"
        )
    doubts = (_LEAST_DOUBT + _OF_TURN * facets.turns[near] ** 2) / flatness**2
    return float(doubts.max(initial=_LEAST_DOUBT))


def _of_round_off(facets: Facets) -> float:
    """A curved panel passes through its corners, and so has the slope of their last digit."""
    values, sides = np.abs(facets.points).ravel()[:3000], np.flatnonzero(facets.uses == 1)
    is_single = np.array_equal(values.astype(np.float32), values)
    kind, step = (
        (np.float32, float(np.spacing(np.float32(values.max())))) if is_single else (float, 0)
    )
    for digits in range(_LEAST_DIGITS, 8):
        if all(kind(f"{x:.{digits}g}") == x for x in values):
            step = max(step, 10 ** (np.floor(np.log10(values.max())) + 1 - digits))
            break
    lengths = np.linalg.norm(np.subtract(*facets.points[facets.sides[sides].T]), axis=1)
    widths = np.minimum(2 * np.linalg.norm(facets.spans[sides // 3], axis=1) / lengths, lengths)
    require(
        step <= _MOST_ROUND_OFF * np.median(widths),
        f"its coordinates are rounded to {step:.1g}, which hides its slope at the rim, where its "
        f"triangles are {np.median(widths):.2g} wide. Write it with more digits, or as a .vtp file",
    )
    return float(step / np.median(widths))


def _facing(facets: Facets, upward: Floats | None) -> Facets:
    if upward is None:
        return facets
    own = facets.spans.sum(axis=0) / np.linalg.norm(facets.spans, axis=1).sum()
    require(
        abs(own @ upward) > 0.1 * np.linalg.norm(own),
        f"normal lies along it, and so says nothing of its sides. They face "
        f"{direction_text(unit(own))} and the other way",
    )
    return facets.flipped(np.full(len(facets.triangles), own @ upward < 0))


def _plane(facets: Facets) -> Surface:
    """That over which the triangles are least steep."""
    areas, corners = np.linalg.norm(facets.spans, axis=1), facets.points[facets.triangles]
    # Round-off can turn a sliver any way.
    widths = areas / np.linalg.norm(np.ptp(corners, axis=1), axis=1)
    sound = widths > min(20 * _ROUND_OFF * np.abs(corners).max(), widths.max() / 2)
    normal, normals = central_way(facets.normals[sound]), facets.normals[sound]
    if (normals @ normal).min() < np.cos(_STEEPEST):
        turns = np.abs(facets.turns) * sound[facets.hinges // 3].all(axis=1)
        for side in facets.sides[facets.hinges[turns > np.pi / 2, 0]][:1]:
            raise InputError(f"it folds at {place(facets.points[side])}")
        worst = corners[sound][(normals @ facets.spans.sum(axis=0)).argmin()]
        raise InputError(
            f"it folds back near {place(worst)}. A crack's surface may turn through "
            f"{2 * np.degrees(_STEEPEST):.0f} degrees at most"
        )
    centre = areas @ corners.mean(axis=1) / areas.sum()
    mean = unit(facets.spans.sum(axis=0))  # which has less round-off, if all are in one plane
    return Surface(centre, plane_axes(mean if (normals @ mean).min() > 0.999 else normal))


def _rim(facets: Facets) -> Ints:
    sides = facets.sides[facets.uses == 1]
    for node in np.flatnonzero(np.bincount(sides[:, 0]) > 1)[:1]:
        raise InputError(f"it has a hole that touches its rim, at {place(facets.points[node])}")
    *holes, rim = sorted(chains_of(sides), key=lambda x: np.ptp(facets.points[x], axis=0).sum())
    for hole in holes[:1]:
        raise InputError(f"it has a hole at {place(facets.points[hole[1:]])}")
    return rim


def _area(plane: Surface, rim: Floats) -> shapely.Polygon:
    """Triangles that all face one way cover it once, if their rim does not cross itself."""
    area = shapely.Polygon(plane.flat(rim))
    if found := re.search(r"\[(\S+) (\S+)]", shapely.is_valid_reason(area)):
        nearest = np.linalg.norm(plane.flat(rim) - np.array(found.groups(), float), axis=1).argmin()
        raise InputError(f"it crosses or overlaps itself near {place(rim[nearest])}")
    return area


def _creases(facets: Facets, labels: Ints) -> list[Ints]:
    """The nodes of each smooth line between two panels."""
    sides = labels[facets.hinges // 3]
    found: list[Ints] = []
    for pair in np.unique(np.sort(sides[sides[:, 0] != sides[:, 1]]), axis=0):
        own = facets.hinges[(np.sort(sides) == pair).all(axis=1)].ravel()
        for chain in chains_of(facets.sides[own[labels[own // 3] == pair[0]]]):
            found += _stretches(facets.points, chain, chain[:0])
    return found


def _stretches(points: Floats, line: Ints, stops: Ints) -> Iterator[Ints]:
    """The smooth stretches of a line, which are parted at the nodes `stops` too."""
    steps = unit(np.diff(points[line], axis=0))
    is_corner = np.sum(steps * np.roll(steps, 1, axis=0), axis=1) < np.cos(_CORNER)
    corners = np.flatnonzero(is_corner | np.isin(line[:-1], stops))
    if line[0] != line[-1]:
        ends = np.unique(np.r_[0, corners, len(steps)])
    elif len(corners):
        line, ends = np.r_[line, line[1:]], np.r_[corners, corners[0] + len(steps)]
    else:
        ends = np.array([0, len(steps)])
    yield from (line[start : end + 1] for start, end in pairwise(ends))


def _filled(points: Floats) -> Floats:
    """A long edge beside a short one is straight, and a spline needs points to keep it so."""
    lengths = np.linalg.norm(np.diff(points, axis=0), axis=1)
    padded = np.pad(lengths, 1, "wrap" if (points[0] == points[-1]).all() else "edge")
    counts = (lengths / np.minimum(padded[:-2], padded[2:])).clip(max=MOST_POINTS).astype(int)
    counts = np.where(counts >= SLENDER, counts, 1)
    return np.r_[points_on(np.stack([points[:-1], points[1:]], axis=1), counts), points[-1:]]
