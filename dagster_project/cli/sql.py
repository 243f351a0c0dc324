"""`nraa sql`: a query or a prompt on a warehouse or an archive."""

import sys
from argparse import ArgumentParser
from pathlib import Path

from nraa.core import progress
from nraa.dagster_project.cli.arguments import BAD_INPUT, DEFAULT_OUT, DONE
from nraa.dagster_project.cli.streams import print_data_as_utf8, read_input

SUMMARY = "query a run, an edition or an archive, read-only"


def add_arguments(parser: ArgumentParser) -> None:
    """Add the arguments that `handle` takes."""
    parser.epilog = (
        "A table shows up to 200 rows, while CSV and JSON give all. A query can read files but writes none: COPY, "
        "EXPORT, ATTACH, INSTALL and LOAD are refused. A bad query ends with status 2. At the prompt, .tables lists "
        "the tables, .describe TABLE explains the columns of one, .examples lists the examples, .example NAME runs "
        "one, and .quit ends. Ctrl-C drops a query that is running or half typed, and ends the command at an empty "
        "prompt."
    )
    meaning = "an output folder, a warehouse file, an edition or an archive (default: out)"
    parser.add_argument("place", type=Path, nargs="?", default=DEFAULT_OUT, metavar="DIR", help=meaning)
    what = parser.add_mutually_exclusive_group()
    what.add_argument("query", nargs="?", metavar="QUERY", help="default: standard input, or a prompt on a terminal")
    what.add_argument("--example", metavar="NAME", help="run an example query")
    what.add_argument("--examples", dest="list_examples", action="store_true", help="list the example queries")
    formats = ("table", "csv", "json")
    parser.add_argument("--format", dest="form", choices=formats, default="table", help="default: table")


def handle(place: Path, query: str | None, example: str | None, list_examples: bool, form: str) -> int:
    """Print the rows of a query, or prompt for queries. Returns the exit status: bad input if DuckDB refuses the query.

    Raises StudyError if `place` has no warehouse, there is no such example, or the query would write.
    """
    import duckdb

    from nraa.assets.runtime.warehouse_reader import connected
    from nraa.dagster_project.cli import sql_shell, stopping
    from nraa.dagster_project.cli.sql_guard import lock_settings

    if list_examples:
        sql_shell.print_examples()
        return DONE
    if example is not None:
        query = sql_shell.find_example(example)
    if form != "table":
        print_data_as_utf8()
    progress.stage("Opening the warehouse")
    with connected(place) as connection, stopping.cancelled_by(connection.interrupt):
        lock_settings(connection)
        if query is None and sys.stdin.isatty():
            sql_shell.prompt(connection, form)
            return DONE
        try:
            sql_shell.execute(connection, read_input() if query is None else query, form)
        except duckdb.Error as error:
            if stopping.is_requested():
                raise
            print(error, file=sys.stderr)
            return BAD_INPUT
    return DONE
