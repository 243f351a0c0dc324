"""Indicators before and after the out-of-market measures (NRAA 5.8), on the same samples."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from nraa.analysis.what_if import basis
from nraa.analysis.what_if.estimates import AREA, estimates, with_sampling_status
from nraa.core.cases import Case, applies_to
from nraa.core.contracts import CASE, Tables, contracts
from nraa.model import standards
from nraa.model.cases import members_from, regions_from
from nraa.simulation.batch import Rules, Shortfalls
from nraa.simulation.measures import Measures
from nraa.simulation.results import Tally, with_keys

TABLE = "mart.out_of_market"
_RESULTS = ("results.samples", "results.shortfalls")
INPUTS = tuple(dict.fromkeys(["staging.out_of_market", *basis.INPUTS, *standards.INPUTS, *_RESULTS]))
_RULES = ("storage_strategy", "shortfall_sharing", "shortfall_threshold_mw")


def _left_by_measures(
    short: pl.DataFrame, patterns: int, climate_year: int, regions: tuple[str, ...], measures: Mapping[str, Measures]
) -> Shortfalls:
    """Return the shortfalls that remain. `short` has the regions' rows of one case and climate year."""
    short = short.sort("outage_pattern", "region", "hour")
    pattern, hour, left_mw = (short[name].to_numpy(writable=True) for name in ("outage_pattern", "hour", "ens_mwh"))
    hour -= 1
    spans = short.with_row_index().group_by("outage_pattern", "region").agg(pl.first("index"), pl.len())
    for number, region, first, count in spans.filter(pl.col("region").is_in(list(measures))).rows():
        span = slice(first, first + count)
        left_mw[span] = measures[region].left_mw(climate_year, number, hour[span], left_mw[span])
    index = short["region"].cast(pl.Enum(regions)).to_physical().cast(pl.Int32).to_numpy()
    return Shortfalls(np.arange(1, patterns + 1, dtype=np.int32), pattern, index, hour, left_mw, np.zeros(len(hour)))


def _case_rows(tables: Tables, rows: pl.DataFrame, settings: Mapping[str, Any], known: basis.Basis) -> pl.DataFrame:
    case = Case(*(settings[name] for name in CASE))
    members, regions = members_from(tables["model.areas"]), regions_from(tables["model.areas"])
    measures = {
        str(region): Measures(of_region, case.study_year, Rules.of(settings))
        for (region,), of_region in rows.filter(applies_to(case)).group_by("region")
    }
    before = tables["results.samples"].filter(**case._asdict()).collect()
    short = tables["results.shortfalls"].filter(pl.col("region").is_in(regions), **case._asdict())
    tally = Tally(members, settings["shortfall_threshold_mw"])
    parts = []
    for climate_year, patterns in before.group_by("climate_year").agg(pl.max("outage_pattern")).rows():
        hours = short.filter(climate_year=climate_year).collect()
        left = _left_by_measures(hours, patterns, climate_year, regions, measures)
        parts.append(with_keys(tally.samples(left), case, climate_year))

    def figures(samples: pl.DataFrame, when: str, of_samples: basis.Basis) -> pl.DataFrame:
        named = pl.col("^(lole|eens)_.*$").name.map(lambda name: name.replace("_", f"_{when}_", 1))
        return estimates(samples.lazy(), of_samples).select(*AREA, named)

    can_fail = rows.filter(applies_to(case))["forced_outage_rate"].is_between(0, 1, closed="none").any()
    capacity_mw = {
        area: sum((measures[region].capacity_mw for region in in_area if region in measures), 0.0)
        for area, in_area in members.items()
    }
    return (
        figures(before, "before", known)
        .join(figures(pl.concat(parts), "after", replace(known, exact=()) if can_fail else known), on=AREA)
        .with_columns(pl.lit(settings[name]).alias(name) for name in _RULES)
        .with_columns(capacity_mw=pl.col("region").replace_strict(capacity_mw))
    )


def out_of_market(tables: Tables) -> pl.LazyFrame:
    """Return the rows of `mart.out_of_market`, from the tables in INPUTS. It has none if the study has no measures.

    Raises SolverError if the dispatch of the measures fails.
    """
    rows = tables["staging.out_of_market"].collect()
    if rows.is_empty():
        return contracts()[TABLE].dtypes.to_frame().lazy()
    cases, known = tables["model.cases"].collect().iter_rows(named=True), basis.Basis.of(tables)
    found = with_sampling_status(pl.concat(_case_rows(tables, rows, settings, known) for settings in cases))
    met = {
        f"meets_standard_{when}": standards.verdicts(f"lole_{when}_h", f"eens_{when}_gwh")["meets_standard"]
        for when in ("before", "after")
    }
    return found.join(standards.standards_of(tables), on=AREA).with_columns(**met).sort(AREA).lazy()
