"""Attribute the change between two assessments, by going from one to the other a group of inputs at a time.

The steps come in this order, and each takes something from the later assessment. Those in CAUSES always appear, and the
others only where they move a figure.

- climate years dropped: keeps only the climate years that both have.
- seed and patterns: the draws.
- demand: hourly demand and its scaling.
- fleet: units, renewables, their profiles and their energy limits. Units in both keep their earlier outage rates.
- outage rates: those units' rates, outages by temperature, maintenance profiles and planned outages.
- storage: stores, with their own outage rates and inflows.
- links: links, with their own outage rates and profiles, exchange limits and fixed flows.
- reserves and rules: reserves, standards, groups and the settings of the dispatch.
- weights of climate years: for the years that both have.
- climate years added: all of its climate years.
"""

import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import polars as pl

from nraa.analysis.jobs import AnalysisRequest, run_jobs
from nraa.analysis.search_marts import surplus_jobs
from nraa.analysis.what_if.basis import Basis, fingerprint
from nraa.analysis.what_if.estimates import AREA
from nraa.analysis.what_if.paired import differences
from nraa.analysis.what_if.sampling import SampledResults
from nraa.core.cases import Case, applies_to
from nraa.core.code_version import code_digest
from nraa.core.contracts import CASE, Tables, contracts
from nraa.core.faults import listed, refusal
from nraa.model.cases import regions_from, settings_from, weighted_years, weights_from
from nraa.model.demand.hourly import DEMAND_INPUTS
from nraa.model.systems import INPUTS
from nraa.simulation.workers import Parallelism

CAUSES = ("demand", "fleet", "outage rates", "storage", "links")
BEFORE, AFTER = "before", "after"

_RULES, _DRAWS = "reserves and rules", "seed and patterns"
# The group of inputs that each table belongs to. Every other table describes the fleet.
_GROUPS = {
    **dict.fromkeys(DEMAND_INPUTS, "demand"),
    **dict.fromkeys(["model.maintenance_profiles", "staging.planned_outages"], "outage rates"),
    **dict.fromkeys(["staging.temperature_outages", "staging.temperature"], "outage rates"),
    **dict.fromkeys(["model.storage", "staging.storage_inflows"], "storage"),
    **dict.fromkeys(["model.links", "staging.fixed_flows", "staging.exchange_limits"], "links"),
    **dict.fromkeys(["model.reserves", "model.cases", "model.areas", "meta.settings"], _RULES),
}
_RATES = (
    *("forced_probability", "mttr_h", "partial_probability", "partial_share"),
    *("scheduled_share", "maintenance_frequency", "fixed_repair"),
)
_SAMPLING = ("seed", "outage_patterns", "convergence_theta", "target_precision", "convergence_region")
_SURPLUS = "mart.surplus_deficit"


class _Figures(NamedTuple):
    samples: pl.LazyFrame
    basis: Basis
    surplus: pl.DataFrame


def _with_columns_of(rows: pl.LazyFrame, other: pl.LazyFrame, key: Sequence[str], names: Sequence[str]) -> pl.LazyFrame:
    """Return `rows` with the columns `names` taken from `other`, wherever `other` has a row of the same `key`."""
    theirs = other.select(*key, *names, shared=True)
    taken = [pl.when("shared").then(f"{name}_theirs").otherwise(name).alias(name) for name in names]
    joined = rows.join(theirs, on=key, how="left", suffix="_theirs", maintain_order="left")
    return joined.with_columns(taken).select(rows.collect_schema().names())


def _with_own_profiles(fleet: Tables, links: Tables) -> Tables:
    """Return the tables that name availability profiles, where units and links each have those of their own side."""

    def renamed(rows: pl.LazyFrame, *columns: str) -> pl.LazyFrame:
        # No profile's own name starts with a space, so these cannot clash with the fleet's.
        return rows.with_columns((" " + pl.col(column)).alias(column) for column in columns)

    profiles = "staging.availability_profiles"
    return {
        profiles: pl.concat([fleet[profiles], renamed(links[profiles], "profile")]),
        "model.links": renamed(links["model.links"], "forward_profile", "backward_profile"),
        "staging.exchange_limits": renamed(links["staging.exchange_limits"], "profile"),
    }


def _mixed(sides: Mapping[str, Tables], weights: Mapping[int, float], cases: Sequence[Case]) -> Tables:
    """Return inputs between two assessments, for the climate years that have `weights`.

    `sides` has, for each group of inputs, the assessment to take it from.
    """
    mixed = {name: sides[_GROUPS.get(name, "fleet")][name] for name in (*INPUTS, "meta.settings")}
    rates, draws = sides["outage rates"]["model.units"], sides[_DRAWS]["model.cases"]
    return mixed | {
        **_with_own_profiles(sides["fleet"], sides["links"]),
        "model.units": _with_columns_of(mixed["model.units"], rates, [*CASE, "unit"], _RATES),
        "model.cases": _of_cases(_with_columns_of(mixed["model.cases"], draws, CASE, _SAMPLING), cases),
        "model.climate_years": weighted_years(weights),
    }


def _of_cases(rows: pl.LazyFrame, cases: Sequence[Case]) -> pl.LazyFrame:
    return rows.filter(pl.any_horizontal(applies_to(case) for case in cases))


