"""Couplings, rigid bodies, springs and tied contact, by the stress that they give a bar."""

import numpy as np
import pytest
from blocks import SETS, SLIDING, STEEL, TOP, deck, mesh, step, stress_felt, stress_in
from fixtures import uncracked

import crackfront as cf

PLAIN = STEEL.replace("0.3", "0.")
CLAMPED = (
    PLAIN + TOP + "*BOUNDARY\nY0, 1, 3\n*NODE\n9001, 5, 40, 4\n9002, 5, 50, 4\n9003, 5, 60, 4\n"
)
KINEMATIC = "*COUPLING, CONSTRAINT NAME=C, REF NODE={}, SURFACE=TOP\n*KINEMATIC\n"
DISTRIBUTING = KINEMATIC.replace("KINEMATIC", "DISTRIBUTING") + "1, 6\n"
BAR = 200e3 * 80 / 40  # its stiffness
BENDING = 10 * 8**2 / 6


@pytest.mark.parametrize(
    ("joint", "loads", "stress"),
    [
        (KINEMATIC.format(9001), "*CLOAD\n9001, 2, 8000.", 100),
        (KINEMATIC.format(9002), "*CLOAD\n9002, 3, 100.", 100 * 30 / BENDING),
        (KINEMATIC.format(9001), "*CLOAD\n9001, 4, 1000.", 1000 / BENDING),
        (KINEMATIC.format(9001) + "2, 2\n", "*BOUNDARY\n9001, 4, 4, 0.001", 200e3 * 4 * 0.001 / 40),
        (DISTRIBUTING.format(9001), "*CLOAD\n9001, 2, 8000.\n9001, 4, 1000.", 100 + 1000 / BENDING),
        ("** crackfront: Abaqus\n" + DISTRIBUTING.format(9001), "*BOUNDARY\n9001, 2, 2, 0.02", 100),
        (
            "** crackfront: CalculiX\n" + DISTRIBUTING.format(9002),
            "*CLOAD\n9002, 3, 100.",
            3000 / BENDING,
        ),
        ("*KINEMATIC COUPLING, REF NODE=9002\nY1, 1, 3\n", "*CLOAD\n9002, 3, 100.", 3000 / BENDING),
        (
            "*RIGID BODY, NSET=Y1, REF NODE=9002, ROT NODE=9003\n",
            "*CLOAD\n9003, 1, 1000.",
            1000 / BENDING,
        ),
        ("*RIGID BODY, REF NODE=9002, TIE NSET=Y1\n", "*CLOAD\n9002, 4, 1000.", 1000 / BENDING),
    ],
)
def test_a_reference_node_loads_the_bar_as_beam_theory_says(joint, loads, stress, tmp_path):
    assert stress_in(deck(tmp_path, CLAMPED + joint + step(loads))) == pytest.approx(
        stress, rel=2e-3
    )


def on_nodes(reference, *areas):
    """A distributing coupling of the nodes at some places, each with its area."""
    points = mesh()[0]
    rows = (f"{np.flatnonzero((points == at).all(axis=1))[0]}, {area}\n" for at, area in areas)
    surface = "** crackfront: Abaqus\n*SURFACE, NAME=SOME, TYPE=NODE\n" + "".join(rows)
    return CLAMPED + surface + DISTRIBUTING.format(reference).replace("TOP", "SOME")


DIAGONAL = ([0, 40, 0], 1), ([10, 40, 8], 1)


def test_a_surface_of_nodes_shares_a_force_by_their_areas(tmp_path):
    areas = ([5, 40, 4], 6), ([0, 40, 4], 1), ([10, 40, 4], 1)
    raw = cf.MeshFile(
        file=deck(tmp_path, on_nodes(9001, *areas) + step("*CLOAD\n9001, 2, 8."))
    ).file
    forces = raw.history.placed(raw.history.steps[0].forces).vectors(len(raw.points))
    for at, force in areas:
        assert forces[(raw.points == at).all(axis=1)][0] == pytest.approx([0, force, 0])


def test_nodes_in_a_line_bear_a_moment_that_is_square_to_it(tmp_path):
    file = deck(tmp_path, on_nodes(9001, *DIAGONAL) + step("*CLOAD\n9001, 4, 800.\n9001, 6, -1e3"))
    assert stress_in(file, (5, 10, 0)) == pytest.approx(800 / BENDING, rel=0.01)


@pytest.mark.parametrize(
    ("reference", "load", "words"),
    [(9002, "3, 100.", "whose nodes are in one line"), (9001, "4, 1000.", "loads a node that no")],
)
def test_a_moment_about_that_line_is_not_dropped(reference, load, words, tmp_path):
    rest = on_nodes(reference, *DIAGONAL) + step(f"*CLOAD\n{reference}, {load}")
    with pytest.raises(cf.InputError, match=words):
        stress_in(deck(tmp_path, rest))


def spring(kind, number, nodes, data):
    element = f"*ELEMENT, TYPE={kind}, ELSET=S{number}\n{number}, {nodes}\n"
    return f"{element}*SPRING, ELSET=S{number}\n{data}\n"


