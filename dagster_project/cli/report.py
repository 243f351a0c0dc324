"""`nraa report`: a run's report, before it is published."""

from argparse import ArgumentParser
from pathlib import Path

SUMMARY = "write a run's report, as a draft, to DIR/report.html"


def add_arguments(parser: ArgumentParser) -> None:
    """Add the arguments that `handle` takes."""
    parser.add_argument("out", type=Path, metavar="DIR", help="an output folder")
    parser.add_argument("--to", dest="file", type=Path, metavar="FILE", help="write it here instead")


def handle(out: Path, file: Path | None) -> None:
    """Write the report. Raises StudyError if `out` has no warehouse of this version, or `file` is in an edition."""
    from nraa.assets.runtime.warehouse_reader import tables_of
    from nraa.core.files import write_text
    from nraa.publication.archive import check_outside_editions
    from nraa.publication.edition import require_current
    from nraa.publication.manifest import REPORT
    from nraa.report.page import report

    with tables_of(out) as tables:
        file = file or (out if out.is_dir() else out.parent) / REPORT
        check_outside_editions("--to", file)
        require_current(tables)
        write_text(file, report(tables))
    print(f"Report: {file}")
