"""The 3D views of a model and its solution. Each draws into a plotter and returns its caption."""

from typing import Any

import numpy as np
import pyvista as pv
from scipy.spatial import KDTree

from crackfront.pictures.actors import (
    BODY,
    CRACK,
    LOAD,
    SUPPORT,
    WEDGE,
    add_arrows,
    add_bar,
    add_faces,
    look,
    thinned,
)
from crackfront.pictures.subject import Shown, Subject
from crackfront.pictures.vtk_data import patches, scaled_jacobians
from fem.arrays import Floats, Mask
from fem.contact.pads import Pressure
from fem.loads import rigid_motions, surface
from fem.mesh import Cells, edges, gather, node_mask, outer_faces, select, skin, touching


def body(plotter: Any, subject: Subject, shown: Shown) -> str:
    hidden = subject.curves[0].front.closed
    add_faces(
        plotter, subject.points, skin(subject.model.mesh.cells), opacity=0.25 if hidden else 1
    )
    add_faces(plotter, subject.points, subject.model.crack.upper, color=CRACK, lines=False)
    _outline(plotter, subject, subject.points)
    extent = float(np.linalg.norm(np.ptp(subject.points, axis=0)))
    if shown.forces is not None:
        _loads(plotter, subject, shown.forces, extent)
    if subject.model.supports:
        held = np.linalg.eigh(subject.model.supports.held)
        node, way = np.nonzero(held[0] > 1e-8)
        keep = np.isin(node, node[thinned(subject.points[node], 0.12 * extent)])
        at, along = subject.points[node[keep]], 0.04 * extent * held[1][node[keep], :, way[keep]]
        inward = subject.points.mean(axis=0) - at
        along[np.sum(inward * along, axis=1) < 0] *= -1
        add_arrows(plotter, at - along, along, SUPPORT)
    middle = (subject.points.min(axis=0) + subject.points.max(axis=0)) / 2
    look(plotter, middle, 0.62 * extent, subject.toward, subject.upright)
    plotter.add_axes()
    return (
        f"the whole body: crack red, loads blue{', supports green' * bool(subject.model.supports)}"
    )


def cutaway(plotter: Any, subject: Subject, shown: Shown) -> str:
    _lower_half(plotter, subject, color="#f3b3ae")
    _outline(plotter, subject, subject.points)
    return "cut along the crack's plane"


