"""Limit loads, J and verdicts, beside exact values, handbooks and other solvers.

python benchmarks/assessment.py [limits] [j] [epri] [tasc] [calculix] [example] [cost]
    [seeds] [jobs] [--seeds FROM TO]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np
import random_kinds
from common import OUTPUT, figure, print_table, save
from fixtures import calculix as ccx
from fixtures import limit_loads as known
from fixtures import random_geometries
from scipy.interpolate import PchipInterpolator

import crackfront as cf
from crackfront.assessment.diagrams import Points, Strength, option_1, reserves
from crackfront.pictures.canvas import can_render

FOLDER = Path((_KEPT := tempfile.TemporaryDirectory()).name)
EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
YIELD, STEEL = known.YIELD, known.STEEL


def timed(function, *arguments, **keys):
    start, found = time.perf_counter(), function(*arguments, **keys)
    return found, f"{time.perf_counter() - start:.0f} s"


def limits(options):
    cases = {
        "centre crack, plane stress, swept bricks": known.thin_centre_crack(FOLDER),
        "centre crack, plane stress, bricks": known.centre_crack_in_bricks(FOLDER, False),
        "centre crack, plane stress, tetrahedra": known.centre_crack(FOLDER, False),
        "centre crack, plane strain, bricks": known.centre_crack_in_bricks(FOLDER),
        "centre crack, plane strain, tetrahedra": known.centre_crack(FOLDER),
        "double edge cracks, bricks": known.double_edge_cracks_in_bricks(FOLDER),
        "double edge cracks, tetrahedra": known.double_edge_cracks(FOLDER),
        "bent edge crack, bricks": known.bent_edge_crack_in_bricks(FOLDER),
        "bent edge crack, tetrahedra": known.bent_edge_crack(FOLDER),
        "thick cylinder, bricks": known.thick_cylinder(FOLDER),
        "sphere, tetrahedra": known.sphere(FOLDER),
    }
    rows, met = [], True
    for name, (case, exact) in cases.items():
        verdict, seconds = timed(cf.assess, case)
        off, bar = verdict.collapse / exact - 1, verdict.collapse_error / exact
        met &= abs(off) <= min(bar, 0.02)
        rows.append([name, f"{off:+.2%}", f"{bar:.2%}", verdict.converged, seconds])
        print(*rows[-1], file=sys.stderr)
    print_table(["body", "limit load", "error bar", "converged", "time"], rows)
    return met


def middle(verdict):
    return int(np.abs(verdict.points.s - 0.5).argmin())


def j(options):
    rows, met = [], True
    for strain, times in (
        (True, 0.02),
        (True, 5),
        (True, 30),
        (False, 0.02),
        (False, 5),
        (False, 30),
    ):
        case, exact = known.clamped_strip(FOLDER, strain, times=times)
        points = cf.assess(case).points
        mean, bar = (np.trapezoid(x, points.s) / exact for x in (points.J, points.J_error))
        met &= abs(mean - 1) < 0.01
        state = f"plane {'strain' if strain else 'stress'}"
        rows.append(
            [f"clamped strip, {state}, {times} yield strains", f"{mean - 1:+.2%}", f"{bar:.2%}"]
        )
    for share in (0.02, 1.1):
        found, released = known.j_and_energy(FOLDER, share)
        met &= abs(found / released - 1) < 0.01
        rows.append(
            [f"energy released, at {share} of the limit load", f"{found / released - 1:+.2%}", ""]
        )
    print_table(["case", "J", "error bar"], rows)
    return met


def epri(options):
    """With alpha = 100 the plastic strain is nearly all, and so keeps the volume."""
    table = {
        "centre crack, plane stress": (2.21, 2.06, 1.81, 1.43),
        "centre crack, plane strain": (2.21, 2.20, 1.97, 1.52),
        "SE(B), plane strain": (1.41, 0.922, 0.675, 0.331),
    }
    powers, rows, (sheet, grid) = (1, 3, 5, 10), [], figure(1, 3, (4, 3.4))
    for axes, (name, theirs) in zip(grid, table.items(), strict=True):
        ours = []
        for n in powers:
            steel = STEEL.model_copy(update={"hardening": cf.RambergOsgood(alpha=100, n=n)})
            if "SE" in name:
                case, length = known.bend_specimen_in_bricks(FOLDER, 0.728 * YIELD / 4), 1
            else:
                stress = YIELD / 2 * (known.G if "strain" in name else 1)
                case, length = (
                    known.centre_crack_in_bricks(FOLDER, "strain" in name, stress)[0],
                    0.5,
                )
            points = (verdict := cf.assess(case.model_copy(update={"material": steel}))).points
            plastic = np.trapezoid(points.J - points.K**2 * (1 - STEEL.nu**2) / STEEL.E, points.s)
            ours.append(plastic / (100 * YIELD**2 / STEEL.E * length))
        rows.append(
            [name, *(f"{a:.3f} ({a / b - 1:+.0%})" for a, b in zip(ours, theirs, strict=True))]
        )
        rows[-1].append(f"{verdict.collapse:.3f}")
        axes.plot(powers, theirs, "ks", mfc="none", label="EPRI NP-1931")
        axes.plot(powers, ours, "o-", ms=3, label="crackfront")
        axes.set(title=name, xlabel="n", ylabel="h1", ylim=0)
        axes.legend()
    print_table(
        ["h1, and against EPRI's, at n =", *map(str, powers), "our limit load over P0"], rows
    )
    save(sheet, "epri.png")
    return True


def tasc(options):
    """NASA's surface crack, in inches and ksi. J is in lb/in, at 18 degrees from the surface."""
    stress = np.array([11.7, 22.9, 32.9, 40.2, 44.6, 47.0, 49.0, 50.7])
    opening = np.array([0.963, 1.93, 2.89, 3.85, 4.81, 5.78, 7.22, 9.63]) / 1000
    theirs = np.array([5.74, 23.1, 51.3, 86.8, 126, 165, 224, 323])
    ratios = np.geomspace(1, 2.2, 80)
    rows = (f"{50.93 / 10800 * x**8.52:.8g},{50.93 * x:.8g}\n" for x in ratios)
    (FOLDER / "tasc.csv").write_text("strain,stress\n" + "".join(rows))
    height, strengths = 14.0, {"yield_stress": 50.93, "tensile_strength": 70}
    case = known.case_of(
        cf.SurfaceCrack(
            width=3.497, height=height, thickness=0.374, half_length=0.254, depth=0.248
        ),
        [
            cf.Displacement(on=on, y=way * 0.0056 * height / 2)
            for on, way in (("top", 1), ("bottom", -1))
        ],
        cf.Material(E=10800, nu=0.3, curve=FOLDER / "tasc.csv", **strengths),
        toughness=100,
    )
    verdict = cf.assess(case, steps=16)
    points, curve = verdict.points, verdict.curve
    angles = np.degrees(np.arctan2(points.z / 0.248, points.x / 0.254))
    own = [1000 * np.interp(18, angles, each) for each in curve.J]
    both = np.c_[own, curve.force * 0.0056 * 10800]
    ours = PchipInterpolator(np.r_[0, curve.opening], np.r_[[[0, 0]], both] ** [0.5, 1])(
        opening
    ) ** [2, 1]
    print_table(
        ["opening x 1000", *(f"{1000 * x:.3g}" for x in opening)],
        [
            ["TASC's J", *theirs],
            [
                "ours",
                *(f"{a:.3g} ({a / b - 1:+.1%})" for a, b in zip(ours[:, 0], theirs, strict=True)),
            ],
            ["TASC's stress", *stress],
            ["ours", *ours[:, 1].round(1)],
        ],
    )
    sheet, grid = figure(1, 2)
    for axes, name, mine, its in zip(
        grid, ("J, lb/in", "gross stress, ksi"), both.T, (theirs, stress), strict=True
    ):
        axes.plot(curve.opening, mine, "o-", ms=3, label="crackfront")
        axes.plot(opening, its, "ks", mfc="none", label="TASC")
        axes.set(
            xlabel="the mouth's opening, in",
            ylabel=name,
            xlim=(0, 0.011),
            ylim=(0, 1.2 * its.max()),
        )
        axes.legend()
    save(sheet, "tasc.png")
    return bool(np.abs(ours[:, 0] / theirs - 1).max() < 0.05)


