"""The arrays in another solver's results, and which of them is the stress or the temperature."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from fem.arrays import Floats
from fem.errors import InputError, require
from fem.mesh import Cells, gather

Quantity = Literal["stress", "temperature"]

COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "xz")
"""Of a stress. It is VTK's order too, which holds where a file names none."""

_LOOKS = {"stress": r"stress|sig|sief|^s$", "temperature": r"temp|^nt(11)?$|^t$"}
_COMPONENT = re.compile(r"(?:s|si|sig|sigma|tau|t|stress)?[ _.:]*(?:s[ _.]?)?([xyz]{1,2}|[123]{2})")


class Nodal(NamedTuple):
    points: Floats
    cells: Cells  # `padded`
    values: Floats  # (n, component); NaN where there is none
    notes: tuple[str, ...] = ()


class Array(NamedTuple):
    name: str
    step: int
    components: tuple[str, ...]  # their names, which may be empty
    read: Callable[[], Nodal]
    fault: str = ""  # why it cannot be read


def component(name: str) -> str | None:
    """As in COMPONENTS, of such names as SIXX, S13, tau_zx or sy."""
    if not (found := _COMPONENT.fullmatch(name.lower())) or len(name) < 2:
        return None
    return "".join(sorted((2 * found[1]).translate(str.maketrans("123", "xyz"))[:2]))


def field_among(
    path: Path, arrays: Sequence[Array], quantity: Quantity, name: str | None, step: int | None
) -> Nodal:
    sizes = (6, 9) if quantity == "stress" else (1,)
    fit = [each for each in arrays if len(each.components) in sizes]
    listed = ", ".join(dict.fromkeys(each.name for each in fit))
    require(bool(fit), f"{path} has no array that could be a {quantity}")
    if name:
        found = [each for each in fit if each.name.casefold() == name.casefold()]
        require(bool(found), f"{path} has no {quantity} array {name!r}. It has: {listed}")
    else:
        found = [each for each in fit if re.search(_LOOKS[quantity], each.name.lower())]
        found = [each for each in found if not each.fault] or found
        require(
            len({each.name for each in found}) == 1,
            f"{path}: say with 'array' which is the {quantity}. It has: {listed}",
        )
    steps = {each.step: each for each in found}  # the last increment of each
    require(
        step in steps or step is None and len(steps) == 1,
        f"{path} has {found[0].name} in the steps {', '.join(map(str, steps))}: "
        "say which with 'step'",
    )
    array = found[-1] if step is None else steps[step]
    require(not array.fault, f"{path}: {array.name} {array.fault}")
    field = array.read()
    values = _in_order(path, array, field.values) if quantity == "stress" else field.values
    known = np.r_[np.isfinite(values).all(axis=1), True]  # a mid-side node may be missing
    cells = gather((e, block[known[block].all(axis=1)]) for e, block in field.cells.items())
    require(bool(cells), f"{path}: {array.name} has values all over no solid cell")
    return field._replace(cells=cells, values=np.nan_to_num(values))


def _in_order(path: Path, array: Array, values: Floats) -> Floats:
    if not any(array.components):
        return values if values.shape[1] == 6 else values[:, [0, 4, 8, 1, 5, 2]]
    names = [component(name) for name in array.components]
    if set(names) != set(COMPONENTS):
        raise InputError(
            f"{path}: the components of {array.name}, {', '.join(array.components)}, are not those "
            "of a stress in x, y and z"
        )
    return values[:, [names.index(name) for name in COMPONENTS]]


def cell_by_cell(points: Floats, cells: Cells, values: Sequence[Floats]) -> Nodal:
    """With nodes of its own for each cell, from the values (c, a, component) of each kind."""
    starts = np.cumsum([0, *(block.size for block in cells.values())])
    own = {
        element: np.where(block < 0, block, start + np.arange(block.size).reshape(block.shape))
        for (element, block), start in zip(cells.items(), starts, strict=False)
    }
    places = np.concatenate([points[block.ravel()] for block in cells.values()])
    return Nodal(places, own, np.concatenate([each.reshape(-1, each.shape[-1]) for each in values]))


def constant_in_cells(path: Path, field: Nodal) -> Nodal:
    note = (
        f"Warning: {path.name} has one value for each cell, which misses how the field rises "
        "toward a surface. The error bar does not cover that. Values at the nodes are better."
    )
    return field._replace(notes=(note,))
