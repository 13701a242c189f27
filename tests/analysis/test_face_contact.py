"""A crack's faces that touch."""

import bricks
import known_stresses
import numpy as np
import pytest
from helpers import METHODS, PULL, QUICK, STRIP, make_case
from numpy.testing import assert_allclose

import crackfront as cf


def touching(geometry, *loads, **keys):
    case = make_case(geometry, *loads, **QUICK | keys)
    return case.model_copy(update={"face_contact": True})


def test_bowie_and_freeses_partly_closed_crack():
    case, exact = known_stresses.partly_closed(**QUICK)
    result = cf.run(case)
    assert_allclose(result.curve().K1, exact, rtol=0.003)
    shut = result.curve(front=2)
    assert np.all(np.minimum(shut.error, 0.005 * exact) > shut.K1)
    assert result.closures[0].share == pytest.approx(1 / 3, abs=0.04)
    assert result.closures[0].area == pytest.approx(4 * result.closures[0].share)
    assert not any(curve.linear for curve in result.curves)
    assert "closed over an area of" in str(result)
    assert any("do not scale it" in note for note in result.notes)


@pytest.mark.slow
def test_an_open_crack_is_unchanged_and_a_shut_one_still_slides():
    plate = cf.CentreCrack(width=100, height=100, thickness=2, half_length=1, angle=30)
    result = cf.run(touching(plate, PULL, cf.Tension(name="push", stress=-1), nu=0))
    opened, shut = (result.curve(name).at(0.5) for name in ("load", "push"))
    k = np.sqrt(np.pi) * np.array([3, np.sqrt(3)]) / 4
    assert_allclose([opened.K1, abs(opened.K2)], k, rtol=0.003)
    assert_allclose([shut.K1, shut.K2], [0, -opened.K2], atol=0.003)
    assert [closure.share for closure in result.closures] == [0, 1]


def test_a_penny_that_is_shut_at_its_rim():
    """Under 1 - 6 r^2, K is 0 where it opens to r = 1 / 2."""
    penny = cf.EmbeddedCrack(width=40, height=40, thickness=40, half_length=1, half_depth=1)
    result = cf.run(touching(penny, cf.CrackFace(normal=lambda x, z: 1 - 6 * (x**2 + z**2))))
    for method in METHODS:
        assert np.abs(result.curve(method=method).K1).max() < 0.02
    assert result.closures[0].share == pytest.approx(0.75, abs=0.06)


def test_a_half_model_closes_as_the_whole_does(tmp_path):
    results = []
    for mesh, keys in ((bricks.strip(), bricks.WHOLE), (bricks.strip(half=True), bricks.HALF)):
        (tmp_path / "m.inp").write_text(bricks.deck(mesh))
        case = bricks.case_of(tmp_path / "m.inp", keys, cf.CrackFace(normal=[-100, 30]))
        results.append(cf.run(case.model_copy(update={"face_contact": True})))
    whole, half = results
    assert 0.2 < whole.closures[0].share < 0.8
    assert_allclose(half.curve().K1, whole.curve().K1, rtol=0.002)


@pytest.mark.slow
def test_with_a_pin_no_part_of_a_front_in_bending_is_negative():
    plate = cf.HoleCrack(width=12, height=16, thickness=1, hole_radius=1, crack_length=1, cracks=2)
    loads = cf.Pin(force=0.5, clearance=0.01), cf.Bending(stress=1, about="x")
    free, result = (cf.run(make(plate, *loads, **QUICK)) for make in (make_case, touching))
    k, curve = free.curve().K1, result.curve()
    assert k.min() < -0.3 * k.max()
    assert 0 <= curve.K1[-1] < curve.error[-1]
    assert curve.K1.max() > 0.5 * k.max()
    assert len(result.contacts) == len(result.closures) == 1


def test_nothing_scales_a_result_with_contact(tmp_path):
    tables = {
        "geometry": {"kind": "edge_crack"} | STRIP.model_dump(exclude_none=True),
        "material": {"E": 1000, "nu": 0},
        "loads": [{"kind": "tension", "stress": 1}],
        "accuracy": QUICK,
        "face_contact": True,
    }
    done = cf.sweep(cf.Study(tables, {"crack_length": [1, 1.2]}), tmp_path / "store", workers=1)
    with pytest.raises(cf.InputError, match="not linear"):
        cf.write_beta(done, tmp_path / "k.beta")
    stored = cf.read_store(tmp_path / "store")[0].result
    assert (stored.curve().linear, stored.closures) == (False, (cf.Closure("load", 0, 0),))
