"""Say what a long piece of work is doing. The command line shows it; where nothing is watching, it has no effect.

progress.stage("Reading the thermal clusters")
for area in progress.each(areas, "areas"):
    ...
"""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Protocol, TypeVar

_Item = TypeVar("_Item")


class Watcher(Protocol):
    """What is told of progress, such as a terminal's status line."""

    def stage(self, words: str) -> None:
        """Take note of the stage that has started."""

    def count(self, done: int, total: int | None, unit: str, kept: int) -> None:
        """Take note of how far the stage has got."""


_watchers: list[Watcher] = []


@contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    """Within this block, tell `watcher` of every stage and count in this process."""
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.remove(watcher)


def stage(words: str) -> None:
    """Name the stage that starts now, in a few plain words: "Reading the study". It lasts until another is named."""
    for watcher in _watchers:
        watcher.stage(words)


def idle() -> None:
    """Say that no stage is running, as when the user is to type. Nothing is shown until the next stage."""
    stage("")


def count(done: int, total: int | None, unit: str, kept: int = 0) -> None:
    """Say that the stage has done `done` of `total` things, which `unit` names in the plural: "samples".

    `total` is None if it is not known, and then neither is the time left. `kept` of those done come from an earlier
    run, and took no time.
    """
    for watcher in _watchers:
        watcher.count(done, total, unit, kept)


def each(items: Collection[_Item], unit: str) -> Iterator[_Item]:
    """Yield the items, and `count` each as done when the next is asked for."""
    for done, item in enumerate(items):
        count(done, len(items), unit)
        yield item
    count(len(items), len(items), unit)
