"""Sweeps in real processes: killed, interrupted, doubled, and on a Dask cluster on loopback."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import numpy as np
import psutil
import pytest
from numpy.testing import assert_allclose

import crackfront as cf

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")

LENGTHS = [1 + 0.4 * k for k in range(8)]
STUDY = f"""
geometry = {{ kind = "edge_crack", width = 10, height = 40, thickness = 5 }}
material = {{ E = 1000, nu = 0.3 }}
loads = [{{ kind = "tension", stress = 1 }}]
accuracy = {{ level = 1, inset = 0.1 }}
sweep = {{ crack_length = {LENGTHS} }}
"""


def start(folder, *more, table="t.csv", under=()):
    (folder / "s.toml").write_text(STUDY)
    line = [
        *under,
        sys.executable,
        "-m",
        "crackfront",
        "sweep",
        "s.toml",
        "--store",
        "store",
        "--table",
        table,
        *more,
    ]
    return subprocess.Popen(
        line, cwd=folder, stderr=subprocess.PIPE, text=True, start_new_session=True
    )


def finish(process, status=0):
    said = process.communicate(timeout=200)[1]
    assert process.returncode == status, said
    return said


def stored(folder):
    return {path: path.stat().st_mtime_ns for path in (folder / "store").glob("[0-9a-f]*.json")}


def until(condition):
    deadline = time.monotonic() + 150
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def solvers(process):
    return [
        child
        for child in psutil.Process(process.pid).children()
        if "popen_loky" in " ".join(child.cmdline())
    ]


def gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def numbers(path):
    return np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 4, 5, 6, 7))


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    """The table, with each case solved in this process."""
    folder = tmp_path_factory.mktemp("plain")
    (folder / "s.toml").write_text(STUDY)
    study = cf.read_study(folder / "s.toml")
    runs = tuple(cf.Run(v.values, v.case, cf.run(v.case), "") for v in study._variants)
    cf.tabulate(cf.Sweep(study.keys, runs, len(runs))).write(folder / "t.csv")
    return numbers(folder / "t.csv")


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
@pytest.mark.slow
def test_a_stopped_sweep_leaves_no_worker_and_repeats_no_case(tmp_path, undisturbed, stop):
    first = start(tmp_path)
    until(lambda: len(stored(tmp_path)) >= 2)
    workers = solvers(first)
    (os.killpg if stop == signal.SIGINT else os.kill)(first.pid, stop)
    assert "Traceback" not in first.communicate(timeout=20)[1]
    until(lambda: all(map(gone, workers)))
    before = stored(tmp_path)
    assert workers
    assert len(before) < len(LENGTHS)
    assert f"{len(LENGTHS) - len(before)} computed now" in finish(start(tmp_path))
    assert before.items() <= stored(tmp_path).items()
    assert_allclose(numbers(tmp_path / "t.csv"), undisturbed)


@pytest.mark.slow
def test_a_case_that_kills_its_worker_is_recorded_and_tried_again(tmp_path, undisturbed):
    first = start(tmp_path)
    until(lambda: len(stored(tmp_path)) >= 2)
    time.sleep(0.05)
    solvers(first)[0].kill()
    assert "its worker died" in finish(first, status=1)
    assert sum("its worker died" in path.read_text() for path in stored(tmp_path)) == 1
    assert "1 computed now, 0 failed" in finish(start(tmp_path))
    assert_allclose(numbers(tmp_path / "t.csv"), undisturbed)


@pytest.mark.slow
def test_under_nohup_a_sweep_and_its_worker_survive_hang_ups(tmp_path, undisturbed):
    sweep = start(tmp_path, "--workers", "1", under=["nohup"])
    until((tmp_path / "store").exists)
    until(lambda: os.killpg(sweep.pid, signal.SIGHUP) or len(stored(tmp_path)) >= 3)
    assert "0 failed" in finish(sweep)
    assert_allclose(numbers(tmp_path / "t.csv"), undisturbed)


@pytest.mark.slow
def test_two_sweeps_share_one_store(tmp_path, undisturbed):
    both = [start(tmp_path, "--workers", "1", table=name) for name in ("a.csv", "b.csv")]
    computed = [int(finish(each).split(" computed now")[0].split()[-1]) for each in both]
    assert sum(computed) == len(LENGTHS)
    for name in ("a.csv", "b.csv"):
        assert_allclose(numbers(tmp_path / name), undisturbed)


@pytest.mark.slow
def test_a_dask_cluster_that_starts_empty_and_loses_a_worker(tmp_path, undisturbed):
    distributed = pytest.importorskip("distributed")
    (elsewhere := tmp_path / "cluster").mkdir()

    def dask(*words):
        line = [
            sys.executable,
            "-m",
            "dask",
            *words,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
            "--scheduler-file",
            "where.json",
        ]
        return subprocess.Popen(
            line,
            cwd=elsewhere,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OMP_NUM_THREADS": "1"},
        )

    cluster = [dask("scheduler", "--port", "0")]
    try:
        with distributed.Client(scheduler_file=str(elsewhere / "where.json"), timeout=60) as client:
            sweep = start(tmp_path, "--scheduler", client.scheduler.address)
            assert any("waiting for workers" in line for line in sweep.stderr)
            cluster += [
                dask("worker", "--nthreads", "1", "--no-nanny", "--local-directory", ".")
                for _ in range(2)
            ]
            client.wait_for_workers(2, timeout=60)
        until(lambda: len(stored(tmp_path)) >= 2)
        cluster[1].kill()
        before = stored(tmp_path)
        assert f"{len(LENGTHS)} computed now, 0 failed" in finish(sweep)
    finally:
        for process in cluster:
            process.kill()
            process.wait()
    assert before.items() <= stored(tmp_path).items()
    assert_allclose(numbers(tmp_path / "t.csv"), undisturbed)
