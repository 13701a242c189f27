"""Measured lives beside ours. benchmarks/fatigue.py runs them.

The data are Virkler, Hillberry and Goel's (1979), and those that come with easigrow. The laws'
constants were fitted with a plane K, which is ours at nu = 0.
"""

import numpy as np
import rainflow
from common import figure, print_table, save
from growth_cases import SHARED, case_of, changed, grown, shown

import crackfront as cf
from crackfront.base.units import UNITS
from crackfront.fatigue.rates import rate_of
from crackfront.handbook.formulas import centre_crack

DATA = SHARED / "fatigue"


def virkler():
    if not DATA.exists():
        return
    lengths, *tests = np.loadtxt(DATA / "virkler.csv", delimiter=",", skiprows=1).T
    sheet, (axes,) = figure(size=(7, 4.5))
    axes.plot(np.transpose(tests), lengths, color="0.8", lw=0.6)
    laws = {  # with the life that the secant formula gives
        "Paris, fitted to these": (cf.Paris(C=8.675e-11, m=2.877, units="m-MPa"), 253_294),
        "Forman, handbook": (cf.Forman(C=7.13e-9, m=2.7, Kc=71.3, units="m-MPa"), 212_354),
    }
    panel = cf.CentreCrack(width=152.4, height=558.8, thickness=2.54, half_length=9)
    rows = []
    for nu in (0, 0.33):
        for name, (law, plane) in laws.items():
            loads, size = [cf.Tension(stress=48.28 / 0.8)], {"half_length": 49.8}
            life = grown(case_of(panel, loads, nu, law=law, R=0.2, size=size), reuse=len(rows) % 2)
            rows.append([name, nu, shown(life), f"{life.cycles / plane - 1:+.1%}"])
            sizes = [(step.cycles, step.size["half_length"]) for step in life.steps]
            axes.plot(*np.transpose(sizes), "o-", ms=3, label=f"{name}, nu = {nu}")
    lives = np.array(tests)[:, -1]
    print(f"68 sheets: {lives.mean():,.0f} cycles, with a deviation of {lives.std(ddof=1):,.0f}\n")
    print_table(["law", "nu", "cycles", "over the secant formula's"], rows)
    axes.set(xlabel="cycles", ylabel="half length, mm")
    axes.legend()
    save(sheet, "fatigue_virkler.png")


def easigrow():
    """In passes. The thickness, toughness and retardation are assumed, and none is fitted."""
    if not DATA.exists():
        return
    spectra = {2: (75, 101.4, 83), 3: (60, 277.6, 170.6), 4: (75, 85, 42.3), 5: (75, 255.4, 116.1)}
    panel = cf.CentreCrack(width=96, height=300, thickness=6, half_length=6)
    law = cf.RateTable(file=DATA / "barter14.dadn", units="m-MPa")
    slowed, rows = cf.Willenborg(yield_stress=450, shut_off=3), []
    for number, (scale, measured, theirs) in spectra.items():
        stresses = scale * np.loadtxt(DATA / f"rainflow-seq{number}.txt")
        case = case_of(panel, [cf.Tension(stress=1)], 0, law=law, sequence=stresses, toughness=1000)
        plain = grown(case)
        cycles, by_hand = _pass_by_pass(law, stresses, plain.size["half_length"])
        lives = plain, grown(changed(case, retardation=slowed), reuse=True)
        ours = (f"{life.cycles / cycles:.1f} +- {life.error / cycles:.1f}" for life in lives)
        rows.append([number, measured, theirs, f"{by_hand:.1f}", *ours])
    print_table(["sequence", "measured", "easigrow", "Tada's K", "ours", "with Willenborg"], rows)


def _pass_by_pass(law, stresses, end):
    """The cycles in a pass, and the passes that the handbook's K gives with the same rates."""
    turned = np.r_[np.roll(stresses, -stresses.argmax()), stresses.max()]
    span, mean, count = np.array(list(rainflow.extract_cycles(turned)))[:, :3].T
    rate, lengths = rate_of(law, UNITS["mm-MPa"]), np.geomspace(6, end, 400)
    roots = [np.sqrt(np.pi * a) * centre_crack(a / 48) for a in lengths]
    per_pass = [count @ rate(k * (mean + span / 2), k * (mean - span / 2), 1.0) for k in roots]
    return count.sum(), np.trapezoid(1 / np.array(per_pass), lengths)
