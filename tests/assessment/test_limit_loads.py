"""Limit loads and J that are known exactly."""

import numpy as np
import pytest
from fixtures import calculix
from fixtures import limit_loads as known
from numpy.testing import assert_allclose

import crackfront as cf
from crackfront.analysis.placing import analysis_of
from crackfront.assessment.collapse import Meshes
from crackfront.assessment.plastic_mesh import PLACES
from crackfront.assessment.states import own_state, under

slow = pytest.mark.slow
YIELD, G = known.YIELD, known.G


def collapse(case, stresses=(YIELD,)):
    analysis = analysis_of(case)
    meshes = Meshes(under(analysis, own_state(analysis.case)), list(stresses))
    meshes.reach(0.02)
    return meshes.collapse


def assert_collapses_at(case, exact, *stresses):
    factor, error = collapse(case, *stresses)
    assert abs(factor - exact) <= error <= 0.02 * factor


@pytest.mark.parametrize(
    "make",
    [
        known.thin_centre_crack,
        known.centre_crack_in_bricks,
        known.double_edge_cracks_in_bricks,
        known.bent_edge_crack_in_bricks,
        pytest.param(known.bent_edge_crack, marks=slow),
        pytest.param(known.thick_cylinder, marks=slow),
        pytest.param(known.sphere, marks=slow),
    ],
)
def test_exact_limit_loads(tmp_path, make):
    assert_collapses_at(*make(tmp_path))


@pytest.mark.parametrize(
    ("load", "exact"),
    [(cf.Bending(stress=YIELD), 16 / (3 * np.pi)), (cf.Torsion(stress=YIELD), 4 / 3 / np.sqrt(3))],
)
@slow
def test_a_bar_with_a_slight_crack_bears_its_plastic_moment(load, exact):
    bar = cf.RoundBar(diameter=40, length=160, depth=0.4, half_length=0.4)
    assert_collapses_at(known.case_of(bar, [load]), exact)


def test_a_displacement_counts_as_its_elastic_force(tmp_path):
    """Far from the crack a long strip is stressed evenly."""
    mesh = known.bricks(tmp_path, 2, 400, 0.2, {"x0": "x"} | known.STRAIN)
    case = known.case_of(mesh, [cf.Displacement(on="top", y=400 * 100 * 0.91 / known.STEEL.E)])
    factor, error = collapse(case)
    assert abs(factor - G * YIELD / 200) <= error + 0.003 * factor  # the crack's own compliance


def test_a_temperature_changes_no_limit_load(tmp_path):
    case, exact = known.centre_crack_in_bricks(tmp_path)
    warm = cf.Temperature(change=lambda x, y, z: 100 * x**2)
    material = case.material.model_copy(update={"alpha": 1e-5})
    assert_collapses_at(known.case_of(case.geometry, [*case.loads, warm], material), exact)


def test_equations_on_the_loaded_face_do_not_keep_the_bricks_coarse(tmp_path):
    """The mechanism moves that face rigidly, so they cannot raise the limit load."""
    case, exact = known.centre_crack_in_bricks(tmp_path)
    mesh = case.geometry
    first, *others = np.flatnonzero(mesh.file.points[:, 1] == 4) + 1
    (deck := tmp_path / "level.inp").write_text(
        (tmp_path / mesh.file.name).read_text()
        + "*EQUATION\n"
        + "".join(f"2\n{node}, 2, 1., {first}, 2, -1.\n" for node in others)
    )
    geometry = cf.MeshFile(file=deck, upper_face="crack", supports=mesh.supports)
    assert_collapses_at(known.case_of(geometry, case.loads), exact)


