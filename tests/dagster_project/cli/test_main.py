"""The `nraa` command as a whole."""

import subprocess
import sys


def test_help_loads_no_heavy_library():
    script = "import sys; from nraa.dagster_project.cli.main import build_parser; build_parser(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"dagster", "duckdb", "numba", "numpy", "polars", "pydantic", "rich"} & set(loaded)
