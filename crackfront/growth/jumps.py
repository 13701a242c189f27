"""The rule by which a last thin ligament is jumped.

Where a front touches a surface, a corner or another front, the crack takes a disc of radius `gap`.
It also takes the ligament beside it wherever that is thinner than `gap`. The new fronts are rounded
to half of `gap`, and meet the surface about squarely.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.ndimage import gaussian_filter1d

from crackfront.growth.areas import CrackArea, areas_of
from crackfront.growth.markers import MarkedFront
from crackfront.growth.section import Section
from crackfront.growth.state import State
from crackfront.growth.touches import Touch, ends_of
from fem.arrays import Floats
from fem.errors import ComputeError
from fem.mesh import place
from meshing.cracks.surface import Shape

_GAPS = (0.1, 0.05, 0.025)  # the shares of a crack's depth that are tried as the gap
# The rest are shares of the gap, or of its square.
_WEDGE = 0.6  # the area by which a corner of 30 degrees is rounded. A sharper one is a ligament
_TRIM = 0.3  # the depth below the surface from which a front goes straight to it
_HAIR = 0.02  # slivers that are thinner are round-off
_SPACING = 0.2
_SMALL = 5  # a crack that is less deep would lose its shape, and takes part only by merging
_SHRED = 0.02  # of a piece of the section: a ligament this small is gone


class Jump(NamedTuple):
    fronts: list[MarkedFront]  # of all cracks; none once one has cut through its piece of section
    event: str
    area: float  # that the cracks have gained
    is_longest: bool = False  # of those that are tried


def jumps_at(state: State, touch: Touch, area: float) -> list[Jump]:
    """Ever shorter jumps, until one takes no more than this area."""
    found, failures = [], []
    for share in _GAPS:
        try:
            found.append(jump_at(state, touch, share))
        except ComputeError as error:
            failures.append(error)
        if found and (found[-1].area <= area or not found[-1].fronts):
            break
    if not found:
        raise failures[-1]
    return found


def jump_at(state: State, touch: Touch, share: float = _GAPS[0]) -> Jump:
    """The jump whose gap is this share of the depth of the deepest crack that touches."""
    at, lines = shapely.Point(touch.place), [shapely.LineString(f.line()) for f in state.fronts]
    is_there = [front.section is touch.section for front in state.fronts]
    apart = np.where(is_there, shapely.distance(at, lines), np.inf)
    touches = apart <= apart.min() + _HAIR * _GAPS[-1] * state.depths
    jump = jumped(state.fronts, touch, share * state.depths[touches].max())
    return jump._replace(is_longest=share == _GAPS[0])


def jumped(fronts: Sequence[MarkedFront], touch: Touch, gap: float) -> Jump:
    """The cracks' areas take the ligament, and the new fronts are traced around them."""
    section = touch.section
    before = areas_of([front for front in fronts if front.section is section])
    old = shapely.union_all([crack.shape for crack in before])
    large = [f for crack in before if not _is_small(crack, gap) for f in crack.fronts]
    ends = shapely.MultiPoint([x for f in large if not f.closed for x in f.points[[0, -1]]])
    corners = section.corners[shapely.distance(shapely.points(section.corners), ends) < gap / 2]
    discs = shapely.MultiPoint([touch.place, *corners]).buffer(gap, quad_segs=32)
    new = _cracks_after_jump(section, old, discs, gap)

    after, left = [], [front for front in fronts if front.section is not section]
    for shape in (each for each in shapely.get_parts(new) if each.intersects(old)):
        held = [crack for crack in before if shape.intersects(crack.shape)]
        if len(held) == 1 and _is_unaffected(held[0], shape, touch, gap):
            after.append(held[0])
            continue
        first = min(front.crack for crack in held for front in crack.fronts)
        found = list(_fronts(section, shape, first, gap))
        if found:
            after.append(CrackArea(shape, found))
        elif shape.area > gap**2:  # or else it is round-off
            return Jump([], "ligament", new.area - old.area)
    left += [front for crack in after for front in crack.fronts]
    area = sum(crack.shape.area for crack in after) - old.area
    return Jump(left, _name(section, before, after, touch, area > 4 * gap**2), area)


