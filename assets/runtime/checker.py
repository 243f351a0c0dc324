"""Great Expectations in a process of its own, so that its import and its suites overlap with the rest of a run."""

import pickle
import subprocess
import sys
import weakref
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress

from nraa.assets.runtime import suite_runner
from nraa.assets.runtime.suite_runner import Suite, Unmet, run_suite

Handler = Callable[[list[Unmet]], None]  # is given the expectations of a suite that are not met


def _end(process: subprocess.Popen[bytes]) -> None:
    with suppress(OSError), process:  # this closes its pipes, and waits for it
        process.kill()


def _ask(process: subprocess.Popen[bytes], suite: Suite, handle: Handler) -> bool:
    """Have the process run a suite, and pass its answer to `handle`. Return False if the process has failed."""
    assert process.stdin and process.stdout
    try:
        # It is pickled twice, as the thread that reads it must not import Arrow during the other imports.
        pickle.dump(pickle.dumps(suite), process.stdin)
        process.stdin.flush()
        unmet = pickle.load(process.stdout)
    except (EOFError, OSError, ValueError, pickle.UnpicklingError):
        _end(process)
        return False
    handle(unmet)
    return True


class Checker:
    """Runs suites of expectations: in another process between `start` and `close`, and otherwise in this one.

    If the other process fails, this one takes its suites over, so that no check is lost and any error is raised here.
    """

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._thread = ThreadPoolExecutor(1)  # it talks to the process
        self._unfinished: list[tuple[Future[bool], Suite, Handler]] = []

    @property
    def is_started(self) -> bool:
        """Whether suites go to another process."""
        return self._process is not None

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
        """End the other process, with its unfinished suites. It also ends with this object, and with this process."""
        process, self._process = self._process, None
        self._unfinished = []
        if process:
            _end(process)

    def submit(self, suite: Suite, handle: Handler) -> None:
        """Start on a suite. `handle` is called as it ends, perhaps in another thread, or else by `finish`."""
        if self._process:
            self._unfinished.append((self._thread.submit(_ask, self._process, suite, handle), suite, handle))
        else:
            handle(run_suite(suite))

    def finish(self) -> None:
        """Wait for every suite that has been submitted. Raises the first error that a handler has raised."""
        while self._unfinished:
            was_answered, suite, handle = self._unfinished.pop(0)
            if not was_answered.result():
                handle(run_suite(suite))

    def run(self, suite: Suite) -> list[Unmet]:
        """Return the expectations of a suite that are not met. Raises as `finish` does."""
        unmet: list[Unmet] = []
        self.submit(suite, unmet.extend)
        self.finish()
        return unmet
