"""A study and its output folder: the one resource that the assets share."""

import json
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

from filelock import FileLock

from nraa.assets.runtime.staging import StagedTable, stage
from nraa.assets.runtime.store import Store
from nraa.core.files import write_text
from nraa.simulation.workers import Parallelism
from nraa.study.load import LoadedStudy, load_study

_LAST_RUN = Path("work", "last_run.json")
# What nraa 0.1.0 cached under `work/`, and nothing reads.
_FORMER_CACHES = ("batches", "economic_batches", "analysis", "strategies", "sensitivities")


class Observer(Protocol):
    """What is told how a run is going, such as a progress bar."""

    def stage(self, name: str) -> None:
        """Take note that the run has reached the stage or table `name`."""

    def samples(self, run: int, kept: int, total: int) -> None:
        """Take note of how many samples have been run, and how many kept from disk, of the `total` wanted."""


class Workspace:
    """A study, the settings that override its own, its output folder, and how its work is spread."""

    def __init__(self, study: Path, out: Path, overrides: Mapping[str, object], parallelism: Parallelism) -> None:
        self.study_path = study.resolve()
        self.out = out.resolve()
        self.overrides = overrides
        self.parallelism = parallelism
        self.warehouse = self.out / "warehouse.duckdb"
        self.tasks = self.out / "work" / "tasks"  # the task cache, with a folder for each step
        self.batches = self.tasks / "dispatch"
        self.scratch = self.out / "work" / "scratch"
        self.store = store_of(self.out)
        self.observer: Observer | None = None
        self.loaded: LoadedStudy | None = None  # set by a caller that has just read the study
        self._staged: tuple[LoadedStudy, dict[str, StagedTable]] | None = None
        self._lock = FileLock(self.out / "work" / "lock")

    def study(self) -> LoadedStudy:
        """Return `loaded` if that is set, or else the study as its files are now. Raises StudyError for faults."""
        return self.loaded or load_study(self.study_path, self.overrides)

    def staged(self, study: LoadedStudy) -> dict[str, StagedTable]:
        """Return the tables that a run takes from `study`. They are made and hashed once, however often asked for."""
        if self._staged is None or self._staged[0] is not study:
            self._staged = (study, stage(study))
        return self._staged[1]

    def announce(self, name: str) -> None:
        """Tell the observer, if there is one, which stage the run has reached."""
        if self.observer:
            self.observer.stage(name)

    @contextmanager
    def locked(self, wait_s: float = -1) -> Iterator["Workspace"]:
        """Hold the output folder's lock within this block, so that runs take turns, and keep the workers between steps.

        Raises filelock.Timeout after `wait_s` seconds; by default it waits for ever. The system frees a killed run's
        lock.
        """
        self.scratch.mkdir(parents=True, exist_ok=True)
        with self._lock.acquire(wait_s), self.parallelism.keeping_workers():
            yield self

    def remember(self) -> None:
        """Record the study and the overrides, so that the UI and `nraa publish` know what made this folder."""
        write_text(self.out / _LAST_RUN, json.dumps({"study": str(self.study_path), "overrides": dict(self.overrides)}))

    def remove_former_caches(self) -> None:
        """Free the space that an earlier release's caches take, if that release finished a run in this folder."""
        work = self.out / "work"
        if self.store.former_warehouse_stamp.exists():
            for name in _FORMER_CACHES:
                shutil.rmtree(work / name, ignore_errors=True)
            (work / "receipt.txt").unlink(missing_ok=True)
            self.store.former_warehouse_stamp.unlink()


def store_of(out: Path) -> Store:
    """Return the store of an output folder."""
    return Store(out / "work" / "tables")


def last_run(out: Path) -> tuple[Path, dict[str, object]] | None:
    """Return the study last run into `out` and its overrides, or None if there is no readable record."""
    try:
        record = json.loads((out / _LAST_RUN).read_bytes())
        return Path(record["study"]), record["overrides"]
    except (OSError, ValueError, KeyError, TypeError):
        return None