def calculix(options):
    if not ccx.CCX:
        print("CalculiX is not installed\n")
        return True
    rows = []
    for strain in (True, False):
        for share in (0.7, 1.1):
            ours, theirs = known.openings_beside_calculix(FOLDER, strain, share)
            rows.append([f"plane {'strain' if strain else 'stress'}", share, ours / theirs - 1])
    print_table(
        ["centre crack", "of the limit load", "opening"], [[*x, f"{off:+.2%}"] for *x, off in rows]
    )
    return all(abs(off) < 0.01 for *_, off in rows)


def example(options):
    """The sheet's figures by arithmetic, and what each of our own inputs makes of them."""
    rows, (case, _) = [], known.thin_centre_crack(FOLDER)
    residual = cf.CrackFace(name="residual", normal=20 * 1000**0.5 / (1.0254 * np.sqrt(20 * np.pi)))
    assessment = cf.Assessment(toughness=3162, primary="load", secondary="residual")
    welded = case.model_copy(update={"loads": (*case.loads, residual), "assessment": assessment})
    for name, own, theirs in (
        ("alone", case, (1.2875, 34.61)),
        ("Ks = 20", welded, (1.0954, 24.85)),
    ):
        verdict = cf.assess(own, critical=True)
        points, worst, critical = verdict.points, middle(verdict), verdict.critical
        size = critical.size["half_length"]
        figures = points.Kr[worst], 1 / verdict.collapse, points.Lr[worst]
        ks = (name != "alone") * points.K[worst] * residual.normal[0] / (200 + residual.normal[0])
        whole = Points(*np.array([[points.K[worst] - ks], [ks], [3162 / verdict.collapse]]) / 3162)
        strength = Strength(STEEL.E, YIELD, STEEL.tensile_strength)
        figures += (reserves(whole, partial(option_1, strength), strength.cut_off)[0],)
        rows.append(
            [
                name,
                *(f"{each:.4f}" for each in figures),
                f"{verdict.reserve:.4f} +- {verdict.error:.2g}",
                theirs[0],
                f"{size:.2f} +- {size * critical.error:.2g}",
                theirs[1],
            ]
        )
    headings = [
        "Kr",
        "the body's Lr",
        "the ligament's",
        "reserve by the body's",
        "reserve",
        "by hand",
        "critical",
        "by hand",
    ]
    print_table(["", *headings], rows)
    save(cf.plot(verdict), "assessment.png")
    return True


