"""Dividing a large mesh into the cells that its cracks may grow through, and all the others."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from fem.arrays import Mask
from fem.mesh import chosen, node_mask
from meshing.cavity.host import Host
from meshing.cutting.cuts import Cut
from meshing.imported.raw import in_sums

LARGE = 50_000  # nodes, from which a mesh is worth dividing
_SHARES = (0.15, 0.11, 0.08, 0.06, 0.04, 0.03, 0.02, 0.01)  # of its cells, that may be near
_ROOM = 2  # times their size, that the cracks must have to grow in


class Division(NamedTuple):
    cells: Mask  # the near ones
    nodes: Mask  # theirs
    shared: Mask  # those of the nodes that far cells have too


def division_of(host: Host, cuts: Sequence[Cut]) -> Division | None:
    """With as many cells near as are quick to solve. Equations and springs are all far."""
    if (size := len(host.mesh.points)) < LARGE:
        return None
    fronts, cells = [front for cut in cuts for front in cut.crack.fronts], host.mesh.cells
    gaps = KDTree(np.vstack([front.points[::20] for front in fronts])).query(host.balls[0])[0]
    # The far part joins each shared node to all the others. A factor of a compact body has such a
    # block anyway, of the nodes in a section through it.
    most_shared = size ** (2 / 3)
    for reach in np.quantile(gaps, _SHARES):
        near, far = (node_mask(chosen(cells, some), size) for some in (gaps <= reach, gaps > reach))
        is_roomy = reach > _ROOM * max(front.size for front in fronts)
        if is_roomy and np.sum(near & far) <= most_shared and not np.any(near & in_sums(host.mesh)):
            return Division(gaps <= reach, near, near & far)
    return None
