"""Follow a run of the pipeline, and put its steps into plain words for the status line."""

import re
from collections.abc import Sequence

from nraa.core import progress
from nraa.core.faults import Fault
from nraa.dagster_project.cli.console import messages, show_faults
from nraa.dagster_project.cli.status_line import can_be_shown

# A pattern for the name of a step or table, and the words for it. The first that matches is taken.
_WORDS = {
    r"dispatch": "Sampling outages",
    r"economic[ _]dispatch": "Dispatching at least cost",
    r"surplus": "Searching for the surplus",
    r"valuation": "Searching for capacity values",
    r"analytic": "Running the analytic methods",
    r"capacity_requirement": "Finding the capacity needed",
    r"economic viability, .+": "Assessing economic viability",
    r"strategy (.+)": r"Sampling with \1 storage",
    r"sensitivity (.+)": r"Sampling sensitivity \1",
    r"warehouse": "Writing the warehouse",
    r"staging\.(.+)": r"Checking inputs: \1",
    r"model\.(.+)": r"Building the model: \1",
    r"results\.(.+)": r"Storing results: \1",
    r"mart\.(.+)": r"Working out results: \1",
    r"meta\.(.+)": r"Recording the run: \1",
}


def plain_words(name: str) -> str:
    """Return the words for a step or a table that the pipeline announces, such as "dispatch" or "model.units"."""
    for pattern, words in _WORDS.items():
        if found := re.fullmatch(pattern, name):
            return found.expand(words).replace("_", " ")
    return name[:1].upper() + name[1:].replace("_", " ")


class RunObserver:
    """Passes a run's progress to the status line, and prints its warnings.

    Where no status line can be shown, as in a log, it prints a line for each tenth of the samples. Unless it `prints`,
    it does neither that nor warn.
    """

    def __init__(self, prints: bool = True) -> None:
        self._prints = prints
        self.samples_run = 0
        self.warned: set[Fault] = set()
        self._tenths_printed = 0

    def warnings(self, faults: Sequence[Fault]) -> None:
        """Print those of these warnings that have not been printed yet."""
        if self._prints:
            show_faults(fault for fault in faults if fault not in self.warned)
        self.warned.update(faults)

    def stage(self, name: str) -> None:
        """Show the step that has started. An analysis announces itself again as each of its tasks ends."""
        progress.stage(plain_words(re.sub(r", \d+ done$", "", name)))

    def samples(self, run: int, kept: int, total: int) -> None:
        """Show that, of `total` samples, `run` have been dispatched so far and `kept` come from an earlier run."""
        self.samples_run = run
        done = run + kept
        progress.count(done, total, "samples", kept)
        if self._prints and run and 10 * done // total > self._tenths_printed and not can_be_shown():
            self._tenths_printed = 10 * done // total
            messages.print(f"{done:,}/{total:,} samples")
