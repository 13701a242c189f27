"""The start of every analysis, which places the cracks that a case gives by one point."""

from typing import NamedTuple

import numpy as np

from crackfront.analysis.inputs import Analysis, Progress, quiet, require_case
from crackfront.analysis.uncracked import Stressed, ever_finer, uncracked_parts
from crackfront.base.choices import own_key
from crackfront.cases.case import Case
from crackfront.kinds.crack import Crack, cracks_of, is_placed
from crackfront.kinds.kind import body_of
from fem.arrays import Floats, Ints, unit
from fem.errors import blaming, require
from fem.locating import Locator
from fem.mesh import direction_text, place
from fem.mesh import skin as outer
from fem.solvers import SOLVERS
from meshing.cracks.surface import plane_axes
from meshing.imported.skin import Skin
from meshing.resolution import Resolution

_FAR = 0.1  # of the body's size: a point that is further outside its box is in other units or axes
_TANGENT = np.sin(np.radians(10))  # a stress that is no further off the surface is along it
_ROUND = 0.015  # a smaller part of a direction is the mesh's noise
_RIVAL, _ALIKE = 0.5, np.cos(np.radians(10))  # a load with this share of the stress must agree so


class Frame(NamedTuple):
    """As a case would give them, with no more digits than they deserve."""

    centre: tuple[float, ...]
    normal: tuple[float, ...]
    direction: tuple[float, ...]


def analysis_of(case: Case, solver: str = "auto", progress: Progress | None = None) -> Analysis:
    return _as_given(placed(case, solver, progress), solver, progress)


def uncracked_of(
    case: Case, solver: str = "auto", progress: Progress | None = None
) -> list[Analysis]:
    return uncracked_parts(_as_given(case, solver, progress))


def _as_given(case: Case, solver: str, progress: Progress | None) -> Analysis:
    require_case(case)
    method = SOLVERS[own_key(solver, list(SOLVERS), "solver")]
    return Analysis(case, body_of(case.geometry).for_case(case), method, progress or quiet)


def placed(case: Case, solver: str = "auto", progress: Progress | None = None) -> Case:
    """With a centre, a normal and a direction for every crack."""
    require_case(case)
    cracks = cracks_of(case)
    if all(map(is_placed, cracks)):
        return case
    points = np.array([crack.at for crack in cracks if not is_placed(crack)])
    if all(crack.normal or crack.surface for crack in cracks):
        analysis, found = _as_given(case, solver, progress), []
        mesh = analysis.body.uncracked().model(Resolution(2), analysis.conditions).mesh
        skin = Skin(mesh.points, outer(mesh.cells))
    else:
        found = [_near(each, points) for each in uncracked_of(case, solver, progress)]
        skin = found[0].skin
    cracks = tuple(_placed(crack, k, skin, found) for k, crack in enumerate(cracks, 1))
    return case.model_copy(update={"geometry": case.geometry.model_copy(update={"cracks": cracks})})


def _near(analysis: Analysis, points: Floats) -> Stressed:
    def wanted(found: Stressed) -> Ints:
        shapes = Locator(found.skin.points, found.skin.faces)(points).shapes
        return np.asarray(shapes.argmax(axis=1))

    return list(ever_finer(analysis, wanted, cuts=1))[-1]


def _placed(crack: Crack, number: int, skin: Skin, found: list[Stressed]) -> Crack:
    if is_placed(crack):
        return crack
    at, (low, high) = np.array(crack.at), (skin.points.min(axis=0), skin.points.max(axis=0))
    with blaming(f"geometry.cracks[{number}]"):
        require(
            bool(np.linalg.norm(at - at.clip(low, high)) <= _FAR * np.linalg.norm(high - low)),
            f"at {place(at)} is far outside the body, which reaches from {place(low)} to "
            f"{place(high)}",
        )
        frame = frame_at(
            skin,
            at,
            np.array(crack.normal) if crack.normal else _opening(at, found),
            bool(crack.normal),
        )
    keys = frame._asdict() | {
        key: getattr(crack, key) for key in Frame._fields if getattr(crack, key)
    }
    return crack.model_copy(update=keys)


def _opening(at: Floats, found: list[Stressed]) -> Floats:
    """The direction of any load case's largest principal stress, on the surface near a point."""
    own = []
    for each in found:
        shapes = Locator(each.skin.points, each.skin.faces)(at[None]).shapes
        for name, stress in each.stresses.items():
            values, ways = np.linalg.eigh((shapes @ stress.reshape(-1, 9)).reshape(3, 3))
            own.append((values[2], name, ways[:, 2], np.abs(values).max(), values, ways))
    largest, name, way, size, *_ = max(own, key=lambda each: each[0])
    require(
        largest > 0.05 * size,
        f"no load pulls on the surface at {place(at)}, so there is no stress for the crack to be "
        "square to. Give its normal too",
    )
    for stress, other, its, _, values, ways in own:
        # Its own stress on the same plane tells, since two principal stresses may be nearly equal.
        require(
            stress < _RIVAL * largest or values @ (way @ ways) ** 2 >= _ALIKE**2 * stress,
            f"at {place(at)} load {name!r} pulls along {direction_text(way)}, and load {other!r} "
            f"along {direction_text(its)}. Give the crack's normal too",
        )
    return np.asarray(way)


def frame_at(skin: Skin, point: Floats, normal: Floats, is_given: bool = False) -> Frame:
    """On the surface near a point, with its direction along that surface."""
    found = Locator(skin.points, skin.faces)(point[None])
    centre, face = (found.shapes @ skin.points)[0], found.cells[0]
    outward, normal = skin.normals_at(face, centre), unit(normal)
    if not is_given:
        if abs(normal @ outward) < _TANGENT:
            normal = unit(normal - (normal @ outward) * outward)
        normal = _rounded(normal)
    along = np.cross(normal, outward)
    along = _rounded(unit(along) if np.linalg.norm(along) > _TANGENT else plane_axes(normal)[0])
    digits = 6 - int(np.log10(np.ptp(skin.points, axis=0).max()) // 1)
    return Frame(*(tuple((x + 0).tolist()) for x in (centre.round(digits), normal, along)))


def _rounded(way: Floats) -> Floats:
    way = way * (np.abs(way) > _ROUND) * np.sign(way[np.abs(way).argmax()])
    return unit(way).round(4)
