"""Run tasks in this process, on local workers or on a cluster."""

import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain
from typing import TypeVar

from nraa.simulation.batch import load_kernels
from nraa.simulation.cluster import ClusterPool
from nraa.simulation.local_pool import LocalPool

_Label = TypeVar("_Label")
_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

Pool = LocalPool | ClusterPool

_MOST_ON_WINDOWS = 61


def available_cores() -> int:
    """Return the number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return min(os.cpu_count() or 1, _MOST_ON_WINDOWS)


@dataclass
class _InUse:
    """The pool that a Parallelism and its copies share. It lasts until the outermost block that keeps it ends."""

    pool: Pool | None = None
    is_kept: bool = False
    run_here_s: float = 0.0  # processor time spent on tasks in this process, while no worker had started


@dataclass(frozen=True)
class Parallelism:
    """How the work is spread: the local processes, and the most samples in a batch. It has no effect on results."""

    workers: int = 1
    batch_size: int | None = None
    scheduler: str | None = None  # the address of a Dask cluster, which then runs the tasks
    start_after_s: float = 0.0  # local workers start only once tasks have taken this long in this process
    _in_use: _InUse = field(default_factory=_InUse, compare=False, repr=False)

    @property
    def is_serial(self) -> bool:
        """Whether every task runs in this process."""
        return self.workers == 1 and not self.scheduler

    @property
    def is_putting_off_workers(self) -> bool:
        """Whether tasks still run in this process, as they have not yet taken `start_after_s`."""
        return not self.scheduler and self._in_use.pool is None and self._in_use.run_here_s < self.start_after_s

    @contextmanager
    def keeping_workers(self) -> Iterator[None]:
        """Keep the workers, and the inputs that they have been sent, from one `run_tasks` to the next in this block."""
        in_use = self._in_use
        was_kept = in_use.is_kept
        in_use.is_kept = True
        try:
            yield
        finally:
            if not was_kept:
                in_use.is_kept = False
                if in_use.pool:
                    in_use.pool.stop()
                in_use.pool = None

    @contextmanager
    def pool(self) -> Iterator[Pool]:
        """Yield the workers. If the block fails, they are stopped with what they are running. Raises ClusterError."""
        in_use = self._in_use
        with self.keeping_workers():
            if in_use.pool is None or in_use.pool.is_stopped:
                in_use.pool = ClusterPool(self.scheduler) if self.scheduler else LocalPool(self.workers)
            pool = in_use.pool
            try:
                yield pool
            except BaseException:
                pool.stop()
                raise

    def size(self) -> int:
        """Return the number of tasks that can run at once: on a cluster, its threads. Raises ClusterError."""
        if not self.scheduler:
            return self.workers
        with self.pool() as pool:
            return pool.size()

    @property
    def local_pool(self) -> LocalPool | None:
        """The local workers, if they have started and not been stopped."""
        pool = self._in_use.pool
        return pool if isinstance(pool, LocalPool) and not pool.is_stopped else None

    def start_workers(self) -> None:
        """Have the local workers start and load the kernels, and return at once. Call it within `keeping_workers`."""
        if self.workers > 1 and not self.scheduler:
            with self.pool() as pool:
                assert isinstance(pool, LocalPool)
                for place in range(self.workers):
                    pool.submit(load_kernels, None, place)


def run_here_at_first(
    function: Callable[[_Task], _Result], tasks: Iterator[tuple[_Label, _Task]], parallelism: Parallelism
) -> Iterator[tuple[_Label, _Result]]:
    """Run tasks in this process for as long as it has no workers, or puts them off. The rest stay in `tasks`."""
    while (parallelism.is_serial or parallelism.is_putting_off_workers) and (pair := next(tasks, None)):
        label, task = pair
        started_s = time.thread_time()
        result = function(task)
        parallelism._in_use.run_here_s += time.thread_time() - started_s
        yield label, result


def run_tasks(
    function: Callable[[_Task], _Result], tasks: Iterable[tuple[_Label, _Task]], parallelism: Parallelism
) -> Iterator[tuple[_Label, _Result]]:
    """Call `function` on each task, and yield the task's label with the result, in the order that they finish.

    `tasks` has pairs of a label and a task. It is read as workers come free, so only a few are in memory at a time.
    Raises what `function` raises, WorkerError if local workers keep dying, and ClusterError if the cluster fails.
    """
    waiting = iter(tasks)
    yield from run_here_at_first(function, waiting, parallelism)
    if first := next(waiting, None):
        with parallelism.pool() as pool:
            yield from pool.run(function, chain([first], waiting))
