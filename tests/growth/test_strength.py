"""Growths that end on the diagram or by collapse, their leaks and their inspections."""

import numpy as np
import pytest
import shapely
from fixtures.exact_k import grow_on, penny, penny_k, penny_life
from helpers import ROOT

import crackfront as cf
from crackfront.cases.corners import corners_of
from crackfront.growth import margin_store
from crackfront.growth.areas import areas_of
from crackfront.growth.judging import Judge, Judgement
from crackfront.growth.leaking import through_the_wall
from crackfront.growth.markers import MarkedFront
from crackfront.growth.section import Section
from meshing.cracks.surface import Surface

STEEL = cf.Material(E=70_000, nu=0.3, yield_stress=350, tensile_strength=500)


@pytest.fixture
def judged(monkeypatch):
    """Gives a penny a reserve factor by its radius, and lists the radii that are asked for."""

    def use(reserve, error=0.002):
        def found(self, fronts, tolerance):
            radii.append(np.hypot(*fronts[0].points.T).mean())
            return Judgement(reserve(radii[-1]), error, "assessment")

        monkeypatch.setattr(Judge, "_to", found)
        return radii

    radii = []
    return use


def assessed(detectable=None, **keys):
    inspection = detectable and cf.Inspection(detectable={"half_depth": detectable})
    own = {"material": STEEL, "assessment": cf.Assessment(toughness=1), "inspection": inspection}
    return cf.Case(**dict(penny(**{"size": None} | keys)) | own)


def test_the_life_ends_where_the_reserve_is_spent(judged):
    radii = judged(lambda a: (3 / a) ** 0.6)
    life = grow_on(penny_k(), assessed(detectable=1.5), store="store")
    assert (life.reason, life.converged) == ("assessment", True) and len(radii) < 7
    assert abs(life.cycles - penny_life(3)) <= life.error < 0.02 * life.cycles
    for step in life.steps:
        assert (
            abs(step.reserve - (3 / step.size["half_depth"]) ** 0.6) <= step.reserve_error + 0.002
        )
    exact = penny_life(3) / 2, (penny_life(3) - penny_life(1.5)) / 2
    for ours, true in zip(life.schedule[:2], exact, strict=True):
        assert 0.96 * true < ours < true
    count, again = len(radii), grow_on(penny_k(), assessed(detectable=4), store="store")
    assert len(radii) == count and again.cycles == pytest.approx(life.cycles, rel=1e-3)
    assert again.schedule.interval == 0 and "No inspection can be relied on" in repr(again)


@pytest.mark.parametrize("reserve", [0.8, 1.001])
def test_a_crack_that_is_not_acceptable_has_no_life(judged, reserve):
    judged(lambda a: reserve)
    life = grow_on(penny_k(), assessed())
    assert (life.reason, life.cycles) == ("assessment", 0) and "not acceptable" in repr(life)


@pytest.mark.parametrize(("size", "reason"), [(2, "size"), (3.2, "assessment")])
def test_the_first_end_counts(judged, size, reason):
    judged(lambda a: 3 / a)
    life = grow_on(penny_k(), assessed(size={"half_depth": size}))
    assert (life.reason, life.size["half_depth"]) == (reason, pytest.approx(min(size, 3), rel=0.01))


def test_a_crack_that_cannot_be_judged_leaves_the_life_incomplete(judged):
    def reserve(a):
        if a > 2:
            raise cf.ComputeError("it did not converge")
        return 5 / a

    judged(reserve)
    with pytest.warns(cf.AccuracyWarning, match="could not be assessed: it did not converge"):
        life = grow_on(penny_k(), assessed())
    assert life.reason == "incomplete" and life.size["half_depth"] < 2


def test_inspections_need_something_that_breaks():
    case = penny(size=None).model_copy(
        update={"inspection": cf.Inspection(detectable={"half_depth": 2})}
    )
    with pytest.raises(cf.InputError, match="nothing says when the part breaks"):
        cf.grow(case)


def test_reserves_of_format_1_open():
    stages, through = margin_store.load(ROOT / "tests" / "data" / "reserves.v1.json")
    assert [len(stage) > 0 for stage in stages] == [True, True]
    assert min(stages[0].items())[1].reserve > 2 > 1 > through.reserve


def test_the_corners_of_a_history():
    assert corners_of(np.array([[1], [-0.3], [0.5], [0]])).tolist() == [[-0.3], [1]]
    assert len(corners_of(np.array([[1, 0.0], [0, 1], [0.5, 0.75]]))) == 3
    circle = np.c_[np.cos(turns := np.arange(12) * np.pi / 6), np.sin(turns)]
    assert np.abs(corners_of(circle)).tolist() == [[1, 1]] * 4


def front_in(shape, points):
    return [MarkedFront(Section(0, Surface(np.zeros(3), np.eye(3)), shape), 0, np.array(points))]


def arc(first, last, c=5, a=3, at=(0, 0)):
    angles = np.radians(np.linspace(first, last, 41))
    return at + np.c_[c * np.cos(angles), a * np.sin(angles)].round(12)


WALL = shapely.box(-20, 0, 20, 4)


def test_a_surface_crack_goes_through_with_the_wall_added_to_its_length():
    (area,) = areas_of(through_the_wall(front_in(WALL, arc(0, 180)), 0.02))
    assert area.shape.bounds == pytest.approx((-7, 0, 7, 4))


@pytest.mark.parametrize(
    "fronts",
    [
        front_in(WALL, arc(0, 90, at=(-20, 0))),
        front_in(WALL, np.linspace([3, 0], [3, 4], 9)),
        front_in(WALL, np.c_[3 + 1e-4 * np.linspace(0, 1, 9) ** 2, np.linspace(0, 4, 9)]),
        front_in(WALL, np.linspace([9, 0], [3, 4], 9)),
        front_in(shapely.Point(0, 10).buffer(10, 200), arc(14.4775, 165.5225, 5, 5)),
    ],
    ids=["corner", "through", "nearly straight", "slanted", "bar"],
)
def test_other_cracks_have_no_wall_to_leak_through(fronts):
    assert through_the_wall(fronts, 0.02) == []


@pytest.mark.slow
def test_a_pipe_that_bulges_collapses_at_once():
    """It bursts near 18, by Folias's factor, and its net section would bear 30."""
    pipe = cf.Pipe(outer_radius=110, thickness=10, length=800, orientation="axial", half_length=50)
    growth = cf.Growth(R=0.8, law=cf.Paris(C=1e-12, m=3), yield_stress=360, tolerance=0.1)
    life = cf.grow(
        cf.Case(geometry=pipe, material=STEEL, loads=[cf.Pressure(pressure=25)], growth=growth)
    )
    assert (life.reason, life.cycles) == ("yield", 0)
    assert 25 * life.steps[0].reserve == pytest.approx(
        360 / 10.5 / np.sqrt(1 + 1.05 * 2.5), rel=0.03
    )
