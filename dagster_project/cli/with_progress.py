"""Run another program under the status line: `python -m dagster_project.cli.with_progress STAGE COMMAND...`.

`make` installs with this, so it must work before any library is installed.
"""

import subprocess
import sys
from collections.abc import Sequence

from nraa.dagster_project.cli.arguments import FAILED
from nraa.dagster_project.cli.status_line import status_line


def run_with_progress(stage: str, command: Sequence[str]) -> int:
    """Run `command` while the terminal shows `stage`, and return its exit status. Its output goes above the line."""
    with (
        status_line(stage),
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace") as program,
    ):
        for line in program.stdout or ():
            sys.stderr.write(line)
    return program.returncode


if __name__ == "__main__":
    try:
        sys.exit(run_with_progress(sys.argv[1], sys.argv[2:]))
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        sys.exit(FAILED)
