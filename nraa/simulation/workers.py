"""Run tasks on a cluster, or on local processes that end with this one however it ends."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from itertools import islice
from multiprocessing.connection import Connection
from typing import TypeVar

from nraa.engine.dispatch.lp import use_one_thread
from nraa.simulation.cluster import TASKS_A_WORKER, run_on_cluster

_Label = TypeVar("_Label")
_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

_ATTEMPTS = 3
_MOST_ON_WINDOWS = 61


class WorkerError(RuntimeError):
    """Workers keep dying."""


def available_cores() -> int:
    """Return the number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return min(os.cpu_count() or 1, _MOST_ON_WINDOWS)


def _start_worker(lifeline: Connection) -> None:
    """Make a worker end as soon as the other end of `lifeline` closes, as it does when the parent dies."""

    def exit_when_cut() -> None:
        try:
            lifeline.poll(None)
        finally:
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=exit_when_cut, daemon=True).start()
    use_one_thread()


@contextmanager
def _holding_back_ctrl_c() -> Iterator[None]:
    """Block SIGINT in this thread. A process started meanwhile inherits that, so Ctrl-C cannot break its imports."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    former = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, former)


class _LocalWorkers:
    """Processes that start with the first task. They stay for later tasks only while they are kept."""

    def __init__(self) -> None:
        self.kept = False
        self._pool: ProcessPoolExecutor | None = None
        self._closing = ExitStack()

    def _started_pool(self, workers: int) -> ProcessPoolExecutor:
        if self._pool is None:
            # Forking a process that has threads, as Polars and Dagster do, can deadlock.
            context = multiprocessing.get_context("spawn")
            workers_end, our_end = context.Pipe(duplex=False)
            self._pool = ProcessPoolExecutor(workers, context, _start_worker, (workers_end,))
            self._closing.callback(workers_end.close)
            self._closing.callback(self._pool.shutdown, cancel_futures=True)
            self._closing.callback(our_end.close)
        return self._pool

    def submit(self, workers: int, function: Callable[[_Task], _Result], task: _Task) -> Future[_Result]:
        """Submit a task, which starts another process if fewer than `workers` have started."""
        pool = self._started_pool(workers)
        others = set(multiprocessing.active_children())
        try:
            with _holding_back_ctrl_c():
                return pool.submit(function, task)
        finally:
            for process in set(multiprocessing.active_children()) - others:
                # A worker that is importing, or is inside compiled code, would not notice its lifeline being cut.
                self._closing.callback(process.kill)

    def stop(self) -> None:
        self._pool = None
        self._closing.close()


@dataclass(frozen=True)
class Parallelism:
    """How the work is spread: the local processes, and the most samples in a batch. It has no effect on results."""

    workers: int = 1
    batch_size: int | None = None
    scheduler: str | None = None  # the address of a Dask cluster, which then runs the tasks
    _local: _LocalWorkers = field(default_factory=_LocalWorkers, compare=False, repr=False)

    @contextmanager
    def keeping_workers(self) -> Iterator[None]:
        """Keep the local workers from one `run_tasks` to the next within this block, as each takes seconds to start."""
        was_kept = self._local.kept
        self._local.kept = True
        try:
            yield
        finally:
            self._local.kept = was_kept
            if not was_kept:
                self._local.stop()


def _run_locally(
    function: Callable[[_Task], _Result], tasks: Iterable[tuple[_Label, _Task]], workers: int, local: _LocalWorkers
) -> Iterator[tuple[_Label, _Result]]:
    """Run tasks on local processes. When one dies, start them afresh and submit the unfinished tasks again."""
    waiting = enumerate(tasks)
    unfinished: dict[int, tuple[_Label, _Task]] = {}
    attempts: dict[int, int] = {}
    while True:
        try:
            running: dict[Future[_Result], int] = {
                local.submit(workers, function, task): number for number, (_, task) in unfinished.items()
            }
            while True:
                for number, (label, task) in islice(waiting, TASKS_A_WORKER * workers - len(running)):
                    unfinished[number] = (label, task)
                    running[local.submit(workers, function, task)] = number
                if not running:
                    return
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    result = future.result()
                    label, _ = unfinished.pop(running.pop(future))
                    yield label, result
        except BrokenProcessPool as error:
            oldest = min(unfinished)
            attempts[oldest] = attempts.get(oldest, 0) + 1
            if attempts[oldest] == _ATTEMPTS:
                problem = f"a worker died {_ATTEMPTS} times on the same batches, perhaps for lack of memory"
                raise WorkerError(f"{problem}; try fewer with --workers") from error
        finally:
            if unfinished or not local.kept:
                local.stop()


def run_tasks(
    function: Callable[[_Task], _Result], tasks: Iterable[tuple[_Label, _Task]], parallelism: Parallelism
) -> Iterator[tuple[_Label, _Result]]:
    """Call `function` on each task, and yield the task's label with the result, in the order that they finish.

    `tasks` has pairs of a label and a task. It is read as workers come free, so only a few are in memory at a time.
    Raises what `function` raises, WorkerError if local workers keep dying, and ClusterError if the cluster fails.
    """
    if parallelism.scheduler:
        return run_on_cluster(function, tasks, parallelism.scheduler)
    if parallelism.workers == 1:
        return ((label, function(task)) for label, task in tasks)
    return _run_locally(function, tasks, parallelism.workers, parallelism._local)
