"""Other laws, spectra and ends on a penny's stored fronts. Nothing is solved."""

import json

import numpy as np
import pytest
from fixtures.exact_k import FIRST_K, penny_life
from growing import stored_penny
from scipy.integrate import quad

import crackfront as cf


@pytest.fixture
def regrow(tmp_path):
    case = cf.read_case(stored_penny(tmp_path))

    def grow(**keys):
        growth = cf.Growth(**dict(case.growth) | keys)
        changed = case.model_copy(update={"growth": growth})
        return cf.grow(changed, store=tmp_path / "penny.growth", reuse=True)

    return grow


def test_a_store_of_format_1_gives_the_exact_life_at_every_step(regrow):
    life = regrow()
    assert (life.reason, life.converged, life.steps[0].cycles) == ("size", True, 0)
    assert life.size["half_depth"] == pytest.approx(2, rel=1e-4)
    assert life.cycles == pytest.approx(penny_life(2), rel=0.003)
    for step in life.steps[1:]:
        radius = np.hypot(step.x, step.z)
        assert np.ptp(radius) < 0.002
        assert abs(step.cycles - penny_life(radius.mean())) < step.error < 0.01 * life.cycles
        assert step.K_max == pytest.approx(FIRST_K * np.sqrt(radius), rel=0.003)


@pytest.mark.slow
def test_it_ends_exactly_at_the_toughness(regrow):
    life = regrow(toughness=150)
    assert (life.reason, life.steps[-1].K_max.max()) == ("toughness", pytest.approx(150, rel=1e-5))
    assert abs(life.cycles - penny_life((150 / FIRST_K) ** 2)) < life.error


def test_it_ends_exactly_at_the_cycles(regrow):
    life = regrow(cycles=penny_life(1.5))
    assert (life.reason, life.cycles) == ("cycles", penny_life(1.5))
    assert life.size["half_length"] == pytest.approx(1.5, rel=0.002)


def test_below_the_threshold_nothing_grows(regrow):
    life = regrow(law=cf.Paris(C=1e-12, m=3, threshold=1.02 * FIRST_K))
    assert (life.reason, life.cycles, len(life.steps)) == ("arrest", np.inf, 1)
    assert set(life.steps[0].flag) == {"arrested"}


@pytest.mark.slow
def test_a_spectrum_and_a_function(regrow):
    def rate(dk, r):
        return 1e-11 * dk**2.5 / (1 - r)

    def per_cycle(a):
        k = FIRST_K * np.sqrt(a)
        return (rate(1.5 * k, 0) + 9 * rate(0.5 * k, 0.5)) / 10

    life = regrow(law=rate, R=None, sequence=[[1.5, 0, 1], [1, 0.5, 9]])
    assert life.cycles == pytest.approx(quad(lambda a: 1 / per_cycle(a), 1, 2)[0], rel=0.003)
    assert life.steps[0].K_max == pytest.approx(1.5 * FIRST_K, rel=0.003)


@pytest.mark.slow
def test_reused_fronts_do_not_reach_further(regrow):
    with pytest.warns(cf.AccuracyWarning, match="incomplete"):
        life = regrow(size={"half_depth": 10})
    assert (life.reason, life.converged) == ("incomplete", False)
    assert life.size["half_depth"] == pytest.approx(2, rel=0.02)


def test_a_newer_format_is_refused(regrow, tmp_path):
    (file,) = (tmp_path / "penny.growth").glob("*.json")
    file.write_text(json.dumps(json.loads(file.read_text()) | {"version": 3}))
    with pytest.raises(cf.InputError, match="upgrade"):
        regrow()


def test_a_crack_that_is_critical_has_no_life(regrow):
    life = regrow(toughness=100)
    assert (life.cycles, life.reason, "the initial crack" in repr(life)) == (0, "toughness", True)


def test_one_cycle_meets_the_tolerance_and_a_closed_crack_does_not_turn(regrow):
    assert regrow(cycles=1).converged
    assert not any("turn" in note for note in regrow(R=None, sequence=[-1, -0.1]).notes)


def test_fronts_whose_faces_may_have_overlapped_are_not_reused(regrow, tmp_path):
    (file,) = (tmp_path / "penny.growth").glob("*.json")
    record = json.loads(file.read_text())
    record["case"]["loads"].append({"kind": "crack_face", "table": "peened.csv"})
    file.write_text(json.dumps(record))
    with pytest.raises(cf.InputError, match="no fronts to reuse"):
        regrow()
