"""Great Expectations in a process of its own, so that its import and its suites overlap with the rest of a run."""

import pickle
import subprocess
import sys
import weakref
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from nraa.assets.runtime import suite_runner
from nraa.assets.runtime.suite_runner import Suite, Unmet, run_suite


def _end(process: subprocess.Popen[bytes]) -> None:
    with suppress(OSError), process:  # this closes its pipes, and waits for it
        process.kill()


class Checker:
    """Runs suites of expectations: in another process between `start` and `close`, and otherwise in this one.

    If the other process fails, this one takes its suites over, so that no check is lost and any error is raised here.
    """

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._replies: list[list[Unmet]] = []
        self._sent = 0

    def start(self) -> None:
        """Start the other process, unless it is running or this one has already paid for the import."""
        if self._process or "great_expectations" in sys.modules:
            return
        # With -P, the modules beside the script cannot hide a library of the same name.
        command = [sys.executable, "-P", suite_runner.__file__]
        with suppress(OSError):
            self._process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
            )
            weakref.finalize(self, _end, self._process)

    def close(self) -> None:
        """End the other process, if there is one. It also ends with this object, and with this process."""
        process, self._process = self._process, None
        self._replies, self._sent = [], 0
        if process:
            _end(process)

    def submit(self, suite: Suite) -> Callable[[], list[Unmet]]:
        """Start on a suite. Return a function that waits for it, and returns the expectations that are not met."""
        process = self._process
        if process and process.stdin:
            try:
                # It is pickled twice, as the thread that reads it must not import Arrow during the other imports.
                pickle.dump(pickle.dumps(suite), process.stdin)
                process.stdin.flush()
            except OSError:
                self.close()
            else:
                self._sent += 1
                return partial(self._reply, process, self._sent - 1, suite)
        return partial(run_suite, suite)

    def _reply(self, process: subprocess.Popen[bytes], number: int, suite: Suite) -> list[Unmet]:
        if process is self._process and process.stdout:
            try:
                while len(self._replies) <= number:
                    self._replies.append(pickle.load(process.stdout))
                return self._replies[number]
            except (EOFError, OSError, pickle.UnpicklingError):
                self.close()
        return run_suite(suite)
