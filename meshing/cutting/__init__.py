"""Cutting cracks into a skin of quadratic faces, with no CAD."""
