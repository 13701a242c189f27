"""Computing a case's weight functions."""

from collections.abc import Iterator

import numpy as np

from crackfront.analysis import solve_case, warned
from crackfront.case import Case, as_table
from crackfront.crack_face import CrackFace, face_nodes, face_places
from crackfront.results import stations_of
from crackfront.stress_table import STRESSES
from crackfront.trial import Progress, Trial
from crackfront.weights import Kernel, Weights, is_half_model
from fem.arrays import Field, Floats
from fem.crack import face_normals
from meshing.geometry import Geometry
from meshing.hole_crack import HoleCrack
from postproc.cod import in_modes
from postproc.tip_weights import TipWeights, fit_tip


def build_weights(case: Case, *, solver: str = "auto", progress: Progress | None = None) -> Weights:
    """The weight functions of a case's geometry and material. Its loads are not used.

    The mesh is refined until a uniform stress of each kind meets the case's tolerance.
    """
    geometry = case.geometry
    keys = ["normal"] if is_half_model(as_table(geometry)) else STRESSES
    uniform = [CrackFace.model_validate({"name": key, key: 1}) for key in keys]
    loaded = case.model_copy(update={"loads": uniform})
    refined = warned(case, solve_case(loaded, solver, progress, weights=True))
    fine = refined.trial
    kernels = tuple(_kernel(geometry, each, fine) for each in (fine, refined.previous) if each)
    return Weights(
        {"geometry": as_table(geometry), "material": as_table(case.material)},
        refined.worst,
        not refined.shortfall,
        tuple(_tips(geometry, fine, kernels[0])),
        fine.unknowns,
        fine.solution.material.moduli,
        geometry._face_size,
        geometry._root_length,
        face_nodes(geometry, fine.solution.model),
        tuple(stations_of(front) for front in fine.fronts),
        kernels,
    )


def _kernel(geometry: Geometry, trial: Trial, finest: Trial) -> Kernel:
    """A mesh's weights, for K at the finest mesh's points."""
    assert trial.weights is not None
    points, model = trial.weights.points, trial.solution.model
    axes = geometry._face_axes(face_normals(model.mesh, model.crack)(points))
    return Kernel(
        face_places(geometry, points),
        trial.weights.areas,
        tuple(
            np.ascontiguousarray(np.einsum("smgi,gki->smgk", each, axes), dtype=np.float32)
            for each in trial.weights.moments
        ),
        tuple(
            own.curve.recovery(own.curve.u(at.s))
            for own, at in zip(trial.fronts, finest.fronts, strict=True)
        ),
    )


def _tips(geometry: Geometry, trial: Trial, kernel: Kernel) -> Iterator[TipWeights]:
    if not isinstance(geometry, HoleCrack) or geometry._face_size[1] < geometry.thickness:
        return
    length, normal = geometry.crack_length, trial.fronts[0].curve.front.upward
    for index, front in enumerate(trial.fronts):
        for name, s in zip("AB", front.tips, strict=True):
            u, point = front.curve.u(np.array([s])), np.searchsorted(front.s, s)
            x, _, crack = face_places(geometry, front.curve.points(u))[0].tolist()
            c = x if name == "B" and x < 0.999 * length else length
            turn = in_modes(geometry._face_axes(normal).T[None], front.curve, u)[0]

            def reference(stresses: Field, index: int = index, point: int = int(point)) -> Floats:
                return kernel.k(stresses(kernel.places[:, 0]))[index][point]

            d = fit_tip(c, length, turn, reference)
            yield TipWeights(index + 1, int(crack), name, float(s), c, length, turn, d)
