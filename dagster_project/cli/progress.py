"""A progress bar with the time left. Where there is no terminal, a line for each tenth."""

import time
from collections.abc import Sequence
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.table import Column

from nraa.core.faults import Fault
from nraa.dagster_project.cli.console import show_faults


class ProgressBar:
    """Observes a run. It draws on `console` while the context manager `display` is entered."""

    def __init__(self, console: Console) -> None:
        stage = TextColumn("{task.description}", table_column=Column(width=24, no_wrap=True))
        columns = (SpinnerColumn(), stage, BarColumn(None), TextColumn("{task.fields[note]}"), TimeElapsedColumn())
        self.display = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
        self.samples_run = 0
        self._task = self.display.add_task("starting", total=None, note="")
        self._first_batch_samples = 0
        self._first_batch_ended_s = 0.0
        self._tenths_printed = 0
        self._warned: set[Fault] = set()

    def warnings(self, faults: Sequence[Fault]) -> None:
        """Print those of these warnings that have not been printed yet."""
        show_faults(fault for fault in faults if fault not in self._warned)
        self._warned.update(faults)

    def stage(self, name: str) -> None:
        """Show the name of the step that has started."""
        self.display.update(self._task, description=name)

    def samples(self, run: int, kept: int, total: int) -> None:
        """Show that, of `total` samples, `run` have been dispatched so far and `kept` come from an earlier run."""
        self.samples_run = run
        done = run + kept
        note = f"{done:,}/{total:,} samples"
        # The pace is taken after the first batch, which also starts the workers and may compile.
        if not self._first_batch_samples:
            self._first_batch_samples = run
            self._first_batch_ended_s = time.monotonic()
        elif run > self._first_batch_samples:
            each_s = (time.monotonic() - self._first_batch_ended_s) / (run - self._first_batch_samples)
            note += f", {timedelta(seconds=round(each_s * (total - done)))} left"
        # One more than the total keeps the clock running through the steps that follow.
        self.display.update(self._task, completed=done, total=total + 1, note=note)
        if self.display.disable and run and 10 * done // total > self._tenths_printed:
            self._tenths_printed = 10 * done // total
            self.display.console.print(note)
