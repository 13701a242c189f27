"""A crack in a mesh: the cells' faces on its two sides, and the nodes of its fronts."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from fem.arrays import Field, Floats, Ints, Mask
from fem.elements import QUAD8
from fem.loads import surface
from fem.mesh import Cells, Mesh, edges, faces_within, joined, node_mask, outer_faces, touching

RINGS = 4  # of cells around a front, in the interaction integral's widest domain


@dataclass(frozen=True)
class MeshedFront:
    nodes: Ints  # corner, mid-side, corner, ... in the order of s; a closed front repeats its first
    normals: Floats  # (p, i), e2 at each node
    up: float  # +1 where e2 points from the lower face toward the upper, else -1
    sense: float  # +1 where e3 points the way s rises, else -1
    surfaces: Floats  # (2, i), the outward normal of the free surface at each end, or zeros
    mirrors: Floats  # the same of a plane of symmetry, which the front meets squarely
    parities: tuple[int, ...] = (0, 0)  # about those planes: +1 symmetry, -1 antisymmetry
    divided: float = 1.0  # its segments over those of the user's mesh, once that is refined
    crack: int = 0  # which of a part's cracks it bounds
    curve: int = 0  # its number among the fronts or outlines by which that crack was given
    depth: float | None = None  # below the surface at its ends, where that curves along the crack
    is_curved: bool = False  # whether the crack's faces leave one plane

    @property
    def normal(self) -> Floats:
        """e2, at its middle."""
        return np.asarray(self.normals[len(self.normals) // 2])

    @property
    def upward(self) -> Floats:
        return self.up * self.normal

    @property
    def closed(self) -> bool:
        return bool(self.nodes[0] == self.nodes[-1])

    @property
    def segments(self) -> Ints:
        """The nodes of each edge, numbered as a line3."""
        return np.c_[self.nodes[:-2:2], self.nodes[2::2], self.nodes[1::2]]

    def mask(self, size: int) -> Mask:
        marked = np.zeros(size, dtype=bool)
        marked[self.nodes] = True
        return marked


@dataclass(frozen=True)
class MeshedCrack:
    upper: Cells
    lower: Cells
    fronts: tuple[MeshedFront, ...]
    rings: int  # how many rings of cells around a front the interaction integral may use
    matched: bool = False  # whether each upper face has a lower one in the same place

    def on_fronts(self, size: int) -> Mask:
        return np.any([np.zeros(size, bool), *(front.mask(size) for front in self.fronts)], axis=0)

    def on_faces(self, size: int) -> Mask:
        return node_mask(joined(self.upper, self.lower), size)


NO_CRACK = MeshedCrack({}, {}, (), 0)


def parted(mesh: Mesh, split: Mask, front: Mask, below: Cells) -> tuple[Mesh, Cells, Cells]:
    """The mesh with copies of the `split` nodes for the cells below, and the crack's two faces."""
    size = len(mesh.points)
    twin = np.where(split, size + np.cumsum(split) - 1, np.arange(size))
    cells = {e: np.where(below[e][:, None], twin[block], block) for e, block in mesh.cells.items()}
    twins = np.ones(np.count_nonzero(split), dtype=bool)
    upper = faces_within(cells, np.r_[split | front, ~twins])
    lower = faces_within(cells, np.r_[front, twins])
    return Mesh(np.vstack([mesh.points, mesh.points[split]]), cells), upper, lower


def make_front(mesh: Mesh, chain: Ints, faces: tuple[Cells, Cells], upward: Floats) -> MeshedFront:
    """The front along a chain of nodes, with e2 toward the upper face.

    A plane crack has one direction `upward`, and a curved one has that (p, i) at each node.
    """
    points, normals = mesh.points, np.ones((len(chain), 1)) * upward
    element, first = next(iter(touching(faces[0], np.arange(len(points)) == chain[1]).items()))
    start, end = points[chain[[0, 2]]]
    ahead = (start + end) / 2 - points[first[0, : element.corners]].mean(axis=0)
    sense = float(np.sign(np.cross(ahead, normals[1]) @ (end - start)))
    on_crack = node_mask(faces[0], len(points)) | node_mask(faces[1], len(points))
    surfaces = np.array([_surface_normal(mesh, node, on_crack) for node in chain[[0, -1]]])
    return MeshedFront(
        chain, normals, 1.0, sense, surfaces, np.zeros((2, 3)), is_curved=upward.ndim > 1
    )


