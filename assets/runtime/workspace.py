"""A study and its output folder: the one resource that the assets share."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

from filelock import FileLock

from nraa.assets.runtime.store import Store
from nraa.core.files import write_text
from nraa.simulation.workers import Parallelism
from nraa.study.load import LoadedStudy, load_study

_LAST_RUN = Path("work", "last_run.json")


class Observer(Protocol):
    """Is told how a run is going."""

    def stage(self, name: str) -> None: ...

    def samples(self, run: int, kept: int, total: int) -> None: ...


class Workspace:
    def __init__(self, study: Path, out: Path, overrides: Mapping[str, object], parallelism: Parallelism) -> None:
        self.study_path, self.out, self.overrides, self.parallelism = (
            study.resolve(),
            out.resolve(),
            overrides,
            parallelism,
        )
        self.warehouse = self.out / "warehouse.duckdb"
        self.batches = self.out / "work" / "batches"
        self.scratch = self.out / "work" / "scratch"
        self.store = Store(self.out / "work" / "tables")
        self.observer: Observer | None = None
        self.loaded: LoadedStudy | None = None  # set by a caller that has just read the study
        self._lock = FileLock(self.out / "work" / "lock")

    def study(self) -> LoadedStudy:
        return self.loaded or load_study(self.study_path, self.overrides)

    def announce(self, stage: str) -> None:
        if self.observer:
            self.observer.stage(stage)

    @contextmanager
    def locked(self, wait_s: float = -1) -> Iterator["Workspace"]:
        """Runs on one output folder take turns. The system frees the lock of a killed one."""
        self.scratch.mkdir(parents=True, exist_ok=True)
        with self._lock.acquire(wait_s), self.parallelism.keeping_workers():
            yield self

    def remember(self) -> None:
        """So that the UI opens this folder with the study and the settings that made it."""
        write_text(
            self.out / _LAST_RUN,
            json.dumps({"study": str(self.study_path), "overrides": dict(self.overrides)}),
        )


def last_run(out: Path) -> tuple[Path, dict[str, object]] | None:
    try:
        record = json.loads((out / _LAST_RUN).read_bytes())
        return Path(record["study"]), record["overrides"]
    except (OSError, ValueError, KeyError, TypeError):
        return None
