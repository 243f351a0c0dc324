"""Attribute the change between two assessments, by going from one to the other a group of inputs at a time."""

import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import polars as pl

from nraa.analysis.diff.inputs import fingerprint
from nraa.analysis.jobs import run_jobs
from nraa.analysis.search_marts import surplus_jobs
from nraa.analysis.what_if.paired import AREA, differences
from nraa.analysis.what_if.sampling import Sampled
from nraa.core.cases import Case
from nraa.core.contracts import CASE, Tables, contracts
from nraa.core.faults import listed, refusal
from nraa.model.cases import regions_from, settings_from
from nraa.model.demand.hourly import DEMAND_INPUTS
from nraa.model.systems import INPUTS
from nraa.simulation.workers import Parallelism

CAUSES = ("demand", "fleet", "outage rates", "storage", "links")
BEFORE, AFTER = "before", "after"

_RULES, _DRAWS = "reserves and rules", "seed and patterns"
# Every other table describes the fleet.
_GROUPS = {
    **dict.fromkeys(DEMAND_INPUTS, "demand"),
    **dict.fromkeys(["model.maintenance_profiles", "staging.planned_outages"], "outage rates"),
    "model.storage": "storage",
    **dict.fromkeys(["model.links", "staging.fixed_flows"], "links"),
    **dict.fromkeys(["model.reserves", "model.cases", "model.areas", "meta.settings"], _RULES),
}
_RATES = ("forced_probability", "mttr_h", "scheduled_share", "maintenance_frequency", "fixed_repair")
_SAMPLING = ("seed", "outage_patterns", "convergence_theta", "target_precision", "convergence_region")
_SURPLUS = "mart.surplus_deficit"


class _Figures(NamedTuple):
    samples: pl.LazyFrame
    surplus: pl.DataFrame


def _with_columns_of(rows: pl.LazyFrame, other: pl.LazyFrame, key: Sequence[str], names: Sequence[str]) -> pl.LazyFrame:
    """Where `other` has the same key."""
    theirs = other.select(*key, *names, shared=True)
    taken = [pl.when("shared").then(f"{name}_theirs").otherwise(name).alias(name) for name in names]
    joined = rows.join(theirs, on=key, how="left", suffix="_theirs", maintain_order="left")
    return joined.with_columns(taken).select(rows.collect_schema().names())


@dataclass(frozen=True)
class _Mixture:
    sides: Mapping[str, Tables]  # for each group of inputs, the assessment that it is taken from
    climate_years: Sequence[int]

    def tables(self, cases: Sequence[Case]) -> Tables:
        mixed = {name: self.sides[_GROUPS.get(name, "fleet")][name] for name in (*INPUTS, "meta.settings")}
        rates, draws = self.sides["outage rates"]["model.units"], self.sides[_DRAWS]["model.cases"]
        return mixed | {
            "model.units": _with_columns_of(mixed["model.units"], rates, [*CASE, "unit"], _RATES),
            "model.cases": _of_cases(_with_columns_of(mixed["model.cases"], draws, CASE, _SAMPLING), cases),
            "model.climate_years": pl.LazyFrame({"climate_year": self.climate_years}, {"climate_year": pl.Int32}),
        }


def _of_cases(rows: pl.LazyFrame, cases: Sequence[Case]) -> pl.LazyFrame:
    return rows.filter(pl.any_horizontal((pl.col(CASE[0]) == name) & (pl.col(CASE[1]) == year) for name, year in cases))


def _climate_years(tables: Tables) -> list[int]:
    return sorted(tables["model.climate_years"].collect()["climate_year"])


