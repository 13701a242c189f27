"""A mesh's sharp edges, and the smooth surface that its flat facets stand for.

A small crack feels every kink between two facets. So the middle of each edge is moved onto an arc
through its ends, square to the surface's normals there. On planes, cylinders and spheres, the sum
of those two normals is square to the edge, and that is how they are found.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from fem.arrays import Floats, Ints, Mask, unit
from fem.mesh import components, edges, inverted, node_mask, touching
from meshing.imported.kinks import SLIGHT, angles_between, kink_angles, true_edges
from meshing.imported.planes import slack
from meshing.imported.raw import RawMesh, added_nodes, in_sums, round_off
from meshing.imported.skin import Skin, skin_of

_FACETS = np.radians(50)  # the most that two facets of a curved surface turn: 8 to a circle
_BESIDE_FLAT = np.radians(35)  # the same where one of the two is part of a plane
_LEFT = 0.8  # a kink of which rounding leaves this share is a true edge
_COPLANAR = 1e-3  # radians
_FIRST_GUESS = 0.03  # the weight of the mean of the facets' normals, in finding the true one
_BACK_OFF = (0.5, 0.5, 0.5, 0, 0, 0)  # what is kept of the moves that fold a cell, try by try


class Rounded(NamedTuple):
    mesh: RawMesh
    sharp: Mask  # the mid-side nodes of the surface's sharp edges
    doubts: Floats  # as `Model.doubts`


def rounded(raw: RawMesh, smooth: bool = True) -> Rounded:
    """Linear cells are rounded, and so is a quadratic mesh that has no curved edge at all."""
    skin, size = skin_of(raw), len(raw.points)
    lines, middles = edges(skin.faces), skin.hinges[1][:, 2]
    chords = np.linalg.norm(np.subtract(*raw.points[lines[:, :2].T]), axis=1)
    bulges = np.linalg.norm(raw.points[lines[:, 2]] - raw.points[lines[:, :2]].mean(axis=1), axis=1)
    is_faceted = np.all(bulges < 1e-3 * chords + 2 * round_off(raw.points))
    loose = (added_nodes(raw) | is_faceted) & smooth
    loose &= ~in_sums(raw)  # a tie holds for the shape that it was made on
    is_sharp = true_edges(skin)
    if not loose[middles].any():
        return Rounded(raw, node_mask(middles[is_sharp], size), np.empty((0, 7)))

    is_sharp = np.where(loose[middles], _edges_among_facets(skin), is_sharp)
    moves = (_bulges(skin, is_sharp, fitted=True) + _along_planes(skin, is_sharp)) * loose[:, None]
    moves[np.linalg.norm(moves, axis=1) < 2 * round_off(raw.points)] = 0
    for share in _BACK_OFF:
        near = touching(raw.cells, moves.any(axis=1))
        for element, bad in inverted(raw.points + 1.3 * moves, near):
            moves[near[element][bad]] *= share
    if count := np.count_nonzero(moves.any(axis=1)):
        note = (
            f"The mesh's flat facets were taken for a smooth surface, and {count:,} edges were "
            "then rounded. If they are the body's true shape, write smooth = false."
        )
        raw = replace(raw, points=raw.points + moves, notes=(*raw.notes, note))
    return Rounded(
        raw,
        node_mask(middles[is_sharp], size),
        _doubts(Skin(raw.points, skin.faces), is_sharp, loose),
    )


def _doubts(skin: Skin, sharp: Mask, loose: Mask) -> Floats:
    """How far the slope and the place of each rounded edge may be off, as `Model.doubts`.

    On a smooth surface, the curvatures of the edges at a node are those of one tensor. What they
    miss that by shows where the facets were too coarse for the way that the curvature changes.
    """
    fans, flat = _fans(skin, sharp), _flat_faces(skin, sharp)
    own = _counted(skin) & ~flat[:, None]
    ends, chords, middles = _ends(skin, fans)[own], _sides(skin)[0][own], skin.nodes[:, 4:][own]
    lengths, normals = np.linalg.norm(chords, axis=1), skin.normals_at_middles[own]
    bulges = skin.points[middles] - skin.points[skin.corners[own]] - chords / 2
    slopes = 4 * np.sum(bulges * normals, axis=1) / lengths
    tangents = _tangents(_first_normals(skin, fans, flat)[0])
    x, y = unit(np.einsum("eaki,ei->eak", tangents[ends], chords)).transpose(2, 0, 1)
    terms = np.stack([x * x, x * y, y * y], axis=2) * lengths[:, None, None]
    gram, right = np.zeros((len(tangents), 3, 3)), np.zeros((len(tangents), 3, 1))
    np.add.at(gram, ends, terms[..., None] * terms[:, :, None])
    np.add.at(right, ends, terms[..., None] * slopes[:, None, None, None])
    tensors = (np.linalg.pinv(gram, 1e-6, hermitian=True) @ right)[..., 0]
    angles = np.abs(np.sum(terms * tensors[ends], axis=2) - slopes[:, None]).max(axis=1)
    angles *= angles > _COPLANAR
    # A parabola's height is a quarter of its slope, and even a true one misses its circle.
    offsets = lengths * (angles / 4 + np.abs(slopes) ** 3 / 64)
    is_doubted = loose[middles] & (np.maximum(angles, np.abs(slopes)) > _COPLANAR)
    return np.c_[skin.points[middles], lengths, angles, offsets, np.nonzero(own)[0]][is_doubted]


def _edges_among_facets(skin: Skin) -> Mask:
    """Those that turn too far, and those that rounding cannot mend, as at the foot of a taper."""
    (pairs, lines), angles = skin.hinges, angles_between(*skin.normals[skin.hinges[0].T])
    flat = _flat_faces(skin, angles > _FACETS)[pairs].sum(axis=1)
    sharp = angles > np.choose(flat, [_FACETS, _BESIDE_FLAT, SLIGHT])
    left = kink_angles(Skin(skin.points + _bulges(skin, sharp, fitted=False), skin.faces))[0]
    stays = ~sharp & (angles > 2 * SLIGHT) & (left > _LEFT * angles)
    # A true edge goes on at both of its ends, and one that is due to a poor guess seldom does.
    while True:
        uses = np.bincount(lines[sharp | stays, :2].ravel(), minlength=len(skin.points))
        if not (alone := stays & (uses[lines[:, :2]] < 2).any(axis=1)).any():
            return sharp | stays
        stays &= ~alone


def _fans(skin: Skin, sharp: Mask) -> Ints:
    """A number (f, 4) for the corners that meet at a node with no sharp edge between them."""
    pairs, lines = (each[~sharp] for each in skin.hinges)
    at = (skin.corners[pairs][:, None] == lines[:, :2, None, None]).argmax(axis=3)
    twice = 4 * np.flatnonzero(~skin.is_quad)[:, None] + [2, 3]
    links = np.vstack([(4 * pairs[:, None] + at).reshape(-1, 2), twice])
    return components(links, 4 * len(skin)).reshape(-1, 4)


def _ends(skin: Skin, fans: Ints) -> Ints:
    """The fans (f, 4, 2) at the two ends of each face's sides."""
    onward = np.where(skin.is_quad[:, None], np.roll(fans, -1, 1), fans[:, [1, 2, 0, 0]])
    return np.stack([fans, onward], axis=2)


