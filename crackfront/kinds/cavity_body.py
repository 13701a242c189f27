"""A body that is a user's uncracked mesh, with a case's cracks put into it."""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from crackfront.base.limits import SLENDERNESS
from crackfront.cases.case import Case
from crackfront.cases.loads import DeckStep, Displacement, OnFaces, Pin, Pressure
from crackfront.cases.supports import fixings
from crackfront.kinds.body import Body, BoundaryConditions, Growable
from crackfront.kinds.coordinates import CrackCoordinates
from crackfront.kinds.crack import coordinates_of, growable_of
from crackfront.kinds.given_mesh import FromMesh, GivenMesh
from crackfront.kinds.solid_body import on_given_fronts
from fem.arrays import Floats, Ints, Mask
from fem.errors import require
from fem.mesh import Mesh, corner_keys, keys_of, node_mask
from fem.model import Model
from fem.supports import free_directions
from meshing.cavity.dividing import Division, division_of
from meshing.cavity.host import Host, among, held_alone, labels_of
from meshing.cavity.model import cracked_model
from meshing.cavity.rounding import Rounded, rounded
from meshing.cavity.snapping import snapped
from meshing.cracks.front import CrackSurface
from meshing.cracks.outline import Outline, outline_along
from meshing.cutting.cuts import Cut, cut_of, cuts_of, sections_on
from meshing.cutting.patchwork import find
from meshing.imported.history import NOTHING, Step
from meshing.imported.holding import holding, supports_of
from meshing.imported.nodal import traction_faces
from meshing.imported.raw import RawMesh, cells_with, in_sums, node_count
from meshing.imported.sets import face_mask, set_cells
from meshing.imported.skin import Skin, skin_of, skins_of
from meshing.imported.supported import held_or_free
from meshing.resolution import Resolution


class Used(NamedTuple):
    """What a case's loads and materials act on. The new cells must keep its boundaries."""

    faces: tuple[Sequence[str], ...] = ()
    cells: tuple[Sequence[str], ...] = ()
    steps: tuple[int, ...] = ()
    has_own_material: bool = False


class CavityBody(FromMesh):
    """With `outlines` of None it is the uncracked body."""

    def __init__(self, given: GivenMesh, outlines: Sequence[Outline] | None) -> None:
        super().__init__(given)
        self._outlines, self._used = outlines, Used()
        self._grown: Sequence[CrackSurface] = ()
        self._division: Division | None = None
        self._shared = _Shared(given, outlines or ())  # with its copies

    @property
    def _mesh(self) -> RawMesh:
        return self._shared.mesh

    def for_case(self, case: Case) -> Body:
        body, kinds = copy(self), OnFaces | Pin | Pressure
        on_faces = (
            x for x in case.loads if isinstance(x, kinds) and not isinstance(x, Displacement)
        )
        body._used = Used(
            tuple(load.on for load in on_faces if load.on),
            tuple(region.on for region in case.materials),
            tuple(load.number for load in case.loads if isinstance(load, DeckStep)),
            case.material is not None,
        )
        return body

    def model(self, resolution: Resolution, conditions: BoundaryConditions) -> Model:
        host = self._host_under(conditions)
        if self._outlines is None:
            return held_or_free(host.model)
        if not self._grown:
            model = cracked_model(host, self._shared.cuts, resolution)
            doubt = max(outline.doubt for outline in self._outlines)
            return held_or_free(replace(model, crack_doubt=doubt))
        model = cracked_model(host, self._grown_cuts(), resolution, self._division)
        return held_or_free(on_given_fronts(model, self._grown))

    def divided(self, conditions: BoundaryConditions) -> Body:
        body = copy(self)
        body._division = division_of(self._host_under(conditions), self._grown_cuts())
        return body

    def _grown_cuts(self) -> list[Cut]:
        return [self._shared.grown(crack, number) for number, crack in enumerate(self._grown)]

    def growable(self) -> Growable:
        return growable_of(
            self._outlines or (),
            lambda: [cut.cracked_section for cut in self._shared.cuts],
            self._shared.skin_around,
        )

    def with_cracks(self, cracks: Sequence[CrackSurface]) -> Body:
        body = copy(self)
        body._grown = cracks
        return body

    def uncracked(self) -> Body:
        body = copy(self)
        body._outlines = None
        return body

    def coordinates(self, model: Model | None = None) -> CrackCoordinates:
        return coordinates_of(self._outlines or (), model)

    def notes(self, conditions: BoundaryConditions) -> Sequence[str]:
        return self._mesh.notes

    def _host_under(self, conditions: BoundaryConditions) -> Host:
        if (key := (conditions, self._used)) not in self._shared.hosts:
            self._shared.hosts[key] = self._host(conditions)
        return self._shared.hosts[key]

    def _host(self, conditions: BoundaryConditions) -> Host:
        raw, skin, deck, used = self._mesh, skin_of(self._mesh), self.deck, self._used
        own = (*fixings(self._given.supports), *conditions.fixings)
        held = holding(raw, own, deck.supports(conditions.step) if deck else NOTHING)
        supports = supports_of(raw, held, np.ones(len(skin), dtype=bool))
        model = Model(
            Mesh(raw.points, raw.cells), supports=supports, doubts=self._shared.rounded.doubts
        )

        steps, size = [deck.step(number) for number in used.steps] if deck else [], len(raw.points)
        is_held = (np.diagonal(free_directions(supports.held), 0, 1, 2) <= 1e-9).any(axis=1)
        loaded = [_loaded_nodes(raw, step) for step in steps]
        spread = [traction_faces(raw, nodes, is_held, np.zeros(size, bool)) for nodes in loaded]
        faces = [
            among(skin.faces, held.curved),
            *(face_mask(raw, names) for names in used.faces),
            *(_on_faces(raw, step) for step in steps),
            *spread,
        ]
        alone = (nodes & ~skin.node_mask(own) for nodes, own in zip(loaded, spread, strict=True))
        anchors = {
            "a tie, a coupling, an equation or a spring": in_sums(raw),
            "a point mass": node_mask(_masses(raw), size),
            "a force on a single node": np.any([np.zeros(size, bool), *alone], axis=0),
            "a support on a point or a line": held_alone(raw, supports.held),
        }
        regions = labels_of(len(keys_of(raw.cells)), list(_regions(raw, used, steps)))
        sharp = self._shared.rounded.sharp
        return Host(raw, model, sharp, labels_of(len(skin), faces), regions, anchors)


