"""Every step of a run needs the same Blueprints, so they are kept for as long as the frames that they came from."""

import weakref
from collections.abc import Callable, Hashable, Iterable, Sequence

import polars as pl

from nraa.model.blueprint import Blueprint

_MOST_BYTES = 200e6


class KeptBlueprints:
    """The Blueprints of as many cases as fit. Each step takes the cases in turn, so none makes way for a later one."""

    def __init__(self) -> None:
        self._by_key: dict[Hashable, tuple[Blueprint, ...]] = {}
        self._bytes_of: dict[int, int] = {}  # each part that is held, by its `id`

    def get(self, key: Hashable, make: Callable[[], Iterable[Blueprint]]) -> tuple[Blueprint, ...]:
        """Return those that are kept under `key`, or else those from `make`."""
        if key in self._by_key:
            return self._by_key[key]
        blueprints = tuple(make())
        bytes_of = self._bytes_of | {id(part): part.size_bytes for each in blueprints for part in each.parts}
        if sum(bytes_of.values()) <= _MOST_BYTES:
            self._by_key[key], self._bytes_of = blueprints, bytes_of
        return blueprints


_kept: dict[tuple[int, ...], KeptBlueprints] = {}  # by the `id` of each frame


def kept_for(frames: Sequence[pl.LazyFrame]) -> KeptBlueprints:
    """Return the Blueprints that are kept for these very frames. They are dropped when any of the frames is."""
    key = tuple(map(id, frames))
    if key not in _kept:
        _kept[key] = KeptBlueprints()
        for frame in frames:
            weakref.finalize(frame, _kept.pop, key, None)
    return _kept[key]
