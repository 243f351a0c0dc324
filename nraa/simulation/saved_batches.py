"""The batches of one system in the task cache: where they are filed, and which outage patterns they lack."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from nraa.core.code_version import code_digest
from nraa.core.digests import digest
from nraa.core.shared import Shared
from nraa.engine.economic.market import Market
from nraa.model.blueprint import Blueprint
from nraa.simulation.batch import Rules, Shortfalls, run_batch
from nraa.simulation.economic_batch import run_economic_batch
from nraa.simulation.task_cache import TaskCache


class SavedBatches(TaskCache[Shortfalls]):
    """The finished batches of one system under one set of rules. Each is numbered by its first outage pattern."""

    @classmethod
    def of(cls, root: Path, blueprint: Blueprint, rules: Rules, market: Shared[Market] | None) -> "SavedBatches":
        """Return those under `root`. With a `market`, they are the batches of the economic dispatch."""
        task = run_economic_batch if market else run_batch
        code = code_digest(task.__module__, Blueprint.__module__)
        return cls(root / digest(code, blueprint.digest, rules, market), Shortfalls)

    def missing(self, patterns: int) -> list[range]:
        """Return the ranges of outage patterns, from 1 to `patterns`, that no undamaged batch holds."""
        # A zero at each end gives every run of ones both a start and a stop.
        absent = np.zeros(patterns + 2, np.int8)
        absent[1:-1] = 1
        for batch in self.undamaged():
            absent[batch.patterns[batch.patterns <= patterns]] = 0
        edges = np.flatnonzero(np.diff(absent)) + 1
        return [range(start, stop) for start, stop in edges.reshape(-1, 2).tolist()]

    def up_to(self, patterns: int) -> Iterator[Shortfalls]:
        """Yield outage patterns 1 to `patterns` in order, a batch at a time."""
        return (batch.up_to(patterns) for batch in self.results() if batch.patterns[0] <= patterns)
