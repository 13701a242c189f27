"""Weight functions: K for any stress on the crack's plane, with no finite element solve."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from crackfront.crack_face import CrackFace
from crackfront.estimate import envelope
from crackfront.loads import stress_scale
from crackfront.results import Curve, Result, Stations, make_curve
from fem.arrays import Floats
from meshing.geometry import Scale
from meshing.spec import require
from postproc.tip_weights import TipWeights, apply_tip

_ONE_MESH = "These weights are from one mesh: the error is a rough one, for uniform stresses."


@dataclass(frozen=True, eq=False)
class Kernel:
    """The weights from one mesh. Its stresses are (shear_x, normal, shear_z)."""

    places: Floats  # (g, 3), the Gauss points face by face, as (x, z, crack)
    areas: Floats
    moments: tuple[Floats, ...]  # (station, m, g, stress) on each front
    recovery: tuple[Floats, ...]  # (p, station) on each front

    def k(self, stresses: Floats) -> list[Floats]:
        """K (p, m) on each front, for stresses (g, 3)."""
        size = np.abs(stresses).max() or 1.0  # single precision has a small range
        flat = (stresses / size).astype(np.float32).ravel()
        return [
            size * recover @ (moments.reshape(-1, len(flat)) @ flat).reshape(-1, 3)
            for recover, moments in zip(self.recovery, self.moments, strict=True)
        ]


@dataclass(frozen=True, eq=False, repr=False)
class Weights:
    """The weight functions of one cracked body, from `build_weights` or `read_weights`."""

    case: dict[str, Any]
    """the geometry and the material, as in a case file"""
    error: float
    """of K under uniform stresses, relative to the largest on the front"""
    converged: bool
    tips: tuple[TipWeights, ...]
    """Heo's functions of x, for through cracks at a hole"""
    _unknowns: int
    _moduli: Floats
    _size: tuple[float, float]
    _root: Scale
    _nodes: Floats  # (n, 3), the places of the face's nodes
    _fronts: tuple[Stations, ...]
    _kernels: tuple[Kernel, ...]  # of the finest mesh, and of the one before where there is one

    def apply(self, stress: CrackFace | str | Path) -> Result:
        """K for a crack-face load, or for the stress table in a file."""
        require(
            isinstance(stress, CrackFace | str | Path),
            f"weights need a CrackFace load or a stress table's path, not {stress!r}",
        )
        load = (
            stress
            if isinstance(stress, CrackFace)
            else CrackFace(name=Path(stress).stem, table=stress)
        )
        require(load.on is None, "weights take a stress on the whole crack: leave 'on' out")
        scale = stress_scale(load._largest(self._nodes, self._size), self._root)
        stresses = [load._projected(k.places, k.areas, self._size) for k in self._kernels]
        require(
            not is_half_model(self.case["geometry"]) or not stresses[0][:, ::2].any(),
            "these weights are of a half model, whose faces cannot bear shear",
        )
        curves = self._curves(load.name, scale, stresses)
        worst = max(_relative_error(curve) for curve in curves)
        notes = [_ONE_MESH] if len(self._kernels) == 1 else []
        if self.tips:
            places = self._kernels[0].places
            level, whole = (load._stresses(at, self._size) for at in (places * [1, 0, 1], places))
            if np.allclose(level, whole, rtol=0, atol=1e-9 * np.abs(whole).max()):
                curves = [c for full in curves for c in (full, self._tip_curve(full, load))]
            else:
                notes.append(
                    "The stress varies with z, which the tip weight functions do not allow for."
                )
        if worst > max(2 * self.error, 0.005):
            notes.append(
                "This stress varies too quickly for the weights' mesh: "
                f"the error is up to {100 * worst:.2g}%. "
                "Build them with a smaller tolerance."
            )
        return Result(tuple(curves), self.converged, worst, self._unknowns, tuple(notes))

    def density(self, s: float, front: int = 1) -> tuple[Floats, Floats, Floats]:
        """x, z and h (point, mode, stress) for the result point nearest to s.

        K is the integral of h times (shear_x, normal, shear_z) over the crack.
        """
        require(
            1 <= front <= len(self._fronts),
            f"front must be from 1 to {len(self._fronts)}, not {front}",
        )
        kernel, point = self._kernels[0], np.abs(self._fronts[front - 1].s - s).argmin()
        weights = np.einsum(
            "s,smgk->gmk", kernel.recovery[front - 1][point], kernel.moments[front - 1]
        )
        return kernel.places[:, 0], kernel.places[:, 1], weights / kernel.areas[:, None, None]

    def write(self, path: str | Path) -> None:
        from crackfront.weights_file import write_weights

        write_weights(self, Path(path))

    def __repr__(self) -> str:
        return f"<Weights of a {self.case['geometry']['kind']}, to {100 * self.error:.2g}%>"

    def _curves(self, name: str, scale: Scale, stresses: list[Floats]) -> list[Curve]:
        fine, *coarse = (
            kernel.k(each) for kernel, each in zip(self._kernels, stresses, strict=False)
        )
        curves = []
        for index, (front, k) in enumerate(zip(self._fronts, fine, strict=True)):
            error = np.full(len(k), self.error * np.abs(k[~front.near_surface]).max())
            if coarse:
                change = envelope(front.u, front.near_surface, (k - coarse[0][index])[..., None])
                error = np.maximum(error, change[:, 0])
            curves.append(
                make_curve(name, index + 1, "weights", front, scale, k, error, self._moduli)
            )
        return curves

    def _tip_curve(self, full: Curve, load: CrackFace) -> Curve:
        tips = [tip for tip in self.tips if tip.front == full.front]
        at = np.searchsorted(full.s, [tip.s for tip in tips])

        def stresses(x: Floats) -> Floats:
            return load._stresses(np.c_[x, 0 * x, np.full(len(x), tips[0].crack)], self._size)

        k = np.array([apply_tip(tip, stresses) for tip in tips])
        error = full.error[at] + np.abs(k - np.c_[full.K1, full.K2, full.K3][at]).max(axis=1)
        stations, scale = self._fronts[full.front - 1].only(at), Scale(full.scale, full.formula)
        return make_curve(
            full.load, full.front, "tip_weights", stations, scale, k, error, self._moduli
        )


def is_half_model(geometry: dict[str, Any]) -> bool:
    return geometry["kind"] == "mesh" and "lower_face" not in geometry


def _relative_error(curve: Curve) -> float:
    inside = (curve.s >= curve.tips[0]) & (curve.s <= curve.tips[1])
    largest = np.abs(np.c_[curve.K1, curve.K2, curve.K3][inside]).max()
    return float(curve.error[inside].max() / largest) if largest else 0.0
