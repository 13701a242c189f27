"""Verdicts, from a case to the command's output."""

import csv
from pathlib import Path

import numpy as np
import pytest
from fixtures import limit_loads as known
from numpy.testing import assert_allclose

import crackfront as cf
from crackfront.assessment.diagrams import Strength, option_1
from crackfront.assessment.states import idle_loads, states_of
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


def cycled(assessment, sequence, combinations=(), **keys):
    return cf.Case(
        geometry=cf.EdgeCrack(width=50, height=200, thickness=5, crack_length=10),
        material=known.STEEL,
        loads=[cf.Tension(name=name, stress=50) for name in "ab"],
        combinations=combinations,
        accuracy=cf.Accuracy(level=1, inset=0.2),
        assessment=cf.Assessment(toughness=1500, tolerance=0.06, **assessment),
        growth=cf.Growth(law=cf.Paris(C=1e-12, m=3), load="b", sequence=sequence, **keys),
    )


SUM = [cf.Combination(name="sum", factors={"a": 1, "b": 1})]


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        (cycled({"primary": "b", "unused": "a"}, [0.1, 1], unused="a"), [{"b": 1}]),
        (cycled({"primary": "b", "unused": "a"}, [0, 1.5, 0, 1], unused="a"), [{"b": 1.5}]),
        (cycled({"primary": "b", "unused": "a"}, [1, -4], unused="a"), [{"b": 1}, {"b": -4}]),
        (cycled({"primary": "a"}, [0, 3], steady="a"), [{"a": 1}, {"a": 1, "b": 3}]),
        (
            cycled({"primary": "sum"}, [1, 3], SUM, steady="a", unused="sum"),
            [{"a": 1, "b": 1}, {"a": 1, "b": 3}],
        ),
    ],
)
def test_a_flaw_must_bear_the_extremes_of_its_growth(case, expected):
    assert [state.primary for state in states_of(case)] == expected


def test_the_peak_that_opens_the_crack_may_be_the_negative_one():
    case = cycled({"primary": "b", "unused": "a"}, [1, -1], unused="a")
    loads = [cf.Tension(name=name, stress=-200) for name in "ab"]
    verdict = cf.assess(case.model_copy(update={"loads": tuple(loads)}))
    assert not verdict.acceptable and "-1 times 'b'" in verdict.notes[-1]


def test_a_temperature_is_secondary_wherever_it_is_given(tmp_path):
    """This one closes the crack, and so counts for nothing."""
    material = known.STEEL.model_copy(update={"alpha": 1e-5})
    warm = cf.Temperature(change=lambda x, y, z: 100 * np.exp(-(x**2) - y**2))
    alone, both = (cf.assess(bricks(tmp_path, *own, material=material)) for own in ((), (warm,)))
    assert both.reserve == pytest.approx(alone.reserve, rel=0.005)
    assert both.points.K.max() == pytest.approx(alone.points.K.max(), rel=0.005)


def test_and_in_a_decks_step(tmp_path):
    case = bricks(tmp_path)
    mesh, (x, y, _) = case.geometry, case.geometry.file.points.T
    (deck := tmp_path / "warm.inp").write_text(
        (tmp_path / mesh.file.name).read_text()
        + "*INITIAL CONDITIONS, TYPE=TEMPERATURE\n"
        + "".join(f"{n}, 0\n" for n in range(1, len(x) + 1))
        + "*STEP\n*STATIC\n*TEMPERATURE\n"
        + "".join(f"{n}, {t:.6f}\n" for n, t in enumerate(100 * np.exp(-(x**2) - y**2), 1))
        + "*END STEP\n"
    )
    geometry = cf.MeshFile(file=deck, upper_face="crack", supports=mesh.supports)
    material = known.STEEL.model_copy(update={"alpha": 1e-5})
    verdict = cf.assess(known.case_of(geometry, [*case.loads, cf.DeckStep(number=1)], material))
    assert verdict.points.K.max() == pytest.approx(118.67 * np.sqrt(np.pi), rel=0.01)  # Isida's


@pytest.mark.parametrize("diagram", ["j", "bs7910"])
def test_a_flat_curve_bears_no_more_than_the_limit_load(tmp_path, diagram):
    material = with_curve("strain,stress\n0.00175,350\n0.1,350\n")
    verdict = cf.assess(bricks(tmp_path, material=material, toughness=1e5, diagram=diagram))
    assert abs(verdict.reserve - known.G * 1.75) <= verdict.error < 0.03 * verdict.reserve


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
