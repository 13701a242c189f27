"""From a mesh with named sets to a model: its crack, its fronts and its supports."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from fem.arrays import Floats, Ints, Mask, unit
from fem.crack import RINGS, MeshedCrack, MeshedFront, make_front, with_quarter_points
from fem.elements import WEDGE15, turns
from fem.errors import InputError, NoCrack, require
from fem.mesh import Cells, Mesh, edges, edges_of_each, inverted, joined, node_mask, place, touching
from fem.model import Model
from fem.supports import Supports, free_directions
from fem.symmetry import mirror_of, reflect
from meshing.cracks.order import traced_fronts
from meshing.cracks.tangents import normals_along, on_tangents
from meshing.imported.equations import joined_nodes
from meshing.imported.half import Half, find_half, front_by_supports
from meshing.imported.history import NOTHING, Along
from meshing.imported.holding import Fixing, Holding, held_along, holding, moved_by, supports_of
from meshing.imported.kinks import angles_between
from meshing.imported.planes import SLIGHT, fitted_normal, slack, turned_from
from meshing.imported.raw import RawMesh, round_off
from meshing.imported.seam import crack_faces, find_seams
from meshing.imported.sets import CrackSets, as_surface, named_crack
from meshing.imported.skin import Skin, skin_of

_OBLIQUE = np.radians(45)  # a front's last edge that is further from square meets no mirror
_ELLIPSE = 1.2  # the least sum of the distances from a front to a tied edge's ends, over its length
_PLANE = np.radians(0.02)  # a crack that turns less near its front is plane
_NO_CRACK_IN_DECK = (
    "no crack was found: nowhere do two faces lie on each other and share an edge as their front. "
    "Nor is this a half model, whose ligament is held along its normal and free to slide"
)
_PUT_ONE_IN = "To put one in, give [[geometry.cracks]] in a case: 'crackfront hotspots' says where"


def imported_model(
    raw: RawMesh,
    names: CrackSets,
    fixings: Sequence[Fixing],
    given: Sequence[Along] = (NOTHING,),
    imposed: Sequence[Fixing] = (),
) -> tuple[Model, tuple[str, ...]]:
    """The model, and notes on what was found.

    `given` are a deck's own supports, in each step that holds the same nodes in the same ways.
    `imposed` are the sets that a case's loads displace.
    """
    skin, seams, notes = skin_of(raw), find_seams(raw), []
    resting = holding(raw, fixings, given[0])
    held = holding(raw, (*fixings, *imposed), given[0]) if imposed else resting
    (upper, lower, front), moved = named_crack(raw, names), moved_by(raw, given)
    branched = (seams.crack >= 0) & (seams.side == 0)
    require(
        not branched.any(),
        f"the crack branches near {skin.place(branched)}, which is not supported",
    )
    if len(given[0].nodes) and not any(names) and not seams.side.any():
        front = front_by_supports(raw, resting.held, moved)
        if front is None:
            raise NoCrack(f"{_NO_CRACK_IN_DECK}. {_PUT_ONE_IN}")
        notes.append(
            "The deck is half of a symmetric body. Its front is where the supports of a plane "
            f"end, near {place(raw.points[front])}."
        )
    pointed = (
        upper if upper is not None else None if front is None else front[skin.corners].any(axis=1)
    )

    if lower is not None or pointed is None or seams.side[pointed].any():
        if not seams.side.any():
            raise NoCrack(
                "no crack was found: nowhere do two faces lie on each other and share an edge as "
                "their front. A half model needs upper_face or front, and no lower_face. "
                f"{_PUT_ONE_IN}"
            )
        upper, lower, found = crack_faces(skin, seams, upper, lower, front)
        model = _whole(raw, upper, lower, held, seams.fronts)
    else:
        half = find_half(raw, resting.held[: len(raw.points)], moved, upper, front)
        if not half.held_by_user:
            _check_no_stray_nodes(raw, names.upper or (), half)
        model, found = _mirrored(raw, half, held), list(half.notes)
    _check_faces_free(skin, model, held.held[: len(raw.points)])
    _check_joints_resolved(raw, model)
    if front is not None:
        _check_front(raw, model, front, names.front or ())
    return model, (*notes, *found)


def _check_faces_free(skin: Skin, model: Model, held: Floats) -> None:
    """The integral allows for reactions on the outer surface, but not on the crack's faces."""
    crack, size = model.crack, len(model.mesh.points)
    on_crack, on_fronts = skin.within(crack.on_faces(size)), crack.on_fronts(size)[: len(held)]
    for front in crack.fronts if held.any() else ():
        nearest = KDTree(model.mesh.points[front.nodes]).query(skin.points[: len(held)])[1]
        normals = front.normals[nearest]
        fixed = 1 - np.einsum("ni,nij,nj->n", normals, free_directions(held), normals) > 0.5
        fixed &= ~on_fronts & ~skin.node_mask(skin.within(fixed) & ~on_crack)
        fixed &= skin.node_mask(_near(skin, on_crack, front.nodes, RINGS - 1))
        require(
            not fixed.any(),
            f"a support or a displacement acts on the crack's face at "
            f"{place(skin.points[fixed.argmax()])}, so close to the front that K cannot allow for "
            f"its force. Put {RINGS} cells or more between them",
        )


