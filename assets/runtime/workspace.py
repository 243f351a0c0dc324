"""A study and its output folder: the one resource that the assets share."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from functools import cached_property
from pathlib import Path
from typing import Protocol, get_args

from filelock import FileLock

from nraa.assets.runtime.checker import Checker
from nraa.assets.runtime.marts_ahead import MartsAhead
from nraa.assets.runtime.output_folder import check_warehouse, claim_work
from nraa.assets.runtime.staging import StagedTable, stage
from nraa.assets.runtime.store import Stamp, Store
from nraa.assets.runtime.warehouse_filler import WarehouseFiller
from nraa.core.faults import Fault
from nraa.core.files import write_text
from nraa.core.ownership import remove_named
from nraa.settings.dispatch import Strategy
from nraa.simulation.task_cache import FOLDER_NAME, RESULT_NAME
from nraa.simulation.workers import Parallelism
from nraa.study.load import Loading

_LAST_RUN = Path("work", "last_run.json")
# What the first release cached under `work/`, and nothing reads.
_FORMER_CACHES = ("batches", "economic_batches", "analysis", "strategies", "sensitivities")
_FORMER_ANALYSES = ("analytic", "surplus", "valuation")


class Observer(Protocol):
    """What is told how a run is going, such as a progress bar."""

    def stage(self, name: str) -> None:
        """Take note that the run has reached the stage or table `name`."""

    def samples(self, run: int, kept: int, total: int) -> None:
        """Take note of how many samples have been run, and how many kept from disk, of the `total` wanted."""

    def warnings(self, faults: Sequence[Fault]) -> None:
        """Take note of the warnings about the study so far."""


class Workspace:
    """A study, the settings that override its own, its output folder, and how its work is spread."""

    def __init__(self, study: Path, out: Path, overrides: Mapping[str, object], parallelism: Parallelism) -> None:
        self._study_as_named = study  # for messages
        self.study_path = study.resolve()
        self.out = out.resolve()
        self.overrides = overrides
        self.parallelism = parallelism
        self.warehouse = self.out / "warehouse.duckdb"
        self.tasks = self.out / "work" / "tasks"  # the task cache, with a folder for each step
        self.batches = self.tasks / "dispatch"
        self.scratch = self.out / "work" / "scratch"
        self.store = store_of(self.out)
        self.checker = Checker()  # until it is started, contracts are checked in this process
        self.filler: WarehouseFiller | None = None  # without one, the last step copies every table
        self.marts_ahead: MartsAhead | None = None  # without one, each mart's step runs its query
        self.observer: Observer | None = None
        self.ingested: dict[str, Stamp] = {}  # the study's tables that this run has stored or kept
        self._lock = FileLock(self.out / "work" / "lock")

    @cached_property
    def loading(self) -> Loading:
        """The study, read once for a run, with nothing derived. Raises StudyError if it cannot be read at all."""
        return Loading(self._study_as_named, self.overrides, derive=False)

    @cached_property
    def staged(self) -> dict[str, StagedTable]:
        """The tables that a run reads from the study, hashed once. Raises StudyError if the study is refused."""
        return stage(self.loading.study())

    def forget_study(self) -> None:
        """Have the next run read the study's files again."""
        self.ingested = {}
        for name in ("loading", "staged"):
            vars(self).pop(name, None)

    def announce(self, name: str) -> None:
        """Tell the observer, if there is one, which stage the run has reached."""
        if self.observer:
            self.observer.stage(name)

    @contextmanager
    def locked(self, wait_s: float = -1) -> Iterator["Workspace"]:
        """Hold the output folder's lock within this block, so that runs take turns, and keep the workers between steps.

        Raises filelock.Timeout after `wait_s` seconds; by default it waits for ever. The system frees a killed run's
        lock. Raises StudyError if `work/` or the warehouse is the user's own.
        """
        check_warehouse(self.out)
        claim_work(self.out)
        self.scratch.mkdir(parents=True, exist_ok=True)
        with self._lock.acquire(wait_s), self.parallelism.keeping_workers():
            yield self

    @contextmanager
    def working_ahead(self, synthetic: bool) -> Iterator[None]:
        """Within this block, other threads fill the new warehouse and run small marts, if there is a core to spare."""
        if self.parallelism.workers == 1:
            yield
            return
        try:
            with (
                closing(WarehouseFiller(self.store, self.scratch, synthetic)) as self.filler,
                closing(MartsAhead(self.store, self.scratch)) as self.marts_ahead,
            ):
                yield
        finally:
            self.filler = self.marts_ahead = None

    def note_stored(self, table: str) -> None:
        """Let the threads that work ahead take in a table, which this run has written or kept."""
        if self.filler and self.marts_ahead:
            self.filler.copy_ahead(table)
            self.marts_ahead.note_stored(table)

    def remember(self) -> None:
        """Record the study and the overrides, so that the UI and `nraa publish` know what made this folder."""
        record_last_run(self.out, self.study_path, self.overrides)

    def remove_former_caches(self) -> None:
        """Free the space that an earlier release's caches take, if that release finished a run in this folder."""
        work = self.out / "work"
        if self.store.former_warehouse_stamp.exists():
            folders = "|".join([*_FORMER_CACHES, *_FORMER_ANALYSES, *get_args(Strategy), FOLDER_NAME])
            remove_named((work / name for name in _FORMER_CACHES), rf"{RESULT_NAME}|[0-9a-f]{{32}}\.txt", folders)
            (work / "receipt.txt").unlink(missing_ok=True)
            self.store.former_warehouse_stamp.unlink()


def store_of(out: Path) -> Store:
    """Return the store of an output folder."""
    return Store(out / "work" / "tables")


def record_last_run(out: Path, study: Path, overrides: Mapping[str, object]) -> None:
    """Write the record that `last_run` reads. Raises OSError if it cannot be written."""
    write_text(out / _LAST_RUN, json.dumps({"study": str(study), "overrides": dict(overrides)}))


def last_run(out: Path) -> tuple[Path, dict[str, object]] | None:
    """Return the study last run into `out` and its overrides, or None if there is no readable record."""
    try:
        record = json.loads((out / _LAST_RUN).read_bytes())
        return Path(record["study"]), record["overrides"]
    except (OSError, ValueError, KeyError, TypeError):
        return None
