"""Running CalculiX (Debian's calculix-ccx) on a deck, and reading what it prints."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np

CCX = shutil.which("ccx")


def run(deck: Path) -> str:
    """Solve a deck, and return the text of its .dat file."""
    env = {"OMP_NUM_THREADS": str(os.cpu_count())} | dict(os.environ)
    done = subprocess.run(
        [CCX, deck.stem],
        cwd=deck.parent,
        env=env,
        capture_output=True,
        text=True,
    )
    if done.returncode or "*ERROR" in done.stdout:
        raise RuntimeError(f"CalculiX failed on {deck}:\n{done.stdout[-1500:]}")
    return deck.with_suffix(".dat").read_text()


def printed(text: str, title: str) -> list[np.ndarray]:
    """The table under each heading that starts with `title`."""
    blocks = re.findall(rf"^ {title}.*\n\n((?:[ 0-9.E+-]+\n)+)", text, flags=re.MULTILINE)
    # Fortran drops the E from an exponent of three digits.
    return [
        np.loadtxt(re.sub(r"(\d)([+-]\d{3})", r"\1E\2", block).splitlines()) for block in blocks
    ]
