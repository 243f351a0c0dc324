"""`nraa import antares`: its own arguments, and the reader that they go to."""

import re
from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from nraa.readers.studies.imported import ImportedStudy

SUMMARY = "an Antares study, as a folder or a zip"


def add_arguments(parser: ArgumentParser) -> None:
    """Add the arguments that `read` takes."""
    parser.add_argument("source", type=Path, metavar="FOLDER", help="a study of Antares 7 to 9, or a zip of one")
    meaning = "take only these Monte Carlo years, as 1-35,40"
    parser.add_argument("--years", type=_years, default=frozenset(), metavar="YEARS", help=meaning)
    meaning = "draw outages from the clusters' rates, even where Antares uses ready-made series"
    parser.add_argument("--draw-outages", action="store_true", help=meaning)
    meaning = "take one Monte Carlo year, with the thermal availability and hourly hydro in Antares' results"
    parser.add_argument("--as-run", type=int, metavar="YEAR", help=meaning)
    meaning = "the run to take Antares' results from, as a name in its output folder or a path (default: the latest)"
    parser.add_argument("--results", type=Path, metavar="RUN", help=meaning)


def _years(text: str) -> frozenset[int]:
    years: set[int] = set()
    for part in text.split(","):
        match = re.fullmatch(r"\s*(\d{1,6})\s*(?:-\s*(\d{1,6})\s*)?", part)
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
        if not span or 0 in span:
            raise ArgumentTypeError(f"'{part}' is no year or range of years. Count from 1, as in 1-35,40")
        years.update(span)
    return frozenset(years)


def read(
    source: Path, years: frozenset[int], draw_outages: bool, as_run: int | None, results: Path | None
) -> "ImportedStudy":
    """Return the study in nraa's terms. Raises StudyError if it is damaged, foreign or oversized."""
    from nraa.readers.studies.antares.read import Choices, read_antares

    return read_antares(source, Choices(years, draw_outages, as_run, results))
