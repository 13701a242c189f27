"""What a growth needs of a source of K. Finite elements are one, and a formula is another."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from crackfront.growth.markers import MarkedFront
from crackfront.growth.splines import Spline, spline
from crackfront.results.diagnostics import Diagnostic
from fem.arrays import Floats
from meshing.cracks.surface import Surface

_LITTLE_SHEAR = 0.01  # this share of K1 moves the equivalent K by 0.015%


@dataclass(frozen=True, eq=False)
class InSpace:
    """A front and its K as they were solved. The surface that it is on may move a little."""

    markers: Floats  # (p, i)
    places: Floats  # (u, i), of K
    axes: Floats  # (u, 2, i), e1 and e2 there
    k: Floats  # (u, 4, l), in those axes
    t: Floats  # (u, l), the T-stress
    is_curved: bool

    def angles_to(self, surface: Surface) -> Floats:
        """From e1 toward e2, at which each place would grow along a surface that is near it."""
        slopes = surface.panels[-1].relief(surface.flat(self.places))[:, 1:]
        across, up = np.einsum("uai,ui->au", self.axes, surface.normal - slopes @ surface.axes[::2])
        return np.arctan2(-across * np.sign(up), np.abs(up))


@dataclass(frozen=True, eq=False)
class KAlong:
    """K along one front."""

    front: MarkedFront
    size: float  # of its crack
    u: Floats  # the places between its tips. Beyond those K has no limit, and theirs is taken
    k: Floats  # (u, 4, l): the three modes and their error, under each load case
    solved: InSpace | None = None  # a source may leave it out for a plane crack

    @cached_property
    def _spline(self) -> Spline:
        if not self.front.closed:
            return spline(self.u, self.k, periodic=False)
        return spline(np.r_[self.u, self.u[0] + 1], np.r_[self.k, self.k[:1]], periodic=True)

    def at(self, u: Floats) -> Floats:
        return self._spline(u if self.front.closed else u.clip(self.u[0], self.u[-1]))


@dataclass(frozen=True, eq=False)
class Solve:
    """K on one set of fronts."""

    along: tuple[KAlong, ...]
    level: int  # of its mesh
    unknowns: int
    error: float  # the largest mean along a front, over that front's largest K
    diagnostics: tuple[Diagnostic, ...] = ()
    pop_in_k: Floats | None = None  # just after a jump, this is `k` after the longest jump
    linear_at: Floats | None = None  # factors (state, l) at which the faces need no contact
    # One that only refines a turning crack's life leaves its path to those that it has replaced.
    replaced: "tuple[Solve, ...] | None" = None

    @property
    def guides(self) -> "tuple[Solve, ...]":
        """The solves that set the path here."""
        return (self,) if self.replaced is None else self.replaced

    @property
    def fronts(self) -> list[MarkedFront]:
        return [each.front for each in self.along]

    @property
    def k(self) -> Floats:
        """K (p, 3, l) of all fronts in turn."""
        return np.concatenate([each.k[:, :3] for each in self.along])

    @property
    def is_curved(self) -> bool:
        """Whether it was made on a curved crack, or has been put onto one."""
        on_curved = any(not each.front.section.surface.is_plane for each in self.along)
        return on_curved or any(each.solved and each.solved.is_curved for each in self.along)

    @cached_property
    def has_shear(self) -> bool:
        """Whether any load shears a front by more than K's error."""
        largest = (np.abs(each.k).max(axis=0) for each in self.along)
        return any(np.any(k[1:3] > k[3] + _LITTLE_SHEAR * k[0]) for k in largest)


class KSource(Protocol):
    def __call__(self, fronts: Sequence[MarkedFront], level: int) -> Solve:
        """K on these fronts, in their order. Each higher level has a smaller error.

        It raises ComputeError or InputError where it has no K for them.
        """
