"""`nraa demo`: write a synthetic study and assess it."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from nraa.core import progress
from nraa.dagster_project.cli import run
from nraa.dagster_project.cli.arguments import add_run_options
from nraa.dagster_project.cli.compiling_ahead import compile_ahead

SUMMARY = "write a synthetic study to DIR/study and assess it"


def add_arguments(parser: ArgumentParser) -> None:
    """Add the arguments that `handle` takes."""
    add_run_options(parser)
    parser.add_argument("--full", action="store_true", help="run 20 outage patterns, 21,000 samples")


def handle(out: Path, full: bool, assignments: list[str], **run_options: Any) -> None:
    """Write the demo to `out`/study unless a study is there, and assess it. Raises what `nraa run` raises."""
    from nraa.dagster_project.cli.console import messages
    from nraa.demo.write import FULL_PATTERNS, write_demo

    study = out / "study"
    run.check_out(study, out)
    if run_options.get("workers") != 1 and not run_options.get("scheduler"):
        compile_ahead()
    progress.stage("Writing the synthetic study")
    if write_demo(study):
        messages.print(f"Wrote a synthetic study to {study}. Edit it and run again to see what changes.")
    else:
        messages.print(f"Using the study already in {study}. Delete that folder to get the original demo back.")
    if full:
        assignments = [f"outage_patterns={FULL_PATTERNS}", *assignments]
    run.handle(study, out, assignments, **run_options)
