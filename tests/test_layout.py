"""Imports run one way."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def imported_by(folder):
    nodes = [node for path in (ROOT / folder).rglob("*.py") for node in ast.walk(ast.parse(path.read_bytes()))]
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    return {name.partition(".")[0] for name in names}


@pytest.mark.parametrize(
    ("folder", "barred"),
    [
        ("nraa", {"assets", "dagster_project", "dagster", "duckdb", "great_expectations"}),
        ("assets", {"dagster_project"}),
        ("nraa/dispatch", {"polars", "pathlib"}),
    ],
)
def test_imports_run_one_way(folder, barred):
    imported = imported_by(folder)
    assert "nraa" in imported
    assert not imported & barred


def test_help_loads_no_heavy_library():
    script = "import sys; from dagster_project.cli import build_parser; build_parser(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"dagster", "duckdb", "numba", "numpy", "polars"} & set(loaded)
