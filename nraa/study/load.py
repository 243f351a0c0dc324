"""Load a study: read its files, resolve its names and years, and run the input rules."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from nraa.core.contracts import Tables
from nraa.core.faults import Fault, Findings
from nraa.readers.publishers.read import SourceRows
from nraa.settings import Settings
from nraa.study.folder import StudyFiles, find_files
from nraa.study.hydro import add_hydro
from nraa.study.inventory import TableRead, take_inventory
from nraa.study.read import read_study
from nraa.study.resolve import resolve_cases, resolve_names, resolve_years
from nraa.study.rules.ordered import CASE_RULES, ERAA_FLEET, RULES, TABLE_RULES, Rule, run_rules
from nraa.study.rules.sampling import count_samples
from nraa.study.settings_file import check_settings, read_given
from nraa.study.variants import check_sensitivities


@dataclass(frozen=True)
class LoadedStudy:
    """A study that has passed the input rules: all of them, if it comes from `load_study`."""

    settings: Settings  # with the study years, scenarios and climate years filled in
    horizon_h: int
    tables: Tables  # every staging table, by its full name; empty if it has no file
    files: StudyFiles
    warnings: tuple[Fault, ...]  # those of reading the files, then those of the rules
    sourced: tuple[SourceRows, ...]  # what each of the publishers' sources gave
    inventory: tuple[TableRead, ...] = ()  # what was read from each file and source, and what was skipped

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


class Loading:
    """A study that has been read, and the rules that it has yet to pass.

    Without `derive`, the rules that need ERAA's fleet or the fitted demand are left `waiting` for `resume`. Raises
    StudyError if the study cannot be read at all. Other faults are kept for `study` to raise.
    """

    def __init__(self, path: Path, overrides: Mapping[str, object], derive: bool) -> None:
        self._path = path
        self._overrides = overrides
        findings = Findings()
        self._files = find_files(path, findings)
        self.draft = draft = read_study(self._files, overrides, findings)
        resolve_names(draft)
        resolve_cases(draft)
        self._inventory = take_inventory(self._files, draft)
        self._warnings_of_reading = list(findings.warnings)

        # A source of hydro adds rows for the fleet's plants, which the other rules must see, so the fleet cannot wait.
        fleet_can_wait = "eraa_capacities" in draft.tables and not draft.settings.has_hydro_source
        self.waiting: list[Rule] = []
        for rule in RULES:
            is_derived = fleet_can_wait if ERAA_FLEET in rule.needs else bool(draft.settings.sector_demand)
            if rule.needs and is_derived and not derive:
                self.waiting.append(rule)
        run_rules(draft, [rule for rule in TABLE_RULES if rule.early or rule not in self.waiting])
        if draft.cases:
            # Only now is it known whether the demand is sound enough to give the climate years and the horizon.
            resolve_years(draft)
            self._add_hydro()
            run_rules(draft, [rule for rule in CASE_RULES if rule.early or rule not in self.waiting])
        self._deferred = bool(self.waiting)
        self._sensitivities_wait = True
        self._check_sensitivities()

    def _add_hydro(self) -> None:
        warnings = self.draft.findings.warnings
        count_before = len(warnings)
        add_hydro(self.draft)
        self._warnings_of_reading += warnings[count_before:]

    def _check_sensitivities(self) -> None:
        """Check them once, when the fleet that they change is whole and the study itself has no error."""
        draft = self.draft
        fleet_waits = any(ERAA_FLEET in rule.needs for rule in self.waiting)
        if self._sensitivities_wait and not fleet_waits and not draft.findings.errors:
            self._sensitivities_wait = False
            check_sensitivities(draft.staged(), draft.settings, draft.horizon_h, draft.given.file, draft.findings)

    def resume(self, rules: Iterable[Rule], model_tables: Tables) -> None:
        """Run those of `rules` that are waiting. `model_tables` has all that they need, by full name."""
        self.draft.model_tables |= model_tables
        ready = [rule for rule in rules if rule in self.waiting]
        self.waiting = [rule for rule in self.waiting if rule not in ready]
        run_rules(self.draft, ready)
        self._check_sensitivities()

    def raise_errors(self) -> None:
        """Raise StudyError if any error has been found. It lists every fault, as `load_study` would."""
        if self.draft.findings.errors and self._deferred:
            # The run is over, and the rules that waited may have more to say.
            self.draft = Loading(self._path, self._overrides, derive=True).draft
            self._deferred = False
        self.draft.findings.raise_errors()

    def warnings(self) -> tuple[Fault, ...]:
        """Return the warnings of reading, and then those of the rules that are not waiting, in the rules' order."""
        found = self.draft.found
        of_rules = [fault for rule in RULES if rule not in self.waiting for fault in found[rule.name].warnings]
        return tuple(dict.fromkeys([*self._warnings_of_reading, *of_rules]))

    def study(self) -> LoadedStudy:
        """Return the study as it stands, without what the waiting rules would add. Raises as `raise_errors` does."""
        self.raise_errors()
        draft = self.draft
        sourced = tuple(draft.sourced)
        return LoadedStudy(
            draft.settings, draft.horizon_h, draft.staged(), self._files, self.warnings(), sourced, self._inventory
        )


def load_study(path: Path, overrides: Mapping[str, object] | None = None) -> LoadedStudy:
    """Read and check the study in a folder or workbook, with `overrides` on top of its settings.

    Raises StudyError with every fault found. Sensitivities are checked once the study itself has no error.
    """
    return Loading(path, overrides or {}, derive=True).study()
