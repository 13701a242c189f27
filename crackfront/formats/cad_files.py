"""Reading a STEP or BREP file's bytes. OpenCASCADE sees them later, in a process of its own."""

import codecs
from functools import lru_cache
from pathlib import Path

from crackfront.base.files import read_bytes
from crackfront.base.limits import CAD_BYTES
from fem.errors import require
from meshing.cad.description import CadFile

_SUFFIXES = (".step", ".stp", ".brep")


def read_cad(path: Path) -> CadFile:
    suffix = path.suffix.lower()
    require(suffix in _SUFFIXES, f"{path}: a CAD file must end in {', '.join(_SUFFIXES)}")
    content = read_bytes(path, CAD_BYTES).removeprefix(codecs.BOM_UTF8).lstrip()
    is_step = suffix != ".brep"
    mark, kind = (b"ISO-10303-21", "STEP") if is_step else (b"CASCADE Topology", "BREP")
    require(mark in content[:10_000], f"{path} is not a {kind} file: it does not start as one")
    require(
        not is_step or b"END-ISO-10303-21" in content,
        f"{path} is cut short: it does not end in END-ISO-10303-21",
    )
    return CadFile(str(path), _shared(content), is_step)


@lru_cache(maxsize=1)
def _shared(content: bytes) -> bytes:
    """One copy for all the cases of a study."""
    return content
