"""Reference cells and their shape functions, numbered as in Abaqus and CalculiX.

      7-----6         5        Corners come first, then one node for each of `edges`.
     /|    /|        /|\\
    4-----5 |       3---4      A wedge at a crack front has the front on its edge 0-3.
    | 3---|-2       | 2 |
    |/    |/        |/ \\|
    0-----1         0---1
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import permutations, product

import numpy as np

from fem.arrays import Floats, Ints
from fem.quadrature import Rule, collapsed_rule, cube_rule, pyramid_rule, tetrahedron_rule


@dataclass(frozen=True, eq=False)
class Basis:
    """The combinations of monomials that are 1 at one node and 0 at the others.

    A pyramid's monomials have 1 - z as a fourth variable, with the powers 0 and -1.
    """

    nodes: Floats
    powers: Ints

    def values(self, points: Floats) -> Floats:
        """Shape functions (g, a)."""
        return _monomials(points, self.powers) @ self.coefficients

    def gradients(self, points: Floats) -> Floats:
        """Their derivatives (g, a, i)."""
        steps = np.eye(self.powers.shape[1], dtype=int)
        slopes = [
            (self.powers @ d) * _monomials(points, self.powers - d * (self.powers != 0))
            for d in steps
        ]
        if len(slopes) == 4:
            slopes[2:] = [slopes[2] - slopes[3]]
        return np.stack([slope @ self.coefficients for slope in slopes], axis=-1)

    @cached_property
    def coefficients(self) -> Floats:
        """(monomial, a)."""
        return np.linalg.inv(_monomials(self.nodes, self.powers))


@dataclass(frozen=True, eq=False)
class Element:
    name: str
    edges: Ints  # the two corners of each mid-side node
    shape: Basis
    linear: Basis  # of the corners alone
    family: Callable[[int, int], Rule]
    faces: tuple[tuple["Element", Ints], ...]  # anticlockwise, seen from outside
    flip: Ints  # the node order of the mirror image

    def __repr__(self) -> str:
        return self.name

    def __reduce__(self) -> str:
        """Kinds are told apart by identity, so another process must get its own of this name."""
        return self.name.upper()

    @property
    def corners(self) -> int:
        return len(self.linear.nodes)

    @property
    def dimension(self) -> int:
        return int(self.shape.nodes.shape[1])

    def rule(self, order: int = 3) -> Rule:
        return self.family(self.dimension, order)


def _monomials(points: Floats, powers: Ints) -> Floats:
    if powers.shape[1] == 4:
        points = np.c_[points, (1 - points[:, 2]).clip(1e-30)]
    return np.prod(points[:, None, :] ** powers, axis=-1)


def _ring(corners: list[int]) -> list[tuple[int, int]]:
    return list(zip(corners, corners[1:] + corners[:1], strict=True))


def _serendipity(dimension: int, simplex: int = 1) -> tuple[Ints, Ints]:
    """The quadratic and the linear powers, where the first `simplex` coordinates count as one."""
    powers = np.array(list(product(range(3), repeat=dimension)))
    degrees = np.c_[powers[:, :simplex].sum(axis=1), powers[:, simplex:]]
    quadratic = (degrees.max(axis=1) <= 2) & ((degrees == 2).sum(axis=1) <= 1)
    return powers[quadratic], powers[degrees.max(axis=1) <= 1]


def _rational() -> tuple[Ints, Ints]:
    """A pyramid's powers: a tetrahedron's, and x y / (1 - z) times 1, x and y (Bedrosian)."""
    extra = np.array([[1, 1, 0, -1], [2, 1, 0, -1], [1, 2, 0, -1]])
    quadratic, linear = (np.pad(powers, ((0, 0), (0, 1))) for powers in _serendipity(3, 3))
    return np.vstack([quadratic, extra]), np.vstack([linear, extra[:1]])


def _element(
    name: str,
    corners: Sequence[tuple[int, ...]],
    edges: list[tuple[int, int]],
    powers: tuple[Ints, Ints],
    family: Callable[[int, int], Rule],
    flip: list[int],
    faces: tuple[list[int], ...] = (),
) -> Element:
    vertices = np.array(corners, dtype=float)
    middle = {frozenset(edge): len(corners) + k for k, edge in enumerate(edges)}

    def with_middles(order: list[int], pairs: list[tuple[int, int]]) -> Ints:
        return np.array(order + [middle[frozenset(pair)] for pair in pairs])

    return Element(
        name,
        np.array(edges),
        Basis(np.vstack([vertices, vertices[np.array(edges)].mean(axis=1)]), powers[0]),
        Basis(vertices, powers[1]),
        family,
        tuple((QUAD8 if len(f) == 4 else TRIANGLE6, with_middles(f, _ring(f))) for f in faces),
        with_middles(flip, [(flip[a], flip[b]) for a, b in edges]),
    )


def _prism(name: str, base: Element) -> Element:
    n = base.corners
    bottom, top = list(range(n)), list(range(n, 2 * n))
    return _element(
        name,
        [(*corner, z) for z in (0, 1) for corner in base.linear.nodes],
        _ring(bottom) + _ring(top) + list(zip(bottom, top, strict=True)),
        _serendipity(3, 2 if n == 3 else 1),
        base.family,
        top + bottom,
        ([0, *bottom[:0:-1]], top, *([a, b, b + n, a + n] for a, b in _ring(bottom))),
    )


_TRIANGLE, _SQUARE = [(0, 0), (1, 0), (0, 1)], [(0, 0), (1, 0), (1, 1), (0, 1)]

LINE3 = _element("line3", [(0,), (1,)], [(0, 1)], _serendipity(1), cube_rule, [1, 0])
TRIANGLE6 = _element(
    "triangle6", [*_TRIANGLE], _ring([0, 1, 2]), _serendipity(2, 2), collapsed_rule, [0, 2, 1]
)
QUAD8 = _element("quad8", [*_SQUARE], _ring([0, 1, 2, 3]), _serendipity(2), cube_rule, [0, 3, 2, 1])
WEDGE15 = _prism("wedge15", TRIANGLE6)
HEX20 = _prism("hex20", QUAD8)
TET10 = _element(
    "tet10",
    [(*corner, 0) for corner in _TRIANGLE] + [(0, 0, 1)],
    _ring([0, 1, 2]) + [(0, 3), (1, 3), (2, 3)],
    _serendipity(3, 3),
    tetrahedron_rule,
    [0, 2, 1, 3],
    ([0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]),
)
PYRAMID13 = _element(
    "pyramid13",
    [(*corner, 0) for corner in _SQUARE] + [(0, 0, 1)],
    _ring([0, 1, 2, 3]) + [(0, 4), (1, 4), (2, 4), (3, 4)],
    _rational(),
    pyramid_rule,
    [0, 3, 2, 1, 4],
    ([0, 3, 2, 1], [0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]),
)


@cache
def turns(element: Element) -> Ints:
    """Every node order (turn, a) that describes the same cell in the same hand."""
    corners, nodes = element.linear.nodes, element.shape.nodes
    base = [0, *(b if a == 0 else a for a, b in element.edges if 0 in (a, b))]
    found = []
    for images in permutations(range(element.corners), 4):
        affine = np.linalg.solve(np.c_[corners[base], np.ones(4)], corners[list(images)])
        distances = np.abs((np.c_[nodes, np.ones(len(nodes))] @ affine)[:, None] - nodes).sum(
            axis=2
        )
        if np.linalg.det(affine[:3]) > 0.5 and distances.min(axis=1).max() < 1e-9:
            found.append(distances.argmin(axis=1))
    return np.array(found)
