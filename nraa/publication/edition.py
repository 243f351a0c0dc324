"""Fill an edition from its warehouse's tables, and compare a rerun with it."""

import json
import platform
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

import polars as pl
from polars.testing import assert_series_equal

from nraa import __version__
from nraa.core import progress
from nraa.core.code_version import program_digest
from nraa.core.contracts import Tables, contracts
from nraa.core.digests import file_digest
from nraa.core.faults import listed, refusal
from nraa.model.cases import settings_from
from nraa.publication.corrections import corrections_in
from nraa.publication.earlier import CompletedTables, refuse_if_later
from nraa.publication.exports import write_marts, write_workbook
from nraa.publication.inputs import copy_inputs
from nraa.publication.manifest import REPORT, WAREHOUSE, WORKBOOK, Manifest, files_in, write_manifest
from nraa.report.page import report

_LIBRARIES = ("dagster", "duckdb", "great-expectations", "highspy", "linopy", "numba", "numpy", "polars", "scipy")
_TOLERANCE = 1e-9


def versions() -> dict[str, str]:
    """Return, by name, the versions that a manifest records: of nraa, its code, Python, the platform and libraries."""
    program = {"nraa": __version__, "nraa_code": program_digest()}
    machine = {"python": platform.python_version(), "platform": f"{platform.system()} {platform.machine()}"}
    return program | machine | {name: version(name) for name in _LIBRARIES}


def fill(edition: Path, name: str, tables: CompletedTables, study: Path) -> None:
    """Write the inputs, marts, report and manifest of the edition `name` into the folder `edition`.

    `tables` are those of the warehouse, which is in the folder already. Raises StudyError if it is of a later version
    or failed a blocking check, or if the files of `study` are not those that the run read.
    """
    refuse_if_later(tables)
    checks = tables["meta.checks"].collect()
    failed = checks.filter("blocking", passed=False)
    if len(failed):
        raise refusal(WAREHOUSE, f"it failed blocking checks on {listed(failed['table_name'])}", "Run the study again")
    settings = settings_from(tables["meta.settings"])
    setting_values = {setting: json.loads(value) for setting, value in tables.stored["meta.settings"].collect().rows()}
    progress.stage("Copying the inputs")
    study_path, relocations = copy_inputs(study, settings, tables["meta.sources"], edition)

    progress.stage("Exporting the tables")
    write_marts(tables.stored, edition / "marts")
    about = {"Study": settings.name, "Edition": name}
    if settings.synthetic:
        about["Synthetic data"] = "The inputs are made up, and the figures describe no real power system."
    progress.stage("Writing the workbook")
    write_workbook(tables.stored, edition / WORKBOOK, about)
    progress.stage("Writing the report")
    (edition / REPORT).write_text(report(tables, name), encoding="utf-8", newline="\n")
    progress.stage("Sealing the edition")
    manifest = Manifest(
        edition=name,
        published_at=datetime.now(UTC).isoformat(timespec="seconds"),
        study=settings.name,
        publication_year=settings.publication_year,
        synthetic=settings.synthetic,
        seed=settings.seed,
        study_path=study_path,
        relocations=relocations,
        settings=setting_values,
        versions=versions(),
        corrections=corrections_in(tables),
        checks=checks.to_dicts(),
        sources=tables["meta.sources"].collect().to_dicts(),
        files={file: file_digest(path) for file, path in files_in(edition).items()},
    )
    write_manifest(edition, manifest)


def compare_tables(published: Tables, rerun: Tables, layers: tuple[str, ...]) -> dict[str, list[str]]:
    """Return, for each published table of these layers, the columns in which the rerun differs by over 1 part in 10⁹.

    Tables and columns that only the rerun has do not count, so a later version can verify an earlier edition.
    """
    names = [name for name in published if name.partition(".")[0] in layers]
    return {name: _differing_columns(name, published[name], rerun.get(name, pl.LazyFrame())) for name in names}


def _differing_columns(table: str, published: pl.LazyFrame, rerun: pl.LazyFrame) -> list[str]:
    schema = published.collect_schema()
    if not set(schema) <= set(rerun.collect_schema()):
        return list(schema)
    # Rows are paired by their key, so that a difference in one column does not show in the others.
    grain = contracts()[table].grain if table in contracts() else ()
    keys_first = sorted(schema, key=lambda column: (column not in grain, schema[column].is_float()))
    expected, found = (rows.select(keys_first).sort(keys_first).collect() for rows in (published, rerun))
    return [column for column in schema if not _agree(expected[column], found[column])]


def _agree(expected: pl.Series, found: pl.Series) -> bool:
    try:
        assert_series_equal(expected, found, check_dtypes=False, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE)
    except AssertionError:
        return False
    return True
