"""Lives on a penny's exact K, against a loop over every cycle and against closed forms."""

from pathlib import Path

import numpy as np
import pytest
from fixtures.cycle_by_cycle import looped, random_growth
from fixtures.exact_k import FIRST_K, grow_on, penny, penny_k, penny_life

import crackfront as cf
from crackfront.fatigue import cycling
from crackfront.fatigue.counting import Spectrum
from crackfront.fatigue.rates import rate_of
from crackfront.fatigue.retardation import Advance

EXACT = penny_k(error=1e-6)  # so that the error bar is that of the cycles alone


def assert_holds(life, exact):
    assert life.converged
    assert abs(life.cycles - exact) <= life.error


@pytest.mark.parametrize("seed", [0, 4, 7])
def test_random_blocks_laws_and_retardation(seed):
    case, blocks = random_growth(seed)
    assert_holds(grow_on(EXACT, case), looped(case, blocks))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("small", "c", "shut_off", "end"),
    [(0.505, 1e-11, 2, 1.3), (0.345, 1e-10, 3, 3)],
    ids=["near shut-off", "a long block"],
)
def test_a_crack_that_creeps_out_of_an_overloads_zone(small, c, shut_off, end):
    blocks = [[1, 0, 1], [small, 0, 1e8]]
    case = penny(
        sequence=blocks,
        law=cf.Walker(C=c, m=3, gamma=0.5),
        retardation=cf.Willenborg(yield_stress=150, shut_off=shut_off, constraint=1),
        size={"half_depth": end},
        shape="ellipse",  # a free front grows fingers here, which an even K would not check
    )
    assert_holds(grow_on(EXACT, case), looped(case, blocks))


@pytest.mark.slow
def test_k_rises_within_a_pass_that_stands_for_others():
    blocks = [[1, 0, 1], [0.52, 0, 1e6]]
    case = penny(
        sequence=blocks,
        law=cf.Walker(C=1e-11, m=3, gamma=0.5),
        retardation=cf.Willenborg(yield_stress=150, shut_off=2, constraint=1),
        size={"half_depth": 1.1},
    )
    assert_holds(grow_on(EXACT, case), looped(case, blocks))


@pytest.mark.slow
def test_a_long_sequence_is_walked_at_a_few_points():
    highs = np.r_[1, 0.3 + 0.6 * np.random.default_rng(0).random(9999) ** 3]
    case = penny(
        sequence=np.c_[highs, 0 * highs].ravel(),
        law=cf.Walker(C=1e-11, m=3, gamma=0.5),
        retardation=cf.Willenborg(yield_stress=400, shut_off=3, constraint=1),
    )
    assert_holds(grow_on(EXACT, case), looped(case, np.c_[highs, 0 * highs, 1 + 0 * highs]))


@pytest.mark.parametrize("threshold", [0, 30, 45, 60])
@pytest.mark.parametrize("peened", [0, 1])
def test_a_few_points_stand_for_a_front_whose_k_varies(threshold, peened, monkeypatch):
    """Near the threshold, only the overload grows at some points, and every cycle at the next."""
    random, along = np.random.default_rng(0), np.linspace(0, 1, 41)
    signal = np.r_[1, random.uniform([0, 0.45], [0.1, 0.57], (3000, 2)).ravel(), 0]
    spectrum = Spectrum(np.c_[signal, 1 + 0 * signal], 0 * signal, signal)
    law = rate_of(cf.Walker(C=3e-12, m=3, gamma=0.5, threshold=threshold), None)
    own = cycling.Cycling(spectrum, law, cf.Willenborg(yield_stress=400, shut_off=2.3))
    k = np.c_[300 + 80 * np.cos(7 * along), -120 * peened * np.exp(-8 * np.sin(np.pi * along))]
    shares = np.full(41, 1 / 41)
    given = np.array([k, 1.01 * k]), np.ones(41), shares, Advance(0, shares, 0 * shares), 0.02
    few = own.grown(*given)
    monkeypatch.setattr(cycling, "_LONG", np.inf)
    every = own.grown(*given)
    assert few.cycles == pytest.approx(every.cycles, rel=0.005)
    assert np.allclose(few.advance, every.advance, rtol=0.03, atol=1e-9)
    assert np.allclose(few.zones, every.zones, rtol=0.02)


def test_half_cycles_count_as_halves():
    Path("count.csv").write_text("range,mean,count\n0.3,0.4,0.5\n0.4,0.5,1.5\n0.9,0.5,0.5\n")
    mean_cube = np.average(np.array([0.3, 0.4, 0.9]) ** 3, weights=[0.5, 1.5, 0.5])
    life = grow_on(EXACT, penny(sequence="count.csv", size={"half_depth": 1.05}))
    assert_holds(life, penny_life(1.05) / mean_cube)


def test_a_steady_load_raises_the_mean():
    """At R = 1/3, Walker's bracket is the range times the root of 1.5."""
    source = penny_k(lambda a: [[100, 50], [0, 0], [0, 0]])
    keys = {"law": cf.Walker(C=1e-12, m=3, gamma=0.5), "size": {"half_depth": 1.05}}
    life = grow_on(source, penny(("pull", "residual"), steady="residual", **keys))
    assert_holds(life, penny_life(1.05) / 1.5**1.5)


@pytest.mark.slow
def test_shear_that_is_out_of_phase_drives_the_growth():
    """K2 alone has its largest hoop intensity, 2 / sqrt(3) of it, when K1 is zero."""
    source = penny_k(lambda a: [[100, 0], [0, 300], [0, 0]])
    sequence = {"bend": [1, 0, -1, 0], "torque": [0, 1, 0, -1]}
    case = penny(("bend", "torque"), sequence=sequence, size={"half_depth": 1.05}, path="plane")
    with pytest.warns(cf.AccuracyWarning, match="would turn"):
        life = grow_on(source, case)
    assert life.steps[0].K_eq == pytest.approx(2 * np.sqrt(3) * FIRST_K, rel=1e-3)
    assert life.cycles == pytest.approx(penny_life(1.05) / (2 * np.sqrt(3)) ** 3, rel=0.003)
