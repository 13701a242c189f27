"""Verdicts, from a case to the command's output."""

import csv
from pathlib import Path

import numpy as np
import pytest
from fixtures import limit_loads as known
from numpy.testing import assert_allclose

import crackfront as cf
from crackfront.assessment.diagrams import Strength, option_1
from crackfront.assessment.loads import assessed_loads, idle_loads
from crackfront.cases.materials import hardening_of

SHEET = """
geometry = { kind = "centre_crack", width = 200, height = 400, thickness = 1, half_length = 20 }
material = { E = 207000, nu = 0, yield_stress = 350, tensile_strength = 500 }
loads = [{ name = "=pull", kind = "tension", stress = 200 }]
accuracy = { level = 1, inset = 0.2 }
assessment = { toughness = 3162 }
"""
SECANT_K = 200 * np.sqrt(20 * np.pi / np.cos(np.pi / 10))
STEEL = Strength(207_000, 350, 500)


def sheet(*changes):
    text = SHEET
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    Path("sheet.toml").write_text(text)
    return "sheet.toml"


def column(path, name):
    with Path(path).open() as file:
        return np.array([float(row[name] or "nan") for row in csv.DictReader(file)])


def bricks(folder, *others, stress=100, **keys):
    case = known.centre_crack_in_bricks(folder, stress=stress)[0]
    return known.case_of(case.geometry, [*case.loads, *others], **keys)


def test_the_command(cli):
    done = cli("assess", sheet(), "--csv", "a.csv", "--curve", "j.csv", "--plot", "a.png")
    assert done.status == 0
    assert done.out.splitlines()[-1].startswith("Acceptable: ") and "BS 7910:2013" in done.out
    assert "The handbook has Lr = 0.714" in done.out
    assert (
        Path("a.csv").read_text().startswith("front,s,x,y,z,K,J,Lr,Kr,collapse,reserve,error,flag")
    )
    k, lr, kr, collapse, reserve = (
        column("a.csv", x) for x in ("K", "Lr", "Kr", "collapse", "reserve")
    )
    assert_allclose(k, SECANT_K, rtol=0.003)
    assert_allclose(kr, k / 3162)
    assert_allclose(collapse, 1.4, rtol=0.02)
    assert np.all(lr * collapse > 1 - 1e-9) and reserve.min() < 1.2875 * 1.01
    assert_allclose(reserve * kr, option_1(STEEL, reserve * lr), rtol=1e-6)
    factor, opening, j = (column("j.csv", name) for name in ("factor", "opening", "J"))
    first = factor == factor.min()
    assert_allclose(j[first], (SECANT_K / 12) ** 2 / 207_000, rtol=0.015)
    assert_allclose(opening[first], 4 * 200 / 12 * 20 / 207_000 * 1.024, rtol=0.015)  # Tada's V1
    assert Path("a.png").stat().st_size > 20_000


def test_a_load_past_collapse_is_a_result(cli):
    done = cli("assess", sheet("stress = 200", "stress = 400"), "--csv", "a.csv")
    assert done.status == 0 and "Not acceptable" in done.out and "past plastic collapse" in done.out
    assert np.isnan(column("a.csv", "J")).all()


def test_a_reserve_within_its_error_is_not_acceptable(tmp_path):
    first = cf.assess(bricks(tmp_path))
    verdict = cf.assess(bricks(tmp_path, stress=100 * first.reserve / 1.0005))
    assert (
        verdict.reserve > 1 and not verdict.acceptable and "by more than its error" in repr(verdict)
    )


def test_on_the_diagram_from_j_the_reserve_brings_j_to_the_toughness(tmp_path):
    first = cf.assess(bricks(tmp_path, toughness=800, diagram="j"))
    points = cf.assess(bricks(tmp_path, stress=100 * first.reserve, diagram="j")).points
    assert points.J.max() > 1.5 * points.K.max() ** 2 * 0.91 / 207_000
    assert points.J.max() == pytest.approx(800**2 * 0.91 / 207_000, rel=0.02)


def test_a_ligament_has_yielded_where_j_says_so(tmp_path):
    case = known.thin_centre_crack(tmp_path)[0]
    first = cf.assess(case)
    assert (lr := first.points.Lr.max()) > 1.05 / first.collapse
    points = cf.assess(known.case_of(case.geometry, [cf.Tension(stress=200 / lr)])).points
    ratios = points.J / (points.K**2 * 0.91 / 207_000)
    assert ratios.max() == pytest.approx(1 + 414 / 350 + 0.5 / (1 + 414 / 350), rel=0.02)


@pytest.mark.parametrize("stress", [50, -50])
def test_a_secondary_stress_enters_kr_alone_and_relieves_nothing(tmp_path, stress):
    residual = cf.CrackFace(name="residual", normal=stress)
    alone, both = (
        cf.assess(case).points
        for case in (bricks(tmp_path), bricks(tmp_path, residual, secondary="residual"))
    )
    share = max(stress, 0) / 100
    v = 1 + 0.2 * alone.Lr + 0.02 * share * alone.Lr * (1 + 2 * alone.Lr)
    assert both.Lr.max() == pytest.approx(alone.Lr.max(), rel=1e-3)
    assert both.Kr.max() == pytest.approx(np.max(alone.Kr * (1 + v * share)), rel=0.005)


