"""Which cells are taken out around the cracks, and the faces that bound the hole they leave."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from fem.arrays import Floats, Ints, Mask
from fem.elements import LINE3, PYRAMID13, QUAD8, TRIANGLE6, Element
from fem.errors import InputError, require
from fem.locating import Locator
from fem.mesh import (
    Cells,
    chosen,
    components,
    corner_keys,
    edges,
    gather,
    joined,
    keys_of,
    node_mask,
    outer_faces,
    place,
    skin,
)
from meshing.cavity.host import Host, among
from meshing.cutting.cuts import Cut

_ROOM = 0.8  # of a crack's smaller size, that is cleared around its fronts for the rosettes,
_CELLS = 8  # but no more than so many radii of the cells there
_TOO_NEAR = 1.1  # radii, that a crack must be from the centre of a cell that stays
_CLEAR = 0.1  # the same from an edge or a face over its size, and from a node over the crack's
_APEX = 0.45  # how far a pyramid rises from a wall, in the cell that it stands in for


class Cavity(NamedTuple):
    """One connected hole. Its nodes are the host's, and then the new ones of the pyramids."""

    cuts: list[Cut]
    cells: Mask  # of the host's
    points: Floats
    faces: Cells  # the host's outer faces that are made anew, and those between its regions
    is_interface: Mask  # of those
    walls: Ints  # (t, 6), the triangles that stay as they are
    pyramids: Ints  # (c, 13), which turn the quadrilaterals that stay into such triangles
    lines: Ints  # (l, 3), the edges that stay: those of the walls, and those that are anchored
    nodes: Ints  # all that stay


def cavities(host: Host, cuts: Sequence[Cut], reach: float) -> list[Cavity]:
    """A cell goes if it is nearer to a crack than `reach` times its own radius."""
    (centres, radii), cells, size = host.balls, host.mesh.cells, len(host.mesh.points)
    inner = host.anchored & ~node_mask(host.skin.nodes, size)
    must_stay = np.concatenate([inner[block].any(axis=1) for block in cells.values()])
    near = np.zeros(len(radii), dtype=bool)
    for cut in cuts:
        gaps = cut.distances(centres, (1 + reach + _CELLS) * radii)
        _check_clear(host, cut, inner & node_mask(chosen(cells, gaps < _TOO_NEAR * radii), size))
        near |= gaps < (1 + reach) * radii
        for front in cut.crack.fronts:
            some = np.flatnonzero(np.isfinite(gaps))
            away = KDTree(front.points).query(centres[some])[0] - radii[some]
            near[some] |= away < np.minimum(_ROOM * front.size, _CELLS * radii[some])
    taken = np.flatnonzero((near | _islands(cells, near, size)) & ~must_stay)
    own = chosen(cells, node_mask(taken, len(near)))
    groups, locate = _connected(own), Locator(host.mesh.points, own)
    which = groups[locate(np.array([_inside(cut) for cut in cuts])).cells]
    for cut in cuts:
        _check_regions(host, cut, host.regions[taken], locate)
    return [
        _cavity(
            host,
            [cut for cut, its in zip(cuts, which, strict=True) if its == group],
            node_mask(taken[groups == group], len(near)),
        )
        for group in dict.fromkeys(which)
    ]


def _inside(cut: Cut) -> Floats:
    return cut.crack.surface.lifted(shapely.get_coordinates(cut.shape.point_on_surface())[0])


def _check_clear(host: Host, cut: Cut, blocking: Mask) -> None:
    """Some anchored nodes inside the body are `blocking`. Here those of its surface are added."""
    points, plane, size = host.mesh.points, cut.crack.surface, cut.size
    own = np.flatnonzero(host.anchored)
    blocking = blocking.copy()
    blocking[own] |= cut.distances(points[own], np.full(len(own), size)) < _CLEAR * size
    rim = shapely.segmentize(cut.shape.boundary.simplify(1e-3 * size), cut.shape.length / 500)
    lines = host.fixed_edges(host.skin.faces)
    if fixed := gather(
        [(LINE3, lines), *host.skin.chosen(host.skin.within(host.anchored)).items()]
    ):
        found = Locator(points, fixed)(plane.lifted(shapely.get_coordinates(rim)))
        blocking[found.shapes[np.flatnonzero(found.outside < _CLEAR)].indices] = True
    for words, nodes in host.anchors.items():
        if len(own := points[nodes & blocking]):
            nearest = own[cut.distances(own, np.full(len(own), np.inf)).argmin()]
            raise InputError(
                f"the crack at {place(plane.centre)} all but touches {words} at {place(nearest)}, "
                "which cannot be carried over to new cells. Move the crack, or make the mesh "
                "finer there"
            )


