"""Commented case files to start from."""

import ast
import inspect
import json
from itertools import pairwise

from crackfront.base.choices import own_key
from crackfront.base.units import UNITS
from crackfront.cases.case import Accuracy
from crackfront.cases.geometry import GEOMETRIES
from crackfront.cases.materials import Material
from crackfront.cases.spec import Spec
from crackfront.kinds.kind import Kind

_MATERIAL: dict[str, object] = {
    "E": 70000.0,
    "nu": 0.3,
    "yield_stress": 350.0,
    "tensile_strength": 470.0,
}
_ACCURACY: dict[str, object] = {"tolerance": 0.005, "level": 2, "inset": 0.02}


_FACE = """\
# [[loads]]
# name = "residual"
# kind = "crack_face"
# normal = [100.0, -50.0]     # 100 - 50 x / length; also shear_x and shear_z"""


_GROWTH = """\
# For: crackfront grow THIS_FILE. These constants are BS 7910's for steels in air; use your own.
# The law has units, so the case must state its own at the top.
# [growth]
# load = "pull"
# R = 0.1                     # it cycles between R and 1; or: sequence = "flight.txt"
# law = { kind = "paris", C = 5.21e-13, m = 3, units = "mm-MPa" }
# toughness = 2000.0          # stop when K_max reaches this"""


_ASSESSMENT = """\
# For: crackfront assess THIS_FILE. It needs yield_stress and tensile_strength in [material].
# With it, a growth ends where the flaw is no longer acceptable.
# [assessment]
# primary = "pull"            # and for a residual stress: secondary = "residual"
# toughness = 2000.0"""


def starter(name: str) -> str:
    kind = GEOMETRIES[own_key(name, list(GEOMETRIES), "kind")]
    assert issubclass(kind, Kind)
    is_meshed = kind.closed_form is Kind.closed_form
    keys = _keys(kind, kind.example, kind.example_keys)
    sections = [
        "# Run with: crackfront run THIS_FILE. Use any consistent units; these are N, mm and MPa.\n"
        f'# units = "mm-MPa"            # optional: {", ".join(UNITS)}',
        f'[geometry]\nkind = "{kind.kind}"\n{keys}' + f"\n{kind.example_tables}".rstrip(),
        f"[material]\n{_keys(Material, _MATERIAL)}",
        f'[[loads]]\nname = "pull"\n{kind.example_load}',
        *[_FACE] * ("crack_face" in kind.load_kinds),
        *[f"[accuracy]\n{_keys(Accuracy, _ACCURACY)}"] * is_meshed,
        *[_GROWTH, _ASSESSMENT] * is_meshed,
    ]
    return "\n\n".join(sections) + "\n"


def _keys(spec: type[Spec], values: dict[str, object], used: tuple[str, ...] = ()) -> str:
    """Each key with its description; the optional ones commented out."""
    lines, descriptions = [], _descriptions(spec)
    for key, value in values.items():
        is_used = spec.model_fields[key].is_required() or key in used
        line = f"{'' if is_used else '# '}{key} = {json.dumps(value)}"
        lines.append(f"{line:<28}  # {descriptions[key]}" if key in descriptions else line)
    return "\n".join(lines)


def _descriptions(spec: type[Spec]) -> dict[str, str]:
    """The docstring under each key. Pydantic could read them, but only at a cost to every start."""
    found = {}
    for cls in reversed([each for each in spec.__mro__ if issubclass(each, Spec)]):
        (definition,) = ast.parse(inspect.getsource(cls)).body
        for pair in pairwise(ast.iter_child_nodes(definition)):
            match pair:
                case ast.AnnAssign(ast.Name(key)), ast.Expr(ast.Constant(str(text))):
                    found[key] = text
    return found
