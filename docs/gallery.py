"""Redraw the pictures of the manual: python docs/gallery.py"""

from pathlib import Path

import crackfront as cf

FOLDER = Path(__file__).parent / "pictures"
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
}


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name, (geometry, load) in CASES.items():
        case = cf.Case(
            geometry=geometry,
            material=cf.Material(E=70000, nu=0.3),
            loads=[load],
            accuracy=cf.Accuracy(level=2 if name != "hole_crack" else 1),
        )
        cf.view(case, FOLDER / f"{name}.png")
    cf.view(cf.read_case(FOLDER.parents[1] / "examples" / "gear.toml"), FOLDER / "part.png")
    plate = cf.SurfaceCrack(width=100, height=200, thickness=10, half_length=8, depth=4)
    result = cf.run(cf.Case(geometry=plate, material=case.material, loads=[PULL]))
    cf.plot(result).savefig(FOLDER / "plot.png", dpi=130)
    life = cf.grow(cf.read_case(FOLDER.parents[1] / "examples" / "pin_life.toml"))
    cf.plot(life).savefig(FOLDER / "life.png", dpi=100)
