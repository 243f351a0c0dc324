"""Run analyses on the workers, with each job's rows in the task cache, so that a rerun does only what has changed."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from nraa.core import progress
from nraa.core.cases import Case
from nraa.core.contracts import Tables, contracts
from nraa.core.digests import digest
from nraa.model.built_on_demand import forget_built_systems
from nraa.model.cases import cases_from
from nraa.settings import Settings
from nraa.simulation.parcels import Parcel, pack
from nraa.simulation.task_cache import TaskCache, remove_others
from nraa.simulation.teams import run_spread
from nraa.simulation.workers import Parallelism, run_tasks

Row = dict[str, Any]
Rows = Iterable[tuple[str, Row]]  # each with its table's name

_MOST_OFFERED_BYTES = 200e6  # of inputs, which this process holds until the jobs have run


class AnalysisRequest(NamedTuple):
    """What an analysis is given: a study's tables and settings, the study years to analyse, and the workers."""

    tables: Tables
    settings: Settings
    years: Sequence[int]
    parallelism: Parallelism

    @property
    def cases(self) -> list[Case]:
        """The cases of those years, in order of scenario and then year."""
        return [case for case in cases_from(self.tables["model.cases"]) if case.study_year in self.years]


class Job(NamedTuple):
    """A call for a worker to make, which gives rows of one study year. It must read nothing but its arguments."""

    study_year: int
    function: Callable[..., Rows]
    arguments: tuple[object, ...]
    searches: int = 0  # if it is a search, which works through `ask_team`: about how many the request has
    others: int = 0  # if it is no search: how many jobs the request has, or 0 to show no progress


class _Finished(NamedTuple):
    rows_json: NDArray[np.uint8]


def _run(job: Job) -> _Finished:
    rows = list(job.function(*job.arguments))
    forget_built_systems()
    return _Finished(np.frombuffer(json.dumps(rows).encode(), np.uint8))


def _cache_of(job: Job, folder: Path, code: str) -> tuple[TaskCache[_Finished], Parcel]:
    """Return where a job's result is saved, and the parcel that gives it."""
    parcel = pack(_run, job._replace(searches=0, others=0))
    # Equal jobs may pickle differently, which costs only time. Different jobs never pickle alike.
    name = digest(code, hashlib.sha256(parcel.call).hexdigest())
    return TaskCache(folder / str(job.study_year) / name, _Finished), parcel


def offer_jobs(
    jobs_for: Callable[[AnalysisRequest], Iterable[Job]], request: AnalysisRequest, folder: Path, code: str
) -> None:
    """Let local workers run these jobs whenever they are idle, so that `run_jobs` later has less to do.

    The arguments are as for that. A job must not be a search. Its result, or its error, is kept for `run_jobs`.
    """
    if (pool := request.parallelism.local_pool) is None:
        return
    input_bytes: dict[str, int] = {}
    for job in jobs_for(request):
        cache, parcel = _cache_of(job, folder, code)
        input_bytes |= {name: each.size_bytes for name, each in parcel.inputs.items()}
        if sum(input_bytes.values()) > _MOST_OFFERED_BYTES:
            return
        if not cache.folder.exists():
            pool.offer(cache, parcel)


def run_jobs(
    jobs_for: Callable[[AnalysisRequest], Iterable[Job]],
    request: AnalysisRequest,
    folder: Path,
    code: str,
    on_done: Callable[[int], None] = lambda _: None,
) -> dict[str, pl.DataFrame]:
    """Run the jobs that `jobs_for` makes of `request`, and return their rows by table, in the jobs' order.

    Results are saved under `folder`, in a folder for each study year, and a job found there is not run again.
    `code` is a digest of the code that the jobs run. `on_done` is told the number finished, each time that it rises.
    Raises what a job raises, WorkerError or ClusterError.
    """
    caches: list[TaskCache[_Finished]] = []
    finished: dict[TaskCache[_Finished], _Finished] = {}

    taken_up: dict[TaskCache[_Finished], Future[_Finished]] = {}  # of those that were offered
    pool = request.parallelism.local_pool
    searches = others = 0

    def unfinished() -> Iterator[tuple[TaskCache[_Finished], Job]]:
        nonlocal searches, others
        for job in jobs_for(request):
            searches, others = job.searches, job.others
            cache, _ = _cache_of(job, folder, code)
            caches.append(cache)
            if pool and (future := pool.take_back(cache)):
                taken_up[cache] = future
            elif saved := next(cache.undamaged(), None):
                finished[cache] = saved
            else:
                yield cache, job

    def show_count(ran: int) -> None:
        if searches or others:
            done = len(finished) + sum(future.done() for future in taken_up.values())
            total = max(searches, others, len(caches))
            progress.count(done, total, "searches" if searches else "tasks", kept=done - ran)

    def keep(cache: TaskCache[_Finished], result: _Finished) -> None:
        cache.put(1, result)
        finished[cache] = result
        on_done(len(finished))

    waiting = unfinished()
    first = list(islice(waiting, 1))
    run = run_spread if searches else run_tasks
    show_count(0)
    for ran, (cache, result) in enumerate(run(_run, chain(first, waiting), request.parallelism), 1):
        keep(cache, result)
        show_count(ran)
    for cache, future in taken_up.items():
        keep(cache, future.result())
    for year in request.years:
        remove_others(folder / str(year), [cache.folder for cache in caches])
    rows = defaultdict[str, list[Row]](list)
    for cache in caches:
        for table, row in json.loads(finished[cache].rows_json.tobytes()):
            rows[table].append(row)
    return {table: pl.DataFrame(found, contracts()[table].dtypes) for table, found in rows.items()}