def rosette(plotter: Any, subject: Subject, shown: Shown) -> str:
    curve, size = subject.curves[0], len(subject.points)
    node = 2 * (curve.segments // 2)
    centre, (_, up, along) = curve.nodes[node], curve.axes(np.array([node / 2]))[0]
    near = node_mask(curve.front.nodes[[node]], size)
    for _ in range(4):
        cells = touching(subject.model.mesh.cells, near)
        near = node_mask(cells, size)
    offsets = subject.points - centre
    cells = select(cells, lambda block: (offsets[block] @ along).mean(axis=1) > 0)
    on_front = curve.front.mask(size)
    add_faces(plotter, subject.points, skin(_on(cells, ~on_front)))
    add_faces(plotter, subject.points, skin(touching(cells, on_front)), color=WEDGE)
    kept = node_mask(cells, size)
    _outline(plotter, subject, subject.points, [_on(subject.model.crack.upper, kept)])
    across = offsets[node_mask(cells, size)]
    across = across[np.abs(across @ along) < 0.3 * np.abs(across @ up) + 1e-9 * subject.size]
    look(plotter, centre, 1.35 * np.abs(across @ up).max(), -along, subject.up, slant=0.5)
    return "the rosette, cut at mid front: quarter-point cells yellow"


def crack(plotter: Any, subject: Subject, shown: Shown) -> str:
    points, factor = _deformed(subject, shown)
    add_faces(plotter, points, skin(subject.opened_to_view()), color=BODY)
    _crack_faces(plotter, subject, points)
    look(plotter, subject.centre, 0.8 * subject.size, subject.toward, subject.upright)
    return f"the opened crack, displacements x {factor:.3g}"


def stress(plotter: Any, subject: Subject, shown: Shown) -> str:
    assert shown.von_mises is not None
    points, factor = _deformed(subject, shown)
    fronts = np.vstack(
        [curve.points(np.linspace(0, curve.segments, 400)) for curve in subject.curves]
    )
    away = KDTree(fronts).query(subject.points)[0] > 0.04 * subject.size
    top = float(np.percentile(shown.von_mises[away], 99))
    faces = skin(subject.opened_to_view())
    add_faces(plotter, points, faces, shown.von_mises, "von Mises", clim=(0, top), cmap="turbo")
    look(plotter, subject.centre, 1.1 * subject.size, subject.toward, subject.upright)
    return f"stress, capped near the front; displacements x {factor:.3g}"


def front(plotter: Any, subject: Subject, shown: Shown) -> str:
    _lower_half(plotter, subject, color="#f6dcd9")
    mode = int(np.abs(np.vstack(shown.k)[:, 1:]).max(axis=0).argmax())
    values = np.vstack(shown.k)[:, 1 + mode]
    spread = max(np.ptp(values), 0.02 * np.abs(values).max(), 1e-300)  # so a constant K looks it
    middle = (values.min() + values.max()) / 2
    for curve, k in zip(subject.curves, shown.k, strict=True):
        line = pv.lines_from_points(curve.points(curve.u(k[:, 0])))
        line["values"] = k[:, 1 + mode]
        limits = middle - spread / 2, middle + spread / 2
        actor = plotter.add_mesh(
            line.tube(radius=0.014 * subject.size), clim=limits, ambient=0.4, show_scalar_bar=False
        )
    add_bar(plotter, actor, f"K{mode + 1}")
    return f"K{mode + 1} along the front"


def contact(plotter: Any, subject: Subject, shown: Shown) -> str:
    assert shown.pressure is not None
    points, bore = subject.points, subject.model.mesh.surfaces["bore"]
    values = _at_nodes(shown.pressure, bore, len(points))

    def upper(cells: Cells) -> Cells:
        return select(cells, lambda block: points[block, 1].mean(axis=1) > 0)

    add_faces(plotter, points, _off(skin(upper(subject.model.mesh.cells)), bore, len(points)))
    add_faces(plotter, points, upper(bore), values, "contact pressure", cmap="inferno_r")
    radius = np.hypot(*shown.pressure.points[0, :2])
    at = np.array([0, 0.5 * radius, points[:, 2].mean()])
    look(plotter, at, 1.7 * radius, np.array([0, -1, -0.7]), np.array([0, 0, -1.0]), slant=0.3)
    return "the pin's pressure on the bore, seen from below"


def closure(plotter: Any, subject: Subject, shown: Shown) -> str:
    assert shown.closure is not None
    _lower_half(plotter, subject, color=None)
    upper = subject.model.crack.upper
    values = _at_nodes(shown.closure, upper, len(subject.points))
    # Along an edge that bears the rest, the pressure has no limit.
    top = float(np.percentile(values[values > 0], 80)) if shown.closure.touching else 1.0
    add_faces(
        plotter, subject.points, upper, values, "face pressure", clim=(0, top), cmap="inferno_r"
    )
    _outline(plotter, subject, subject.points)
    return f"the faces' pressure: {100 * shown.closure.touching:.0f}% closed, and open where pale"


def _at_nodes(pressure: Pressure, faces: Cells, size: int) -> Floats:
    values, lines = np.zeros(size), edges(faces)
    values[pressure.nodes] = pressure.values
    lines = lines[~np.isin(lines[:, 2], pressure.nodes)]
    values[lines[:, 2]] = values[lines[:, :2]].mean(axis=1)
    return values


def weights(plotter: Any, subject: Subject, shown: Shown) -> str:
    assert shown.weights is not None
    places, h = shown.weights()
    _lower_half(plotter, subject, color=None)
    face = patches(subject.model.crack.lower, len(subject.points)).surface(subject.points)
    face["values"] = h[KDTree(places).query(face.cell_centers().points)[1]].clip(1e-300)
    style = {"clim": np.percentile(np.abs(h), [15, 97]), "log_scale": True, "lighting": False}
    add_bar(plotter, plotter.add_mesh(face, show_scalar_bar=False, **style), "h")
    return "the weight function of K1 at mid front"


def quality(plotter: Any, subject: Subject, shown: Shown) -> str:
    sides = outer_faces(subject.lower_half())
    faces = gather((e.faces[k][0], block[:, e.faces[k][1]]) for e, k, block in sides)
    values = gather(
        (e.faces[k][0], scaled_jacobians(subject.points, e, block)) for e, k, block in sides
    )
    own = np.concatenate(list(values.values()))
    add_faces(plotter, subject.points, faces, own, "scaled Jacobian", clim=(0, 1), cmap="RdYlGn")
    _look_down(plotter, subject)
    return "cell quality; the thin wedges at the front are so by design"


def _on(faces: Cells, nodes: Mask) -> Cells:
    return select(faces, lambda block: nodes[block].all(axis=1))


def _off(faces: Cells, others: Cells, size: int) -> Cells:
    nodes = node_mask(others, size)
    return select(faces, lambda block: ~nodes[block].all(axis=1))


def _lower_half(plotter: Any, subject: Subject, color: str | None) -> None:
    points, crack = subject.points, subject.model.crack.lower
    add_faces(plotter, points, _off(skin(subject.lower_half()), crack, len(points)))
    if color:
        add_faces(plotter, points, crack, color=color)
    _look_down(plotter, subject)


def _crack_faces(plotter: Any, subject: Subject, points: Floats) -> None:
    visible = node_mask(subject.opened_to_view(), len(points))
    faces = [_on(side, visible) for side in (subject.model.crack.upper, subject.model.crack.lower)]
    for side in faces:
        add_faces(plotter, points, side, color="#e8766d", lines=False)
    _outline(plotter, subject, points, faces)


def _outline(
    plotter: Any, subject: Subject, points: Floats, sides: list[Cells] | None = None
) -> None:
    """The rims of the crack's faces: its front and its mouth."""
    for faces in filter(None, sides or [subject.model.crack.upper]):
        lines = edges(faces)
        uses = np.bincount(np.concatenate([b[:, e.corners :].ravel() for e, b in faces.items()]))
        rim = lines[uses[lines[:, 2]] == 1][:, [0, 2, 1]]
        line = pv.PolyData(points, lines=np.insert(rim, 0, 3, axis=1).ravel())
        plotter.add_mesh(
            line, color=CRACK, line_width=4, render_lines_as_tubes=True, lighting=False
        )


def _deformed(subject: Subject, shown: Shown) -> tuple[Floats, float]:
    """The nodes, moved so that the crack opens by a tenth of its size and stays in place."""
    assert shown.u is not None
    points, crack = subject.points, subject.model.crack
    near = crack.on_faces(len(points))
    motions = rigid_motions((points - subject.centre) / subject.size)
    u = shown.u - motions @ np.linalg.lstsq(motions[near].reshape(-1, 6), shown.u[near].ravel())[0]
    around = np.linalg.norm(points - subject.centre, axis=1) < subject.size
    largest = max(np.abs(u[near]).max(), 0.5 * np.abs(u[around]).max(), 1e-300)
    factor = shown.magnify * 0.06 * subject.size / largest
    return points + factor * u, float(factor)


def _loads(plotter: Any, subject: Subject, forces: Floats, extent: float) -> None:
    """Arrows of the traction, from the mid-side nodes: only their forces point its way."""
    faces = skin(subject.model.mesh.cells)
    on, middles = surface(subject.points, faces), edges(faces)[:, 2]
    outward = on.forces(on.normals)[middles]
    tractions = forces[middles] / (on.shape.T @ on.areas)[middles, None]
    sizes = np.linalg.norm(tractions, axis=1)
    loaded = sizes > 0.003 * sizes.max()
    if not loaded.any():
        return
    at, tractions, outward = subject.points[middles[loaded]], tractions[loaded], outward[loaded]
    on_crack = subject.model.crack.on_faces(len(forces))[middles[loaded]].all()
    length = 0.25 * subject.size if on_crack else 0.07 * extent
    keep = thinned(at + 0.3 * length * np.sign(tractions), 0.7 * length)
    # Linear within a factor of three, so that a light load beside a pin's still shows.
    shares = (sizes[loaded][keep] / sizes.max()).clip(0.33)
    arrows = tractions[keep] * (length * shares / sizes[loaded][keep])[:, None]
    pushing = np.sum(arrows * outward[keep], axis=1, keepdims=True) < 0
    add_arrows(plotter, at[keep] - arrows * (pushing & (not on_crack)), arrows, LOAD)


def _look_down(plotter: Any, subject: Subject) -> None:
    toward = subject.up + 0.75 * subject.toward
    look(plotter, subject.centre, 0.72 * subject.size, toward, -subject.toward, slant=0.3)
