"""A crack's path in Wagner's specimen, in plane stress, by a solver that shares no code with ours.

The crack goes on in straight steps, each in the direction of the largest hoop stress at its start.
That is how the commercial programs turn a crack, and short steps give the criterion's true path.
"""

from itertools import pairwise

import gmsh
import numpy as np
from fixtures.turning import HOLES
from scipy.sparse import coo_array
from scipy.sparse.linalg import spsolve

NU = 0.3
HOOKE = np.array([[1, NU, 0], [NU, 1, 0], [0, 0, (1 - NU) / 2]])
PINS = (0, 11, 5), (0, -11, 5)
GAP = 1e-6  # half the slit's width
PROBE = 0.005  # how far behind the tip the opening is read


def circle(x, y, radius):
    turns = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    return np.c_[x + radius * np.cos(turns), y + radius * np.sin(turns)]


def outline(path):
    """The sheet's rim with the slit in it, and the two points at which the opening is read."""
    way = (path[-1] - path[-2]) / np.linalg.norm(path[-1] - path[-2])
    spine = np.r_[path[:-1], [path[-1] - PROBE * way]]
    upper, lower = spine + np.array([0, GAP]), spine - np.array([0, GAP])
    corners = [(-10, -24), (40, -24), (40, 24), (-10, 24)]
    return np.r_[corners, upper, path[-1:], lower[::-1]], (upper[-1], lower[-1]), way


def meshed(rim, tip):
    """Nodes and six-node triangles, which grow with the distance from the tip."""
    gmsh.clear()
    geo, loops = gmsh.model.geo, []
    for ring in (rim, *(circle(*hole) for hole in (*PINS, *HOLES))):
        points = [geo.addPoint(x, y, 0) for x, y in ring]
        loops.append(geo.addCurveLoop([geo.addLine(*two) for two in pairwise(points + points[:1])]))
    geo.addPlaneSurface(loops)
    geo.synchronize()
    field = gmsh.model.mesh.field
    size = f"Min(2, {PROBE / 50} + 0.3 * Sqrt((x - ({tip[0]}))^2 + (y - ({tip[1]}))^2))"
    field.setString(tag := field.add("MathEval"), "F", size)
    field.setAsBackgroundMesh(tag)
    gmsh.model.mesh.generate(2)
    gmsh.model.mesh.setOrder(2)
    tags, places, _ = gmsh.model.mesh.getNodes()
    cells = gmsh.model.mesh.getElementsByType(9)[1].reshape(-1, 6).astype(int) - 1
    return places.reshape(-1, 3)[np.argsort(tags), :2], cells


def stiffness(nodes, cells):
    corners = np.insert(nodes[cells[:, :3]], 0, 1, axis=2)
    slopes, areas = np.linalg.inv(corners)[:, 1:], np.abs(np.linalg.det(corners)) / 2
    blocks, after = 0, [1, 2, 0]
    for at in (1 + 3 * np.eye(3)) / 6:
        sides = 4 * (slopes * at[after] + slopes[..., after] * at)
        dx, dy = np.concatenate([slopes * (4 * at - 1), sides], axis=2).swapaxes(0, 1)
        strain = np.zeros((len(cells), 3, 12))
        strain[:, 0, ::2] = strain[:, 2, 1::2] = dx
        strain[:, 1, 1::2] = strain[:, 2, ::2] = dy
        blocks += strain.swapaxes(1, 2) @ HOOKE @ strain * areas[:, None, None] / 3
    dofs = (2 * cells[..., None] + [0, 1]).reshape(-1, 12)
    where = np.repeat(dofs, 12, axis=1).ravel(), np.tile(dofs, 12).ravel()
    return coo_array((blocks.ravel(), where)).tocsc()


def turned(path):
    """The direction of the next step."""
    rim, probes, way = outline(path)
    nodes, cells = meshed(rim, path[-1])

    def node(place):
        return np.linalg.norm(nodes - place, axis=1).argmin()

    forces = np.zeros_like(nodes)
    for pin in PINS:
        for place in circle(*pin):
            out = (place - pin[:2]) / pin[2]
            forces[node(place)] = out * max(out[1] * np.sign(pin[1]), 0)
    held = [2 * node((40, -24)), 2 * node((40, -24)) + 1, 2 * node((40, 24))]
    free, moves = np.setdiff1d(np.arange(nodes.size), held), np.zeros(nodes.size)
    moves[free] = spsolve(stiffness(nodes, cells)[free][:, free], forces.ravel()[free])
    jump = np.subtract(*moves.reshape(-1, 2)[[node(each) for each in probes]])
    left = np.array([-way[1], way[0]])
    ratio = (jump @ way) / (jump @ left)
    angle = 2 * np.arctan(-2 * ratio / (1 + np.sqrt(1 + 8 * ratio**2)))
    return np.cos(angle) * way + np.sin(angle) * left


def path_of(height, step):
    """The points (n, 2) of the path, until it is about to enter a hole or has passed them all."""
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
    gmsh.option.setNumber("Mesh.LcIntegrationPrecision", 1e-3)
    path, holes = np.array([[-10, height], [8, height]]), np.array(HOLES)
    while path[-1, 0] < 34:
        tip = path[-1] + step * turned(path)
        if (np.linalg.norm(holes[:, :2] - tip, axis=1) < holes[:, 2] + 0.05).any():
            break
        path = np.r_[path, [tip]]
    gmsh.finalize()
    return path[1:]
