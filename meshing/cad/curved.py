"""A solid's skin with curved cracks in it. CAD gives the triangles, and they are cut here."""

from collections.abc import Sequence

import numpy as np

from fem.arrays import Floats, Mask
from fem.elements import TRIANGLE6
from fem.mesh import edges, node_mask
from meshing.cad import sizes
from meshing.cad.imprint import Imprint
from meshing.cad.solid import Solid
from meshing.cad.surface import check_closed, surface_of
from meshing.cad.triangles import Triangles
from meshing.cracks.front import CrackSurface
from meshing.cracks.outline import Outline
from meshing.cutting.carrier import FIXED, layout_of
from meshing.cutting.cuts import Cut, curves_of, cuts_of
from meshing.cutting.lining import Shell, cut_skin
from meshing.imported.skin import Skin
from meshing.insertion.sizes import DETAIL, GROWTH, Point, nearest_of
from meshing.insertion.skin import CutSkin
from meshing.resolution import Resolution

_BESIDE = 0.5  # of their usual size, that triangles on a curved face have beside a crack


def whole_skin(
    solid: Solid, imprinted: Imprint, near: Floats, resolution: Resolution, detail: float
) -> Triangles:
    """In the solid's own units. It follows curved faces most closely `near` some points."""
    largest = sizes.largest_cell(solid, solid.edges(imprinted.faces_to_mesh), resolution.step)
    nearest, least = nearest_of(near), 1e-3 * np.ptp(near, axis=0).max()

    def size(point: Point, own: float) -> float:
        away = nearest(point)[0]
        wanted = min(own, max(_BESIDE * own, GROWTH * away))
        return min(largest, max(wanted, DETAIL * detail * away, least))

    # A slender hole gets no long strips here, as they would fold when they are cut.
    found = surface_of(solid, imprinted, sizes.with_contact(size, solid, resolution), detail, set())
    check_closed(solid, found.points, outer_skin(found, imprinted).corners[:, :3])
    return found


def outer_skin(found: Triangles, imprinted: Imprint) -> Skin:
    return Skin(found.points, {TRIANGLE6: found.nodes[np.isin(found.faces, imprinted.skin)]})


def near_points(outlines: Sequence[Outline]) -> Floats:
    return np.vstack([o.surface.lifted(line[::16]) for o in outlines for line in curves_of(o, ())])


def curved_skin(
    solid: Solid,
    imprinted: Imprint,
    outlines: Sequence[Outline],
    resolution: Resolution,
    detail: float,
) -> tuple[CutSkin, list[CrackSurface]]:
    """They are cut in the case's units, which messages must have, and given in the solid's."""
    found = whole_skin(solid, imprinted, solid.scale * near_points(outlines), resolution, detail)
    found = found._replace(points=found.points / solid.scale)
    cuts = cuts_of([outer_skin(found, imprinted)], outlines, "part")
    anew = _too_large(found, cuts, resolution.step)
    faces, walls = {TRIANGLE6: found.nodes[anew]}, found.nodes[~anew]
    own, panels = np.unique(found.faces[anew], return_inverse=True)
    # An edge is on a curve unless its two triangles are on one face.
    middles, size = found.nodes[anew, 3:], len(found.points)
    other = np.zeros(size, np.int64)
    other[middles] = panels[:, None]
    on_curve = node_mask(middles[other[middles] != panels[:, None]], size)
    lines = edges({TRIANGLE6: walls}) if len(walls) else np.empty((0, 3), np.int64)
    on_curve[lines[:, 2]] = False
    layout = layout_of(found.points, faces, panels + 1, np.flatnonzero(~on_curve))
    is_interface = np.isin(found.faces, imprinted.interfaces)
    shell = Shell(found.points, faces, is_interface[anew], walls, lines, np.unique(walls))
    skin = cut_skin(shell, layout, cuts, resolution, detail)
    labels = np.r_[0, own][skin.faces]
    labels[skin.faces == FIXED] = found.faces[~anew]
    skin = skin.scaled(solid.scale)._replace(
        faces=labels,
        is_interface=np.isin(labels, imprinted.interfaces),
        named=imprinted.faces,
        volume=imprinted.volume,
        place=solid.place,
        fixed=np.empty(0, np.int64),
    )
    return skin, [cut.crack.scaled(solid.scale) for cut in cuts]


def _too_large(found: Triangles, cuts: Sequence[Cut], step: float) -> Mask:
    """The triangles that a crack meets, or that are large for their distance from one."""
    corners = found.points[found.nodes[:, :3]]
    widths = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    reach = widths * (1 + 0.6 / (GROWTH * step))
    return np.any([cut.distances(corners.mean(axis=1), reach) < reach for cut in cuts], axis=0)