def _tangents(normals: Floats) -> Floats:
    first = unit(np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)]))
    return np.stack([first, np.cross(normals, first)], axis=1)


def _sides(skin: Skin) -> tuple[Floats, Floats]:
    """From each corner (f, 4, i) to the next and to the one before."""
    x = skin.points[skin.corners]
    after = np.where(skin.is_quad[:, None], [1, 2, 3, 0], [1, 2, 0, 0])
    before = np.where(skin.is_quad[:, None], [3, 0, 1, 2], [2, 0, 1, 1])
    rows = np.arange(len(skin))[:, None]
    return x[rows, after] - x, x[rows, before] - x


def _counted(skin: Skin) -> Mask:
    """The corners (f, 4), without a triangle's repeated one."""
    return skin.is_quad[:, None] | (np.arange(4) < 3)


def _flat_faces(skin: Skin, sharp: Mask) -> Mask:
    """Those in one plane with all the faces around some node, or with all that touch some face.

    A strip of a cylinder's facets is in one plane too, but all its faces touch the next strip.
    """
    pairs, fans = skin.hinges[0], _fans(skin, sharp)
    bent = angles_between(*skin.normals[pairs.T]) > _COPLANAR + slack(skin)[pairs].sum(axis=1)
    planes = skin.patches(~bent & ~sharp)
    spans = np.bincount(fans.ravel(), (angles_between(*_sides(skin)) * _counted(skin)).ravel())
    count = np.bincount(np.unique(fans * len(skin) + planes[:, None]) // len(skin))
    is_sure = ((count == 1) & (spans > 1.9 * np.pi))[fans].any(axis=1) | (count == 1)[fans].all(
        axis=1
    )
    return np.isin(planes, planes[is_sure])


def _bulges(skin: Skin, sharp: Mask, fitted: bool) -> Floats:
    """The moves (n, i) of the mid-side nodes. One on a sharp edge suits both of its surfaces."""
    fans, own = _fans(skin, sharp), _counted(skin)
    flat, chords = _flat_faces(skin, sharp), _sides(skin)[0][own]
    normals, weights = _first_normals(skin, fans, flat)
    ends, ways = _ends(skin, fans)[own], unit(chords)
    if fitted:
        normals = _fitted_normals(normals, weights, ends, ways)
    first, last = normals[ends.T]
    slopes = np.arcsin(np.einsum("kei,ei->ke", [-first, last], ways).clip(-1, 1))
    # The smaller of the two keeps a straight edge straight beside a curved one.
    slope = np.median([*slopes, 0 * slopes[0]], axis=0) * ~np.repeat(flat, own.sum(axis=1))
    heights = np.linalg.norm(chords, axis=1) / 2 * np.tan(slope / 2)
    outward = unit(first + last - np.sum((first + last) * ways, axis=1)[:, None] * ways)

    middles, local = np.unique(skin.nodes[:, 4:][own], return_inverse=True)
    gram, wanted = np.zeros((len(middles), 3, 3)), np.zeros((len(middles), 3))
    np.add.at(gram, local, outward[:, :, None] * outward[:, None])
    np.add.at(wanted, local, outward * heights[:, None])
    moves = np.zeros_like(skin.points)
    moves[middles] = (np.linalg.pinv(gram, 2e-3, hermitian=True) @ wanted[..., None])[..., 0]
    return moves


def _along_planes(skin: Skin, sharp: Mask) -> Floats:
    """The moves (n, i) of the edges at which a curved surface runs out into a plane.

    The normals say nothing of those, so each follows the circles through its neighbours' ends.
    """
    pairs, lines = skin.hinges
    lines = lines[~sharp & (_flat_faces(skin, sharp)[pairs].sum(axis=1) == 1)]
    ends, moves = lines[:, :2].ravel(), np.zeros_like(skin.points)
    chords = skin.points[lines[:, 1::-1].ravel()] - skin.points[ends]
    order, lengths = np.argsort(ends, kind="stable"), np.linalg.norm(chords, axis=1)[:, None]
    meeting = order[np.bincount(ends)[ends[order]] == 2].reshape(-1, 2)
    meeting = meeting[angles_between(*chords[meeting.T]) > np.pi - _FACETS]
    offers = np.zeros_like(chords)
    for own, other in (meeting.T, meeting.T[::-1]):
        way, onward = chords[own] / lengths[own], chords[other] / lengths[other]
        across = onward - np.sum(onward * way, axis=1, keepdims=True) * way
        offers[own] = -across * lengths[own] ** 2 / (4 * (lengths[own] + lengths[other]))
    first, last = offers[::2], offers[1::2]
    least = np.where((np.sum(first**2 - last**2, axis=1) < 0)[:, None], first, last)
    moves[lines[:, 2]] = least * (np.sum(first * last, axis=1) > 0)[:, None]
    return moves


def _first_normals(skin: Skin, fans: Ints, flat: Mask) -> tuple[Floats, Floats]:
    """Of each fan by Max's weights, which are exact on a sphere, and how far each is trusted."""
    (after, before), own = _sides(skin), _counted(skin)
    lengths = np.sum(after**2, axis=2) * np.sum(before**2, axis=2)
    parts = np.cross(after, before) / lengths[..., None]
    on_plane = node_mask(fans[flat], fans.max() + 1)
    own = own & (flat[:, None] | ~on_plane[fans])
    normals = np.zeros((len(on_plane), 3))
    np.add.at(normals, fans[own], parts[own])
    around = np.bincount(fans[own], angles_between(after, before)[own]) / (2 * np.pi)
    return unit(normals), np.where(on_plane, 1e3, _FIRST_GUESS * around.clip(0.1, 1) ** 3)


def _fitted_normals(normals: Floats, weights: Floats, ends: Ints, ways: Floats) -> Floats:
    """The nearest whose sums at the two `ends` of each edge are square to its direction."""
    for _ in range(2):
        tangents = _tangents(normals)
        columns = (2 * ends[..., None] + np.arange(2)).ravel()
        rows = sparse.csr_array(
            (
                np.einsum("eaki,ei->eak", tangents[ends], ways).ravel(),
                (np.arange(len(ends)).repeat(4), columns),
            ),
            (len(ends), 2 * len(normals)),
        )
        matrix = sparse.csc_array(rows.T @ rows + sparse.diags_array(weights.repeat(2) ** 2))
        turns = spsolve(matrix, -rows.T @ np.einsum("eai,ei->e", normals[ends], ways))
        normals = unit(normals + np.einsum("nk,nki->ni", turns.reshape(-1, 2), tangents))
    return normals
