"""Reach a Dask scheduler, and say in plain words when it or its workers are lost."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from distributed import Client

CONNECT_S = 10
WORKERLESS_S = 120
POLL_S = 2


class ClusterError(RuntimeError):
    """The cluster cannot run the tasks."""


def connect(address: str) -> "Client":
    """Return a client of the scheduler at `address`. Raises ClusterError if Dask is missing or nothing answers."""
    try:
        from distributed import Client
    except ImportError as error:
        raise ClusterError("a cluster needs Dask: pip install distributed") from error
    try:
        return Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        remedy = "Check the address and that `dask scheduler` is running, or leave the scheduler out to run locally"
        raise ClusterError(f"no Dask scheduler answers at {address} ({error}). {remedy}") from error


def _lost(address: str) -> ClusterError:
    return ClusterError(f"the connection to the scheduler at {address} was lost")


def worker_threads(client: "Client", address: str) -> list[str]:
    """Return the address of each worker, once for each of its threads.

    It waits a while for some, as a cluster may be starting or replacing them. Raises ClusterError if none comes.
    """
    deadline = time.monotonic() + WORKERLESS_S
    while client.status == "running":
        if threads := client.nthreads():
            return [worker for worker, count in sorted(threads.items()) for _ in range(count)]
        if time.monotonic() > deadline:
            raise ClusterError(f"the cluster has had no worker for {WORKERLESS_S} s; start one: dask worker {address}")
        time.sleep(POLL_S)
    raise _lost(address)


def _answers(client: "Client") -> bool:
    try:
        client.nthreads()
    except Exception:  # Dask raises errors of many kinds while a connection closes.
        return False
    return bool(client.status == "running")


def dying_workers() -> ClusterError:
    """Return the error for a task that no worker survives."""
    return ClusterError("workers keep dying on the same batch, perhaps for lack of memory")


@contextmanager
def explaining_losses(client: "Client", address: str) -> Iterator[None]:
    """Within this block, raise ClusterError in place of what Dask raises for a lost scheduler or dying workers."""
    from distributed import KilledWorker
    from distributed.client import FutureCancelledError, FuturesCancelledError
    from distributed.comm.core import CommClosedError

    try:
        yield
    except KilledWorker as error:
        raise dying_workers() from error
    except Exception as error:
        # What Dask raises for a lost scheduler depends on the moment, so ask whether it is still there.
        is_cut_off = isinstance(error, CommClosedError | FutureCancelledError | FuturesCancelledError)
        if is_cut_off or not _answers(client):
            raise _lost(address) from error
        raise
