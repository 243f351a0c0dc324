"""The API for notebooks: load a study, change it, assess it, and get Polars frames."""

import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import Any
from warnings import warn

import polars as pl
from pydantic import ValidationError

from nraa.analysis.capacity_requirement import marts as requirement
from nraa.analysis.viability import marts as viability_marts
from nraa.analysis.what_if import greedy
from nraa.analysis.what_if.basis import Basis
from nraa.analysis.what_if.estimates import AREA, estimates, tail_means
from nraa.analysis.what_if.paired import differences
from nraa.analysis.what_if.sampling import DerivedTables, SampledResults
from nraa.core.contracts import Tables, contracts
from nraa.core.faults import Fault, StudyError, quoted, refusal
from nraa.core.names import suggestion
from nraa.model.standards import standards_of, verdicts
from nraa.settings import Settings
from nraa.settings.publication import Change
from nraa.simulation.workers import Parallelism
from nraa.study.load import load_study
from nraa.study.save import save_study
from nraa.study.variants import varied

_ADEQUACY = (
    *(*AREA, "samples", "lole_h", "lole_se_h", "eens_gwh", "eens_se_gwh", "lole_standard_h", "meets_standard"),
    *("eens_standard_ppm", "meets_lole_standard", "meets_eens_standard", "standard_within_ci"),
    *("normalised_eens_ppm", "ens_cvar95_gwh", "lole_samples_needed", "eens_samples_needed", "sampling_status"),
)


@dataclass(frozen=True, eq=False)
class Assessment:
    """The result of `Study.assess`.

    `adequacy` has LOLE and EENS, with their errors, for each case and area: the main columns of `mart.adequacy`.
    `samples` and `shortfalls` are the warehouse's tables of those names.
    """

    adequacy: pl.DataFrame
    samples: pl.DataFrame
    shortfalls: pl.DataFrame
    _basis: Basis = field(default_factory=Basis)
    _find_greedy: Callable[[], pl.DataFrame] | None = None
    _find_requirement: Callable[[], Mapping[str, pl.DataFrame]] = field(default=requirement.empty_marts, kw_only=True)
    _find_viability: Callable[[], Mapping[str, pl.DataFrame]] = field(
        default=viability_marts.empty_tables, kw_only=True
    )

    @cached_property
    def greedy_adequacy(self) -> pl.DataFrame:
        """The rows of `mart.greedy_adequacy`. The samples are dispatched under `greedy` when this is first read."""
        return self._find_greedy() if self._find_greedy else contracts()[greedy.TABLE].dtypes.to_frame()

    @cached_property
    def _requirement(self) -> Mapping[str, pl.DataFrame]:
        return self._find_requirement()

    @property
    def capacity_requirement(self) -> pl.DataFrame:
        """The rows of `mart.capacity_requirement`, if net CONE is set. Its searches run when it is first read."""
        return self._requirement[requirement.REQUIREMENT]

    @property
    def capacity_options(self) -> pl.DataFrame:
        """The rows of `mart.capacity_options`: the options for each `capacity_requirement`."""
        return self._requirement[requirement.OPTIONS]

    @property
    def capacity_regrets(self) -> pl.DataFrame:
        """The rows of `mart.capacity_regrets`: each of those options in each scenario."""
        return self._requirement[requirement.REGRETS]

    @property
    def capacity_derating(self) -> pl.DataFrame:
        """The rows of `mart.capacity_derating`: the de-rating factors at each `capacity_requirement`."""
        return self._requirement[requirement.DERATING]

    @cached_property
    def _viability(self) -> Mapping[str, pl.DataFrame]:
        return self._find_viability()

    @property
    def viability(self) -> pl.DataFrame:
        """The rows of `mart.viability`, if the study has investments. They are assessed when it is first read."""
        return self._viability[viability_marts.CHANGES]

    @property
    def viable_adequacy(self) -> pl.DataFrame:
        """The rows of `mart.viable_adequacy`: LOLE and EENS after the changes of `viability`."""
        return self._viability[viability_marts.ADEQUACY]

    @property
    def viability_rents(self) -> pl.DataFrame:
        """The rows of `mart.viability_rents`: rents against costs, and the missing money."""
        return self._viability[viability_marts.RENTS]

    @property
    def viability_steps(self) -> pl.DataFrame:
        """The rows of `mart.viability_steps`: every fleet that was tried."""
        return self._viability[viability_marts.STEPS]

    def minus(self, base: "Assessment") -> pl.DataFrame:
        """Return the changes in LOLE and EENS from `base`, by case and area, with the errors of paired samples."""
        return differences(base.samples.lazy(), self.samples.lazy(), base._basis, self._basis)

    def __repr__(self) -> str:
        return repr(self.adequacy)