def _is_small(crack: CrackArea, gap: float) -> bool:
    return min(crack.size, max(front.length for front in crack.fronts)) < _SMALL * gap


def _is_unaffected(crack: CrackArea, after: Shape, touch: Touch, gap: float) -> bool:
    """Whether it keeps its fronts as they are. If its ligament is as thin, it jumps too."""
    is_same = after.area - crack.shape.area < _HAIR * gap**2
    return not after.intersects(shapely.Point(touch.place).buffer(gap)) and (
        is_same or _is_small(crack, gap)
    )


def _cracks_after_jump(section: Section, cracks: Shape, discs: Shape, gap: float) -> Shape:
    """The ligament's thin parts are those that it loses when it is shrunk and grown again."""
    grown = cracks.union(discs.intersection(section.shape))
    ligament = section.shape.difference(grown)
    thick = ligament.buffer(-gap / 2, quad_segs=32).buffer((0.5 + _HAIR) * gap, quad_segs=32)
    thin = shapely.get_parts(ligament.difference(thick).intersection(grown.buffer(1.2 * gap)))
    beside = shapely.distance(thin, discs) < _HAIR * gap
    taken = thin[beside | (shapely.area(thin) > _WEDGE * gap**2)]
    grown = shapely.union_all([grown, *shapely.buffer(taken, _HAIR * gap / 4)])
    shreds = [
        piece.buffer(_HAIR * gap / 4)
        for whole in shapely.get_parts(section.shape)
        if whole.intersects(discs) and (piece := whole.difference(grown)).area < _SHRED * whole.area
    ]
    return shapely.union_all([grown, *shreds]).intersection(section.shape)


def _fronts(section: Section, shape: Shape, crack: int, gap: float) -> Iterator[MarkedFront]:
    rim = shapely.geometry.polygon.orient(shape).boundary
    inner = rim.difference(section.boundary.buffer(_TRIM * gap))
    for line in shapely.get_parts(shapely.line_merge(inner, directed=True)):
        if line.length > gap:
            front = MarkedFront(section, crack, _smoothed(line, gap))
            ends = ends_of(front, 4 * gap)
            if isinstance(ends, Touch):
                where = place(section.surface.lifted(ends.place))
                raise ComputeError(f"no smooth front is left once the ligament at {where} is gone")
            yield front.through(front.continued(np.linspace(ends[0], ends[1], len(front.points))))


def _smoothed(line: Shape, gap: float) -> Floats:
    shares = np.linspace(0, 1, max(9, round(line.length / (_SPACING * gap))))
    points = shapely.get_coordinates(shapely.line_interpolate_point(line, shares, normalized=True))
    if line.is_closed:
        points = gaussian_filter1d(points[:-1], 1, axis=0, mode="wrap")
        return np.r_[points, points[:1]]
    padded = np.pad(points, ((4, 4), (0, 0)), "reflect", reflect_type="odd")
    return gaussian_filter1d(padded, 1, axis=0)[4:-4]


def _name(
    section: Section, before: list[CrackArea], after: list[CrackArea], touch: Touch, wide: bool
) -> str:
    old, new = ([f for crack in cracks for f in crack.fronts] for cracks in (before, after))
    if len(after) < len(before):
        return "merge"
    if sum(front.closed for front in new) < sum(front.closed for front in old):
        return "surface"
    at_corner = bool(
        np.any(np.hypot(*(section.corners - touch.place).T) < 1e-2 * min(f.length for f in old))
    )
    more = sum(map(_is_across, new)) - sum(map(_is_across, old))
    is_passed = at_corner and len(new) == len(old) and not (wide or more > 0)
    return "corner" if is_passed else "break-through"


def _is_across(front: MarkedFront) -> bool:
    """Whether it runs between opposite surfaces, which a grown front meets about squarely."""
    return not front.closed and bool(front.tangents[0] @ front.tangents[-1] > 0.5)
