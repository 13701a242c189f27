"""Triangles of the right size and of a good shape, which stay on the body's surface."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fem.arrays import Field, Floats, Ints
from fem.mesh import node_mask
from meshing.cracks.surface import Surface
from meshing.cutting.carrier import FIXED, Carrier
from meshing.cutting.patchwork import Patchwork, collapsed, find, flipped, split

_LONG = 1.4  # an edge's length over the size that is wanted, from which it is cut
_TILT = np.cos(np.radians(50))  # a triangle that is so far off its surface is no good at all
_POOR, _FAIR, _GOOD = 0.3, 0.6, 0.8  # below these grades a node may go, move, or lose an edge
_MOST_PASSES = 30  # each halves the edges that are too long
_MOST_TRIANGLES = 200_000
_NEWTON = 3  # steps to a point that is on a panel and on a crack
_MIXING = np.random.default_rng(0).integers(-(2**62), 2**62, 9) * 2 + 1  # for keys that wrap around


class Graded(NamedTuple):
    work: Patchwork
    keys: Ints  # of each triangle's places
    grades: Floats


@dataclass(frozen=True)
class Remesher:
    carrier: Carrier
    surfaces: Sequence[Surface]  # of the cracks
    size: Field  # of the triangles
    least: float  # however curved the surface is, they need be no smaller
    turn: float  # the most radians that an edge may span

    def onto(self, points: Floats, carriers: Ints, levels: Ints) -> Floats:
        """The nearest points of some panels or curves, on the surfaces of the cracks `levels`."""
        points = points.copy()
        own = carriers != FIXED
        points[own] = self.carrier(points[own], carriers[own]).points
        for number, surface in enumerate(self.surfaces):
            own = (levels == number) & (carriers != FIXED)
            for _ in range(_NEWTON * own.any()):
                at, normals, *_ = self.carrier(points[own], carriers[own])
                upward = surface.normals(at)
                ways = upward - np.sum(normals * upward, axis=1)[:, None] * normals
                gaps = surface.heights(at) * (upward @ surface.normal)
                steps = gaps / np.sum(ways * upward, axis=1).clip(0.01)
                points[own] = at - steps[:, None] * ways
            points[own] -= np.outer(surface.heights(points[own]), surface.normal)
        return points

    def middles(self, work: Patchwork) -> Floats:
        return self.onto(work.points[work.edges].mean(axis=1), *work.labels)

    def excess(self, ends: Floats, middles: Floats) -> Floats:
        """Over 1 for edges (..., 2, i) that are too long, or that turn too far."""
        lengths = np.linalg.norm(ends[..., 0, :] - ends[..., 1, :], axis=-1)
        bulges = np.linalg.norm(middles - ends.mean(axis=-2), axis=-1)
        turns = 8 * bulges / np.maximum(lengths, self.least)
        return np.maximum(lengths / (_LONG * self.size(middles)), turns / self.turn)

    def grade(self, corners: Floats, panels: Ints) -> Floats:
        """Of shape, of how well they lie on the surface, and of not being too large."""
        ends = np.stack([corners, np.roll(corners, -1, axis=1)], axis=2)
        sides = ends[:, :, 1] - ends[:, :, 0]
        spans = np.cross(sides[:, 0], sides[:, 1])
        areas = np.linalg.norm(spans, axis=1).clip(1e-300)
        shapes = 2 * np.sqrt(3) * areas / np.sum(sides**2, axis=(1, 2)).clip(1e-300)
        foot = self.carrier(ends.mean(axis=2).reshape(-1, 3), panels.clip(1).repeat(3))
        tilts = np.einsum("tki,ti->tk", foot.normals.reshape(-1, 3, 3), spans).min(axis=1) / areas
        over = self.excess(ends, foot.points.reshape(-1, 3, 3)).max(axis=1).clip(1)
        return np.where(panels == FIXED, 1, shapes * (tilts - _TILT) / (1 - _TILT) / over**2)

    def grades(self, work: Patchwork, before: Graded | None = None) -> Graded:
        """Those that are as they were `before` are not graded again."""
        corners = work.points[work.triangles]
        bits = corners.reshape(-1, 9).view(np.int64)
        keys = (bits ^ (bits >> 31)) @ _MIXING
        known = find(before.keys, keys) if before else np.full(len(keys), -1)
        grades = before.grades[known] if before else np.empty(len(keys))
        grades[known < 0] = self.grade(corners[known < 0], work.panels[known < 0])
        return Graded(work, keys, grades)

    def refined(self, work: Patchwork) -> Patchwork:
        graded = self.grades(work)
        for _ in range(_MOST_PASSES):
            work = graded.work
            middles = self.middles(work)
            ends = work.points[work.edges]
            long = (self.excess(ends, middles) > 1) & (work.labels[0] != FIXED)
            long &= np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1) > self.least / 2
            if not long.any() or len(work.triangles) > _MOST_TRIANGLES:
                break
            graded = self._flipped(
                self.grades(split(work, work.edges[long], middles[long]), graded)
            )
        return graded.work

    def improved(self, work: Patchwork, rounds: int) -> Patchwork:
        graded = self.grades(work)
        for _ in range(rounds):
            for _ in range(4):
                work, _, grades = graded
                fewer = collapsed(work, self.grade, grades, grades < _POOR)
                if len(fewer.triangles) == len(work.triangles):
                    break
                graded = self.grades(fewer, graded)
            graded = self._smoothed(self._flipped(graded))
        return graded.work

    def _flipped(self, graded: Graded) -> Graded:
        among = graded.grades < _GOOD
        for _ in range(4):
            work = flipped(graded.work, self.grade, graded.grades, among)
            if work is graded.work:
                break
            changed = (work.triangles != graded.work.triangles).any(axis=1)
            near = node_mask(work.triangles[changed], len(work.points))[work.triangles].any(axis=1)
            graded = self.grades(work, graded)
            among = near & (graded.grades < _GOOD)
        return graded

    def _smoothed(self, graded: Graded) -> Graded:
        """Nodes move toward the mean of their neighbours, unless that makes a poor one worse."""
        work, _, grades = graded
        nodes = np.flatnonzero(
            node_mask(work.triangles[grades < _GOOD], len(work.points)) & ~work.pinned
        )
        on_line = np.diff(work.along.indptr)[nodes] > 0
        means = [
            x[nodes] @ work.points / x[nodes].sum(axis=1).clip(1)[:, None]
            for x in (work.along, work.neighbours)
        ]
        wanted = (work.points[nodes] + np.where(on_line[:, None], *means)) / 2
        points = work.points.copy()
        points[nodes] = self.onto(wanted, *(each[nodes] for each in node_labels(work)))
        while True:
            after = self.grades(replace(work, points=points), graded)
            worse = node_mask(work.triangles[after.grades < np.minimum(grades, _FAIR)], len(points))
            if not worse.any():
                return after
            points = np.where(worse[:, None], work.points, points)


def node_labels(work: Patchwork) -> tuple[Ints, Ints]:
    """What each node that is not pinned lies on, as `carriers` and `levels` say of a line."""
    carriers, levels = np.zeros(len(work.points), np.int64), np.full(len(work.points), -1)
    carriers[work.triangles] = work.panels[:, None]
    carriers[work.lines], levels[work.lines] = work.carriers[:, None], work.levels[:, None]
    return carriers, levels
