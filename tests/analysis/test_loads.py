"""Pressure, force, displacement, gravity, spin and temperature."""

import bricks
import numpy as np
import pytest
from fixtures import known_stresses, solids
from fixtures.known_stresses import ALPHA, DENSITY, E
from helpers import METHODS, QUICK, STRIP, inside, make_case, solve
from numpy.testing import assert_allclose
from parts import ellipse

import crackfront as cf
from crackfront.analysis.loading import apply_loads
from crackfront.analysis.one_mesh import mesh_of
from crackfront.analysis.placing import analysis_of
from crackfront.analysis.refinement import refine
from meshing.resolution import Resolution

STEEL = cf.Material(E=E, nu=0.3, alpha=ALPHA, density=DENSITY)
BLOCK = cf.SurfaceCrack(width=30, height=40, thickness=10, half_length=4, depth=2.5)


def run(geometry, *loads, material=STEEL):
    return cf.run(cf.Case(geometry=geometry, material=material, loads=loads, accuracy=QUICK))


@pytest.mark.parametrize("make", known_stresses.CASES)
def test_a_load_gives_the_k_of_its_uncracked_stress_on_the_faces(make, tmp_path):
    gaps = known_stresses.gaps(cf.run(make(tmp_path, **QUICK)))
    assert {method for _, method in gaps} == set(METHODS)
    for key, (share, bars) in gaps.items():
        assert share < 0.01 and bars < 1, key


def test_a_free_body_with_a_linear_temperature_has_no_k():
    result = run(BLOCK, cf.Temperature(change=lambda x, y, z: 50 + 3 * x - 2 * y + 5 * z))
    for curve in result.curves:
        assert np.abs([curve.K1, curve.K2, curve.K3]).max() < 1e-4 * 100 * E * ALPHA
    assert np.abs(result.curve().T).max() < 1e-3 * 100 * E * ALPHA


def test_a_quenched_plate_whose_far_cells_span_its_thickness():
    """Its uncracked stress is E alpha (mean T - T) / (1 - nu), and has no resultant."""
    plate = cf.SurfaceCrack(width=40, height=40, thickness=1, depth=0.25, half_length=0.75)

    def cold(z):
        return np.exp(-10 * z) + np.exp(10 * (z - 1))

    stress = E * ALPHA / 0.7
    loads = [
        cf.Temperature(name="T", change=lambda x, y, z: -cold(z)),
        cf.CrackFace(name="faces", normal=lambda x, z: stress * (cold(z) - 0.2 * (1 - np.e**-10))),
    ]
    material = cf.Material(E=E, nu=0.3, alpha=ALPHA)
    case = cf.Case(geometry=plate, material=material, loads=loads, accuracy=cf.Accuracy(**QUICK))
    refined = refine(analysis_of(case))
    (front,) = refined.solved.fronts
    k, bar = front.K[~front.near_surface, 0], refined.estimates[0].K[~front.near_surface, 0]
    assert np.all(np.abs(k[:, 0] - k[:, 1]) < bar) and bar.max() < 0.005 * k.max()


def test_the_cooled_penny():
    case, exact = known_stresses.cooled_penny(2000, level=1)
    assert_allclose(cf.run(case).curve().K1, exact, rtol=0.003)


def test_t_under_a_temperature():
    """Held at both ends, a cooled plate is in tension, and a small crack's T is minus that."""
    plate = cf.CentreCrack(width=60, height=60, thickness=2, half_length=1)
    ends = [cf.Displacement(on=["top", "bottom"], y=0), cf.Temperature(change=-10)]
    point = run(plate, *ends, material=cf.Material(E=E, nu=0, alpha=ALPHA)).curve().at(0.5)
    stress = 10 * E * ALPHA
    assert pytest.approx(stress * np.sqrt(np.pi), rel=0.003) == point.K1
    assert pytest.approx(-stress, rel=0.01) == point.T


@pytest.mark.slow
def test_a_pressure_enters_only_the_cracks_that_open_on_its_faces(step):
    cracks = [ellipse((0, 0, -20), 2), ellipse((0, 0, 20), 2)]
    faces = {"wet": [(10, 10, -20)], "dry": [(10, 10, 20)]}
    sides = {"sides": [(20, 5, 5), (-20, 5, 5), (5, 20, 5), (5, -20, 5)]}
    block = cf.Part(file=step("block"), cracks=cracks, faces=faces | sides)
    wet = cf.Pressure(on=["wet", "sides"], pressure=1)
    result = run(block, wet, cf.Pressure(on="dry", pressure=1, in_crack=False))
    assert abs(result.curve(front=1).at(0.5).K1) < 0.002
    assert pytest.approx(-0.6585 * np.sqrt(2 * np.pi), rel=0.01) == result.curve(front=2).at(0.5).K1


