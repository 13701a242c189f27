"""Cracks that are put into an uncracked mesh: their K, and what carries over to the new cells."""

from pathlib import Path

import numpy as np
import pytest
from blocks import LEVEL, SLIDING, SMALL, STEEL, TOP, UNIT_K, cracked, deck, mesh, step, stress_felt
from fixtures import solids, uncracked

import crackfront as cf
from crackfront.analysis.loading import apply_loads
from crackfront.analysis.one_mesh import mesh_of
from crackfront.analysis.placing import analysis_of
from fem.mesh import edges, volume
from meshing.cavity.rounding import rounded
from meshing.imported.skin import skin_of

PULLED = STEEL + TOP + SLIDING + step("*DSLOAD", "TOP, P, -100")
MATERIAL = cf.Material(E=200e3, nu=0.3)


def meshed(case):
    analysis = analysis_of(case)
    model = mesh_of(analysis, analysis.first_resolution)
    return model, apply_loads(analysis, model)


@pytest.mark.parametrize("cells", uncracked.CELLS)
def test_a_small_crack_has_the_k_of_a_half_space(cells, tmp_path):
    file = deck(tmp_path, STEEL + SLIDING + step("*BOUNDARY", "Y1, 2, 2, 0.02"), cells)
    result = cf.run(cracked(file))
    for method in ("integral", "cod", "vcct"):
        deepest = result.curve(method=method).at(0.5)
        assert (
            pytest.approx(100 * UNIT_K, rel=0.002 if method == "integral" else 0.01) == deepest.K1
        )
    assert result.error < 0.005


def test_an_embedded_penny_has_sneddons_k(tmp_path):
    penny = SMALL | {"centre": [5, 20, 4]}  # on a node, with its plane along faces
    curve = cf.run(cracked(deck(tmp_path, PULLED), penny)).curve()
    assert pytest.approx(200 * np.sqrt(0.2 / np.pi), rel=0.002) == curve.K1


def test_a_front_ends_on_a_plane_of_symmetry(tmp_path):
    curve = cf.run(cracked(deck(tmp_path, PULLED), SMALL | {"centre": [0, 21, 0]})).curve()
    assert curve.K1[np.argmax(curve.z)] == pytest.approx(100 * UNIT_K, rel=0.003)


def test_two_cracks_that_are_far_apart_each_get_a_cavity(tmp_path):
    cracks = (
        SMALL | {"centre": [5.3, 34, 0]},
        SMALL | {"centre": [5.3, 5, 0], "half_length": 0.1, "half_depth": 0.1},
    )
    file = deck(tmp_path, STEEL + SLIDING + step("*BOUNDARY", "Y1, 2, 2, 0.02"), size=2.5)
    result = cf.run(cracked(file, *cracks))
    found = [result.curve(front=k).at(0.5).K1 for k in (1, 2)]
    assert found == pytest.approx(100 * UNIT_K * np.sqrt([1, 0.5]), rel=0.003)


def test_pressures_and_nodal_forces_keep_their_resultants(tmp_path):
    points, _ = mesh()
    on_face = np.flatnonzero((points[:, 2] == 0) & (points[:, 1] >= 15) & (points[:, 1] <= 25))
    forces = "\n".join(f"{node}, 3, 2.5" for node in on_face)  # alike, and so no even traction
    steps = step("*CLOAD", forces) + step("*CLOAD, OP=NEW", "*DLOAD", "9, P1, 3.", "25, P1, 7.")
    model, loadings = meshed(cracked(deck(tmp_path, STEEL + "*BOUNDARY\nY0, 1, 3\n" + steps)))
    x = model.mesh.points
    for loading, places, sizes in zip(
        loadings.values(),
        (points[on_face], [[2.5, 22.5, 0], [7.5, 22.5, 0]]),
        (2.5, [75, 175]),
        strict=True,
    ):
        given = np.outer(np.broadcast_to(sizes, len(places)), [0, 0, 1])
        assert loading.forces.sum(axis=0) == pytest.approx(given.sum(axis=0), abs=1e-6)
        moment = np.cross(places, given).sum(axis=0)
        assert np.cross(x, loading.forces).sum(axis=0) == pytest.approx(moment, abs=1e-5)
    assert volume(x, model.mesh.cells) == pytest.approx(3200, rel=1e-9)


def test_a_decks_temperature_and_weight_carry_over(tmp_path):
    held = STEEL + SLIDING + "*BOUNDARY\nY1, 2\n"
    cooled = deck(tmp_path, held + step("*TEMPERATURE", "NALL, -50."))
    assert stress_felt(cooled) == pytest.approx(100, rel=0.003)
    hanging = deck(tmp_path, STEEL + SLIDING + step("*DLOAD", "EALL, GRAV, 1e9, 0, 1, 0"))
    assert stress_felt(hanging) == pytest.approx(8 * 19, rel=0.003)