def test_a_force_on_a_line_has_no_limit_load(tmp_path):
    mesh = known.bricks(tmp_path, 2, 4, 0.2, {"x0": "x"} | known.STRAIN)
    nodes = np.flatnonzero((mesh.file.points[:, :2] == [2, 4]).all(axis=1)) + 1
    (deck := tmp_path / "line.inp").write_text(
        (tmp_path / mesh.file.name).read_text()
        + "*MATERIAL, NAME=m\n*ELASTIC\n207000, 0.3\n*STEP\n*STATIC\n*CLOAD\n"
        + "".join(f"{node}, 2, 1.\n" for node in nodes)
        + "*END STEP\n"
    )
    geometry = cf.MeshFile(file=deck, upper_face="crack", supports=mesh.supports)
    with pytest.raises(cf.InputError, match="no limit load.*point or a line"):
        cf.assess(known.case_of(geometry, [cf.DeckStep(number=1)]))


@slow
def test_the_weaker_of_two_materials_collapses(step):
    """The crack is in the stronger, and they are alike while they are elastic."""

    def make(occ):
        for low, high in ((-20, 10), (10, 70)):
            occ.addBox(-5, low, 0, 10, high - low, 1)

    axes = {"normal": [0, 1, 0], "direction": [1, 0, 0]}
    part = cf.Part(
        file=step("two metals", make),
        cracks=[cf.Crack(centre=[0, 0, 0.5], half_length=1, half_depth=100, **axes)],
        faces={"top": [0, 70, 0.5], "bottom": [0, -20, 0.5]},
        solids={"strong": [3, -10, 0.5], "weak": [0, 40, 0.5]},
    )
    weak = cf.Region(on="weak", **dict(known.STEEL) | {"yield_stress": 150.0})
    case = known.case_of(part, known.pulled(100)).model_copy(update={"materials": (weak,)})
    verdict = cf.assess(case)
    assert abs(verdict.collapse - 1.5) <= verdict.collapse_error
    assert verdict.reserve == pytest.approx(verdict.collapse * 850 / 700)


@pytest.mark.parametrize(
    ("strain", "times"), [(True, 0.02), (True, 30), pytest.param(False, 5, marks=slow)]
)
def test_the_clamped_strips_j(tmp_path, strain, times):
    case, exact = known.clamped_strip(tmp_path, strain, times=times)
    points = cf.assess(case).points
    mean, bar = (np.trapezoid(each, points.s) for each in (points.J, points.J_error))
    assert abs(mean - exact) < min(bar, 0.01 * exact)


def test_j_is_the_energy_that_is_released(tmp_path):
    found, released = known.j_and_energy(tmp_path, 1.1)
    assert found == pytest.approx(released, rel=0.01)


@pytest.mark.skipif(not calculix.CCX, reason="CalculiX is not installed")
def test_the_opening_is_calculixs(tmp_path):
    ours, theirs = known.openings_beside_calculix(tmp_path, False, 1.1)
    assert ours == pytest.approx(theirs, rel=0.01)


@pytest.mark.parametrize(
    "load",
    [
        cf.CrackFace(name="other", normal=[100, -30], shear_x=40),
        cf.Temperature(name="other", change=lambda x, y, z: -30 * np.exp(-z / 2 - x**2 / 50)),
        cf.Spin(name="other", rpm=2e5, axis=(0, 0, 1)),
    ],
    ids=lambda load: load.kind,
)
def test_the_integral_itself_is_the_elastic_g(load):
    """A verdict takes its elastic part from K, which would hide a term that is wrong."""
    plate = cf.SurfaceCrack(width=30, height=40, thickness=8, half_length=3, depth=2)
    material = known.STEEL.model_copy(update={"alpha": 1e-5, "density": 8e-9})
    case = known.case_of(plate, [cf.Tension(stress=1e-3), load], material, secondary="other")
    case = case.model_copy(update={"accuracy": cf.Accuracy(level=1, inset=0.2)})
    found = known.plastic_mesh(case)._elastic_j(1)[1][0]
    curve = cf.run(case).curve("other")
    expected = [curve.at(s).G for s in PLACES.clip(*curve.tips)]
    assert_allclose(found, expected, rtol=0.025)
