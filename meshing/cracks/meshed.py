"""Telling apart the cracks that were put into a model."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.spatial import KDTree

from fem.arrays import Floats, Ints
from fem.loads import surface
from fem.mesh import components, edges, place
from fem.model import Model

_OFF_PLANE = 1e4  # how much more a point's distance from a crack counts across its plane


def extents(model: Model) -> Iterator[str]:
    """What became of each outline, which may not be what its author had in mind."""
    points, upper = model.mesh.points, surface(model.mesh.points, model.crack.upper)
    owners = nearest_crack(model)(upper.points)
    for crack, area in enumerate(np.bincount(owners, upper.areas)):
        own = np.vstack(
            [upper.points[owners == crack]]
            + [points[front.nodes] for front in model.crack.fronts if front.crack == crack]
        )
        digits = 2 - int(np.log10(np.ptp(own, axis=0).max()) // 1)
        low, high = (place(end.round(digits) + 0) for end in (own.min(axis=0), own.max(axis=0)))
        yield f"Crack {crack + 1} has an area of {area:.4g}, and reaches from {low} to {high}."


def nearest_crack(model: Model) -> Callable[[Floats], Ints]:
    """From points (..., i) on the cracks to the number of the crack that each is on."""
    points, lines = model.mesh.points, edges(model.crack.upper)
    labels = components(np.vstack([lines[:, :2], lines[:, 1:]]), len(points))
    fronts = {front.crack: front for front in model.crack.fronts}.values()
    cracks = [
        (KDTree(points[labels == labels[f.nodes[0]]]), f.upward * (not f.is_curved)) for f in fronts
    ]

    def nearest(at: Floats) -> Ints:
        gaps = [
            tree.query(at)[0] + _OFF_PLANE * np.abs((at - tree.data[0]) @ normal)
            for tree, normal in cracks
        ]
        return np.array([front.crack for front in fronts])[np.argmin(gaps, axis=0)]

    return nearest
