"""A crack that takes another solver's stress must be far from the contact that is not solved.

That stress has the contact as it was with no crack. A crack nearby changes which faces touch and
how they slide, which can raise K on part of its front.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial import KDTree

from crackfront.kinds.omissions import names_to_write
from fem.arrays import Floats, Ints
from fem.errors import InputError
from fem.locating import Locator
from fem.mesh import components, edges, node_mask, place
from fem.model import Model
from meshing.imported.history import Omission
from meshing.imported.raw import RawMesh
from meshing.imported.skin import skin_of

# A crack of radius a changes the stress at a distance d by about (a / d)^3 of that on its faces.
# At so many of its lengths that is 1 / 216, and within the default tolerance.
_LENGTHS = 3


def check_far_from_contact(
    raw: RawMesh, model: Model, spared: Sequence[Omission], leave_out: Sequence[str] | None
) -> None:
    """`spared` are the parts of the deck that the stress stands for."""
    near = {each: why for each in spared if (why := _why_near(raw, model, each))}
    for omission, why in near.items():
        cell = next(iter(raw.cells.values()))[0]
        raise InputError(
            f"K from a stress on the crack's faces may be too low, as the crack can change which "
            f"faces touch in {omission.what}: {why}. Put the crack into your own solver's model. "
            "To take the contact as it was with no crack all the same, write leave_out = "
            f"{names_to_write(leave_out, list(near))} in [geometry], and solid = "
            f"[{place(raw.points[cell])[1:-1]}] if other bodies are to be left out"
        )


def _why_near(raw: RawMesh, model: Model, omission: Omission) -> str:
    if omission.contact is None or not model.crack.fronts:
        return ""
    if not omission.contact:
        return "it is not known which faces those may be"
    assert raw.history
    nodes = raw.history.numbers[list(omission.contact)]
    nodes = nodes[(nodes >= 0) & (nodes < len(raw.points))]
    for points in _cracks(model) if len(nodes) else ():
        nearest = _nearest(raw, nodes, points)
        gaps, reach = np.linalg.norm(nearest - points, axis=1), _LENGTHS * _length(points)
        if gaps.min() < reach:
            return (
                f"it is {gaps.min():.3g} from that contact at {place(nearest[gaps.argmin()])}, and "
                f"must be {reach:.3g} away, or {_LENGTHS} times its length"
            )
    return ""


def _cracks(model: Model) -> Iterator[Floats]:
    """The points of each one's face."""
    lines, points = edges(model.crack.upper), model.mesh.points
    nodes = np.unique(lines[:, :2])
    pieces = components(lines[:, :2], len(points))[nodes]
    return (points[nodes[pieces == each]] for each in np.unique(pieces))


def _length(points: Floats) -> float:
    """From the point that is furthest out, to the one that is furthest from that."""
    end = points[np.linalg.norm(points - points.mean(axis=0), axis=1).argmax()]
    return float(np.linalg.norm(points - end, axis=1).max())


def _nearest(raw: RawMesh, nodes: Ints, points: Floats) -> Floats:
    """To each point, of some nodes and the faces between them."""
    skin, own = skin_of(raw), raw.points[nodes]
    nearest = own[KDTree(own).query(points)[1]]
    if faces := skin.chosen(node_mask(nodes, len(raw.points))[skin.corners].all(axis=1)):
        on_faces = Locator(raw.points, faces)(points).shapes @ raw.points
        to_faces, to_nodes = (np.linalg.norm(x - points, axis=1) for x in (on_faces, nearest))
        nearest[to_faces < to_nodes] = on_faces[to_faces < to_nodes]
    return nearest
