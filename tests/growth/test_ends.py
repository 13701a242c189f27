"""What may be claimed about the end of a growth."""

import numpy as np
import pytest
from fixtures.exact_k import FIRST_K, grow_on, penny, penny_k, penny_life

import crackfront as cf
from crackfront.growth import refining

NEAR = {"half_depth": 1.06}


@pytest.fixture
def unrefined(monkeypatch):
    monkeypatch.setattr(refining, "ROUNDS", 0)


def paris(threshold):
    return cf.Paris(C=1e-12, m=3, threshold=threshold)


@pytest.mark.parametrize("threshold", [0.9992, 1.0008])
def test_a_crack_at_the_threshold_has_its_finite_life(unrefined, threshold):
    source = penny_k()
    with pytest.warns(cf.AccuracyWarning, match="might also arrest"):
        life = grow_on(source, penny(law=paris(threshold * FIRST_K), size=NEAR))
    assert (life.reason, life.converged, life.error) == ("size", False, np.inf)
    assert 0.99 * penny_life(1.06) < life.cycles < penny_life(1.06)
    assert "cycles or more" in repr(life)


def test_meshes_are_not_refined_for_a_doubt_that_they_cannot_lift():
    exact = penny_k(error=0.0015)
    source, levels = lambda fronts, level: levels.append(level) or exact(fronts, level), []
    with pytest.warns(cf.AccuracyWarning, match="might also arrest"):
        life = grow_on(source, penny(law=paris(112.75), size={"half_depth": 1.03}))
    assert life.cycles == pytest.approx(penny_life(1.03), rel=0.01)
    assert max(levels) == 2


OPPOSED = {"pull": [0.5, 1], "bend": [-0.5, -1]}


@pytest.mark.filterwarnings("ignore::crackfront.AccuracyWarning")
def test_the_errors_of_opposed_loads_do_not_cancel_in_an_arrest(unrefined):
    """Each K is good to 0.1%, and so their difference to 1.9%."""
    source = penny_k(lambda a: [[1000, 900], [0, 0], [0, 0]])
    keys = {"sequence": OPPOSED, "law": paris(1.01 * FIRST_K / 2), "size": {"half_depth": 1.01}}
    assert grow_on(source, penny(tuple(OPPOSED), **keys)).reason == "size"


@pytest.mark.filterwarnings("ignore::crackfront.AccuracyWarning")
def test_nor_in_the_error_of_a_life(unrefined):
    source = penny_k(lambda a: [[1000, 900], [0, 0], [0, 0]])
    life = grow_on(source, penny(tuple(OPPOSED), sequence=OPPOSED, size={"half_depth": 1.01}))
    assert life.error > 3 * 0.019 * life.cycles


def test_a_rare_peak_does_not_put_a_spectrum_in_order(unrefined):
    source = penny_k()
    high, _, counts = np.transpose(rows := [[0.3, 0, 100], [1, 0, 2], [1.2, 0, 1e-5]])
    life = grow_on(source, penny(sequence=rows, size=NEAR))
    assert abs(life.cycles - penny_life(1.06) / np.average(high**3, weights=counts)) < life.error


def test_an_arrest_beyond_the_error_of_k_is_claimed():
    source = penny_k()
    life = grow_on(source, penny(law=paris(1.003 * FIRST_K)))
    assert (life.reason, life.converged) == ("arrest", True)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::crackfront.AccuracyWarning")
@pytest.mark.parametrize(("least", "reason"), [(0.9995, "size"), (0.99, "arrest")])
def test_k_that_dips_to_the_threshold_on_the_way(unrefined, least, reason):
    source = penny_k(lambda a: [[100 * (least + 2 * (a - 1.15) ** 2) / a**0.5], [0], [0]])
    assert grow_on(source, penny(law=paris(FIRST_K), size={"half_depth": 1.3})).reason == reason


@pytest.mark.filterwarnings("ignore::crackfront.AccuracyWarning")
@pytest.mark.parametrize(("dead", "arrests"), [(49.94, False), (49, True)])
def test_a_crack_is_closed_only_beyond_the_error_of_k(unrefined, dead, arrests):
    source = penny_k(lambda a: [[-100, dead], [0, 0], [0, 0]])
    case = penny(("push", "dead"), steady="dead", R=0.5, size={"half_depth": 1.01})
    assert (grow_on(source, case).reason == "arrest") == arrests


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::crackfront.AccuracyWarning")
def test_cycles_that_end_within_the_error_of_failure_are_not_outlasted(unrefined):
    source = penny_k()
    life = grow_on(source, penny(toughness=1.02 * FIRST_K, cycles=0.98 * penny_life(1.02**2)))
    assert life.reason == "toughness"
    assert abs(life.cycles - penny_life(1.02**2)) < life.error


@pytest.mark.filterwarnings("ignore::crackfront.AccuracyWarning")
@pytest.mark.parametrize("end", [1.045, 1.3])
def test_a_table_that_ends_too_soon_is_named(unrefined, end):
    def source(fronts, level):
        if fronts[0].points.max() > 1.005:
            raise cf.InputError("short.csv covers x from 0 to 1.005")
        return penny_k()(fronts, level)

    life = grow_on(source, penny(size={"half_depth": end}))
    assert not life.converged
    assert "short.csv covers" in life.notes[0]
