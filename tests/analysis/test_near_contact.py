"""A stress from another solver stands for contact only where that is far from the crack."""

import re
import tomllib

import numpy as np
import pytest
from blocks import SETS, SLIDING, SMALL, STEEL, TOP, UNIT_K, cracked, deck, mesh, step
from fixtures import uncracked

import crackfront as cf

FIELD = "x,y,z,sxx,syy,szz,sxy,syz,sxz\n" + "\n".join(
    f"{x},{y},{z},0,100,0,0,0,0" for x in (-99, 99) for y in (-99, 99) for z in (-99, 99)
)
PAIR = "*SURFACE INTERACTION, NAME=I\n*CONTACT PAIR, INTERACTION=I\nUNDER, TOP\n"
UNDER = "*SURFACE, NAME=UNDER\n" + "".join(f"{k}, S3\n" for k in (33, 34, 49, 50))


def pressed(folder, contact=PAIR):
    """A second bar, which only the contact holds, is pressed onto the end at y = 40."""
    points, cells = mesh()
    bricks = np.vstack([cells["C3D20"], cells["C3D20"] + len(points)])
    both = np.vstack([points, points + [0, 40, 0]]), {"C3D20": bricks}
    rest = STEEL + TOP + UNDER + contact + "*BOUNDARY\nY0, 1, 3\n" + step("*DLOAD", "48, P5, 1.")
    return uncracked.write_deck(folder / "two.inp", *both, SETS, rest)


def case_of(file, y, **keys):
    (field := file.with_name("field.csv")).write_text(FIELD)
    crack = SMALL | {"centre": [3.7, y, 0]}  # between the nodes of the faces in contact
    return cracked(file, crack, loads=[cf.CrackFace(field=field)], **keys)


def test_a_crack_that_is_far_from_contact_takes_the_stress(tmp_path):
    result = cf.run(case_of(pressed(tmp_path), 38.7))
    assert pytest.approx(100 * UNIT_K, rel=0.005) == result.curve().at(0.5).K1


def test_one_that_is_near_stops_until_the_case_has_what_the_message_says(tmp_path):
    file = pressed(tmp_path)
    with pytest.raises(cf.InputError, match=r"is 1.1 from that contact .* 1.2 away") as error:
        cf.run(case_of(file, 38.9))
    advised = tomllib.loads("\n".join(re.findall(r"\w+ = \[.*?\]", str(error.value))))
    with pytest.warns(cf.ModelWarning, match="CONTACT PAIR"):
        result = cf.run(case_of(file, 38.9, geometry=advised))
    assert pytest.approx(100 * UNIT_K, rel=0.01) == result.curve().at(0.5).K1


def test_general_contact_may_be_anywhere(tmp_path):
    file = pressed(tmp_path, "*CONTACT\n*CONTACT INCLUSIONS, ALL EXTERIOR\n")
    with pytest.raises(cf.InputError, match=r'not known which faces .* leave_out = \["CONTACT"\]'):
        cf.run(case_of(file, 20))


def test_a_gap_element_is_contact(tmp_path):
    node = np.flatnonzero((mesh()[0] == [5, 40, 0]).all(axis=1))[0]
    gap = f"*NODE\n9001, 5, 41, 0\n*ELEMENT, TYPE=GAPUNI, ELSET=G\n900, {node}, 9001\n"
    file = deck(tmp_path, STEEL + SLIDING + gap + "*GAP, ELSET=G\n0., 0, 1, 0\n")
    with pytest.raises(cf.InputError, match=r"from that contact at \(5, 40, 0\)"):
        cf.run(case_of(file, 39.7))


@pytest.mark.slow
def test_a_growth_ends_where_the_crack_comes_near(tmp_path):
    law = cf.Paris(C=1e-13, m=3, units="mm-MPa")
    growth = cf.Growth(R=0, law=law, size={"half_depth": 1})
    with pytest.warns(cf.AccuracyWarning, match="can change which faces touch"):
        life = cf.grow(case_of(pressed(tmp_path), 38, growth=growth, units="mm-MPa"))
    assert not life.converged
