"""The longest time for which each command leaves a terminal still. The target is two seconds."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

_MOST_S = 2.0


def longest_gap_s(arguments: Sequence[object], kernels: Path) -> float:
    """Run `nraa` on a pseudo-terminal, and return the longest wait for output, from its start to its end.

    Kernels are cached in `kernels`. Raises CalledProcessError if the command fails.
    """
    command = [sys.executable, "-m", "nraa.dagster_project", *map(str, arguments)]
    environment = os.environ | {"TERM": "xterm", "NUMBA_CACHE_DIR": str(kernels)}
    ours, theirs = os.openpty()
    gap_s, last_s = 0.0, time.monotonic()
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=theirs, stderr=theirs, env=environment) as process:
        os.close(theirs)
        is_open = True
        while is_open:
            try:
                is_open = bool(os.read(ours, 65536))
            except OSError:  # Linux says so when the last process lets go of the terminal
                is_open = False
            gap_s = max(gap_s, time.monotonic() - last_s)
            last_s = time.monotonic()
    os.close(ours)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return gap_s


def main() -> int:
    """Print each command's longest gap, and return 1 if any is over the target."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", type=Path, nargs="?", help="default: the demo")
    study = parser.parse_args().study
    gaps_s = []
    with tempfile.TemporaryDirectory(prefix="nraa") as scratch:
        out, archive, kernels = (Path(scratch, name) for name in ("out", "archive", "kernels"))
        commands: list[list[object]] = [
            ["run", study, "--out", out] if study else ["demo", "--out", out],  # with no kernel compiled yet
            ["validate", study or out / "study"],
            ["report", out],
            ["replay", out],
            ["publish", out, "--to", archive],
            ["verify", archive, "--rerun"],
        ]
        for arguments in commands:
            gaps_s.append(longest_gap_s(arguments, kernels))
            print(f"nraa {arguments[0]}: still for at most {gaps_s[-1]:.2f} s (target {_MOST_S:g} s)", flush=True)
    return int(max(gaps_s) > _MOST_S)


if __name__ == "__main__":
    sys.exit(main())
