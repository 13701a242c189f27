"""The base of everything that a case describes: checked once, frozen, and clear when wrong."""

from collections.abc import Sequence
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import numpy as np
from annotated_types import Gt
from pydantic import (
    AfterValidator,
    AllowInfNan,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Strict,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from crackfront.base.choices import own_key
from crackfront.base.limits import MAGNITUDE
from crackfront.base.units import UNITS
from fem.errors import InputError, require

# Not Field(...): before 2.12, pydantic shares one key's default with all keys of such a type.
Number = Annotated[float, Strict(), AllowInfNan(False), AfterValidator(lambda x: _moderate(x))]
Positive = Annotated[Number, Gt(0), AfterValidator(lambda x: _moderate(x, 1 / MAGNITUDE))]
Whole = Annotated[
    int, Strict(), BeforeValidator(lambda x: int(x) if isinstance(x, np.integer) else x)
]
Vector = tuple[Number, Number, Number]
Direction = Annotated[Vector, AfterValidator(lambda vector: _nonzero(vector))]
Names = Annotated[
    str | Sequence[str],
    BeforeValidator(lambda value: _names(value)),
]
"""One name or a list of them; a tuple once checked."""

# In TOML, a key that is added at the end of a file falls into its last table.
_ABOVE_THE_TABLES = {"units", "face_contact"}


def _moderate(value: float, least: float = 0.0) -> float:
    require(
        least <= abs(value) <= MAGNITUDE,
        f"should be from {least:g} to {MAGNITUDE:g} in size, not {value:g}. Use other units",
    )
    return value


def _nonzero(vector: tuple[float, ...]) -> tuple[float, ...]:
    require(any(vector), "should be a direction, not zero")
    return vector


def is_real(value: Any) -> bool:
    """A number of a size that we take, which true and false are not."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return is_number and bool(abs(value) <= MAGNITUDE)


def _names(value: Any) -> tuple[str, ...]:
    names = tuple(value) if isinstance(value, list | tuple) else (value,)
    require(
        bool(names) and all(isinstance(n, str) for n in names),
        f"should be a name or a list of names, not {value!r}",
    )
    return names


Axis = BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value)
"""For a choice of axis, in either letter case."""


def _units(name: Any) -> str | None:
    return None if name is None else own_key(str(name), list(UNITS), "system of units")


UnitsName = Annotated[str | None, BeforeValidator(_units)]


def file_path(value: Any, info: ValidationInfo) -> Path:
    """A path that a case gives, from the folder of its case file where it has one."""
    require(isinstance(value, str | Path), f"should be the path of a file, not {value!r}")
    return Path(info.context or "") / value


def explain(error: ValidationError) -> InputError:
    """Pydantic's first complaint as one line, led by the key's path."""
    problem = error.errors()[0]
    path = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in problem["loc"])
    if problem["type"] == "value_error":
        text = str(problem["ctx"]["error"])
    elif problem["type"] == "missing":
        text = "this key is required"
    else:
        text = f"{problem['msg'].removeprefix('Input ')}, not {problem['input']!r}"
    return InputError(f"{path[1:]}: {text}" if path else text)


if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


class _Explaining(ModelMetaclass):
    def __call__(cls, *args: Any, **keys: Any) -> Any:
        try:
            return super().__call__(*args, **keys)
        except ValidationError as error:
            raise explain(error) from None


class Spec(BaseModel, metaclass=_Explaining):
    model_config = ConfigDict(
        frozen=True, extra="forbid", arbitrary_types_allowed=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            require(isinstance(data, cls), f"should be a table of keys, not {data!r}")
            return data
        if stray := sorted(_ABOVE_THE_TABLES.intersection(data).difference(cls.model_fields)):
            raise InputError(f"unknown key {stray[0]!r}. The case's own goes above the first table")
        keys = [own_key(str(key), list(cls.model_fields)) for key in data]
        require(len(set(keys)) == len(keys), f"a key is given twice, among {', '.join(data)}")
        return dict(zip(keys, data.values(), strict=True))


Chosen = TypeVar("Chosen", bound=Spec)


def class_of(kinds: dict[str, type[Chosen]], table: Any) -> type[Chosen]:
    """The class that a table's `kind` names."""
    given = isinstance(table, dict) and "kind" in table
    require(given, f"the key 'kind' is required. Allowed: {', '.join(kinds)}")
    return kinds[own_key(str(table["kind"]), list(kinds), "kind")]


def of_kind(kinds: dict[str, Any], table: Any, info: ValidationInfo) -> Any:
    if not isinstance(table, dict):
        return table
    keys = {key: value for key, value in table.items() if key != "kind"}
    return class_of(kinds, table).model_validate(keys, context=info.context)
