"""Finished batches on disk, filed under a digest of all that decides them, so that a rerun keeps them."""

import shutil
import zipfile
import zlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nraa.core.code_version import code_digest
from nraa.core.digests import digest
from nraa.core.files import replacing
from nraa.engine.economic.market import Market
from nraa.engine.system import System
from nraa.simulation.batch import Rules, Shortfalls


def _load(path: Path) -> Shortfalls:
    with path.open("rb") as file, np.load(file) as arrays:
        return Shortfalls(*(arrays[name] for name in Shortfalls._fields))


@dataclass(frozen=True)
class BatchCache:
    """The batches of one system under one set of rules."""

    folder: Path

    @classmethod
    def of(cls, root: Path, system: System, rules: Rules, market: Market | None = None) -> "BatchCache":
        engine = code_digest(Shortfalls.__module__)
        costs = (market, code_digest("nraa.simulation.economic_batch")) if market else ()
        return cls(root / digest(engine, system, rules, *costs))

    def _files(self) -> list[Path]:
        return sorted(self.folder.glob("*.npz"))

    def missing(self, patterns: int) -> list[range]:
        """The patterns from 1 to `patterns` that are not here. Damaged files are thrown out."""
        absent = np.zeros(patterns + 2, np.int8)
        absent[1:-1] = 1
        for path in self._files():
            try:
                held = _load(path).patterns
                absent[held[held <= patterns]] = 0
            except (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
                path.unlink()
        edges = np.flatnonzero(np.diff(absent)) + 1
        return [range(start, stop) for start, stop in edges.reshape(-1, 2).tolist()]

    def put(self, result: Shortfalls) -> None:
        with replacing(self.folder / f"{result.patterns[0]:09}.npz") as partial, partial.open("wb") as file:
            np.savez(file, **result._asdict())

    def results(self, patterns: int) -> Iterator[Shortfalls]:
        """Patterns 1 to `patterns`, in order."""
        for path in self._files():
            held = _load(path)
            if held.patterns[0] <= patterns:
                yield held.up_to(patterns)


def clear_others(root: Path, kept: Collection[BatchCache]) -> None:
    for folder in set(root.glob("*")) - {batch_cache.folder for batch_cache in kept}:
        shutil.rmtree(folder, ignore_errors=True)