def turned_over(front: MeshedFront) -> MeshedFront:
    """The same front with e2 and e3 reversed."""
    return replace(front, normals=-front.normals, up=-front.up, sense=-front.sense)


def backward(front: MeshedFront) -> MeshedFront:
    """The same front, with s running from its other end."""
    names = ("nodes", "normals", "surfaces", "mirrors", "parities")
    return replace(front, sense=-front.sense, **{key: getattr(front, key)[::-1] for key in names})


def face_normals(mesh: Mesh, crack: MeshedCrack) -> Field:
    """The upward normal of the crack, at the nearest point of it."""
    upper = surface(mesh.points, crack.upper)
    normals = np.array([front.upward for front in crack.fronts])
    if any(front.is_curved for front in crack.fronts):  # exact at both faces' Gauss points
        lower = surface(mesh.points, crack.lower)
        both, ways = KDTree(np.r_[upper.points, lower.points]), np.r_[-upper.normals, lower.normals]
        return lambda points: ways[both.query(points)[1]]
    # Faces that are slightly open, or rounded in a file, still stand for a plane.
    if np.allclose(upper.normals, -normals[0], rtol=0, atol=0.03):
        return lambda points: np.broadcast_to(normals[0], points.shape)
    tree = KDTree(upper.points)
    return lambda points: -upper.normals[tree.query(points)[1]]


def _surface_normal(mesh: Mesh, node: int, on_crack: Mask) -> Floats:
    """The mean normal of the body's surface at a node of the front; zeros inside the body."""
    total = np.zeros(3)
    for element, side, block in outer_faces(touching(mesh.cells, np.arange(len(on_crack)) == node)):
        face, local = element.faces[side]
        for nodes in block[:, local]:
            if node in nodes and not on_crack[nodes].all():
                corners = mesh.points[nodes[: face.corners]]
                total += np.cross(corners[2] - corners[0], corners[-1] - corners[1])
    return total / (np.linalg.norm(total) or 1)


def faces_along(front: MeshedFront, faces: Cells) -> Ints | None:
    """The quad8 (f, a) on each segment of the front, or None where one has none.

    Each is renumbered so that its first coordinate runs with s and its second away from the front.
    """
    if QUAD8 not in faces:
        return None
    turns = [np.r_[np.roll(np.arange(4), k), np.roll(np.arange(4, 8), k)] for k in range(4)]
    orders = np.array(turns + [turn[QUAD8.flip] for turn in turns])
    near = faces[QUAD8][np.isin(faces[QUAD8], front.nodes[1::2]).any(axis=1)]
    by_edge = {(face[0], face[4]): face for face in near[:, orders].reshape(-1, 8)}
    keys = [(start, middle) for start, _, middle in front.segments]
    return np.array([by_edge[key] for key in keys]) if all(k in by_edge for k in keys) else None


def spokes(cells: Cells, on_front: Mask) -> Ints:
    """The edges that leave a front: their node on it, their far corner and their mid-side node."""
    lines = edges(touching(cells, on_front))
    both_ways = np.vstack([lines, lines[:, [1, 0, 2]]])
    return both_ways[on_front[both_ways[:, 0]] & ~on_front[both_ways[:, 2]]]


def with_quarter_points(mesh: Mesh, on_front: Mask) -> Mesh:
    """Move mid-side nodes so that strain goes as 1 / sqrt(r) all along the fronts."""
    points = mesh.points.copy()
    near = touching(mesh.cells, on_front)
    tip, far, middle = spokes(near, on_front).T
    points[middle] = 0.75 * points[tip] + 0.25 * points[far]
    # On a curved front, the singularity holds between two corners only if the node opposite
    # the front's mid-side node lies one mean spoke away from it.
    for element, block in near.items():
        for faces in (block[:, nodes] for face, nodes in element.faces if face is QUAD8):
            for k in range(4):
                f = faces[on_front[faces[:, 4 + k]]]
                corners = points[np.roll(f[:, :4], -k, axis=1)]
                spoke = corners[:, 2:].mean(axis=1) - corners[:, :2].mean(axis=1)
                points[f[:, 4 + (k + 2) % 4]] = points[f[:, 4 + k]] + spoke
    return replace(mesh, points=points)
