"""What loads are put on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from crackfront.cases.geometries.body import Body
from fem.errors import require
from fem.loads import Loading
from fem.material import Materials
from fem.mesh import Cells, joined, keys_of
from fem.model import Model
from fem.space import Space
from fem.symmetry import with_image
from meshing.imported.sets import set_faces


@dataclass(frozen=True)
class Target:
    body: Body
    model: Model
    materials: Materials
    space: Space

    @property
    def size(self) -> float:
        return float(np.ptp(self.model.mesh.points, axis=0).max())

    def faces(self, names: Sequence[str]) -> Cells:
        """Each face once, however many of the names have it."""
        if self.body.source:
            return self.model.own_faces(set_faces(self.body.source, names))
        faces = joined(*(self.model.mesh.surfaces[name.lower()] for name in names))
        return {element: np.unique(block, axis=0) for element, block in faces.items()}

    def off_the_crack(self, load: str, names: Sequence[str]) -> Cells:
        faces, crack = self.faces(names), self.model.crack
        require(
            not np.isin(keys_of(faces), keys_of(joined(crack.upper, crack.lower))).any(),
            f"load {load!r}: {', '.join(names)} has faces on the crack. "
            'Load those with kind = "crack_face", which K allows for',
        )
        return faces

    def whole(self, loading: Loading) -> Loading:
        """A half model's load, and its image."""
        return with_image(loading, self.model.mirrors[0]) if self.body.half_model else loading
