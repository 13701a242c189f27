"""The handbook formula that covers a load case, if any, as result rows."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from crackfront.cases.crack_face import CrackFace
from crackfront.cases.loads import Bending, Load, Pin, Pressure, Tension
from crackfront.handbook import formulas
from crackfront.kinds.standard import Standard
from crackfront.results.curve import Curve
from fem.arrays import Floats


def handbook_curve(
    standard: Standard, loads: list[Load], like: Curve, moduli: Floats
) -> Curve | None:
    """The handbook's K at the points of a curve; a 2D formula gives one point, at mid front."""
    actions = [_action(load) for load in loads]
    in_range = standard.formulas(np.c_[like.x, like.y, like.z])
    formula = next(
        (f for f in in_range if all(f.k.get(name) is not None for name, _ in actions)), None
    )
    if formula is None:
        return None
    k = sum(size * np.asarray(formula.k[name], dtype=complex) for name, size in actions)
    at = np.flatnonzero(like.s == 0.5) if np.ndim(k) == 0 else np.arange(len(like.s))
    k, blank = np.broadcast_to(k, at.shape) + 0.0, np.full(len(at), np.nan)
    return replace(
        like,
        method="handbook",
        source=formula.source,
        **{name: getattr(like, name)[at] for name in "sxyz"},
        K1=k.real,
        K2=k.imag,
        K3=np.zeros(len(at)),
        G=np.abs(k) ** 2 / moduli[0],
        T=blank,
        T_error=blank,
        error=blank,
        flag=np.where(k.real < 0, "closed", ""),
        fringe_angle=formulas.fringe_angle(k[0].real, k[0].imag) if formula.fringes else np.nan,
    )


def actions_of(loads: list[Load]) -> dict[str, float]:
    """The sum of each action. Those that no handbook has are under "other"."""
    found: dict[str, float] = defaultdict(float)
    for load in loads:
        name, size = _action(load)
        if isinstance(load, Pressure) and not load.on and load.capped is not False:
            name, size = "inner pressure", load.pressure
        found[name or "other"] += size
    return dict(found)


def _action(load: Load) -> tuple[str, float]:
    match load:
        case Tension():
            return "tension", load.stress
        case Bending():
            return f"bending about {load.about}", load.stress
        case Pin():
            return "pin", load.force
        case CrackFace(normal=(pressure,), shear_x=(0.0,), shear_z=(0.0,), table=None, field=None):
            return "pressure", pressure
    return "", 0.0
