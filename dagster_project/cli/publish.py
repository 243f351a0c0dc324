"""`nraa publish`: freeze a run as an edition."""

import sys
from argparse import ArgumentParser
from pathlib import Path

from nraa.core import progress
from nraa.dagster_project.cli.arguments import DONE, FAILED

SUMMARY = "freeze a run as a new edition in an archive"


def add_arguments(parser: ArgumentParser) -> None:
    """Add the arguments that `handle` takes."""
    parser.epilog = (
        "A name in use is refused. So is a run with a failed blocking check, a warehouse that has been edited since "
        "the run, and an input file that has been changed, added or lost since. A file whose line ends were only "
        "converted is copied as it was run. Warnings are printed, and shown in the report."
    )
    parser.add_argument("out", type=Path, metavar="DIR", help="an output folder")
    parser.add_argument(
        "--to", dest="archive", type=Path, required=True, metavar="ARCHIVE", help="a folder of editions"
    )
    parser.add_argument("--edition", metavar="NAME", help="default: study, publication year and the next number")
    parser.add_argument("--study", type=Path, metavar="STUDY", help="where the study is, if it has moved")


def handle(out: Path, archive: Path, edition: str | None, study: Path | None) -> int:
    """Publish the run in `out`, print the edition's warnings and checksum, and return the exit status.

    Raises StudyError if the run is unfit to publish, or the archive or the edition's name cannot be used.
    """
    from nraa.assets.runtime.editions import publish_edition
    from nraa.publication.archive import NameTakenError
    from nraa.publication.manifest import REPORT, read_manifest

    progress.stage("Copying the warehouse")
    try:
        published = publish_edition(out, archive, edition, study)
    except (OSError, NameTakenError) as error:
        print(f"error: {error}\nNothing was published.", file=sys.stderr)
        return FAILED
    manifest = read_manifest(published)
    for check in manifest.checks:
        if not check["passed"]:
            print(f"warning: {check['table_name']}: {check['detail'].removeprefix('Warning: ')}", file=sys.stderr)
    print(f"Published {published}\nReport: {published / REPORT}\nChecksum: {manifest.checksum}")
    return DONE
