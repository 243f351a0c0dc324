"""Large inputs that many tasks share, such as one climate year's capacity factors."""

from functools import cached_property
from typing import Any, Generic, TypeVar

from nraa.core.digests import digest
from nraa.core.recent import bytes_of

_Value = TypeVar("_Value", covariant=True)
_Given = TypeVar("_Given")


class Shared(Generic[_Value]):
    """A value that a worker is sent once, however many tasks hold it. It must never be changed.

    `digest` must be a checksum of all that is in the value. It stands for the value in tasks and in the keys of caches.
    """

    def __init__(self, value: _Value, digest: str) -> None:
        self.value = value
        self.digest = digest

    def __repr__(self) -> str:
        return f"Shared({self.digest})"

    @cached_property
    def size_bytes(self) -> int:
        """The bytes that it takes to send."""
        return bytes_of(self.value)


def shared(value: _Given) -> Shared[_Given]:
    """Return a Shared of any value that `digest` takes."""
    return Shared(value, digest(value))


class Sharer:
    """Does as `shared` does, but gives one Shared for equal values, and digests no object of those twice."""

    def __init__(self) -> None:
        self._by_digest: dict[str, Shared[Any]] = {}
        self._by_id: dict[int, Shared[Any]] = {}

    def __call__(self, value: _Given) -> Shared[_Given]:
        """Return `value` as a Shared."""
        if id(value) in self._by_id:
            return self._by_id[id(value)]
        new = shared(value)
        first = self._by_digest.setdefault(new.digest, new)
        self._by_id[id(first.value)] = first
        return first
