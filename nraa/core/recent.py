"""A cache of large values that stays within a number of bytes."""

import pickle
import threading
from collections import OrderedDict
from collections.abc import Hashable
from typing import Generic, TypeVar

_Value = TypeVar("_Value")


def bytes_of(value: object) -> int:
    """Return the size of a value as it would be sent to another process. Its arrays are not copied."""
    buffers: list[pickle.PickleBuffer] = []
    return len(pickle.dumps(value, 5, buffer_callback=buffers.append)) + sum(each.raw().nbytes for each in buffers)


class Recent(Generic[_Value]):
    """Keeps the values that were used last, up to `most_bytes` of them but at least one. Threads may share it."""

    def __init__(self, most_bytes: float) -> None:
        self._most_bytes = most_bytes
        self._entries: OrderedDict[Hashable, tuple[_Value, int]] = OrderedDict()
        self._bytes = 0
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> _Value | None:
        """Return the value that is kept under `key`, or None."""
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def put(self, key: Hashable, value: _Value, size_bytes: int) -> _Value:
        """Keep `value` in place of those that have gone unused for longest, and return it."""
        with self._lock:
            _, replaced_bytes = self._entries.pop(key, (None, 0))
            self._entries[key] = (value, size_bytes)
            self._bytes += size_bytes - replaced_bytes
            while self._bytes > self._most_bytes and len(self._entries) > 1:
                _, (_, dropped_bytes) = self._entries.popitem(last=False)
                self._bytes -= dropped_bytes
        return value

    def clear(self) -> None:
        """Drop every value."""
        with self._lock:
            self._entries.clear()
            self._bytes = 0
