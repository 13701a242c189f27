"""Growth along the crack's own path."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import pyvista as pv
import shapely
from fixtures import curved, turning
from fixtures.exact_k import grow_on
from helpers import ROOT
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline

import crackfront as cf
from crackfront.growth.areas import areas_of, sizes_of
from crackfront.growth.path import _beyond_the_mouth
from crackfront.growth.source import InSpace, KAlong, Solve
from crackfront.growth.start import start_of
from crackfront.kinds.crack import outlines_of
from fem.arrays import unit
from meshing.cracks.relief import inclined
from meshing.cracks.surface import Panel, Surface

SHEET = {"width": 200, "height": 200, "thickness": 1, "half_length": 1}


def following(way, biaxiality=0.0):
    """A source whose K is 100 sqrt(a), and asks for the direction `way(x, y)` in x and y."""

    def solve(fronts, level):
        along = []
        for front, size in zip(fronts, sizes_of(fronts), strict=True):
            places, surface = front.lifted, front.section.surface
            ahead = unit(
                surface.lifted(front.points + 2e-4 * front.outward)
                - surface.lifted(front.points + 1e-4 * front.outward)
            )
            side = np.sign(places[:, :1])
            up = side * np.cross([0, 0, 1], ahead)
            wanted = way(*(side * places[:, :2]).T)
            kinks = side[:, 0] * (wanted - np.arctan2(*(side * ahead)[:, 1::-1].T))
            k1 = 100 * np.sqrt(np.abs(places[:, 0]))
            k = np.c_[k1, -k1 * np.tan(kinks / 2), 0 * k1, 1e-3 * k1][..., None]
            t, axes = biaxiality * k[:, 0], np.stack([ahead, up], axis=1)
            solved = InSpace(places, places, axes, k, t, not surface.is_plane)
            along.append(KAlong(front, size, front.u, k, solved))
        calls.append(level)
        return Solve(tuple(along), level, 30_000, 1e-3)

    calls = solve.calls = []
    return solve


def sheet(**keys):
    keys = {"R": 0, "law": cf.Paris(C=1e-12, m=3), "size": {"half_length": 2}} | keys
    material, loads = cf.Material(E=1000, nu=0), [cf.Tension(stress=1)]
    geometry, growth = cf.CentreCrack(**SHEET), cf.Growth(**keys)
    return cf.Case(geometry=geometry, material=material, loads=loads, growth=growth)


def path_of(life):
    """The x, y and cycles (3, step) of the middle of the first front."""
    return np.transpose(
        [[s.x[s.front == 1].mean(), s.y[s.front == 1].mean(), s.cycles] for s in life.steps]
    )


def parabola(x, y):
    return np.arctan(0.1 + 0.2 * (x - 1))


def test_the_path_follows_its_directions_and_the_life_its_length():
    life = grow_on(following(parabola), sheet())
    x, y, _ = path_of(life)
    assert np.abs(y - 0.1 * (x - 1) - 0.1 * (x - 1) ** 2).max() < min(life.path_error, 0.004)
    x = np.linspace(1, 2, 2001)
    exact = np.trapezoid(1 / np.cos(parabola(x, 0)) / (1e-12 * (100 * np.sqrt(x)) ** 3), x)
    assert life.converged and abs(life.cycles - exact) < life.error
    assert life.steps[0].kink_angle[0] == pytest.approx(np.degrees(parabola(1, 0)), abs=0.1)
    assert all(np.abs(step.K2 / step.K_eq).max() < 0.01 for step in life.steps[1:])


@pytest.mark.slow
def test_a_crack_may_turn_past_a_right_angle_to_its_first_plane():
    """It follows a circle of radius 1.5."""

    def around(x, y):
        return 0.1 + np.arctan2(x - 1, 1.5 - y)

    life = grow_on(following(around), sheet(size=None, cycles=1.45e6, tolerance=0.1))
    x, y, _ = path_of(life)
    assert life.reason == "cycles" and np.diff(x)[-1] < 0 < np.diff(y)[-1]


def test_a_slight_kink_leaves_the_crack_plane():
    source = following(lambda x, y: 0.01 + 0 * x)
    life, kept = (grow_on(source, sheet(path=path)) for path in ("free", "plane"))
    assert (life.cycles, life.path_error) == (kept.cycles, 0) and not life.steps[-1].y.any()


@pytest.mark.parametrize("keys", [{"path": "plane"}, {"shape": "ellipse"}])
def test_a_crack_that_is_kept_plane_says_why(keys):
    with pytest.warns(cf.AccuracyWarning, match=f"kept plane by {next(iter(keys))} = "):
        life = grow_on(following(parabola), sheet(**keys))
    assert not life.steps[-1].y.any()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::crackfront.ModelWarning")
def test_an_unstable_path_says_so_and_has_the_shorter_life():
    """A path above the line y = 0.1 (x - 1) leaves it upward, and one below it downward."""

    def parting(x, y):
        return np.arctan(0.1) + 0.6 * np.tanh(6 * (y - 0.1 * (x - 1)))

    case = sheet(size={"half_length": 3}, tolerance=0.03)
    life = grow_on(following(parting, biaxiality=0.4), case, store="fronts")
    (said,) = (each for each in life.diagnostics if each.kind == "path")
    lives = [
        float(x.replace(",", ""))
        for x in said.text.split(" last ")[1].split(" cycles")[0].split(", ")
    ]
    assert said.severity == "warning" and life.path_error > 0.3
    assert life.cycles == pytest.approx(min(lives), abs=1)
    assert cf.grow(case, store="fronts", reuse=True).path_error == pytest.approx(life.path_error)


@pytest.mark.slow
def test_a_killed_growth_goes_on_and_a_finished_one_solves_nothing(tmp_path):
    whole, source = grow_on(following(parabola), sheet()), following(parabola)

    def killed(fronts, level):
        if len(source.calls) == 4:
            raise KeyboardInterrupt
        return source(fronts, level)

    with pytest.raises(KeyboardInterrupt):
        grow_on(killed, sheet(), store=tmp_path)
    life = grow_on(source, sheet(), store=tmp_path)
    count, again = len(source.calls), grow_on(source, sheet(), store=tmp_path)
    assert len(source.calls) == count
    assert [life.cycles, again.cycles] == pytest.approx([whole.cycles] * 2, rel=1e-4)


@pytest.mark.slow
def test_plane_fronts_stay_in_the_store_when_the_crack_turns(tmp_path):
    source = following(parabola)
    with pytest.warns(cf.AccuracyWarning):
        kept = grow_on(source, sheet(path="plane"), store=tmp_path)
    assert grow_on(source, sheet(), store=tmp_path).steps[-1].y.max() > 0.15
    count = len(source.calls)
    with pytest.warns(cf.AccuracyWarning):
        assert grow_on(source, sheet(path="plane"), store=tmp_path).cycles == kept.cycles
    assert len(source.calls) == count


def test_the_grown_crack_is_a_surface_that_a_case_takes():
    life = grow_on(following(parabola), sheet())
    life.write_surface("grown.vtp")
    (outline,) = outlines_of([cf.Crack(surface="grown.vtp", normal=[0, 1, 0])])
    marks = np.vstack([np.c_[step.x, step.y, step.z] for step in life.steps])
    assert np.abs(outline.surface.heights(marks)).max() < 1e-3 and len(outline.surface.creases) == 2


@pytest.mark.parametrize("length", [1, 3])
def test_beyond_the_first_front_the_surface_is_not_the_first_cracks(tmp_path, length):
    keys = {"normal": [0, 1, 0], "direction": [1, 0, 0], "half_length": length, "half_depth": 1000}
    part = curved.block(tmp_path, [cf.Crack(centre=[0, 0, 0], **keys)], 1, 50)
    (area,) = areas_of(start_of(turning.case_of(part, curved.stressed(syy=1))).fronts)
    assert _beyond_the_mouth(area).bounds[::2] == pytest.approx([-length, length], abs=1e-3)


def test_a_front_whose_normal_is_opposite_lies_on_the_surface_all_the_same():
    places, axes = np.zeros((1, 3)), np.array([[[1.0, 0, 0], [0, -1, 0]]])
    solved = InSpace(places, places, axes, np.zeros((1, 4, 1)), np.zeros((1, 1)), False)
    panel = Panel(shapely.box(-1, -1, 1, 1), inclined(0, np.array([0.1, 0])))
    assert solved.angles_to(Surface(np.zeros(3), np.eye(3), (panel,))) == pytest.approx(
        -np.arctan(0.1)
    )


def inclined_case():
    shutil.copytree(ROOT / "tests" / "data" / "fronts.v2", "inclined.growth")
    return cf.read_case("inclined.growth/inclined.toml")


def assert_is_the_inclined_cracks(life):
    (x, y, cycles), ours = turning.INCLINED[:, :2], path_of(life)
    found = CubicSpline(ours[0], ours[1:], axis=1)(x)
    assert_allclose(found[0], y, atol=0.003)
    assert_allclose(found[1], cycles, rtol=0.01)
    first = life.steps[0]
    assert_allclose([first.K_max.mean(), np.abs(first.K2).mean()], np.sqrt(np.pi) / 2, rtol=0.003)


def test_a_store_of_format_2_gives_the_inclined_cracks_path():
    assert_is_the_inclined_cracks(cf.grow(inclined_case(), store="inclined.growth", reuse=True))


@pytest.mark.slow
def test_an_inclined_crack_turns_square_to_the_load(cli):
    inclined_case()
    done = cli("grow", "inclined.growth/inclined.toml", "--surface", "grown.stl")
    assert done.status == 0 and "The crack turns" in done.out
    life = cf.grow(
        cf.read_case("inclined.growth/inclined.toml"),
        store="inclined.growth/inclined.growth",
        reuse=True,
    )
    assert_is_the_inclined_cracks(life)
    pv.read("grown.stl").translate([0, 0, -0.5]).save("grown.stl")  # a block is about the origin
    part = curved.block(Path(), [cf.Crack(surface="grown.stl", normal=[0, 1, 0])], 1, 100)
    keys = {"material": cf.Material(E=1000, nu=0), "accuracy": cf.Accuracy(level=1)}
    k = cf.run(cf.Case(geometry=part, loads=curved.stressed(syy=1), **keys)).curve().at(0.5)
    assert pytest.approx(life.steps[-1].K_eq.mean(), rel=0.005) == k.K1 and abs(k.K2) < 0.01 * k.K1
