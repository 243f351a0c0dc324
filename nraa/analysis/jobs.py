"""Run analyses on the workers, with each job's rows in the task cache, so that a rerun does only what has changed."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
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
from nraa.simulation.parcels import pack
from nraa.simulation.task_cache import TaskCache, remove_others
from nraa.simulation.teams import run_spread
from nraa.simulation.workers import Parallelism, run_tasks

Row = dict[str, Any]
Rows = Iterable[tuple[str, Row]]  # each with its table's name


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


class _Finished(NamedTuple):
    rows_json: NDArray[np.uint8]


def _run(job: Job) -> _Finished:
    rows = list(job.function(*job.arguments))
    forget_built_systems()
    return _Finished(np.frombuffer(json.dumps(rows).encode(), np.uint8))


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

    def unfinished() -> Iterator[tuple[TaskCache[_Finished], Job]]:
        for job in jobs_for(request):
            # Equal jobs may pickle differently, which costs only time. Different jobs never pickle alike.
            name = digest(code, hashlib.sha256(pack(_run, job._replace(searches=0)).call).hexdigest())
            cache = TaskCache(folder / str(job.study_year) / name, _Finished)
            caches.append(cache)
            if saved := next(cache.undamaged(), None):
                finished[cache] = saved
            else:
                yield cache, job

    waiting = unfinished()
    first = list(islice(waiting, 1))
    searches = sum(job.searches for _, job in first)
    run = run_spread if searches else run_tasks

    def show_count(ran: int) -> None:
        if searches:
            progress.count(len(finished), max(searches, len(caches)), "searches", kept=len(finished) - ran)

    show_count(0)
    for ran, (cache, result) in enumerate(run(_run, chain(first, waiting), request.parallelism), 1):
        cache.put(1, result)
        finished[cache] = result
        on_done(len(finished))
        show_count(ran)
    for year in request.years:
        remove_others(folder / str(year), [cache.folder for cache in caches])
    rows = defaultdict[str, list[Row]](list)
    for cache in caches:
        for table, row in json.loads(finished[cache].rows_json.tobytes()):
            rows[table].append(row)
    return {table: pl.DataFrame(found, contracts()[table].dtypes) for table, found in rows.items()}