def _check_joints_resolved(raw: RawMesh, model: Model) -> None:
    """A tie holds the finer side to a polynomial along each edge of the coarser.

    Polynomials approach the front's field at a rate that is set by the ellipse through the front
    whose foci are the edge's ends (Bernstein's). On a flat one, the cubic modes mend so little
    that they no longer show the error.
    """
    joints, lines = joined_nodes(raw), edges_of_each(skin_of(raw).faces)
    tied = node_mask(joints[np.flatnonzero(np.diff(joints.indptr) > 2)].indices, len(raw.points))
    on_fronts = model.crack.on_fronts(len(model.mesh.points))
    ends = raw.points[lines[tied[lines[:, 2]] & ~on_fronts[lines].any(axis=1), :2]]
    for front in model.crack.fronts if len(ends) else ():
        points = model.mesh.points[front.nodes]
        nearest = KDTree(points).query(ends.mean(axis=1))[1]
        tangents = np.gradient(points, axis=0)[nearest]
        tangents /= np.linalg.norm(tangents, axis=1, keepdims=True)
        offsets = ends - points[nearest, None]
        along = np.einsum("kai,ki->ka", offsets, tangents)
        across = offsets - along[..., None] * tangents[:, None]
        beyond = np.maximum(along.min(axis=1), -along.max(axis=1)).clip(0)
        major = np.hypot(np.linalg.norm(across, axis=2), beyond[:, None]).sum(axis=1)
        flat = major < _ELLIPSE * np.linalg.norm(across[:, 0] - across[:, 1], axis=1)
        require(
            not flat.any(),
            f"the cells that are tied or bonded near {place(ends[flat.argmax()])} are so coarse, "
            "for their distance from the front, that K would be wrong by more than its error bar. "
            "Make them no wider than twice that distance, or move the joint away",
        )


def _check_no_stray_nodes(raw: RawMesh, names: Sequence[str], half: Half) -> None:
    skin = skin_of(raw)
    held = np.flatnonzero(skin.node_mask(half.ligament) & ~skin.node_mask(half.upper))
    for name in names:
        for node in np.intersect1d(as_surface(raw, name).nodes, held)[:1]:
            raise InputError(
                f"the set {name!r} has a node at {place(raw.points[node])}, but not all "
                "of any face "
                "there, so it is not clear where the crack ends. Add the front's nodes, or "
                "name the front"
            )


def _check_front(raw: RawMesh, model: Model, given: Mask, names: Sequence[str]) -> None:
    found = model.crack.on_fronts(len(model.mesh.points))
    corners = node_mask({e: b[:, : e.corners] for e, b in raw.cells.items()}, len(given))
    astray = given & corners & ~found[: len(given)]
    require(
        not astray.any(),
        f"the front {', '.join(names)} is not where the crack's faces end: it has a node at "
        f"{place(raw.points[astray.argmax()])}. Check the sets, or leave front out",
    )


def _whole(raw: RawMesh, upper: Mask, lower: Mask, held: Holding, folds: Mask) -> Model:
    skin = skin_of(raw)
    on_front, faces = _front_nodes(skin, upper, lower), (skin.chosen(upper), skin.chosen(lower))
    points, normals = raw.points, {}
    for chain in traced_fronts(points, *faces):
        own = normals[chain[0]] = _crack_normals(skin, upper, lower, chain)
        if own.ndim > 1:
            points = on_tangents(Mesh(points, raw.cells), chain, own, joined(*faces))
    mesh, supports = _focused(raw, points, on_front), supports_of(raw, held, ~upper & ~lower)
    return _model(mesh, *faces, supports, lambda chain: normals[chain[0]], folds)


