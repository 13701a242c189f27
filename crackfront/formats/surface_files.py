"""A crack's surface as a file: triangles in .stl or .vtp, through VTK, or a face from CAD."""

import re
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from crackfront.base.files import as_text, read_bytes, replacing
from crackfront.base.limits import SURFACE_BYTES, SURFACE_TRIANGLES
from crackfront.formats.cad_files import read_cad
from crackfront.formats.vtu_sizes import check_vtu
from fem.arrays import Floats
from fem.errors import InputError, require
from meshing.cad.faces import face_triangles

OF_TRIANGLES, _OF_CAD = (".stl", ".vtp"), (".step", ".stp", ".brep")


@dataclass(frozen=True, eq=False)
class SurfaceFile:
    name: str
    corners: Floats  # (t, 3, i)
    is_step: bool = False  # whether those are in millimetres, and not in the case's unit
    millimetres: float = 1.0  # in that unit

    def __repr__(self) -> str:
        return self.name


def read_surface(path: Path) -> SurfaceFile:
    suffix, known = path.suffix.lower(), (*OF_TRIANGLES, *_OF_CAD)
    require(suffix in known, f"{path}: a crack's surface must end in {', '.join(known)}")
    if suffix in _OF_CAD:
        file = read_cad(path)
        return SurfaceFile(str(path), face_triangles(file), file.is_step)
    content = read_bytes(path, SURFACE_BYTES)
    require(bool(content.strip()), f"{path} is empty")
    with tempfile.TemporaryDirectory() as folder:
        own = path
        if suffix == ".stl":
            (own := Path(folder, "surface.stl")).write_bytes(_plain_stl(path, content))
        corners = _triangles(own, path)
    require(len(corners) > 0, f"{path} has no triangles")
    require(
        len(corners) <= SURFACE_TRIANGLES,
        f"{path} has more than the limit of {SURFACE_TRIANGLES:,} triangles",
    )
    require(bool(np.isfinite(corners).all()), f"{path} has a coordinate that is no number")
    return SurfaceFile(str(path), corners)


def _plain_stl(path: Path, content: bytes) -> bytes:
    """VTK reads a binary file that is cut short as far as it goes, and text only in plain ASCII."""
    if b"vertex" in content[:4000].replace(b"\0", b"").lower()[84 * (len(content) % 50 == 34) :]:
        text = as_text(content, path).lower().strip()
        require("endsolid" in text[-1000:], f"{path} is cut short: it does not end in endsolid")
        for line in re.findall(r"vertex(?!(?:\s+[-+]?[\d.]+(?:e[-+]?\d+)?){3}\s*\n).*", text)[:1]:
            raise InputError(
                f"cannot read {path}: {line.strip()!r} should have three plain numbers"
            )
        return text.encode("ascii", "replace") + b"\n"
    count = int.from_bytes(content[80:84], "little")
    require(
        len(content) >= 84 + 50 * count,
        f"{path} is no STL file, or is cut short: it lacks some of the triangles that it counts",
    )
    return content


def _triangles(path: Path, name: Path) -> Floats:
    """VTK reports a fault to its window, and goes on with what it has read."""
    import pyvista as pv

    if (suffix := path.suffix.lower()) == ".vtp":
        check_vtu(path)
    reader: Any = (pv.STLReader if suffix == ".stl" else pv.XMLPolyDataReader)(path).reader
    with pv.vtk_verbosity("off"), pv.VtkErrorCatcher(send_to_logging=False) as caught:
        reader.Update()
    require(not caught.events, f"cannot read {name}: it is no whole {suffix} file of a surface")
    surface: Any = pv.wrap(reader.GetOutput())
    if not surface.GetNumberOfPolys() + surface.GetNumberOfStrips():
        return np.empty((0, 3, 3))
    surface = surface.triangulate()
    return np.asarray(surface.points, dtype=float)[surface.regular_faces]


def check_surface_name(path: Path) -> None:
    require(
        path.suffix.lower() in OF_TRIANGLES,
        f"{path}: a grown crack's surface must end in {' or '.join(OF_TRIANGLES)}",
    )


def write_surface(path: Path, corners: Floats) -> None:
    import pyvista as pv

    check_surface_name(path)
    points, numbers = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)
    triangles: Any = numbers.reshape(-1, 3)
    with replacing(path) as draft:
        pv.PolyData.from_regular_faces(points, triangles).save(draft)
