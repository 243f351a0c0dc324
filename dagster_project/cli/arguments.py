"""The arguments and exit statuses that several commands share."""

from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path

DONE, FAILED, BAD_INPUT = 0, 1, 2
DEFAULT_OUT = Path("out")


def positive_integer(text: str) -> int:
    """Return `text` as a whole number above 0, or raise ArgumentTypeError."""
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"'{text}' is not a whole number above 0")
    return int(text)


def add_study(parser: ArgumentParser) -> None:
    """Add STUDY, which the handler gets as `study`."""
    parser.add_argument("study", type=Path, metavar="STUDY", help="a study folder or workbook")


def add_out(parser: ArgumentParser) -> None:
    """Add --out, which the handler gets as `out`."""
    parser.add_argument("--out", type=Path, default=DEFAULT_OUT, metavar="DIR", help="output folder (default: out)")


def add_set(parser: ArgumentParser) -> None:
    """Add --set, whose KEY=VALUE texts the handler gets as the list `assignments`."""
    parser.add_argument(
        "--set", dest="assignments", action="append", default=[], metavar="KEY=VALUE", help="override a setting"
    )


def add_workers(parser: ArgumentParser) -> None:
    """Add --workers, which the handler gets as `workers`: None unless it is given."""
    parser.add_argument("--workers", type=positive_integer, metavar="N", help="worker processes (default: one a core)")


def add_run_options(parser: ArgumentParser) -> None:
    """Add the options of `nraa run` that `nraa demo` passes on: all but the study and --year."""
    add_out(parser)
    add_set(parser)
    add_workers(parser)
    parser.add_argument("--batch-size", type=positive_integer, metavar="N", help="most samples in a worker's task")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run the samples on a Dask cluster: tcp://HOST:PORT")
    parser.add_argument("--tables", action="store_true", help="print the indicators of every region, year and scenario")
    parser.add_argument("--report", action="store_true", help="also write the report, DIR/report.html")
