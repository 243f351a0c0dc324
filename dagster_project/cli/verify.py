"""`nraa verify`: check an edition's files, and that its inputs still give its figures."""

import sys
import tempfile
from argparse import ArgumentParser
from pathlib import Path
from typing import TYPE_CHECKING

from nraa.core import progress
from nraa.core.abridging import abridge
from nraa.core.faults import listed, refusal
from nraa.core.formats import counted
from nraa.dagster_project.cli.arguments import DONE, FAILED, add_workers

if TYPE_CHECKING:
    from nraa.publication.corrections import Explanation

SUMMARY = "check that an edition is as it was published"


def add_arguments(parser: ArgumentParser) -> None:
    """Add the arguments that `handle` takes."""
    parser.epilog = (
        "It names each file that is altered, missing or added. It passes over what file managers and spreadsheets "
        "leave behind, such as .DS_Store and lock files, and over text files that differ only in their line ends. "
        "--rerun first says which versions have changed, and then compares the results and marts that the edition "
        "has, to one part in a billion. The status is 0 if all agrees, and otherwise 1."
    )
    parser.add_argument("place", type=Path, metavar="EDITION", help="an edition, or an archive for all of its editions")
    parser.add_argument("--rerun", action="store_true", help="also run it again from its inputs, and compare")
    add_workers(parser)


def handle(place: Path, rerun: bool, workers: int | None) -> int:
    """Print a verdict on each edition in `place`, and return the exit status. Raises StudyError if there is none."""
    from nraa.publication.archive import editions_in, is_edition
    from nraa.publication.manifest import alterations, read_manifest

    editions = [place.resolve()] if is_edition(place) else editions_in(place)
    if not editions:
        remedy = "Name an edition, or the archive given to `nraa publish --to`"
        raise refusal(str(place), "there is no edition here", remedy)
    status = DONE
    for edition in editions:
        progress.stage(f"Checking the files of {edition.name}")
        if found := alterations(edition):
            shown, rest = abridge(found)
            for alteration in [*shown, f"and {rest}"] if rest else shown:
                print(f"{edition.name}: {alteration}")
            status = FAILED
            continue
        manifest = read_manifest(edition)
        print(f"{edition.name}: {counted(len(manifest.files), 'file')} as published, checksum {manifest.checksum}")
        if rerun and not _rerun_agrees(edition, workers):
            status = FAILED
    return status


def _rerun_agrees(edition: Path, workers: int | None) -> bool:
    progress.stage("Starting the pipeline")
    from nraa.assets.runtime.warehouse_reader import tables_of
    from nraa.assets.runtime.workspace import Workspace
    from nraa.dagster_project.cli.stages import RunObserver
    from nraa.dagster_project.launch import materialise
    from nraa.publication.corrections import explain
    from nraa.publication.edition import compare_tables, versions
    from nraa.publication.manifest import read_manifest
    from nraa.simulation.workers import Parallelism, available_cores

    manifest = read_manifest(edition)
    before = manifest.versions
    changed = [f"{name} {before.get(name)} to {now}" for name, now in versions().items() if before.get(name) != now]
    if changed:
        print(f"Versions have changed since it was published: {listed(changed, 20)}.")
    print(f"Running {manifest.edition} again from its own inputs.", file=sys.stderr)
    with tempfile.TemporaryDirectory(prefix="nraa", ignore_cleanup_errors=True) as out:
        parallelism = Parallelism(workers or available_cores())
        overrides = manifest.settings | manifest.relocations
        workspace = Workspace(edition / manifest.study_path, Path(out), overrides, parallelism)
        workspace.observer = RunObserver(prints=False)
        progress.stage("Reading and checking the study")
        with workspace.locked():
            materialise(workspace)
        progress.stage("Comparing the figures")
        with tables_of(edition) as published, tables_of(Path(out)) as rerun:
            compared = compare_tables(published.stored, rerun.stored, ("results", "mart"))
            differing = {table: columns for table, columns in compared.items() if columns}
            if not differing:
                tables = f"all {len(compared)} tables of results and marts"
                print(f"{edition.name}: the rerun gives the same figures in {tables}")
                return True
            print(f"{edition.name}: the rerun differs in {listed(differing, 50)}")
            _print_causes(edition.name, explain(published, manifest.corrections, differing))
            progress.stage("Comparing the inputs")
            inputs = compare_tables(published.stored, rerun.stored, ("staging",))
    if read_otherwise := [table for table, columns in inputs.items() if columns]:
        print(f"{edition.name}: this version reads the same files differently, in {listed(read_otherwise)}")
    return False


def _print_causes(edition: str, explanation: "Explanation") -> None:
    if not explanation.causes:
        return
    print(f"{edition}: a corrected rule is the cause. It predates these corrections (see docs/guides/upgrading.md):")
    for description, tables in explanation.causes.items():
        print(f"  {description}, which bears on {listed(tables, 4)}")
    if explanation.unexplained:
        print(f"{edition}: but no correction explains all that differs in {listed(explanation.unexplained, 50)}")
