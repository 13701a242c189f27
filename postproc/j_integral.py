"""J of a plastic solution: the energy that a virtual advance Q of the mesh's nodes releases.

With H = grad u, a body force f, a traction t and a temperature T, node a bears the force

    F_k = integral of (sigma_ij H_ik - W delta_jk) N,j + (alpha sigma_ii T,k - f_i H_ik) N
          less that of t_i H_ik N over the surface

and the integral of J Q.e1 along the front is the sum of F.Q. Q slides along the body's surface,
the crack's faces and the interfaces between materials. So none of those adds a term, however it
curves.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from fem.arrays import Floats
from fem.crack import MeshedFront
from fem.errors import require
from fem.loads import FACE_ORDER, Loading, Patch
from fem.material import Materials
from fem.mesh import Cells, edges, gather, joined, place, skin
from fem.model import Model
from fem.plastic.cells import Labels, PlasticCells, at_nodes, temperatures_in
from fem.plastic.hardening import Hardening
from fem.plastic.newton import Material, sizes_of
from fem.supports import free_directions, sliding_on
from fem.volume_loads import body_forces
from postproc.domains import Tube, tube
from postproc.fitting import fits
from postproc.front_curve import FrontCurve

DOMAINS = (4, 3, 5)
"""The rings of cells in each domain. The first is quoted, and the others check it."""


class JIntegral:
    """That of one front, at the places s."""

    def __init__(
        self, model: Model, materials: Materials, labels: Labels, front: MeshedFront, s: Floats
    ) -> None:
        points, self._materials = model.mesh.points, materials
        curve = FrontCurve(front, points[front.nodes])
        around = tube(replace(model, crack=replace(model.crack, rings=max(DOMAINS))), curve)
        self._cells = PlasticCells(points, around.cells, materials, labels)
        self._ways = _ways(model, curve, around, self._cells)
        self._hats = [_hats(around, rings) for rings in DOMAINS]
        u, weights = curve.quadrature
        ahead = np.sum(curve.interpolate(self._ways[front.nodes], u) * curve.axes(u)[:, 0], axis=1)
        shares = weights @ ahead / weights.sum(axis=1)
        require(
            np.median(shares) > 0.5,
            f"the front at {place(curve.nodes)} runs against an interface between materials, "
            "where J is not defined",
        )
        self._fits = fits(curve, around.is_swept, curve.u(s))[[0, 2], 0] / shares.clip(0.05)

    def __call__(self, u: Floats, loading: Loading, hardenings: Sequence[Hardening]) -> Floats:
        """J (4, p): as quoted, on the two other domains, and by a finer fit along the front."""
        forces = self._in_volume(u, loading, hardenings)
        for patch in loading.patches:
            forces -= _of_tractions(self._cells.points, u, patch)
        work = np.sum(forces * self._ways, axis=1)
        moments = [hats @ work for hats in self._hats]
        return np.array([*(self._fits[0] @ each for each in moments), self._fits[1] @ moments[0]])

    def _in_volume(self, u: Floats, loading: Loading, hardenings: Sequence[Hardening]) -> Floats:
        cells, points = self._cells, self._cells.points
        heat = [temperatures_in(points, b.element, b.nodes, loading) for b in cells.blocks]
        strains, gradients = cells.strains(u, cells.swelling(heat)), cells.gradients(u)
        stress, _, energy = Material(cells, hardenings)(size := sizes_of(strains.s))
        conjugate = (stress / size)[:, None] * strains.s
        stresses = cells.stresses(conjugate, strains.d)
        # The last term has no integral over a cell. It is what the projection's own change adds.
        energy += cells.bulk * strains.d**2 / 2
        energy += cells.pressures(conjugate, strains.d)[0] * cells.rest(strains)
        forces = cells.forces(gradients.mT @ stresses - energy[:, None, None] * np.eye(3))
        if loading.in_volume is None:
            return forces
        swelling = cells.alpha * np.trace(stresses, axis1=1, axis2=2)
        own = zip(cells.split(swelling), cells.split(gradients), heat, strict=True)
        for (block, pressure), (_, gradient), temperature in own:
            shapes = block.element.shape.values(block.at)
            weight = body_forces(self._materials, loading.inertia, block.element, block.nodes)
            force = shapes @ points[block.nodes] @ weight[..., :3].mT + weight[:, None, :, 3]
            density = pressure[..., None] * block.gradient(temperature[..., None])[:, :, 0]
            density -= np.einsum("cgi,cgik->cgk", force, gradient)
            nodal = shapes.T @ (block.volumes[..., None] * density)
            forces += at_nodes(block.nodes, nodal, len(points))
        return forces


def _ways(model: Model, curve: FrontCurve, around: Tube, cells: PlasticCells) -> Floats:
    """Q (n, i) before its weight: e1 of each node's station, as far as the node may go that way."""
    points, lines = model.mesh.points, edges(around.cells)
    ways = curve.axes(np.arange(curve.stations, dtype=float))[around.station, 0]
    ways[lines[:, 2]] = ways[lines[:, :2]].mean(axis=1)
    ways[curve.front.nodes] = curve.axes(np.arange(len(curve.nodes)) / 2)[:, 0]
    held = sliding_on(points, _surfaces(cells), np.zeros((len(points), 3, 3)))
    if model.supports and model.supports.links is not None:
        tied = model.supports.linked(model.supports.links.shape[0] // 3)
        held[np.flatnonzero(tied)] = np.eye(3)
    return np.einsum("nij,nj->ni", free_directions(held), ways)


def _surfaces(cells: PlasticCells) -> Cells:
    """Those of each material's cells."""
    kinds = np.unique(cells.labels + 1j * cells.mu, return_inverse=True)[1]
    own = [(block, kind[:, 0]) for block, kind in cells.split(kinds)]
    return joined(
        *(
            skin(gather((block.element, block.nodes[kind == k]) for block, kind in own))
            for k in range(kinds.max() + 1)
        )
    )


def _hats(around: Tube, rings: int) -> sparse.csr_array:
    """The weight (station, n) of Q, which falls to zero across the domain's last ring."""
    lines = edges(around.cells)
    corners = np.unique(lines[:, :2])
    nodes, owners = np.r_[corners, lines[:, 2], lines[:, 2]], np.r_[corners, *lines[:, :2].T]
    weights = np.where(nodes == owners, 1, 0.5) * (around.ring[owners] < rings)
    shape = around.stations, len(around.ring)
    return sparse.csr_array((weights, (around.station[owners], nodes)), shape)


def _of_tractions(points: Floats, u: Floats, patch: Patch) -> Floats:
    """(n, i). Only the derivative along the surface counts, since Q slides on it."""
    found, first = np.zeros_like(points), 0
    for element, block in patch.faces.items():
        at = element.rule(FACE_ORDER)[0]
        forces = patch.forces[first : (first := first + len(block) * len(at))]
        along, change = (
            np.einsum("fai,gaj->fgji", each[block], element.shape.gradients(at), optimize=True)
            for each in (points, u)
        )
        work = change @ forces.reshape(len(block), -1, 3, 1)
        density = (along.mT @ np.linalg.solve(along @ along.mT, work))[..., 0]
        found += at_nodes(block, element.shape.values(at).T @ density, len(points))
    return found
