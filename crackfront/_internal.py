"""The public names that the internal packages define."""

from fem.errors import ComputeError, InputError
from meshing.centre_crack import CentreCrack
from meshing.compact_tension import CompactTension
from meshing.edge_crack import EdgeCrack
from meshing.hole_crack import HoleCrack
from meshing.mesh_file import MeshFile, Support
from meshing.part_through import CornerCrack, EmbeddedCrack, SurfaceCrack
from meshing.welded_doubler import WeldedDoubler

__all__ = [
    "CentreCrack",
    "CompactTension",
    "ComputeError",
    "CornerCrack",
    "EdgeCrack",
    "EmbeddedCrack",
    "HoleCrack",
    "InputError",
    "MeshFile",
    "Support",
    "SurfaceCrack",
    "WeldedDoubler",
]
