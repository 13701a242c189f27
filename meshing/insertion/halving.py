"""The upper half of a body that is its own mirror image in its cracks' plane.

Its skin and its tubes are made whole, and cut here. Tetrahedra fill only the half.
"""

from dataclasses import replace

import numpy as np

from fem.arrays import Floats, Ints, Mask
from fem.errors import ComputeError
from fem.mesh import Cells, Mesh, node_mask, pair_keys, select, skin
from fem.symmetry import Mirror, mirror_of, reflect
from meshing.cracks.surface import Surface
from meshing.insertion.skin import CutSkin
from meshing.insertion.tube import Tube


def upper_skin(cut: CutSkin, plane: Surface) -> CutSkin:
    half = cut.chosen(_is_above(cut.points, plane, cut.triangles[:, :3]))
    return half._replace(volume=cut.volume / 2)


def upper_tube(tube: Tube, points: Floats, plane: Surface) -> Tube:
    cells = select(tube.cells, lambda block: _is_above(points, plane, block))
    used = node_mask(cells or tube.line, len(points))[tube.lengthwise].all(axis=1)
    return tube._replace(
        cells=cells,
        facets=tube.facets[_is_above(points, plane, tube.facets)],
        lengthwise=tube.lengthwise[used],
        middles=tube.middles[used],
    )


def _is_above(points: Floats, plane: Surface, cells: Ints) -> Mask:
    return plane.heights(points[cells].mean(axis=1)) > 0


def open_edges(triangles: Ints) -> Ints:
    """The segments (l, 2) that only one of the triangles has. They are the ligament's rim."""
    sides = triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    _, first, uses = np.unique(pair_keys(sides), return_index=True, return_counts=True)
    return sides[first[uses == 1]]


def made_whole(
    half: Mesh, sheets: Cells, ligament: Mask, plane: Surface
) -> tuple[Mesh, Cells, Cells, Mirror]:
    """The mesh with its image, the upper and the lower faces of its cracks, and the mirror.

    The `sheets` are those faces in any order of their nodes. The halves share the `ligament`.
    """
    on_crack = node_mask(sheets, len(half.points))
    upper = select(skin(half.cells), lambda block: on_crack[block].all(axis=1))
    if sum(map(len, upper.values())) != sum(map(len, sheets.values())):
        raise ComputeError("the tetrahedra do not follow the crack")
    normal = plane.normal.round() + 0.0  # a mirror's conditions need it exactly along an axis
    flat = half.points - np.outer(plane.heights(half.points) * on_crack, normal)
    whole, _ = reflect(replace(half, points=flat), normal, float(plane.origin @ normal), ligament)
    mirror = mirror_of(whole, normal)
    lower = {element: mirror.image[block[:, element.flip]] for element, block in upper.items()}
    return whole, upper, lower, mirror