@pytest.mark.slow
def test_a_tube_that_slides_in_a_rigid_sleeve(tmp_path):
    """Squeezed along its axis, it has Lame's hoop stress for an outer radius that cannot grow."""
    file = solids.write(solids.bar(20, 40, 10), tmp_path / "tube.step")
    crack = ellipse((0, 15, 0), 0.5, normal=(1, 0, 0), direction=(0, 1, 0))
    faces = {"sleeve": [(0, -20, 0)], "bore": [(0, -10, 0)], "end": [(0, -15, -20)]}
    supports = [cf.Support(on="sleeve", fix="normal"), cf.Support(on="end", fix="z")]
    tube = cf.Part(file=file, cracks=[crack], faces=faces, supports=supports)
    curve = run(tube, cf.Pressure(on="bore", pressure=100), material=cf.Material(E=E, nu=0)).curve()
    hoop = 100 * (20**2 / 15**2 - 1) / (20**2 / 10**2 + 1)  # u = A (r - b^2 / r)
    assert pytest.approx(2 * hoop * np.sqrt(0.5 / np.pi), rel=0.01) == curve.at(0.25).K1


def test_a_load_that_moves_a_free_body_is_refused():
    with pytest.raises(cf.InputError, match=r"not in balance: it leaves a force of \(0, -0.936, 0"):
        run(BLOCK, cf.Gravity(vector=(0, -1e4, 0)))
    with pytest.raises(cf.InputError, match="not in balance"):  # however large the rest is
        run(BLOCK, cf.Tension(stress=1e6), cf.Gravity(vector=(0, -1e4, 0)))
    with pytest.raises(cf.InputError, match="free to move along x, z"):
        run(BLOCK, cf.Displacement(on="bottom", y=0), cf.Force(on="top", vector=(1, 1, 0)))


def test_a_displacement_holds_only_its_own_load_case():
    ends = [cf.Displacement(name="grips", on=on, y=y) for on, y in (("top", 0.006), ("bottom", 0))]
    result = cf.run(make_case(STRIP, *ends, cf.Tension(name="free", stress=1), nu=0, **QUICK))
    assert [curve.load for curve in result.curves if curve.method == "cod"] == ["grips", "free"]
    free, grips = (result.curve(name).at(0.5).K1 for name in ("free", "grips"))
    assert free == pytest.approx(1.785 * np.sqrt(np.pi), rel=0.005)  # Tada, a / W = 1 / 3
    assert grips < 0.8 * free


def test_a_half_model_takes_even_loads_alone(tmp_path):
    (tmp_path / "m.inp").write_text(bricks.deck(bricks.strip(half=True)))
    half = bricks.case_of(tmp_path / "m.inp", bricks.HALF).geometry
    material = cf.Material(E=E, nu=0, alpha=ALPHA, density=DENSITY)

    def solve(*loads):
        return cf.run(cf.Case(geometry=half, material=material, loads=loads))

    hot = cf.Temperature(name="T", change=lambda x, y, z: 100 * (x / 5 - 1) ** 2)
    stress = cf.CrackFace(
        name="T, on the faces", normal=lambda x, z: 100 * E * ALPHA * (1 / 3 - (x / 5 - 1) ** 2)
    )
    result = solve(hot, stress, cf.Pressure(name="p", on="top", pressure=-100))
    assert_allclose(result.curve("T").K1, result.curve(stress.name).K1, rtol=0.01)
    assert_allclose(result.curve("p").K1[inside(result.curve("p"))], bricks.EDGE_K, rtol=0.003)
    with pytest.raises(cf.InputError, match="not symmetric"):
        solve(cf.Gravity(vector=(0, -1e4, 0)))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: make_case(STRIP, cf.Temperature(change=1)), "needs alpha"),
        (lambda: make_case(STRIP, cf.Spin(rpm=1, axis=(0, 0, 1))), "needs density"),
        (lambda: make_case(STRIP, cf.Pressure(on="side", pressure=1)), "top, bottom"),
        (lambda: cf.Force(on="top"), "give a vector or a moment"),
        (lambda: cf.Displacement(on="top", vector=(0, 1, 0), x=0), "either vector"),
        (lambda: cf.Temperature(), "one of change, table and field"),
        (lambda: run(STRIP, cf.Temperature(change=lambda x, y, z: np.nan * x)), "finite"),
    ],
)
def test_bad_loads(make, message):
    with pytest.raises(cf.InputError, match=message):
        make()


def forces_of(geometry, *loads):
    case = make_case(geometry, *loads)
    return apply_loads(analysis_of(case), mesh_of(analysis_of(case), Resolution(1)))


def test_opposed_pins_in_one_hole_are_their_sum():
    plate = cf.HoleCrack(width=40, height=60, thickness=4, hole_radius=4, crack_length=3)
    pins = cf.Pin(force=1000), cf.Pin(force=-400), cf.Pin(name="sum", force=600)
    found = forces_of(plate, *pins)
    assert found["load"].forces == pytest.approx(found["sum"].forces, abs=1e-9)


def test_displacements_on_one_face_add_up_however_it_is_spelt():
    plate = cf.EdgeCrack(width=20, height=60, thickness=4, crack_length=6)
    held = [cf.Displacement(name=name, on="bottom", y=0) for name in ("two", "one")]
    two = [cf.Displacement(name="two", on=on, y=0.1) for on in ("top", "TOP")]
    result = solve(plate, *held, *two, cf.Displacement(name="one", on="top", y=0.1), level=1)
    assert pytest.approx(2 * result.curve("one").K1, rel=1e-4) == result.curve("two").K1
