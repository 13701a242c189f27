"""The nodal forces of a pin, but for those that contact finds."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from crackfront.analysis.target import Target
from crackfront.cases.loads import Pin, in_contact
from crackfront.kinds.standard import Pins, Push
from fem.arrays import Floats, unit
from fem.errors import require
from fem.loads import Loading, scaled, surface, surface_loading, total, with_resultant
from fem.mesh import Cells, direction_text, edges
from fem.model import Model

_ASIDE = 0.03  # of a pin's force, that its pressure may push in other ways on a coarse mesh
_SQUARE = 0.9  # the least cosine between a pin's force and the wall that faces it best


def built_in(load: Pin, pins: Pins, model: Model) -> Loading:
    require(
        load.distribution is None or any(push.bears for push in pins.pushes(1)),
        f"load {load.name!r}: a distribution needs a hole for the pin to bear on",
    )
    parts = []
    for push in pins.pushes(load.force):
        if push.bears and in_contact(load):
            continue  # found by contact, once the other forces are known
        faces = model.mesh.surfaces[push.surface]
        parts.append((_on_line if push.spread else _on_faces)(load, push, faces, model))
    return total(parts)


def _on_faces(load: Pin, push: Push, faces: Cells, model: Model) -> Loading:
    on = surface(model.mesh.points, faces)
    pattern = _distributed(load, push.pattern(on.points)) if push.bears else push.pattern(on.points)
    tractions = pattern * push.force / (on.areas @ pattern[:, push.axis])
    resultant = push.force * np.eye(3)[push.axis]
    return surface_loading(faces, on, with_resultant(on, tractions, resultant, push.through))


def _on_line(load: Pin, push: Push, faces: Cells, model: Model) -> Loading:
    points, lines = model.mesh.points, edges(faces)
    lines = lines[(np.abs(push.pattern(points)) < 1e-9 * np.ptp(points))[lines].all(axis=1)]
    lengths = np.linalg.norm(points[lines[:, 1]] - points[lines[:, 0]], axis=1)
    shares = np.bincount(lines.ravel(), np.outer(lengths, [1, 1, 4]).ravel(), len(points))
    return Loading(np.outer(push.force * shares / shares.sum(), np.eye(3)[push.axis]))


def indenting(load: Pin, pins: Pins, model: Model) -> Iterator[Loading]:
    """What turns each line load into the strip that it makes by yielding. It is in balance."""
    for push in (each for each in pins.pushes(load.force) if each.spread):
        on = surface(model.mesh.points, faces := model.mesh.surfaces[push.surface])
        squares = (push.pattern(on.points) / push.spread) ** 2
        bell = np.exp((squares.min() - squares) / 2)
        tractions = np.outer(push.force * bell / (on.areas @ bell), np.eye(3)[push.axis])
        yield scaled(_on_line(load, push, faces, model), -1)
        force = push.force * np.eye(3)[push.axis]
        yield surface_loading(faces, on, with_resultant(on, tractions, force, push.through))


def on_named_hole(load: Pin, target: Target) -> Loading:
    """The pressure follows the wall's own normals, so the hole's axis need not be known."""
    assert load.on and load.direction
    faces = target.off_the_crack(load.name, load.on)
    on = surface(target.model.mesh.points, faces)
    way = np.copysign(1, load.force) * unit(load.direction)
    cosines = (-on.normals @ way).clip(0)
    pattern = _distributed(load, -on.normals * cosines[:, None])
    push = on.areas @ pattern
    require(
        cosines.max() > _SQUARE and np.linalg.norm(np.cross(push, way)) < _ASIDE * push @ way,
        f"load {load.name!r}: a pressure on {', '.join(load.on)} cannot push toward "
        f"{direction_text(way)}. That must be square to the hole's axis, and all of the wall on "
        "that side must be named: a CAD file may have it as two faces",
    )
    shares = on.areas * (pattern @ way) / (push @ way)
    force = abs(load.force)
    tractions = with_resultant(on, pattern * force / (push @ way), force * way, shares @ on.points)
    largest = np.linalg.norm(tractions, axis=1).max()
    return replace(
        target.whole(surface_loading(faces, on, tractions)), nominal=float(f"{largest:.3g}")
    )


def _distributed(load: Pin, cosine: Floats) -> Floats:
    """From the tractions (g, i) of a cosine pressure."""
    squared = load.distribution == "cos2"
    return cosine * np.linalg.norm(cosine, axis=1, keepdims=True) if squared else cosine