class Study:
    """A checked study, as `load` returns it. Its methods leave it as it is: a change gives a new study."""

    def __init__(self, tables: Tables, settings: Settings, horizon_h: int) -> None:
        self._staged = tables
        self._tables = DerivedTables(tables, settings)
        self.settings = settings
        self.horizon_h = horizon_h

    def __repr__(self) -> str:
        settings = self.settings
        label = f"{settings.name} (synthetic)" if settings.synthetic else settings.name
        return f"<Study {label}: years {list(settings.years)}, scenarios {list(settings.scenarios)}>"

    def table(self, name: str) -> pl.DataFrame:
        """Return an input table, such as "units", or a derived one, such as "model.units".

        Raises StudyError if there is no such table.
        """
        known = {full.removeprefix("staging."): full for full in self._tables}
        if name.removeprefix("staging.") not in known:
            raise refusal("table", f"there is no table {quoted(name)}", suggestion(name, known))
        return self._tables[known[name.removeprefix("staging.")]].collect()

    def change(self, **changes: object) -> "Study":
        """Return the study with changes that a sensitivity could make, such as `scale_demand={"IE": 1.05}`.

        Raises StudyError if a change is malformed, names something unknown, or breaks an input rule.
        """
        try:
            change = Change.model_validate(changes)
        except ValidationError as invalid:
            raise StudyError([_as_fault(error) for error in invalid.errors()]) from None
        return Study(*varied(self._staged, self.settings, self.horizon_h, change, "change"), self.horizon_h)

    def with_tables(self, **tables: pl.DataFrame | pl.LazyFrame) -> "Study":
        """Return the study with input tables replaced, as in `with_tables(units=frame)`.

        They are checked as files would be. Raises StudyError with every fault, or if a table's name is unknown.
        """
        known = [contracts()[name].table for name in self._staged]
        if unknown := next((name for name in tables if name not in known), None):
            raise refusal("with_tables", f"there is no table {quoted(unknown)}", suggestion(unknown, known))
        with tempfile.TemporaryDirectory(prefix="nraa") as folder:
            kept = {name: rows for name, rows in self._staged.items() if contracts()[name].table not in tables}
            save_study(kept, self.settings, Path(folder))
            for name, rows in tables.items():
                rows.lazy().sink_parquet(Path(folder, f"{name}.parquet"))
            study = load_study(Path(folder))
            _warn_of(study.warnings)
            held = {name: rows.collect().lazy() for name, rows in study.tables.items()}
        return Study(held, study.settings, study.horizon_h)

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the study to a new folder, for `nraa run`. Raises StudyError if the folder holds anything."""
        save_study(self._staged, self.settings, Path(folder))

    def assess(self, workers: int = 1) -> Assessment:
        """Run every sample on `workers` processes, and return the indicators.

        A script that asks for more than one worker needs `if __name__ == "__main__":`.
        """
        with tempfile.TemporaryDirectory(prefix="nraa") as folder:
            sampled = SampledResults(self._tables, Path(folder), Parallelism(workers))
            samples, shortfalls = sampled.samples(), sampled.shortfalls()
        basis = replace(Basis.of(self._tables), fingerprints=sampled.digests)
        rows = estimates(samples, basis).join(tail_means(samples, basis), on=AREA)
        rows = rows.join(standards_of(self._tables), on=AREA).sort(AREA)
        ppm = pl.when(pl.col("demand_gwh") > 0).then(1e6 * pl.col("eens_gwh") / pl.col("demand_gwh"))
        adequacy = rows.with_columns(normalised_eens_ppm=ppm, **verdicts()).select(_ADEQUACY)
        find_requirement = partial(requirement.requirement_of, self._tables, samples, Parallelism(workers))
        find_greedy = partial(self._under_greedy, samples, workers)
        return Assessment(
            adequacy,
            samples.collect(),
            shortfalls.collect(),
            basis,
            find_greedy,
            _find_requirement=find_requirement,
            _find_viability=partial(self._viable_fleets, samples, workers),
        )

    def _viable_fleets(self, samples: pl.LazyFrame, workers: int) -> dict[str, pl.DataFrame]:
        tables = {name: samples if name == "results.samples" else self._tables[name] for name in viability_marts.INPUTS}
        with tempfile.TemporaryDirectory(prefix="nraa") as folder:
            return viability_marts.viability_tables(tables, Path(folder), Parallelism(workers))

    def _under_greedy(self, samples: pl.LazyFrame, workers: int) -> pl.DataFrame:
        tables = {name: samples if name == "results.samples" else self._tables[name] for name in greedy.INPUTS}
        with tempfile.TemporaryDirectory(prefix="nraa") as folder:
            # The study's own batches are gone by now, so every sample is dispatched.
            batches, scratch = Path(folder, "batches"), Path(folder, "greedy")
            return greedy.greedy_adequacy(tables, batches, scratch, Parallelism(workers), lambda _: None).collect()


def _as_fault(error: Mapping[str, Any]) -> Fault:
    """Reword one of Pydantic's complaints about a change."""
    name = ".".join(map(str, error["loc"]))
    if error["type"] == "extra_forbidden":
        return Fault("change", f"there is no change {quoted(name)}", suggestion(name, Change.model_fields))
    return Fault("change", f"{name or 'it'} is not accepted", error["msg"].removeprefix("Value error, "))


def _warn_of(faults: tuple[Fault, ...]) -> None:
    for fault in faults:
        warn(str(fault), stacklevel=3)


def load(path: str | PathLike[str], **settings: object) -> Study:
    """Read and check the study in a folder or workbook, with any settings overridden.

    Raises StudyError with every fault. Inputs that are valid but doubtful each give a UserWarning.
    """
    overrides = {name: list(value) if isinstance(value, range) else value for name, value in settings.items()}
    study = load_study(Path(path).expanduser().resolve(), overrides)
    _warn_of(study.warnings)
    return Study(study.tables, study.settings, study.horizon_h)
