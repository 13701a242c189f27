"""Which way each solved front would grow, and whether that is out of its surface."""

from typing import NamedTuple

import numpy as np

from crackfront.cases.case import Case
from crackfront.cases.crack_face import CrackFace
from crackfront.cases.loads import unscaled
from crackfront.cases.stress_table import StressTable
from crackfront.fatigue.equivalent import on_plane
from crackfront.fatigue.load_levels import growth_of
from crackfront.growth.problem import Cycled, Problem
from crackfront.growth.source import InSpace, KAlong, Solve
from crackfront.handbook.kinks import after_kink
from fem.arrays import Floats, lengths_along

MATTERS = 0.3  # the share of the largest K that a point must have for its kink to count in full
_SLIGHT = np.radians(1)  # a crack that would turn by less, beyond its error, stays plane
SHARPEST = np.radians(78)  # pure shear gives 77 degrees
_OF_THE_OFFSET, _MOST_MIXED = 0.6, 0.5  # these bound what shorter steps change in a twisting crack
_SETTLING = np.radians(15)  # the most that a kink turns on at once. More would be a branch


class Direction(NamedTuple):
    """The way that one front would grow, at the places of its K."""

    solved: InSpace
    kinks: Floats  # (u), the angles from e1 toward e2
    errors: Floats  # (u), of those, from K's own
    biaxiality: Floats  # (u), T / K
    weights: Floats  # (u): how much each place counts, by its length and its K

    @property
    def ways(self) -> Floats:
        """(u, i)"""
        turns = np.c_[np.cos(self.kinks), np.sin(self.kinks)]
        return np.einsum("ua,uai->ui", turns, self.solved.axes)

    def mean(self, values: Floats) -> float:
        return float(values @ self.weights / max(self.weights.sum(), 1e-300))


def why_plane(case: Case) -> str:
    """Words for what keeps a case's cracks in their planes. They are empty if they may turn."""
    growth = growth_of(case)
    if growth.path == "plane":
        return 'path = "plane"'
    if growth.shape == "ellipse":
        return 'shape = "ellipse"'
    unused = [growth.unused] if isinstance(growth.unused, str) else growth.unused or ()
    for load in map(unscaled, case.loads):
        if isinstance(load, CrackFace) and load.name not in unused and _has_shear(load):
            return "a crack_face load with shear, which is known in that plane alone"
    return ""


def _has_shear(load: CrackFace) -> bool:
    if isinstance(table := load.table, StressTable):
        return any(each.stresses[:, ::2].any() for each in table.cracks)
    return any(callable(each) or np.any(each) for each in (load.shear_x, load.shear_z))


def in_space(problem: Problem, along: KAlong) -> InSpace:
    if along.solved:
        return along.solved
    front, plane = along.front, along.front.section.surface
    places = plane.lifted(front.at(along.u))
    ahead = front.normals(along.u) @ plane.axes[::2]
    axes = np.stack([ahead, problem.start.planes[front.crack].normals(places)], axis=1)
    return InSpace(front.lifted, places, axes, along.k, 0 * along.k[:, 0], False)


def directions_of(problem: Problem, solve: Solve) -> list[Direction]:
    """Each point turns to the largest hoop stress, and turns on until K2 is gone."""
    solved = tuple(in_space(problem, along) for along in solve.along)
    if solved not in (known := problem.directions):
        known[solved] = _directions(problem.cycled, solved, [along.size for along in solve.along])
    return list(known[solved])


def _directions(
    cycled: Cycled, solved: tuple[InSpace, ...], of_cracks: list[float]
) -> list[Direction]:
    k, t = (np.concatenate([getattr(each, key) for each in solved]) for key in "kt")
    counts = [len(each.k) for each in solved]
    sizes = np.repeat(of_cracks, counts)
    kinks, plane = cycled.equivalent.kinks(cycled.cycling, k[:, :3], sizes)
    for _ in range(2):
        more = cycled.equivalent.kinks(cycled.cycling, after_kink(k[:, :3], kinks), sizes)[0]
        kinks = (kinks + more * (np.abs(more) < _SETTLING)).clip(-SHARPEST, SHARPEST)
    hoop = on_plane(plane, k[:, :3])
    factors = cycled.cycling.extremes(hoop)[0]
    peaks = np.sum(hoop * factors, axis=1)
    least = max(MATTERS * peaks.max(), 1e-300)
    shares, peaks = (peaks.clip(0, least) / least) ** 2, peaks.clip(least)
    errors = 2 * np.sum(k[:, 3] * np.abs(factors), axis=1) / peaks
    columns = np.array([shares * kinks, errors, np.sum(t * factors, axis=1) / peaks, shares])
    parts = np.split(columns, np.cumsum(counts)[:-1], axis=1)
    return [
        Direction(own, kinks, errors, ratios, shares * np.gradient(lengths_along(own.places)))
        for own, (kinks, errors, ratios, shares) in zip(solved, parts, strict=True)
    ]


def moved_by(problem: Problem, solve: Solve) -> tuple[float, float]:
    """How far a solve is off the cracks' surfaces: in its direction, and as a share of its K.

    Both are means along its fronts. Under opening alone K would not feel a small offset. It does
    so in proportion to K3, and to how far the crack has turned.
    """
    rows = []
    for along in solve.along:
        solved, surface = in_space(problem, along), problem.surfaces[along.front.crack]
        normals = problem.start.planes[along.front.crack].normals(solved.places)
        turns = np.linalg.norm(np.cross(surface.normals(solved.places), normals), axis=1)
        sizes = np.linalg.norm(solved.k[:, :3], axis=2)
        mixity = (turns + sizes[:, 2] / max(sizes.max(), 1e-300)).clip(max=_MOST_MIXED)
        offsets = _OF_THE_OFFSET * mixity * surface.heights(solved.places) / along.size
        rows.append([np.gradient(lengths_along(solved.places)), solved.angles_to(surface), offsets])
    lengths, *values = np.abs(np.hstack(rows))
    angle, share = np.average(values, axis=1, weights=lengths)
    return float(angle), float(share)


def has_left_its_plane(problem: Problem, solve: Solve) -> bool:
    """Whether it was solved on a curved crack, or shows that the crack turns."""
    if solve.is_curved:
        return True
    return solve.has_shear and any(
        each.mean(np.abs(each.kinks) - each.errors) > _SLIGHT
        for each in directions_of(problem, solve)
    )
