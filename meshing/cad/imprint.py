"""Cutting the cracks' outlines into a solid: which piece is each crack, and what bounds it."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from fem.arrays import Floats
from fem.errors import InputError, require
from meshing.cad.description import CrackedSolid
from meshing.cad.interfaces import shared_faces, solid_at
from meshing.cad.naming import named_face, pieces_of
from meshing.cad.snapping import snapped
from meshing.cad.solid import Solid
from meshing.cracks.outline import Outline
from meshing.cracks.rim import Rim
from meshing.cracks.surface import Surface

_SAMPLES = np.linspace(0, 1, 513)  # along an edge
_STEP = 0.02  # of an open front's length: the first step in looking for the surface beyond it

Entities = list[tuple[int, int]]


class CrackEdges(NamedTuple):
    """A crack in OpenCASCADE, by the edges around it."""

    surface: Surface
    fronts: list[Floats]  # many points (p, i) of each; a closed one repeats its first
    curves: list[int]  # the number of the outline's curve that each front lies on
    mouth: dict[int, Floats]  # many points of each edge on the surface
    vertices: set[int]
    crossings: list[int]  # the edges along which it passes from one solid into another

    @property
    def rim(self) -> Rim:
        return Rim(self.surface, self.fronts, self.curves, list(self.mouth.values()))


class Imprint(NamedTuple):
    cracks: list[CrackEdges]
    faces: dict[str, set[int]]  # what has become of the named ones
    skin: list[int]
    volume: float
    interfaces: list[int]  # the faces between solids that are not fused
    solids: dict[str, set[int]]  # the volumes of the named ones

    @property
    def faces_to_mesh(self) -> list[int]:
        return sorted(self.skin + self.interfaces)


class Tool(NamedTuple):
    """What cuts one outline into the solid."""

    face: Entities
    curves: list[Entities]  # each across the face, unless the face's own rim is the outline

    @property
    def entities(self) -> Entities:
        return self.face + [entity for curve in self.curves for entity in curve]


def imprint(solid: Solid, cracked: CrackedSolid, whole_planes: bool) -> Imprint:
    """With `whole_planes` a mouth goes on around the solid, so that it ends inside no face."""
    occ = solid.gmsh.model.occ
    outlines = [snapped(solid, outline.scaled(solid.scale)) for outline in cracked.outlines]
    spots = {
        name: [named_face(solid, name, x) for x in points] for name, points in cracked.faces.items()
    }
    within = {
        n: [(3, solid_at(solid, f"solids.{n}", x)) for x in points]
        for n, points in cracked.solids.items()
    }
    tools = [tool_of(solid, outline) for outline in outlines]
    planes = [
        whole_plane(solid, each.surface)
        for each in outlines
        if whole_planes and each.encloses_centre
    ]
    solids = [(3, tag) for tag in solid.volumes()]
    volume = sum(occ.getMass(*each) for each in solids)
    others = [*(entity for tool in tools for entity in tool.entities), *planes]
    pieces = occ.fragment(solids, others)[1] if others else [[each] for each in solids]
    heirs = dict(zip(solids + others, pieces, strict=True))
    occ.synchronize()

    def fragments_of(entities: Entities) -> set[int]:
        return {tag for entity in entities for _, tag in heirs[entity]}

    skin = solid.skin()
    all_faces = solid.faces(solid.volumes())
    skin_edges, cracks = solid.edges(skin), []
    interfaces = shared_faces(solid, (fragments_of([each]) for each in solids))
    for number, (outline, tool) in enumerate(zip(outlines, tools, strict=True), 1):
        name = f"crack {number}" if len(outlines) > 1 else "the crack"
        own, curves = fragments_of(tool.face), [fragments_of(curve) for curve in tool.curves]
        where = f"{name}, at {solid.place(outline.centre)},"
        require(
            bool(inner := own & all_faces - set(skin)),
            f"{where} lies on the part's surface and not in it. Give the whole part, not a half"
            if own & all_faces
            else f"{where} misses the part, which reaches {solid.extent}",
        )
        chosen = _nearest(solid, inner, skin_edges.union(*curves), outline, where)
        cracks.append(_edges(solid, chosen, curves, skin_edges, interfaces, outline.surface, where))
    _check_apart(solid, cracks)
    found = {
        name: {face for spot in each for face in pieces_of(solid, spot)}
        for name, each in spots.items()
    }
    named = {name: fragments_of(some) for name, some in within.items()}
    return Imprint(cracks, found, skin, volume, sorted(interfaces), named)


def tool_of(solid: Solid, outline: Outline) -> Tool:
    occ, plane = solid.gmsh.model.occ, outline.surface
    if not outline.encloses_centre:
        curves = [[(1, tag) for tag in _spline(solid, plane.lifted(x))] for x in outline.splines]
        return Tool([whole_plane(solid, plane)], curves)
    if outline.half_axes:
        (minor, _), (major, way) = sorted(zip(outline.half_axes, (0, 2), strict=True))
        axes = {"zAxis": list(plane.normal), "xAxis": list(plane.axes[way])}
        curve = occ.addEllipse(*outline.centre, major, minor, **axes)
    else:
        (curve,) = _spline(solid, plane.lifted(outline.splines[0]))
    return Tool([(2, occ.addPlaneSurface([occ.addCurveLoop([curve])]))], [])


def whole_plane(solid: Solid, plane: Surface) -> tuple[int, int]:
    middle = solid.box.mean(axis=0)
    middle -= (middle - plane.origin) @ plane.normal * plane.normal
    axes = {"zAxis": list(plane.normal), "xAxis": list(plane.axes[0])}
    return 2, solid.gmsh.model.occ.addDisk(*middle, solid.size, solid.size, **axes)


def _spline(solid: Solid, points: Floats) -> list[int]:
    """With lines straight on from the ends of an open one, until they are outside the solid."""
    occ, closed = solid.gmsh.model.occ, np.allclose(points[0], points[-1], 0, 1e-12 * solid.size)
    tags = [occ.addPoint(*x) for x in points[: -1 if closed else None]]
    if closed:
        return [occ.addSpline(tags + tags[:1])]
    curve, lines = occ.addSpline(tags), []
    occ.synchronize()
    for tag, shares in zip((tags[0], tags[-1]), ([0, 1e-7], [1, 1 - 1e-7]), strict=True):
        end, before = solid.along(curve, np.array(shares))
        step = (end - before) * _STEP * occ.getMass(1, curve) / np.linalg.norm(end - before)
        while solid.contains(end + step):
            step *= 1.2
        lines.append(occ.addLine(tag, occ.addPoint(*(end + 1.01 * step))))
    return [curve, *lines]


def _nearest(
    solid: Solid, faces: set[int], borders: set[int], outline: Outline, where: str
) -> set[int]:
    """The faces of the piece that is nearest to the centre. Other cracks' planes may divide it."""
    distances = {face: solid.to_face(face, outline.centre) for face in faces}
    chosen = {min(faces, key=distances.__getitem__)}
    while more := {
        face for face in faces - chosen if solid.edges([face]) & solid.edges(chosen) - borders
    }:
        chosen |= more
    least, next_least = (
        min((distances[face] for face in some), default=np.inf) for some in (chosen, faces - chosen)
    )
    require(
        next_least > 1.0001 * least + 1e-9 * solid.size,
        f"{where} could be either of two pieces of the part's section, which are equally near. "
        "Move the centre toward one. For both, give two cracks",
    )
    return chosen


