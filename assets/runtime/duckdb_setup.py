"""How the pipeline starts DuckDB, and how it writes text and Parquet files into SQL."""

from collections.abc import Sequence
from pathlib import Path

import duckdb

from nraa.core.plain_paths import plain_path

Connection = duckdb.DuckDBPyConnection

# A run's queries share the machine with its workers. DuckDB spills the rest to disk.
RUN_MEMORY = "800MB"


def connect(scratch: Path, **options: str | int) -> Connection:
    """Return a connection to an empty database in memory, which installs nothing and spills into `scratch`.

    `options` are further settings of DuckDB, such as `threads`.
    """
    config = {"autoinstall_known_extensions": False, "temp_directory": str(plain_path(scratch) / "duckdb")}
    return duckdb.connect(config={**config, **options}).execute("SET enable_progress_bar = false")  # type: ignore[dict-item]


def text_literal(text: object) -> str:
    """Return `text` in quotes, as an SQL string."""
    return "'" + str(text).replace("'", "''") + "'"


def parquet_source(paths: Sequence[Path]) -> str:
    """Return an SQL table function that reads just these files, even if a folder's name looks like a pattern."""
    exact = [text_literal(plain_path(path.absolute().parent) / path.name) for path in paths]
    return f"read_parquet([{', '.join(exact)}], hive_partitioning = false)"
