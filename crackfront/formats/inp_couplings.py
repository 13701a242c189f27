"""Couplings and rigid bodies, as linear equations between some nodes and a reference node."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from crackfront.formats.inp_constraints import Constraints, Rigid, Term, round_axes, turning
from crackfront.formats.inp_keywords import Block, cells_of, floats, in_full, integer
from crackfront.formats.inp_mesh import (
    DeckMesh,
    DeckSurface,
    Label,
    lookup,
    scoped,
    surface_named,
    surface_nodes,
)
from crackfront.formats.inp_parts import Placed, axes_from
from crackfront.formats.inp_scope import keyword_of, option_of
from crackfront.formats.inp_solvers import ABAQUS, BOTH, CALCULIX, differ
from fem.arrays import Floats, unit
from fem.errors import require
from fem.loads import rigid_motions, surface
from meshing.imported.history import Along, History, Omission

_PARAMETERS = {
    "COUPLING": ("CONSTRAINT NAME", "REF NODE", "SURFACE", "ORIENTATION"),
    "KINEMATIC": (),
    "DISTRIBUTING": ("WEIGHTING METHOD", "COUPLING", "ROTATIONAL COUPLING"),
    "KINEMATIC COUPLING": ("REF NODE", "ORIENTATION"),
    "DISTRIBUTING COUPLING": ("ELSET",),
    "RIGID BODY": (
        "REF NODE", "ROT NODE", "NSET", "TIE NSET", "PIN NSET", "ELSET", "ANALYTICAL SURFACE",
    ),
    "ORIENTATION": ("NAME", "SYSTEM", "DEFINITION"),
}  # fmt: skip
_ALL = [1, 2, 3, 4, 5, 6]
_OF_ABAQUS = f" (for Abaqus, add a line '** crackfront: {ABAQUS}')"
_CENTRED = 1e-5  # of a surface's size: a reference node that is no further is at its centre


class Unsupported(Exception):
    """A form of a keyword that is not solved. The message says which."""


class _Weighted(NamedTuple):
    """Points at which a distributing coupling takes its mean."""

    nodes: list[Label]
    shape: sparse.csr_array  # from those nodes to the points
    weights: Floats


def read_couplings(deck: DeckMesh, blocks: Sequence[Placed], found: Constraints) -> None:
    orientations = {
        scoped(each.scope, option_of(each.block, "NAME")): each
        for each in blocks
        if keyword_of(each.block) == "ORIENTATION"
    }
    for placed, following in zip(blocks, [*blocks[1:], *blocks[:1]], strict=True):
        block, scope, _ = placed
        try:
            match keyword := keyword_of(block):
                case "COUPLING" | "KINEMATIC COUPLING":
                    name = option_of(block, "ORIENTATION")
                    axes = orientations.get(scoped(scope, name)) or orientations.get(name)
                    require(
                        bool(axes or not name), f"{block.where}: there is no orientation {name}"
                    )
                    if keyword == "COUPLING":
                        _coupling(deck, placed, following.block, axes, found)
                    else:
                        _kinematic_coupling(deck, placed, axes, found)
                case "DISTRIBUTING COUPLING":
                    _distributing_coupling(deck, placed, found)
                case "RIGID BODY":
                    _rigid_body(deck, placed, found)
        except Unsupported as form:
            found.omissions.append(Omission((keyword,), f"the *{keyword} of {block.where}, {form}"))


def _options(block: Block) -> dict[str, str]:
    found = {}
    for key, value in block.options.items():
        if not (name := in_full(key, _PARAMETERS[keyword_of(block)])):
            raise Unsupported(f"which has {key}")
        found[name] = value
    return found


def _one_node(deck: DeckMesh, block: Block, key: str, scope: str) -> Label:
    entry = _options(block).get(key)
    require(bool(entry), f"{block.where}: *{block.keyword} needs {key}=")
    nodes = set(lookup(block.where, entry or "", scope, deck.node_sets))
    require(
        len(nodes) == 1 and nodes <= deck.nodes.keys(),
        f"{block.where}: {key} must be one node that is defined, and {entry} is not",
    )
    return nodes.pop()


def _range(where: str, cells: list[str]) -> list[int]:
    """The directions from a first to a last. None at all stands for all."""
    if not any(cells):
        return _ALL
    first = integer(where, cells[0])
    ways = list(range(first, min(integer(where, [*cells, ""][1] or cells[0]), 7) + 1))
    require(bool(ways) and set(ways) <= set(_ALL), f"{where}: the directions must be from 1 to 6")
    return ways


def _coupling(
    deck: DeckMesh, placed: Placed, kind: Block, axes: Placed | None, found: Constraints
) -> None:
    block, scope, _ = placed
    require(
        keyword_of(kind) in ("KINEMATIC", "DISTRIBUTING"),
        f"{block.where}: *COUPLING must be followed by *KINEMATIC or *DISTRIBUTING",
    )
    main, own = _one_node(deck, block, "REF NODE", scope), _options(kind)
    faces = surface_named(deck, block.where, _options(block).get("SURFACE", ""), scope)
    ways = {way for where, text in kind.lines for way in _range(where, cells_of(text))} or {*_ALL}
    if keyword_of(kind) == "KINEMATIC":
        if main in found.axes and CALCULIX in found.solvers:
            raise Unsupported(
                f"whose moments CalculiX does not take in a *TRANSFORM's axes{_OF_ABAQUS}"
            )
        nodes = sorted(surface_nodes(faces) & deck.nodes.keys())
        return _rigid(
            deck, block.where, dict.fromkeys(nodes, ways), main, turning(main), axes, found
        )
    if not in_full(own.get("WEIGHTING METHOD") or "UNIFORM", ["UNIFORM"]):
        raise Unsupported("whose weights are not uniform")
    if axes:
        raise Unsupported("which distributes in the axes of an orientation")
    found.loads_only |= {main: block.where} if CALCULIX in found.solvers else {}
    on = _on_surface(deck, block.where, faces)
    return _distributed(deck, block.where, on, main, ways, found)


def _kinematic_coupling(
    deck: DeckMesh, placed: Placed, axes: Placed | None, found: Constraints
) -> None:
    (block, scope, _), ways = placed, dict[Label, set[int]]()
    for where, text in block.lines:
        entry, *rest = cells_of(text) or [""]
        for node in filter(deck.nodes.__contains__, lookup(where, entry, scope, deck.node_sets)):
            ways.setdefault(node, set()).update(_range(where, rest))
    main = _one_node(deck, block, "REF NODE", scope)
    _rigid(deck, block.where, ways, main, turning(main), axes, found)


def _rigid_body(deck: DeckMesh, placed: Placed, found: Constraints) -> None:
    (block, scope, _), own = placed, _options(placed.block)
    main, ways = _one_node(deck, block, "REF NODE", scope), dict[Label, set[int]]()
    if "ELSET" in own:
        cells = [
            c for c in lookup(block.where, own["ELSET"], scope, deck.cell_sets) if c in deck.cells
        ]
        ways |= {node: {*_ALL} for cell in cells for node in deck.cells[cell].nodes}
        found.rigid_cells.update(cells)
    for key, held in (("PIN NSET", _ALL[:3]), ("NSET", _ALL[:3]), ("TIE NSET", _ALL)):
        nodes = lookup(block.where, own[key], scope, deck.node_sets) if key in own else []
        ways |= {node: {*held} for node in nodes}
    turns = _one_node(deck, block, "ROT NODE", scope) if "ROT NODE" in own else turning(main)
    ways = {node: each for node, each in ways.items() if node in deck.nodes and node != turns}
    _rigid(deck, block.where, ways, main, turns, None, found)


def _rigid(
    deck: DeckMesh,
    where: str,
    ways: dict[Label, set[int]],
    main: Label,
    turns: Label,
    orientation: Placed | None,
    found: Constraints,
) -> None:
    """Each node follows `main` in some directions. Its rotations are `turns`' displacements."""
    nodes = [node for node in ways if node != main]
    points = np.reshape([deck.nodes[node] for node in nodes], (-1, 3))
    rows: list[list[Term]] = []
    for node, x, axes in zip(nodes, points, _axes(orientation, points), strict=True):
        for way in (axes[:, k] for k in range(3) if k + 1 in ways[node]):
            rows.append([(node, way), (main, -way), (turns, -np.cross(x - deck.nodes[main], way))])
        if turned := ways[node] - {1, 2, 3}:
            found.rigid.append(Rigid(where, "TIE" if len(turned) == 3 else "PART", node, main))
    if rows:
        # The first rows fix the reference node, which they do best if they are far apart.
        motions = np.array([np.r_[row[1][1], row[2][1]] for row in rows])
        motions[:, 3:] /= np.abs(motions[:, 3:]).max() or 1
        found.rows += [rows[k] for k in linalg.qr(motions.T, mode="r", pivoting=True)[1]]


