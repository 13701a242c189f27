"""The surfaces of a deck: faces of elements, or nodes."""

from collections.abc import Iterator

import numpy as np

from crackfront.formats.inp_keywords import Block, cells_of, floats, in_full
from crackfront.formats.inp_mesh import (
    DeckMesh,
    DeckSurface,
    FaceNodes,
    Label,
    face_of,
    lookup,
    scoped,
    side_count,
    surface_named,
    surface_nodes,
)
from crackfront.formats.inp_parts import Placed
from fem.elements import Element
from fem.errors import require


def read_surface(deck: DeckMesh, placed: Placed) -> None:
    block, scope, _ = placed
    kind = in_full(block.options.get("TYPE") or "ELEMENT", ["ELEMENT", "NODE"])
    if kind is None:  # analytical, and so part of a rigid body
        found = DeckSurface()
    elif "COMBINE" in block.options:
        found = _combined(deck, block, scope)
    elif "CROP" in block.options:
        found = _cropped(deck, block, scope)
    else:
        found = DeckSurface()
        for where, text in block.lines:
            name, side = [*cells_of(text), "", ""][:2]
            if kind == "NODE":
                nodes = lookup(where, name, scope, deck.node_sets)
                found.nodes.update(nodes)
                found.areas |= dict.fromkeys(nodes, side) if side else {}
            else:
                faces = list(
                    sides_of(deck, where, lookup(where, name, scope, deck.cell_sets), side)
                )
                found.faces.update(faces)
                found.listed.update(corners for corners, _ in faces)
    own = deck.surfaces.setdefault(scoped(scope, block.option("NAME")), DeckSurface())
    own.faces |= found.faces
    own.nodes |= found.nodes
    own.areas |= found.areas
    own.listed.update(found.listed)


def sides_of(
    deck: DeckMesh, where: str, labels: list[Label], side: str
) -> Iterator[tuple[frozenset[Label], tuple[Element, FaceNodes]]]:
    """S1, S2, ... come in the order of our elements' faces. A blank is all the free ones."""
    for label in labels:
        require(label in deck.cells, f"{where}: element {label[1]} is not defined")
        cell = deck.cells[label]
        sides = [f"S{k + 1}" for k in range(side_count(cell))]
        if side and len(sides) > 1:
            require(side.upper() in sides, f"{where}: a {cell.kind} has no face {side}")
            yield face_of(cell, sides.index(side.upper()))
        else:
            faces = (face_of(cell, k) for k in range(len(sides)))
            yield from (face for face in faces if side or deck.face_uses[face[0]] < 2)


def _combined(deck: DeckMesh, block: Block, scope: str) -> DeckSurface:
    how = block.choice("COMBINE", ["UNION", "INTERSECTION", "DIFFERENCE"])
    parts = [
        surface_named(deck, where, name, scope)
        for where, text in block.lines
        for name in cells_of(text)
    ]
    require(
        len(parts) == 2 or how == "UNION" and bool(parts),
        f"{block.where}: COMBINE={how} needs two surfaces",
    )
    deck.members.take(block.where, sum(part.size for part in parts))
    combine = getattr(set, how.lower())
    faces = {corners: face for part in parts for corners, face in part.faces.items()}
    kept = combine(*(set(part.faces) for part in parts))
    return DeckSurface(
        {c: face for c, face in faces.items() if c in kept},
        combine(*(part.nodes for part in parts)),
        areas={node: area for part in parts for node, area in part.areas.items()},
    )


def _cropped(deck: DeckMesh, block: Block, scope: str) -> DeckSurface:
    """What has a node inside a box."""
    lines = [cells_of(text) for _, text in block.lines]
    require(
        len(lines) == 2 and len(lines[0]) == 1 and not scope,
        f"{block.where}: CROP is supported for a surface and a box along the assembly's axes",
    )
    whole = surface_named(deck, block.where, lines[0][0], scope)
    deck.members.take(block.where, 8 * whole.size)
    low, high = np.reshape([*floats(block.where, lines[1]), *[0] * 6][:6], (2, 3))
    known = surface_nodes(whole) & deck.nodes.keys()
    inside = {n for n in known if np.all((low <= deck.nodes[n]) & (deck.nodes[n] <= high))}
    faces = {c: face for c, face in whole.faces.items() if inside.intersection(face[1])}
    return DeckSurface(faces, whole.nodes & inside, areas=whole.areas)
