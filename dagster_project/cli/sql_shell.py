"""The shell behind `nraa sql`: queries, dot commands, the example queries, and three ways to print rows."""

import json
import shutil
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib.resources import files

import duckdb
import polars as pl

from nraa.assets.runtime.warehouse_reader import Connection
from nraa.core import progress
from nraa.core.faults import StudyError, quoted, refusal
from nraa.core.names import suggestion
from nraa.dagster_project.cli import stopping
from nraa.dagster_project.cli.sql_guard import reading_statements
from nraa.dagster_project.cli.streams import reader_has_gone
from nraa.publication.exports import escape_formulas

_TABLE_ROWS = 200
_BATCH_ROWS = 100_000
_HELP = "End a query with ;   .tables   .describe TABLE   .examples   .example NAME   .quit"


def examples() -> dict[str, str]:
    """Return the text of each example query, by name, in alphabetical order."""
    entries = [entry for entry in files("nraa.sql").joinpath("examples").iterdir() if entry.name.endswith(".sql")]
    return dict(sorted((entry.name.removesuffix(".sql"), entry.read_text(encoding="utf-8")) for entry in entries))


def find_example(name: str) -> str:
    """Return the text of an example query. Raises StudyError if there is none of that name."""
    known = examples()
    if name not in known:
        raise refusal("--example", f"there is no example {quoted(name)}", suggestion(name, known))
    return known[name]


def print_examples() -> None:
    """Print each example's name, and the question in its first comment."""
    for name, text in examples().items():
        print(f"{name:<24}{text.splitlines()[0].removeprefix('-- ')}")


def _batches(result: duckdb.DuckDBPyRelation) -> Iterator[pl.DataFrame]:
    """Yield an empty frame, so that a result without rows still has its header, and then the rows in batches.

    Numbers and flags keep their types. All else, dates included, becomes text as DuckDB writes it.
    """
    kept = ("boolean", "double", "float", "varchar", "tinyint", "smallint", "integer", "bigint", "list", "struct")
    casts = {"hugeint": "BIGINT", "ubigint": "HUGEINT", "uinteger": "BIGINT", "decimal": "DOUBLE"}
    columns, names = [], []
    for position, (name, kind) in enumerate(zip(result.columns, result.types, strict=True)):
        columns.append(f"#{position + 1}::{kind if kind.id in kept else casts.get(kind.id, 'VARCHAR')} AS c{position}")
        repeats = result.columns[:position].count(name)
        names.append(f"{name}_{repeats}" if repeats else name)
    reader = result.project(", ".join(columns)).to_arrow_reader(_BATCH_ROWS)
    yield pl.DataFrame(reader.schema.empty_table(), names)
    for batch in reader:
        if reader_has_gone():
            return
        yield pl.DataFrame(batch, names)


def _print_csv(result: duckdb.DuckDBPyRelation) -> None:
    for number, rows in enumerate(_batches(result)):
        nested = [name for name, dtype in rows.schema.items() if dtype.is_nested()]
        rows = rows.with_columns(
            pl.Series(name, [json.dumps(v, default=str) for v in rows[name].to_list()], pl.String) for name in nested
        )
        sys.stdout.write(escape_formulas(rows.lazy()).collect().write_csv(include_header=number == 0))


def _print_json(result: duckdb.DuckDBPyRelation) -> None:
    separator = "\n"
    sys.stdout.write("[")
    for rows in _batches(result):
        for line in rows.write_ndjson().split("\n")[:-1]:
            sys.stdout.write(separator + line)
            separator = ",\n"
    print("\n]")


def _print_table(result: duckdb.DuckDBPyRelation) -> None:
    result.show(max_rows=_TABLE_ROWS, max_width=shutil.get_terminal_size().columns if sys.stdout.isatty() else 10_000)


_PRINTERS = {"table": _print_table, "csv": _print_csv, "json": _print_json}


def execute(connection: Connection, text: str, form: str) -> None:
    """Run SQL statements or one dot command, and print the rows in `form`: table, csv or json.

    Raises StudyError for a statement that could write a file, and duckdb.Error for one that DuckDB refuses.
    """
    text = text.strip()
    if text.startswith("."):
        _run_dot_command(connection, text, form)
        return
    for statement in reading_statements(connection, text):
        progress.stage("Running the query")
        if (result := connection.sql(statement.query)) is not None:
            _PRINTERS[form](result)


def _run_dot_command(connection: Connection, line: str, form: str) -> None:
    # An archive's views have no comments of their own, so they take those of its last edition.
    described = "FROM duckdb_{}() WHERE comment IS NOT NULL {} QUALIFY database_oid = max(database_oid) OVER ()"
    match line.rstrip(";").split():
        case [".tables"]:
            name = "schema_name || '.' || table_name AS name"
            _PRINTERS[form](connection.sql(f"SELECT {name}, comment {described.format('tables', '')} ORDER BY name"))
        case [".describe", table]:
            source = described.format("columns", "AND $table IN (table_name, schema_name || '.' || table_name)")
            query = f"SELECT column_name, data_type, comment {source} ORDER BY schema_name, column_index"
            _PRINTERS[form](connection.sql(query, params={"table": table}))
        case [".examples"]:
            print_examples()
        case [".example", name]:
            print(find_example(name))
            execute(connection, find_example(name), form)
        case _:
            print(_HELP)


def _answer_one_query(connection: Connection, first_line: str, form: str) -> None:
    """Read the rest of a query and run it. An error is printed, and Ctrl-C drops the query."""
    typed = first_line.lstrip()
    try:
        while not typed.startswith(".") and not typed.rstrip().endswith(";"):
            typed += "\n" + input(" ...> ")
        execute(connection, typed, form)
    except (KeyboardInterrupt, duckdb.Error, StudyError, RuntimeError) as error:  # DuckDB raises the last on Ctrl-C
        if stopping.is_requested():
            raise
        print(error, file=sys.stderr)
    progress.idle()


def prompt(connection: Connection, form: str) -> None:
    """Run what the user types until .quit, the end of input, or Ctrl-C at an empty prompt."""
    with suppress(ImportError):
        import readline  # noqa: F401 (importing it gives `input` editing and history)
    progress.idle()
    print(f"Read-only. {_HELP}")
    try:
        with stopping.ctrl_c_cancels():
            while (line := input("nraa> ")).strip() not in (".quit", ".exit"):
                if line.strip():
                    _answer_one_query(connection, line, form)
    except EOFError:
        print()
