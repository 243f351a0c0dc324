"""Large inputs that many tasks share, such as one climate year's capacity factors."""

from functools import cached_property
from typing import Generic, TypeVar

from nraa.core.recent import bytes_of

_Value = TypeVar("_Value", covariant=True)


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