def test_a_force_on_one_node_near_the_crack_stays_there(tmp_path):
    node = np.flatnonzero((mesh()[0] == [5, 20, 0]).all(axis=1))[0]
    file = deck(tmp_path, STEEL + SLIDING + step("*CLOAD", f"{node}, 3, 9."))
    model, loadings = meshed(cracked(file))
    (loaded,) = np.flatnonzero(loadings["step 1"].forces.any(axis=1))
    assert model.mesh.points[loaded].tolist() == [5, 20, 0]
    with pytest.raises(
        cf.InputError, match=r"all but touches a force on a single node at \(5, 20, 0\)"
    ):
        meshed(cracked(file, SMALL | {"centre": [5.1, 20, 0]}))


LAYERS = """*ELSET, ELSET=LOW, GENERATE\n1, 31, 2\n*MATERIAL, NAME=SOFT\n*ELASTIC\n100000., 0.3
*SOLID SECTION, ELSET=LOW, MATERIAL=SOFT\n"""


def test_the_boundary_between_two_materials_is_kept(tmp_path):
    file = deck(tmp_path, STEEL + LAYERS + SLIDING + step("*BOUNDARY", "Y1, 2, 2, 0.02"))
    assert stress_felt(file) == pytest.approx(50, rel=0.003)
    with pytest.raises(cf.InputError, match="crosses the boundary between two materials"):
        meshed(cracked(file, SMALL | {"half_length": 4, "half_depth": 5}))


@pytest.mark.parametrize(
    ("cracks", "words"),
    [
        ([{"centre": [50, 21, 0]}], r"misses the mesh, which reaches from \(0, 0, 0\)"),
        ([{"centre": [5, 40, 3]}], "lies on the mesh's surface"),
        ([{"half_length": 30, "half_depth": 30}], "cuts the mesh in two"),
        ([{}, {"centre": [5.5, 21, 0]}], "cracks 1 and 2 meet"),
        ([{"centre": [5, 21, 0.20001]}], "grazes the surface"),
        ([{"half_depth": 1e-4}], "at most 100,000 times a crack"),
    ],
)
def test_a_crack_that_makes_no_sense_is_refused(cracks, words, tmp_path):
    with pytest.raises(cf.InputError, match=words):
        meshed(cracked(deck(tmp_path, PULLED), *(SMALL | each for each in cracks)))


def test_a_crack_at_a_sharp_shoulder_lies_in_the_plane_of_a_face(tmp_path):
    cells = uncracked.tetrahedra(solids.shaft(0), "tet10", 8, 12)
    file = uncracked.write_deck(tmp_path / "shaft.inp", *cells)
    crack = {
        "centre": [10, 0, 1e-4],
        "normal": [0, 0, 1],
        "direction": [0, 1, 0],
        "half_length": 2,
        "half_depth": 1,
    }
    model, _ = meshed(cracked(file, crack, material=MATERIAL, loads=[cf.CrackFace(normal=1)]))
    (front,) = model.crack.fronts
    assert np.hypot(*model.mesh.points[front.nodes[[0, -1]], :2].T) == pytest.approx(10, abs=0.01)


@pytest.mark.parametrize("cells", ["tet4", "hex8"])
def test_facets_are_rounded_to_their_hole_and_planes_stay_plane(cells, tmp_path):
    plate = solids.box((-20, -20, 0), (20, 20, 5), [(0, 0, 5)])
    made = (uncracked.tetrahedra if cells == "tet4" else uncracked.bricks)(plate, cells, 6, 12)
    raw = cf.MeshFile(file=uncracked.write_deck(tmp_path / "plate.inp", *made)).file
    middles = edges(skin_of(raw).faces)
    on_hole = (np.abs(np.hypot(*raw.points[middles[:, :2], :2].T) - 5) < 1e-6).all(axis=0)
    points = rounded(raw).mesh.points
    assert np.hypot(*points[middles[on_hole, 2], :2].T) == pytest.approx(5, abs=0.003)
    assert np.array_equal(points[middles[~on_hole, 2]], raw.points[middles[~on_hole, 2]])
    assert np.array_equal(rounded(raw, smooth=False).mesh.points, raw.points)


def test_the_facets_beside_a_plane_of_symmetry_are_rounded_too(tmp_path):
    points, cells = mesh("hex8", 4)
    radii, angles = 20 + points[:, 0], np.pi / 2 * points[:, 1] / 40
    points = np.c_[radii * np.cos(angles), radii * np.sin(angles), points[:, 2]]
    raw = cf.MeshFile(file=uncracked.write_deck(tmp_path / "quarter.inp", points, cells)).file
    lines = edges(raw.cells)
    in_bore = lines[(np.hypot(*raw.points[lines[:, :2], :2].T) < 20.001).all(axis=0), 2]
    assert np.hypot(*rounded(raw).mesh.points[in_bore, :2].T) == pytest.approx(20, abs=1e-3)


