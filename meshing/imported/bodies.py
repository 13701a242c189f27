"""The separate bodies of a mesh, and one of them alone."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fem.arrays import Floats, Ints, Mask
from fem.errors import require
from fem.locating import Locator
from fem.mesh import components, place, select
from meshing.imported.history import History, Step
from meshing.imported.raw import NamedSet, RawMesh, node_count, sums_of, with_sets
from meshing.imported.tidy import compact


def bodies_of(raw: RawMesh) -> Ints:
    """For each node, a number for all that shared nodes, equations and springs join it to."""
    pairs = [np.c_[np.repeat(b[:, 0], b.shape[1]), b.ravel()] for b in raw.cells.values()]
    for sums in sums_of(raw):
        row, columns = sums.nonzero()
        pairs.append(np.c_[columns[:-1], columns[1:]][np.diff(row) == 0] // 3)
    return components(np.vstack(pairs), node_count(raw))


def body_at(raw: RawMesh, point: Floats) -> RawMesh:
    """Without the bodies that do not have this point."""
    found, bodies = Locator(raw.points, raw.cells)(point[None]), bodies_of(raw)
    require(
        found.outside[0] < 1e-6,
        f"solid must be a point inside the body to keep, but {place(point)} is in no cell of "
        f"{raw.name}. The nearest is at {place(found.shapes @ raw.points)}",
    )
    kept = bodies == bodies[found.shapes.indices[0]]
    raw = replace(raw, history=raw.history and _without_steps_on(raw.history, ~kept))
    return only_bodies(raw, kept, f"the one at {place(point)}")


def bodies_near(raw: RawMesh, points: Floats) -> RawMesh:
    """Without the bodies that are not the nearest to one of these points."""
    nodes, bodies = Locator(raw.points, raw.cells)(points).shapes.indices, bodies_of(raw)
    return only_bodies(raw, np.isin(bodies, bodies[nodes]), "the cracked one")


def only_bodies(raw: RawMesh, kept: Mask, words: str) -> RawMesh:
    """Those that have the `kept` nodes."""
    if kept.all():
        return raw

    def within(each: NamedSet) -> NamedSet:
        faces, solids = (rows[kept[rows].any(axis=1)] for rows in (each.faces, each.solids))
        return replace(each, faces=faces, solids=solids)

    equations, springs = (
        None if sums is None else sums[np.flatnonzero(abs(sums) @ kept.repeat(3))]
        for sums in (raw.equations, raw.springs)
    )
    others = len(np.unique(bodies_of(raw)[: len(raw.points)][~kept[: len(raw.points)]]))
    alone = replace(
        with_sets(raw, within),
        cells=select(raw.cells, lambda block: kept[block[:, 0]]),
        equations=equations,
        springs=springs,
        notes=(*raw.notes, f"Bodies other than {words} are left out: {others}."),
    )
    return compact(alone)


def _without_steps_on(history: History, dropped: Mask) -> History:
    """A load on another body may have been meant to reach the one that is kept."""
    on_dropped = np.r_[dropped, False][history.numbers]
    for step in history.steps:
        if any(on_dropped[nodes].any() for nodes in _loaded_nodes(step)):
            fault = f"step {step.number} loads a body that geometry.solid leaves out"
            return replace(history, load_fault=fault)
    return history


def _loaded_nodes(step: Step) -> Iterator[Ints]:
    """Of each kind of load, by the file's own numbers."""
    yield from (step.forces.nodes, step.faces, step.held.nodes[step.held.values != 0])
    yield from (corners for _, corners in step.inertia)
    yield from (masses.nodes for masses in step.masses)
    if step.temperature is not None:
        yield np.flatnonzero(np.nan_to_num(step.temperature))
