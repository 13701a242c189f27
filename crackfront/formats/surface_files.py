"""A crack's surface as a file: triangles in .stl or .vtp, through VTK, or a face from CAD."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from crackfront.base.files import read_bytes, replacing
from crackfront.base.limits import SURFACE_BYTES, SURFACE_TRIANGLES
from crackfront.formats.cad_files import read_cad
from crackfront.formats.vtu_sizes import check_vtu
from fem.arrays import Floats
from fem.errors import require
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
    require(bool(read_bytes(path, SURFACE_BYTES).strip()), f"{path} is empty")
    corners = _triangles(path, suffix)
    require(len(corners) > 0, f"{path} has no triangles")
    require(
        len(corners) <= SURFACE_TRIANGLES,
        f"{path} has more than the limit of {SURFACE_TRIANGLES:,} triangles",
    )
    require(bool(np.isfinite(corners).all()), f"{path} has a coordinate that is no number")
    return SurfaceFile(str(path), corners)


def _triangles(path: Path, suffix: str) -> Floats:
    """VTK reports a fault to its window, and goes on with what it has read."""
    import pyvista as pv

    if suffix == ".vtp":
        check_vtu(path)
    reader: Any = (pv.STLReader if suffix == ".stl" else pv.XMLPolyDataReader)(path).reader
    with pv.vtk_verbosity("off"), pv.VtkErrorCatcher(send_to_logging=False) as caught:
        reader.Update()
    for fault in caught.events[:1]:
        cause = " ".join(fault.alert.split()).replace(str(path), "it")
        require(False, f"cannot read {path} as a {suffix} surface: {cause}")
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
