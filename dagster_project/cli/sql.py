"""`nraa sql`: a query or a prompt on a warehouse or an archive."""

import json
import shutil
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib.resources import files
from pathlib import Path

import duckdb
import polars as pl

from nraa.assets.runtime.warehouse_reader import Connection, connected
from nraa.core.faults import StudyError, quoted, refusal
from nraa.core.names import suggestion
from nraa.publication.exports import guarded

_KINDS = duckdb.StatementType
# The warehouse is attached read-only. These could write elsewhere, or download.
_WRITING = (_KINDS.COPY, _KINDS.COPY_DATABASE, _KINDS.EXPORT, _KINDS.ATTACH, _KINDS.LOAD)
_TABLE_ROWS = 200
_BATCH_ROWS = 100_000
_HELP = "End a query with ;   .tables   .describe TABLE   .examples   .example NAME   .quit"


def examples() -> dict[str, str]:
    entries = sorted(files("nraa.sql").joinpath("examples").iterdir(), key=lambda entry: entry.name)
    return {e.name.removesuffix(".sql"): e.read_text(encoding="utf-8") for e in entries if e.name.endswith(".sql")}


def _example(name: str) -> str:
    if name not in (known := examples()):
        raise refusal("--example", f"there is no example {quoted(name)}", suggestion(name, known))
    return known[name]


def _list_examples() -> None:
    for name, text in examples().items():
        print(f"{name:<24}{text.splitlines()[0].removeprefix('-- ')}")


def _batches(result: duckdb.DuckDBPyRelation) -> Iterator[pl.DataFrame]:
    """With numbers and flags as they are, and all else, dates included, as DuckDB writes it."""
    kept = ("boolean", "double", "float", "varchar", "tinyint", "smallint", "integer", "bigint", "list", "struct")
    casts = {"hugeint": "BIGINT", "ubigint": "HUGEINT", "uinteger": "BIGINT", "decimal": "DOUBLE"}
    columns = [
        f"#{n}::{kind if kind.id in kept else casts.get(kind.id, 'VARCHAR')} AS column_{n}"
        for n, kind in enumerate(result.types, 1)
    ]
    names = [
        name + f"_{result.columns[:n].count(name)}" * (name in result.columns[:n])
        for n, name in enumerate(result.columns)
    ]
    reader = result.project(", ".join(columns)).to_arrow_reader(_BATCH_ROWS)
    yield pl.DataFrame(reader.schema.empty_table(), names)
    for batch in reader:
        yield pl.DataFrame(batch, names)


def _print_csv(result: duckdb.DuckDBPyRelation) -> None:
    for number, rows in enumerate(_batches(result)):
        nested = [name for name, dtype in rows.schema.items() if dtype.is_nested()]
        rows = rows.with_columns(
            pl.Series(name, [json.dumps(v, default=str) for v in rows[name].to_list()], pl.String) for name in nested
        )
        sys.stdout.write(guarded(rows.lazy()).collect().write_csv(include_header=number == 0))


def _print_json(result: duckdb.DuckDBPyRelation) -> None:
    before = "\n"
    sys.stdout.write("[")
    for rows in _batches(result):
        for line in rows.write_ndjson().split("\n")[:-1]:
            sys.stdout.write(before + line)
            before = ",\n"
    print("\n]")


def _print_table(result: duckdb.DuckDBPyRelation) -> None:
    result.show(max_rows=_TABLE_ROWS, max_width=shutil.get_terminal_size().columns if sys.stdout.isatty() else 10_000)


_PRINTERS = {"table": _print_table, "csv": _print_csv, "json": _print_json}


def _execute(connection: Connection, text: str, form: str) -> None:
    statements = connection.extract_statements(text)
    if any(statement.type in _WRITING for statement in statements):
        raise refusal("the query", "nraa sql only reads", "To save rows, add --format csv and redirect the output")
    for statement in statements:
        if (result := connection.sql(statement.query)) is not None:
            _PRINTERS[form](result)


def _dot_command(connection: Connection, line: str, form: str) -> None:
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
            _list_examples()
        case [".example", name]:
            print(text := _example(name))
            _execute(connection, text, form)
        case _:
            print(_HELP)


def _prompt(connection: Connection, form: str) -> None:
    with suppress(ImportError):
        import readline  # noqa: F401 (importing it gives `input` editing and history)
    print(f"Read-only. {_HELP}")
    typed = ""
    while True:
        try:
            line = input(" ...> " if typed else "nraa> ")
            if not typed and line.strip() in (".quit", ".exit"):
                return
            if not typed and line.lstrip().startswith("."):
                _dot_command(connection, line.strip(), form)
            elif line.rstrip().endswith(";"):
                query, typed = typed + line, ""
                _execute(connection, query, form)
            else:
                typed = f"{typed}{line}\n".lstrip()
        except EOFError:
            print()
            return
        except KeyboardInterrupt:
            typed = ""
            print()
        except (duckdb.Error, StudyError, RuntimeError) as error:  # DuckDB raises the last on Ctrl+C
            print(error, file=sys.stderr)


def sql(place: Path, query: str | None, example: str | None, list_examples: bool, form: str) -> int:
    if list_examples:
        _list_examples()
        return 0
    if example is not None:
        query = _example(example)
    with connected(place) as connection:
        if query is None and sys.stdin.isatty():
            _prompt(connection, form)
            return 0
        query = sys.stdin.read() if query is None else query
        try:
            (_dot_command if query.lstrip().startswith(".") else _execute)(connection, query.strip(), form)
        except duckdb.Error as error:
            print(error, file=sys.stderr)
            return 2
        except BrokenPipeError:  # the reader, `head` perhaps, has all it wants
            with suppress(BrokenPipeError):
                sys.stdout.close()
    return 0
