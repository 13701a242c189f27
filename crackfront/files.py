"""Reading users' text files, and writing outputs whole or not at all."""

import codecs
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fem.errors import ComputeError, InputError


def read_text(path: Path) -> str:
    """The text of a file in UTF-8, or in UTF-16 with its byte-order mark."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: not UTF-8 text. Save the file as UTF-8") from None


def check_writable(path: Path) -> None:
    """Find out before a long solve that its result could not be saved."""
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if path.exists() and not os.access(path, os.W_OK):
        raise InputError(f"cannot write {path}: it is read-only")
    if not _is_device(path):
        try:
            probe = _draft(path)
            probe.touch()
            probe.unlink()
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` only once it is complete."""
    check_writable(path)
    draft = path if _is_device(path) else _draft(path)
    try:
        yield draft
        if draft != path:
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            draft.replace(path.resolve())
    except OSError as error:
        raise ComputeError(f"cannot write {path}: {error.strerror}") from None
    finally:
        if draft != path:
            draft.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="")


def _draft(path: Path) -> Path:
    return path.resolve().with_name(f".draft-{uuid.uuid4().hex[:12]}{path.suffix}")


def _is_device(path: Path) -> bool:
    return path.exists() and not path.is_file()
