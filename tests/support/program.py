"""A copy of the program to edit, laid out as a wheel installs it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
MOUNTED = ("assets", "dagster_project", "data_contracts", "sql")


def copy_program(site):
    """Returns the folder of the package `nraa`."""
    shutil.copytree(ROOT / "nraa", site / "nraa", ignore=shutil.ignore_patterns("__pycache__", *MOUNTED))
    for name in MOUNTED:
        shutil.copytree(ROOT / name, site / "nraa" / name, ignore=shutil.ignore_patterns("__pycache__"))
    return site / "nraa"


def printed_by(site, script, **variables):
    """What a script prints when it runs against the copy."""
    names = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    names |= {"PYTHONPATH": str(site), "PYTHONDONTWRITEBYTECODE": "1", **variables}
    command = [sys.executable, "-W", "error", "-c", script]
    return subprocess.run(command, cwd=site, env=names, capture_output=True, text=True, check=True).stdout.strip()
