"""Names for the array types in signatures."""

from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

Floats = NDArray[Any]
Ints = NDArray[Any]
Mask = Any  # an array of bool; NumPy's stubs cannot tell that any(axis=...) gives one

Field = Callable[[Floats], Floats]
"""A function of points (..., i)."""
