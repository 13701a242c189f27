"""Computing a case's weight functions."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from crackfront.analysis.estimate import shares_of
from crackfront.analysis.inputs import Progress
from crackfront.analysis.notes import on_the_tolerance
from crackfront.analysis.one_mesh import SolvedMesh
from crackfront.analysis.placing import analysis_of
from crackfront.analysis.refinement import refine
from crackfront.cases.case import Case
from crackfront.cases.case_file import as_toml
from crackfront.cases.crack_face import CrackFace
from crackfront.cases.loads import Displacement
from crackfront.cases.stress_table import STRESSES
from crackfront.kinds.coordinates import CrackCoordinates
from crackfront.results.curve import stations_of
from crackfront.results.diagnostics import left_out_warning, warn_of
from crackfront.weights.data import Frames, MeshWeights, WeightData
from crackfront.weights.weights import Weights
from fem.arrays import Field, Floats
from fem.errors import require
from postproc.cod import in_modes
from postproc.fitting import cleaning
from postproc.tip_weights import TipWeights, fit_tip

# The share of the change with a rougher fit along the front that counts as error.
_ROUGHER_FIT = 0.6


def build_weights(case: Case, *, solver: str = "auto", progress: Progress | None = None) -> Weights:
    """Find the weight functions of a case's geometry and material. Its loads are not used.

    The mesh is refined until a uniform stress of each kind meets the case's tolerance.
    """
    return Weights(weight_data(case, solver, progress))


def weight_data(case: Case, solver: str, progress: Progress | None) -> WeightData:
    analysis = replace(analysis_of(case, solver, progress), weights=True)
    body = analysis.body
    require(not case.face_contact, "weights are linear, and face_contact is not: leave it out")
    require(
        not any(isinstance(load, Displacement) for load in case.loads),
        "a displacement holds the body in its own load case alone, so it is not clear whether the "
        "weights should be held there. Leave it out, or give a support in its place",
    )
    keys = ["normal"] if body.is_half else STRESSES
    uniform = [CrackFace.model_validate({"name": key, key: 1}) for key in keys]
    left_out = analysis.left_out  # under the case's own loads
    refined = refine(analysis := analysis.with_loads(uniform, face_contact=False))
    warn_of([*on_the_tolerance(analysis, refined), *left_out_warning(left_out)], stacklevel=3)
    fine = refined.solved
    shares = shares_of(fine.fronts[0], fine.solution)
    face = body.coordinates(fine.solution.model)
    moduli = [f.integral.material.moduli for f in fine.fronts]
    require(not np.ptp(moduli, axis=0).any(), "weights need all the fronts in one material")
    meshes = _mesh_weights(face, fine, shares.correction + 2 * shares.any_correction)
    unused = "loads", "combinations", "accuracy"
    return WeightData(
        {key: table for key, table in as_toml(case).items() if key not in unused},
        refined.worst,
        not refined.shortfall,
        tuple(_tips(face, fine, meshes[0])) if body.standard.tip_functions else (),
        fine.unknowns,
        moduli[0],
        face.size,
        body.standard.root,
        body.is_half,
        face.node_places(fine.solution.model),
        tuple(stations_of(front) for front in fine.fronts),
        meshes,
        left_out,
        frames=_frames(face, fine),
    )


def _frames(face: CrackCoordinates, solved: SolvedMesh) -> Frames:
    assert solved.weights is not None
    points, model = solved.weights.points, solved.solution.model
    return Frames(points, face.axes_on(model)(points))


def _mesh_weights(
    face: CrackCoordinates, solved: SolvedMesh, left: float
) -> tuple[MeshWeights, MeshWeights]:
    """The weights, and rougher ones that differ from them by about a stress's error bar.

    Those have a share `left` of the cubic modes' correction undone, and another fit.
    """
    assert solved.weights is not None
    found, axes = solved.weights, _frames(face, solved).axes

    def weights(undone: float, other: float) -> MeshWeights:
        moments, recovery = [], []
        for front, whole, correction in zip(
            solved.fronts, found.moments, found.corrections, strict=True
        ):
            curve, swept = front.curve, front.integral.tube.is_swept
            clean, sharp = (cleaning(curve, swept, fit)[:3] for fit in (0, -1))
            turned = np.einsum("smgi,gki->smgk", whole - undone * correction, axes)
            cleaned = np.einsum(
                "mts,smgk->tmgk", clean + other * (sharp - clean), turned, optimize=True
            )
            moments.append(np.ascontiguousarray(cleaned, dtype=np.float32))
            own, rougher = (
                c.recovery(c.u(front.s)) for c in (curve, replace(curve, span=1, degree=2))
            )
            recovery.append(own + other * swept * _ROUGHER_FIT * (rougher - own))
        return MeshWeights(face.places(found.points), found.areas, tuple(moments), tuple(recovery))

    return weights(0, 0), weights(left, 1)


def _tips(face: CrackCoordinates, solved: SolvedMesh, mesh: MeshWeights) -> Iterator[TipWeights]:
    length, normal = face.size[0], solved.fronts[0].curve.front.upward
    for index, front in enumerate(solved.fronts):
        for name, s in zip("AB", front.tips, strict=True):
            u, point = front.curve.u(np.array([s])), np.searchsorted(front.s, s)
            x, _, crack = face.places(front.curve.points(u))[0].tolist()
            c = x if name == "B" and x < 0.999 * length else length
            turn = in_modes(face.axes(front.curve.points(u)[0], normal).T[None], front.curve, u)[0]

            def reference(stresses: Field, index: int = index, point: int = int(point)) -> Floats:
                return mesh.k(stresses(mesh.places[:, 0]))[index][point]

            d = fit_tip(c, length, turn, reference)
            yield TipWeights(index + 1, int(crack), name, float(s), c, length, turn, d)
