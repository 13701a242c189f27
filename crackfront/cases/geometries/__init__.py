"""One file for each kind of geometry, and the list of them."""

from crackfront.cases.geometries import (
    centre_crack,
    compact_tension,
    corner_crack,
    countersunk_hole,
    edge_crack,
    embedded_crack,
    hole_crack,
    lug,
    mesh_file,
    part,
    pipe,
    round_bar,
    single_edge_bend,
    surface_crack,
    weld_toe,
    welded_doubler,
)
from crackfront.cases.geometries.body import Body, ClosedForm, Kind
from crackfront.cases.geometries.geometry import Geometry
from crackfront.cases.geometries.grown import Grown, grown_body
from fem.errors import InputError

KINDS: dict[str, Kind] = {
    kind.geometry.kind: kind
    for kind in (
        compact_tension.KIND,
        single_edge_bend.KIND,
        hole_crack.KIND,
        countersunk_hole.KIND,
        lug.KIND,
        centre_crack.KIND,
        edge_crack.KIND,
        embedded_crack.KIND,
        surface_crack.KIND,
        corner_crack.KIND,
        pipe.KIND,
        round_bar.KIND,
        weld_toe.KIND,
        welded_doubler.KIND,
        part.KIND,
        mesh_file.KIND,
    )
}


def kind_of(geometry: Geometry) -> Kind:
    return kind_of(geometry.initial) if isinstance(geometry, Grown) else KINDS[geometry.kind]


def body_of(geometry: Geometry) -> Body:
    if isinstance(geometry, Grown):
        return grown_body(body_of(geometry.initial), geometry)
    build = kind_of(geometry).body
    if build is None:
        raise InputError(
            f"a {geometry.kind} is solved in closed form and has no mesh; use run or sweep"
        )
    return build(geometry)


def closed_form_of(geometry: Geometry) -> ClosedForm | None:
    build = kind_of(geometry).closed_form
    return build(geometry) if build else None
