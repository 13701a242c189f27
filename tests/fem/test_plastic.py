"""The plastic cells and their solver, on meshes with no crack."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fem.assembly import stiffness
from fem.elements import HEX20, PYRAMID13, TET10, WEDGE15
from fem.loads import Loading, surface
from fem.material import Elastic
from fem.mesh import Mesh, select, skin
from fem.model import Model
from fem.plastic.cells import PlasticCells
from fem.plastic.hardening import PROOF, Curve, from_strengths, ramberg_osgood
from fem.plastic.limit import limit_of
from fem.plastic.newton import energy_of, equilibrium
from fem.plastic.solid import Solid

STEEL, LAW = Elastic(200_000, 0.3), ramberg_osgood(0.002, 300, 7)
ELEMENTS = pytest.mark.parametrize("element", [HEX20, WEDGE15, TET10, PYRAMID13], ids=repr)


def one_cell(element, bent=0.0):
    points = element.shape.nodes + bent * np.random.default_rng(0).normal(
        size=element.shape.nodes.shape
    )
    return Mesh(points, {element: np.arange(len(points))[None]})


def stressed(mesh, stress):
    """The solid, and the load of a uniform stress."""
    on = surface(mesh.points, skin(mesh.cells))
    loading = Loading(on.forces(on.normals @ stress))
    solid = Solid(Model(mesh), STEEL, STEEL.labels, [loading])
    return solid, solid.applied(loading)


@ELEMENTS
def test_before_yield_a_cell_is_the_linear_solvers(element):
    mesh = one_cell(element, 0.02)
    cells = PlasticCells(mesh.points, mesh.cells, STEEL, STEEL.labels)
    none = np.zeros((len(cells.volumes), 6))
    ours, linear = (
        cells.tangent(3 * cells.mu, none, none),
        stiffness(mesh.points, mesh.cells, STEEL),
    )
    assert_allclose(ours.toarray(), linear.toarray(), atol=1e-9 * STEEL.E)


@ELEMENTS
def test_the_tangent_is_the_slope_of_the_forces(element):
    solid, _ = stressed(one_cell(element, 0.02), np.eye(3))
    u, way = 0.01 * np.random.default_rng(1).normal(size=(2, len(solid.nodes), 3))
    energy = energy_of(solid, [LAW])
    state, step = energy.state(u), 1e-7
    slope = (energy.state(u + step * way).forces - state.forces).ravel() / step
    found = energy.tangent(state, state.conjugate) @ way.ravel()
    assert_allclose(found, slope, atol=1e-4 * np.abs(slope).max())


@ELEMENTS
def test_a_bar_follows_ramberg_and_osgood(element):
    solid, load = stressed(one_cell(element), np.diag([0, 400.0, 0]))
    gradients = solid.cells.gradients(equilibrium(energy_of(solid, [LAW]), load).u)
    elastic, plastic = 400 / STEEL.E, 0.002 * (400 / 300) ** 7
    assert_allclose(gradients[:, 1, 1], elastic + plastic, rtol=0.003)
    assert_allclose(gradients[:, 0, 0], -0.3 * elastic - plastic / 2, rtol=0.003)


@ELEMENTS
def test_a_pressure_does_not_change_the_limit_in_shear(element):
    solid, load = stressed(one_cell(element), np.array([[-1, 1, 0], [1, -1, 0], [0, 0, -1.0]]))
    assert limit_of(solid, [300], load).factor == pytest.approx(300 / np.sqrt(3), rel=0.002)


def test_a_cell_that_bends_does_not_lock():
    """Bent, its volume changes within it. Three Gauss points give 0.861 of the plastic moment."""
    mesh = one_cell(HEX20)
    ends = select(skin(mesh.cells), lambda block: np.ptp(mesh.points[block, 1], axis=1) == 0)
    on = surface(mesh.points, ends)
    loading = Loading(on.forces(on.normals * (12 * on.points[:, :1] - 6)))
    solid = Solid(Model(mesh), STEEL, STEEL.labels, [loading])
    gauss = 2 * (5 / 9) * np.sqrt(0.6)
    assert limit_of(solid, [300], solid.applied(loading)).factor == pytest.approx(
        gauss * 75, rel=0.01
    )


def test_a_curve_from_two_strengths_necks_at_the_second():
    plastic, stresses = from_strengths(350, 500)
    assert np.interp(PROOF, plastic, stresses) == pytest.approx(350, rel=1e-4)
    assert np.max(stresses * np.exp(-plastic)) == pytest.approx(500, rel=1e-3)


def test_a_curves_energy_is_the_area_under_it():
    strains = np.linspace(0, 0.05, 20_001)
    stress, _, energy = Curve(LAW, STEEL.mu)(strains)
    assert energy[-1] == pytest.approx(np.trapezoid(stress, strains), rel=1e-6)
