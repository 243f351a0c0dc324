"""A progress bar with the time left. Where there is no terminal, a line for each tenth."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.table import Column


class ProgressBar:
    def __init__(self, console: Console) -> None:
        stage = TextColumn("{task.description}", table_column=Column(width=24, no_wrap=True))
        columns = (
            SpinnerColumn(),
            stage,
            BarColumn(None),
            TextColumn("{task.fields[note]}"),
            TimeElapsedColumn(),
        )
        self._progress = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
        self._task = self._progress.add_task("starting", total=None, note="")
        self._first_batch: tuple[float, int] | None = None
        self._tenths = 0
        self.run = self.kept = 0

    @contextmanager
    def shown(self) -> Iterator["ProgressBar"]:
        with self._progress:
            yield self

    def stage(self, name: str) -> None:
        self._progress.update(self._task, description=name)

    def samples(self, run: int, kept: int, total: int) -> None:
        self.run, self.kept = run, kept
        done, note = run + kept, f"{run + kept:,}/{total:,} samples"
        # The pace is taken after the first batch, which also starts the workers and may compile.
        if run and self._first_batch is None:
            self._first_batch = (time.monotonic(), run)
        if self._first_batch and run > self._first_batch[1]:
            each_s = (time.monotonic() - self._first_batch[0]) / (run - self._first_batch[1])
            note += f", {timedelta(seconds=round(each_s * (total - done)))} left"
        # One more than the total keeps the clock running through the steps that follow.
        self._progress.update(self._task, completed=done, total=total + 1, note=note)
        if self._progress.disable and run and 10 * done // total > self._tenths:
            self._tenths = 10 * done // total
            self._progress.console.print(note)
