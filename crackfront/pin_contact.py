"""The pins of a case that are in contact with their bore, and the pressure as a result."""

from dataclasses import dataclass

import numpy as np

from crackfront.case import Case
from crackfront.loads import Pin
from fem.arrays import Floats
from fem.contact import Joint, Pressure, hertz_angle
from fem.loads import Loading
from fem.model import Model
from fem.statics import Structure
from fem.symmetry import is_even
from meshing.hole_crack import HoleCrack


@dataclass(frozen=True, eq=False)
class Contact:
    """A pin's pressure at the corner nodes of the bore, between which it is linear."""

    load: str
    theta: Floats
    """in degrees from +x toward +y, from -90 to 270; the pin bears at 90"""
    z: Floats
    pressure: Floats
    angle: float
    """the whole angle of contact in degrees, averaged through the thickness"""

    @property
    def peak(self) -> float:
        return float(self.pressure.max())


def contact_result(load: str, pressure: Pressure) -> Contact:
    x, y, z = pressure.points.T
    theta = 90 + np.degrees(np.arctan2(-x, y))
    order = np.lexsort((z, np.round(theta, 9)))
    angle = 360 * pressure.areas[pressure.values > 0].sum() / pressure.areas.sum()
    return Contact(load, theta[order], z[order], pressure.values[order], float(angle))


def _pins(case: Case) -> dict[str, tuple[float, float]]:
    """The force and the clearance in each load case that has contact."""
    pins = (load for load in case.loads if isinstance(load, Pin))
    return {pin.name: (pin.force, pin.clearance) for pin in pins if pin.clearance is not None}


def contact_reaches(case: Case) -> dict[str, float]:
    """About how far each pin will touch, in radians to each side."""
    plate = case.geometry
    if not isinstance(plate, HoleCrack):
        return {}
    return {
        name: hertz_angle(force / plate.thickness, clearance, plate.hole_radius, case.material.E)
        for name, (force, clearance) in _pins(case).items()
    }


def press_pins(
    case: Case, model: Model, structure: Structure, loadings: dict[str, Loading]
) -> dict[str, Pressure]:
    pins, reaches = _pins(case), contact_reaches(case)
    if not (pins and isinstance(case.geometry, HoleCrack)):
        return {}
    even = tuple(
        m for m in model.mirrors if all(is_even(loadings[name].forces, m) for name in pins)
    )
    joint = Joint(model.mesh, case.geometry.hole_radius, structure, even)
    return {
        name: joint.press(*pin, loadings[name].forces, reaches[name]) for name, pin in pins.items()
    }
