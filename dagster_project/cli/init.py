"""`nraa init`: write a study to start from."""

from argparse import ArgumentParser
from pathlib import Path

SUMMARY = "write a commented starter study"


def add_arguments(parser: ArgumentParser) -> None:
    """Add the arguments that `handle` takes."""
    parser.add_argument("study", type=Path, metavar="STUDY", help="a new or empty folder")


def handle(study: Path) -> None:
    """Write the starter study, and print what to do next. Raises StudyError unless the folder is new or empty."""
    from nraa.demo.starter import write_starter

    write_starter(study)
    print(f"Wrote a starter study to {study}. Its figures are synthetic; {study / 'study.toml'} says what to replace.")
    print(f'Check it with: nraa validate "{study}"\nRun it with:   nraa run "{study}" --out out')
