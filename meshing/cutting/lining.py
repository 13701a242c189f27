"""A surface, made anew near some cracks, as the triangles that insertion starts from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from fem.arrays import Field, Floats, Ints, Mask
from fem.elements import QUAD8
from fem.errors import ComputeError
from fem.mesh import Cells, node_mask, pair_keys, place
from meshing.cracks.front import Front
from meshing.cutting.carrier import FIXED, Layout
from meshing.cutting.cuts import Cut
from meshing.cutting.mouths import SAME, mouth_of, with_mouth
from meshing.cutting.patchwork import Patchwork, find
from meshing.cutting.remeshing import Remesher
from meshing.insertion.room import least_gap
from meshing.insertion.sizes import CLEAR, GROWTH, LEVELLING, end_size
from meshing.insertion.skin import CutSkin
from meshing.resolution import Resolution

_TURN = np.radians(30)  # that an edge may span at level 1, as on a CAD part
_BESIDE = 0.6  # the triangles beside an edge that stays, over its length


class Shell(NamedTuple):
    """A closed surface, of which some faces may be made anew."""

    points: Floats
    faces: Cells  # those
    is_interface: Mask  # whether each lies between two regions, and not on the outside
    walls: Ints  # (t, 6), the triangles that stay as they are
    lines: Ints  # (l, 3), the edges that stay
    nodes: Ints  # all that stay


def cut_skin(
    shell: Shell, layout: Layout, cuts: Sequence[Cut], resolution: Resolution, detail: float
) -> CutSkin:
    """Its faces are the layout's panels, and FIXED for the walls, which keep their order.

    It has no volume yet. `detail` multiplies the angle that an edge may span.
    """
    fronts = [front for cut in cuts for front in cut.crack.fronts]
    kinks = np.vstack([np.empty((0, 3)), *(x for cut in cuts for x in cut.crack.creases)])
    at_ends = [_end_sizes(front, shell, layout, kinks, resolution) for front in fronts]
    inner = node_mask(
        layout.panels[shell.is_interface], 1 + len(layout.panels) + len(layout.curves)
    )
    work, walls = _first_triangles(shell, layout), shell.lines
    if shell.faces:
        least = min(
            [*np.concatenate(at_ends), *(GROWTH * resolution.step * least_gap(f) for f in fronts)]
        )
        size = _sizes(fronts, at_ends, shell.points[walls[:, :2]], least, resolution.step)
        surfaces = [cut.crack.surface for cut in cuts]
        remesher = Remesher(
            layout.carrier, surfaces, size, least, _TURN * detail * resolution.step**0.5
        )
        work = remesher.refined(work)
        for number, cut in enumerate(cuts):
            work = with_mouth(work, remesher, cut, number, inner)
        work = remesher.improved(work, 2)
        if not all(surface.is_plane for surface in surfaces):  # cutting a fold would never end
            _check_unfolded(work, remesher)
        work = remesher.improved(remesher.refined(work), 2)
        _check_unfolded(work, remesher)
        middles = remesher.middles(work)
    else:
        middles = np.empty((len(work.edges), 3))
    own = find(pair_keys(walls[:, :2]), pair_keys(work.edges))
    middles[own >= 0] = shell.points[walls[own[own >= 0], 2]]

    nodes = np.c_[work.triangles, len(work.points) + work.edges_of]
    used, triangles = np.unique(nodes, return_inverse=True)
    numbers = range(len(cuts))
    crossings = (work.lines[(work.levels == k) & inner[work.carriers]] for k in numbers)
    return CutSkin(
        np.vstack([work.points, middles])[used],
        triangles.reshape(nodes.shape),
        work.panels,
        inner[work.panels],
        mouths=[np.searchsorted(used, mouth_of(work, k, inner)) for k in numbers],
        crossings=[np.searchsorted(used, lines) for lines in crossings],
        named={
            str(panel): {panel} for panel in np.unique(work.panels[~inner[work.panels]]).tolist()
        },
        volume=np.nan,
        largest=float(np.linalg.norm(np.subtract(*work.points[work.edges.T]), axis=1).max()),
        end_sizes=at_ends,
        place=place,
        fixed=np.searchsorted(used, len(work.points) + np.flatnonzero(own >= 0)),
    )


def _first_triangles(shell: Shell, layout: Layout) -> Patchwork:
    """The faces' own, and two for each quadrilateral."""
    points, start = shell.points, 0
    triangles, panels = [shell.walls[:, :3]], [np.full(len(shell.walls), FIXED)]
    for element, block in shell.faces.items():
        own, start = layout.panels[start : start + len(block)], start + len(block)
        if element is QUAD8:
            diagonals = np.linalg.norm(points[block[:, :2]] - points[block[:, 2:4]], axis=2)
            turned = (diagonals[:, 0] > (1 + 1e-9) * diagonals[:, 1])[:, None]
            block = np.where(turned, block[:, [1, 2, 3, 0]], block[:, :4])
            triangles.append(block[:, [2, 3, 0]])
            panels.append(own)
        triangles.append(block[:, :3])
        panels.append(own)
    fixed = shell.lines
    lines = np.vstack([fixed, layout.lines])[:, :2]
    return Patchwork(
        points,
        layout.corners | node_mask(shell.nodes, len(points)),
        np.vstack(triangles),
        np.concatenate(panels),
        lines,
        np.r_[np.full(len(fixed), FIXED), layout.curves],
        np.full(len(lines), -1),
    )


def _end_sizes(
    front: Front, shell: Shell, layout: Layout, kinks: Floats, resolution: Resolution
) -> list[float]:
    sizes, curves = [], np.unique(layout.curves)
    for end, point in enumerate(front.at(front.ends)):
        feet = layout.carrier(np.tile(point, (len(curves), 1)), curves).points
        gaps = np.linalg.norm(
            np.vstack([feet, kinks, shell.points[layout.corners], shell.points[shell.nodes]])
            - point,
            axis=1,
        )
        clear = CLEAR * gaps[gaps > SAME * front.size]
        sizes.append(float(clear.min(initial=end_size(front, end, resolution, place))))
    return sizes


def _sizes(
    fronts: Sequence[Front], at_ends: list[list[float]], fixed: Floats, least: float, step: float
) -> Field:
    """As on a CAD part, but no smaller than suits the `fixed` edges (e, 2, i) nearby."""
    tree = KDTree(np.vstack([front.points[::4] for front in fronts]))
    ends, own = np.vstack([f.at(f.ends) for f in fronts]), np.concatenate(at_ends)
    lengths = np.r_[np.linalg.norm(fixed[:, 0] - fixed[:, 1], axis=1), 0]
    walls = KDTree(fixed.mean(axis=1))

    def size(points: Floats) -> Floats:
        away, (gaps, wall) = tree.query(points, eps=0.1)[0], walls.query(points)
        beside = np.minimum(_BESIDE * lengths[wall] - GROWTH * gaps, away)
        by_ends = own - LEVELLING * np.linalg.norm(points[..., None, :] - ends, axis=-1)
        return np.max([GROWTH * step * away, beside, by_ends.max(axis=-1, initial=least)], axis=0)

    return size


def _check_unfolded(work: Patchwork, remesher: Remesher) -> None:
    corners = work.points[work.triangles[work.panels != FIXED]]
    normals = remesher.carrier(corners.mean(axis=1), work.panels[work.panels != FIXED]).normals
    spans = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    for folded in corners[np.sum(spans * normals, axis=1) <= 0][:1]:
        raise ComputeError(f"the surface's new triangles fold near {place(folded)}")
