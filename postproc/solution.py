"""What the extractors are given."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fem.arrays import Floats
from fem.loads import Loading
from fem.material import Elastic
from fem.model import Model


@dataclass(frozen=True)
class Solution:
    model: Model
    material: Elastic
    loadings: Sequence[Loading]
    u: Floats  # (n, i, l)

    def face_tractions(self, points: Floats) -> Floats:
        """The tractions (g, i, l) that the upper crack face bears, or would bear, at points."""
        fields = [loading.face_traction for loading in self.loadings]
        return np.stack([field(points) if field else 0 * points for field in fields], axis=-1)
