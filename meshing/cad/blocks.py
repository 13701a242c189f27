"""The solid of a built-in kind, built in OpenCASCADE."""

from typing import Any

import numpy as np

from meshing.cad.description import Blocks, Frustum, Prism

WORKING_SIZE = 1000  # OpenCASCADE's tolerances are absolute, and suit a part of about this size
_SEAM = -1.3  # radians by which a round face's seam is turned, to keep it off the cracks' planes


def build(occ: Any, blocks: Blocks) -> float:
    """OpenCASCADE's lengths over the case's."""
    corners = blocks.corners
    scale = float(2.0 ** np.round(np.log2(WORKING_SIZE / np.ptp(corners, axis=0).max())))
    parts = [(3, occ.addBox(*(scale * low), *(scale * (high - low)))) for low, high in blocks.boxes]
    parts += [_shape(occ, each, scale) for each in blocks.shapes]
    if len(parts) > 1:
        parts = occ.fuse(parts[:1], parts[1:])[0]
    bottom, height = scale * corners[:, 2].min(), scale * np.ptp(corners[:, 2])
    for x, y, radius in scale * np.reshape(blocks.holes, (-1, 3)):
        drill = occ.addCylinder(x, y, bottom - height, 0, 0, 3 * height, radius)
        parts = occ.cut(parts, [(3, drill)])[0]
    for each in blocks.cuts:
        parts = occ.cut(parts, [_shape(occ, each, scale)])[0]
    return scale


def _shape(occ: Any, shape: Frustum | Prism, scale: float) -> tuple[int, int]:
    if isinstance(shape, Prism):
        return _prism(occ, shape, scale)
    axis = *(scale * shape.start), *(scale * (shape.end - shape.start))
    first, last = scale * np.array(shape.radii)
    if first != last:
        return 3, occ.addCone(*axis, first, last)
    cylinder = 3, occ.addCylinder(*axis, first)
    occ.rotate([cylinder], *axis, _SEAM)
    return cylinder


def _prism(occ: Any, prism: Prism, scale: float) -> tuple[int, int]:
    points, lines = [occ.addPoint(*x) for x in scale * prism.profile], []
    corners = [k for k in range(len(points)) if k not in prism.arcs]
    for k, following in zip(corners, np.roll(corners, -1), strict=True):
        if k + 1 in prism.arcs:
            lines.append(occ.addCircleArc(*points[k : k + 2], points[following], center=False))
        else:
            lines.append(occ.addLine(points[k], points[following]))
    occ.remove([(0, points[k]) for k in prism.arcs])
    face = occ.addPlaneSurface([occ.addCurveLoop(lines)])
    return next(each for each in occ.extrude([(2, face)], *(scale * prism.along)) if each[0] == 3)
