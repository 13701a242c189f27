"""What insertion starts from, and the table of nodes that each of its steps adds to."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fem.arrays import Floats, Ints, Mask


class CutSkin(NamedTuple):
    """A body's surface as quadratic triangles, whose edges follow the mouths of its cracks."""

    points: Floats  # (n, i)
    triangles: Ints  # (t, 6)
    faces: Ints  # (t), the number of the body's face that each triangle is on
    is_interface: Mask  # (t), whether it lies between two solids and not on the outside
    mouths: list[Ints]  # the segments (l, 2) of each crack's mouth
    crossings: list[Ints]  # the same where each crack passes from one solid into another
    named: dict[str, set[int]]  # the faces that each name stands for
    volume: float  # of the body, which the cells are checked against
    largest: float  # the size of the largest cells
    end_sizes: list[list[float]]  # the size of the triangles at the ends of each front
    place: Callable[[Floats], str]  # words for where some points are, in a message
    is_mirrored: bool = False  # whether it is its own image in the one plane of its cracks
    fixed: Ints = np.empty(0, np.int64)  # the mid-side nodes that must stay just where they are

    def scaled(self, factor: float) -> "CutSkin":
        return self._replace(
            points=factor * self.points,
            volume=factor**3 * self.volume,
            largest=factor * self.largest,
            end_sizes=[[factor * size for size in each] for each in self.end_sizes],
        )

    def chosen(self, kept: Mask) -> "CutSkin":
        """With only these triangles."""
        triangles, faces, is_interface = (
            self.triangles[kept],
            self.faces[kept],
            self.is_interface[kept],
        )
        return self._replace(triangles=triangles, faces=faces, is_interface=is_interface)


@dataclass
class Nodes:
    """The nodes made so far. Steps share a node by its number, and never by its place."""

    points: Floats

    def add(self, points: Floats) -> Ints:
        """Adds points (..., i), and returns their numbers (...)."""
        first, self.points = len(self.points), np.vstack([self.points, points.reshape(-1, 3)])
        return np.arange(first, len(self.points)).reshape(points.shape[:-1])

    def compacted(self, cells: Ints) -> tuple[Ints, Ints]:
        """The nodes that some cells use, and those cells numbered among them.

        They are sorted by place, so that what Gmsh makes of them does not depend on their numbers.
        """
        used = np.unique(cells)
        used = used[np.lexsort(self.points[used].T[::-1])]
        local = np.zeros(len(self.points), dtype=np.int64)
        local[used] = np.arange(len(used))
        return used, local[cells]
