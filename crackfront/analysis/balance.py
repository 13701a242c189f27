"""The loads on a body that could move: refused unless they balance, and then made exact."""

from collections.abc import Callable

import numpy as np

from fem.arrays import Floats
from fem.errors import require
from fem.loads import Loading, rigid_motions, surface, surface_loading
from fem.mesh import chosen, joined, keys_of, skin
from fem.model import Model

_SLACK = 1e-3  # the share of the loads that rounded numbers and meshed areas may leave over
_EXACT = 1e-12

Motions = Callable[[Floats], Floats]
"""From points to the displacements (p, i, k) of some rigid motions."""


def balanced(name: str, loading: Loading, model: Model) -> list[Loading]:
    """What takes the remainder off the loaded faces, or off all, as evenly as can be."""
    points, forces = model.mesh.points, loading.forces
    sizes, freedom = np.linalg.norm(forces, axis=1), model.supports and model.supports.freedom
    if not sizes.any() or model.supports and not freedom:
        return []
    centre, size = sizes @ points / sizes.sum(), np.ptp(points, axis=0).max()
    motions = freedom.motions if freedom else lambda at: rigid_motions((at - centre) / size)
    work = np.einsum("ni,nik->k", forces, motions(points))
    whole = sizes @ np.linalg.norm(motions(points), axis=1)
    if freedom:
        require(
            bool(np.all(np.abs(work) <= _SLACK * whole)),
            f"the body is free to {freedom.words}, and load {name!r} would move it. "
            "Add supports that stop this",
        )
    else:
        _check_balance(name, "force", forces)
        _check_balance(name, "moment", np.cross(points - centre, forces))
    exact = np.all(np.abs(work) <= _EXACT * whole)
    return [] if exact else [_undoing(work, motions, loading, model)]


def _check_balance(name: str, what: str, parts: Floats) -> None:
    left, whole = parts.sum(axis=0), np.linalg.norm(parts, axis=1).sum()
    require(
        np.linalg.norm(left) <= _SLACK * whole,
        f"load {name!r} is not in balance: it leaves a {what} of "
        f"({', '.join(f'{x:z.4g}' for x in left * (np.abs(left) > 1e-6 * whole))}). "
        "Add [[supports]] or a displacement, or a load of the same name that balances it",
    )


def _undoing(work: Floats, motions: Motions, loading: Loading, model: Model) -> Loading:
    if not (faces := joined(*(patch.faces for patch in loading.patches))):
        faces, cracks = skin(model.mesh.cells), joined(model.crack.upper, model.crack.lower)
        faces = chosen(faces, ~np.isin(keys_of(faces), keys_of(cracks)))
    on = surface(model.mesh.points, faces)
    moves = motions(on.points)
    gram = np.einsum("g,gik,gil->kl", on.areas, moves, moves)
    return surface_loading(faces, on, -moves @ np.linalg.solve(gram, work))
