"""Cracks in uncracked meshes, beside the same cracks in CAD parts and beside CalculiX.

python benchmarks/uncracked_meshes.py [parts] [life] [decks] [seeds] [large] [--seeds FROM TO]

`decks` needs CalculiX, and looks for other people's models in ../shared/decks. `seeds` uses those
too where they are there.
"""

import argparse
import re
import resource
import sys
import tempfile
import time
import warnings
from collections import Counter
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from common import print_table
from fixtures import calculix, solids, uncracked
from scipy.interpolate import CubicSpline

import crackfront as cf
from crackfront.analysis.loading import apply_loads
from crackfront.analysis.materials import materials_of
from crackfront.analysis.one_mesh import mesh_of
from crackfront.analysis.placing import analysis_of, uncracked_of
from crackfront.export.deck import Loaded, deck_lines
from crackfront.growth.finite_elements import FiniteElements
from crackfront.growth.grow import life_of
from crackfront.growth.start import start_of
from fem.mesh import edges, node_mask
from meshing.imported.refined import refined
from meshing.imported.skin import skin_of
from meshing.resolution import Resolution

ROOT = Path(__file__).resolve().parent.parent
DECKS = ROOT.parent / "shared" / "decks"
STEEL, FOLDER = cf.Material(E=206000, nu=0.3), tempfile.TemporaryDirectory()
LUG, GEAR = (cf.read_case(ROOT / f"examples/{name}.toml") for name in ("lug", "gear"))


def near(a, b):
    return np.abs(a - b) < 1e-4


class Model(NamedTuple):
    maker: object
    faces: dict  # for each name, a point on it and a test of its nodes
    held: str
    loads: list
    crack: cf.Crack
    size: float  # of its largest cells
    bricks: dict


def on_flank(x, y, z):
    """The loaded flank of the tooth that points along y."""
    radius, pitch, pressure = np.hypot(x, y), 36, np.radians(20)
    base = pitch * np.cos(pressure)
    rolled = np.arccos((base / radius.clip(1)).clip(max=1))
    half = np.pi / 36 + np.tan(pressure) - pressure - (np.tan(rolled) - rolled)
    return (np.abs(np.arctan2(x, y) - half) < 1e-3) & (radius > base + 0.01 * (40 - base) - 1e-3)


def hollow_shaft(occ):
    solids.shaft(2)(occ)
    occ.cut(occ.getEntities(3), [(3, occ.addCylinder(0, 0, -70, 0, 0, 130, 3))])


MODELS = {
    "lug": Model(
        solids.plain_lug,
        {
            "bore": ([0, 8, 4], lambda x, y, z: near(np.hypot(x, y), 8)),
            "base": ([0, -70, 4], lambda x, y, z: near(y, -70)),
        },
        "base",
        LUG.loads,
        LUG.geometry.cracks[0],
        5,
        {"layers": 3},
    ),
    "gear": Model(
        solids.gear,
        {
            "flank": ([2.8288, 36.8584, 10], on_flank),
            "bore": ([0, 12, 10], lambda x, y, z: near(np.hypot(x, y), 12)),
        },
        "bore",
        GEAR.loads,
        GEAR.geometry.cracks[0],
        6,
        {"layers": 4},
    ),
    "pipe": Model(
        solids.bar(50, 200, 42),
        {
            "inner": ([42, 0, 0], lambda x, y, z: near(np.hypot(x, y), 42)),
            "top": ([46, 0, 100], lambda x, y, z: near(z, 100)),
            "base": ([46, 0, -100], lambda x, y, z: near(z, -100)),
        },
        "base",
        [cf.Pressure(on="inner", pressure=20), cf.Force(on="top", vector=[8000, 0, 100000])],
        cf.Crack(
            centre=[40.1, 12.5, 7],
            normal=[-12.5, 40.1, 0],
            direction=[0, 0, 1],
            half_length=8,
            half_depth=3,
        ),
        14,
        {"layers": 24, "turned": True},
    ),
    "shaft": Model(
        hollow_shaft,
        {
            "tip": ([5, 1, 50], lambda x, y, z: near(z, 50)),
            "base": ([5, 1, -60], lambda x, y, z: near(z, -60)),
        },
        "base",
        [cf.Force(on="tip", vector=[-1000, 0, 20000], moment=[0, 0, 50000])],
        cf.Crack(
            centre=[10, 1, -1.5],
            normal=[0, 0, 1],
            direction=[0, 1, 0],
            half_length=2.5,
            half_depth=2,
        ),
        5,
        {"layers": 20, "turned": True},
    ),
}