def _edges(
    solid: Solid,
    faces: set[int],
    curves: list[set[int]],
    skin_edges: set[int],
    interfaces: set[int],
    plane: Surface,
    where: str,
) -> CrackEdges:
    """The edges around a crack's `faces`. `interfaces` are faces, and `curves` sets of edges."""
    rim = solid.outline(faces)
    require(
        not (solid.edges(faces) - rim - skin_edges) & set().union(*curves),
        f"{where} reaches both sides of its front, which closes off no piece of the part's section",
    )
    require(
        bool(rim - skin_edges),
        f"{where} cuts the part in two: it covers the whole section there, and so has no front",
    )
    on_interface = solid.edges(interfaces)
    ends = (
        {v for edge in edges for v in solid.rim(1, edge)}
        for edges in (rim - skin_edges, on_interface)
    )
    for vertex in sorted(set.intersection(*ends)):
        raise InputError(
            f"{where} has a front that lies on or crosses the interface between two solids, at "
            f"{solid.place(solid.gmsh.model.getValue(0, vertex, []))}. K is not defined there. If "
            "they are of one material, write bonded = true in place of geometry.solids"
        )
    fronts = chains_of(solid, rim - skin_edges)
    return CrackEdges(
        plane,
        [points for points, _ in fronts],
        [next((k for k, own in enumerate(curves) if edge in own), 0) for _, edge in fronts],
        {edge: solid.along(edge, _SAMPLES) for edge in sorted(rim & skin_edges)},
        {vertex for edge in rim for vertex in solid.rim(1, edge)},
        sorted(solid.edges(faces) & on_interface - rim),
    )


def chains_of(
    solid: Solid, edges: set[int], samples: Floats = _SAMPLES
) -> list[tuple[Floats, int]]:
    """The points of edges that are joined end to end, each chain with one of its edges."""
    left, chains = {edge: solid.along(edge, samples) for edge in sorted(edges)}, []
    gap = 1e-7 * solid.size
    while left:
        first, chain = left.popitem()
        for _ in range(2):
            while following := [
                (edge, line[::way])
                for edge, line in left.items()
                for way in (1, -1)
                if np.linalg.norm(line[::way][0] - chain[-1]) < gap
            ]:
                chain = np.vstack([chain, following[0][1][1:]])
                del left[following[0][0]]
            chain = chain[::-1]
        if np.linalg.norm(chain[0] - chain[-1]) < gap:
            chain[-1] = chain[0]
        chains.append((chain, first))
    return chains


def _check_apart(solid: Solid, cracks: list[CrackEdges]) -> None:
    for (first, one), (second, other) in combinations(enumerate(cracks, 1), 2):
        for vertex in sorted(one.vertices & other.vertices):
            where = solid.place(solid.gmsh.model.getValue(0, vertex, []))
            raise InputError(
                f"cracks {first} and {second} meet at {where}. "
                "Move them apart, or give one crack that covers both"
            )