def test_a_taper_is_not_taken_for_a_curve(tmp_path):
    points, cells = mesh("hex8", 2.5)
    points = points * np.c_[1 + 0.03 * (points[:, 1] - 20).clip(0), np.ones((len(points), 2))]
    raw = cf.MeshFile(file=uncracked.write_deck(tmp_path / "taper.inp", points, cells)).file
    assert np.array_equal(rounded(raw).mesh.points, raw.points)


@pytest.mark.slow
@pytest.mark.parametrize("cells", ["tet4", "hex20"])
def test_a_crack_at_a_hole_has_the_k_of_the_swept_mesh(cells, tmp_path):
    sizes = {"width": 40, "height": 60, "thickness": 5, "hole_radius": 5}
    plate = solids.box((-20, -30, 0), (20, 30, 5), [(0, 0, 5)])
    made = (uncracked.tetrahedra if cells == "tet4" else uncracked.bricks)(plate, cells, 6, 16)
    sets = {"top": lambda x, y, z: y > 29.999, "bottom": lambda x, y, z: y < -29.999}
    file = uncracked.write_deck(tmp_path / "plate.inp", *made, sets)
    loads = [cf.Pressure(on=["top", "bottom"], pressure=-1)]
    crack = SMALL | {"centre": [5, 0, 0], "half_length": 1.5, "half_depth": 8}
    found = cf.run(cracked(file, crack, material=MATERIAL, loads=loads)).curve()
    kind = cf.HoleCrack(**sizes, crack_length=1.5, ellipse_depth=8, cracks=1)
    known = cf.run(cf.Case(geometry=kind, material=MATERIAL, loads=[cf.Tension(stress=1)])).curve()
    assert pytest.approx(known.at(0.5).K1, rel=0.003) == found.at(0.5).K1


@pytest.mark.slow
def test_it_grows_as_the_built_in_plates_crack_does(tmp_path):
    law = cf.Paris(C=1e-13, m=3, units="mm-MPa")
    keys = {"units": "mm-MPa", "material": MATERIAL, "accuracy": LEVEL}
    crack = SMALL | {"centre": [5, 20, 0], "half_length": 1, "half_depth": 1}
    loads = [cf.Pressure(on=["y0", "y1"], pressure=-100)]
    growth = cf.Growth(R=0, law=law, size={"half_depth": 2})
    found = cf.grow(
        cracked(deck(tmp_path, STEEL), crack, loads=loads, growth=growth, units="mm-MPa")
    )
    plate = cf.SurfaceCrack(width=10, height=40, thickness=8, half_length=1, depth=1)
    growth = cf.Growth(R=0, law=law, size={"depth": 2})
    known = cf.grow(cf.Case(geometry=plate, loads=[cf.Tension(stress=100)], growth=growth, **keys))
    assert found.cycles == pytest.approx(known.cycles, rel=0.005)


def test_the_starter_cracks_an_uncracked_deck(cli, tmp_path):
    deck(tmp_path, "").rename("part.inp")
    text = cli("new", "mesh").out.replace("# level = 2", "level = 1")
    Path("case.toml").write_text(text.replace('"TOP"', '"Y1"').replace('"BOTTOM"', '"Y0"'))
    deepest = cf.run(cf.read_case("case.toml")).curve().at(0.5)
    assert pytest.approx(100 * 0.91 * np.sqrt(np.pi), rel=0.03) == deepest.K1  # Newman and Raju


@pytest.mark.slow
def test_a_thin_ligament_under_rounded_facets_has_the_parts_k_within_the_error_bars(tmp_path):
    tube, keys = solids.bar(50, 200, 42), {"material": MATERIAL, "loads": [cf.CrackFace(normal=1)]}
    out = np.array([np.cos(0.06), np.sin(0.06), 0])  # where a parabola is furthest from its arc
    crack = SMALL | {"centre": (42.21 * out).tolist(), "normal": [0, 0, 1]}
    made = uncracked.bricks(tube, "hex8", 14, layers=24, turned=True)
    found = cf.run(cracked(uncracked.write_deck(tmp_path / "tube.inp", *made), crack, **keys))
    part = cf.Part(file=solids.write(tube, tmp_path / "tube.step"), cracks=[cf.Crack(**crack)])
    curves = found.curve(), cf.run(cf.Case(geometry=part, accuracy=LEVEL, **keys)).curve()
    peaks, bars = np.transpose([(c.K1.max(), c.error[c.K1.argmax()]) for c in curves])
    assert np.ptp(peaks) < bars.sum()
