"""Run tasks on a Dask cluster. Workers get all that they need from the scheduler, and share no disk."""

import threading
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from nraa.core.code_version import program_digest
from nraa.core.recent import Recent
from nraa.core.shared import Shared
from nraa.engine.dispatch.lp import use_one_thread
from nraa.simulation.cluster_client import (
    POLL_S,
    ClusterError,
    connect,
    dying_workers,
    explaining_losses,
    worker_threads,
)
from nraa.simulation.parcels import ATTEMPTS, TASKS_A_WORKER, MissingInputError, Parcel, pack, pack_input, run_call

if TYPE_CHECKING:
    from distributed import Future

__all__ = ["ClusterError", "ClusterPool", "cluster_threads"]

_Label = TypeVar("_Label")
_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

_HELD_BYTES = 500e6  # of inputs that the cluster keeps for later tasks


def _run_checked(program: str, call: bytes, sent: Mapping[str, bytes]) -> Any:
    """Make a parcel's call on a worker, if the worker's `program_digest` is the sender's."""
    if program != program_digest():
        raise ClusterError("a worker has other versions of nraa or of its libraries; install the same on all")
    use_one_thread()
    return run_call(call, sent)


def cluster_threads(address: str) -> int:
    """Return the number of worker threads on the cluster whose scheduler is at `address`.

    Raises ClusterError if Dask is not installed, no scheduler answers, or no worker comes.
    """
    client = connect(address)
    try:
        return len(worker_threads(client, address))
    finally:
        client.close()


class _Placed(NamedTuple):
    """A task that one worker must run, and how many workers have died with it."""

    place: int
    parcel: Parcel
    worker: str
    deaths: int


class ClusterPool:
    """The workers of the cluster whose scheduler is at `address`. Each of their threads has a place, from 0.

    Threads may share the pool. Its methods raise ClusterError if the scheduler or the workers are lost, or the workers
    have other code.
    """

    def __init__(self, address: str) -> None:
        self._address = address
        self._client = connect(address)
        self._held: Recent[Future[bytes]] = Recent(_HELD_BYTES)
        self._worker_at: list[str] = []  # by place
        self._has: dict[str, set[str]] = defaultdict(set)  # by worker: the digests of the inputs that it was sent
        self._lock = threading.Lock()
        self.is_stopped = False

    def _look(self) -> list[str]:
        """Return the `worker_threads`. New threads get places, and a lost worker's go to those that have fewest."""
        threads = worker_threads(self._client, self._address)
        with self._lock:
            spare = Counter(threads)
            spare.subtract(worker for worker in self._worker_at if worker in threads)
            for place, worker in enumerate(self._worker_at):
                if worker not in threads:
                    self._worker_at[place] = max(spare, key=spare.__getitem__)
                    spare[self._worker_at[place]] -= 1
            self._worker_at += spare.elements()
        return threads

    def size(self) -> int:
        """Return the number of tasks that can run at once."""
        with explaining_losses(self._client, self._address):
            return len(self._look())

    def _send(self, shared: Shared[object]) -> "Future[bytes]":
        """Make an input a task of its own. Workers then get it from each other, and it outlives any of them."""
        packed = pack_input(shared)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._held.put(shared.digest, self._client.submit(bytes, packed, pure=False), len(packed))

    def _submit(self, parcel: Parcel, worker: str | None = None) -> "Future[Any]":
        """Submit a parcel to any worker, or to one `worker` with only the inputs that it lacks."""
        with self._lock:
            has = self._has[worker] if worker else set()
            wanted = (shared for digest, shared in parcel.inputs.items() if digest not in has)
            sent = {shared.digest: self._held.get(shared.digest) or self._send(shared) for shared in wanted}
            has.update(sent)
        workers = [worker] if worker else None
        return self._client.submit(_run_checked, program_digest(), parcel.call, sent, pure=False, workers=workers)

    def _fetch(self, future: "Future[_Result]", worker: str | None = None) -> _Result:
        """Return an ended task's result. If its worker has died since, Dask waits for another, so watch that one comes.

        Raises TimeoutError if the task is tied to a `worker` that has died.
        """
        patience_s = POLL_S
        while future.status != "error":
            try:
                return future.result(timeout=patience_s)
            except TimeoutError:
                if worker not in self._look() and worker:
                    raise
                patience_s *= 2
        return future.result()

    def run(
        self, function: Callable[[_Task], _Result], tasks: Iterable[tuple[_Label, _Task]]
    ) -> Iterator[tuple[_Label, _Result]]:
        """Call `function` on each task, and yield the task's label with the result, as they finish."""
        waiting = iter(tasks)
        threads = self.size()
        running: dict[Future[_Result], _Label] = {}
        ended: SimpleQueue[Future[_Result]] = SimpleQueue()
        with explaining_losses(self._client, self._address):
            while True:
                for label, task in islice(waiting, max(TASKS_A_WORKER * threads - len(running), 0)):
                    future = self._submit(pack(function, task))
                    running[future] = label
                    future.add_done_callback(ended.put)
                if not running:
                    return
                try:
                    future = ended.get(timeout=POLL_S)
                except Empty:
                    threads = len(self._look())
                else:
                    yield running.pop(future), self._fetch(future)

    def run_at(self, function: Callable[[_Task], _Result], tasks: Mapping[int, _Task]) -> dict[int, _Result]:
        """Call `function` on each task at the worker whose place is its key, and return the results by place.

        Places are below `size()`. If a worker dies, another takes its place.
        """
        results: dict[int, _Result] = {}
        running: dict[Future[_Result], _Placed] = {}
        ended: SimpleQueue[Future[_Result]] = SimpleQueue()

        def submit(place: int, parcel: Parcel, deaths: int) -> None:
            if deaths == ATTEMPTS:
                raise dying_workers()
            worker = self._worker_at[place]
            future = self._submit(parcel, worker)
            running[future] = _Placed(place, parcel, worker, deaths)
            future.add_done_callback(ended.put)

        with explaining_losses(self._client, self._address):
            for place, task in tasks.items():
                submit(place, pack(function, task), 0)
            while running:
                try:
                    future = ended.get(timeout=POLL_S)
                    if placed := running.get(future):
                        results[placed.place] = self._fetch(future, placed.worker)
                        del running[future]
                except MissingInputError:
                    placed = running.pop(future)
                    self._has[placed.worker].difference_update(placed.parcel.inputs)
                    submit(placed.place, placed.parcel, placed.deaths)
                except (Empty, TimeoutError):
                    alive = self._look()
                    for stranded in [future for future, placed in running.items() if placed.worker not in alive]:
                        placed = running.pop(stranded)
                        stranded.release()
                        submit(placed.place, placed.parcel, placed.deaths + 1)
        return results

    def stop(self) -> None:
        """Leave the cluster, which then drops the inputs and the unfinished tasks."""
        self.is_stopped = True
        self._held.clear()
        self._client.close()
