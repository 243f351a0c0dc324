"""`nraa sql` writes no file, and still reads the user's own."""

import duckdb
import pytest

from nraa.core.faults import StudyError
from nraa.dagster_project.cli.main import main
from nraa.dagster_project.cli.sql_guard import lock_settings
from nraa.dagster_project.cli.sql_shell import execute


@pytest.fixture(scope="module")
def connection():
    with duckdb.connect() as connection:
        lock_settings(connection)
        yield connection


@pytest.mark.parametrize(
    "sql",
    [
        "EXPLAIN ANALYZE COPY (SELECT 1) TO 'x.csv'",
        "explain /* é */ (analyze, format json) copy (select 1) to 'x.csv'",
        "EXPORT DATABASE 'x'",
        "ATTACH 'x.duckdb'",
        "EXPLAIN ANALYZE INSTALL 'x.duckdb_extension'",
        "PREPARE p AS COPY (SELECT 1) TO 'x.csv'; EXECUTE p",
        "WITH done AS (COPY (SELECT 1) TO 'x.csv') SELECT 1",
        "FROM query('WITH done AS (COPY (SELECT 1) TO ''x.csv'') SELECT 1')",
        "PRAGMA enable_profiling = 'json'; SET profiling_output = 'x.json'; SELECT 1",
        "CALL enable_profiling(format = 'json', save_location = 'x.json'); SELECT 1",
        "CALL enable_logging(storage = 'file', storage_path = 'x'); SELECT 1",
        "SET log_query_path = 'x.log'; SELECT 1",
        "SET temp_directory = 'x'",
    ],
)
def test_what_would_write_is_refused(connection, tmp_path, monkeypatch, sql):
    monkeypatch.chdir(tmp_path)
    with pytest.raises((StudyError, duckdb.InvalidInputException), match=r"only reads|locked"):
        execute(connection, sql, "csv")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "sql",
    [
        "EXPLAIN ANALYZE SELECT 1 AS load, 1 AS copy; SELECT 42",
        "SELECT 42, 'copy this to that' -- copy it to a file",
        "SET threads = 1; SET TimeZone = 'UTC'; SET VARIABLE n = 42; SELECT getvariable('n')",
        "CREATE TEMP TABLE mine AS SELECT 42; FROM mine",
        "PREPARE answer AS SELECT 42; EXECUTE answer",
        "PIVOT (SELECT 'a' AS k, 42 AS v) ON k USING sum(v)",
    ],
)
def test_what_only_reads_is_run(connection, capsys, sql):
    execute(connection, sql, "csv")
    assert "42" in capsys.readouterr().out


def test_the_command_locks_the_settings_and_reads_a_users_file(published, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["sql", str(published.out), "SET log_query_path = 'x.log'; SELECT 1"]) == 2
    (tmp_path / "mine.csv").write_text("n\n42\n")
    assert main(["sql", str(published.out), "FROM 'mine.csv'", "--format", "csv"]) == 0
    assert capsys.readouterr().out.endswith("n\n42\n")
