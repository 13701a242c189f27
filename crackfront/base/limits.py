"""Bounds on input, all far above real use. docs/limits.md lists them."""

CASE_BYTES = 1 << 20
TABLE_BYTES = 50 << 20
WEIGHTS_BYTES = 4 << 30
WEIGHTS_HEADER_BYTES = 64 << 20
MESH_BYTES = 1 << 30  # packed or unpacked
MESH_COUNT = 10_000_000  # of nodes, and of cells
SET_MEMBERS = 50_000_000  # in all the sets of a .msh or .med file
CAD_BYTES = 50 << 20
CAD_SOLIDS = 1000  # with each placement in an assembly counted, as in the next two
CAD_FACES = 50_000
CAD_PLACEMENTS = 10_000
CRACKS = 20  # in one part
SURFACE_BYTES = 100 << 20
SURFACE_TRIANGLES = 200_000
FRONT_POINTS = 1000
INCLUDE_DEPTH = 20
INCLUDE_FILES = 1000
CASES = 100_000  # in one study
WELDS = 1000  # in one quadrant
MAGNITUDE = 1e20  # of any number, and its inverse of any size or modulus
SLENDERNESS = 1e5  # a geometry's largest size over its smallest