@cache
def geometry(name, cells):
    """With no crack yet. `cells` may be "part"."""
    own, path = MODELS[name], Path(FOLDER.name, f"{name}_{cells}")
    supports = [cf.Support(on=own.held, fix=["x", "y", "z"])]
    if cells == "part":
        faces = {face: [point] for face, (point, _) in own.faces.items()}
        return cf.Part(
            file=solids.write(own.maker, path.with_suffix(".step")), faces=faces, supports=supports
        )
    if cells.startswith("tet"):
        mesh = uncracked.tetrahedra(own.maker, cells, own.size, 12 if name == "gear" else 16)
    else:
        mesh = uncracked.bricks(
            own.maker, cells, own.size, 12 if name == "gear" else 16, **own.bricks
        )
    sets = {face: test for face, (_, test) in own.faces.items()}
    return cf.MeshFile(
        file=uncracked.write_deck(path.with_suffix(".inp"), *mesh, sets), supports=supports
    )


def with_crack(geometry, crack):
    return type(geometry)(**dict(geometry) | {"cracks": [crack]})


def case_of(name, cells, crack=None, **keys):
    own = with_crack(geometry(name, cells), crack or MODELS[name].crack)
    return cf.Case(geometry=own, material=STEEL, loads=MODELS[name].loads, **keys)


def apart(result, other):
    """Inside: the largest difference over the largest K, and over both error bars."""
    shares, ratios = [], []
    for one, two in zip(
        *([c for c in r.curves if c.method == "integral"] for r in (result, other)), strict=True
    ):
        own, clear = (
            ~np.char.startswith(np.array(c.flag, dtype=str), "surface") for c in (one, two)
        )
        inside = own & (np.abs(one.s - 0.5) < 0.47)
        k, theirs = (np.c_[c.K1, c.K2, c.K3] for c in (one, two))
        theirs = CubicSpline(two.s, theirs)(one.s)
        # A spline of the error bar would swing, as that leaps up near a surface.
        bars = one.error + np.interp(one.s, two.s[clear], two.error[clear])
        gaps = np.abs(k - theirs)[inside].max(axis=1)
        shares.append(gaps.max() / np.abs(theirs[inside]).max())
        ratios.append((gaps / bars[inside]).max())
    return max(shares), max(ratios)


def parts(options):
    rows, met = [], True
    for name in MODELS:
        part = cf.run(case_of(name, "part", accuracy=cf.Accuracy(level=2)))
        for cells in uncracked.CELLS:
            case, start = case_of(name, cells), time.perf_counter()
            result = cf.run(case)
            share, ratio = apart(result, part)
            met &= ratio <= 1
            figures = f"{100 * share:.2f}%", f"{100 * result.error:.2f}%", f"{ratio:.2f}"
            rows.append(
                [
                    name,
                    cells,
                    f"{result.unknowns:,}",
                    *figures,
                    f"{time.perf_counter() - start:.1f} s",
                ]
            )
            print(*rows[-1], file=sys.stderr)
    headings = ["off the part's K", "error bar", "over both error bars", "time"]
    print_table(["body", "cells", "unknowns", *headings], rows)
    return met


def life(options):
    lives = {"part": cf.grow(LUG)}
    for cells in ("tet10", "hex8"):
        lives[cells] = cf.grow(case_of("lug", cells, units=LUG.units, growth=LUG.growth))
    print_table(
        ["the lug as", "cycles"],
        [[k, f"{x.cycles:,.0f} +- {x.error:,.0f}"] for k, x in lives.items()],
    )
    first = lives["part"]
    return all(abs(x.cycles - first.cycles) <= x.error + first.error for x in lives.values())


