"""Cracks that are not plane: K beside exact values, and paths beside theory and tests.

python benchmarks/curved_cracks.py [k] [inclined] [wagner] [shapes] [seeds] [bars] [--seeds FROM TO]
"""

import argparse
import sys
import tempfile
import time
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import shapely
from common import OUTPUT, figure, print_table, save
from fixtures import curved, turning
from scipy.interpolate import CubicSpline
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation
from sheet_path import path_of
from uncracked_meshes import MODELS, case_of

import crackfront as cf
from crackfront.pictures.canvas import can_render
from crackfront.pictures.viewer import view
from fem.arrays import unit

FOLDER = Path((_KEPT := tempfile.TemporaryDirectory()).name)


def exact_cases():
    """A name, the surface's points, nu, the body's thickness, and K1 and K2 under each load."""
    arc = {"pull": curved.arc_k(45, syy=1), "shear": curved.arc_k(45, sxy=1)}
    yield "arc, 45", curved.drawn_out(curved.arc(45), -1.5, 1.5), 0, 2, arc
    for key, k in curved.KINKS.items():
        points = curved.drawn_out(curved.kinked(*key), -1, 1)
        yield "kink of {}, {}".format(*key), points, 0, 2, {"pull": k}
    for own in curved.ROUND:
        k = 2 / np.sqrt(np.pi) * np.array([own.pulled, own.pressed])
        name = f"{own.shape}, {own.degrees}, nu {own.nu}"
        yield name, own.points(), own.nu, 120, {"pull": k[0], "pressure": k[1]}


def k(options):
    loads = {
        "pull": curved.stressed("pull", syy=1),
        "shear": curved.stressed("shear", sxy=1),
        "pressure": [cf.CrackFace(name="pressure", normal=1)],
    }
    rows, met = [], True
    for name, points, nu, thickness, exact in exact_cases():
        crack = cf.Crack(surface=curved.write(FOLDER / "crack.stl", points), normal=[0, 1, 0])
        case = cf.Case(
            geometry=curved.block(FOLDER, [crack], thickness),
            material=cf.Material(E=1000, nu=nu),
            loads=[load for each in exact for load in loads[each]],
            face_contact=False,
        )
        result = cf.run(case)
        for load, values in exact.items():
            curves = [result.curve(load, 1, method) for method in ("integral", "cod", "vcct")]
            inside, size = np.abs(curves[0].s - 0.5) < 0.48, np.abs(values).max()
            misses = [np.abs(np.c_[c.K1, c.K2] - values).max(axis=1)[inside] for c in curves]
            figures = [each.max() / size for each in (*misses, curves[0].error[inside])]
            ratio = (misses[0] / curves[0].error[inside]).max()
            met &= figures[0] < 0.003 and max(figures[1:3]) < 0.015
            rows.append([name, load, *(f"{each:.2%}" for each in figures), f"{ratio:.2f}"])
            print(*rows[-1], file=sys.stderr)
    print_table(["crack", "load", "integral", "COD", "VCCT", "error bar", "over the bar"], rows)
    return met


def grown(case, name=None):
    """The life, its time and its number of solves. A name also gives it a picture."""
    store, lines = FOLDER / (name or "seed"), []
    start, life = time.perf_counter(), cf.grow(case, store=name and store, progress=lines.append)
    seconds = time.perf_counter() - start
    if name and can_render():
        OUTPUT.mkdir(exist_ok=True)
        view(case, OUTPUT / f"{name}.png", show="growth", store=store)
    return life, seconds, sum("meshing" in line for line in lines)


