"""The key under which a case's results are stored: a hash of all that affects them."""

import hashlib
import json
from typing import Any

import numpy as np
from scipy import sparse

from crackfront.cases.case import DEFAULT_TOLERANCE, Case
from crackfront.cases.fields import FieldFile
from crackfront.cases.materials import STRENGTHS
from crackfront.cases.point_table import PointTable
from crackfront.cases.spec import Spec
from crackfront.cases.stress_table import StressTable
from crackfront.formats.histories import History
from crackfront.formats.rate_tables import Rates
from crackfront.formats.results import Nodal
from crackfront.formats.surface_files import SurfaceFile
from crackfront.formats.tensile_curves import TensileCurve
from crackfront.kinds.kind import kind_of
from fem.errors import InputError
from meshing.cad.description import CadFile
from meshing.imported.raw import NamedSet, RawMesh

# A case key is hashed only where it differs from its default, so a new one may have any default
# and leaves stored hashes as they are. Raise the version if a default changes its value, since
# stored results would then be served for other cases than their own.
VERSION = 1
# This version has hashed the following keys at their defaults too.
_ALWAYS = {
    *("about", "accuracy", "angle", "constraint", "countersink_angle", "crack_at", "cracks"),
    *("cut_at_load_line", "faces", "in_crack", "inset", "loads", "moment", "name", "normal"),
    *("offset", "on", "reference", "ring", "shape", "shear_x", "shear_z", "solids", "supports"),
    *("threshold", "through", "tolerance", "variable", "vector", "weld_angle"),
}


def key_of(case: Case, loads: bool = True) -> str:
    """A file counts by its content, and not by its name. Without `loads` the body alone counts."""
    tables, kind = _tables(case), kind_of(case.geometry)
    if not case.accuracy.level and kind.has_levels:
        tables["accuracy"].setdefault("tolerance", DEFAULT_TOLERANCE)
    if not case.assessment:
        for material in (tables.get("material", {}), *tables.get("materials", ())):
            for key in STRENGTHS:
                material.pop(key, None)
    if (deck := kind.deck()) and deck.taken(case):
        tables["deck"] = deck.history.digest
    if case.materials and isinstance(mesh := tables["geometry"].get("file"), RawMesh):
        tables["solids"] = [each.solids for each in mesh.sets]
    tables |= {"method": VERSION} if loads else {"loads": None, "combinations": None}
    text = json.dumps(tables, sort_keys=True, default=_content)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def _tables(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_tables(each) for each in value]
    if not isinstance(value, Spec):
        return value
    fields = type(value).model_fields
    return ({"kind": value.kind} if hasattr(value, "kind") else {}) | {
        key: _tables(each)
        for key, each in value
        if each is not None and (key in _ALWAYS or each != fields[key].default)
    }


def _content(value: object) -> object:
    match value:
        case np.ndarray():
            return value.shape, hashlib.sha256(value.tobytes()).hexdigest()
        case StressTable():
            return [(stresses.places, stresses.stresses) for stresses in value.cracks]
        case RawMesh():
            cells = {element.name: block for element, block in value.cells.items()}
            omissions = value.history.omissions if value.history else ()
            left_out = [each.what for each in omissions if each.when in ((), ("one material",))]
            springs = [] if value.springs is None else [value.springs]
            own = value.points, cells, value.sets, value.equations, value.precedence
            return *own, left_out, *springs
        case CadFile():
            return hashlib.sha256(value.content).hexdigest()
        case NamedSet():
            keys = {key: each for key, each in vars(value).items() if key != "solids"}
            return keys | {"solid": value.solid}
        case FieldFile(data=Nodal() as field):
            return field.points, {e.name: block for e, block in field.cells.items()}, field.values
        case FieldFile(data=PointTable() as table):
            return table.axes, table.places, table.values
        case SurfaceFile():
            return value.corners / value.millimetres
        case History():
            return value.names, value.factors, value.repeats
        case TensileCurve():
            return value.strains, value.stresses, value.is_plastic
        case Rates():
            return value.R, value.rates, value.ranges
        case sparse.csr_array():
            return value.indptr, value.indices, value.data
    raise InputError(
        "a store cannot keep a load or a law that is a Python function. "
        "Give it as a polynomial or a table"
    )
