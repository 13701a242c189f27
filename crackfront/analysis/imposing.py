"""Displacements that a load case imposes, as a field that meets them and all the supports."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from crackfront.analysis.target import Target
from crackfront.cases.loads import Displacement, imposed_axes
from fem.arrays import Floats, Ints
from fem.errors import InputError, require
from fem.loads import Loading
from fem.material import largest
from fem.mesh import node_mask
from fem.model import Model
from fem.supports import ONE_WAY, free_directions, unit_motions
from meshing.imported.history import Along
from meshing.imported.nodal import held_nodes, meeting_equations, on_model
from meshing.imported.raw import added_edges
from meshing.imported.sets import set_nodes

_FLAT = 1e-5  # of the largest displacement


def imposing(loads: Sequence[Displacement], of_deck: Along, target: Target) -> Loading:
    """A case's own displacement takes the place of a support, or of a deck's, on its nodes."""
    model, raw = target.model, target.body.source
    assert model.supports
    held = held_nodes(raw, model) if raw else model.supports.held
    u = _meeting(of_deck, held, np.zeros((len(held), 3)))
    if raw:
        lines = added_edges(raw)
        u[lines[:, 2]] = u[lines[:, :2]].mean(axis=1)
    own = _rows(loads, target, len(held))
    u = _meeting(own, held, u)
    size = float(np.abs(u).max())
    if raw:
        u = on_model(raw, model, meeting_equations(raw, held, u))
    if target.body.half_model:
        u = _with_plane_still(u, model)
    nominal = float(f"{largest(target.materials, 'E') * size / target.size:.6g}")
    return target.whole(Loading(0 * u, imposed=u, nominal=nominal))


def _with_plane_still(u: Floats, model: Model) -> Floats:
    """Less the rigid motion of a half model's ligament, which its image could not follow."""
    mirror, points = model.mirrors[0], model.mesh.points
    shared = mirror.image == np.arange(len(points))
    lifts, size = u[shared] @ mirror.normal, np.abs(u).max()
    if np.abs(lifts).max() <= _FLAT * size:
        return u
    motions = unit_motions(points).reshape(-1, 3, 6)
    motion = motions @ np.linalg.lstsq(mirror.normal @ motions[shared], lifts, rcond=1e-6)[0]
    require(
        bool(np.abs((u - motion)[shared] @ mirror.normal).max() <= _FLAT * size),
        "the displacements bend the ligament of this half model, which as a plane of symmetry "
        "must stay flat",
    )
    return u - motion * (mirror.image >= np.arange(len(points)))[:, None]


def _rows(loads: Sequence[Displacement], target: Target, size: int) -> Along:
    """Those on the same faces add up. Where different faces meet, they must agree."""
    sums: dict[tuple[Sequence[str], str], float] = defaultdict(float)
    first_names: dict[bytes, Sequence[str]] = {}  # faces can be named in several ways
    for load in loads:
        names = first_names.setdefault(np.unique(_nodes(load.on, target)).tobytes(), load.on)
        for axis, value in imposed_axes(load).items():
            sums[names, axis] += value
    values = np.full((size, 3), np.nan)
    for (names, axis), value in sums.items():
        nodes, i = _nodes(sorted(names), target), "xyz".index(axis)
        if np.any(np.abs(values[nodes, i] - value) > 1e-9 * abs(value)):
            raise InputError(
                f"load {loads[0].name!r}: {', '.join(sorted(names))} shares nodes with faces that "
                f"have another displacement along {axis}"
            )
        values[nodes, i] = value
    nodes, axes = np.nonzero(~np.isnan(values))
    return Along(nodes, np.eye(3)[axes], values[nodes, axes])


def _nodes(names: Sequence[str], target: Target) -> Ints:
    if raw := target.body.source:
        return np.concatenate([set_nodes(raw, name) for name in names])
    return np.flatnonzero(node_mask(target.faces(names), len(target.model.mesh.points)))


def _meeting(rows: Along, held: Floats, u: Floats) -> Floats:
    """u, changed to meet the rows, and as little as can be in the other ways that are `held`."""
    nodes, u = np.unique(rows.nodes), u.copy()
    missing = rows._replace(values=rows.values - np.sum(u[rows.nodes] * rows.ways, axis=1))
    own, others = rows.held(len(u))[nodes], held[nodes]
    step = np.linalg.pinv(own, ONE_WAY, hermitian=True) @ missing.vectors(len(u))[nodes, :, None]
    free = free_directions(own)
    resisting = free @ others @ free + ONE_WAY**2 * np.eye(3)
    u[nodes] += (step - free @ np.linalg.solve(resisting, free @ others @ step))[..., 0]
    return u
