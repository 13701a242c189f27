"""The keys of a sweep, such as geometry.width, loads.pull.force or a/t, set in a case's tables."""

import re
from functools import reduce
from operator import getitem
from typing import Any

from crackfront.base.choices import own_key
from crackfront.cases.assessment import Assessment, Inspection
from crackfront.cases.case import LOADS, Accuracy
from crackfront.cases.geometry import GEOMETRIES
from crackfront.cases.growth import Growth, Willenborg
from crackfront.cases.laws import LAWS
from crackfront.cases.materials import Material
from crackfront.cases.spec import Spec, class_of
from crackfront.kinds.crack import Crack
from crackfront.kinds.free_front import SIZES
from crackfront.kinds.kind import Kind
from crackfront.kinds.mesh_file import MeshFile
from crackfront.kinds.part import Part
from fem.errors import blaming, require

_SECTIONS = (
    "geometry",
    "material",
    "materials",
    "loads",
    "combinations",
    "accuracy",
    "growth",
    "assessment",
    "inspection",
)
_SPECS: dict[str, type[Spec]] = {
    "material": Material,
    "accuracy": Accuracy,
    "assessment": Assessment,
    "inspection": Inspection,
}

Address = tuple[str | int, ...]
"""The way from a case's tables to one value."""


def addresses(key: str, tables: dict[str, Any]) -> list[Address]:
    """The one value that a key names, or the two of a ratio."""
    parts = [key] if key.lower().startswith(("loads", "combinations")) else key.split("/")
    require(len(parts) <= 2, f"sweep: {key!r} should be a key, or the ratio of two")
    with blaming(f"sweep: {key!r}"):
        found = [_address(part.strip(), tables) for part in parts]
    require(len(set(found)) == len(found), f"sweep: {key!r} is the ratio of a key to itself")
    for address in found:
        shaped = address[0] == "geometry" and address[1] in SIZES
        moved = address[1] == "cracks" and address[3:4] == ("centre",)
        require(
            not ((shaped or moved) and _table(tables, address[:4]).get("front") is not None),
            f"sweep: {key!r} would not change a crack that is given by its front. Sweep that",
        )
    # a/R usually means a through crack's length, and must not bend a straight front unasked.
    require(
        parts[0].strip().lower() != "a"
        or [address[-1] for address in found] != ["ellipse_depth", "hole_radius"]
        or "ellipse_depth" in tables["geometry"],
        f"sweep: {key!r}: at a hole a is ellipse_depth, which the case lacks. Its length is c",
    )
    return found


def _address(key: str, tables: dict[str, Any]) -> Address:
    section, _, rest = re.sub(r"\[(\d+)\]", r".\1", key).partition(".")
    if not rest or section.lower() in ("cracks", "centre"):
        section, rest = "geometry", f"{section}.{rest}".rstrip(".")
    section = own_key(section, list(_SECTIONS))
    if section == "growth":
        return section, *_in_growth(rest, tables.get(section))
    if section == "combinations":
        return section, *_in_combinations(rest, tables.get(section))
    if section == "materials":
        which, _, name = rest.partition(".")
        count = len(tables.get(section, []))
        require(
            which.isdecimal() and 1 <= int(which) <= count,
            f"say which of the case's {count} materials, by its number: materials.1.E",
        )
        return section, int(which) - 1, *_in_table(Material, name, tables[section][int(which) - 1])
    if section == "loads":
        which, _, name = rest.rpartition(".")
        index = _load_index(which, tables.get("loads", []), name)
        known = class_of(LOADS, tables["loads"][index]).model_fields
        return section, index, own_key(name, list(known))
    if section == "geometry":
        geometry = class_of(GEOMETRIES, tables.get("geometry"))
        if geometry in (Part, MeshFile) and rest.lower() not in geometry.model_fields:
            return section, "cracks", *_in_cracks(rest, tables["geometry"].get("cracks"))
        assert issubclass(geometry, Kind)
        name = geometry.symbols.get(rest.lower(), rest)
        return section, own_key(name, list(geometry.model_fields))
    return section, *_in_table(_SPECS[section], rest, tables.get(section))


def _in_table(spec: type[Spec], key: str, table: Any) -> Address:
    """Of nu, hardening.n or detectable.depth, say."""
    name, _, inner = key.partition(".")
    name = own_key(name, list(spec.model_fields)).lower()
    if not inner:
        return (name,)
    own = table.get(name) if isinstance(table, dict) else None
    require(isinstance(own, dict), f"the case must give {name} as a table of keys")
    return name, own_key(inner, list(own or ()))


def _in_growth(key: str, growth: Any) -> Address:
    """Of R, law.C or size.depth, say."""
    require(isinstance(growth, dict), "the case needs [growth]")
    name, _, inner = key.partition(".")
    name = own_key(name, list(Growth.model_fields))
    if not inner:
        return (name.lower(),)
    table = growth.get(name)
    require(isinstance(table, dict), f"the case must give {name} as a table of keys")
    kinds: Any = {"law": LAWS, "retardation": {Willenborg.kind: Willenborg}}.get(name)
    known = class_of(kinds, table).model_fields if kinds else table
    return name, own_key(inner, list(known)).lower()


