"""A built-in solid that is its own mirror image in its cracks' plane, and so is meshed by half."""

import numpy as np

from fem.arrays import Floats, Ints
from fem.elements import TRIANGLE6
from fem.errors import ComputeError
from fem.mesh import node_mask
from meshing.cad.description import Blocks, CrackedSolid, Frustum, Prism
from meshing.cad.solid import Solid
from meshing.cad.triangles import Triangles
from meshing.cracks.surface import Surface

_SAME = 1e-12  # of the solid's size
_ON_FACE = 1e-6  # of that size


def is_mirrored(cracked: CrackedSolid) -> bool:
    """It is judged by the solid's description. No measure of a CAD file could make it certain."""
    blocks, (first, *others) = cracked.shape, (outline.surface for outline in cracked.outlines)
    if not isinstance(blocks, Blocks) or np.abs(first.normal).sum() > 1 + _SAME:
        return False
    near, ends = _SAME * np.ptp(blocks.corners), np.sort(blocks.corners[:, 2])[[0, -1]]
    boxes = [
        np.c_[np.reshape(np.meshgrid(*np.transpose(box)), (3, 8)).T, [0] * 8]
        for box in blocks.boxes
    ]
    holes = [np.array([[x, y, z, radius] for z in ends]) for x, y, radius in blocks.holes]
    kinds = boxes, holes, list(map(_marks, blocks.shapes)), list(map(_marks, blocks.cuts))

    def has_image(marks: Floats, among: list[Floats]) -> bool:
        image = np.c_[first.mirrored(marks[:, :3]), marks[:, 3]]
        gaps = (np.abs(image[:, None] - other).max(axis=2) for other in among)
        return any(max(each.min(axis=0).max(), each.min(axis=1).max()) <= near for each in gaps)

    in_plane = (plane.lifted(np.ptp(blocks.corners) * np.eye(3, 2)) for plane in others)
    return all(np.abs(first.heights(points)).max() <= near for points in in_plane) and all(
        has_image(marks, kind) for kind in kinds for marks in kind
    )


def _marks(shape: Frustum | Prism) -> Floats:
    """The points that define a shape, each with its radius, or with 1 in the middle of an arc."""
    if isinstance(shape, Frustum):
        return np.c_[[shape.start, shape.end], shape.radii]
    return np.c_[shape.corners, np.tile(np.isin(range(len(shape.profile)), shape.arcs), 2)]


def face_images(solid: Solid, faces: list[int], plane: Surface) -> dict[int, int]:
    """For each face above a plane that has cut the solid, one below that its image lies on."""
    near, found = _ON_FACE * solid.size, {}
    for face in faces:
        if (point := solid.inner_point(face)) is None:
            raise ComputeError("a face of the solid is all but a line")
        if plane.heights(point) > 0:
            image = plane.mirrored(point)
            close = (other for other in faces if solid.to_box(2, other, image) < near)
            found[face] = next((other for other in close if solid.above(other, image) < near), 0)
    if not all(found.values()):
        raise ComputeError("the solid is not its own mirror image")
    return found


def with_images(upper: Triangles, images: dict[int, int], plane: Surface) -> Triangles:
    """The halves share the nodes of the edges that only one triangle of each has."""
    size, sides = (
        len(upper.points),
        np.dstack([upper.nodes[:, TRIANGLE6.edges], upper.nodes[:, 3:]]),
    )
    shared = node_mask(sides[np.bincount(sides[..., 2].ravel())[sides[..., 2]] == 1], size)
    image: Ints = np.where(shared, np.arange(size), size + np.cumsum(~shared) - 1)
    return upper._replace(
        points=np.vstack([upper.points, plane.mirrored(upper.points[~shared])]),
        nodes=np.vstack([upper.nodes, image[upper.nodes[:, TRIANGLE6.flip]]]),
        faces=np.r_[upper.faces, [images[face] for face in upper.faces.tolist()]],
    )
