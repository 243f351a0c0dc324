"""`nraa validate`: check a study without sampling it."""

from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path

from nraa.core import progress
from nraa.dagster_project.cli.arguments import add_set, add_study
from nraa.dagster_project.cli.run import describe_size

SUMMARY = "check a study and list every fault"


def add_arguments(parser: ArgumentParser) -> None:
    """Add the arguments that `handle` takes."""
    add_study(parser)
    add_set(parser)


def handle(study: Path, assignments: Sequence[str]) -> None:
    """Print the study's warnings, what was read, and its size. Raises StudyError with every fault, if it has any."""
    from nraa.dagster_project.cli.console import results, show_faults
    from nraa.study.inventory_text import describe_inventory
    from nraa.study.load import load_study
    from nraa.study.settings_file import parse_overrides

    progress.stage("Reading and checking the study")
    loaded = load_study(study, parse_overrides(assignments))
    show_faults(loaded.warnings)
    results.print(describe_inventory(loaded.inventory), soft_wrap=True)
    results.print(f"{describe_size(loaded)}\nThe study is valid.", soft_wrap=True)
