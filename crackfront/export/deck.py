"""Our model as another solver's deck, on the share of the body that its loads need."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from crackfront import __version__
from crackfront.cases.case import Case, load_cases
from crackfront.export.pyramids import ties, without_pyramids
from crackfront.formats import inp_writer
from fem.arrays import Floats, Ints, Mask
from fem.material import Elastic
from fem.mesh import Cells, node_mask, select
from fem.model import Model
from fem.statics import having
from fem.supports import held_rows
from fem.symmetry import expansion


@dataclass(frozen=True)
class Deck:
    """The share of a body that another solver needs, and what holds it under each load."""

    nodes: Ints  # of the whole body
    cells: Cells  # in the whole body's numbers
    steps: list[inp_writer.DeckStep]  # in the deck's


def deck_of(case: Case, model: Model, loads: list[Floats]) -> Deck:
    """Keep each mirror about which every load is wholly even or wholly odd."""
    forces = dict(zip(load_cases(case), loads, strict=True))
    points, count = model.mesh.points, len(model.mirrors)
    everything = np.arange(len(points))
    signs = np.ones((count, len(forces)), dtype=int)  # 0 where a load is mixed
    for k, mirror in enumerate(model.mirrors):
        for index, load in enumerate(forces.values()):
            even, odd = (
                len(
                    having(expansion(everything, len(points), (mirror,), (s,)), load.reshape(-1, 1))
                )
                for s in (1, -1)
            )
            signs[k, index] = 1 if not odd else -1 if not even else 0
    kept = np.flatnonzero(signs.all(axis=1))
    copies = np.flatnonzero((np.arange(2**count) & np.sum(1 << kept)) == 0)
    cells = {
        e: b.reshape(2**count, -1, b.shape[1])[copies].reshape(-1, b.shape[1])
        for e, b in model.mesh.cells.items()
    }
    nodes, mirrors = (
        np.flatnonzero(node_mask(cells, len(points))),
        tuple(model.mirrors[k] for k in kept),
    )

    steps = []
    for (name, load), parity in zip(forces.items(), signs[kept].T, strict=True):
        expand = expansion(nodes, len(points), mirrors, tuple(parity))
        held = (
            inp_writer.held_axes(model.supports.held_alone(nodes))
            if model.supports
            else held_rows(expand, points)
        )
        if model.supports and (links := model.supports.links) is not None:
            held = held | (abs(links).sum(axis=1) == 0).reshape(-1, 3)
        share = expand.T @ load.ravel() / 2 ** len(kept)
        steps.append(inp_writer.DeckStep(name, held.reshape(-1, 3), share.reshape(-1, 3)))
    return Deck(nodes, cells, steps)


def deck_lines(
    model: Model, material: Elastic, deck: Deck, sets: dict[str, Cells | Ints], collapsed: bool
) -> Iterator[str]:
    size = len(model.mesh.points)
    used, numbers = node_mask(deck.nodes, size), np.zeros(size, dtype=np.int64)
    numbers[deck.nodes] = np.arange(len(deck.nodes))
    own: dict[str, Cells | Ints] = {}
    for name, members in sets.items():
        if isinstance(members, dict):
            members = np.flatnonzero(
                node_mask(select(members, lambda block: used[block].all(axis=1)), size)
            )
        # The whole body's rigid-body supports mean nothing on a part of it.
        if used[members].any() and (model.supports or used.all() or not name.startswith("fix_")):
            own[name] = numbers[members[used[members]]]
    front: Mask = np.any([each.mask(size) for each in model.crack.fronts], axis=0)[deck.nodes]

    share = f"1/{sum(map(len, model.mesh.cells.values())) // sum(map(len, deck.cells.values()))}"
    yield f"*HEADING\ncrackfront {__version__}: {share} of the body"
    cells = {element: numbers[block] for element, block in deck.cells.items()}
    split = without_pyramids(model.mesh.points[deck.nodes], cells)
    yield from inp_writer.mesh_lines(split.points, split.cells, own, front if collapsed else None)
    yield from inp_writer.material_lines(material)
    for terms in ties(split):
        yield from inp_writer.equation(terms)
    if model.supports:
        yield from inp_writer.equation_lines(model.supports.held_alone(deck.nodes))
        if model.supports.links is not None:
            yield from inp_writer.link_lines(model.supports.links)
    for step in deck.steps:
        yield from inp_writer.step_lines(step)
