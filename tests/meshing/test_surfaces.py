"""Cracks that are given as a surface."""

from pathlib import Path

import numpy as np
import pytest
from fixtures import curved, solids, uncracked
from helpers import METHODS
from numpy.testing import assert_allclose

import crackfront as cf
from crackfront.kinds.crack import outlines_of
from fem.arrays import unit

UP, LEVEL_1 = [0, 1, 0], cf.Accuracy(level=1, inset=0.1)
PENNY = 2 / np.sqrt(np.pi)


def crack_of(points, name="crack.stl", triangles=None, **keys):
    return cf.Crack(surface=curved.write(Path(name), points, triangles, **keys), normal=UP)


def surface_of(crack):
    (outline,) = outlines_of([crack])
    return outline.surface


def solved(geometry, loads=None, nu=0.0, **keys):
    loads, material = loads or curved.stressed(syy=1), cf.Material(E=1000, nu=nu)
    keys = {"accuracy": LEVEL_1, "face_contact": False} | keys
    return cf.run(cf.Case(geometry=geometry, material=material, loads=loads, **keys))


def assert_has(result, exact, load="load", slack=0.0):
    for method, allowed in zip(METHODS, (0.003, 0.015, 0.015), strict=True):
        k = result.curve(load, 1, method).at(0.5)
        assert_allclose([k.K1, k.K2, k.K3], [*exact, 0], atol=allowed * np.abs(exact).max())
    k = result.curve(load, 1).at(0.5)
    assert np.abs(np.subtract([k.K1, k.K2], exact)).max() <= k.error + slack


@pytest.mark.parametrize("facets", [8, 16, 64])
def test_the_facets_of_an_arc_do_not_show_in_its_slope(facets):
    crack = crack_of(curved.drawn_out(curved.arc(45, facets), -1.5, 1.5))
    tips = np.array([[1.0, 0, z] for z in (-1, 0, 0.3)])
    assert_allclose(surface_of(crack).normals(tips), [unit([-1, 1, 0])] * 3, atol=1e-3)


@pytest.mark.parametrize(("degrees", "rows"), [(10, 2), (10, 9), (60, 2), (60, 9)])
def test_a_kink_stays_sharp(degrees, rows):
    line = curved.kinked(0.4, degrees)
    line = np.vstack(
        [*(np.linspace(a, b, rows)[:-1] for a, b in zip(line, line[1:], strict=False)), line[-1]]
    )
    surface = surface_of(crack_of(curved.drawn_out(line, -1, 1, rows)))
    beside = surface.normals(
        np.array([[0.99, 0, 0], [1.01, 0.01 * np.tan(np.radians(degrees)), 0]])
    )
    assert np.degrees(np.arccos(beside[:, 1].clip(max=1))) == pytest.approx([0, degrees], abs=0.05)
    assert len(surface.creases) == 2


def test_triangles_may_repeat_and_run_either_way():
    points = curved.drawn_out(curved.arc(45), -1, 1, 5)
    triangles = curved.grid_triangles(*points.shape[:2])
    mixed = np.r_[triangles[::2], triangles[1::2, ::-1], triangles[:3], [[0, 0, 1]]]
    tip = np.array([[1.0, 0, 0]])
    for name, keys in (("a.STL", {"binary": False}), ("b.vtp", {})):
        Path(crack_of(points, name.lower(), mixed, **keys).surface.name).rename(name)
        for way in (1, -1):
            surface = surface_of(cf.Crack(surface=name, normal=[0.3, way, 0]))
            assert_allclose(surface.normals(tip)[0], way * unit([-1, 1, 0]), atol=1e-3)


def test_a_face_from_cad_is_in_the_cases_units(tmp_path):
    def quarter(occ):
        arc = occ.addCircle(0, 1000, -500, 1000, angle1=-2.3, angle2=-0.9)
        occ.extrude([(1, arc)], 0, 0, 1000)

    crack = cf.Crack(surface=solids.write(quarter, tmp_path / "face.step"), normal=UP)
    part, material = curved.block(tmp_path, [crack]), cf.Material(E=1, nu=0)
    (crack,) = cf.Case(geometry=part, material=material, units="m-Pa").geometry.cracks
    on_it = np.array([[np.sin(0.5), 1 - np.cos(0.5), 0.1]])
    assert abs(surface_of(crack).heights(on_it)[0]) < 1e-4


def strip(line):
    return curved.drawn_out(np.array(line, dtype=float), -1, 1)


def with_a_hole():
    points = curved.drawn_out(curved.arc(20, 6), -1, 1, 7)
    return points, np.delete(curved.grid_triangles(7, 7), [14, 50], axis=0)


def with_a_branch():
    points = np.r_[strip([[-1, 0], [0, 0], [1, 0]]).reshape(-1, 3), [[0, 1, 0]]]
    return points, np.r_[curved.grid_triangles(2, 3), [[1, 4, 6]]]


def spiral():
    turn, r = np.meshgrid(np.linspace(0, 7.5, 60), [1, 2])
    return np.dstack([r * np.cos(turn), 0.05 * turn, r * np.sin(turn)]), None


