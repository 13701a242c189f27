"""Our decks in CalculiX and back in crackfront, and CalculiX's stress as a load."""

import warnings

import calculix
import numpy as np
import solids
from known_stresses import ALPHA, DENSITY, E
from scipy.spatial import KDTree

import crackfront as cf
from crackfront.analysis.run import solve_case
from crackfront.cases.case import held_alike, load_cases
from crackfront.export.mesh import at_default_level, solution_fields
from fem.loads import rigid_motions
from meshing.gmsh_model import gmsh_model


def written(case, deck):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The deck has the load")
        cf.write_mesh(case, deck)
    return deck


def displacement_gaps(case, deck):
    """CalculiX's less ours, over our largest, for each load case. A free body may lie anywhere."""
    tables = calculix.printed(calculix.run(deck), "displacements")
    theirs = dict(zip(load_cases(case), tables, strict=True))
    nodes = deck.read_text().partition("*NODE, NSET=NALL\n")[2].partition("*")[0]
    places, gaps = np.loadtxt(nodes.splitlines(), delimiter=",")[:, 1:], {}
    for part in held_alike(case):
        solution = solve_case(at_default_level(part)).solved.solution
        fields = dict(solution_fields(part, solution))
        # A node of a crack's face has a twin in the same place. A split pyramid's has none.
        far, twins = KDTree(solution.model.mesh.points).query(places, k=2)
        same = far < 1e-9 * np.ptp(places)
        motions = rigid_motions(places / np.ptp(places)) * (not solution.model.supports)
        alone = same[:, 0] & ~same[:, 1]
        for name in load_cases(part):
            u = fields[f"displacement {name}"]
            each = u[twins] - theirs[name][:, None, 1:]
            shift = np.linalg.lstsq(motions[alone].reshape(-1, 6), each[alone, 0].ravel())[0]
            each = np.abs(each - (motions @ shift)[:, None]).max(axis=2)
            nearest = np.where(same, each, np.inf).min(axis=1)[same[:, 0]]
            gaps[name] = nearest.max() / np.abs(u).max()
    return gaps


def k_gaps(ours, theirs, names):
    """The same of K away from surfaces, and over the two error bars. `names` pairs the loads."""
    gaps = {}
    for name, other in names.items():
        (places, k, bars), (at, found, own) = _inside(ours, name), _inside(theirs, other)
        far, nearest = KDTree(places).query(at)
        same = far < 1e-4 * np.ptp(places, axis=0).max()
        # The signs of K2 and K3 depend on the way along a front, which a deck does not state.
        gap = np.abs(np.abs(found) - np.abs(k[nearest]))
        gap[:, 0] = np.abs(found - k[nearest])[:, 0]
        gap = gap.max(axis=1)[same]
        gaps[name] = gap.max() / np.abs(k).max(), (gap / (bars[nearest] + own)[same]).max()
    return gaps


def _inside(result, load):
    curves = (c for c in result.curves if (c.load, c.method) == (load, "integral"))
    rows = np.vstack(
        [
            np.c_[c.x, c.y, c.z, c.K1, c.K2, c.K3, c.error][np.char.find(c.flag, "surface") < 0]
            for c in curves
        ]
    )
    return rows[:, :3], rows[:, 3:6], rows[:, 6]


def read_back_gaps(case, deck):
    names = {name: f"step {k}" for k, name in enumerate(load_cases(case), 1)}
    return k_gaps(cf.run(at_default_level(case)), cf.run(cf.read_case(deck)), names)


def uncracked_shaft(folder, size):
    """A shaft's case, and the .frd of the same without its crack, on Gmsh's cells of this size.

    The crack is oblique in the fillet, so that each of the six stresses counts.
    """
    file = solids.write(solids.shaft(4), folder / "shaft.step")
    normal, centre = np.array([0.3, 0.4, 1.0]), (7.2, 7.2, -2.5)
    crack = cf.Crack(
        centre=centre,
        normal=tuple(normal),
        direction=tuple(np.cross(normal, (1, 1, 0))),
        half_length=2.5,
        half_depth=2,
    )
    gravity, turns = np.array([-3e7, -1e7, -8e7]), 3000
    case = cf.Case(
        units="mm-MPa",
        geometry=cf.Part(
            file=file,
            cracks=[crack],
            faces={"base": [(0, 0, 50)]},
            supports=[cf.Support(on="base", fix=["x", "y", "z"])],
        ),
        material=cf.Material(E=E, nu=0.3, alpha=ALPHA, density=DENSITY),
        loads=[
            cf.Gravity(name="direct", vector=tuple(gravity)),
            cf.Spin(name="direct", rpm=turns * 30 / np.pi, axis=(1, 0, 0), through=(0, 5, 60)),
        ],
    )
    deck, pull = folder / "uncracked.inp", np.linalg.norm(gravity)
    options = {"Mesh.ElementOrder": 2, "Mesh.HighOrderOptimize": 1, "Mesh.MeshSizeFromPoints": 0}
    with gmsh_model(options) as gmsh:
        gmsh.merge(str(file))
        gmsh.model.addPhysicalGroup(3, [1], name="BODY")
        sizes = gmsh.model.mesh.field
        near = " + ".join(f"({axis} - ({x}))^2" for axis, x in zip("xyz", centre, strict=True))
        sizes.setString(sizes.add("MathEval"), "F", f"{size} * Min(8, Max(1, Sqrt({near}) / 3))")
        sizes.setAsBackgroundMesh(1)
        gmsh.model.mesh.generate(3)
        gmsh.write(str(deck))
        tags, points, _ = gmsh.model.mesh.getNodes()
    base = "".join(f"{tag}, 1, 3\n" for tag in tags[np.isclose(points[2::3], 50)])
    deck.write_text(
        f"{deck.read_text()}*MATERIAL, NAME=STEEL\n*ELASTIC\n{E}, 0.3\n*DENSITY\n{DENSITY}\n"
        f"*SOLID SECTION, ELSET=BODY, MATERIAL=STEEL\n*BOUNDARY\n{base}*STEP\n*STATIC\n*DLOAD\n"
        f"BODY, GRAV, {pull:.8g}, {', '.join(f'{x:.8f}' for x in gravity / pull)}\n"
        f"BODY, CENTRIF, {turns**2}, 0, 5, 60, 1, 0, 0\n*EL FILE\nS\n*END STEP\n"
    )
    calculix.run(deck)
    return case, deck.with_suffix(".frd")
