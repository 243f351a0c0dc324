"""Arguments of the commands that publish, compare and query. Nothing heavy is imported here."""

import argparse
from collections.abc import Callable
from pathlib import Path

_PUBLISHING = "nraa.dagster_project.cli.publication_commands"


def _workers(text: str) -> int:
    if text.isdecimal() and int(text):
        return int(text)
    raise argparse.ArgumentTypeError(f"'{text}' is not a whole number above 0")


def add_publication_commands(command: Callable[[str, str, str], argparse.ArgumentParser]) -> None:
    """`command(name, summary, module)` adds a command that calls the function of its name in that module."""
    report = command("report", "write a run's report, as a draft, to DIR/report.html", _PUBLISHING)
    publish = command("publish", "freeze a run as a new edition in an archive", _PUBLISHING)
    for each in (report, publish):
        each.add_argument("out", type=Path, metavar="DIR", help="an output folder")
    report.add_argument("--to", dest="file", type=Path, metavar="FILE", help="write it here instead")
    publish.add_argument(
        "--to", dest="archive", type=Path, required=True, metavar="ARCHIVE", help="a folder of editions"
    )
    publish.add_argument("--edition", metavar="NAME", help="default: study, publication year and the next number")
    publish.add_argument("--study", type=Path, metavar="STUDY", help="where the study is, if it has moved")

    verify = command("verify", "check that an edition is as it was published", _PUBLISHING)
    verify.add_argument("place", type=Path, metavar="EDITION", help="an edition, or an archive for all of its editions")
    verify.add_argument("--rerun", action="store_true", help="also run it again from its inputs, and compare")

    diff = command("diff", "show what changed between two runs or editions", "nraa.dagster_project.cli.diff")
    for side in ("before", "after"):
        diff.add_argument(side, type=Path, metavar=side.upper(), help="an output folder or an edition")
    diff.add_argument("--attribute", action="store_true", help="split each change by cause, which runs samples")
    for name, column in (("year", "study_year"), ("scenario", "scenario"), ("region", "region")):
        words = f"only this {name}; give it again for more"
        diff.add_argument(f"--{name}", dest=column, action="append", default=[], metavar=name.upper(), help=words)
    diff.add_argument("--format", dest="form", choices=("table", "json"), default="table", help="default: table")
    diff.add_argument("--html", type=Path, metavar="FILE", help="also write it as a page, with charts")

    for each in (verify, diff):
        each.add_argument("--workers", type=_workers, metavar="N", help="worker processes (default: one a core)")

    sql = command("sql", "query a run, an edition or an archive, read-only", "nraa.dagster_project.cli.sql")
    sql.add_argument("place", type=Path, nargs="?", default=Path("out"), metavar="DIR", help="default: out")
    what = sql.add_mutually_exclusive_group()
    what.add_argument("query", nargs="?", metavar="QUERY", help="default: standard input, or a prompt on a terminal")
    what.add_argument("--example", metavar="NAME", help="run an example query")
    what.add_argument("--examples", dest="list_examples", action="store_true", help="list the example queries")
    sql.add_argument("--format", dest="form", choices=("table", "csv", "json"), default="table", help="default: table")