STRENGTHS = "\nyield_stress = 350.0\ntensile_strength = 500.0\n"


def measured(*arguments):
    """The seconds and the gigabytes of a command."""
    start = time.perf_counter()
    line = [sys.executable, "-m", "crackfront", *map(str, arguments)]
    child = subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    assert not status, arguments
    return time.perf_counter() - start, usage.ru_maxrss / 1e6


def cost(options):
    rows, files = [], [EXAMPLES / "girth_weld.toml", EXAMPLES / "nozzle.toml"]
    for kind in (
        "centre_crack",
        "surface_crack",
        "compact_tension",
        "hole_crack",
        "round_bar",
        "weld_toe",
    ):
        line = [sys.executable, "-m", "crackfront", "new", kind]
        text = subprocess.run(line, capture_output=True, text=True, check=True).stdout
        text = text.replace("[material]\n", f"[material]{STRENGTHS}")
        files.append(FOLDER / f"{kind}.toml")
        files[-1].write_text(f"{text}\n[assessment]\ntoughness = 2000.0\n")
    for file in files:
        (seconds, memory), (longer, more) = (measured(name, file) for name in ("run", "assess"))
        rows.append(
            [
                file.stem,
                *(f"{x:.1f} s" for x in (seconds, longer)),
                f"{longer / seconds:.1f}",
                *(f"{x:.2f} GB" for x in (memory, more)),
                f"{more / memory:.2f}",
            ]
        )
        print(*rows[-1], file=sys.stderr)
    print_table(["case", "K", "assessment", "times", "K", "assessment", "times"], rows)
    return True


