"""Load a study: read its files, resolve its names and years, and run the input rules."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from nraa.core.contracts import Tables
from nraa.core.faults import Fault, Findings
from nraa.readers.publishers.read import SourceRows
from nraa.settings import Settings
from nraa.study.draft import EVERY_TABLE
from nraa.study.folder import StudyFiles, find_files
from nraa.study.read import read_study
from nraa.study.resolve import resolve_cases, resolve_names, resolve_years
from nraa.study.rules.ordered import CASE_RULES, TABLE_RULES, run_rules
from nraa.study.rules.sampling import count_samples
from nraa.study.settings_file import check_settings, read_given
from nraa.study.variants import check_sensitivities


@dataclass(frozen=True)
class LoadedStudy:
    """A study that has passed every input rule."""

    settings: Settings  # with the study years, scenarios and climate years filled in
    horizon_h: int
    tables: Tables  # every staging table, by its full name; empty if it has no file
    files: StudyFiles
    warnings: tuple[Fault, ...]  # those of reading the files, then those of the rules
    sourced: tuple[SourceRows, ...]  # what each of the publishers' sources gave
    warnings_by_rule: Mapping[str, tuple[Fault, ...]]  # by the name of every rule, in their order

    @property
    def samples(self) -> int:
        """The number of samples in a run, before convergence adds any."""
        return count_samples(self.settings, self.settings.outage_patterns)


def load_settings(path: Path, overrides: Mapping[str, object] | None = None) -> Settings:
    """Return a study's settings as written, with `overrides` on top. It is quick, as no table is read.

    Raises StudyError if there is no study at `path`, or a setting is refused.
    """
    findings = Findings()
    source = find_files(path, Findings()).settings
    settings = check_settings(read_given(source, overrides or {}, findings), findings)
    findings.raise_errors()
    assert settings is not None
    return settings


def load_study(path: Path, overrides: Mapping[str, object] | None = None) -> LoadedStudy:
    """Read and check the study in a folder or workbook, with `overrides` on top of its settings.

    Raises StudyError with every fault found. Sensitivities are checked once the study itself has no error.
    """
    findings = Findings()
    files = find_files(path, findings)
    study = read_study(files, overrides or {}, findings)

    resolve_names(study)
    resolve_cases(study)
    by_rule = run_rules(study, TABLE_RULES)
    if study.cases:
        # Only now is it known whether the demand is sound enough to give the climate years and the horizon.
        resolve_years(study)
        by_rule |= run_rules(study, CASE_RULES)
    findings.raise_errors()

    staged = {f"staging.{table}": study.rows(table) for table in EVERY_TABLE}
    check_sensitivities(staged, study.settings, study.horizon_h, study.given.file, findings)
    findings.raise_errors()
    warnings = tuple(dict.fromkeys(findings.warnings))
    return LoadedStudy(study.settings, study.horizon_h, staged, files, warnings, tuple(study.sourced), by_rule)
