"""Worker processes on this machine, which end with this process however it ends.

The standard library's pool cannot send a task to a chosen process, nor tell which inputs a process has already.
"""

import multiprocessing
import os
import signal
import threading
import traceback
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from itertools import islice
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection
from typing import Any, NamedTuple, TypeVar

from nraa.engine.dispatch.lp import use_one_thread
from nraa.simulation.parcels import ATTEMPTS, TASKS_A_WORKER, MissingInputError, Parcel, pack, pack_input, run_call

_Label = TypeVar("_Label")
_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


class WorkerError(RuntimeError):
    """Workers keep dying."""


def _serve(tasks: Connection, lifeline: Connection) -> None:
    """Answer each call from `tasks`. End as soon as the other end of `lifeline` closes, as when the parent dies."""

    def exit_when_cut() -> None:
        try:
            lifeline.poll(None)
        finally:
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=exit_when_cut, daemon=True).start()
    use_one_thread()
    try:
        while True:
            tasks.send(_answer(*tasks.recv()))
    except (EOFError, OSError):
        os._exit(1)


def _answer(call: bytes, sent: Mapping[str, bytes]) -> tuple[Any, Exception | None, str]:
    """Return the result of a call, or else its error and the traceback, which pickling would drop."""
    try:
        return run_call(call, sent), None, ""
    except Exception as error:
        return None, error, traceback.format_exc()