@pytest.mark.parametrize(
    ("springs", "loads", "stress"),
    [
        (spring("SPRING1", 901, 9001, f"2\n{3 * BAR}"), "*CLOAD\n9001, 2, 8000.", 25),
        (spring("SPRINGA", 901, "9001, 9002", "\n5."), "*CLOAD\n9002, 2, 8000.", 100),
        (
            spring("SPRINGA", 901, "9001, 9002", f"\n{BAR}"),
            "*BOUNDARY\n9002, 1, 3\n9002, 2, 2, 0.04",
            100,
        ),
        (
            spring("SPRING2", 901, "9001, 9002", f"2, 2\n{2 * BAR}")
            + spring("SPRINGA", 902, "9002, 9003", f"\n{2 * BAR}"),
            "*BOUNDARY\n9003, 2, 2, 0.04",
            100,
        ),
        (  # the first is all but rigid
            spring("SPRING2", 901, "9002, 9003", "2, 2\n1e18")
            + spring("SPRING2", 902, "9001, 9002", f"2, 2\n{BAR}")
            + spring("SPRING2", 903, "9003, 9004", f"2, 2\n{BAR}")
            + "*NODE\n9004, 5, 70, 4\n",
            "*BOUNDARY\n9004, 2, 2, 0.06",
            100,
        ),
        (  # half of the force goes to the ground
            spring("SPRING2", 901, "9001, 9002", f"2, 2\n{BAR}")
            + spring("SPRING1", 902, 9002, f"2\n{BAR / 2}"),
            "*CLOAD\n9002, 2, 16000.",
            100,
        ),
        (  # the bar's stiffness in bending is E I / L
            spring("SPRING1", 901, 9001, f"4\n{200e3 * 4 * BENDING / 40}"),
            "*CLOAD\n9001, 4, 2000.",
            1000 / BENDING,
        ),
    ],
)
def test_springs_share_a_load_by_their_stiffness(springs, loads, stress, tmp_path):
    file = deck(tmp_path, CLAMPED + KINEMATIC.format(9001) + springs + step(loads))
    assert stress_in(file) == pytest.approx(stress, rel=1e-5)


def test_a_crack_feels_a_spring_and_a_point_mass(tmp_path):
    mass = "*ELEMENT, TYPE=MASS, ELSET=M\n902, 9001\n*MASS, ELSET=M\n2.\n"
    rest = KINEMATIC.format(9001) + "2, 2\n" + spring("SPRING1", 901, 9001, f"2\n{BAR}") + mass
    loads = step("*BOUNDARY", "9001, 4, 6", "*DLOAD", "M, GRAV, 8000., 0, 1, 0")
    file = deck(tmp_path, STEEL + TOP + SLIDING + "*NODE\n9001, 5, 40, 4\n" + rest + loads)
    assert stress_felt(file) == pytest.approx(100, rel=0.003)


def test_a_spring_that_is_not_linear_stops_the_run(tmp_path):
    curved = spring("SPRING1", 901, 1, "2\n0., 0.\n5., 1.").replace(
        "*SPRING,", "*SPRING, NONLINEAR,"
    )
    with pytest.raises(cf.InputError, match="1 elements of type SPRING1"):
        cf.read_case(deck(tmp_path, CLAMPED + curved + step("*CLOAD", "1, 2, 1.")))


PENALTY = """*SURFACE INTERACTION, NAME=I\n*SURFACE BEHAVIOR, PRESSURE-OVERCLOSURE=TIED\n{0}
*FRICTION\n1., {0}\n*CONTACT PAIR, INTERACTION=I, TYPE=SURFACE TO SURFACE\n"""


@pytest.mark.parametrize(
    ("contact", "is_tied"),
    [
        ("*SURFACE INTERACTION, NAME=I\n*CONTACT PAIR, INTERACTION=I, TIED, ADJUST=0.01\n", True),
        (PENALTY.format(1e7), True),
        (PENALTY.format(1e3), False),
        ("*SURFACE INTERACTION, NAME=I\n*CONTACT PAIR, INTERACTION=I\n", False),
    ],
)
def test_contact_that_is_tied_and_stiff_is_a_tie(contact, is_tied, tmp_path):
    points, cells = mesh()
    both = (
        np.vstack([points, points + [0, 40, 0]]),
        {"C3D20": np.vstack([cells["C3D20"], cells["C3D20"] + len(points)])},
    )
    sets = SETS | {"END": lambda x, y, z: y > 79.99}
    under = "*SURFACE, NAME=UNDER\n" + "".join(f"{k}, S3\n" for k in (33, 34, 49, 50))
    rest = CLAMPED + under + contact + "UNDER, TOP\n" + step("*BOUNDARY", "END, 2, 2, 0.04")
    file = uncracked.write_deck(tmp_path / "two.inp", *both, sets, rest)
    if is_tied:
        assert stress_in(file) == pytest.approx(100)
    else:
        with pytest.raises(cf.InputError, match="CONTACT PAIR"):
            stress_in(file)


def test_calculix_cannot_hold_a_distributing_couplings_node(tmp_path):
    rest = CLAMPED + DISTRIBUTING.format(9001) + step("*BOUNDARY", "9001, 2, 2, 0.02")
    with pytest.raises(cf.InputError, match="CalculiX can only load"):
        cf.read_case(deck(tmp_path, rest))