def _in_combinations(key: str, combinations: Any) -> Address:
    """Of one factor, such as service.bend."""
    require(isinstance(combinations, list), "the case needs [[combinations]]")
    factors = {
        f"{each.get('name')}.{load}": (index, "factors", load)
        for index, each in enumerate(combinations)
        if isinstance(each, dict) and isinstance(each.get("factors"), dict)
        for load in each["factors"]
    }
    return factors[own_key(key.replace(".factors.", "."), list(factors), "factor")]


def _in_cracks(key: str, cracks: Any) -> Address:
    """Of cracks.2.centre.x, say. One crack needs no number, and a vector need not be split."""
    require(
        isinstance(cracks, list) and all(isinstance(each, dict) for each in cracks),
        "the case needs [[geometry.cracks]]",
    )
    number, name, axis = re.fullmatch(  # type: ignore[union-attr]  # every part is optional
        r"(?:cracks\.)?(?:(\d+)\.)?(.*?)(?:\.([xyz123]))?", key.lower(), re.DOTALL
    ).groups()
    name = own_key(Part.symbols.get(name, name), list(Crack.model_fields))
    index = int(number or len(cracks) == 1) - 1
    require(
        0 <= index < len(cracks),
        f"say which crack, by its number from 1 to {len(cracks)}: geometry.cracks.1.{name}",
    )
    if not axis:
        return index, name
    vector = cracks[index].get(name)
    require(
        name != "front" and isinstance(vector, list) and len(vector) == 3,
        f"the case must give {name} as [x, y, z]",
    )
    return index, name, "xyz123".index(axis) % 3


def _load_index(which: str, loads: list[dict[str, Any]], key: str) -> int:
    """A load by its name or its number from 1. Where only one has the key, neither is needed."""
    having = [
        k for k, load in enumerate(loads) if key.lower() in class_of(LOADS, load).model_fields
    ]
    named = [
        k for k, load in enumerate(loads) if str(load.get("name", "load")).lower() == which.lower()
    ]
    if not which:
        named = list(range(len(loads)))
    elif not named and which.isdecimal():
        named = [k for k in range(len(loads)) if k + 1 == int(which)]
    found = named if len(named) == 1 else [k for k in named if k in having]
    require(
        len(found) == 1,
        f"say which load, by its name or its number from 1 to {len(loads)}: loads.1.{key}",
    )
    return found[0]


def in_order(
    keys: dict[str, list[Address]], tables: dict[str, Any]
) -> list[tuple[str, Address, Address | None]]:
    """(key, the value that it sets, the value that it is a ratio to), in an order that works.

    A ratio sets its numerator, unless another key does; then it sets its denominator.
    """
    steps: list[tuple[str, Address, Address | None]] = [
        (k, a[0], None) for k, a in keys.items() if len(a) == 1
    ]
    known = {address for _, address, _ in steps}
    require(len(known) == len(steps), "sweep: two keys name the same value")
    ratios = {key: pair for key, pair in keys.items() if len(pair) == 2}
    while ratios:
        linked = [key for key, pair in ratios.items() if known & set(pair)]
        if not linked:
            known.add(_anchor(ratios, tables))
            continue
        top, bottom = ratios.pop(linked[0])
        require(
            not known >= {top, bottom},
            f"sweep: the other keys already fix both sides of {linked[0]!r}",
        )
        steps.append((linked[0], bottom, top) if top in known else (linked[0], top, bottom))
        known |= {top, bottom}
    return steps


def _anchor(ratios: dict[str, list[Address]], tables: dict[str, Any]) -> Address:
    """The value that the ratios leave as the case gives it: the thickness, if it can be."""
    tops = [top for top, _ in ratios.values()]
    bottoms = sorted(
        (b for _, b in ratios.values()), key=lambda b: (b in tops, b[-1] != "thickness")
    )
    given = [address for address in bottoms + tops if address[-1] in _table(tables, address)]
    require(
        bool(given),
        f"sweep: the case must give {bottoms[0][-1]}, which {next(iter(ratios))!r} is a ratio to",
    )
    return given[0]


def with_values(
    tables: dict[str, Any], keys: dict[str, list[Address]], values: dict[str, Any]
) -> dict[str, Any]:
    """A copy of a case's tables with one value for each key."""
    new: dict[str, Any] = _copied(tables)
    for key, address, other in in_order(keys, tables):
        value = values[key]
        if other:
            size = _table(new, other)[other[-1]]
            require(
                all(type(x) in (int, float) and x != 0 for x in (value, size)),
                f"{key} needs numbers other than 0",
            )
            # Rounded, so that 0.6 * 50 is the same stored case as 30.
            value = float(f"{size * value if address == keys[key][0] else size / value:.14g}")
        _table(new, address)[address[-1]] = value
    return new


def _table(tables: dict[str, Any], address: Address) -> Any:
    """The table or the list that holds a value."""
    return reduce(getitem, address[1:-1], tables.setdefault(str(address[0]), {}))


def _copied(value: Any) -> Any:
    """Its tables and lists, but not the meshes and stresses in them."""
    if isinstance(value, dict):
        return {key: _copied(each) for key, each in value.items()}
    return [_copied(each) for each in value] if isinstance(value, list) else value
