"""Growths that are solved."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from helpers import ROOT, make_case
from scipy.integrate import quad

import crackfront as cf
from crackfront.fatigue.load_levels import levels_of, unclipped
from crackfront.growth import store
from crackfront.growth.start import start_of
from crackfront.growth.transitions import shortest_with_same_verdict
from crackfront.handbook import formulas

LAW = cf.Paris(C=1e-12, m=3)
PULL = cf.Tension(name="pull", stress=100)
STRIP = cf.EdgeCrack(width=10, height=40, thickness=2, crack_length=3)
HOLED = cf.HoleCrack(
    width=40, height=80, thickness=4, hole_radius=4, crack_length=2.5, ellipse_depth=3.6
)


def growing(geometry, *loads, nu=0.3, inset=0.02, **keys):
    case = make_case(geometry, *loads or [PULL], nu=nu, level=1, inset=inset)
    usual = {"law": LAW, "tolerance": 0.05} | ({} if "sequence" in keys else {"R": 0})
    return cf.Case(**dict(case) | {"growth": cf.Growth(**usual | keys)})


def edge_k(a):
    return np.sqrt(np.pi * a) * formulas.edge_crack(a / 10)[0]


@pytest.mark.slow
def test_a_sheet_with_a_steady_load_grows_until_it_collapses():
    """Walker's law at R = 1/3. In plane stress the limit load is the net section's."""
    dead, law = cf.Tension(name="dead", stress=50), cf.Walker(C=1e-12, m=3, gamma=0.5)
    sheet = cf.CentreCrack(width=20, height=60, thickness=0.2, half_length=3)
    life = cf.grow(
        growing(sheet, PULL, dead, nu=0, inset=0.2, law=law, steady="dead", yield_stress=250)
    )
    last = life.steps[-1]
    assert last.event == "yield" and last.K_min == pytest.approx(last.K_max / 3, rel=1e-3)

    def k(a):
        return 100 * np.sqrt(np.pi * a) * formulas.centre_crack(a / 10)

    exact = quad(lambda a: 1e12 / (k(a) / (2 / 3) ** 0.5) ** 3, 3, 4)[0]
    assert abs(life.cycles - exact) <= life.error < 0.15 * exact


@pytest.mark.slow
def test_a_corner_crack_at_a_hole_goes_on_as_a_through_crack():
    life = cf.grow(growing(HOLED, size={"crack_length": 3.6}))
    assert [step.event for step in life.steps if step.event] == ["break-through", "size"]
    assert np.all(np.diff([step.cycles for step in life.steps]) > 0)
    last = life.steps[-1]
    assert sorted(last.z[[0, -1]]) == pytest.approx([0, 4], abs=1e-4)
    assert np.all(np.diff(last.z) * (last.z[-1] - last.z[0]) > 0)
    turns = np.diff(np.unwrap(np.arctan2(np.diff(last.x), np.abs(np.diff(last.z)))))
    assert np.count_nonzero(np.diff(np.sign(turns[np.abs(turns) > 0.005]))) <= 2  # no zigzag
    for step in life.steps:  # within the inset K is that at the inset, also in a jump's hollow
        clear = np.flatnonzero(np.char.find(step.flag, "surface") < 0)
        for end in (step.K_max[: clear[0]], step.K_max[clear[-1] + 1 :]):
            assert np.ptp(end) < 0.03 * end.max()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::crackfront.AccuracyWarning")  # reused fronts are not refined
def test_the_solved_k_says_whether_a_jump_is_outlasted_and_a_near_thing_breaks(tmp_path):
    def grown(reuse=True, **keys):
        return cf.grow(
            growing(HOLED, size={"crack_length": 3.2}, **keys), store=tmp_path, reuse=reuse
        )

    grown(reuse=False)
    (path,) = tmp_path.glob("*.json")
    before, after = store.load(path, start_of(growing(HOLED)).sections)
    peak = max(after[0].pop_in_k[:, 0].max(), *(solved.k[:, 0].max() for solved in after))
    assert grown(toughness=1.06 * peak).reason == "size"
    life = grown(toughness=1.02 * after[0].pop_in_k[:, 0].max())
    assert (life.reason, life.steps[-2].event) == ("toughness", "break-through")
    life = grown(toughness=0.995 * peak)
    assert life.reason == "toughness"
    assert ["just after a jump" in note for note in life.notes if "pop in" in note] == [True]
    first, *_, last = (solved.k[:, 0].max() for solved in before)
    for toughness, is_thin in ((0.99 * first, False), (last, True)):
        life = grown(toughness=toughness)
        assert [step.event for step in life.steps if step.event] == ["toughness"]
        assert any("only a thin ligament ahead" in note for note in life.notes) == is_thin


@pytest.mark.parametrize(
    ("severities", "taken"),
    [
        ([0.9, 0.8], 0.9),
        ([1.1, 0.9, 0.8], 0.9),
        ([1.1, 0.96, 0.9], 0.9),
        ([1.1, 0.99, 0.97], 1.1),
        ([1.3, 1.2, 1.1], 1.3),
        ([0.7, 0.9, 0.97], 0.97),  # the inset hides the short jumps' peaks
        ([0.7, 0.9, 1.02], 1.02),
        ([0.9, 1.2, 1.1], 1.2),
    ],
)
def test_the_shortest_jump_is_taken_that_fares_as_the_longest(severities, taken):
    assert shortest_with_same_verdict(severities[-1], severities[:-1], float) == taken


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::crackfront.AccuracyWarning")
def test_a_short_jump_does_not_hide_the_peak_that_breaks_the_part(tmp_path):
    """After the 10% jump K is about 660. After the shortest, outside the inset, it is 500."""
    deep = HOLED.model_copy(update={"crack_length": 1.3, "ellipse_depth": 3.75})

    def grown(reuse=False, **keys):
        case = growing(deep, size={"crack_length": 1.6}, **{"tolerance": 0.03} | keys)
        return cf.grow(case, store=tmp_path, reuse=reuse)

    assert grown().reason == "size"
    reused, fresh = grown(reuse=True, toughness=620), grown(toughness=620)
    coarse = grown(toughness=620, tolerance=0.2)  # takes the longest jump in any case
    hidden = grown(toughness=800, tolerance=0.1, inset=0.05)  # the jump is at 82% of the life
    assert not hidden.converged
    assert any("An inset over 0.02 can hide K's peak" in note for note in hidden.notes)
    for life in (reused, fresh, coarse):
        assert [step.event for step in life.steps[-2:]] == ["break-through", "toughness"]
        assert abs(life.cycles - coarse.cycles) <= life.error + coarse.error
        assert any("may only pop in" in note for note in life.notes)


@pytest.mark.slow
def test_a_penny_arrests_where_its_k_falls_to_the_threshold():
    """A pressure p (1 - r^2 / 2) gives K = 2 p sqrt(a / pi) (1 - a^2 / 3)."""
    block = cf.EmbeddedCrack(width=80, height=80, thickness=80, half_length=1, half_depth=1)
    bowl = cf.CrackFace(normal=lambda x, z: 100 - 50 * (x**2 + z**2))
    threshold = 200 * np.sqrt(1.2 / np.pi) * (1 - 1.2**2 / 3)
    life = cf.grow(growing(block, bowl, law=cf.Paris(C=1e-12, m=3, threshold=threshold)))
    assert (life.reason, life.cycles) == ("arrest", np.inf)
    assert np.hypot(life.steps[-1].x, life.steps[-1].z) == pytest.approx(1.2, rel=0.005)


@pytest.mark.slow
def test_an_inclined_crack_that_is_kept_plane_is_not_converged():
    plate = cf.CentreCrack(width=60, height=60, thickness=1, half_length=1, angle=30)
    with pytest.warns(cf.AccuracyWarning, match="would turn by up to 43 degrees"):
        life = cf.grow(growing(plate, nu=0, inset=0.2, size={"half_length": 1.05}, path="plane"))
    assert np.abs(life.steps[0].kink_angle) == pytest.approx(43.2, abs=0.3)  # K2 / K1 = tan 30
    assert life.steps[0].K_eq == pytest.approx(1.355 * life.steps[0].K_max, rel=0.003)


@pytest.mark.slow
def test_a_pin_in_contact_is_solved_at_both_of_its_forces():
    plate = HOLED.model_copy(update={"ellipse_depth": None})
    pins = [cf.Pin(name=str(force), force=force, clearance=0.01) for force in (300, 60)]
    case = growing(plate, pins[0], inset=0.2, R=0.2, size={"crack_length": 2.51}, tolerance=0.1)
    first = cf.grow(case).steps[0]
    swept = cf.run(make_case(plate, *pins, inset=0.2))
    for k, name in ((first.K_max, "300"), (first.K_min, "60")):
        assert np.interp(0.5, first.s, k) == pytest.approx(swept.curve(name).at(0.5).K1, rel=0.01)
    assert first.K_min.mean() > 1.02 * 0.2 * first.K_max.mean()


def test_linear_loads_are_solved_once_and_contact_at_its_levels():
    sequence = np.random.default_rng(0).random(100)
    assert len(levels_of(growing(HOLED, cf.Pin(force=1), sequence=sequence)).loads) == 1
    levels = levels_of(growing(HOLED, cf.Pin(force=1, clearance=0.01), sequence=sequence))
    forces = np.array([pin.force for pin in levels.loads])
    assert forces[[0, -1]] == pytest.approx([sequence.min(), sequence.max()])
    assert levels.factors @ forces**2 == pytest.approx(sequence**2)


def test_a_reversed_pin_bears_on_the_other_side():
    levels = levels_of(growing(HOLED, cf.Pin(force=2), R=-0.5))
    assert [pin.force for pin in levels.loads] == [2, -2]
    assert levels.factors.tolist() == [[1, 0], [0, 0.5]]


def test_pins_bear_on_the_side_of_their_sum():
    pins = cf.Pin(name="gust", force=2), cf.Pin(name="dead", force=10)
    levels = levels_of(growing(HOLED, *pins, R=-1, steady="dead"))
    assert [pin.force for pin in levels.loads] == [2, 10]
    assert (levels.factors @ [2, 10]).tolist() == [12, 8]


def test_a_steady_load_is_held_as_the_cycling_one_is():
    moved, dead = cf.Displacement(on="top", y=1), cf.CrackFace(name="dead", normal=1)
    loads = levels_of(growing(STRIP, moved, dead, steady="dead")).loads
    held = [(load.name, load.y) for load in loads if isinstance(load, cf.Displacement)]
    assert held == [("load", 1), ("dead", 0)]


def test_the_level_at_which_faces_open_is_found():
    dead, sequence = cf.Tension(name="dead", stress=-25), np.linspace(0, 1, 50)
    case = growing(STRIP, PULL, dead, steady="dead", sequence=sequence)
    levels = levels_of(case.model_copy(update={"face_contact": True}))
    k = unclipped(
        levels.closing_levels, (levels.closing_levels[None] - 0.25).clip(0), np.zeros((1, 7))
    )
    assert (levels.factors @ k[0]).clip(0) == pytest.approx((sequence - 0.25).clip(0))


def test_a_stored_life_is_served(tmp_path):
    shutil.copytree(ROOT / "tests" / "data" / "store.v2.life", tmp_path / "store")
    case = growing(STRIP, cf.Tension(stress=100), nu=0, inset=0.2, size={"crack_length": 3.3})
    done = cf.sweep(cf.Study(case, {"growth.R": [0]}), tmp_path / "store")
    life, exact = done.runs[0].result, quad(lambda a: 1e12 / (100 * edge_k(a)) ** 3, 3, 3.3)[0]
    assert (done.computed, life.reason) == (0, "size")
    assert life.cycles == pytest.approx(exact, rel=0.02)
    note, warning = cf.Diagnostic("a", "Mind this."), cf.Diagnostic("b", "It turns.", "warning")
    figure = cf.plot(replace(life, diagnostics=(note, warning)))
    assert (len(figure.axes), figure.get_supxlabel()) == (3, "Warning: It turns.")
    missed = replace(life, converged=False, diagnostics=(cf.Diagnostic("c", "No.", "shortfall"),))
    assert cf.plot(missed).get_supxlabel() == "No."


@pytest.mark.slow
def test_a_sweep_of_growths(tmp_path):
    case = growing(STRIP, nu=0, inset=0.2, size={"crack_length": 3.3})
    study = cf.Study(case, {"growth.law.C": [1e-12, 4e-12], "growth.R": [0.5]})
    first, again = (cf.sweep(study, tmp_path) for _ in range(2))
    assert (first.computed, again.computed, again.complete) == (2, 0, True)
    exact = quad(lambda a: 1e12 / (50 * edge_k(a)) ** 3, 3, 3.3)[0]
    table = cf.tabulate(again)
    assert [row["cycles"] for row in table.rows] == pytest.approx([exact, exact / 4], rel=0.02)
    assert repr(again.runs[0].result) == repr(first.runs[0].result)
    assert len(cf.plot(table).axes) == 1
    with pytest.raises(cf.InputError, match="gives lives"):
        cf.write_beta(again, tmp_path / "b")