def _mirrored(raw: RawMesh, half: Half, holds: Holding) -> Model:
    """A half model is solved as it is, and mirrored so that K is extracted as from any other."""
    skin, normal, size, held = skin_of(raw), half.normal, len(raw.points), holds.held
    on_front, shared = _front_nodes(skin, half.upper, half.ligament), skin.node_mask(half.ligament)
    _check_free_to_slide(skin, half, on_front, held[:size])
    held, loose = held.copy(), shared & (held_along(held[:size], normal) < 0.5)
    held[np.flatnonzero(loose)] += np.outer(normal, normal)
    flat = raw.points - np.outer((raw.points @ normal - half.position) * shared, normal)
    mesh = _focused(raw, flat, on_front)
    supports = supports_of(raw, holds._replace(held=held), ~half.upper & ~half.ligament)

    whole, source = reflect(mesh, normal, half.position, shared)
    mirror, upper = mirror_of(whole, normal), skin.chosen(half.upper)
    lower = {element: mirror.image[block[:, element.flip]] for element, block in upper.items()}
    supports = replace(supports, held=supports.held[source], mirrors=supports.mirrors[source])

    def upward(chain: Ints) -> Floats:
        _check_plane(skin, _near(skin, half.upper, chain), -normal)
        return normal

    return replace(
        _model(whole, upper, lower, supports, upward, on_front[source]), mirrors=(mirror,)
    )


def _check_free_to_slide(skin: Skin, half: Half, on_front: Mask, held: Floats) -> None:
    """Held the way that the crack grows, a ligament is clamped or on a plane of antisymmetry."""
    pairs, lines = (each[on_front[skin.hinges[1]].all(axis=1)] for each in skin.hinges)
    faces = np.where(half.ligament[pairs[:, 0]], *pairs.T)
    ahead = np.cross(half.normal, np.diff(skin.points[lines[:, :2]], axis=1)[:, 0])
    ahead /= np.linalg.norm(ahead, axis=1, keepdims=True)
    free = np.einsum("fi,faij,fj->fa", ahead, free_directions(held)[skin.nodes[faces]], ahead)
    require(
        bool(np.all(free.max(axis=1) > 0.5)),
        "the ligament is held within its own plane at the front, so it is no plane of symmetry. "
        "Hold it along its normal alone. A half model cannot be in mode II or III",
    )


def _front_nodes(skin: Skin, upper: Mask, beyond: Mask) -> Mask:
    shared, lines = skin.node_mask(upper) & skin.node_mask(beyond), edges(skin.chosen(upper))
    lines = lines[shared[lines].all(axis=1)]
    require(len(lines) > 0, "the crack's face does not meet the ligament, so there is no front")
    on_front = node_mask(lines, len(shared))
    branching = np.bincount(lines.ravel(), minlength=len(shared)) > 2
    for nodes, fault in (
        (on_front & skin.crowded, "are joined along the body's surface, so its mouth cannot open,"),
        (branching, "have a front that branches"),
        (shared & ~on_front, "are joined at a single node, off the front,"),
    ):
        require(
            not nodes.any(), f"the crack's faces {fault} at {place(skin.points[nodes.argmax()])}"
        )
    return on_front


def _focused(raw: RawMesh, points: Floats, on_front: Mask) -> Mesh:
    """Quarter points, and wedges numbered from the front, as their Gauss rule wants."""
    cells, mesh = dict(raw.cells), Mesh(points, raw.cells)
    if WEDGE15 in cells:
        turned = cells[WEDGE15][:, turns(WEDGE15)]
        cells[WEDGE15] = turned[np.arange(len(turned)), on_front[turned[:, :, 12]].argmax(axis=1)]
    focused = with_quarter_points(replace(mesh, cells=cells), on_front)
    near = touching(cells, on_front)
    for element, bad in inverted(focused.points, near):
        raise InputError(
            f"a cell at the front, near {place(mesh.points[near[element][bad[0]]])}, folds when "
            "its nodes move to the quarter points. Make the front's cells shorter, or less flat"
        )
    moved = np.linalg.norm(focused.points - points, axis=1) > round_off(raw.points)
    is_joined = moved & node_mask(joined_nodes(raw).indices, len(moved))
    require(
        not is_joined.any(),
        "a tie or an equation joins a cell at the front, at "
        f"{place(raw.points[is_joined.argmax()])}, so its nodes cannot move to the quarter points. "
        "The cells there must share their nodes",
    )
    return focused


def _near(skin: Skin, faces: Mask, chain: Ints, rings: int = RINGS) -> Mask:
    """Those of the faces that the integral's domains about a front reach."""
    near = node_mask(chain, len(skin.points))
    for _ in range(rings):
        reached = faces & near[skin.nodes].any(axis=1)
        near = skin.node_mask(reached)
    return reached


