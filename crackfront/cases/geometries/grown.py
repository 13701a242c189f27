"""Any geometry, with the cracks that its own have grown into. No case file names it."""

from dataclasses import replace
from functools import partial
from typing import ClassVar

from crackfront.cases.geometries.body import Body, Face
from crackfront.cases.geometries.free_front import meshed_from
from crackfront.cases.geometries.geometry import Geometry
from fem.model import Model
from meshing.cad.description import Outline
from meshing.cad.model import cad_model


class Grown(Geometry):
    kind: ClassVar[str] = "grown"

    initial: Geometry
    outlines: tuple[Outline, ...]
    cracks: tuple[int, ...]  # the initial crack that each has grown from


def grown_body(initial: Body, grown: Grown) -> Body:
    """Stresses on the faces stay where they were, in the initial cracks' own x and z."""
    assert initial.growable
    solid = replace(initial.growable.solid, outlines=grown.outlines)

    def face(model: Model) -> Face:
        fronts = tuple(replace(f, crack=grown.cracks[f.crack]) for f in model.crack.fronts)
        return initial.face_on(replace(model, crack=replace(model.crack, fronts=fronts)))

    return replace(meshed_from(initial, solid, partial(cad_model, solid)), meshed_face=face)
