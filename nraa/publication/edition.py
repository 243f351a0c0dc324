"""Fill an edition from its warehouse's tables, and compare a rerun with it."""

import json
import platform
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

import polars as pl
from polars.testing import assert_frame_equal

from nraa import __version__
from nraa.core.code_version import program_digest
from nraa.core.contracts import Tables, contracts
from nraa.core.digests import file_digest
from nraa.core.faults import listed, refusal
from nraa.model.cases import settings_from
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


def require_current(tables: Tables) -> None:
    """Raise StudyError if another version of nraa built the warehouse, as this one could misdescribe its tables."""
    built_by = tables["meta.warehouse"].collect()["nraa_version"][0]
    if built_by != __version__ or any(name not in tables for name in contracts()):
        problem = f"it was built by another version of nraa ({built_by}; this is {__version__})"
        raise refusal(WAREHOUSE, problem, "Run the study again")


def fill(edition: Path, name: str, tables: Tables, study: Path) -> None:
    """Write the inputs, marts, report and manifest of the edition `name` into the folder `edition`.

    `tables` are those of the warehouse, which is in the folder already. Raises StudyError if it is of another version
    or failed a blocking check, or if the files of `study` are not those that the run read.
    """
    require_current(tables)
    checks = tables["meta.checks"].collect()
    failed = checks.filter("blocking", passed=False)
    if len(failed):
        raise refusal(WAREHOUSE, f"it failed blocking checks on {listed(failed['table_name'])}", "Run the study again")
    settings = settings_from(tables["meta.settings"])
    setting_values = {setting: json.loads(value) for setting, value in tables["meta.settings"].collect().rows()}
    study_path, relocations = copy_inputs(study, settings, tables["meta.sources"], edition)

    write_marts(tables, edition / "marts")
    about = {"Study": settings.name, "Edition": name}
    if settings.synthetic:
        about["Synthetic data"] = "The inputs are made up, and the figures describe no real power system."
    write_workbook(tables, edition / WORKBOOK, about)
    (edition / REPORT).write_text(report(tables, name), encoding="utf-8")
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
        checks=checks.to_dicts(),
        sources=tables["meta.sources"].collect().to_dicts(),
        files={file: file_digest(path) for file, path in files_in(edition).items()},
    )
    write_manifest(edition, manifest)


def compare_tables(published: Tables, rerun: Tables) -> dict[str, bool]:
    """Return, for each published table of results or indicators, whether the rerun agrees to one part in 10⁹.

    Tables and columns that only the rerun has do not count, so a later version can verify an earlier edition.
    """
    names = [name for name in published if name.startswith(("results.", "mart."))]
    return {name: name in rerun and _agree(published[name], rerun[name]) for name in names}


def _agree(published: pl.LazyFrame, rerun: pl.LazyFrame) -> bool:
    schema = published.collect_schema()
    if not set(schema) <= set(rerun.collect_schema()):
        return False
    keys_first = sorted(schema, key=lambda column: schema[column].is_float())
    try:
        expected, found = (rows.select(keys_first).sort(keys_first).collect() for rows in (published, rerun))
        assert_frame_equal(expected, found, check_dtypes=False, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE)
    except AssertionError:
        return False
    return True
