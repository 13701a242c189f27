"""Every event of a growth, on K in closed form."""

import numpy as np
import pytest
from fixtures import solids
from fixtures.exact_k import FIRST_K, even_k, grow_on, penny, penny_k, penny_life
from scipy.integrate import solve_ivp
from scipy.special import ellipe, ellipk

import crackfront as cf

LAW = cf.Paris(C=1e-12, m=3)
STEADY_K = even_k(lambda fronts: [[[100], [0], [0]]] * len(fronts))  # a millionth in each cycle
PLATE = {"width": 8, "height": 20, "thickness": 2.3}


def growing(geometry, **keys):
    return cf.Case(
        geometry=geometry,
        material=cf.Material(E=1, nu=0),
        loads=[cf.CrackFace(normal=100)],
        accuracy=cf.Accuracy(inset=0.1),
        growth=cf.Growth(**{"law": LAW, "R": 0, "tolerance": 0.03} | keys),
    )


def in_a_slab(step, *cracks):
    """Each crack is its centre's x and z and its two half axes, in a slab from z = 0 to 2.3."""
    own = [
        cf.Crack(
            centre=(x, 0, z), normal=(0, 1, 0), direction=(1, 0, 0), half_length=c, half_depth=a
        )
        for x, z, c, a in cracks
    ]
    return cf.Part(file=step("slab", solids.box((-6, -9, 0), (6, 9, 2.3))), cracks=own)


def assert_life(life, events, exact):
    """An even K sharpens the bend that a jump leaves, so another jump may follow."""
    found = [step.event for step in life.steps if step.event]
    assert (found[0], found[-1]) == (events[0], events[-1])
    assert life.converged
    assert abs(life.cycles - exact) <= life.error


@pytest.mark.parametrize(
    ("keys", "event"),
    [
        ({"size": {"half_depth": 1.1}}, "size"),
        ({"toughness": FIRST_K * 1.1**0.5}, "toughness"),
        ({"cycles": penny_life(1.1)}, "cycles"),
    ],
)
def test_a_penny_stops(keys, event):
    life = grow_on(penny_k(), penny(**keys))
    assert_life(life, [event], penny_life(1.1))
    assert life.size["half_depth"] == pytest.approx(1.1, rel=1e-3)


def test_a_penny_arrests():
    falling = penny_k(lambda a: [[100 / a], [0], [0]])
    life = grow_on(falling, penny(law=cf.Paris(C=1e-12, m=3, threshold=FIRST_K / 1.05**0.5)))
    assert (life.reason, life.size["half_depth"]) == ("arrest", pytest.approx(1.05, rel=0.005))


def test_an_edge_crack_runs_out_of_ligament():
    life = grow_on(STEADY_K, growing(cf.EdgeCrack(**PLATE, crack_length=6)))
    assert_life(life, ["ligament"], 2e6)


def test_an_embedded_crack_reaches_the_surface(step):
    case = growing(in_a_slab(step, (0, 0.7, 0.5, 0.5)), size={"half_length": 0.71})
    assert_life(grow_on(STEADY_K, case), ["surface", "size"], 0.21e6)


def test_a_surface_crack_passes_a_corner(step):
    case = growing(in_a_slab(step, (4.7, 0, 1, 1)), size={"half_depth": 1.33})
    assert_life(grow_on(STEADY_K, case), ["corner", "size"], 0.33e6)


def test_a_surface_crack_breaks_through(step):
    case = growing(in_a_slab(step, (0, 0, 1.8, 1.8)), size={"half_length": 2.35})
    assert_life(grow_on(STEADY_K, case), ["break-through", "size"], 0.55e6)


def collinear_k(b, c):
    """K at the inner and outer tips of two cracks from b to c, under 100 (Willmore, 1949)."""
    m = 1 - (b / c) ** 2
    ratio = ellipe(m) / ellipk(m)
    tips = (c**2 * ratio - b**2) / np.sqrt(b * (c**2 - b**2)), np.sqrt(c / m) * (1 - ratio)
    return 100 * np.sqrt(np.pi) * np.array(tips)


def test_two_through_cracks_merge(step):
    def formula(fronts):
        tips = np.array([abs(front.lifted[:, 0].mean()) for front in fronts])
        if len(tips) == 2:
            return [[[100 * np.sqrt(np.pi * tip)], [0], [0]] for tip in tips]
        ks = collinear_k(tips.min(), tips.max())
        return [[[ks[int(tip > tips.mean())]], [0], [0]] for tip in tips]

    def slopes(b, state):
        inner, outer = 1e-12 * collinear_k(b, state[0]) ** 3
        return -outer / inner, -1 / inner

    c, cycles = solve_ivp(slopes, (0.3, 1e-5), (2.3, 0), rtol=1e-8, first_step=1e-3).y[:, -1]
    cycles += 2e12 / (100 * np.sqrt(np.pi)) ** 3 * (c**-0.5 - 2.7**-0.5)
    twins = in_a_slab(step, (1.3, 1.15, 1, 100), (-1.3, 1.15, 1, 100))
    life = grow_on(even_k(formula), growing(twins, size={"half_length": 2.7 + 1.3}))
    assert_life(life, ["merge", "size"], cycles)
