"""The API for notebooks: load a study, change it, assess it, and get Polars frames."""

import tempfile
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from warnings import warn

import polars as pl
from pydantic import ValidationError

from nraa.analysis.what_if.paired import differences, estimates
from nraa.analysis.what_if.sampling import Derived, Sampled
from nraa.core.contracts import Tables, contracts
from nraa.core.faults import Fault, StudyError, quoted, refusal
from nraa.core.names import suggestion
from nraa.settings import Settings
from nraa.settings.publication import Change
from nraa.simulation.workers import Parallelism
from nraa.study.load import load_study
from nraa.study.save import save_study
from nraa.study.variants import varied


@dataclass(frozen=True, eq=False)
class Assessment:
    """`samples` and `shortfalls` are the warehouse's tables of those names, and `adequacy` the core of its own."""

    adequacy: pl.DataFrame
    samples: pl.DataFrame
    shortfalls: pl.DataFrame

    def minus(self, base: "Assessment") -> pl.DataFrame:
        """Changes in LOLE and EENS from `base`, with the errors of paired samples."""
        return differences(base.samples.lazy(), self.samples.lazy())

    def __repr__(self) -> str:
        return repr(self.adequacy)


class Study:
    """A checked study. Its methods leave it as it is, and return another. `load` makes one."""

    def __init__(self, tables: Tables, settings: Settings, horizon_h: int) -> None:
        self._staged, self._tables = tables, Derived(tables, settings)
        self.settings, self.horizon_h = settings, horizon_h

    def __repr__(self) -> str:
        settings = self.settings
        label = settings.name + " (synthetic)" * settings.synthetic
        return f"<Study {label}: years {list(settings.years)}, scenarios {list(settings.scenarios)}>"

    def table(self, name: str) -> pl.DataFrame:
        """An input table, such as "units", or a derived one, such as "model.units"."""
        known = {full.removeprefix("staging."): full for full in self._tables}
        if name.removeprefix("staging.") not in known:
            raise refusal("table", f"there is no table {quoted(name)}", suggestion(name, known))
        return self._tables[known[name.removeprefix("staging.")]].collect()

    def change(self, **changes: object) -> "Study":
        """With the changes that a sensitivity can make, such as `scale_demand={"IE": 1.05}`."""
        try:
            change = Change.model_validate(changes)
        except ValidationError as invalid:
            faults = [
                Fault("change", f"there is no change {quoted(name)}", suggestion(name, Change.model_fields))
                if (name := ".".join(map(str, error["loc"]))) and error["type"] == "extra_forbidden"
                else Fault("change", f"{name or 'it'} is not accepted", error["msg"].removeprefix("Value error, "))
                for error in invalid.errors()
            ]
            raise StudyError(faults) from None
        return Study(*varied(self._staged, self.settings, self.horizon_h, change, "change"), self.horizon_h)

    def with_tables(self, **tables: pl.DataFrame | pl.LazyFrame) -> "Study":
        """With other input tables, which are checked as files would be."""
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
        """Write it to a new folder, for `nraa run`."""
        save_study(self._staged, self.settings, Path(folder))

    def assess(self, workers: int = 1) -> Assessment:
        """Run every sample. A script that asks for more workers needs `if __name__ == "__main__":`."""
        with tempfile.TemporaryDirectory(prefix="nraa") as folder:
            sampled = Sampled(self._tables, Path(folder), Parallelism(workers))
            samples, shortfalls = sampled.samples(), sampled.shortfalls()
        standards = self._tables["model.areas"].select("region", "lole_standard_h").unique().collect()
        adequacy = estimates(samples).join(standards, on="region", maintain_order="left")
        meets = pl.col("lole_h") <= pl.col("lole_standard_h")
        return Assessment(adequacy.with_columns(meets_standard=meets), samples.collect(), shortfalls.collect())


def _warn_of(faults: tuple[Fault, ...]) -> None:
    for fault in faults:
        warn(str(fault), stacklevel=3)


def load(path: str | PathLike[str], **settings: object) -> Study:
    """Read and check a study, with any settings overridden. Raises StudyError with every fault."""
    overrides = {name: list(value) if isinstance(value, range) else value for name, value in settings.items()}
    study = load_study(Path(path).expanduser().resolve(), overrides)
    _warn_of(study.warnings)
    return Study(study.tables, study.settings, study.horizon_h)
