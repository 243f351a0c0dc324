"""The commands that publish, verify and report."""

import sys
import tempfile
from pathlib import Path

from nraa.assets.runtime.editions import publish_edition
from nraa.assets.runtime.warehouse_reader import tables_of
from nraa.core.faults import listed, refusal
from nraa.core.files import write_text
from nraa.core.formats import counted
from nraa.publication.archive import NameTakenError, check_outside_editions, editions_in, is_edition
from nraa.publication.edition import require_current, unequal_tables, versions
from nraa.publication.manifest import REPORT, alterations, read_manifest
from nraa.report import page


def publish(out: Path, archive: Path, edition: str | None, study: Path | None) -> int:
    try:
        published = publish_edition(out, archive, edition, study)
    except (OSError, NameTakenError) as error:
        print(f"error: {error}\nNothing was published.", file=sys.stderr)
        return 1
    manifest = read_manifest(published)
    for check in manifest.checks:
        if not check["passed"]:
            print(f"warning: {check['table_name']}: {check['detail'].removeprefix('Warning: ')}", file=sys.stderr)
    print(f"Published {published}\nReport: {published / REPORT}\nChecksum: {manifest.checksum}")
    return 0


def report(out: Path, file: Path | None) -> None:
    with tables_of(out) as tables:
        file = file or (out if out.is_dir() else out.parent) / REPORT
        check_outside_editions("--to", file)
        require_current(tables)
        write_text(file, page.report(tables))
    print(f"Report: {file}")


def _reruns_alike(edition: Path, workers: int | None) -> bool:
    from nraa.assets.runtime.workspace import Workspace
    from nraa.dagster_project.launch import materialise
    from nraa.simulation.workers import Parallelism, available_cores

    manifest = read_manifest(edition)
    if moved := [
        f"{name} {old} to {new}" for name, new in versions().items() if (old := manifest.versions.get(name)) != new
    ]:
        print(f"Versions have changed since it was published: {listed(moved, 20)}.")
    print(f"Running {manifest.edition} again from its own inputs.", file=sys.stderr)
    with tempfile.TemporaryDirectory(prefix="nraa", ignore_cleanup_errors=True) as out:
        parallelism = Parallelism(workers or available_cores())
        workspace = Workspace(
            edition / manifest.study_path, Path(out), manifest.settings | manifest.relocations, parallelism
        )
        workspace.loaded = study = workspace.study()
        with workspace.locked():
            materialise(workspace, study.settings, study.settings.years)
        with tables_of(edition) as published, tables_of(Path(out)) as rerun:
            differs = unequal_tables(published, rerun)
    if unequal := [name for name in differs if differs[name]]:
        print(f"{edition.name}: the rerun differs in {listed(unequal, 50)}")
    else:
        print(f"{edition.name}: the rerun gives the same figures in all {len(differs)} tables of results and marts")
    return not unequal


def _verified(edition: Path, rerun: bool, workers: int | None) -> bool:
    if found := alterations(edition):
        print(*(f"{edition.name}: {alteration}" for alteration in found), sep="\n")
        return False
    manifest = read_manifest(edition)
    print(f"{edition.name}: {counted(len(manifest.files), 'file')} as published, checksum {manifest.checksum}")
    return not rerun or _reruns_alike(edition, workers)


def verify(place: Path, rerun: bool, workers: int | None) -> int:
    editions = [place.resolve()] if is_edition(place) else editions_in(place)
    if not editions:
        raise refusal(
            str(place), "there is no edition here", "Name an edition, or the archive given to `nraa publish --to`"
        )
    return int(not all([_verified(edition, rerun, workers) for edition in editions]))  # noqa: C419 (check them all)
