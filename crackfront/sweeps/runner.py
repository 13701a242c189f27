"""Running a study: only what its store lacks, with each case saved as soon as it is done."""

import logging
import time
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, wait
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from crackfront import __version__
from crackfront.analysis.contact import contact_reaches
from crackfront.analysis.store_key import key_of
from crackfront.base.files import open_store, write_text
from crackfront.cases.case import Case
from crackfront.formats.csv_writer import csv_text
from crackfront.kinds.kind import kind_of
from crackfront.results.corrections import is_older
from crackfront.results.curve import COLUMNS
from crackfront.results.life import LIFE_COLUMNS, Life, life_rows
from crackfront.results.result import Result, rows
from crackfront.results.verdict import VERDICT_COLUMNS, Verdict, verdict_rows
from crackfront.sweeps import store as storage
from crackfront.sweeps.engines import Engine, Pending, cause_of, dask_engine, local_engine
from crackfront.sweeps.jobs import Job, Outcome
from crackfront.sweeps.locks import Locks
from crackfront.sweeps.study import Study
from fem.errors import require

_SHARING = 32  # the most cases that one job solves together
_LOG = logging.getLogger(__name__)


class Run(NamedTuple):
    """A run is one case of a sweep."""

    values: dict[str, Any]
    case: Case | None
    """None where the values make no valid case"""
    result: Result | Life | Verdict | None
    """a life where the case has a growth, and else a verdict where it has an assessment"""
    failure: str
    """why there is no result"""


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """A sweep holds a run for each case of a study."""

    keys: tuple[str, ...]
    runs: tuple[Run, ...]
    computed: int
    """how many cases were not in the store"""
    notes: tuple[str, ...] = ()
    """about stored results that are withheld, or that an earlier version made"""

    @property
    def complete(self) -> bool:
        """Whether every case has a result that reached its tolerance."""
        return all(run.result and run.result.converged for run in self.runs)

    def write_csv(self, path: str | Path) -> None:
        """The results of all cases, with the swept keys in front."""
        write_text(Path(path), sweep_csv(self))

    def __repr__(self) -> str:
        failed = sum(run.result is None for run in self.runs)
        short = sum(not run.result.converged for run in self.runs if run.result)
        return (
            f"{len(self.runs):,} cases: {self.computed:,} computed now, {failed:,} failed, "
            f"{short:,} short of the tolerance"
        )


