"""A task as it travels to a worker. Its Shared inputs go apart from it, and the worker keeps them for later tasks."""

import io
import pickle
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from nraa.core.recent import Recent
from nraa.core.shared import Shared
from nraa.model.built_on_demand import forget_built_systems

TASKS_A_WORKER = 4  # queued at a time, so that no worker waits while the next task is prepared
ATTEMPTS = 3  # at a task whose worker dies
_LEAST_APART_BYTES = 2000  # a smaller input is not worth a message of its own

# This holds the weather of 50 zones in 35 climate years twice over.
_received: Recent[Shared[object]] = Recent(most_bytes=400e6)


class MissingInputError(LookupError):
    """A worker no longer has an input that it was sent. The task is to be sent again, with all its inputs."""


class Parcel(NamedTuple):
    """A call for a worker to make, pickled with a digest in the place of each of its `inputs`."""

    call: bytes
    inputs: dict[str, Shared[object]]  # by digest


class _Packer(pickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self.inputs: dict[str, Shared[object]] = {}

    def persistent_id(self, value: object) -> str | None:
        if not isinstance(value, Shared) or value.size_bytes < _LEAST_APART_BYTES:
            return None
        return self.inputs.setdefault(value.digest, value).digest


class _Unpacker(pickle.Unpickler):
    def __init__(self, call: bytes, sent: Mapping[str, bytes]) -> None:
        super().__init__(io.BytesIO(call))
        self._sent = sent
        self._inputs: dict[str, Shared[object]] = {}

    def persistent_load(self, digest: str) -> Shared[object]:
        if digest not in self._inputs:
            self._inputs[digest] = _received.get(digest) or self._receive(digest)
        return self._inputs[digest]

    def _receive(self, digest: str) -> Shared[object]:
        if digest not in self._sent:
            raise MissingInputError(digest)
        return _received.put(digest, pickle.loads(self._sent[digest]), len(self._sent[digest]))


def pack(function: Callable[[Any], object], task: object) -> Parcel:
    """Return the parcel that calls `function` on `task`."""
    call = io.BytesIO()
    packer = _Packer(call)
    packer.dump((function, task))
    return Parcel(call.getvalue(), packer.inputs)


def pack_input(shared: Shared[object]) -> bytes:
    """Return one of a parcel's inputs as it is sent."""
    return pickle.dumps(shared, pickle.HIGHEST_PROTOCOL)


def run_call(call: bytes, sent: Mapping[str, bytes]) -> Any:
    """Make a parcel's call in this process, and return its result. `sent` has inputs from `pack_input`, by digest.

    Raises what the call raises, and MissingInputError if an input is neither in `sent` nor kept from an earlier call.
    """
    function, task = _Unpacker(call, sent).load()
    try:
        return function(task)
    finally:
        forget_built_systems()
