"""Redraw the pictures of the manual: python docs/gallery.py

twisting.png is the beam.png of benchmarks/curved_cracks.py.
"""

import re
import tempfile
from pathlib import Path

from PIL import Image

import crackfront as cf

FOLDER = Path(__file__).parent / "pictures"
EXAMPLES = FOLDER.parents[1] / "examples"
STORE = FOLDER.parent / "gallery.growth"
MATERIAL = cf.Material(E=70000, nu=0.3)
PULL = cf.Tension(name="pull", stress=100)
SIZES = {"width": 40, "height": 60, "thickness": 8}
CASES = {
    "hole_crack": (
        cf.HoleCrack(
            width=50,
            height=70,
            thickness=3.125,
            hole_radius=6.25,
            crack_length=4,
            ellipse_depth=3.75,
            edge_distance=25,
        ),
        cf.Pin(name="pin", force=1e4, clearance=0.01),
    ),
    "compact_tension": (
        cf.CompactTension(
            width=80, thickness=5, crack_length=32, step_position=40, step_thickness=15
        ),
        cf.Pin(name="pull", force=1e3),
    ),
    "centre_crack": (cf.CentreCrack(**SIZES, half_length=8, angle=30, offset=4), PULL),
    "edge_crack": (cf.EdgeCrack(**SIZES, crack_length=12), cf.Bending(name="bend", stress=-100)),
    "embedded_crack": (
        cf.EmbeddedCrack(width=30, height=40, thickness=16, half_length=8, half_depth=4),
        PULL,
    ),
    "surface_crack": (cf.SurfaceCrack(**SIZES, half_length=9, depth=4.5), PULL),
    "corner_crack": (cf.CornerCrack(**SIZES, crack_length=7, depth=5), PULL),
    "pipe": (
        cf.Pipe(
            **{"outer_radius": 20, "thickness": 5, "length": 70, "half_length": 9, "depth": 3},
            **{"orientation": "circumferential", "side": "outer"},
        ),
        cf.Bending(name="bend", stress=100),
    ),
    "weld_toe": (
        cf.WeldToe(**SIZES, joint="butt", footprint=12, half_length=7, depth=3),
        PULL,
    ),
}


def views(name):
    geometry, load = CASES[name]
    level = 1 if name in ("hole_crack", "pipe", "weld_toe") else 2
    case = cf.Case(
        geometry=geometry, material=MATERIAL, loads=[load], accuracy=cf.Accuracy(level=level)
    )
    cf.view(case, FOLDER / f"{name}.png")


def life(case, name):
    cf.plot(cf.grow(case, store=STORE)).savefig(FOLDER / name, dpi=100)


def lug():
    """The part beside its life."""
    case, file = cf.read_case(EXAMPLES / "lug.toml"), FOLDER / "lug.png"
    cf.view(case, file, show="body", solve=False)
    part = Image.open(file).crop((440, 110, 770, 770))
    life(case, file.name)
    plot = Image.open(file)
    both = Image.new("RGB", (part.width + plot.width, plot.height), "white")
    both.paste(part)
    both.paste(plot, (part.width, 0))
    both.save(file)


def pipe_life():
    page = (FOLDER.parent / "tutorial-life.md").read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "pipe.toml")).write_text(re.findall("(?s)```toml(.*?)```", page)[0])
        life(cf.read_case(file), "pipe_life.png")


if __name__ == "__main__":
    for name in CASES:
        views(name)
    cf.view(cf.read_case(EXAMPLES / "gear.toml"), FOLDER / "part.png")
    plate = cf.SurfaceCrack(width=100, height=200, thickness=10, half_length=8, depth=4)
    result = cf.run(cf.Case(geometry=plate, material=MATERIAL, loads=[PULL]))
    cf.plot(result).savefig(FOLDER / "plot.png", dpi=130)
    life(cf.read_case(EXAMPLES / "pin_life.toml"), "life.png")
    verdict = cf.assess(cf.read_case(EXAMPLES / "girth_weld.toml"))
    cf.plot(verdict).savefig(FOLDER / "verdict.png", dpi=100)
    lug()
    pipe_life()
