"""Run tasks on a Dask cluster. Workers get all that they need from the scheduler, and share no disk."""

import io
import pickle
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING, Any, TypeVar

from nraa.core.code_version import program_digest
from nraa.engine.dispatch.lp import use_one_thread
from nraa.engine.system import System

if TYPE_CHECKING:
    from distributed import Client, Future

_Label = TypeVar("_Label")
_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

CONNECT_S = 10
WORKERLESS_S = 120
TASKS_A_WORKER = 4  # submitted at a time, so that no worker waits while the next task is prepared
_POLL_S = 2


class ClusterError(RuntimeError):
    """The cluster cannot run the tasks."""


class _Packer(pickle.Pickler):
    """Leaves the systems out of a task. They are most of its size, and many tasks share each."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self.systems: list[System] = []

    def persistent_id(self, value: object) -> int | None:
        if not isinstance(value, System):
            return None
        self.systems.append(value)
        return len(self.systems) - 1


class _Unpacker(pickle.Unpickler):
    def __init__(self, packed: bytes, systems: tuple[bytes, ...]) -> None:
        super().__init__(io.BytesIO(packed))
        self._systems = systems

    def persistent_load(self, number: int) -> object:
        return pickle.loads(self._systems[number])


def _run_packed(program: str, packed: bytes, *systems: bytes) -> Any:
    """Unpack and run a task on a worker, if the worker's `program_digest` is the sender's."""
    if program != program_digest():
        raise ClusterError("a worker has other versions of nraa or of its libraries; install the same on all")
    use_one_thread()
    function, task = _Unpacker(packed, systems).load()
    return function(task)


def _lost(address: str) -> ClusterError:
    return ClusterError(f"the connection to the scheduler at {address} was lost")


@contextmanager
def _client(address: str) -> Iterator["Client"]:
    try:
        from distributed import Client
    except ImportError as error:
        raise ClusterError("a cluster needs Dask: pip install distributed") from error
    try:
        client = Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        remedy = "Check the address and that `dask scheduler` is running, or leave the scheduler out to run locally"
        raise ClusterError(f"no Dask scheduler answers at {address} ({error}). {remedy}") from error
    try:
        yield client
    finally:
        client.close()


def _threads(client: "Client", address: str) -> int:
    """Return the number of worker threads. Wait a while for some, as a cluster may be starting or replacing them."""
    deadline = time.monotonic() + WORKERLESS_S
    while client.status == "running":
        if threads := sum(client.nthreads().values()):
            return int(threads)
        if time.monotonic() > deadline:
            raise ClusterError(f"the cluster has had no worker for {WORKERLESS_S} s; start one: dask worker {address}")
        time.sleep(_POLL_S)
    raise _lost(address)


def _answers(client: "Client") -> bool:
    try:
        client.nthreads()
    except Exception:  # Dask raises errors of many kinds while a connection closes.
        return False
    return bool(client.status == "running")


def _fetch(future: "Future[_Result]", client: "Client", address: str) -> _Result:
    """Return an ended task's result. If its worker has died since, Dask waits for another, so watch that one comes."""
    patience_s = _POLL_S
    while future.status != "error":
        try:
            return future.result(timeout=patience_s)
        except TimeoutError:
            _threads(client, address)
            patience_s *= 2
    return future.result()


def cluster_threads(address: str) -> int:
    """Return the number of worker threads on the cluster whose scheduler is at `address`.

    Raises ClusterError if Dask is not installed, no scheduler answers, or no worker comes.
    """
    with _client(address) as client:
        return _threads(client, address)


class _Submitter:
    """Submits tasks. A system is a Dask task too, so it moves to a worker once, and is remade if that worker dies."""

    def __init__(self, client: "Client") -> None:
        self._client = client
        self._sent: dict[int, tuple[System, Future[bytes]]] = {}

    def _send(self, system: System) -> tuple[System, "Future[bytes]"]:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return system, self._client.submit(bytes, pickle.dumps(system, pickle.HIGHEST_PROTOCOL), pure=False)

    def submit(self, function: Callable[[_Task], _Result], task: _Task) -> "Future[_Result]":
        packed = io.BytesIO()
        packer = _Packer(packed)
        packer.dump((function, task))
        # Tasks come system by system. Dask keeps an earlier one for as long as a task needs it.
        earlier = self._sent
        self._sent = {}
        for system in packer.systems:
            self._sent[id(system)] = self._sent.get(id(system)) or earlier.get(id(system)) or self._send(system)
        systems = [self._sent[id(system)][1] for system in packer.systems]
        return self._client.submit(_run_packed, program_digest(), packed.getvalue(), *systems, pure=False)


def run_on_cluster(
    function: Callable[[_Task], _Result], tasks: Iterable[tuple[_Label, _Task]], address: str
) -> Iterator[tuple[_Label, _Result]]:
    """Call `function` on each task at the cluster, and yield the task's label with the result, as they finish.

    Raises what `function` raises, and ClusterError if the scheduler or the workers are lost or have other code.
    """
    with _client(address) as client:
        from distributed import KilledWorker
        from distributed.client import FutureCancelledError, FuturesCancelledError
        from distributed.comm.core import CommClosedError

        waiting = iter(tasks)
        submitter = _Submitter(client)
        threads = _threads(client, address)
        running: dict[Future[_Result], _Label] = {}
        ended: SimpleQueue[Future[_Result]] = SimpleQueue()
        try:
            while True:
                for label, task in islice(waiting, max(TASKS_A_WORKER * threads - len(running), 0)):
                    future = submitter.submit(function, task)
                    running[future] = label
                    future.add_done_callback(ended.put)
                if not running:
                    return
                try:
                    future = ended.get(timeout=_POLL_S)
                except Empty:
                    threads = _threads(client, address)
                else:
                    yield running.pop(future), _fetch(future, client, address)
        except KilledWorker as error:
            raise ClusterError("workers keep dying on the same batch, perhaps for lack of memory") from error
        except Exception as error:
            # What Dask raises for a lost scheduler depends on the moment, so ask whether it is still there.
            is_cut_off = isinstance(error, CommClosedError | FutureCancelledError | FuturesCancelledError)
            if is_cut_off or not _answers(client):
                raise _lost(address) from error
            raise
