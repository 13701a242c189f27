"""A finer mesh for a plastic solution: edges are cut where the strain changes most along them."""

import numpy as np

from fem.arrays import Floats, Mask
from fem.bisection import edge_groups
from fem.mesh import edges, node_mask
from fem.plastic.newton import State
from fem.plastic.solid import Solid
from meshing.imported.refined import cut_alike, solved_part
from postproc.front_curve import STRAIGHT, FrontCurve

_BULK = 0.7  # the share of the roughness whose edges are cut


def roughness(solid: Solid, state: State) -> Floats:
    """For each of the model's mid-side nodes, its edge's share of the work that is uneven."""
    cells, found = solid.cells, np.zeros(len(solid.model.mesh.points))
    for block, own in cells.split(np.c_[state.response.stress, state.strains.s]):
        element = block.element
        corners = np.linalg.pinv(element.linear.values(block.at)) @ own[..., 1:]
        changes = np.linalg.norm(np.subtract(*corners.swapaxes(0, 1)[element.edges.T]), axis=2).T
        work = changes * np.sum(block.volumes * own[..., 0], axis=1)[:, None] / len(element.edges)
        middles = solid.nodes[block.nodes[:, element.corners :]]
        found += np.bincount(middles.ravel(), work.ravel(), len(found))
    return found / (cells.volumes @ (state.response.stress * state.size))


def marked(solid: Solid, shares: Floats) -> Mask:
    """The mid-side nodes whose edges have the most for the unknowns that they would add."""
    model = solid.model
    part = solved_part(model)
    size = len(part.points)
    groups = edge_groups(part.cells, size, cut_alike(model))
    barred = model.supports.linked(size) if model.supports else np.zeros(size, dtype=bool)
    barred &= node_mask(edges(part.cells)[:, 2], size)
    for front in model.crack.fronts:  # cut at its kinks, a front would have the J of a polygon
        kinks, middles = FrontCurve(front, part.points[front.nodes]).kinks, front.nodes[1::2]
        barred[middles[np.maximum(kinks, np.roll(kinks, -1))[: len(middles)] > STRAIGHT]] = True
    errors = np.bincount(groups, shares[:size]) * ~node_mask(groups[barred], groups.max() + 1)
    order = np.argsort(-errors / np.bincount(groups, node_mask(solid.nodes, size)).clip(1))
    count = np.searchsorted(np.cumsum(errors[order]), _BULK * errors.sum()) + 1
    return np.isin(groups, order[:count]) & (errors > 0)[groups]
