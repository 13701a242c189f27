"""A stress on the crack's plane, given as a table in x, or in x and z."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from scipy.interpolate import LinearNDInterpolator, NearestNDInterpolator, RegularGridInterpolator
from scipy.spatial import QhullError

from crackfront.tables import read_table
from fem.arrays import Floats
from fem.errors import InputError
from meshing.spec import require, suggestion

STRESSES = ("shear_x", "normal", "shear_z")


@dataclass(frozen=True, eq=False)
class StressTable:
    """Interpolated linearly, so that it never overshoots."""

    name: str
    places: Floats  # (row, 1 or 2): x, and z where there is one; sorted, each once
    stresses: Floats  # (row, 3), in the order of STRESSES

    def __repr__(self) -> str:
        return self.name

    def check_covers(self, x: Floats, z: Floats) -> None:
        wanted = np.c_[x, z][:, : self.places.shape[1]]
        low, high = self.places.min(axis=0), self.places.max(axis=0)
        slack = 1e-5 * np.ptp(wanted, axis=0)  # tables are written with a few digits
        for k, axis in enumerate("xz"[: len(low)]):
            first, last = np.round([wanted[:, k].min(), wanted[:, k].max()], 12) + 0.0
            require(
                low[k] - slack[k] <= first and last <= high[k] + slack[k],
                f"{self.name} covers {axis} from {low[k]:g} to {high[k]:g}, but the crack runs "
                f"from {first:g} to {last:g}. A table is not extrapolated",
            )
        inward = wanted + 1e-4 * (wanted.mean(axis=0) - wanted)
        missing = np.isnan(self._inside(inward.clip(low, high))[:, 0])
        if missing.any():
            x, z = wanted[missing][0]
            raise InputError(
                f"{self.name} does not cover the crack at x = {x:g}, z = {z:g}. "
                "A table is not extrapolated"
            )

    def __call__(self, x: Floats, z: Floats) -> Floats:
        """The stresses (p, 3). Just ahead of the front, where VCCT asks, the nearest ones."""
        wanted = np.c_[x, z][:, : self.places.shape[1]]
        values = self._inside(wanted.clip(self.places.min(axis=0), self.places.max(axis=0)))
        beyond = np.isnan(values[:, 0])
        if beyond.any():
            values[beyond] = NearestNDInterpolator(self.places, self.stresses, rescale=True)(
                wanted[beyond]
            )
        return values

    @cached_property
    def _inside(self) -> Any:
        axes = [np.unique(column) for column in self.places.T]
        shape = [len(axis) for axis in axes]
        require(
            min(shape) > 1,
            f"{self.name} needs two or more values of x, and of z where it has that column",
        )
        if np.prod(shape) == len(self.places):
            return RegularGridInterpolator(axes, self.stresses.reshape(*shape, 3))
        try:
            return LinearNDInterpolator(self.places, self.stresses, rescale=True)
        except QhullError:
            raise InputError(f"{self.name}: its points in x and z lie on one line") from None


def read_stress_table(path: Path) -> StressTable:
    known = ["x", "z", "normal", "shear_x", "shear_z"]
    table = read_table(
        path, known.__contains__, "x, optionally z, and any of normal, shear_x and shear_z"
    )
    for name in filter(None, table.names):
        require(name in known, f"{path}: unknown column {name!r}. {suggestion(name, known)}")
    axes, given = ([name for name in group if name in table.names] for group in ("xz", STRESSES))
    require("x" in axes, f"{path} has no column x")
    require(bool(given), f"{path} has none of the columns normal, shear_x and shear_z")

    values = table.numbers(axes + given)
    stresses = np.zeros((len(values), 3))
    stresses[:, [STRESSES.index(name) for name in given]] = values[:, len(axes) :]
    places, first, same = np.unique(
        values[:, : len(axes)] + 0.0, axis=0, return_index=True, return_inverse=True
    )
    for row in np.flatnonzero((stresses != stresses[first[same]]).any(axis=1))[:1]:
        earlier = table.rows[first[same[row]]][0]
        raise table.fail(
            table.rows[row][0],
            f"line {earlier} gives other stresses at the same {' and '.join(axes)}",
        )
    return StressTable(str(path), places, stresses[first])
