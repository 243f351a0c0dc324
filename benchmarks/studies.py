"""The study that a benchmark runs on: the one named, or else the synthetic demo."""

import argparse
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from nraa.demo.write import write_demo


def add_study_argument(parser: argparse.ArgumentParser) -> None:
    """Add the optional argument `study`, for `named_or_demo`."""
    parser.add_argument("study", type=Path, nargs="?", help="default: the synthetic demo")


@contextmanager
def named_or_demo(study: Path | None) -> Iterator[Path]:
    """Yield `study`, or if it is None a temporary folder that holds the demo."""
    with tempfile.TemporaryDirectory() as scratch:
        if study is None:
            study = Path(scratch, "demo")
            write_demo(study)
        yield study
