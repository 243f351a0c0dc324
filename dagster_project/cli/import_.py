"""`nraa import`: write another tool's study as a study folder."""

from argparse import ArgumentParser
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from nraa.core import progress
from nraa.dagster_project.cli import import_antares, import_pras
from nraa.readers.studies.account import ACCEPT_FLAG, Account, format_mw, full_note

if TYPE_CHECKING:
    from nraa.readers.studies.imported import ImportedStudy

SUMMARY = "turn an Antares or PRAS study into a study folder"

# Each has a SUMMARY, `add_arguments`, which adds `source` and the tool's own options, and `read`, which takes them.
_TOOLS: dict[str, ModuleType] = {"antares": import_antares, "pras": import_pras}


def add_arguments(parser: ArgumentParser) -> None:
    """Add a subcommand for each tool, with the arguments that `handle` takes."""
    subparsers = parser.add_subparsers(required=True, metavar="TOOL")
    for name, tool in _TOOLS.items():
        subparser = subparsers.add_parser(name, help=tool.SUMMARY, description=f"Import {tool.SUMMARY}.")
        subparser.set_defaults(read=tool.read)
        tool.add_arguments(subparser)
        subparser.add_argument("study", type=Path, metavar="STUDY", help="a new or empty folder")
        meaning = "import even if something that changes adequacy cannot be carried over"
        subparser.add_argument(ACCEPT_FLAG, action="store_true", help=meaning)


def handle(read: Callable[..., "ImportedStudy"], study: Path, accept_losses: bool, **options: object) -> None:
    """Write the study that `read` returns for `options`, and print its account and what to do next.

    Raises StudyError, and writes nothing, for a source that cannot be read, a loss that is not accepted, or a folder
    that is not new or empty.
    """
    progress.stage("Starting the import")
    from nraa.dagster_project.cli.console import show_faults
    from nraa.publication.archive import check_destination
    from nraa.study.importing import ACCOUNT_FILE, check_is_free, write_imported

    check_is_free(study)
    check_destination(str(study), study)
    imported = read(**options)
    show_faults(write_imported(imported, study, accept_losses))
    _print_account(imported.account)
    print(f"Wrote a valid study to {study}, with this account in {ACCOUNT_FILE}.")
    print(f'Run it with: nraa run "{study}" --out out')


def _print_account(account: Account) -> None:
    for outcome, entries in account.sections().items():
        print(f"{outcome}:" if entries else f"{outcome}: nothing")
        for entry in entries:
            size = "" if entry.mw is None else f", {format_mw(entry.mw)} MW"
            note = f": {full_note(entry)}" if entry.note else ""
            print(f"  {entry.what}{size}{note}")