def test_a_crack_that_is_pressed_shut_is_judged_on_collapse(tmp_path):
    verdict = cf.assess(bricks(tmp_path, stress=-100))
    assert not verdict.points.K.any() and verdict.points.J.max() < 1e-3
    assert verdict.reserve == pytest.approx(850 / 700 * known.G * 1.75, rel=0.02)


@pytest.mark.slow
def test_the_critical_crack_has_no_reserve():
    found = cf.assess(cf.read_case(sheet()), critical=True).critical
    size = found.size["half_length"]
    verdict = cf.assess(cf.read_case(sheet("half_length = 20", f"half_length = {size}")))
    assert abs(verdict.reserve - 1) < 0.01 and found.error < 0.05 and 28 < size < 34.61 * 1.02


@pytest.mark.slow
def test_a_sweep_gives_and_keeps_each_verdict():
    Path("study.toml").write_text(SHEET + '[sweep]\n"assessment.toughness" = [1500, 30000]\n')
    first, again = (cf.sweep(cf.read_study("study.toml"), "store", workers=1) for _ in range(2))
    assert (first.computed, again.computed) == (2, 0)
    assert [repr(run.result) for run in again.runs] == [repr(run.result) for run in first.runs]
    assert [row["verdict"] for row in cf.tabulate(again).rows] == ["not acceptable", "acceptable"]
    again.write_csv("all.csv")
    assert column("all.csv", "reserve").min() == pytest.approx(first.runs[0].result.reserve)


OTHER = '200 }, { name = "weld", kind = "crack_face", normal = 50 }]'


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (("strength = 500", "strength = 300"), "tensile_strength (300) is below yield_stress"),
        ((", tensile_strength = 500", ""), "it needs tensile_strength"),
        (("assessment = { toughness = 3162 }", ""), "no [assessment]"),
        (("3162", '3162, diagram = "r6"'), "api579-2016"),
        (("200 }]", OTHER), "primary must be one of"),
        (("200 }]", OTHER, "3162", '3162, primary = "weld"'), "has no limit load"),
        (("3162", '3162, secondary = "=pull"'), "needs a primary load"),
        (("yield_stress = 350", "yield_stress = 350e6", "= 500", "= 500e6"), "Check the units"),
        (("assessment =", "inspection = { detectable = { depth = 1 } }\nassessment ="), "[growth]"),
    ],
)
def test_bad_input_gets_its_cause(cli, changes, cause):
    done = cli("assess", sheet(*changes))
    assert done.status == 2 and cause in done.err


def test_a_load_that_nothing_names_is_pointed_out():
    case = cf.read_case(sheet("200 }]", OTHER, "3162", '3162, primary = "=pull"'))
    assert idle_loads(case) == ["weld"]


def test_a_cycling_load_is_assessed_at_its_highest_peak():
    growth = 'growth = { sequence = [0, 1.5, 0, 1], law = { kind = "paris", C = 1e-12, m = 3 } }'
    (load,) = assessed_loads(cf.read_case(sheet("assessment =", f"{growth}\nassessment =")))
    assert (load.factor, load.load.stress) == (1.5, 200)


def test_a_solve_that_does_not_converge_is_no_verdict(cli, monkeypatch):
    monkeypatch.setattr("fem.plastic.limit.MOST_STEPS", 2)
    done = cli("assess", sheet())
    assert (done.status, done.out) == (1, "") and "did not converge" in done.err


def with_curve(text):
    Path("curve.csv").write_text(text)
    return cf.Material(E=200_000, nu=0.3, yield_stress=350, tensile_strength=500, curve="curve.csv")


@pytest.mark.parametrize(
    "text",
    [
        "strain,stress\n0,0\n0.0015,300\n0.00375,350\n0.1025,500\n",
        "0.0015,300\n0.00375,350\n0.1025,500\n",
        "True stress (MPa);True strain (%)\n0;0\n300;0,15\n350;0,375\n500;10,25\n",
        "yield stress\tplastic strain\n300\t0\n350\t0.002\n500\t0.1\n",
    ],
)
def test_a_measured_curve_in_any_of_its_forms(text):
    found = np.interp([0, 0.002, 0.051, 1], *hardening_of(with_curve(text)))
    assert found == pytest.approx([300, 350, 425, 500])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("strain,stress\n0,0\n0.00375,350\n0.1,500\n0.2,450\n", "line 5: the curve falls"),
        ("strain,stress\n0,0\n0.15,300\n0.375,350\n10.25,500\n", "0.2% proof stress"),
        ("strain,stress\n0,0\n0.0015,43\n0.00375,51\n0.1,72\n", "0.2% proof stress"),
        ("strain,stress\n0,300\n0.002,350\n0.1,500\n", "plastic_strain"),
        ("time,strain,stress\n0,0,0\n1,0.1,500\n", "two columns"),
    ],
)
def test_a_curve_that_cannot_be_right(text, cause):
    with pytest.raises(cf.InputError, match=cause):
        with_curve(text)