def _crack_normals(skin: Skin, upper: Mask, lower: Mask, chain: Ints) -> Floats:
    """The one upward normal of a crack that is plane near this front, or else each node's."""
    above, below = _near(skin, upper, chain), _near(skin, lower, chain)
    # Round-off in a large body can hide the curve of the small faces at a front.
    wider = (_near(skin, faces, chain, 3 * RINGS) for faces in (upper, lower))
    rounded = round_off(skin.points[skin.node_mask(above)]) / skin.widths
    if _is_plane(skin, above, below, rounded) or _is_plane(
        skin, next(wider), next(wider), slack(skin)
    ):
        normal = unit(fitted_normal(skin, below) - fitted_normal(skin, above))
        _check_plane(skin, above, -normal)
        _check_plane(skin, below, normal)
        return normal
    first = upper & (skin.nodes == chain[1]).any(axis=1)
    ups, downs = (
        normals_along(skin.points, chain, skin.chosen(faces), -fitted_normal(skin, first))
        for faces in (above, below)
    )
    gaping = angles_between(ups, downs) / 2 - rounded[above].max()
    require(
        gaping.max() <= SLIGHT,
        f"the crack's faces near {place(skin.points[chain[gaping.argmax()]])} meet at more than "
        "2 degrees. This is a notch, and no crack",
    )
    return unit(ups + downs)


def _is_plane(skin: Skin, above: Mask, below: Mask, rounded: Floats) -> bool:
    """Whether a crack is, midway between its faces. Each may be turned by its `rounded` angle."""
    normal = fitted_normal(skin, below) - fitted_normal(skin, above)
    across = KDTree(skin.centres[below]).query(skin.centres[above])[1]
    ups, downs = -skin.normals[above], skin.normals[below][across]
    allowed = _PLANE + angles_between(ups, downs) / 2 + rounded[above]
    return bool(np.all(angles_between(ups + downs, normal) <= allowed))


def _check_plane(skin: Skin, faces: Mask, outward: Floats) -> None:
    astray = faces & turned_from(skin, outward)
    require(
        not astray.any(),
        f"the crack's faces near {skin.place(astray)} are more than 1 degree from its plane. "
        "This is a notch, and no crack",
    )


def _model(
    mesh: Mesh,
    upper: Cells,
    lower: Cells,
    supports: Supports,
    upward: Callable[[Ints], Floats],
    folds: Mask,
) -> Model:
    fronts = tuple(
        with_mirrors(mesh.points, make_front(mesh, chain, (upper, lower), upward(chain)), supports)
        for chain in traced_fronts(mesh.points, upper, lower)
    )
    return Model(
        mesh, MeshedCrack(upper, lower, fronts, _rings(mesh, fronts, folds)), supports=supports
    )


def with_mirrors(points: Floats, front: MeshedFront, supports: Supports) -> MeshedFront:
    """An end is on a plane of symmetry if that is square to the crack, and not along the front."""
    if front.closed:
        return front
    normals = supports.mirrors[front.nodes[[0, -1]]]
    last = points[front.nodes[[0, -1]]] - points[front.nodes[[1, -2]]]
    along = np.abs(np.sum(normals * last, axis=1)) / np.linalg.norm(last, axis=1)
    tilt = np.sum(normals * front.normals[[0, -1]], axis=1)
    square = ((along > np.cos(_OBLIQUE)) & (np.abs(tilt) < np.sin(2 * SLIGHT)))[:, None]
    normals = normals - tilt[:, None] * front.normals[[0, -1]]
    normals /= np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-300)
    free = np.einsum(
        "ei,eij,ej->e", normals, free_directions(supports.held[front.nodes[[0, -1]]]), normals
    )
    parities = tuple((np.where(free < 0.5, 1, -1) * square[:, 0]).tolist())
    return replace(
        front, surfaces=front.surfaces * ~square, mirrors=normals * square, parities=parities
    )


def _rings(mesh: Mesh, fronts: tuple[MeshedFront, ...], folds: Mask) -> int:
    """As many rings as the integral uses, unless another front is that close, named or not."""
    size, rings = len(mesh.points), RINGS
    for front in fronts:
        near = front.mask(size)
        others = folds & ~near
        for count in range(1, rings * bool(others.any()) + 1):
            near = node_mask(touching(mesh.cells, near), size)
            if (near & others).any():
                rings = min(rings, count - 1)
    require(
        rings >= 3, "two fronts are within three cells of each other. Refine the mesh between them"
    )
    return rings