def _require_comparable(before: Tables, after: Tables) -> None:
    for label, side in (("earlier", before), ("later", after)):
        for name in (*INPUTS, _SURPLUS):
            if name not in side or side[name].collect_schema() != contracts()[name].dtypes:
                problem = f"the {label} warehouse has {name} in the form of another version of nraa"
                raise refusal("--attribute", problem, "Run its inputs again, and compare with that run")
    old, new = (regions_from(side["model.areas"]) for side in (before, after))
    horizons = {side["model.cases"].collect()["horizon_h"][0] for side in (before, after)}
    problems = {
        f"the regions differ ({listed(old)}; {listed(new)})": old != new,
        f"the horizons differ ({listed(sorted(horizons))} hours)": len(horizons) > 1,
        "they have no climate year in common": not set(_climate_years(before)) & set(_climate_years(after)),
    }
    if found := [problem for problem, holds in problems.items() if holds]:
        raise refusal("--attribute", f"the inputs cannot be mixed, as {found[0]}", "Compare them without it")


def _path(before: Tables, after: Tables) -> Iterator[tuple[str, _Mixture]]:
    """Each step's cause, and the inputs after it. The first changes no input, so only the program can move it."""
    groups = (_DRAWS, *CAUSES, _RULES)
    mixture = _Mixture(dict.fromkeys(groups, before), _climate_years(before))
    yield "program, since the earlier run", mixture
    mixture = replace(mixture, climate_years=sorted(set(mixture.climate_years) & set(_climate_years(after))))
    yield "climate years dropped", mixture
    for group in groups:
        mixture = replace(mixture, sides={**mixture.sides, group: after})
        yield group, mixture
    yield "climate years added", replace(mixture, climate_years=_climate_years(after))


def _assessed(tables: Tables, folder: Path, parallelism: Parallelism) -> _Figures:
    """A case whose system is as it was in the last step finds its samples and searches in `folder`."""
    samples, settings = (
        Sampled(tables, folder / "batches", parallelism).samples(),
        settings_from(tables["meta.settings"]),
    )
    named = tuple(year for year in settings.surplus_climate_years if year in _climate_years(tables))
    settings = settings.model_copy(update={"surplus_climate_years": named})
    jobs = surplus_jobs({**tables, "results.samples": samples}, settings, parallelism.workers)
    found = run_jobs(jobs, folder / "searches", "", parallelism)
    return _Figures(samples, found.get(_SURPLUS, contracts()[_SURPLUS].dtypes.to_frame()))


def _step(cause: str, old: _Figures, new: _Figures) -> pl.DataFrame:
    rows = differences(old.samples, new.samples).select(*AREA, "lole_h", "lole_change_h", "lole_change_se_h")
    for name, figures in (("surplus_mw", new), ("old_mw", old)):
        rows = rows.join(figures.surplus.select(*AREA, pl.col("exact_surplus_mw").alias(name)), on=AREA, how="left")
    change_mw = pl.col("surplus_mw") - pl.col("old_mw")
    return rows.select(*AREA, pl.lit(cause).alias("cause"), pl.exclude(*AREA, "old_mw"), surplus_change_mw=change_mw)


def attribute(
    before: Tables, after: Tables, cases: Sequence[Case], parallelism: Parallelism, announce: Callable[[str], None]
) -> pl.DataFrame:
    """The waterfall of each case and region: `before`, a row for each cause, and `after` with the whole change."""
    _require_comparable(before, after)
    first, last = (
        _Figures(_of_cases(side["results.samples"], cases), side[_SURPLUS].collect()) for side in (before, after)
    )
    steps, figures, inputs = [_step(BEFORE, first, first)], first, None
    with tempfile.TemporaryDirectory(prefix="nraa") as folder:
        for cause, mixture in _path(before, after):
            old, old_inputs, tables = figures, inputs, mixture.tables(cases)
            if (inputs := [fingerprint(rows) for rows in tables.values()]) != old_inputs:
                announce(cause if old_inputs else "the earlier inputs")
                figures = _assessed(tables, Path(folder), parallelism)
            steps.append(_step(cause, old, figures))
    steps += [_step("program, since the later run", figures, last), _step(AFTER, first, last)]
    moved = (pl.col("lole_change_h") != 0) | (pl.col("surplus_change_mw").abs() > 1e-6)
    rows = pl.concat(steps).filter(pl.col("cause").is_in([BEFORE, *CAUSES, AFTER]) | moved)
    return rows.join(steps[-1], on=AREA, how="semi", maintain_order="left").sort(AREA, maintain_order=True)
