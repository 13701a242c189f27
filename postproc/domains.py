"""The domains of the interaction integral, found from the mesh's edges alone.

Each corner node near a front belongs to the station that is the fewest edges away, and to the
ring of that many edges. In a rosette these are its spokes and rings, however it is skewed.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from fem.arrays import Floats, Ints, Mask
from fem.elements import HEX20, WEDGE15, Element
from fem.mesh import Cells, components, edges, node_mask, outer_faces, touching
from fem.model import Model
from postproc.front_axes import line_of, project_all
from postproc.front_curve import FrontCurve


class Side(NamedTuple):
    """One face of each of some cells."""

    element: Element
    number: int
    cells: Ints
    parity: int  # of the plane of symmetry that it lies in and the front ends on, or 0


@dataclass(frozen=True)
class Tube:
    cells: Cells
    stations: int
    rings: int  # of cells; q is zero on the outermost nodes
    station: Ints  # (n)
    ring: Ints  # (n)
    boundary: list[Side]  # on the body's surface, but not on the crack
    mirrored: Mask  # (n), the nodes that a user's supports put on a plane of symmetry
    wake: list[Side]  # on the crack, if that is curved
    sides: Floats  # (n): behind a curved crack's front, +1 on the side of e2 and -1 on the other

    @property
    def group_count(self) -> int:
        return self.stations * (self.rings + 1)

    @cached_property
    def is_swept(self) -> bool:
        """Whether the cells at the front lie in layers between its stations, as in a rosette."""
        near = touching(self.cells, self.ring < 2)
        counts = [
            np.diff(np.sort(self.station[b[:, : e.corners]]), axis=1).astype(bool).sum(axis=1)
            for e, b in near.items()
        ]
        return set(near) <= {HEX20, WEDGE15} and bool(np.all(np.concatenate(counts) == 1))

    def groups(self, corners: Ints) -> Ints:
        """One number for each pair of station and ring."""
        return self.station[corners] * (self.rings + 1) + self.ring[corners]

    def places(self, block: Ints) -> Floats:
        """A guess at the u of some cells, and their side of the crack, as (c, 2)."""
        return np.c_[self.station[block[:, 0]], np.sign(self.sides[block].sum(axis=1))]

    def meets_boundary(self, rings: int) -> Mask:
        """For each station, whether q reaches the surface on its domain of so many rings."""
        met = np.zeros(self.stations, dtype=bool)
        for element, side, block, _ in self.boundary:
            face, nodes = element.faces[side]
            corners = block[~self.mirrored[block[:, nodes]].all(axis=1)][:, nodes[: face.corners]]
            met[self.station[corners[self.ring[corners] < rings]]] = True
        return met


def tube(model: Model, curve: FrontCurve) -> Tube:
    points, rings = model.mesh.points, model.crack.rings
    size, stations = len(points), curve.front.nodes[::2][: curve.stations]
    near = curve.front.mask(size)
    for _ in range(rings):
        cells = touching(model.mesh.cells, near)
        near = node_mask(cells, size)

    links = edges(cells)[:, :2].astype(np.int32)
    lengths = np.linalg.norm(points[links[:, 0]] - points[links[:, 1]], axis=1)
    costs = 1 + lengths / lengths.max() / (2 * rings + 2)  # of equal paths, the shortest counts
    graph = sparse.csr_array((costs, links.T), shape=(size, size))
    hops, _, source = csgraph.dijkstra(
        graph, directed=False, indices=stations, return_predecessors=True, min_only=True
    )
    number = np.zeros(size, dtype=np.int64)
    number[stations] = np.arange(len(stations))
    station, ring = number[source.clip(0)], hops.clip(max=rings).astype(np.int64)
    cells = touching(cells, ring < rings)

    on_crack = model.crack.on_faces(size)
    mirrored = model.supports.on_mirror if model.supports else np.zeros(size, dtype=bool)
    boundary, wake = [], []
    for element, side, block in outer_faces(cells):
        nodes = block[:, element.faces[side][1]]
        within, is_wake = (ring[nodes] < rings).any(axis=1), on_crack[nodes].all(axis=1)
        keep = within & ~is_wake
        if curve.front.is_curved and (within & is_wake).any():
            wake.append(Side(element, side, block[within & is_wake], 0))
        parities = _parities(points, nodes, curve) * mirrored[nodes].all(axis=1)
        for parity in np.unique(parities[keep]).tolist():
            boundary.append(Side(element, side, block[keep & (parities == parity)], parity))
    sides = _sides(model, curve, cells, station) if curve.front.is_curved else np.zeros(size)
    return Tube(cells, len(stations), rings, station, ring, boundary, mirrored, wake, sides)


def _sides(model: Model, curve: FrontCurve, cells: Cells, station: Ints) -> Floats:
    """Once the tube is cut ahead of the front, one of its halves has each face of the crack."""
    points, links = model.mesh.points, edges(cells)[:, :2]
    links = links[~curve.front.mask(len(points))[links].any(axis=1)]
    nodes, links = np.unique(links, return_inverse=True)
    _, x1, x2 = project_all(points[nodes], station[nodes].astype(float), line_of(curve)).T
    angles = np.arctan2(x2, x1)[links := links.reshape(-1, 2)]
    is_cut = (np.ptp(angles, axis=1) < np.pi) & ((angles > 0).sum(axis=1) == 1)
    halves, sides = components(links[~is_cut], len(nodes)), np.zeros(len(points))
    upper, lower = (
        node_mask(f, len(points))[nodes] for f in (model.crack.upper, model.crack.lower)
    )
    votes = np.bincount(halves, curve.front.up * (1.0 * upper - lower))
    sides[nodes] = np.sign(votes)[halves] * (x1 < 0)
    return sides


def _parities(points: Floats, faces: Ints, curve: FrontCurve) -> Ints:
    """For each face, that of the front's end in whose mirror it lies, or 0."""
    found = np.zeros(len(faces), dtype=np.int64)
    for end, normal, parity in zip((0, -1), curve.front.mirrors, curve.front.parities, strict=True):
        heights = np.abs((points[faces] - curve.nodes[end]) @ normal).max(axis=1)
        last = np.linalg.norm(curve.nodes[end] - curve.nodes[-2 if end else 1])
        found[(heights < 0.1 * last) & bool(parity)] = parity
    return found
