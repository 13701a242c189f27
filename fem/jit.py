"""Compiling kernels and running them on threads."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any, TypeVar, cast

import numba
import numpy as np

from fem.arrays import Ints

Function = TypeVar("Function", bound=Callable[..., Any])

# Not "nnan" or "ninf": a NaN must reach the checks that look for it.
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}


def kernel(function: Function) -> Function:
    """Compile on first use, and cache on disk where some folder is writable."""
    options: dict[str, Any] = {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**options)(function))


def thread_count() -> int:
    """The usable cores, or fewer where OMP_NUM_THREADS or NUMBA_NUM_THREADS says so."""
    cores, asked = int(numba.config.NUMBA_NUM_THREADS), os.environ.get("OMP_NUM_THREADS", "")  # type: ignore[attr-defined]
    return max(1, min(cores, int(asked))) if asked.isdecimal() else cores


def over_rows(function: Callable[..., None], indptr: Ints, *arguments: object) -> None:
    """Call function(first, last, *arguments) on shares of a sparse matrix's rows, in threads.

    A thread writes its own rows only, so there are no races and sums do not depend on timing.
    Plain threads, unlike Numba's pools, are safe after a fork and under a caller's threads.
    """
    bounds = np.searchsorted(indptr, np.linspace(0, indptr[-1], thread_count() + 1))
    with ThreadPoolExecutor(thread_count()) as pool:
        jobs = [pool.submit(function, first, last, *arguments) for first, last in pairwise(bounds)]
    for job in jobs:
        job.result()
