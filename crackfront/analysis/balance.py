"""The loads on a part that has no supports: refused unless they balance, and then made exact."""

import numpy as np

from fem.arrays import Floats
from fem.errors import require
from fem.loads import Loading, surface, surface_loading, total, with_resultant
from fem.mesh import gather

_SLACK = 1e-3  # the share of the loads that rounded numbers and meshed areas may leave over


def balanced(name: str, loading: Loading, points: Floats) -> Loading:
    """What is left over is taken off all the loaded faces, as evenly as can be."""
    places = np.vstack([surface(points, patch.faces).points for patch in loading.patches])
    forces = np.vstack([patch.forces for patch in loading.patches])
    sizes = np.linalg.norm(forces, axis=1)
    if not sizes.any():
        return loading
    centre = sizes @ places / sizes.sum()
    moments = np.cross(places - centre, forces)
    for what, parts in (("force", forces), ("moment", moments)):
        left, whole = parts.sum(axis=0), np.linalg.norm(parts, axis=1).sum()
        require(
            np.linalg.norm(left) <= _SLACK * whole,
            f"load {name!r} is not in balance: it leaves a {what} of "
            f"({', '.join(f'{x:z.4g}' for x in left * (np.abs(left) > 1e-6 * whole))}). "
            "Add [[supports]], or a load of the same name that balances it",
        )
    faces = gather(pair for patch in loading.patches for pair in patch.faces.items())
    on = surface(points, faces)
    rest = with_resultant(on, 0 * on.points, -forces.sum(axis=0), centre, -moments.sum(axis=0))
    return total([loading, surface_loading(faces, on, rest)])
