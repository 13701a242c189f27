"""Growths that theory gives. benchmarks/fatigue.py runs them."""

import numpy as np
from common import figure, print_table, save
from growth_cases import case_of, grown
from scipy.integrate import quad
from scipy.special import ellipe

import crackfront as cf
from crackfront.handbook import formulas

STRESS, C = 100, 1e-12
PULL = [cf.Tension(stress=STRESS)]


def _block(size, **crack):
    return cf.EmbeddedCrack(width=size, height=size, thickness=size, **crack)


def _case(geometry, m, loads=PULL, **keys):
    return case_of(geometry, loads, law=cf.Paris(C=C, m=m), R=0, tolerance=0.005, **keys)


def _integral(k, m, start, end):
    return quad(lambda a: 1 / (C * k(a) ** m), start, end)[0]


def _deepest(a, c):
    return STRESS * np.sqrt(np.pi * a) / ellipe(1 - (a / c) ** 2)


def embedded():
    """In a block too large to matter. Each has m, its shape, and c as a function of a."""
    cracks = {
        "penny": (3, "free", lambda a: a),
        "confocal ellipses": (2, "free", lambda a: np.sqrt(a**2 + 8)),
        "an ellipse by its axes": (3, "ellipse", lambda a: (a**2.5 + 3**2.5 - 1) ** 0.4),
    }
    rows, (sheet, grid) = [], figure(2, 3, (4.5, 3.4))
    for (name, (m, shape, c)), axes in zip(cracks.items(), grid.reshape(2, 3).T, strict=True):
        block = _block(400, half_depth=1, half_length=float(c(1)))
        life = grown(_case(block, m, shape=shape, size={"half_depth": 4}))
        depths = np.array([step.size["half_depth"] for step in life.steps])
        exact = np.array([_integral(lambda x, c=c: _deepest(x, c(x)), m, 1, a) for a in depths])
        off = max(
            np.abs(np.hypot(step.x / c(a), step.z / a) - 1).max()
            for step, a in zip(life.steps, depths, strict=True)
        )
        cycles, errors = np.array([(step.cycles, step.error) for step in life.steps]).T
        shares = 100 * np.array([cycles - exact, errors])[:, 1:] / exact[1:]
        rows.append([name, *(f"{x:.3f}" for x in (*shares[:, -1], 100 * off))])
        axes[0].errorbar(depths[1:], *shares, fmt="o", ms=3)
        axes[0].axhline(0, color="0.3")
        axes[0].set(xlabel="a", ylabel="cycles over exact, %", title=name)
        turn = np.linspace(0, 2 * np.pi, 200)
        for step, a in zip(life.steps, depths, strict=True):
            axes[1].plot(c(a) * np.cos(turn), a * np.sin(turn), "0.6", step.x, step.z, "C0.", ms=2)
        axes[1].set(aspect="equal", xlabel="x", ylabel="z")
    print_table(["from a = 1 to 4", "life off, %", "its bar, %", "any front off, %"], rows)
    save(sheet, "fatigue_embedded.png")


def wavy(amplitude=0.02, m=3):
    """r = a + A cos(n t) has K = K0 (1 - (n - 1) A cos(n t) / 2 a), and A decays as a power."""
    rows, (sheet, (axes,)), turn = [], figure(), np.linspace(0, 2 * np.pi, 121)
    for n in (3, 5):
        front = (1 + amplitude * np.cos(n * turn))[:, None] * np.c_[np.cos(turn), np.sin(turn)]
        block = _block(200, front=np.r_[front[:-1], front[:1]])
        life = grown(_case(block, m, size={"half_length": 1.4}))
        mean, wave = _waves(life.steps[0], life.steps[0].K_max, n)
        a, left = np.transpose([_waves(each, np.hypot(each.x, each.z), n) for each in life.steps])
        power = np.polyfit(np.log(a), np.log(left), 1)[0]
        found = wave / mean, -(n - 1) * amplitude / 2, power, -m * (n - 1) / 2
        rows.append([n, *(f"{each:.4g}" for each in found)])
        axes.semilogy(a, left, "o", label=f"n = {n}")
        axes.semilogy(a, amplitude * a ** found[-1], color="0.4")
    axes.set(xlabel="mean radius", ylabel="the wave's amplitude")
    axes.legend()
    print_table(["n", "K's wave", "theory", "power of its decay", "theory"], rows)
    save(sheet, "fatigue_wavy.png")


def _waves(step, values, n):
    """Their mean, and their part in cos(n t)."""
    angles = np.arctan2(step.z, step.x)
    terms = np.array([np.cos(k * n * angles) for k in range(3)]).T
    return np.linalg.lstsq(terms, values)[0][:2]


def through(m=3):
    """At nu = 0 a straight front stays straight, with the plane K."""
    plate = {"width": 50, "height": 200, "thickness": 5}

    def root(a):
        return STRESS * np.sqrt(np.pi * a)

    cracks = {
        "centre crack, 0.1%": (
            cf.CentreCrack(**plate, half_length=5),
            PULL,
            lambda a: root(a) * formulas.centre_crack(a / 25),
            ("half_length", 5, 18),
        ),
        "edge crack, 0.5%": (
            cf.EdgeCrack(**plate, crack_length=5),
            PULL,
            lambda a: root(a) * formulas.edge_crack(a / 50)[0],
            ("crack_length", 5, 25),
        ),
        "C(T), 0.5%": (
            cf.CompactTension(width=50, thickness=10, crack_length=15),
            [cf.Pin(force=5000)],
            lambda a: 500 / np.sqrt(50) * formulas.compact_tension(a / 50),
            ("crack_length", 15, 35),
        ),
    }
    rows = []
    for name, (geometry, loads, k, (key, start, end)) in cracks.items():
        life = grown(_case(geometry, m, loads, nu=0, size={key: end}))
        exact, last = _integral(k, m, start, end), life.steps[-1]
        bow = np.ptp(last.x[last.front == 1]) / end
        rows.append(
            [name, *(f"{x:.2%}" for x in (life.cycles / exact - 1, life.error / exact, bow))]
        )
    print_table(["formula, and its accuracy in K", "life off", "its bar", "last front's bow"], rows)
