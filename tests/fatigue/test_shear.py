"""The equivalent K, against its closed forms and against trying every plane."""

import numpy as np
import pytest
import rainflow
from fixtures.exact_k import FIRST_K, grow_on, penny, penny_k, penny_life

import crackfront as cf
from crackfront.fatigue.counting import Spectrum, furthest
from crackfront.fatigue.cycling import Cycling
from crackfront.fatigue.equivalent import Equivalent
from crackfront.fatigue.rates import counts_compression, rate_of

ONE = np.ones(1)
SHEAR = 2 / np.sqrt(3)  # the largest hoop intensity of K2 = 1
PARIS, WHOLE = cf.Paris(C=1, m=3), cf.Paris(C=1, m=3, negative_R="range")


def found(k, factors, law=PARIS, kind="principal"):
    """The growth in a pass and the peak, where each row of `k` is a load's three modes."""
    factors, k = np.array(factors, dtype=float).reshape(len(factors), -1), np.transpose(k)[None]
    spectrum = Spectrum(factors, np.zeros(len(factors)), factors[:, 0])
    cycling, states = Cycling(spectrum, rate_of(law, None), None), factors[furthest(factors)]
    own = Equivalent(kind, 0.3, counts_compression(law), states, spectrum.sample(factors))
    rate = cycling.mean_rates(own.driving(cycling, 1.0 * k, ONE), ONE)[0]
    return rate * spectrum.length, own.peak(cycling, 1.0 * k)[0]


@pytest.mark.parametrize(
    ("k", "kind", "equivalent"),
    [
        ([1, 1, 0], "principal", 4 / np.sqrt(5)),
        ([0, -1, 0], "principal", SHEAR),
        ([0, 0, 1], "principal", 1),
        ([3, 0, -2], "principal", 4),
        ([-5, 1, 0], "principal", SHEAR),  # a closed front slides
        ([1, -2, 3], "energy", np.sqrt(5 + 9 / 0.7)),
        ([-1, 2, 0], "energy", 2),
        ([1, 2, 3], "K1", 1),
    ],
)
def test_the_closed_forms(k, kind, equivalent):
    assert found([k], [1, 0], kind=kind) == pytest.approx((equivalent**3, equivalent), rel=1e-4)


@pytest.mark.parametrize(("law", "times"), [(PARIS, 1), (WHOLE, 2)])
@pytest.mark.parametrize(("kind", "k"), [("principal", SHEAR), ("energy", 1)])
def test_reversed_shear_has_r_of_minus_one(law, times, kind, k):
    assert found([[0, 1, 0]], [1, -1], law, kind) == pytest.approx(((times * k) ** 3, k), rel=1e-4)


def test_steady_compression_does_not_shield_shear():
    assert found([[0, 0, 1], [-9, 0, 0]], [[1, 1], [0, 1]]) == pytest.approx((1, 1), rel=1e-4)


def test_steady_shear_meets_the_toughness_and_adds_no_range():
    expected = 1, 4 / np.sqrt(5)
    assert found([[1, 0, 0], [0, 1, 0]], [[1, 1], [0, 1]]) == pytest.approx(expected, rel=1e-4)


def test_many_small_cycles_of_shear_count_beside_a_large_one_that_opens():
    factors = [[1, 0], [0, 0], *[[0, 1], [0, 0]] * 500]
    assert found([[3, 0, 0], [0, 1, 0]], factors)[0] > 500 * SHEAR**3


@pytest.mark.parametrize("seed", range(6))
def test_loads_that_vary_apart_against_every_plane(seed):
    random, law = np.random.default_rng(seed), cf.Walker(C=1, m=3, gamma=0.5)
    k, factors = random.uniform([0, -1, -1], 1, (2, 3)), random.random((2 + 4 * seed, 2))
    t, s = np.radians(np.mgrid[-80:81:2, -60:61:2]).reshape(2, -1, 1)
    k1, k2, k3 = (factors @ k).T
    hoop = np.cos(t / 2) * (k1 * np.cos(t / 2) ** 2 - 1.5 * k2 * np.sin(t))
    signals = hoop * np.cos(s) ** 2 + k3 * np.cos(t / 2) * np.sin(2 * s)

    def growth(signal):
        turned = np.roll(signal, -signal.argmax())
        span, mean, count = np.array(list(rainflow.extract_cycles([*turned, turned[0]]))).T[:3]
        high, low = (mean + span / 2).clip(0), (mean - span / 2).clip(0)
        return count @ (high * (high - low)) ** 1.5

    rate, peak = found(k, factors, law)
    assert peak == pytest.approx(signals.max(), rel=1e-3)
    assert rate == pytest.approx(max(map(growth, signals)), rel=0.01)


def test_shear_alone_breaks_the_part_at_once():
    source = penny_k(lambda a: [[0], [100], [0]])
    life = grow_on(source, penny(R=-1, toughness=1.1 * FIRST_K))
    assert (life.reason, life.cycles, life.converged) == ("toughness", 0, True)
    assert life.steps[0].K_eq == pytest.approx(SHEAR * np.abs(life.steps[0].K2), rel=1e-4)


def test_a_life_that_turning_would_change_is_not_converged():
    source = penny_k(lambda a: [[100], [100], [0]])
    with pytest.warns(cf.AccuracyWarning, match="would turn by up to 53 degrees"):
        life = grow_on(source, penny(size={"half_depth": 1.08}, path="plane"))
    assert not life.converged
    assert life.cycles == pytest.approx(penny_life(1.08) / (4 / np.sqrt(5)) ** 3, rel=0.003)


def test_a_slight_turn_is_within_the_tolerance():
    source = penny_k(lambda a: [[100], [3], [0]])
    life = grow_on(source, penny(size={"half_depth": 1.08}, path="plane"))
    assert life.converged
    assert "would turn by up to 3 degrees" in life.notes[0]


def test_k1_alone_cannot_claim_that_a_sheared_crack_arrests():
    source = penny_k(lambda a: [[-10], [100], [0]])
    with pytest.warns(cf.AccuracyWarning, match="may then not arrest"):
        grow_on(source, penny(equivalent="K1", path="plane"))
    life = grow_on(source, penny(law=cf.Paris(C=1e-12, m=3, threshold=1.2 * FIRST_K), path="plane"))
    assert (life.reason, life.converged) == ("arrest", True)


@pytest.mark.slow
def test_a_bar_in_reversed_torsion_breaks_though_it_has_no_k1():
    case = cf.Case(
        geometry=cf.RoundBar(diameter=40, length=160, depth=4, half_length=5),
        material=cf.Material(E=206_000, nu=0.3),
        loads=[cf.Torsion(stress=250)],
        growth=cf.Growth(R=-1, law=cf.Paris(C=5e-13, m=3, threshold=63), toughness=500),
    )
    life = cf.grow(case)
    assert (life.reason, life.cycles, life.converged) == ("toughness", 0, True)
    assert life.steps[0].K_max.max() < 1