def _axes(orientation: Placed | None, points: Floats) -> Floats:
    """As columns (p, i, k)."""
    if not orientation:
        return np.tile(np.eye(3), (len(points), 1, 1))
    (block, _, placing), own = orientation, _options(orientation.block)
    system = in_full(own.get("SYSTEM") or "RECTANGULAR", ["RECTANGULAR", "CYLINDRICAL"])
    if not (system and in_full(own.get("DEFINITION") or "COORDINATES", ["COORDINATES"])):
        raise Unsupported("whose orientation is neither rectangular nor cylindrical by coordinates")
    first, second = [*(floats(where, cells_of(text)) for where, text in block.lines), [], []][:2]
    if any(second[1:]):
        raise Unsupported("whose orientation has a further rotation")
    a, b, c = np.reshape([*first, *[0.0] * 9][:9], (3, 3)) @ placing[:, :3].T
    if system == "RECTANGULAR":
        return np.tile(axes_from(block, a - c, b - c), (len(points), 1, 1))
    require(bool((b - a).any()), f"{block.where}: the points of *ORIENTATION do not fix its axes")
    return round_axes("C", points - a - placing[:, 3], unit(b - a))


def _on_surface(deck: DeckMesh, where: str, faces: DeckSurface) -> _Weighted:
    nodes = sorted(surface_nodes(faces) & deck.nodes.keys())
    if not faces.faces:
        given = floats(where, [faces.areas.get(node, "1") for node in nodes])
        return _Weighted(nodes, sparse.eye_array(len(nodes), format="csr"), np.array(given))
    numbers, parts = {node: k for k, node in enumerate(nodes)}, []
    points = np.array([deck.nodes[node] for node in nodes])
    for element, count in {(e, len(own)) for e, own in faces.faces.values()}:
        alike = [own for e, own in faces.faces.values() if (e, len(own)) == (element, count)]
        if any(node not in numbers for own in alike for node in own):
            raise Unsupported("whose faces lack some of their nodes")
        block, is_linear = (
            np.array([[numbers[n] for n in own] for own in alike]),
            count == element.corners,
        )
        middles = points[block[:, element.edges]].mean(axis=2).reshape(-1, 3)
        whole = np.c_[block, len(points) + np.arange(len(middles)).reshape(len(block), -1)]
        on = surface(np.r_[points, middles], {element: whole if is_linear else block}, is_linear)
        parts.append((on.shape[:, : len(points)], on.areas))
    shapes, areas = zip(*parts, strict=True)
    return _Weighted(nodes, sparse.vstack(shapes, format="csr"), np.concatenate(areas))


