"""Run a whole study from the command line, and report its time and the peak memory of its processes."""

import argparse
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.studies import add_study_argument, named_or_demo

LIMIT_BYTES = 2e9


def _peak_bytes(process: psutil.Process) -> int:
    """Linux keeps the true peak; elsewhere, the present size is sampled."""
    with suppress(OSError, IndexError):
        return 1024 * int(Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0])
    return int(process.memory_info().rss)


def _watch(study: Path, out: str) -> tuple[float, list[int]]:
    """Seconds, and each process's peak memory with the command's own first."""
    started_s, peaks = time.monotonic(), dict[int, int]()
    command = psutil.Popen([sys.executable, "-m", "dagster_project", "run", str(study), "--out", out])
    while command.poll() is None:
        with suppress(psutil.Error):
            for process in (command, *command.children(recursive=True)):
                peaks[process.pid] = max(peaks.get(process.pid, 0), _peak_bytes(process))
        time.sleep(0.1)
    if command.returncode:
        sys.exit(command.returncode)
    return time.monotonic() - started_s, list(peaks.values())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add_study_argument(parser)
    with named_or_demo(parser.parse_args().study) as study, tempfile.TemporaryDirectory() as out:
        (first_s, peaks), (again_s, _) = _watch(study, out), _watch(study, out)
    print(f"First run: {first_s:.0f} s. Unchanged rerun: {again_s:.1f} s, {again_s / first_s:.2f} of that.")
    workers_gb = max(peaks[1:], default=0) / 1e9
    print(f"Peak memory: {peaks[0] / 1e9:.2f} GB, and {workers_gb:.2f} GB a worker (limit {LIMIT_BYTES / 1e9:.0f} GB).")
    return 0 if max(peaks) < LIMIT_BYTES else 1


if __name__ == "__main__":
    sys.exit(main())
