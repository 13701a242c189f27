"""Growth of an ellipse's two axes alone, as the handbook programs do."""

import numpy as np

from crackfront.fatigue.front import Front
from fem.arrays import Floats

_STRAIGHT = 0.02  # what one axis moves a front by, over the other, below which it does not count
_TWINS = 0.9  # of an axis' one end, that the other must reach to count


def by_the_axes(front: Front, advance: Floats, origin: Floats, axes: Floats) -> Floats:
    """The markers' advance when each axis grows as its faster end does. `axes` are (2, 2).

    A straight front moves by its mean.
    """
    u = front.finely(16)
    places = (front.at(u) - origin) @ axes.T
    stretches = places * (front.normals(u) @ axes.T)  # the advance for a unit strain of each axis
    reaches = np.abs(stretches).max(axis=0)
    if reaches.min() < _STRAIGHT * reaches.max():
        return np.full(len(advance), front.lengths @ advance / front.length)
    wanted, ends = front.spline(advance)(u), []
    for along in places.T:
        both = [
            k
            for k in (along.argmax(), along.argmin())
            if abs(along[k]) >= _TWINS * np.abs(along).max()
        ]
        ends.append(max(both, key=wanted.__getitem__))
    strains = np.linalg.lstsq(stretches[ends], wanted[ends])[0]
    return (stretches[::16] @ strains).clip(0)
