"""The contact in a case, of its pins and of its crack's faces, and what a result says of it."""

import numpy as np

from crackfront.cases.case import Case, load_cases
from crackfront.cases.geometries import body_of
from crackfront.cases.geometries.body import Seat
from crackfront.cases.loads import Pin, in_contact
from crackfront.cases.materials import elastic
from crackfront.results.joints import Closure, Contact
from fem.arrays import Floats
from fem.contact.bore import RigidPin, bore_of, hertz_angle
from fem.contact.joint import Joint, Pressed
from fem.contact.pads import Pressure
from fem.loads import Loading
from fem.statics import Structure
from fem.symmetry import is_even

_NOISE = 1e-5  # of the nominal stress: a lower pressure between the faces does not count as closed


def contact_result(load: str, pressure: Pressure) -> Contact:
    x, y, z = pressure.points.T
    theta = 90 + np.degrees(np.arctan2(-x, y))
    order = np.lexsort((z, np.round(theta, 9)))
    return Contact(load, theta[order], z[order], pressure.values[order], 360 * pressure.touching)


def closure_result(load: str, pressure: Pressure) -> Closure:
    return Closure(load, float(pressure.touching * pressure.area), pressure.touching)


def _seat(case: Case) -> Seat:
    pins = body_of(case.geometry).pins
    assert pins and pins.seat  # or the case would have refused a clearance
    return pins.seat


def _pins(case: Case) -> dict[str, RigidPin]:
    """Of each load case that has one in contact."""
    found = {}
    for pin in (load for load in case.loads if isinstance(load, Pin) and in_contact(load)):
        (radius, thickness), play = _seat(case), pin.clearance or -(pin.interference or 0.0)
        reach = hertz_angle(pin.force / thickness, play, radius, elastic(case.material).E)
        found[pin.name] = RigidPin(pin.force, play, pin.friction or 0.0, reach)
    return found


def contact_reaches(case: Case) -> dict[str, float]:
    """About how far each pin will touch, in radians to each side."""
    return {name: pin.reach for name, pin in _pins(case).items()}


def nonlinear_loads(case: Case) -> list[str]:
    return list(load_cases(case) if case.face_contact else _pins(case))


def least_k(case: Case) -> Floats:
    """In each mode. Where faces in contact give a K1 below zero, that is noise."""
    return np.array([0 if case.face_contact else -np.inf, -np.inf, -np.inf])


def pressed(
    case: Case, structure: Structure, loadings: dict[str, Loading], stresses: Floats
) -> dict[str, Pressed]:
    """`stresses` (l) are typical of the loads."""
    model, pins, names = structure.model, _pins(case), nonlinear_loads(case)
    closes = bool(case.face_contact and model.crack.fronts)
    if not (pins or closes):
        return {}
    rubs = any(pin.friction for pin in pins.values())
    bore = bore_of(model.mesh, _seat(case).radius, rubs) if pins else None
    forces = {name: structure.nodal_forces(loadings[name]) for name in names}
    even = (
        m for m in model.mirrors if model.supports or all(is_even(f, m) for f in forces.values())
    )
    joint, least = (
        Joint(structure, bore, closes, tuple(even)),
        dict(zip(loadings, stresses, strict=True)),
    )
    return {
        name: joint.press(
            pins.get(name), forces[name], loadings[name].imposed, _NOISE * abs(least[name])
        )
        for name in names
    }
