"""Commands to suggest, written so that they can be pasted into the shell that ran this one."""

import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple


class Step(NamedTuple):
    """A command to try, and what it is for."""

    command: str
    purpose: str


def _program() -> str:
    """Return `nraa`, or its path if the shell would not find this one by that name, as after `make demo`."""
    called = Path(sys.argv[0])
    if called.name != "nraa":
        return "nraa"
    found = shutil.which("nraa")
    return "nraa" if found and Path(found).resolve() == called.resolve() else sys.argv[0]


def command(*arguments: object) -> str:
    """Return the `nraa` command with these arguments, quoted where need be."""
    words = [_program(), *map(str, arguments)]
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)


def after_run(study: Path, out: Path, assignments: Sequence[str], has_report: bool, has_tables: bool) -> list[Step]:
    """Return what to try after a run, the most useful first. What the run has given already is left out."""
    steps = []
    if not has_report:
        is_stale = (out / "report.html").exists()
        steps.append(Step(command("report", out), "bring the report up to date" if is_stale else "write the report"))
    if not has_tables:
        settings = [word for assignment in assignments for word in ("--set", assignment)]
        steps.append(Step(command("run", study, "--out", out, *settings, "--tables"), "print the full tables"))
    steps.append(Step(command("ui", "--out", out), "trace a figure"))
    steps.append(Step(command("sql", out, "--examples"), "query the results"))
    return steps
