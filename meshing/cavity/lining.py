"""A cavity's surface as the triangles that insertion starts from."""

import numpy as np

from fem.elements import PYRAMID13
from fem.mesh import chosen, keys_of, volume
from meshing.cavity.hollow import Cavity
from meshing.cavity.host import Host, held_all_over
from meshing.cutting.carrier import Layout, layout_of
from meshing.cutting.lining import Shell, cut_skin
from meshing.imported.kinks import kink_angles
from meshing.imported.skin import Skin
from meshing.insertion.skin import CutSkin
from meshing.resolution import Resolution

_UNLIKE = 0.9  # the distance between the projectors of two faces that are held in other ways
_FACETED = np.radians(35)  # the most that an interface turns where it has no edge


def cavity_layout(host: Host, cavity: Cavity) -> Layout:
    faces = Skin(cavity.points, cavity.faces)
    (pairs, hinges), keys = faces.hinges, keys_of(host.skin.faces)
    order = np.argsort(keys)
    own = order[np.searchsorted(keys, keys_of(cavity.faces), sorter=order).clip(max=len(keys) - 1)]
    labels = np.where(cavity.is_interface, -1, host.labels[own])[pairs]
    assert host.model.supports
    held = held_all_over(host.model.supports.held, cavity.faces)[pairs]
    is_smooth = np.where(
        cavity.is_interface[pairs[:, 0]],
        kink_angles(faces)[0] < _FACETED,
        ~host.sharp[hinges[:, 2]],
    )
    is_smooth &= labels[:, 0] == labels[:, 1]
    is_smooth &= np.linalg.norm(held[:, 0] - held[:, 1], axis=(1, 2)) < _UNLIKE
    panels = 1 + faces.patches(is_smooth)
    return layout_of(cavity.points, cavity.faces, panels, np.r_[hinges[is_smooth, 2], cavity.nodes])


def lining_of(
    host: Host, cavity: Cavity, layout: Layout, resolution: Resolution, detail: float
) -> CutSkin:
    shell = Shell(*(getattr(cavity, name) for name in Shell._fields))
    taken = volume(cavity.points, chosen(host.mesh.cells, cavity.cells))
    skin = cut_skin(shell, layout, cavity.cuts, resolution, detail)
    return skin._replace(volume=taken - volume(cavity.points, {PYRAMID13: cavity.pyramids}))
