"""A body that is a user's mesh, with the crack that it has."""

from collections.abc import Sequence

import numpy as np

from crackfront.cases.supports import fixings
from crackfront.kinds.body import Body, BoundaryConditions, Growable
from crackfront.kinds.cavity_body import CavityBody
from crackfront.kinds.coordinates import Chart, CrackCoordinates
from crackfront.kinds.given_mesh import FromMesh, GivenMesh
from fem.arrays import Floats, unit
from fem.crack import face_normals
from fem.errors import InputError
from fem.loads import surface
from fem.model import Model
from meshing.cracks.front import CrackSurface
from meshing.cracks.surface import Surface, plane_axes
from meshing.imported.history import NOTHING
from meshing.imported.model import imported_model
from meshing.imported.raw import RawMesh
from meshing.imported.supported import held_or_free
from meshing.resolution import Resolution

_CANNOT_GROW = (
    "a crack that a mesh has cannot grow. Give the mesh without it, and [[geometry.cracks]]"
)


class MeshBody(FromMesh):
    """Its crack may depend on what holds it, since a half model's is what the supports leave."""

    def __init__(self, given: GivenMesh) -> None:
        super().__init__(given)
        self._models: dict[tuple[object, ...], tuple[Model, tuple[str, ...]]] = {}

    @property
    def _mesh(self) -> RawMesh:
        return self._given.settled

    def _held(self, conditions: BoundaryConditions) -> tuple[Model, tuple[str, ...]]:
        deck, (imposed, step) = self.deck, conditions
        if (key := (imposed, deck and deck.held_ways(step))) not in self._models:
            alike = [deck.supports(step) if deck else NOTHING]
            if deck and len(alike[0].nodes):
                numbers = (each.number for each in deck.history.steps)
                alike += [deck.supports(n) for n in numbers if deck.held_ways(n) == key[1]]
            own = fixings(self._given.supports)
            self._models[key] = imported_model(self._mesh, self._given.crack, own, alike, imposed)
        return self._models[key]

    def model(self, resolution: Resolution, conditions: BoundaryConditions) -> Model:
        return held_or_free(self._held(conditions)[0])

    def growable(self) -> Growable:
        raise InputError(_CANNOT_GROW)

    def with_cracks(self, cracks: Sequence[CrackSurface]) -> Body:
        raise InputError(_CANNOT_GROW)

    def uncracked(self) -> Body:
        return CavityBody(self._given, None)

    def coordinates(self, model: Model | None = None) -> CrackCoordinates:
        model = model or self._held(BoundaryConditions())[0]
        normals = face_normals(model.mesh, model.crack)
        if any(front.is_curved for front in model.crack.fronts):
            upper = surface(model.mesh.points, model.crack.upper)
            mean = Surface(np.zeros(3), plane_axes(unit(-upper.areas @ upper.normals)))
            return Chart(mean).coordinates(1.0, 1.0)

        def flat(points: Floats) -> Floats:
            return np.einsum("...ki,...i->...k", plane_axes(normals(points))[..., ::2, :], points)

        return CrackCoordinates(flat, (1.0, 1.0), lambda points, own: plane_axes(own))

    @property
    def is_half(self) -> bool:
        return self._held(BoundaryConditions())[0].is_half

    def notes(self, conditions: BoundaryConditions) -> Sequence[str]:
        return (*self._mesh.notes, *self._held(conditions)[1])