def _distributing_coupling(deck: DeckMesh, placed: Placed, found: Constraints) -> None:
    (block, scope, _), weights = placed, dict[Label, float]()
    cells = set(lookup(block.where, _options(block).get("ELSET", ""), scope, deck.cell_sets))
    own = [deck.cells[cell].nodes[0] for cell in cells if cell in deck.cells]
    require(len(own) == 1, f"{block.where}: *{block.keyword} needs a set of one DCOUP3D element")
    for where, text in block.lines:
        entry, weight = [*cells_of(text), "", ""][:2]
        nodes = filter(deck.nodes.__contains__, lookup(where, entry, scope, deck.node_sets))
        weights |= dict.fromkeys(nodes, floats(where, [weight or "1"])[0])
    found.rigid_cells.update(cells)
    on = _Weighted(
        [*weights], sparse.eye_array(len(weights), format="csr"), np.array([*weights.values()])
    )
    points = np.reshape([deck.nodes[node] for node in weights], (-1, 3))
    require(on.weights.sum() > 0, f"{block.where}: this coupling has no nodes")
    centre = on.weights @ points / on.weights.sum()
    is_off = np.linalg.norm(deck.nodes[own[0]] - centre) > _CENTRED * np.ptp(points, axis=0).max()
    if is_off and found.solvers == BOTH:
        raise differ(
            block.where,
            "a force on this coupling acts at its own node in Abaqus, and at the weighted centre "
            "of the others in CalculiX",
            "Put its node there",
        )
    _distributed(deck, block.where, on, own[0], {*_ALL}, found, ABAQUS not in found.solvers)


