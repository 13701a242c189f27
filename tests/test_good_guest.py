"""Running inside other people's programs and machines, and losing nothing when stopped."""

import errno
import gc
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import psutil
import pytest
from helpers import EXAMPLES, make_case, solve
from numpy.testing import assert_allclose

import crackfront as cf
from fem.jit import kernel

STRIP = cf.EdgeCrack(width=3, height=3, thickness=4, crack_length=1)
DOUBLER = EXAMPLES / "welded_doubler.toml"


def test_solves_in_several_threads_at_once():
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(cf.run, [make_case(STRIP, level=1)] * 3))
    for result in results:
        assert_allclose(result.curve().K1, solve(STRIP, level=1).curve().K1)


def test_memory_does_not_grow_from_solve_to_solve():
    def after(count):
        for _ in range(count):
            solve(STRIP, level=1)
        gc.collect()
        return psutil.Process().memory_info().rss

    warm = after(5)
    assert after(15) - warm < 30e6  # one solve's matrices alone are over 10 MB


def test_kernels_work_where_no_cache_can_be_written(monkeypatch):
    monkeypatch.setattr(numba.core.caching.CacheImpl, "_locator_classes", [])

    def double(x):
        return 2 * x

    assert kernel(double)(21) == 42


@pytest.mark.parametrize("name", ["meshing", "postproc", "fem"])
def test_a_users_module_of_the_same_name_is_pointed_out(tmp_path, name):
    (tmp_path / f"{name}.py").write_text("")
    (tmp_path / "script.py").write_text("import crackfront")
    said = subprocess.run(
        [sys.executable, tmp_path / "script.py"], capture_output=True, text=True
    ).stderr
    assert f"{name}.py hides crackfront's own package '{name}'" in said


def test_a_full_disk_is_reported_and_the_old_file_kept(cli, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    Path("k.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    done = cli("run", DOUBLER, "--csv", "k.csv")
    assert (done.status, done.err) == (1, "error: cannot write k.csv: No space left on device\n")
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"k.csv": "old"}


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_standard_output_is_reported():
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(
            [sys.executable, "-m", "crackfront", "run", DOUBLER],
            stdout=full,
            stderr=subprocess.PIPE,
            text=True,
        )
    assert (done.returncode, done.stderr.splitlines()[-1]) == (1, "error: No space left on device")


@pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")
def test_ctrl_c_stops_a_factorisation_promptly(tmp_path):
    (tmp_path / "case.toml").write_text(
        (EXAMPLES / "stepped_compact_tension.toml").read_text() + "[accuracy]\nlevel = 4"
    )
    line = [
        sys.executable,
        "-m",
        "crackfront",
        "run",
        "case.toml",
        "--solver",
        "rslab",
        "--csv",
        "k.csv",
    ]
    process = subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.PIPE, text=True)
    while process.poll() is None and psutil.Process(process.pid).memory_info().rss < 1.1e9:
        time.sleep(0.05)
    process.send_signal(signal.SIGINT)
    said = process.communicate(timeout=5)[1]
    assert (process.returncode, "Traceback" in said) == (130, False)
    assert [path.name for path in tmp_path.iterdir()] == ["case.toml"]