def middles(life):
    """The middle (step, i) of the first front."""
    fronts = (np.c_[each.x, each.y, each.z][each.front == 1] for each in life.steps)
    return np.array(
        [(front[(len(front) - 1) // 2] + front[len(front) // 2]) / 2 for front in fronts]
    )


def inclined(options):
    life, seconds, solves = grown(turning.inclined(FOLDER), "inclined")
    (x, y, cycles), path = turning.INCLINED, middles(life)
    ours = CubicSpline(path[:, 0], np.c_[path[:, 1], [each.cycles for each in life.steps]])(x).T
    rows = [
        ["y", *y],
        ["ours", *ours[0].round(4)],
        ["cycles", *cycles],
        ["ours", *ours[1].round(2)],
    ]
    print_table(["x", *map(str, x)], rows)
    off, late = (
        np.abs(ours[0] - y).max() / (x[-1] - turning.HALF),
        np.abs(ours[1] / cycles - 1).max(),
    )
    print(f"{off:.2%} of the path, {late:.2%} of the life; {solves} solves in {seconds:.0f} s")
    print(f"The error bars are {life.path_error:.2g} and {life.error / life.cycles:.2%}.\n")
    return off < 0.005 and late < 0.01 and solves <= 25


def wagner(options):
    sheet, grid = figure(1, 2, (6, 4.5))
    for axes, (height, known) in zip(grid, turning.WAGNER.items(), strict=True):
        life, seconds, solves = grown(turning.wagner(FOLDER, height), f"wagner {height}")
        x, y, _ = middles(life).T
        ours = np.interp(known["x"], x, y, right=np.nan).round(2)
        rows = [[key, *known[key]] for key in ("measured", "FRANC3D")]
        for step, style in ((1.5, "C3:"), (0.125, "k--")):
            path, label = path_of(height, step).T, f"2D, steps of {step}"
            rows.append([label, *np.interp(known["x"], *path, right=np.nan).round(2)])
            axes.plot(*path, style, lw=1, label=label)
        print_table([f"H = {height}: y at x =", *map(str, known["x"])], [*rows, ["ours", *ours]])
        print(f"It ends at ({x[-1]:.1f}, {y[-1]:.1f}) +- {life.path_error:.2g}: {life.reason}")
        print(f"{solves} solves in {seconds:.0f} s", *life.notes, "", sep="\n")
        for *centre, radius in turning.HOLES:
            axes.fill(*shapely.Point(centre).buffer(radius).exterior.xy, color="0.8")
        axes.plot(x, y, "C0.-", label="crackfront")
        for key, style in (("measured", "ko"), ("FRANC3D", "C3s")):
            axes.plot(known["x"], known[key], style, ms=4, label=key)
        axes.set(xlim=(6, 40), ylim=(-8, 15), aspect="equal", title=f"H = {height} mm")
        axes.legend()
    save(sheet, "wagner.png")
    return True


def slope_of(step, way):
    """The angle between the first front's chord, or its widest, and the plane square to a way."""
    points = np.c_[step.x, step.y, step.z][step.front == 1]
    longest = np.linalg.svd(points - points.mean(axis=0))[2]
    tilt = np.arccos(abs(longest[2] @ way)) if (points[0] == points[-1]).all() else None
    return np.degrees(np.arcsin(abs(longest[0] @ way)) if tilt is None else tilt)


def helix_angle(life):
    """Between the axis and the last stretch of the mouth."""
    (x, y, z), (u, v, w) = ((s.x[0], s.y[0], s.z[0]) for s in life.steps[-2:])
    return np.degrees(np.arctan(np.hypot(x - u, y - v) / abs(z - w)))


def shapes(options):
    def radius(life):
        x, y, _ = middles(life)[-1]
        return f"it ends at x = {x:.1f}, at a radius of {np.hypot(x, y):.1f}"

    def flattens(way):
        return lambda life: "from {:.0f} to {:.0f} degrees".format(
            *(slope_of(life.steps[n], np.array(way)) for n in (0, -1))
        )

    def helix(life):
        return f"{helix_angle(life):.0f} degrees to the axis"

    cases = {
        "penny": (turning.penny(FOLDER), flattens([0, 1, 0])),
        "beam": (turning.notched_beam(FOLDER), flattens([1, 0, 0])),
        "shaft": (turning.twisted_shaft(FOLDER), helix),
        "thick rim": (turning.gear(FOLDER, 3.3), radius),
        "thin rim": (turning.gear(FOLDER, 0.3), radius),
    }
    rows = []
    for name, (case, what) in cases.items():
        if options.only and name not in options.only:
            continue
        life, seconds, solves = grown(case, name)
        cycles = f"{life.cycles:,.0f} +- {life.error:,.0f}"
        rows.append(
            [
                name,
                what(life),
                cycles,
                f"{life.path_error:.2g}",
                life.reason,
                solves,
                f"{seconds:.0f} s",
            ]
        )
        print(*rows[-1], *life.notes, file=sys.stderr)
    print_table(["crack", "shape", "cycles", "path", "end", "solves", "time"], rows)
    return all(row[4] != "incomplete" for row in rows)


def seeded(seed, tolerance):
    """A crack that is tilted by 10 to 40 degrees, in a part or a mesh. K may nearly double."""
    random, name = np.random.default_rng(seed), list(MODELS)[seed % len(MODELS)]
    cells, crack = ("part", "tet10", "part", "hex20")[seed // len(MODELS) % 4], MODELS[name].crack
    normal, along = (np.divide(x, np.linalg.norm(x)) for x in (crack.normal, crack.direction))
    turn, size = random.uniform(0, 2 * np.pi), random.uniform(0.6, 1.1)
    axis = np.cos(turn) * along + np.sin(turn) * np.cross(along, normal)
    tilt = Rotation.from_rotvec(np.radians(random.uniform(10, 40)) * axis)
    keys = {"normal": tilt.apply(normal).tolist(), "direction": tilt.apply(along).tolist()}
    keys |= {"half_length": size * crack.half_length, "half_depth": size * crack.half_depth}
    case = case_of(
        name, cells, cf.Crack(centre=crack.centre, **keys), accuracy=cf.Accuracy(level=1)
    )
    first = cf.run(case).curve()
    growth = cf.Growth(
        R=0.1,
        law=turning.PARIS,
        toughness=random.uniform(1.4, 1.9)
        * np.sqrt(first.K1**2 + first.K2**2 + first.K3**2)[np.abs(first.s - 0.5) < 0.45].max(),
        size={"half_depth": 3.5 * keys["half_depth"]},
        tolerance=tolerance,
    )
    return f"{name} {cells}", case.model_copy(update={"growth": growth, "accuracy": cf.Accuracy()})


def seeds(options):
    reasons = Counter()
    for seed in range(*options.seeds):
        name, case = seeded(seed, 0.03)
        life, seconds, solves = grown(case)
        reasons[life.reason] += 1
        figures = f"{life.cycles:,.0f} +- {life.error:,.0f}, path {life.path_error:.2g}"
        said = "" if life.converged else life.notes[0][:200]
        print(
            seed, name, life.reason, figures, f"{solves} solves {seconds:.0f} s", said, flush=True
        )
    print(dict(reasons))
    return reasons["incomplete"] <= reasons.total() / 15


def off_the_surface(life, other):
    """How far the last front of a life is from another's crack, along that crack's normal."""
    corners, last = other._triangles, life.steps[-1]
    points, centres = np.c_[last.x, last.y, last.z], corners.mean(axis=1)
    nearest = KDTree(centres).query(points)[1]
    normals = unit(np.cross(*(corners[nearest, 1:] - corners[nearest, :1]).swapaxes(0, 1)))
    return np.abs(np.sum((points - centres[nearest]) * normals, axis=1)).max()


def bars(options):
    """At a tolerance of 3%, beside the same growth at 0.5%."""
    rows = []
    for seed in range(*options.seeds)[:10]:
        name, case = seeded(seed, 0.03)
        finer = case.growth.model_copy(update={"tolerance": 0.005})
        life, fine = (grown(each)[0] for each in (case, case.model_copy(update={"growth": finer})))
        late, off = abs(life.cycles - fine.cycles), off_the_surface(life, fine)
        holds = late <= life.error and off <= life.path_error
        shares = (f"{each / fine.cycles:.2%}" for each in (late, life.error, fine.error))
        rows.append(
            [seed, name, life.reason, *shares, f"{off:.2g}", f"{life.path_error:.2g}", holds]
        )
        print(*rows[-1], file=sys.stderr, flush=True)
    headings = ["life off", "its bar", "the finer one's", "path off", "its bar", "both hold"]
    print_table(["seed", "body", "end", *headings], rows)
    return all(row[-1] for row in rows)


PARTS = {part.__name__: part for part in (k, inclined, wagner, shapes, seeds, bars)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 30])
    parser.add_argument("--only", nargs="+", help="of the shapes")
    options = parser.parse_args()
    warnings.simplefilter("ignore", cf.AccuracyWarning)
    results = [PARTS[part](options) for part in options.parts or PARTS]
    sys.exit(not all(results))