def shared_decks():
    return (
        [path for path in sorted(DECKS.iterdir()) if path.suffix != ".md"] if DECKS.is_dir() else []
    )


def by_calculix(deck, geometry, load):
    """K from the stress that CalculiX finds in an uncracked deck."""
    deck.write_text(re.sub(r"(?im)^\*END STEP", "*EL FILE\nS\n*END STEP", deck.read_text()))
    calculix.run(deck)
    loads = [cf.CrackFace(name=load, field=deck.with_suffix(".frd"))]
    return cf.run(cf.Case(geometry=geometry, loads=loads, accuracy=cf.Accuracy(level=1)))


def finer_deck(case, crack):
    """The uncracked model, with its cells cut until they are small beside the crack."""
    (analysis,) = uncracked_of(case)
    model = mesh_of(analysis, Resolution(1))
    for _ in range(9):
        lines, points = edges(model.mesh.cells), model.mesh.points
        lengths = np.linalg.norm(np.subtract(*points[lines[:, :2].T]), axis=1)
        away = np.linalg.norm(points[lines[:, 2]] - crack.centre, axis=1) - lengths / 2
        marked = node_mask(lines[lengths > 0.4 * away.clip(crack.half_depth), 2], len(points))
        marked &= ~model.supports.linked(len(points))
        if not marked.any() or len(points) > 15_000 + len(case.geometry.file.points):
            break
        model = refined(model, marked)
    parts = [Loaded(model, apply_loads(analysis, model))]
    lines = deck_lines(parts, list(parts[0].loadings), materials_of(analysis, model), {}, False)
    return "\n".join(lines) + "\n"


def decks(options):
    """Beside K from CalculiX's stress: on the deck as it is, and on its cells cut finer."""
    rows = []
    for path in shared_decks():
        case = cf.read_case(path)
        spot = cf.hotspots(case).spots[0]
        keys = {key: getattr(spot, key) for key in ("centre", "normal", "direction")}
        crack = cf.Crack(**keys, half_length=spot.size, half_depth=spot.size)
        own, start = with_crack(case.geometry, crack), time.perf_counter()
        result, deck = cf.run(cf.Case(geometry=own)), Path(FOLDER.name, "deck.inp")
        figures = f"{result.curve().at(0.5).K1:.5g}", f"{100 * result.error:.2f}%"
        rows.append(
            [path.name, spot.singular, spot.size, *figures, f"{time.perf_counter() - start:.0f} s"]
        )
        for text in (path.read_text, partial(finer_deck, case, crack)):
            rows[-1].append("")
            if calculix.CCX and (path.suffix == ".inp" or isinstance(text, partial)):
                with suppress(cf.InputError):  # a deck of ours cannot turn a reference node
                    deck.write_text(text())
                    rows[-1][-1] = (
                        f"{100 * apart(result, by_calculix(deck, own, spot.load))[0]:.2f}%"
                    )
        print(*rows[-1], file=sys.stderr)
    headings = [
        "singular",
        "size",
        "K1",
        "error bar",
        "time",
        "off CalculiX's as it is",
        "cut finer",
    ]
    print_table(["deck", *headings], rows)
    return True


def random_crack(raw, rng):
    """Anywhere on the surface or just under it, and within 40 degrees of square to it."""
    skin = skin_of(raw)
    face = rng.choice(len(skin), p=skin.areas / skin.areas.sum())
    corners = raw.points[skin.corners[face]]
    centre = corners[0] if rng.random() < 0.25 else rng.dirichlet(np.ones(4)) @ corners
    outward, is_aligned = skin.normals[face], rng.random() < 0.3
    along = corners[1] - corners[0] if is_aligned else np.cross(outward, rng.normal(size=3))
    along /= np.linalg.norm(along)
    normal = np.cross(along, outward) + (not is_aligned) * rng.uniform(-0.8, 0.8) * outward
    normal -= (normal @ along) * along
    wall = 2 * abs(skin.spans.ravel() @ skin.centres.ravel()) / 3 / skin.areas.sum()
    depth = wall * 10 ** rng.uniform(-1.5, 0)
    centre = centre - outward * depth * rng.choice([0, 0, 0, 0.5, 1.6])
    keys = {"centre": centre, "normal": normal, "direction": along}
    keys = {key: value.tolist() for key, value in keys.items()}
    return cf.Crack(**keys, half_depth=depth, half_length=depth * 10 ** rng.uniform(-0.1, 0.5))


