"""Linear elasticity on quadratic cells. Internal: import `crackfront` instead.

Each array axis has one letter, here and in `meshing` and `postproc`:
n node of the mesh, c cell, f face, a node of a cell or face, b function of a cell, g Gauss point,
i and j direction, l load case, p point of a front, m mode.
"""
