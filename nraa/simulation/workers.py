"""Run tasks on local processes, which end with this one however it ends."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from multiprocessing.connection import Connection
from typing import TypeVar

from nraa.dispatch.lp import use_one_thread

_Label = TypeVar("_Label")
_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

_ATTEMPTS = 3
_MOST_ON_WINDOWS = 61


class WorkerError(RuntimeError):
    """Workers keep dying."""


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return min(os.cpu_count() or 1, _MOST_ON_WINDOWS)


def _start_worker(lifeline: Connection) -> None:
    def exit_when_cut() -> None:
        try:
            lifeline.poll(None)
        finally:
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=exit_when_cut, daemon=True).start()
    use_one_thread()


@contextmanager
def _pool(workers: int) -> Iterator[ProcessPoolExecutor]:
    # Forking a process that has threads, as Polars and Dagster do, can deadlock.
    context = multiprocessing.get_context("spawn")
    theirs, ours = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(workers, context, _start_worker, (theirs,))
    try:
        yield pool
        pool.shutdown()
    finally:
        ours.close()
        pool.shutdown(cancel_futures=True)
        theirs.close()


def run_tasks(
    function: Callable[[_Task], _Result], tasks: Iterable[tuple[_Label, _Task]], workers: int
) -> Iterator[tuple[_Label, _Result]]:
    """Each task's label and result, as they finish. Only a few tasks are held in memory at a time."""
    if workers == 1:
        yield from ((label, function(task)) for label, task in tasks)
        return
    waiting = enumerate(tasks)
    unfinished: dict[int, tuple[_Label, _Task]] = {}
    attempts: dict[int, int] = {}
    while True:
        try:
            with _pool(workers) as pool:
                running: dict[Future[_Result], int] = {pool.submit(function, t[1]): n for n, t in unfinished.items()}
                while True:
                    while len(running) < 4 * workers and (entry := next(waiting, None)):
                        unfinished[entry[0]] = entry[1]
                        running[pool.submit(function, entry[1][1])] = entry[0]
                    if not running:
                        return
                    for future in wait(running, return_when=FIRST_COMPLETED).done:
                        result = future.result()
                        yield unfinished.pop(running.pop(future))[0], result
        except BrokenProcessPool as error:
            oldest = min(unfinished)
            attempts[oldest] = attempts.get(oldest, 0) + 1
            if attempts[oldest] == _ATTEMPTS:
                problem = f"a worker died {_ATTEMPTS} times on the same batches, perhaps for lack of memory"
                raise WorkerError(f"{problem}; try fewer with --workers") from error
