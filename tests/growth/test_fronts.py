"""Fronts in their plane, with no mesh: their response, their jumps, and the net section."""

import numpy as np
import pytest
import shapely
from helpers import make_case
from parts import arc
from scipy.interpolate import CubicSpline

import crackfront as cf
from crackfront.growth.areas import areas_of
from crackfront.growth.first_order import change, kernel_of
from crackfront.growth.interpolant import Interpolant
from crackfront.growth.jumps import jumped
from crackfront.growth.markers import MarkedFront, resampled, smoothed
from crackfront.growth.section import Section
from crackfront.growth.source import KAlong, Solve
from crackfront.growth.splines import spline
from crackfront.growth.start import start_of
from crackfront.growth.touches import Touch, ends_of, meeting, moved_by
from crackfront.handbook.formulas import kink_angle
from meshing.cracks.surface import Surface

WALL = Section(0, Surface(np.zeros(3), np.eye(3)), shapely.box(-20, 0, 20, 4))


def ellipse(a, c, start=0, end=180, at=(0, 0), count=61, crack=0):
    points = arc(a, c, start, end, count) + at
    return MarkedFront(
        WALL, crack, np.r_[points[:-1], points[:1]] if end - start == 360 else points
    )


@pytest.mark.parametrize("n", [0, 1, 2, 5])
def test_a_wave_on_a_penny(n):
    """Gao and Rice (1987)."""
    penny = ellipse(1, 1, 0, 360)
    wave = np.cos(2 * np.pi * n * penny.u)
    found = change(kernel_of(penny), np.ones((61, 1)), wave)
    assert found[:, 0] == pytest.approx(-(n - 1) / 2 * wave, abs=0.005)


def test_smoothing_takes_a_zigzag_and_leaves_a_circle():
    circle, advance = ellipse(1, 1), np.full(61, 0.1)
    assert smoothed(circle, advance, 1, 0.02).points == pytest.approx(circle.points, abs=1e-9)
    rough = circle.through(circle.points * (1 + 0.002 * (-1) ** np.arange(61))[:, None])
    radii = np.hypot(*smoothed(rough, advance, 1, 0.02).points.T)
    assert np.abs(radii[10:-10] - 1).max() < 0.0005


def test_markers_keep_a_slender_ellipse():
    x, z = resampled(ellipse(1, 8, count=2001), 1, 0.02).line().T
    assert np.hypot(x / 8, z) == pytest.approx(1, abs=2e-4)


def test_an_end_that_leads_moves_along_the_surface_at_its_own_pace():
    slanted = MarkedFront(WALL, 0, np.linspace([3, 0], [1, 4], 9))
    moved = moved_by(slanted, 0.1 * slanted.outward)
    assert moved.points[0] == pytest.approx([3.1, 0])
    assert moved.at(ends_of(moved, 0.5))[:, 1] == pytest.approx([0, 4], abs=1e-3)


@pytest.mark.parametrize(
    ("fronts", "place", "event", "left"),
    [
        ([ellipse(3.999, 6)], (0, 4), "break-through", 2),
        ([ellipse(1, 2, 0, 360, (0, 1.001))], (0, 0), "surface", 1),
        (
            [ellipse(2, 3, at=(-3.001, 0)), ellipse(2, 3, at=(3.001, 0), crack=1)],
            (0, 0),
            "merge",
            1,
        ),
        ([ellipse(2, 3, at=(16.999, 0))], (20, 0), "corner", 1),
        ([ellipse(3.999, 3, 0, 90, (-20, 0))], (-20, 4), "break-through", 1),
        ([MarkedFront(WALL, 0, np.linspace([19.99, 0], [19.99, 4], 9))], (20, 2), "ligament", 0),
    ],
)
def test_jumps(fronts, place, event, left):
    jump = jumped(fronts, Touch(WALL, np.array(place, dtype=float)), gap=0.1)
    assert (jump.event, len(jump.fronts)) == (event, left)
    assert 0 < jump.area < 0.2
    if left:
        (crack,) = areas_of(jump.fronts)
        before = sum(each.shape.area for each in areas_of(fronts))
        assert crack.shape.area == pytest.approx(before + jump.area, abs=0.01)
        ends = shapely.points(np.vstack([front.points[[0, -1]] for front in jump.fronts]))
        assert shapely.distance(ends, WALL.boundary).max() < 1e-4


@pytest.mark.parametrize("gap", [0.18, 0.22])
@pytest.mark.parametrize("others", [[], [ellipse(0.1, 0.1, at=(15, 0), crack=1)]])
def test_k_in_the_bend_of_a_jump_is_as_solved(gap, others):
    """A refined path jumps to slightly other fronts than the solved ones."""

    def after(gap):
        jump = jumped([ellipse(3.999, 6)], Touch(WALL, np.array([0.0, 4])), gap)
        return [resampled(front, 4, 0.02) for front in jump.fronts] + others

    u = np.linspace(0.01, 0.99, 9)
    k = np.tile([100.0, 0, 0, 0], (len(u), 1))[..., None]
    fronts = tuple(KAlong(front, 0.1 if front.crack else 4, u, k) for front in after(0.2))
    field = Interpolant([Solve(fronts, 1, 30_000, 0)])(after(gap))
    assert np.abs(field.correction).max() > 10
    assert field.k[:, 0] == pytest.approx(100)