@contextmanager
def _holding_back_ctrl_c() -> Iterator[None]:
    """Block SIGINT in this thread. A process started meanwhile inherits that, so Ctrl-C cannot break its imports."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # the first process would start it, and that lets SIGINT through again
    former = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, former)


class _Worker:
    """One process, and the digests of the inputs that it has been sent."""

    def __init__(self) -> None:
        # Forking a process that has threads, as Polars and Dagster do, can deadlock.
        context = multiprocessing.get_context("spawn")
        self._tasks, its_tasks = context.Pipe()
        its_lifeline, self._lifeline = context.Pipe(duplex=False)
        self.process = context.Process(target=_serve, args=(its_tasks, its_lifeline), daemon=True)
        with _holding_back_ctrl_c(), its_tasks, its_lifeline:
            self.process.start()
        self._has: set[str] = set()

    def run(self, parcel: Parcel) -> tuple[Any, Exception | None]:
        """Return the result of a parcel, or else its error. Raises EOFError or OSError if the process dies."""
        new = {digest: pack_input(shared) for digest, shared in parcel.inputs.items() if digest not in self._has}
        self._tasks.send((parcel.call, new))
        self._has.update(new)
        result, error, where = self._tasks.recv()
        if isinstance(error, MissingInputError):
            self._has.difference_update(parcel.inputs)
            return self.run(parcel)
        if error is not None:
            error.__cause__ = RuntimeError(f"on a worker:\n{where}")
        return result, error

    def close(self) -> None:
        self.process.kill()
        self.process.join()
        self._tasks.close()
        self._lifeline.close()


class _Waiting(NamedTuple):
    parcel: Parcel
    place: int | None  # the worker that must run it; None for any
    future: Future[Any]


class LocalPool:
    """Up to `size` processes, numbered from 0 by their place. Each starts when there is a task for it.

    A thread of this process feeds each one, and replaces it if it dies. Threads may share the pool.
    """

    def __init__(self, size: int) -> None:
        self._size = size
        self._workers: dict[int, _Worker] = {}
        self._feeders: list[threading.Thread] = []
        self._waiting: list[_Waiting] = []
        self._busy = 0
        self._offered: dict[Hashable, _Waiting] = {}  # for a worker that has nothing else to do
        self._taken_up: dict[Hashable, Future[Any]] = {}  # offers that are running or have ended
        self._has_teams = False  # whether the last task was for a chosen worker
        self._changed = threading.Condition()
        self.is_stopped = False

    def size(self) -> int:
        """Return the number of tasks that can run at once."""
        return self._size

    def submit(self, function: Callable[[_Task], _Result], task: _Task, place: int | None = None) -> Future[_Result]:
        """Queue a call for the worker at `place`, or for the first that is free. Raises WorkerError once stopped."""
        waiting = _Waiting(pack(function, task), place, Future())
        with self._changed:
            if self.is_stopped:
                raise WorkerError("the workers have been stopped")
            self._waiting.append(waiting)
            self._has_teams = place is not None
            if place is None and len(self._waiting) + self._busy > len(self._workers):
                place = next((each for each in range(self._size) if each not in self._workers), None)
            if place is not None and place not in self._workers:
                self._workers[place] = _Worker()
                feeder = threading.Thread(target=self._feed, args=(place,), daemon=True)
                feeder.start()
                self._feeders.append(feeder)
            self._changed.notify_all()
        return waiting.future

    def offer(self, key: Hashable, parcel: Parcel) -> None:
        """Let a worker that has started make this call whenever it would otherwise be idle, until `take_back`."""
        with self._changed:
            self._offered[key] = _Waiting(parcel, None, Future())
            self._has_teams = False
            self._changed.notify_all()

    def take_back(self, key: Hashable) -> Future[Any] | None:
        """Withdraw an offer. Returns its future if a worker has taken it up, and otherwise None."""
        with self._changed:
            self._offered.pop(key, None)
            return self._taken_up.pop(key, None)

    def _may_take_offer(self) -> bool:
        """Return whether an idle worker may start on an offer.

        Offers leave a core for this process, since it is what the workers are waiting for. None starts while teams are
        at work, as a whole team would wait for the member that took it.
        """
        running = sum(not future.done() for future in self._taken_up.values())
        return bool(self._offered) and running < self._size - 1 and not self._has_teams

    def _next_for(self, place: int) -> _Waiting | None:
        """Wait for a task that the worker at `place` may run. Returns None once the pool is stopped."""
        with self._changed:
            while not self.is_stopped:
                for index, waiting in enumerate(self._waiting):
                    if waiting.place in (None, place):
                        self._busy += 1
                        return self._waiting.pop(index)
                if self._may_take_offer():
                    key = next(iter(self._offered))
                    self._taken_up[key] = self._offered[key].future
                    self._busy += 1
                    return self._offered.pop(key)
                self._changed.wait()
        return None

    def _outcome(self, place: int, parcel: Parcel) -> tuple[Any, Exception | None]:
        for _ in range(ATTEMPTS):
            try:
                return self._workers[place].run(parcel)
            except (EOFError, OSError):
                with self._changed:
                    if self.is_stopped:
                        raise WorkerError("the workers have been stopped") from None
                    self._workers[place].close()
                    self._workers[place] = _Worker()
        problem = f"a worker died {ATTEMPTS} times on the same batches, perhaps for lack of memory"
        raise WorkerError(f"{problem}; try fewer with --workers")

    def _feed(self, place: int) -> None:
        while waiting := self._next_for(place):
            try:
                result, error = self._outcome(place, waiting.parcel)
            except Exception as failure:  # whoever waits for the task raises it
                result, error = None, failure
            with self._changed:
                self._busy -= 1
            if error is None:
                waiting.future.set_result(result)
            else:
                waiting.future.set_exception(error)

    def run(
        self, function: Callable[[_Task], _Result], tasks: Iterable[tuple[_Label, _Task]]
    ) -> Iterator[tuple[_Label, _Result]]:
        """Call `function` on each task, and yield the task's label with the result, as they finish."""
        waiting = iter(tasks)
        running: dict[Future[_Result], _Label] = {}
        while True:
            for label, task in islice(waiting, TASKS_A_WORKER * self._size - len(running)):
                running[self.submit(function, task)] = label
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()

    def run_at(self, function: Callable[[_Task], _Result], tasks: Mapping[int, _Task]) -> dict[int, _Result]:
        """Call `function` on each task at the worker whose place is its key, and return the results by place."""
        futures = {place: self.submit(function, task, place) for place, task in tasks.items()}
        return {place: future.result() for place, future in futures.items()}

    def stop(self) -> None:
        """End the processes at once. Every unfinished task fails with WorkerError."""
        with self._changed:
            self.is_stopped = True
            for waiting in self._waiting:
                waiting.future.set_exception(WorkerError("the workers have been stopped"))
            self._waiting.clear()
            self._changed.notify_all()
        # A worker that is importing, or is inside compiled code, would not notice its lifeline being cut.
        for worker in self._workers.values():
            worker.process.kill()
        for feeder in self._feeders:
            feeder.join()
        for worker in self._workers.values():
            worker.close()
