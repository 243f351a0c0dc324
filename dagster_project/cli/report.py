"""`nraa report`: a run's report, before it is published."""

from argparse import ArgumentParser
from collections import ChainMap
from pathlib import Path
from typing import TYPE_CHECKING

from nraa.core import progress

if TYPE_CHECKING:
    from nraa.core.contracts import Tables

SUMMARY = "write a run's report, as a draft, to DIR/report.html"


def add_arguments(parser: ArgumentParser) -> None:
    """Add the arguments that `handle` takes."""
    parser.add_argument("out", type=Path, metavar="DIR", help="an output folder")
    parser.add_argument("--to", dest="file", type=Path, metavar="FILE", help="write it here instead")


def handle(out: Path, file: Path | None) -> None:
    """Write the report, and print where it is. Raises what `write_report` raises."""
    print(f"Report: {write_report(out, file)}")


def write_report(out: Path, file: Path | None = None, inputs: "Tables | None" = None) -> Path:
    """Write the report of the run in `out` to `file`, by default beside the warehouse, and return its path.

    `inputs` are any of the warehouse's tables that the run has at hand, which then need not be read out of it.
    Raises StudyError if `out` has no warehouse, or `file` is the user's or in an edition.
    """
    progress.stage("Writing the report")
    from nraa.assets.runtime.warehouse_reader import tables_of
    from nraa.core.files import write_text
    from nraa.publication.earlier import refuse_if_later
    from nraa.publication.manifest import REPORT
    from nraa.publication.pages import check_page_destination
    from nraa.report.page import report

    with tables_of(out) as tables:
        file = file or (out if out.is_dir() else out.parent) / REPORT
        check_page_destination("--to", file)
        refuse_if_later(tables)
        write_text(file, report(ChainMap(inputs, tables) if inputs else tables))  # type: ignore[arg-type]
    return file