def seeded(seed):
    """Any kind, at any of its proportions, with any material and diagram."""
    random, makers = np.random.default_rng(seed), random_kinds.MAKERS
    if seed % 2:
        geometry = random_kinds.geometry(makers[seed // 2 % len(makers)], seed)
    else:
        geometry = random_geometries.geometry(seed // 2)
    own = random.uniform(200, 1200)
    hardening = cf.RambergOsgood(alpha=random.uniform(0.5, 2), n=random.uniform(4, 30))
    material = cf.Material(
        E=random.choice([70e3, 110e3, 207e3]),
        nu=random.uniform(0.25, 0.35),
        yield_stress=own,
        tensile_strength=own * random.uniform(1.05, 2),
        hardening=hardening if seed % 3 else None,
    )
    is_pinned = "tension" not in geometry.load_kinds or geometry.kind == "lug"
    load = cf.Pin(force=1) if is_pinned else cf.Tension(stress=1)
    load = cf.Pressure(pressure=1) if getattr(geometry, "orientation", "") == "axial" else load
    first = cf.Case(
        geometry=geometry, material=material, loads=[load], accuracy=cf.Accuracy(level=1)
    )
    curve = cf.run(first).curve()
    k, size = (
        np.abs(curve.at(0.5).K1),
        np.sqrt(np.ptp(np.c_[curve.x, curve.y, curve.z], axis=0).max()),
    )
    factor = float(random.uniform(0.1, 0.5) * own * size / k)
    loads = [
        load.model_copy(
            update={key: factor for key in ("force", "stress", "pressure") if hasattr(load, key)}
        )
    ]
    diagram = str(random.choice(["bs7910", "api579-2016", "j"]))
    return known.case_of(
        geometry, loads, material, toughness=k * factor * random.uniform(1, 4), diagram=diagram
    )


def seeds(options):
    ends = Counter()
    for seed in range(*options.seeds):
        case = seeded(seed)
        try:
            verdict, seconds = timed(cf.assess, case)
        except (cf.ComputeError, cf.InputError) as error:
            ends["failed"] += 1
            print(seed, case.geometry.kind, error, flush=True)
            continue
        ends["converged" if verdict.converged else "short"] += 1
        figures = (
            f"reserve {verdict.reserve:.3f} +- {verdict.error / verdict.reserve:.2%}, "
            f"collapse {verdict.collapse:.3f} +- {verdict.collapse_error / verdict.collapse:.2%}"
        )
        said = "" if verdict.converged else verdict.notes[0]
        print(seed, case.geometry.kind, verdict.diagram, figures, seconds, said, flush=True)
    print(dict(ends))
    return not ends["failed"]


def jobs(options):
    met = True
    for name in ("girth_weld", "nozzle"):
        case = cf.read_case(EXAMPLES / f"{name}.toml")
        (verdict, seconds), (life, longer) = timed(cf.assess, case), timed(cf.grow, case)
        print(name, verdict, seconds, "", life, longer, "", sep="\n")
        save(cf.plot(verdict), f"{name} verdict.png")
        save(cf.plot(life), f"{name} life.png")
        if can_render():
            cf.write_zone(verdict, OUTPUT / f"{name} zone.png")
        met &= life.reason != "incomplete"
    return met


PARTS = {
    each.__name__: each for each in (limits, j, epri, tasc, calculix, example, cost, seeds, jobs)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 30])
    options = parser.parse_args()
    warnings.simplefilter("ignore", cf.AccuracyWarning)
    results = [PARTS[part](options) for part in options.parts or PARTS]
    sys.exit(not all(results))
