"""Meshes of cracks in CAD solids: a rosette along each front, and tetrahedra around it."""
