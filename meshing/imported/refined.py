"""A model with some of its edges cut in two. Its shape and its supports stay as they are."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from fem.arrays import Floats, Ints, Mask, unit
from fem.bisection import Cut, cut_of
from fem.crack import MeshedFront
from fem.elements import LINE3
from fem.errors import ComputeError
from fem.links import involved
from fem.mesh import Cells, Mesh, edges, inverted, node_mask, place, skin
from fem.model import Model
from fem.statics import solved_nodes
from fem.supports import Supports, held_between, sliding_on
from fem.symmetry import Mirror, mirror_of, reflect, unmirrored

_TRIES = 8  # to straighten one cell may fold the next
_SAME = 1e-6  # of an edge's length: the middles of two that match are no further apart


def solved_part(model: Model) -> Mesh:
    """What is cut: of a user's half model that half, whose nodes come first, or else all."""
    if not model.is_half:
        return Mesh(model.mesh.points, model.mesh.cells)
    size = len(solved_nodes(model))
    return Mesh(model.mesh.points[:size], unmirrored(model.mesh.cells, model.mirrors))


def cut_alike(model: Model) -> Ints:
    """The pairs of nodes that keep a cut even about the mirrors, and the crack's faces matched."""
    if model.is_half:
        return np.empty((0, 2), np.int64)
    points = model.mesh.points
    upper, lower = (edges(side) for side in (model.crack.upper, model.crack.lower))
    apart, twins = KDTree(points[lower[:, 2]]).query(points[upper[:, 2]])
    matched = apart < _SAME * np.linalg.norm(np.subtract(*points[upper[:, :2].T]), axis=1)
    images = (np.c_[np.arange(len(points)), mirror.image] for mirror in model.mirrors)
    return np.vstack([np.c_[upper[:, 2], lower[twins, 2]][matched], *images])


def refined(model: Model, marked: Mask, matched: bool = False) -> Model:
    """`marked` are mid-side nodes of the solved part. Faces that touch must stay `matched`."""
    part, crack = solved_part(model), model.crack
    is_even = matched or model.mirrors
    cut = cut_of(part, marked, cut_alike(model)) if is_even else cut_of(part, marked)
    fronts = tuple(_front(front, cut) for front in crack.fronts)
    on_front = node_mask(
        np.concatenate([np.empty(0, int), *(f.nodes for f in fronts)]), len(cut.keys)
    )
    mesh = _unfolded(Mesh(cut.parents @ part.points, cut.cells(part.cells)), on_front)
    if _count(skin(mesh.cells)) != _count(cut.cells(skin(part.cells))):
        raise ComputeError("a stack of wedges is twisted, so its cells cannot be cut to match")
    supports = model.supports and _supports(model.supports, cut, mesh.points)
    crack = replace(crack, upper=cut.cells(crack.upper), fronts=fronts)
    cuts = (*model.cuts, cut)
    if not model.is_half:
        surfaces = {name: cut.cells(faces) for name, faces in model.mesh.surfaces.items()}
        mirrors = tuple(Mirror(each.normal, cut.images(each.image)) for each in model.mirrors)
        cells = cut.cells(unmirrored(part.cells, mirrors)) if mirrors else mesh.cells
        for each in mirrors:
            cells = {e: np.vstack([b, each.image[b[:, e.flip]]]) for e, b in cells.items()}
        mesh = Mesh(mesh.points, cells, surfaces)
        crack = replace(crack, lower=cut.cells(crack.lower))
        return replace(model, mesh=mesh, crack=crack, mirrors=mirrors, supports=supports, cuts=cuts)

    assert supports
    normal, size = model.mirrors[0].normal, len(part.points)
    shared = cut.within(model.mirrors[0].image[:size] == np.arange(size))
    whole, source = reflect(mesh, normal, mesh.points[shared.argmax()] @ normal, shared)
    mirror = mirror_of(whole, normal)
    lower = {e: mirror.image[block[:, e.flip]] for e, block in crack.upper.items()}
    supports = replace(supports, held=supports.held[source], mirrors=supports.mirrors[source])
    return Model(whole, replace(crack, lower=lower), (mirror,), supports, cuts)


def _unfolded(mesh: Mesh, on_front: Mask) -> Mesh:
    """Pieces of a curved or quarter-point cell can fold. Those get straight edges off the front."""
    points = mesh.points.copy()
    for _ in range(_TRIES):
        folded = {
            element: mesh.cells[element][bad] for element, bad in inverted(points, mesh.cells)
        }
        if not folded:
            return replace(mesh, points=points)
        lines = edges(folded)
        first, second, middle = lines[~on_front[lines[:, 2]]].T
        share = 0.5 + 0.25 * (1.0 * on_front[first] - on_front[second])[:, None]
        points[middle] = share * points[first] + (1 - share) * points[second]
    where = place(points[next(iter(folded.values()))[0]])
    raise ComputeError(f"a cell near {where} is too distorted to be cut")


def _count(faces: Cells) -> int:
    return sum(map(len, faces.values()))


def _front(front: MeshedFront, cut: Cut) -> MeshedFront:
    following = {
        start: (middle, end) for start, end, middle in cut.cells({LINE3: front.segments})[LINE3]
    }
    nodes = [front.nodes[0]]
    for _ in following:
        nodes += following[nodes[-1]]
    divided = front.divided * len(following) / len(front.segments)
    normals = np.zeros((cut.parents.shape[1], 3))
    normals[front.nodes] = front.normals
    normals = unit(cut.parents[np.array(nodes)] @ normals)
    return replace(front, nodes=np.array(nodes), normals=normals, divided=divided)


def _supports(supports: Supports, cut: Cut, points: Floats) -> Supports:
    """A new node is held as all its parents are, and follows them if they are all linked."""
    parents, size = cut.parents, cut.parents.shape[1]
    curved = cut.cells(supports.curved) if supports.curved else {}
    held = sliding_on(points, curved, held_between(supports.held[:size], parents))
    mirrors = (
        supports.mirrors[parents.argmax(axis=1)] * cut.within(supports.on_mirror[:size])[:, None]
    )
    supports = replace(supports, held=held, mirrors=mirrors, curved=curved)
    if supports.links is None:
        return supports
    old, spread = np.arange(len(held)) < size, sparse.kron(parents, sparse.eye_array(3), "csr")
    follows = np.transpose([old | cut.within(each) for each in involved(supports.links).T]).ravel()
    links = sparse.csr_array(sparse.diags_array(1.0 * follows) @ spread @ supports.links)
    links.resize(len(follows), len(follows))
    return replace(supports, links=sparse.csr_array(links + sparse.diags_array(1.0 * ~follows)))
