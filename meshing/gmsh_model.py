"""Borrowing Gmsh, which is global state, and leaving it as it was found."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from fem.errors import ComputeError

_LOCK = threading.Lock()


def _import_gmsh() -> Any:
    try:
        import gmsh
    except ImportError as error:
        raise ComputeError(
            "Gmsh is not installed. Run 'pip install gmsh'; on Linux for ARM, which has no "
            "wheel, install the system package python3-gmsh."
        ) from error
    except OSError as error:
        raise ComputeError(
            f"Gmsh cannot load a system library ({error}). On Debian or Ubuntu, install "
            "libglu1-mesa libgl1 libxcursor1 libxft2 libxinerama1 libxrender1 libgomp1."
        ) from error
    return gmsh


@contextmanager
def gmsh_model(options: dict[str, float]) -> Iterator[Any]:
    """The gmsh module, with an empty current model and the given options."""
    gmsh = _import_gmsh()
    with _LOCK, ExitStack() as undo:
        if gmsh.isInitialized():
            undo.callback(gmsh.model.setCurrent, gmsh.model.getCurrent())
        else:
            gmsh.initialize(readConfigFiles=False, interruptible=False)
            undo.callback(gmsh.finalize)
        for name, value in {"General.Terminal": 0, **options}.items():
            undo.callback(gmsh.option.setNumber, name, gmsh.option.getNumber(name))
            gmsh.option.setNumber(name, value)
        gmsh.model.add("crackfront")
        undo.callback(gmsh.model.remove)
        try:
            yield gmsh
        except Exception as error:
            if type(error) is not Exception:  # Gmsh raises the bare class
                raise
            raise ComputeError(f"Gmsh could not mesh this geometry: {error}") from error
