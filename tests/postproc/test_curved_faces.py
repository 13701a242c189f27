"""The three methods on cracks that are not plane."""

from pathlib import Path

import numpy as np
import pytest
from fixtures import curved
from helpers import METHODS, bare_mesh
from numpy.testing import assert_allclose

import crackfront as cf
from crackfront.formats import inp_writer
from crackfront.handbook.kinks import after_kink
from fem.crack import face_normals
from fem.loads import Loading
from fem.material import Elastic
from fem.space import quadratic_space
from postproc.extraction import extract
from postproc.integral import interaction_integral
from postproc.solution import Solution

WIDE = 60


def bent(degrees, opened=0):
    """A centre crack's mesh, in which the crack has become an arc with the same tips."""
    plate = cf.CentreCrack(width=2 * WIDE, height=2 * WIDE, thickness=2, half_length=1)
    model, t = bare_mesh(plate), np.radians(degrees)
    (x, y, _), points = model.mesh.points.T, model.mesh.points.copy()
    near = x.clip(-1.1, 1.1)
    depth = (np.cos(t) - np.sqrt(1 - (near * np.sin(t)) ** 2)) / np.sin(t)
    points[:, 1] += depth * np.exp(-(((np.hypot(x, y) - 1.5).clip(0) / 6) ** 2))
    for faces, way in ((model.crack.upper, 1), (model.crack.lower, -1)):
        nodes = np.unique(np.concatenate([block.ravel() for block in faces.values()]))
        points[nodes, 1] += way * np.radians(opened) * (1 - np.abs(x[nodes]))
    ends = {"top": y > WIDE - 1e-6, "bottom": y < 1e-6 - WIDE}
    sets = {name: np.flatnonzero(on) for name, on in ends.items()}
    lines = inp_writer.mesh_lines(points, model.mesh.cells, sets)
    Path("arc.inp").write_text("\n".join(lines))
    return cf.Case(
        geometry=cf.MeshFile(file="arc.inp"),
        material=cf.Material(E=1000, nu=0),
        loads=curved.stressed(syy=1),
    )


@pytest.mark.parametrize("degrees", [30, 1])
def test_an_arc_in_a_users_mesh_has_cotterell_and_rices_k(degrees):
    result, exact = cf.run(bent(degrees)), curved.arc_k(degrees, syy=1)
    for method, allowed in zip(METHODS, (0.003, 0.015, 0.015), strict=True):
        middle = result.curve("load", 1, method).at(0.5)
        assert_allclose([middle.K1, middle.K2], exact, atol=allowed * exact[0])


def test_a_curved_notch_is_refused():
    with pytest.raises(cf.InputError, match="This is a notch"):
        cf.run(bent(30, opened=3))


def test_an_even_stress_has_no_k_on_a_twisted_crack(tmp_path):
    """Its faces bear that stress's tractions. Every term of the curved integral must cancel."""
    r, turn = np.meshgrid(np.linspace(0, 1, 9), np.linspace(0, 2 * np.pi, 49) % (2 * np.pi))
    x, z = r * np.cos(turn), r * np.sin(turn)
    file = curved.write(tmp_path / "saddle.vtp", np.dstack([x, 0.5 * x * z + 0.2 * x**2, z]))
    model = bare_mesh(curved.block(tmp_path, [cf.Crack(surface=file)], 10, 5))
    material, points = Elastic(1000.0, 0.3), model.mesh.points
    gradient = np.array([[1, 2, -1], [0.5, 3, 1], [2, -2, 1.5]]) / 1000
    stress = material.mu * (gradient + gradient.T + 1.5 * np.trace(gradient) * np.eye(3))
    upward = face_normals(model.mesh, model.crack)
    loading = Loading(0 * points, face_traction=lambda at: -upward(at) @ stress)
    u, space = (points @ gradient.T)[..., None], quadratic_space(points)
    integral = interaction_integral(model, space, material, model.crack.fronts[0])
    found = extract(Solution(model, material, [loading], space, u, 0 * u), integral, 0.02)
    assert np.abs(found.domains).max() < 3e-4 * np.abs(stress).max()
    ahead = found.curve.axes(found.curve.u(found.s))[:, 0]
    along = np.einsum("pi,ij,pj->p", ahead, stress, ahead)
    assert_allclose(found.T[:, 0], along, atol=0.03 * np.abs(stress).max())


def test_a_vanishing_kink_has_amestoy_and_leblonds_factors():
    factors = after_kink(np.eye(3)[None], np.radians([45]))[0]
    assert_allclose(factors[:2, :2], [[0.7909, -0.9982], [0.3233, 0.5729]], atol=1e-4)