@cache
def read(path):
    return cf.read_case(path).geometry


def seeded(seed):
    """A name, a case, and the same crack another way: in the CAD part, or on a finer cavity."""
    rng, own = np.random.default_rng(seed), [(n, c) for n in MODELS for c in uncracked.CELLS]
    keys = {"accuracy": cf.Accuracy(level=1), "face_contact": False}
    if seed % 2 and (paths := shared_decks()):
        path = paths[seed // 2 % len(paths)]
        mesh = with_crack(read(path), random_crack(read(path).file, rng))
        finer = keys | {"accuracy": cf.Accuracy(level=2)}
        return path.name, cf.Case(geometry=mesh, **keys), cf.Case(geometry=mesh, **finer)
    name, cells = own[seed // 2 % len(own)]
    crack = random_crack(geometry(name, cells).file, rng)
    return f"{name} {cells}", *(case_of(name, each, crack, **keys) for each in (cells, "part"))


def seeds(options):
    outcomes, ratios = Counter(), []
    for seed in range(*options.seeds):
        name, case, other = seeded(seed)
        start, words = time.perf_counter(), ""
        try:
            if options.mesh_only:
                analysis = analysis_of(case)
                model = analysis.body.model(analysis.first_resolution, analysis.conditions)
                words = f"{len(model.mesh.points)} {' '.join(model.notes[:-1])}"
            else:
                result = cf.run(case)
            outcome = "meshed"
        except (cf.InputError, cf.ComputeError) as error:
            outcome, words = "refused" if isinstance(error, cf.InputError) else "failed", str(error)
        seconds = time.perf_counter() - start
        if outcome == "meshed" and not options.mesh_only:
            try:
                share, ratio = apart(result, cf.run(other))
                ratios.append(ratio)
                words = f"{share:.2%} off, error bar {result.error:.2%}, ratio {ratio:.2f}"
            except (cf.InputError, cf.ComputeError, ValueError) as error:
                words = f"nothing to compare with: {error}"
        outcomes[outcome] += 1
        print(seed, name, outcome, f"{seconds:.1f} s", words[:230], flush=True)
    print(
        dict(outcomes),
        f"{np.sum(np.less_equal(ratios, 1))} of {len(ratios)} within both error bars",
    )
    return max(ratios, default=0) < 2


def large(options):
    """The lug in small tetrahedra. Each solve of its growth is timed, with the memory so far."""
    own = MODELS["lug"]
    MODELS["fine lug"] = own._replace(size=options.size)
    case = case_of("fine lug", "tet10", units=LUG.units, growth=LUG.growth)
    print(f"The mesh has {case.geometry.file.points.size:,} unknowns.")
    source, rows = FiniteElements(case, start_of(case), lambda line: None), []

    def timed(fronts, level):
        start, solve = time.perf_counter(), source(fronts, level)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        rows.append(
            [level, f"{solve.unknowns:,}", f"{time.perf_counter() - start:.1f} s", f"{peak:.1f} GB"]
        )
        print(*rows[-1], file=sys.stderr)
        return solve

    grown = life_of(case, source=timed)
    print_table(["level", "unknowns", "time", "peak memory so far"], rows)
    print(f"{grown.cycles:,.0f} +- {grown.error:,.0f} cycles")
    return True


PARTS = {"parts": parts, "life": life, "decks": decks, "seeds": seeds, "large": large}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 300])
    parser.add_argument("--mesh-only", action="store_true", help="for seeds")
    parser.add_argument("--size", type=float, default=1.0, help="of the large mesh's cells")
    options = parser.parse_args()
    warnings.simplefilter("ignore", cf.AccuracyWarning)
    results = [PARTS[part](options) for part in options.parts or PARTS]
    sys.exit(not all(results))
