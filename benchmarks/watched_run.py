"""Run the command line in a process of its own, and record what each stage of it takes of every process."""

import multiprocessing
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, redirect_stdout, suppress
from dataclasses import dataclass, field
from io import StringIO
from typing import Any
from unittest.mock import patch

import psutil

from benchmarks.whole_run import peak_bytes
from nraa.core import progress

MAIN = "main"
WORKER = "worker"


@dataclass
class Stage:
    """What one stage of a run took."""

    wall_s: float = 0.0
    main_s: float = 0.0  # processor time of the process that runs the command, without `filling_s`
    filling_s: float = 0.0  # of its threads that fill the warehouse, which they do during any stage
    workers_s: float = 0.0  # and of all its workers
    tasks: int = 0
    task_bytes: int = 0  # sent with the tasks
    input_bytes: int = 0  # sent apart from them, to all workers together


@dataclass
class Record:
    """What a run took: its stages by name, in order, and the peak memory of the largest process of each kind."""

    status: int = 0
    stages: dict[str, Stage] = field(default_factory=lambda: defaultdict(Stage))
    peak_bytes: dict[str, int] = field(default_factory=lambda: defaultdict(int))
    peak_stage: dict[str, str] = field(default_factory=dict)


class _Recorder:
    """A watcher of progress. `others` has the kind of each process of the run that this one did not start, by id."""

    def __init__(self, others: Mapping[int, str]) -> None:
        self.record = Record()
        self._kinds = {psutil.Process().pid: MAIN, **others}
        self._cpu_s = {pid: sum(psutil.Process(pid).cpu_times()[:2]) for pid in others}
        self._filling_s: dict[int, float] = {}  # so far, by the id of each thread that fills the warehouse
        self._name, self._since_s = "Starting", time.monotonic()

    def count(self, done: int, total: int | None, unit: str, kept: int) -> None:
        """Counts take no part in the record."""

    def stage(self, words: str) -> None:
        """Close the stage that was running."""
        stage, now_s = self.record.stages[self._name], time.monotonic()
        stage.wall_s += now_s - self._since_s
        for thread in psutil.Process().threads():
            if thread.id in self._filling_s:
                self._count_filling(thread.id, thread.user_time + thread.system_time)
        for child in multiprocessing.active_children():
            self._kinds[child.pid or 0] = WORKER if child.name.startswith("Spawn") else child.name
        for pid, kind in self._kinds.items():
            with suppress(psutil.Error):
                process = psutil.Process(pid)
                cpu_s = sum(process.cpu_times()[:2])
                if kind == MAIN:
                    stage.main_s += cpu_s - self._cpu_s.get(pid, 0.0)
                elif kind == WORKER:
                    stage.workers_s += cpu_s - self._cpu_s.get(pid, 0.0)
                self._cpu_s[pid] = cpu_s
                if (size_bytes := peak_bytes(process)) > self.record.peak_bytes[kind]:
                    self.record.peak_bytes[kind], self.record.peak_stage[kind] = size_bytes, self._name
        self._name, self._since_s = words or self._name, now_s

    def _count_filling(self, thread_id: int, cpu_s: float) -> None:
        stage, more_s = self.record.stages[self._name], cpu_s - self._filling_s[thread_id]
        stage.filling_s += more_s
        stage.main_s -= more_s
        self._filling_s[thread_id] = cpu_s

    def noting_thread(self, fill: Callable[..., None]) -> Callable[..., None]:
        def noted(*arguments: object) -> None:
            self._filling_s.setdefault(threading.get_native_id(), 0.0)
            fill(*arguments)

        return noted

    def counting_tasks(self, pack: Callable[..., Any]) -> Callable[..., Any]:
        def counted(*arguments: object) -> Any:
            parcel, stage = pack(*arguments), self.record.stages[self._name]
            stage.tasks += 1
            stage.task_bytes += len(parcel.call)
            return parcel

        return counted

    def counting_inputs(self, pack_input: Callable[..., bytes]) -> Callable[..., bytes]:
        def counted(*arguments: object) -> bytes:
            packed = pack_input(*arguments)
            self.record.stages[self._name].input_bytes += len(packed)
            return packed

        return counted


def _run(arguments: Sequence[str], others: Mapping[int, str]) -> Record:
    recorder = _Recorder(others)
    from nraa.assets.runtime.warehouse_filler import WarehouseFiller
    from nraa.dagster_project.cli.main import main
    from nraa.simulation import cluster, local_pool, parcels

    with ExitStack() as stack, redirect_stdout(StringIO()), progress.watched_by(recorder):
        for pool in (cluster, local_pool):
            stack.enter_context(patch.object(pool, "pack", recorder.counting_tasks(parcels.pack)))
            stack.enter_context(patch.object(pool, "pack_input", recorder.counting_inputs(parcels.pack_input)))
        stack.enter_context(patch.object(WarehouseFiller, "_run", recorder.noting_thread(WarehouseFiller._run)))
        recorder.record.status = main(list(arguments))
    recorder.stage("")
    record = recorder.record
    return Record(record.status, dict(record.stages), dict(record.peak_bytes), record.peak_stage)


def watch_run(arguments: Sequence[str], others: Mapping[int, str]) -> Record:
    """Run `nraa` with these arguments. `others` has the kind of each process of a cluster, such as WORKER, by id."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_run, arguments, others).result()