def sweep(
    study: Study,
    store: str | Path,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    recompute: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Sweep:
    """Solve the cases of a study that the folder `store` does not have yet.

    They run in `workers` local processes, as many as the cores and the memory allow unless
    given, or on the Dask cluster at `scheduler`. A case that fails is recorded, and tried again
    by the next sweep. `progress` is called with the cases done, and the number that were missing.
    `recompute` counts the results of earlier versions as missing. A wait for another sweep,
    or for workers, is logged as a warning.
    """
    require(
        workers is None or (workers >= 1 and not scheduler),
        "workers must be 1 or more, and is not for a scheduler",
    )
    folder = Path(store)
    keys = [key_of(v.case) if v.case else "" for v in study._variants]
    cases = {key: v.case for key, v in zip(keys, study._variants, strict=True) if v.case}
    open_store(folder, "locks")
    served = partial(storage.load, folder, recompute=recompute)
    outcomes = {key: Outcome(result) for key in cases if (result := served(key))}
    missing = [key for key in cases if key not in outcomes]
    notes = (*storage.withheld_notes(folder, missing), *_version_notes(outcomes.values()))
    stored, computed = len(outcomes), 0
    # A life that is recomputed must not go on from an earlier version's fronts.
    fronts = None if scheduler else folder.resolve() / storage.FRONTS / (__version__ * recompute)
    jobs = [job for job in _jobs(cases, fronts) if job.cases.keys() - outcomes.keys()]
    if jobs:
        report = progress or (lambda done, total: None)
        report(0, len(cases) - stored)
        with dask_engine(scheduler) if scheduler else local_engine(len(jobs), workers) as engine:
            for key, outcome, is_new in _work(jobs, engine, folder, served):
                outcomes[key], computed = outcome, computed + is_new
                report(len(outcomes) - stored, len(cases) - stored)

    runs = []
    for key, variant in zip(keys, study._variants, strict=True):
        outcome = outcomes[key] if key else Outcome(None, variant.fault)
        runs.append(Run(variant.values, variant.case, outcome.result, outcome.failure))
    return Sweep(study.keys, tuple(runs), computed, notes)


def sweep_csv(done: Sweep) -> str:
    table = (
        [*map(cell_of, run.values.values()), *row]
        for run in done.runs
        if run.result
        for row in _rows_of(run.result)
    )
    columns = LIFE_COLUMNS if is_grown(done) else VERDICT_COLUMNS if is_assessed(done) else COLUMNS
    return csv_text([(*done.keys, *columns), *table])


def _rows_of(result: Result | Life | Verdict) -> Iterator[list[object]]:
    if isinstance(result, Verdict):
        return verdict_rows(result)
    return life_rows(result) if isinstance(result, Life) else rows(result)


def is_assessed(done: Sweep) -> bool:
    return any(run.case and run.case.assessment for run in done.runs)


def is_grown(done: Sweep) -> bool:
    return any(run.case and run.case.growth for run in done.runs)


def cell_of(value: object) -> object:
    return str(value).lower() if isinstance(value, bool | list | tuple) else value


def _version_notes(outcomes: Iterable[Outcome]) -> Iterator[str]:
    counts = Counter(each.result.version for each in outcomes if each.result)
    for version, count in counts.items():
        if version != __version__:
            renew = " --recompute renews them." * is_older(version, __version__)
            yield f"{count:,} stored results are from crackfront {version}.{renew}"


def _jobs(cases: dict[str, Case], fronts: Path | None) -> Iterator[Job]:
    groups: dict[str, list[str]] = defaultdict(list)
    for key, case in cases.items():
        may_share = not (case.growth or case.assessment or kind_of(case.geometry).closed_form())
        groups[key_of(case, loads=False) if may_share else key].append(key)
    for group in groups.values():
        for first in range(0, len(group), _SHARING):
            shared = {key: cases[key] for key in group[first : first + _SHARING]}
            reaches = {
                reach for case in shared.values() for reach in contact_reaches(case).values()
            }
            yield Job(shared, tuple(sorted(reaches)), fronts)


def _work(
    jobs: list[Job],
    engine: Engine,
    folder: Path,
    served: Callable[[str], Result | Life | Verdict | None],
) -> Iterator[tuple[str, Outcome, bool]]:
    """(key, outcome, whether it was computed here) as cases finish.

    A job is locked while it runs, so another sweep on the same store leaves it for later.
    """
    waiting, running = deque(jobs), dict[Pending, tuple[Job, Any]]()
    locks, told = Locks(folder / "locks"), False
    try:
        while waiting or running:
            slots = engine.slots()
            for _ in range(len(waiting)):
                if len(running) >= slots:
                    break
                job = waiting.popleft()
                if not (lock := locks.take(min(job.cases))):
                    waiting.append(job)
                    continue
                stored = {key: result for key in job.cases if (result := served(key))}
                yield from ((key, Outcome(result), False) for key, result in stored.items())
                if missing := {key: case for key, case in job.cases.items() if key not in stored}:
                    job = replace(job, cases=missing)
                    running[engine.submit(job)] = job, lock
                else:
                    lock.release()
            if waiting and not running:
                if not told:
                    _LOG.warning("waiting for cases that another sweep has locked in %s", folder)
                told = True
                time.sleep(0.2)
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                job, lock = running.pop(future)
                try:
                    outcomes = future.result()
                except Exception as error:  # whatever stops one case must not stop the night's work
                    outcomes = dict.fromkeys(job.cases, Outcome(None, cause_of(error)))
                for key, outcome in outcomes.items():
                    storage.save(folder, key, job.cases[key], outcome)
                lock.release()
                yield from ((key, outcome, True) for key, outcome in outcomes.items())
    finally:
        for _, lock in running.values():
            lock.release()
