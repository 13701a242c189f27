"""Where yield of the net section is how a body collapses.

The net section is held against one force and two moments, with normal stress alone. A body that
can fail in another way would collapse under less, so there `yield_stress` is refused.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from crackfront.cases.case import Case
from crackfront.cases.crack_face import CrackFace
from crackfront.cases.geometry import Geometry
from crackfront.cases.loads import (
    Bending,
    Displacement,
    Force,
    Gravity,
    Load,
    OnFaces,
    Pin,
    Pressure,
    Tension,
    Traction,
    imposed_axes,
    unscaled,
)
from crackfront.cases.temperature import Temperature
from crackfront.fatigue.load_levels import LoadLevels
from crackfront.growth.section import Section
from fem.arrays import Floats
from fem.errors import InputError

_ASKEW = 0.05  # of a load, that may shear the section: von Mises's stress is then 0.4% higher
_ENDS = {"top", "bottom"}
_Y = np.array([0.0, 1, 0])


def check_collapse(case: Case, levels: LoadLevels, sections: Sequence[Section]) -> None:
    assert case.growth
    if not (limit := case.growth.yield_stress):
        return
    for reason in _other_ways(case.geometry, levels, sections, limit):
        raise InputError(
            "growth: yield_stress is held against the tension and bending of the net section, "
            f"and that is not how this body collapses: {reason}. Leave yield_stress out. Find the "
            "crack's size at collapse from a limit load for this body, and give that as size"
        )


def _other_ways(
    geometry: Geometry, levels: LoadLevels, sections: Sequence[Section], limit: float
) -> Iterator[str]:
    if getattr(geometry, "orientation", None) == "axial":
        yield "a pipe bulges at an axial crack"
    if geometry.kind == "lug":
        yield "a lug's head can bend open or tear out"
    if len(sections) > 1:
        yield "it can shear between cracks that are in different planes"
    if geometry.kind == "part" and shapely.get_num_geometries(sections[0].shape) > 1:
        yield "the crack's plane cuts the part in several pieces, which can bend or tear apart"
    for load in map(unscaled, levels.loads):
        yield from _by_the_load(load, geometry, sections[0].surface.normal)
    yield from _at_the_pin(geometry, levels, limit)


def _by_the_load(load: Load, geometry: Geometry, normal: Floats) -> Iterator[str]:
    is_part, way, moment = geometry.kind == "part", _Y, np.zeros(3)
    match load:
        case Temperature():  # it adds to the section's force, and yielding only relieves that
            return
        case OnFaces() if not (is_part or {*map(str.lower, load.on or ["inside"])} <= _ENDS):
            yield f"the {load.kind} load stresses it in other directions too"
        case Force():
            way, moment = np.array(load.vector), np.array(load.moment)
        case Traction() | Gravity():
            way = np.array(load.vector)
        case Displacement():
            way = np.array([imposed_axes(load).get(axis, 0.0) for axis in "xyz"])
        case Pressure() if not is_part:
            pass
        case CrackFace():
            yield "a crack_face load does not say what stress the ligament carries"
        case Pin() if is_part:
            yield "a pin can crush its hole or tear out of it"
        case _ if not isinstance(load, Tension | Bending | Pin):
            yield f"the {load.kind} load stresses it in other directions too"
    sheared = np.linalg.norm(np.cross(way, normal)) > _ASKEW * np.linalg.norm(way)
    if sheared or abs(moment @ normal) > _ASKEW * np.linalg.norm(moment):
        yield f"the {load.kind} load shears the crack's plane"


def _at_the_pin(geometry: Geometry, levels: LoadLevels, limit: float) -> Iterator[str]:
    """This is for a plate with a hole. A specimen is made so that its pins hold."""
    sizes, forces = dict(geometry), dict.fromkeys((load.name for load in levels.loads), 0.0)
    if "hole_radius" not in sizes or "height" not in sizes:
        return
    for load in levels.loads:
        forces[load.name] += load.force if isinstance(load, Pin) else 0
    line = np.abs(levels.factors @ list(forces.values())).max() / sizes["thickness"]
    radius, edge = sizes["hole_radius"], sizes.get("edge_distance") or sizes["height"] / 2
    if (bearing := line / (2 * radius)) > limit:
        yield f"the pin bears on the hole with {bearing:.4g}, which is over yield_stress"
    if line / (2 * (edge - radius)) > limit / np.sqrt(3):
        yield "the pin can shear out toward the plate's end"
