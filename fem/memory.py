"""How much memory a solve may use."""

import os
from contextlib import suppress
from pathlib import Path

import psutil

from fem.errors import InputError


def available_bytes() -> int:
    """What is free, within a container's limit; or CRACKFRONT_MEMORY_GB where that is set."""
    if given := os.environ.get("CRACKFRONT_MEMORY_GB"):
        try:
            return int(float(given) * 2**30)
        except (ValueError, OverflowError):
            raise InputError(f"CRACKFRONT_MEMORY_GB should be a number, not {given!r}") from None
    free = psutil.virtual_memory().available
    for limit in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            free = min(free, int(Path("/sys/fs/cgroup", limit).read_text()))
    return int(free)
