"""A finer mesh for a plastic solution: edges are cut where the strain changes most along them."""

import numpy as np

from fem.arrays import Floats, Mask
from fem.bisection import edge_groups
from fem.mesh import node_mask
from fem.plastic.newton import State
from fem.plastic.solid import Solid
from meshing.imported.refined import cut_alike, solved_part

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
    """The mid-side nodes whose edges have the most for the unknowns that they would add.

    Those at ties and equations are cut too. Their new nodes only follow the old, but a cut runs
    through a whole layer of bricks, which would otherwise stay coarse.
    """
    model = solid.model
    part = solved_part(model)
    size = len(part.points)
    groups = edge_groups(part.cells, size, cut_alike(model))
    errors = np.bincount(groups, shares[:size])
    order = np.argsort(-errors / np.bincount(groups, node_mask(solid.nodes, size)).clip(1))
    count = np.searchsorted(np.cumsum(errors[order]), _BULK * errors.sum()) + 1
    return np.isin(groups, order[:count]) & (errors > 0)[groups]
