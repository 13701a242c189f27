"""Commented case files to start from."""

import json

from crackfront.case import GEOMETRIES, Accuracy, Material
from meshing.spec import Spec, own_key

_LOADS = {
    "compact_tension": 'kind = "pin"\nforce = 10000.0',
    "mesh": """\
kind = "traction"
on = "TOP"
vector = [0.0, 100.0, 0.0]

[[supports]]
on = "BOTTOM"
fix = ["x", "y", "z"]         # also "normal", or a direction such as [1, 1, 0]""",
}

_ACCURACY: dict[str, object] = {"tolerance": 0.005, "level": 2, "inset": 0.02}

_TENSION = """\
kind = "tension"
stress = 100.0"""

_FACE = """\
# [[loads]]
# name = "residual"
# kind = "crack_face"
# normal = [100.0, -50.0]     # 100 - 50 x / length; also shear_x and shear_z"""


def starter(kind: str) -> str:
    kind = own_key(kind, list(GEOMETRIES), "kind")
    geometry = GEOMETRIES[kind]
    sections = [
        "# Run with: crackfront run THIS_FILE. Use any consistent units; these are N, mm and MPa.",
        f'[geometry]\nkind = "{kind}"\n{_keys(geometry, geometry.example)}',
        f"[material]\n{_keys(Material, {'E': 70000.0, 'nu': 0.3})}",
        f'[[loads]]\nname = "pull"\n{_LOADS.get(kind, _TENSION)}',
        *[_FACE] * ("crack_face" in geometry._load_kinds),
        *[f"[accuracy]\n{_keys(Accuracy, _ACCURACY)}"] * (kind not in ("mesh", "welded_doubler")),
    ]
    return "\n\n".join(sections) + "\n"


def _keys(spec: type[Spec], values: dict[str, object]) -> str:
    """Each key with its description; the optional ones commented out."""
    lines = []
    for key, value in values.items():
        field = spec.model_fields[key]
        line = f"{'' if field.is_required() else '# '}{key} = {json.dumps(value)}"
        lines.append(f"{line:<28}  # {field.description}" if field.description else line)
    return "\n".join(lines)
