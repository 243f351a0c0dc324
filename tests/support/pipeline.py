"""Run the real command line, in this process (to share its imports) or in one of its own."""

import sys

import duckdb

from nraa.core.contracts import contracts
from nraa.dagster_project.cli.main import main

COMMAND = [sys.executable, "-m", "dagster_project"]


def run(study, out, *more):
    return main(["run", str(study), "--out", str(out), "--workers", "1", *more])


def query(out, sql):
    with duckdb.connect(out / "warehouse.duckdb", read_only=True) as connection:
        return connection.sql(sql).pl()


def figures(out):
    """Every result and indicator, in a fixed order."""
    tables = [name for name in contracts() if name.startswith(("results.", "mart."))]
    with duckdb.connect(out / "warehouse.duckdb", read_only=True) as connection:
        return {table: connection.sql(f"FROM {table} ORDER BY ALL").fetchall() for table in tables}
