"""A call in a process of its own, since OpenCASCADE and Gmsh can hang or crash on a bad solid."""

import os
import pickle
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from fem.errors import ComputeError, InputError

Value = TypeVar("Value")

SECONDS = 120  # that a part may take to be read and meshed at level 1
_START = (
    "import sys; sys.path[:] = sys.argv[2:]; "
    "from meshing.cad.isolated import serve; serve(sys.argv[1])"
)
_THREADS = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}  # so that meshes repeat


class Crashed(ComputeError):
    """The process died, or ran out of time."""


def isolated(seconds: float, function: Callable[..., Value], *arguments: Any) -> Value:
    """The function's value or its error. It runs in an empty folder, and prints nothing."""
    with tempfile.TemporaryDirectory(prefix="crackfront-") as folder:
        Path(folder, "call").write_bytes(pickle.dumps((function, arguments)))
        with subprocess.Popen(
            [sys.executable, "-P", "-c", _START, folder, *map(os.path.abspath, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | _THREADS,
        ) as process:
            try:
                process.wait(seconds)
            except subprocess.TimeoutExpired:
                raise Crashed(f"OpenCASCADE or Gmsh did not finish in {seconds:.0f} s") from None
            finally:
                process.kill()
        if process.returncode:
            raise Crashed("OpenCASCADE or Gmsh crashed, or ran out of memory")
        value, error = pickle.loads(Path(folder, "answer").read_bytes())
    if error:
        raise error
    return value


def serve(folder: str) -> None:
    os.chdir(folder)
    function, arguments = pickle.loads(Path("call").read_bytes())
    # After the imports that unpickling makes, which a blocked read can hang on Windows.
    threading.Thread(target=_end_with_caller, daemon=True).start()
    answer: tuple[Any, Exception | None]
    try:
        answer = function(*arguments), None
    except (InputError, ComputeError) as error:
        answer = None, error
    except Exception as error:
        answer = None, ComputeError(f"{type(error).__name__}: {error}")
    Path("answer").write_bytes(pickle.dumps(answer))
    os._exit(0)


def _end_with_caller() -> None:
    """Standard input closes when the caller dies, however it does."""
    os.read(0, 1)
    os._exit(1)
