"""Stress intensity factors along 3D crack fronts, to a stated accuracy.

The public names are those of __init__.pyi. Submodules, and the packages `fem`, `meshing` and
`postproc`, are internal.
"""

import lazy_loader

__version__ = "0.1.0"

# Names are imported on first use, so that `crackfront --help` does not wait for Numba and SciPy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
