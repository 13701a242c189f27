"""What the commands share: progress, messages and exit codes."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.text import Text

from fem.files import check_writable, write_text

STDOUT = Path("-")


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """A spinner on a terminal. Elsewhere, plain lines once the run has turned out long."""
    if sys.stderr.isatty():
        with Console(stderr=True).status("starting") as status:
            yield lambda line: status.update(Text(line))
    else:
        start = time.monotonic()
        yield (
            lambda line: say(line) if time.monotonic() - start > 3 or "compiling" in line else None
        )


def check_output(path: Path | None, *inputs: Path) -> None:
    from meshing.spec import require

    if path and path != STDOUT:
        same = any(path.resolve() == source.resolve() for source in inputs)
        require(not same, f"cannot write {path}: it is an input of this command")
        check_writable(path)


def emit(path: Path, text: str) -> None:
    if path == STDOUT:
        sys.stdout.write(text)
    else:
        write_text(path, text)