def _distributed(
    deck: DeckMesh,
    where: str,
    on: _Weighted,
    main: Label,
    ways: set[int],
    found: Constraints,
    is_centred: bool = False,
) -> None:
    """The reference node has the rigid motion that fits the weighted points best."""
    require(bool(on.nodes) and on.weights.sum() > 0, f"{where}: this coupling has no nodes")
    points = on.shape @ np.array([deck.nodes[node] for node in on.nodes])
    middle, size = on.weights @ points / on.weights.sum(), np.ptp(points, axis=0).max() or 1
    arm = np.zeros(3) if is_centred else deck.nodes[main] - middle
    motions = rigid_motions((points - middle) / size)
    gram = np.einsum("g,gik,gil->kl", on.weights, motions, motions)
    work = on.shape.T @ (on.weights[:, None] * motions.reshape(len(points), -1))
    fit = work.reshape(-1, 3, 6) @ np.linalg.pinv(gram, _CENTRED**2, hermitian=True)
    shifts, turns = fit[..., :3], fit[..., 3:] / size
    # Nodes in one line bear no moment about it, whether that is given or comes from the lever.
    inertias, axes = np.linalg.eigh(gram[3:, 3:])
    idle = axes.T[inertias <= _CENTRED**2 * np.linalg.norm(gram, 2)]
    if np.linalg.norm(np.cross(idle, arm)) > _CENTRED * size:
        raise Unsupported("whose nodes are in one line, and whose reference node is off it")
    is_joined = np.isin([4, 5, 6], list(ways))
    about = np.eye(3)[is_joined]
    about = linalg.null_space(np.r_[idle, np.eye(3)[~is_joined]]).T if len(idle) else about
    for node, own, directions in (
        (main, shifts + np.cross(turns, arm), np.eye(3)),
        (turning(main), turns, about),
    ):
        for way in directions:
            found.means.append(len(found.rows))
            found.rows.append([(node, way), *zip(on.nodes, -own @ way, strict=True)])


def with_loads_spread(
    history: History, found: Constraints, numbers: dict[Label, int], attached: set[Label]
) -> tuple[History, list[list[Term]]]:
    """A distributing coupling whose reference node is only loaded is no constraint.

    Its loads go to its nodes, and its rows are dropped. So a crack may be put among those nodes.
    """
    uses = Counter(node for row in found.rows for node in {node for node, _ in row})
    own = Counter(found.rows[k][0][0] for k in found.means)
    held = {
        n for each in (history.held, *(s.held for s in history.steps)) for n in each.nodes.tolist()
    }
    idle = {
        node
        for node, count in own.items()
        if uses[node] == count and node not in attached and numbers[node] not in held
    }
    rows = [found.rows[k] for k in found.means if found.rows[k][0][0] in idle]
    for main, where in found.loads_only.items():
        if ({main, turning(main)} & own.keys()) - idle:
            what = f"the *COUPLING of {where}, whose reference node CalculiX can only load"
            found.omissions.append(Omission(("COUPLING",), what + _OF_ABAQUS))
            rows += [
                row
                for k in found.means
                if (row := found.rows[k])[0][0] in {main, turning(main)} - idle
            ]
    steps = (replace(step, forces=_spread(step.forces, rows, numbers)) for step in history.steps)
    dropped = set(map(id, rows))
    return replace(history, steps=tuple(steps)), [
        row for row in found.rows if id(row) not in dropped
    ]


def _spread(forces: Along, rows: list[list[Term]], numbers: dict[Label, int]) -> Along:
    if not rows:
        return forces
    given = forces.vectors(len(numbers))
    spread = given.copy()
    for (main, way), *terms in rows:
        nodes, weights = zip(*terms, strict=True)
        size = given[numbers[main]] @ way
        np.subtract.at(spread, [numbers[node] for node in nodes], size * np.array(weights))
        spread[numbers[main]] -= size * way
    mains = [numbers[row[0][0]] for row in rows]  # on which oblique directions leave round-off
    spread[mains] *= np.abs(spread[mains]) > _CENTRED * np.abs(given[mains]).max(1, keepdims=True)
    loaded, axes = np.nonzero(spread)
    return Along(loaded, np.eye(3)[axes], spread[loaded, axes])