@pytest.mark.parametrize(
    ("made", "words"),
    [
        (with_a_hole(), r"has a hole at \(-0.1"),
        (with_a_branch(), r"branches or crosses itself at \(0, 0, 0\)"),
        ((strip([[-1, 0], [1, 0], [0, 0.1]]), None), r"folds at \(1, 0, 0\)"),
        ((strip(curved.arc(100)), None), "may turn through 152 degrees"),
        ((strip(curved.arc(70, 6)), None), "too coarse to show its slope"),
        (spiral(), "crosses or overlaps itself near"),
        ((strip([[0, -1], [0, 1]]), None), "normal lies along it"),
    ],
)
def test_a_bad_surface_is_refused_with_its_place(made, words):
    with pytest.raises(cf.InputError, match=words):
        crack_of(made[0], triangles=made[1])


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.stl", "", "is empty"),
        ("a.stl", "solid a\nfacet normal 0 0 1\nouter loop\nvertex 0 0 1", "is cut short"),
        ("a.stl", "solid a\nfacet\nouter loop\nvertex 0 0,5 1\nendsolid", "three plain numbers"),
        ("a.vtp", "<VTKFile", "cannot read"),
        ("a.obj", "v 0 0 0", "must end in"),
    ],
)
def test_a_bad_file_is_refused(name, content, words):
    Path(name).write_text(content)
    with pytest.raises(cf.InputError, match=words):
        cf.Crack(surface=name)


def test_a_binary_file_that_is_cut_between_triangles_is_refused():
    file = curved.write(Path("a.stl"), curved.ROUND[1].points())
    file.write_bytes(file.read_bytes()[:-500])
    with pytest.raises(cf.InputError, match="cut short"):
        cf.Crack(surface=file)


def as_text(points, digits, encoding="ascii"):
    lines = ["SOLID flaw"]
    for corners in points.reshape(-1, 3)[curved.grid_triangles(*points.shape[:2])]:
        own = ("VERTEX " + " ".join(f"{x:.{digits}g}" for x in corner) for corner in corners)
        lines += ["FACET NORMAL 0 1 0", "OUTER LOOP", *own, "ENDLOOP", "ENDFACET"]
    Path("a.stl").write_text("\r\n".join([*lines, "ENDSOLID"]), encoding)
    return cf.Crack(surface="a.stl", normal=UP)


@pytest.mark.parametrize(("away", "encoding"), [(0, "utf-16"), (15, "utf-8-sig"), (150, "ascii")])
def test_the_last_digit_of_a_file_is_in_the_doubt_of_its_slope(away, encoding):
    (outline,) = outlines_of([as_text(curved.ROUND[1].points() + away, 6, encoding)])
    x, z = np.cos(turns := np.linspace(0, 6, 50)), np.sin(turns)
    normals = outline.surface.normals(np.c_[x, 0 * x, z] + away)
    exact = np.c_[-x / 2, np.full(50, 0.75**0.5), -z / 2]  # the crown is below the rim
    assert np.linalg.norm(normals - exact, axis=1).max() < outline.doubt < 0.02


def test_too_few_digits_are_refused():
    with pytest.raises(cf.InputError, match="rounded to 0.01"):
        as_text(curved.ROUND[1].points() + 1500, 6)


def test_a_rim_with_a_corner_in_the_body_is_refused(tmp_path):
    part = curved.block(tmp_path, [crack_of(strip(curved.arc(20)))], 6, 5)
    with pytest.raises(cf.InputError, match="corner inside the body"):
        solved(part)


def test_a_cap_has_its_k_under_tension_and_under_pressure(tmp_path):
    cap, loads = curved.ROUND[2], [*curved.stressed(syy=1), cf.CrackFace(name="in", normal=1)]
    result = solved(curved.block(tmp_path, [crack_of(cap.points())]), loads, cap.nu)
    assert_has(result, PENNY * np.array(cap.pulled))
    assert_has(result, PENNY * np.array(cap.pressed), "in")


@pytest.mark.slow
def test_a_kinked_crack_that_ends_on_the_skin(tmp_path):
    crack = crack_of(curved.drawn_out(curved.kinked(0.4, 45), -1, 1))
    # The published values are good to 0.2%.
    assert_has(solved(curved.block(tmp_path, [crack], 2)), curved.KINKS[0.4, 45], slack=0.0025)


@pytest.mark.slow
def test_an_arc_in_an_uncracked_mesh():
    wide = curved.WIDE
    mesh = uncracked.bricks(solids.box([-wide, -wide, -1], [wide, wide, 1]), "hex8", 12, layers=1)
    sets = {"top": lambda x, y, z: y > wide - 1e-3, "bottom": lambda x, y, z: y < 1e-3 - wide}
    crack = crack_of(curved.drawn_out(curved.arc(45), -2, 2))
    plate = cf.MeshFile(file=uncracked.write_deck("plate.inp", *mesh, sets), cracks=[crack])
    assert_has(solved(plate), curved.arc_k(45, syy=1))


def test_a_plane_surface_has_its_plane_k(tmp_path):
    disc = crack_of(curved.revolved([[0, 0], [1, 0]], 24))
    assert surface_of(disc).is_plane
    assert_has(solved(curved.block(tmp_path, [disc]), nu=0.3), [PENNY, 0])


@pytest.mark.slow
def test_the_faces_of_a_curved_crack_do_not_pass_through_each_other(tmp_path):
    """Under an even pressure all round, a crack that is shut changes nothing, and has no shear."""
    part = curved.block(tmp_path, [crack_of(curved.drawn_out(curved.arc(30), -2, 2))], 2)
    k = solved(part, curved.stressed(sxx=-1, syy=-1), face_contact=True).curve().at(0.5)
    assert abs(curved.arc_k(30, sxx=-1, syy=-1)[1]) > 0.4
    assert_allclose([k.K1, k.K2], 0, atol=0.01)
