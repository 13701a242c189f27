"""The materials of a case, on the cells of one of its meshes."""

import numpy as np

from crackfront.analysis.inputs import Analysis
from crackfront.cases.materials import elastic
from crackfront.kinds.deck import Deck
from fem.arrays import Ints
from fem.elements import Element
from fem.errors import require
from fem.material import Elastic, Materials, Regions
from fem.mesh import Cells, cell_keys, joined, keys_of
from fem.model import Model
from fem.plastic.cells import Labels
from meshing.imported.raw import cells_with


def materials_of(analysis: Analysis, model: Model) -> Materials:
    """The case's own come first, and then the deck's if it gives no `material`."""
    case, body = analysis.case, analysis.body
    if case.material and not case.materials:
        return elastic(case.material)
    own = [
        (", ".join(map(repr, m.on)), elastic(m), _keys(model, body.cells(model, m.on)))
        for m in case.materials
    ]
    for k, (name, _, keys) in enumerate(own):
        for other, _, others in own[:k]:
            require(
                not np.isin(keys, others).any(), f"the materials {other} and {name} share cells"
            )
    if case.material:
        return _regions([*own, ("of the rest", elastic(case.material), keys_of(model.mesh.cells))])
    assert body.deck
    sections = body.deck.history.sections
    return _regions(own + [(n, kind, deck_keys(body.deck, model, at)) for n, kind, at in sections])


def labels_of(analysis: Analysis, model: Model) -> Labels:
    """0 for a cell of the case's own material, and k for one of its k-th other."""
    regions = [_keys(model, analysis.body.cells(model, m.on)) for m in analysis.case.materials]

    def labels(element: Element, block: Ints) -> Ints:
        found, keys = np.zeros(len(block), dtype=np.int64), cell_keys(element, block)
        for number, own in enumerate(regions, 1):
            found[np.isin(keys, own)] = number
        return found

    return labels


def deck_keys(deck: Deck, model: Model, corners: Ints) -> Ints:
    """The `cell_keys` of the deck's elements that have these corners."""
    return _keys(model, model.own_faces(cells_with(deck.mesh, deck.history.numbers[corners])))


def _keys(model: Model, cells: Cells) -> Ints:
    """The `cell_keys` of some of a model's cells, and of their mirror images."""
    images = ({e: mirror.image[block] for e, block in cells.items()} for mirror in model.mirrors)
    return keys_of(joined(cells, *images))


def _regions(parts: list[tuple[str, Elastic, Ints]]) -> Materials:
    """A cell is of the first part that has it. Parts with the same constants are one material."""
    names = {material: name for name, material, _ in reversed(parts)}
    kinds = list(names)
    if len(kinds) == 1:
        return kinds[0]
    numbers = np.concatenate([np.full(len(keys), kinds.index(kind)) for _, kind, keys in parts])
    keys, first = np.unique(np.concatenate([keys for _, _, keys in parts]), return_index=True)
    return Regions(tuple(kinds), tuple(names.values()), keys, numbers[first])