class _Shared:
    """What is slow to find, and the same for every size of the cracks."""

    def __init__(self, given: GivenMesh, outlines: Sequence[Outline]) -> None:
        self._given, self._outlines = given, outlines
        self.hosts: dict[tuple[BoundaryConditions, Used], Host] = {}

    @cached_property
    def rounded(self) -> Rounded:
        return rounded(self._given.settled, self._given.smooth)

    @cached_property
    def mesh(self) -> RawMesh:
        return snapped(self.rounded.mesh, self._outlines)

    @cached_property
    def cuts(self) -> list[Cut]:
        assert self._outlines
        size = np.ptp(self.mesh.points, axis=0).max()
        least = min(outline.sizes.min() for outline in self._outlines)
        require(
            size <= SLENDERNESS * least,
            f"the mesh ({size:g}) can be at most {SLENDERNESS:,.0f} times a crack ({least:g})",
        )
        return cuts_of(self.bodies, self._outlines)

    @cached_property
    def bodies(self) -> list[Skin]:
        return skins_of(self.mesh)

    def skin_around(self, crack: int) -> Skin:
        """That of the body which an initial crack is in."""
        cut = self.cuts[crack]
        inside = cut.shape.point_on_surface()
        for skin in self.bodies[:-1]:
            if any(each.contains(inside) for each in sections_on([skin], self._outlines[crack])):
                return skin
        return self.bodies[-1]

    def grown(self, crack: CrackSurface, number: int) -> Cut:
        """A plane one lies in the section of the crack that it grew from."""
        first, outline = self.cuts[crack.fronts[0].crack], outline_along(crack)
        if crack.surface.is_plane:
            sections = [first.section_in(crack.surface)]
        else:
            sections = sections_on([self.skin_around(crack.fronts[0].crack)], outline)
        return cut_of(self.bodies, outline, sections, number, "the crack")


def _loaded_nodes(raw: RawMesh, step: Step) -> Mask:
    assert raw.history
    return raw.history.placed(step.forces).vectors(node_count(raw))[: len(raw.points)].any(axis=1)


def _on_faces(raw: RawMesh, step: Step) -> Floats:
    """The pressure and the traction (f, 4) on each face of the skin."""
    assert raw.history
    keys = keys_of(skin_of(raw).faces)
    values, own = np.zeros((len(keys) + 1, 4)), corner_keys(raw.history.numbers[step.faces])
    np.add.at(values, find(keys, own), np.c_[step.pressures, step.tractions])
    return values[:-1]


def _masses(raw: RawMesh) -> Ints:
    nodes = raw.history.numbers[raw.history.masses.nodes] if raw.history else np.empty(0, np.int64)
    return nodes[(nodes >= 0) & (nodes < len(raw.points))]


def _regions(raw: RawMesh, used: Used, steps: Sequence[Step]) -> Iterator[Mask]:
    """Sets of cells whose boundaries matter."""
    yield from (among(raw.cells, set_cells(raw, names)) for names in used.cells)
    if not raw.history:
        return
    sections = () if used.has_own_material else raw.history.sections
    alike = [
        np.vstack([each.corners for each in sections if each.material == material])
        for material in {each.material for each in sections}
    ]
    for corners in (*alike, *(corners for step in steps for _, corners in step.inertia)):
        yield among(raw.cells, cells_with(raw, raw.history.numbers[corners]))
