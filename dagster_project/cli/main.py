"""Parse the command line, call the command's handler, and turn an error into a message and an exit status."""

import argparse
import atexit
import gc
import os
import re
import sys
from collections.abc import Sequence

from nraa import __version__
from nraa.core.abridging import abridge
from nraa.core.faults import StudyError
from nraa.dagster_project.cli import (
    demo,
    diff,
    import_,
    init,
    publish,
    replay,
    report,
    rollup,
    run,
    sql,
    ui,
    validate,
    verify,
)
from nraa.dagster_project.cli.arguments import BAD_INPUT, DONE, FAILED
from nraa.dagster_project.cli.status_line import status_line
from nraa.dagster_project.cli.stopping import stoppable
from nraa.dagster_project.cli.streams import prepare_streams

_COMMANDS = (run, validate, demo, ui, init, import_, replay, report, publish, verify, diff, sql, rollup)
# Python, Polars, DuckDB and SQLite each have their own words for a full disk.
_DISK_FULL = r"No space left|not enough space|disk is full|disk I/O error|File too large|quota ex"


def build_parser() -> argparse.ArgumentParser:
    """Return the parser of every command. Among the parsed arguments, `handler` is the function that takes the rest."""
    parser = argparse.ArgumentParser(
        prog="nraa",
        description="Resource adequacy by Monte Carlo: a study folder in, a DuckDB warehouse out.",
        epilog="Exit status: 0 done, 2 bad input, 1 anything else.",
    )
    parser.add_argument("--version", action="version", version=f"nraa {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in _COMMANDS:
        name = command.__name__.rpartition(".")[2].removesuffix("_")  # `import` cannot be a module's name
        description = f"{command.SUMMARY[0].upper()}{command.SUMMARY[1:]}."
        subparser = subparsers.add_parser(name, help=command.SUMMARY, description=description)
        subparser.set_defaults(handler=command.handle)
        command.add_arguments(subparser)
    return parser


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """Before Python 3.12, argparse loses the query of `nraa sql DIR --flag QUERY`, so that is moved beside DIR."""
    parser, words = build_parser(), list(sys.argv[1:] if argv is None else argv)
    arguments, left = parser.parse_known_args(words)
    is_lost = arguments.handler is sql.handle and arguments.query is None and left == words[-1:]
    if is_lost and not words[1].startswith("-") and not left[0].startswith("-"):
        words.insert(2, words.pop())
    return parser.parse_args(words)


def _explain(error: Exception) -> str:
    if words := re.search(_DISK_FULL, str(error)):
        return f"a file could not be written ({words[0]}). Free some disk space and run the same command again."
    lines = (str(error) or type(error).__name__).splitlines()
    shown, rest = abridge(lines)
    return "\n".join([*shown, f"and {rest}"] if rest else shown)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command in `argv`, by default this process's arguments, and return its exit status.

    The status is 0 if it is done, 2 for bad input and 1 for anything else. Raises SystemExit after --help or a mistake
    in the arguments. With NRAA_DEBUG set, an unexpected error is raised rather than printed.
    """
    prepare_streams()
    arguments = vars(_parse(argv))
    handler = arguments.pop("handler")
    os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
    # The libraries make most of a million lasting objects as they load, and collecting among them only takes time.
    gc.set_threshold(1_000_000, 20, 100)
    atexit.register(gc.freeze)
    is_a_run = handler in (run.handle, demo.handle)
    interrupted = "Interrupted."
    if is_a_run:
        interrupted += " Run the same command again to go on from the finished batches."
    try:
        with stoppable(interrupted, owns_process=argv is None), status_line():
            return handler(**arguments) or DONE
    except StudyError as error:
        from nraa.dagster_project.cli.console import show_faults

        show_faults(error.warnings, error.faults)
        noun = "fault" if len(error.faults) == 1 else "faults"
        undone = "written" if handler is import_.handle else "run"
        print(f"The input has {len(error.faults):,} {noun}. Nothing was {undone}.", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print(interrupted, file=sys.stderr)
    except Exception as error:
        if os.environ.get("NRAA_DEBUG"):
            raise
        print(f"error: {_explain(error)}", file=sys.stderr)
        if is_a_run:
            print(
                "Finished batches and any earlier warehouse are kept. `nraa ui` shows the run's log.", file=sys.stderr
            )
    return FAILED