@pytest.mark.parametrize("radius", [0.02, 0.127, 0.25, 1, 3])
@pytest.mark.parametrize("place", ["corner", "face", "inside"])
def test_a_jump_leaves_another_crack_as_it_is(radius, place):
    """Such as the small flaw that is assumed across a hole."""
    other = {
        "corner": ellipse(radius, radius, 0, 90, at=(-20, 0), crack=1),
        "face": ellipse(radius, radius, at=(-14, 0), crack=1),
        "inside": ellipse(radius / 2, radius, 0, 360, at=(-14, 2), crack=1),
    }[place]
    main, touch = ellipse(3.999, 6), Touch(WALL, np.array([0.0, 4]))
    alone, both = (jumped(fronts, touch, 0.4) for fronts in ([main], [main, other]))
    assert (both.event, both.area) == ("break-through", pytest.approx(alone.area))
    assert [front for front in both.fronts if front.crack == 1] == [other]


def test_fronts_meet_though_they_do_not_cross():
    def across(x, way):
        return MarkedFront(WALL, 0, np.linspace([x, 0], [x, 4], 9)[::way])

    apart, near, past = ([across(-x, 1), across(x, -1)] for x in (0.2, 0.1, -0.1))
    assert (meeting(apart, near), meeting(near, past).place[0]) == (None, pytest.approx(0, abs=0.1))
    flaw = ellipse(0.02, 0.02, 0, 360, at=(0, 2))
    assert meeting([across(-0.1, 1), flaw], [across(0.1, 1), flaw])


def test_a_bend_is_matched_to_the_solve_that_has_it():
    """The rest of the front is as far ahead as the bend's whole step would put the mean."""

    def merged(gap, ahead=0):
        twins = [ellipse(2, 3, at=(x, 0)) for x in (-3.001, 3.001)]
        (front,) = jumped(twins, Touch(WALL, np.zeros(2)), gap).fronts
        front = resampled(front, 2, 0.02)
        moves = ahead * (1 - np.exp(-(front.points[:, :1] ** 2)))
        return front.through(front.points + moves * front.outward)

    u = np.linspace(0.01, 0.99, 9)
    k = np.tile([100.0, 0, 0, 0], (len(u), 1))[..., None]
    along = [KAlong(merged(gap), 2, u, k) for gap in (0.1, 0.15)]
    solves = [Solve((each,), 1, 30_000, 0) for each in along]
    field = Interpolant(solves)([merged(0.1, ahead=0.005)])
    assert field.weights[0] > 0.95
    assert np.abs(field.correction).max() < 5


def test_a_twin_with_a_ligament_as_thin_jumps_too():
    twins = [ellipse(3.999, 6, at=(x, 0), crack=n) for n, x in enumerate((-10, 10))]
    jump = jumped(twins, Touch(WALL, np.array([10.0, 4])), 0.4)
    assert sorted(front.crack for front in jump.fronts) == [0, 0, 1, 1]


def test_the_size_of_a_surface_crack_is_its_depth():
    assert areas_of([ellipse(2, 5)])[0].size == pytest.approx(2, rel=0.01)


def test_the_kink_angles_of_erdogan_and_sih():
    k1, k2 = np.array([[1, 1, 0, 0, 0], [0, 1, 1, -1, 0]], dtype=float)
    expected = [0, -53.13, -70.53, 70.53, np.nan]
    assert kink_angle(k1, k2, 0 * k1) == pytest.approx(expected, abs=0.01, nan_ok=True)


@pytest.mark.parametrize("ends", ["periodic", "not-a-knot"])
def test_splines_are_scipys(ends):
    random, u = np.random.default_rng(0), np.linspace(-0.1, 9, 50)
    x, y = np.cumsum(random.uniform(0.2, 2, 7)), random.normal(size=(7, 3, 2))
    y[-1] = y[0]
    assert spline(x, y, ends == "periodic")(u) == pytest.approx(CubicSpline(x, y, bc_type=ends)(u))


@pytest.mark.parametrize("angle", [0, 130])
def test_both_cracks_at_a_hole_lie_behind_their_fronts(angle):
    sizes = {"width": 40, "height": 80, "thickness": 4, "hole_radius": 4, "crack_length": 2}
    plate = cf.HoleCrack(**sizes, ellipse_depth=3, cracks=2, angle=angle)
    fronts = start_of(make_case(plate, cf.CrackFace(normal=1))).fronts
    areas = [crack.shape.area for crack in areas_of(fronts)]
    assert (len({front.section for front in fronts}), areas) == (
        1,
        pytest.approx([np.pi * 2 * 3 / 4] * 2, rel=1e-4),
    )
