"""The flexibility of all that can touch in a model, and the contact under each load."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from fem.arrays import Floats, Ints, Mask
from fem.contact import friction, frictionless, polishing
from fem.contact.bore import Bore, RigidPin
from fem.contact.faces import Faces, faces_of
from fem.contact.pads import Pressure, side_by_side
from fem.errors import ComputeError
from fem.statics import Structure
from fem.symmetry import Mirror

_ROUNDS = 20  # in each of which more hats may join those that can touch
_CLOSED = 1e-6  # of the displacements that contact makes: the gap or overlap that may be left
_FAINT = 1e-3  # of the peak pressure: a lower one between the faces closes no area
_MOST = 6000  # tractions in contact at once, whose matrices are dense


class Pressed(NamedTuple):
    pin: Pressure | None
    faces: Pressure | None


class Joint:
    """Its unknowns are tractions on groups of hats that are each other's images.

    Only the columns of the flexibility that are near contact are computed, once for all loads.
    """

    def __init__(
        self, structure: Structure, bore: Bore | None, closes: bool, even: tuple[Mirror, ...]
    ) -> None:
        """`even` are the mirrors about which all loads, and so the tractions, are even."""
        faces, fine = faces_of(structure.model) if closes else (None, None)
        self._fine: Faces | None = fine
        self._structure, self._bore, self._faces, self._even = structure, bore, faces, even
        hats, ways = (len(bore.pad.nodes), len(bore.ways)) if bore else (0, 0)
        pushes = side_by_side([each.pushes for each in (bore, faces) if each])
        self._sums, leads = _groups(pushes, even)
        self._on_bore, self._pushes = hats * ways, sparse.csc_array(pushes @ self._sums)
        self._is_bore = leads < hats
        self._is_shear = ~self._is_bore & (leads < self._on_bore)
        areas = [each.pad.areas for each in [*[bore] * ways, faces] if each]
        self._areas = (abs(self._sums).T @ np.concatenate(areas)).clip(1e-300)
        self._resultants = self._grouped(bore.resultants if bore else np.zeros((6, 0)))
        self._columns: dict[int, Floats] = {}

    def press(
        self, pin: RigidPin | None, forces: Floats, imposed: Floats | None, least: float
    ) -> Pressed:
        """With other forces and displacements (n, i). A pressure below `least` closes no area."""
        loads = sparse.csc_array(forces.reshape(-1, 1))
        moved = self._structure.flexibility(self._pushes.T, loads)[:, 0]
        if imposed is not None:
            moved += self._pushes.T @ imposed.ravel()
        can_touch = ~self._is_shear & (~self._is_bore | bool(pin))
        fit, near = np.zeros(len(moved)), can_touch & ~self._is_bore & (moved < 0)
        if pin and self._bore:
            fit = self._grouped(self._bore.gaps(pin.clearance))
            widest = min(1.3 * pin.reach, 0.6 * np.pi) if pin.clearance >= 0 else np.inf
            near |= self._is_bore & (
                np.arccos((self._resultants[1] / self._areas).clip(-1, 1)) < widest
            )
        for _ in range(_ROUNDS):
            tractions, gaps = self._solve(pin, fit, moved, near)
            slack = _CLOSED * np.abs((gaps - fit - moved) / self._areas)[can_touch].max(initial=0)
            inside = can_touch & ~near & (gaps < -slack * self._areas)
            if not inside.any():
                if np.any(np.abs(gaps / self._areas)[can_touch & (tractions > 0)] > slack):
                    break
                on_bore, on_faces = np.split(self._sums @ tractions, [self._on_bore])
                bearing = self._bore.pressure(on_bore) if self._bore and pin else None
                forces = forces + bearing.loading.forces if bearing else forces
                return Pressed(bearing, self._closure(on_faces, forces, imposed, least))
            near |= inside
        raise ComputeError(
            "the contact did not converge: the surfaces still pass through each other"
        )

    def _solve(
        self, pin: RigidPin | None, fit: Floats, moved: Floats, near: Mask
    ) -> tuple[Floats, Floats]:
        """The tractions, where only those that are `near` may act, and the gaps that they leave."""
        own, tractions = np.flatnonzero(near), np.zeros(len(near))
        if not len(own):
            return tractions, fit + moved
        hats = np.flatnonzero(near & self._is_bore) if pin and pin.friction else own[:0]
        count = np.count_nonzero(self._is_bore)
        used = np.r_[own, hats + count, hats + 2 * count]
        columns = self._flexibility(used)
        scale = np.diag(columns[used])[: len(own)] ** -0.5
        scale = np.r_[scale, np.tile(scale[: len(hats)], 2)]
        matrix, rows = columns[used] * np.outer(scale, scale), self._resultants[:, used] * scale
        size = np.linalg.norm(rows, 2) or 1.0
        rows, force = rows / size, np.eye(6)[1] * (pin.force if pin else 0) / size
        before, change = fit[used] * scale, moved[used] * scale
        if pin and pin.friction:
            idle = np.flatnonzero(np.diag(matrix) == 0)  # shears that symmetry rules out
            matrix[idle, idle] = 1
            found, motion = friction.tractions(
                friction.Rubbing(matrix, before, change, rows, force, pin.friction, len(hats))
            )
            found[: len(own)] *= found[: len(own)] > 1e-9 * found.max()
        else:
            found, motion = frictionless.pressures(matrix, before + change, rows, force)
        tractions[used] = found * scale
        return tractions, fit + moved + columns @ tractions[used] - motion @ self._resultants / size

    def _flexibility(self, wanted: Ints) -> Floats:
        if len(wanted) > _MOST:
            raise ComputeError(
                f"{len(wanted):,} nodes are in contact, and at most {_MOST:,} can be. "
                "Use a coarser mesh there"
            )
        if new := [k for k in wanted.tolist() if k not in self._columns]:
            found = self._structure.flexibility(self._pushes.T, self._pushes[:, new])
            self._columns.update(zip(new, found.T, strict=True))
        return np.transpose([self._columns[k] for k in wanted.tolist()])

    def _grouped(self, on_bore: Floats) -> Floats:
        return on_bore @ self._sums[: on_bore.shape[-1]]

    def _closure(
        self, rough: Floats, forces: Floats, imposed: Floats | None, least: float
    ) -> Pressure | None:
        """From the bilinear pressure, and all other forces."""
        if not (self._faces and self._fine):
            return None
        pad, (sums, leads) = self._fine.pad, _groups(self._fine.pushes, self._even)
        pushes, rough = self._fine.pushes @ sums, (self._faces.pad.nodal @ rough)[pad.nodes]
        opened = 0 if imposed is None else pushes.T @ imposed.ravel()

        def gaps(values: Floats) -> Floats:
            loads = forces.ravel() + pushes @ values
            return pushes.T @ self._structure.nodal_displacements(loads) + opened

        modulus = self._structure.material.kinds[0].E
        values = polishing.polished(pad, sums, gaps, rough[leads], modulus)
        # A gap counts as the pressure that would close it on its own, about: E g / (its width).
        apart = sums @ (gaps(values) / (sums.T @ pad.areas)).clip(0)
        least += _FAINT * values.max()
        closed = sums @ values - least - modulus * apart / (2 * np.sqrt(pad.areas))
        return self._fine.pressure(sums @ values, rough, closed)


def _groups(pushes: sparse.csc_array, even: tuple[Mirror, ...]) -> tuple[sparse.csc_array, Ints]:
    """The signed sums (push, group) that are even about the mirrors, and the first push of each."""
    count, size = pushes.shape[1], pushes.shape[0] // 3
    sums, leads = sparse.eye_array(count, format="csc"), np.arange(count)
    units = pushes @ sparse.diags_array(pushes.multiply(pushes).sum(axis=0) ** -0.5)
    for mirror in even:
        swap = sparse.csr_array((np.ones(size), (np.arange(size), mirror.image)))
        likeness = sparse.csr_array(units.T @ (sparse.kron(swap, mirror.matrix) @ units))
        images = np.ravel(abs(likeness).argmax(axis=1))
        signs = np.sign(likeness[np.arange(count), images])
        sums = sums + sparse.csc_array((signs, (images, np.arange(count))), sums.shape) @ sums
        leads = np.minimum(leads, leads[images])
    leads = np.unique(leads)
    return sparse.csc_array(sums.tocsc()[:, leads].sign()), leads
