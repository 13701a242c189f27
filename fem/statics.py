"""Displacements of a body under loads: free and in balance, or on a user's supports."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property, lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from fem.arrays import Floats, Ints
from fem.assembly import mode_stiffness, stiffness
from fem.blocks import constrain
from fem.enrichment import correction, group_size, mode_inverse, until_steady
from fem.errors import ComputeError
from fem.factors import Inverse
from fem.internal_forces import InternalForces
from fem.links import linked
from fem.loads import Loading, surface
from fem.material import Materials, largest
from fem.mesh import Mesh, node_mask, touching
from fem.mode_links import with_modes
from fem.model import Model
from fem.ordering import corner_graph, node_ranks
from fem.solvers import Done, Equations, Solver
from fem.space import Space, quadratic_space
from fem.supports import held_rows, resultants
from fem.symmetry import expansion, parities, unmirrored
from fem.two_level import stack_labels

NEGLIGIBLE = 1e-9  # a part of a load that is this much smaller than the whole is round-off
IMBALANCE = 1e-8  # the most that the supports may carry, as a share of the load
_BATCH = 64  # loads that are solved together
_KEPT = 1_000_000  # functions, in all the expansions that are kept
_ROUGHLY = 2e-3  # the share of the modes' correction that is left where there are many loads


def solved_nodes(model: Model) -> Ints:
    cells = unmirrored(model.mesh.cells, model.mirrors)
    return np.flatnonzero(node_mask(cells, len(model.mesh.points)))


def unknowns(model: Model) -> int:
    return 3 * len(solved_nodes(model))


def having(expand: sparse.csr_array, loads: Any) -> Ints:
    """Which of the loads (n i, l) have a part with the parity of an expansion."""
    return np.flatnonzero(abs(expand.T @ loads).sum(axis=0) > NEGLIGIBLE * abs(loads).sum(axis=0))


class Displacements(NamedTuple):
    u: Floats  # (function, i, l), in the structure's space
    correction: Floats  # the part of that which quadratic cells alone would miss


_Stop = Callable[[], Done]
"""Makes the test that ends an iteration. Each attempt needs its own, since it has a memory."""


class _Prepared(NamedTuple):
    """The equations of one parity."""

    expand: sparse.csr_array  # through which they are the whole body's
    equations: Equations
    correct: Callable[[Floats, Floats, _Stop], Floats]  # from forces and the nodes' displacements


class Structure:
    """A body's stiffness, factorised once for each parity that its loads turn out to have."""

    def __init__(
        self,
        model: Model,
        material: Materials,
        solver: Solver,
        space: Space | None = None,
        reuse: bool = False,
    ) -> None:
        """`reuse` keeps the factors for many further solves, at the cost of holding them all."""
        self.space = space = space or quadratic_space(model.mesh.points)
        self.model, self.material, self._solver, self._reuse = model, material, solver, reuse
        self._cells, nodes = unmirrored(model.mesh.cells, model.mirrors), solved_nodes(model)
        numbers = {e: space.numbered(e, block)[0] for e, block in self._cells.items()}
        self._rows = np.flatnonzero(node_mask(numbers, space.size))
        self._nodes, self._modes = np.split(self._rows, [len(nodes)])
        self._owners = np.searchsorted(nodes, space.owners[self._modes - len(space.points)])
        cells = {e: np.searchsorted(nodes, block) for e, block in self._cells.items()}
        self._part = Mesh(space.points[nodes], cells)
        # With this modulus, the matrix is within single precision's range in any units.
        size = largest(material, "E") * float(np.ptp(self._part.points))
        self._material = material.scaled(1 / size)
        self._bedding = _bedding(model, len(nodes), 1 / size)
        self._scale = (size * 2 ** len(model.mirrors)) ** -0.5
        # A body with supports and a mirror is a user's half model, whose loads are all even.
        self._parities = parities(model.mirrors)[: 1 if model.supports else None]
        # An expansion is as large as the whole body, so only a few are kept.
        expand = partial(expansion, self._rows, space.size, tuple(map(space.mirror, model.mirrors)))
        self._expansion = lru_cache(max(1, _KEPT // space.size))(expand)
        self._prepared: dict[int, _Prepared] = {}

    @property
    def has_stalled(self) -> bool:
        return any(each.equations.has_stalled for each in self._prepared.values())

    def displacements(
        self, forces: Floats, gauge: sparse.csr_array | None = None, nodal: Floats | None = None
    ) -> Displacements:
        """Under forces (function, i, l). The modes are solved to suit `gauge` (r, function i).

        `nodal` (n, i, l) are the forces on quadratic cells, where the modes change those too.
        """
        coarse = forces if nodal is None else self.space.padded(nodal)
        coarse = coarse.reshape(-1, forces.shape[-1])
        gauge = sparse.csr_array((0, 3 * self.space.size)) if gauge is None else gauge
        loads, points = forces.reshape(-1, forces.shape[-1]), self.model.mesh.points
        left = np.abs(resultants(points, forces[: len(points)]))
        if not self.model.supports and np.any(left > IMBALANCE * np.abs(loads).sum(axis=0)):
            raise ComputeError("the loads are not in balance, so the body would move")
        both = np.zeros((2, *loads.shape))
        for number, active in self._parities_of(loads):
            prepared = self._prepare(number, len(active))
            shares = prepared.expand.T @ loads[:, active]
            first = prepared.expand.T @ coarse[:, active]
            u = prepared.equations.solve(first[: self._part.points.size])
            stop = partial(until_steady, gauge @ prepared.expand, u)
            found = _corrected(prepared, shares, u, stop)
            both[:, :, active] += [prepared.expand @ each for each in found]
            del prepared  # so that it can be freed before the next is made
        return Displacements(*both.reshape(2, *forces.shape))

    def under(
        self, loadings: Sequence[Loading], gauge: sparse.csr_array | None = None
    ) -> Displacements:
        """The same of load cases, which may impose displacements too."""
        space = self.space
        own = (0 * each.forces if each.imposed is None else each.imposed for each in loadings)
        imposed = np.stack([space.padded(each) for each in own], axis=-1)
        resisting = self._resisting(imposed)
        forces = np.stack([space.forces(each) for each in loadings], axis=-1) - resisting
        nodal = (
            np.stack([each.forces for each in loadings], axis=-1) - resisting[: len(space.points)]
        )
        u, change = self.displacements(forces, gauge, nodal)
        return Displacements(u + imposed, change)

    def quadratic(self, loadings: Sequence[Loading]) -> Floats:
        """The displacements (function, i, l) that quadratic cells alone have under load cases."""
        forces = np.stack([self.nodal_forces(each).ravel() for each in loadings], axis=-1)
        rows = sparse.eye_array(len(forces), format="csr")
        u = self.flexibility(rows, sparse.csc_array(forces)).reshape(-1, 3, len(loadings))
        for k, each in enumerate(loadings):
            u[..., k] += 0 if each.imposed is None else each.imposed
        return self.space.padded(u)

    def nodal_forces(self, loading: Loading) -> Floats:
        """With those that stand for its imposed displacements."""
        if loading.imposed is None:
            return loading.forces
        resisting = self._resisting(self.space.padded(loading.imposed)[..., None])
        return loading.forces - resisting[: len(loading.forces), :, 0]

    def _resisting(self, u: Floats) -> Floats:
        """The forces (function, i, l) of displacements that are zero but on a few nodes."""
        if not u.any():
            return u
        cells = touching(self.model.mesh.cells, u.any(axis=(1, 2)))
        forces = InternalForces(self.space, cells, self.material)
        return forces(u.reshape(-1, u.shape[-1])).reshape(u.shape)

    def responses(self, rows: sparse.csr_array, loads: sparse.csc_array) -> Displacements:
        """rows (r, function i) times the displacements under each of many loads (function i, l).

        A load need not be in balance by itself, as long as the sums made of them later are.
        """
        both = np.zeros((2, rows.shape[0], loads.shape[1]))
        for prepared, shares, uses in self._batches(loads):
            u = prepared.equations.solve_many(shares[: self._part.points.size])
            for k, each in enumerate(_corrected(prepared, shares, u, _until_rough)):
                both[k] += rows @ prepared.expand @ each @ uses
        return Displacements(*both)

    def flexibility(self, rows: sparse.csr_array, loads: sparse.csc_array) -> Floats:
        """The same on the nodes alone, without any modes."""
        out, split = np.zeros((rows.shape[0], loads.shape[1])), self._part.points.size
        extra = sparse.csc_array((3 * self.space.size - loads.shape[0], loads.shape[1]))
        for prepared, shares, uses in self._batches(sparse.vstack([loads, extra], format="csc")):
            seen = rows @ prepared.expand[: rows.shape[1], :split]
            out += seen @ prepared.equations.solve_again(shares[:split]) @ uses
        return out

    def _batches(
        self, loads: sparse.csc_array
    ) -> Iterator[tuple[_Prepared, Floats, sparse.csr_array]]:
        """A few distinct parts (rows, k) of the loads, and each load's share (k, l) of them."""
        for number, active in self._parities_of(loads):
            prepared = self._prepare(number, len(active))
            shares = (prepared.expand.T @ loads).tocsc()
            distinct, uses = _distinct(shares, active)
            for start in range(0, len(distinct), _BATCH):
                some = slice(start, start + _BATCH)
                yield prepared, shares[:, distinct[some]].toarray(), uses[some]

    def _parities_of(self, loads: Any) -> Iterator[tuple[int, Ints]]:
        for number, parity in enumerate(self._parities):
            if len(active := having(self._expansion(parity), loads)):
                yield number, active

    def _prepare(self, number: int, loads: int) -> _Prepared:
        if number in self._prepared:
            return self._prepared[number]
        if not self._reuse:
            self._prepared.clear()
        expand = self._expansion(self._parities[number])
        supports, split = self.model.supports, len(self._nodes)
        if supports:
            free = supports.free(self._nodes, self._owners)
        else:
            free = np.eye(3) * ~held_rows(expand, self.model.mesh.points).reshape(-1, 3, 1)
        blocks = np.arange(len(free) + 1)
        moves = sparse.bsr_array((free, blocks[:-1], blocks)).tocsr()
        moves.eliminate_zeros()
        links = supports.links if supports else None
        if links is not None and self.space.is_cubic:
            links = with_modes(links, self._part, self._owners)
        of_modes = cache(partial(self._mode_inverse, free[split:], links))
        if not self._reuse:
            of_modes()  # first, as its large matrix is not kept. Contact may never need it

        # Regions know cells by their nodes, which keep their numbers in the part of such a model.
        matrix = stiffness(self._part.points, self._part.cells, self._material)
        if self._bedding is not None:
            matrix = sparse.bsr_array(matrix + self._bedding)
            matrix.sort_indices()
        if links is not None:
            matrix, moves = linked(matrix, links[: 3 * split, : 3 * split]), links @ moves
        constrain(matrix, free[:split])
        count = 200 if self._reuse else loads
        equations = Equations(matrix, self._part, self._solver, count, _precision(self.model))

        def correct(forces: Floats, u: Floats, stop: _Stop) -> Floats:
            if (modes := of_modes()) is None:
                return np.zeros_like(u)
            multiply = partial(_between, moves, internal, bedding)
            return equations.attempt(
                lambda of_nodes: correction(multiply, of_nodes, modes, forces, u, stop())
            )

        internal, bedding = self._internal_forces, self._bedding
        self._prepared[number] = _Prepared(self._scale * (expand @ moves), equations, correct)
        return self._prepared[number]

    def _mode_inverse(self, free: Floats, links: sparse.csr_array | None) -> Inverse | None:
        if not self.space.is_cubic:
            return None
        matrix = mode_stiffness(self.space, self._cells, self._material, self._modes)
        if links is not None:
            matrix = linked(matrix, links[-matrix.shape[0] :, -matrix.shape[0] :])
        constrain(matrix, free)
        return mode_inverse(matrix, *self._groups)

    @cached_property
    def _groups(self) -> tuple[Ints, Ints]:
        """The group of each mode, and its rank for elimination."""
        labels, ranks = (
            stack_labels(self._part, group_size(self._part)),
            node_ranks(self._part, corner_graph(self._part)),
        )
        return labels[self._owners].min(axis=1), ranks[self._owners].min(axis=1)

    @cached_property
    def _internal_forces(self) -> InternalForces:
        return InternalForces(self.space, self._cells, self._material, self._rows)


def _bedding(model: Model, nodes: int, factor: float) -> sparse.bsr_array | None:
    """The stiffness of what is no cell of the model: its exterior, or its springs."""
    if model.exterior:
        return factor * model.exterior.in_blocks(nodes)
    if model.supports and model.supports.springs:
        stretches = model.supports.springs.on(nodes)
        return (factor * stretches.T @ stretches).tobsr((3, 3))
    return None


def _between(
    moves: sparse.csr_array, inner: InternalForces, bedding: sparse.bsr_array | None, u: Floats
) -> Floats:
    forces = inner(u := moves @ u)
    if bedding is not None:
        forces[: bedding.shape[0]] += bedding @ u[: bedding.shape[0]]
    return moves.T @ forces


def _until_rough() -> Done:
    return lambda _, left: left <= _ROUGHLY


def _corrected(prepared: _Prepared, forces: Floats, u: Floats, stop: _Stop) -> Displacements:
    change = prepared.correct(forces, u, stop)
    return Displacements(np.pad(u, ((0, len(forces) - len(u)), (0, 0))) + change, change)


def _distinct(loads: sparse.csc_array, active: Ints) -> tuple[Ints, sparse.csr_array]:
    """Within a parity, loads that are each other's images are the same but for their sign."""
    gram = (loads[:, active].T @ loads[:, active]).toarray()
    sizes = np.diag(gram)
    first = (gram**2 > (1 - 1e-12) * np.outer(sizes, sizes)).argmax(axis=0)
    distinct, which = np.unique(first, return_inverse=True)
    ratios = gram[first, np.arange(len(active))] / sizes[first]
    return active[distinct], sparse.csr_array(
        (ratios, (which, active)), (len(distinct), loads.shape[1])
    )


def crack_share(model: Model) -> float:
    """About how much of a body's energy is around its cracks."""
    points = model.mesh.points
    area = surface(points, model.crack.upper).areas.sum() if model.crack.fronts else np.inf
    return float(min(1.0, area**1.5 / np.prod(np.ptp(points, axis=0))))


def _precision(model: Model) -> float:
    """The error in energy that leaves K good to 1e-6: a small crack has little of a body's."""
    return float(1e-7 * np.sqrt(crack_share(model)))