def _climate_years(tables: Tables) -> set[int]:
    return set(tables["model.climate_years"].collect()["climate_year"])


def _require_comparable(before: Tables, after: Tables) -> None:
    for label, side in (("earlier", before), ("later", after)):
        for name in (*INPUTS, _SURPLUS):
            if name not in side or side[name].collect_schema() != contracts()[name].dtypes:
                problem = f"the {label} warehouse has {name} in the form of another version of nraa"
                raise refusal("--attribute", problem, "Run its inputs again, and compare with that run")
    old, new = (regions_from(side["model.areas"]) for side in (before, after))
    horizons = {side["model.cases"].collect()["horizon_h"][0] for side in (before, after)}
    if old != new:
        problem = f"the regions differ ({listed(old)}; {listed(new)})"
    elif len(horizons) > 1:
        problem = f"the horizons differ ({listed(sorted(horizons))} hours)"
    elif not _climate_years(before) & _climate_years(after):
        problem = "they have no climate year in common"
    else:
        return
    raise refusal("--attribute", f"the inputs cannot be mixed, as {problem}", "Compare them without it")


def _mixtures(before: Tables, after: Tables, cases: Sequence[Case]) -> Iterator[tuple[str, Tables]]:
    """Yield each step's cause, and the inputs after it. The first changes none, so only the program can move it."""
    sides = dict.fromkeys((_DRAWS, *CAUSES, _RULES), before)
    old, new = (weights_from(side["model.climate_years"]) for side in (before, after))
    shared = {year: weight for year, weight in old.items() if year in new}
    yield "program, since the earlier run", _mixed(sides, old, cases)
    yield "climate years dropped", _mixed(sides, shared, cases)
    for group in sides:
        sides[group] = after
        yield group, _mixed(sides, shared, cases)
    yield "weights of climate years", _mixed(sides, {year: new[year] for year in shared}, cases)
    yield "climate years added", _mixed(sides, new, cases)


def _assess(tables: Tables, folder: Path, parallelism: Parallelism) -> _Figures:
    """Sample and search. A case whose system is as in the last step finds its results in `folder`."""
    samples = SampledResults(tables, folder / "batches", parallelism).samples()
    settings = settings_from(tables["meta.settings"])
    named = tuple(year for year in settings.surplus_climate_years if year in _climate_years(tables))
    settings = settings.model_copy(update={"surplus_climate_years": named})
    years = tables["model.cases"].collect()["study_year"].unique().to_list()
    request = AnalysisRequest({**tables, "results.samples": samples}, settings, years, parallelism)
    found = run_jobs(surplus_jobs, request, folder / "searches", code_digest(surplus_jobs.__module__))
    return _Figures(samples, Basis.for_comparing(tables), found.get(_SURPLUS, contracts()[_SURPLUS].dtypes.to_frame()))


def _step(cause: str, old: _Figures, new: _Figures) -> pl.DataFrame:
    moved = differences(old.samples, new.samples, old.basis, new.basis)
    rows = moved.select(*AREA, "lole_h", "lole_change_h", "lole_change_se_h", "lole_change_samples_needed")
    for name, figures in (("surplus_mw", new), ("old_mw", old)):
        rows = rows.join(figures.surplus.select(*AREA, pl.col("exact_surplus_mw").alias(name)), on=AREA, how="left")
    change_mw = pl.col("surplus_mw") - pl.col("old_mw")
    return rows.select(*AREA, pl.lit(cause).alias("cause"), pl.exclude(*AREA, "old_mw"), surplus_change_mw=change_mw)


def attribute(
    before: Tables, after: Tables, cases: Sequence[Case], parallelism: Parallelism, announce: Callable[[str], None]
) -> pl.DataFrame:
    """Return the change in LOLE and surplus between two warehouses' tables, split by cause, for each area of `cases`.

    An area's rows are BEFORE, a row for each cause, and AFTER with the whole change. `announce` is told as each step
    starts. Raises StudyError if the two sets of inputs cannot be mixed.
    """
    _require_comparable(before, after)
    first, last = (
        _Figures(_of_cases(side["results.samples"], cases), Basis.for_comparing(side), side[_SURPLUS].collect())
        for side in (before, after)
    )
    steps = [_step(BEFORE, first, first)]
    figures = first
    assessed_inputs = None
    with tempfile.TemporaryDirectory(prefix="nraa") as folder:
        for cause, tables in _mixtures(before, after, cases):
            previous = figures
            inputs = [fingerprint(rows) for rows in tables.values()]
            if inputs != assessed_inputs:
                announce(cause if assessed_inputs else "the earlier inputs")
                figures = _assess(tables, Path(folder), parallelism)
                assessed_inputs = inputs
            steps.append(_step(cause, previous, figures))
    steps += [_step("program, since the later run", figures, last), _step(AFTER, first, last)]
    moved = (pl.col("lole_change_h") != 0) | (pl.col("surplus_change_mw").abs() > 1e-6)
    rows = pl.concat(steps).filter(pl.col("cause").is_in([BEFORE, *CAUSES, AFTER]) | moved)
    return rows.join(steps[-1], on=AREA, how="semi", maintain_order="left").sort(AREA, maintain_order=True)
