"""The `nraa` command. It imports nothing heavy until a command needs it."""

import argparse
import atexit
import gc
import os
import pkgutil
import re
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from nraa import __version__
from nraa.core.faults import StudyError
from nraa.dagster_project.cli.publication_arguments import add_publication_commands
from nraa.dagster_project.cli.replay_arguments import add_replay_command
from nraa.dagster_project.cli.rollup_arguments import add_rollup_command

DONE, FAILED, BAD_INPUT = 0, 1, 2


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number above 0")
    return int(text)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="nraa",
        description="Resource adequacy by Monte Carlo: a study folder in, a DuckDB warehouse out.",
        epilog="Exit status: 0 done, 2 bad input, 1 anything else.",
    )
    parser.add_argument("--version", action="version", version=f"nraa {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, summary: str, module: str = "nraa.dagster_project.cli.commands") -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary[0].upper() + summary[1:] + ".")
        added.set_defaults(handler=f"{module}:{name}")
        return added

    run = command("run", "assess a study and write DIR/warehouse.duckdb")
    validate = command("validate", "check a study and list every fault")
    demo = command("demo", "write a synthetic study to DIR/study and assess it")
    ui = command("ui", "open an output folder in the Dagster UI, on localhost")

    init = command("init", "write a commented starter study", "nraa.dagster_project.cli.init")
    init.add_argument("folder", type=Path, metavar="STUDY", help="a new or empty folder")

    for each in (run, validate):
        each.add_argument("study", type=Path, metavar="STUDY", help="a study folder or workbook")
    ui.add_argument("study", type=Path, nargs="?", metavar="STUDY", help="default: the study last run into DIR")
    for each in (run, demo, ui):
        each.add_argument("--out", type=Path, default=Path("out"), metavar="DIR", help="output folder (default: out)")
    for each in (run, validate, demo):
        each.add_argument(
            "--set",
            dest="assignments",
            action="append",
            default=[],
            metavar="KEY=VALUE",
            help="override a setting",
        )
    for each in (run, demo):
        each.add_argument("--workers", type=_positive, metavar="N", help="worker processes (default: one a core)")
        each.add_argument("--batch-size", type=_positive, metavar="N", help="most samples in a worker's task")
        each.add_argument("--scheduler", metavar="ADDRESS", help="run the samples on a Dask cluster: tcp://HOST:PORT")
    run.add_argument("--year", type=int, help="dispatch this study year alone; the others must be up to date")
    demo.add_argument("--full", action="store_true", help="run 20 outage patterns, 21,000 samples")
    ui.add_argument("--port", type=_positive, default=3000, help="default: 3000")
    add_replay_command(command)
    add_publication_commands(command)
    add_rollup_command(command)
    return parser


def _explained(error: Exception, is_run: bool) -> str:
    text = str(error) or type(error).__name__
    # Python, Polars, DuckDB and SQLite each have their own words for it.
    if words := re.search(r"No space left|not enough space|disk is full|disk I/O error|File too large|quota ex", text):
        text = f"a file could not be written ({words[0]}). Free some disk space and run the same command again."
    return text + "\nFinished batches and any earlier warehouse are kept. `nraa ui` shows the run's log." * is_run


def main(argv: Sequence[str] | None = None) -> int:
    arguments = vars(build_parser().parse_args(argv))
    os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
    # The libraries make millions of lasting objects as they load; collecting so often costs seconds.
    gc.set_threshold(200_000, 20, 100)
    atexit.register(gc.freeze)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        from nraa.dagster_project.cli import commands

        return int(pkgutil.resolve_name(arguments.pop("handler"))(**arguments) or DONE)
    except StudyError as error:
        commands.show_faults("warning", "yellow", error.warnings)
        commands.show_faults("error", "red", error.faults)
        print(
            f"The input has {len(error.faults)} fault{'s' * (len(error.faults) != 1)}. Nothing was run.",
            file=sys.stderr,
        )
        return BAD_INPUT
    except KeyboardInterrupt:
        print("Interrupted. Run the same command again to go on from the finished batches.", file=sys.stderr)
    except Exception as error:
        if os.environ.get("NRAA_DEBUG"):
            raise
        print(f"error: {_explained(error, 'out' in arguments)}", file=sys.stderr)
    return FAILED
