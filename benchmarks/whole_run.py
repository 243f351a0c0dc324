"""Run a whole study from the command line, and report its time and the peak memory of its processes."""

import argparse
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from statistics import median

import psutil

from benchmarks.studies import add_study_argument, named_or_demo
from nraa.core.contracts import Tables
from nraa.model.derivations import derive
from nraa.simulation.monte_carlo import MonteCarlo
from nraa.simulation.workers import Parallelism
from nraa.study.load import load_study
from nraa.study.settings_file import parse_overrides

NRAA = ("-m", "nraa.dagster_project")
LIMIT_BYTES = 2e9
MOST_RERUN_SHARE = 0.1
LEAST_GAIN = 1.8  # of two workers over one
_REPEATS = 3


def peak_bytes(process: psutil.Process) -> int:
    """Linux keeps the true peak; elsewhere, the present size is sampled."""
    with suppress(OSError, IndexError):
        return 1024 * int(Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0])
    return int(process.memory_info().rss)


def measure_process(*arguments: object, environment: Mapping[str, str] | None = None) -> tuple[float, list[int]]:
    """Run Python with these arguments. Returns the seconds, and each process's peak bytes with the main one first.

    `environment` has further variables. Exits with the process's output if it fails.
    """
    peaks: dict[int, int] = {}
    ended = threading.Event()

    def watch(pid: int) -> None:
        while not ended.wait(0.25):
            with suppress(psutil.Error):
                main = psutil.Process(pid)
                for process in (main, *main.children(recursive=True)):
                    peaks[process.pid] = max(peaks.get(process.pid, 0), peak_bytes(process))

    # An installed program has its bytecode, as the libraries do.
    variables = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", **(environment or {})}
    with tempfile.TemporaryFile("w+") as output:
        started_s = time.monotonic()
        command = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=output, stderr=output, env=variables)
        watcher = threading.Thread(target=watch, args=(command.pid,), daemon=True)
        watcher.start()
        command.wait()
        taken_s = time.monotonic() - started_s
        ended.set()
        watcher.join()
        if command.returncode:
            output.seek(0)
            sys.exit(output.read())
    return taken_s, list(peaks.values())


def measure_run(study: Path, out: Path, *options: str) -> tuple[float, list[int]]:
    """Run the study, and return what `measure_process` does."""
    return measure_process(*NRAA, "run", study, "--out", out, *options)


def _sampling_s(tables: Tables, years: Sequence[int], parallelism: Parallelism) -> float:
    """Return the seconds of the Monte Carlo alone, from the tables to its last batch on disk."""
    with tempfile.TemporaryDirectory() as scratch:
        started_s = time.monotonic()
        MonteCarlo(tables, Path(scratch), years).run(parallelism, lambda _: None, lambda _: None)
        return time.monotonic() - started_s


def _sampling_gains(tables: Tables, years: Sequence[int]) -> tuple[float, float]:
    """Return the gain of two workers over one: with their start, and the median once they have started, as in a run."""
    one, two = Parallelism(1), Parallelism(2)
    _sampling_s(tables, years[:1], one)  # loads the kernels
    with two.keeping_workers():
        starting_s = _sampling_s(tables, years, two)
        pairs_s = [(_sampling_s(tables, years, one), _sampling_s(tables, years, two)) for _ in range(_REPEATS)]
    return pairs_s[0][0] / starting_s, median(one_s / two_s for one_s, two_s in pairs_s)


def main() -> int:
    """Print the times and the memory. Returns 0 if they meet every target that was measured, and otherwise 1."""
    parser = argparse.ArgumentParser(description=__doc__)
    add_study_argument(parser)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--one-worker", action="store_true", help="also compare one worker with two")
    arguments = parser.parse_args()
    options = [word for assignment in arguments.set for word in ("--set", assignment)]
    with named_or_demo(arguments.study) as folder, tempfile.TemporaryDirectory() as scratch:
        first_s, peaks = measure_run(folder, Path(scratch, "a"), "--workers", "2", *options)
        again_s, _ = measure_run(folder, Path(scratch, "a"), "--workers", "2", *options)
        study = load_study(folder, parse_overrides(arguments.set))
        print(f"{study.samples:,} samples, from files to warehouse on two workers: {first_s:.0f} s.")
        print(f"Unchanged rerun: {again_s:.1f} s, {again_s / first_s:.3f} of that.")
        print(f"Peak memory: {peaks[0] / 1e9:.2f} GB, and {max(peaks[1:]) / 1e9:.2f} GB a worker.", flush=True)
        met = max(peaks) < LIMIT_BYTES and again_s <= MOST_RERUN_SHARE * first_s
        if arguments.one_worker:
            alone_s, _ = measure_run(folder, Path(scratch, "b"), "--workers", "1", *options)
            starting, started = _sampling_gains(derive(study), study.settings.years)
            print(f"Two workers against one: {started:.2f} times in sampling, or {starting:.2f} with their start.")
            print(f"In the whole run: {alone_s / first_s:.2f} times.")
            met &= started >= LEAST_GAIN
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
