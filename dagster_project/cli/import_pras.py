"""`nraa import pras`."""

from argparse import ArgumentParser
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from nraa.readers.studies.imported import ImportedStudy

SUMMARY = "a PRAS system, as a .pras file"


def add_arguments(parser: ArgumentParser) -> None:
    """Add the arguments that `read` takes."""
    parser.add_argument("source", type=Path, metavar="FILE", help="a file that PRAS's savemodel wrote")


def read(source: Path) -> "ImportedStudy":
    """Return the system in the file as a study. Raises StudyError if it cannot be read."""
    from nraa.readers.studies.pras.study import read_pras

    return read_pras(source)