def _check_regions(host: Host, cut: Cut, regions: Ints, locate: Locator) -> None:
    for front in cut.crack.fronts if np.ptp(regions) else ():
        points = front.at(np.linspace(0.002, 0.998, 200) * front.length)
        aside = 1e-3 * front.size * np.array([1, -1])[:, None, None] * front.surface.normals(points)
        own = regions[locate((points + aside).reshape(-1, 3)).cells]
        require(
            not np.ptp(own),
            f"the crack at {place(front.surface.centre)} has a front that lies on or crosses the "
            "boundary between two materials, or of cells that bear a load of their own, at "
            f"{place(points[np.argmax(own != own[0]) % len(points)])}. K is not defined there",
        )


def _islands(cells: Cells, taken: Mask, size: int) -> Mask:
    """The cells beside those that are taken which no face joins to the rest of the body."""

    def beside(some: Mask) -> Mask:
        nodes = node_mask(chosen(cells, some), size)
        return np.concatenate([nodes[block].any(axis=1) for block in cells.values()]) & ~taken

    first = beside(taken)
    both, islands = first | beside(first), np.zeros_like(taken)
    if both.any():
        groups = _connected(chosen(cells, both))
        islands[both] = ~np.isin(groups, groups[~first[both]])
    return islands


def _connected(cells: Cells) -> Ints:
    """A number for the cells that faces join."""
    keys, owners, start = [], [], 0
    for element, block in cells.items():
        keys += [corner_keys(block[:, nodes]) for _, nodes in element.faces]
        owners += [start + np.arange(len(block))] * len(element.faces)
        start += len(block)
    faces = np.unique(np.concatenate(keys), return_inverse=True)[1]
    return components(np.c_[np.concatenate(owners), start + faces], start + len(faces))[:start]


def _cavity(host: Host, cuts: list[Cut], taken: Mask) -> Cavity:
    cells, points = chosen(host.mesh.cells, taken), host.mesh.points
    outer, walls, bases, apexes = keys_of(host.skin.faces), [np.empty((0, 6), np.int64)], [], []
    free: Cells = {}
    for element, side, block in outer_faces(cells):
        face, nodes = element.faces[side]
        stays = ~np.isin(keys_of({face: block[:, nodes]}), outer)
        stays |= host.anchored[block[:, nodes]].all(axis=1)
        free = joined(free, {face: block[~stays][:, nodes]})
        if face is QUAD8:
            bases.append(block[stays][:, nodes[QUAD8.flip]])
            apexes.append((element, side, block[stays]))
        else:
            walls.append(block[stays][:, nodes])
    points, pyramids = _pyramids(points, bases, apexes)
    walls += [pyramids[:, nodes] for _, nodes in PYRAMID13.faces[1:]]

    between: Cells = {}
    for region in np.unique(host.regions[taken])[:-1]:
        own = skin(chosen(host.mesh.cells, taken & (host.regions == region)))
        between = joined(between, chosen(own, ~among(own, joined(skin(cells), between))))
    faces = joined(free, between)
    lines = edges(
        {LINE3: np.vstack([edges({TRIANGLE6: np.vstack(walls)}), host.fixed_edges(free)])}
    )
    kept = np.union1d(lines, np.flatnonzero(host.anchored & node_mask(free, len(host.anchored))))
    return Cavity(
        cuts, taken, points, faces, among(faces, between), np.vstack(walls), pyramids, lines, kept
    )


def _pyramids(
    points: Floats, bases: list[Ints], cells: list[tuple[Element, int, Ints]]
) -> tuple[Floats, Ints]:
    """Each lies in the cell whose face it has, so that no two cross, however thin the cells."""
    tops = [np.empty((0, 5, 3))]
    for element, side, block in cells:
        corners = element.shape.nodes[element.faces[side][1][QUAD8.flip][:4]]
        centre, middle = element.linear.nodes.mean(axis=0), corners.mean(axis=0)
        apex = middle + 2 * _APEX * (centre - middle)
        tops.append(element.shape.values(np.vstack([apex, (corners + apex) / 2])) @ points[block])
    new, base = np.concatenate(tops), np.vstack([np.empty((0, 8), np.int64), *bases])
    numbers = len(points) + np.arange(5 * len(new)).reshape(-1, 5)
    pyramids = np.c_[base[:, :4], numbers[:, 0], base[:, 4:], numbers[:, 1:]]
    return np.vstack([points, new.reshape(-1, 3)]), pyramids
