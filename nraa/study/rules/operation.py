"""Rules across tables and settings for convergence and out-of-market measures."""

from collections.abc import Sequence

import polars as pl

from nraa.core import size_limits
from nraa.core.cases import Case
from nraa.core.faults import Findings
from nraa.core.names import normalise_name, suggestion
from nraa.readers.files.cells import distinct
from nraa.settings import Settings
from nraa.study.rules.fleet import check_dates
from nraa.study.rules.references import Tables
from nraa.study.settings_file import GivenSettings


def check_convergence(given: GivenSettings, settings: Settings, tables: Tables, findings: Findings) -> Settings:
    """Returns the settings with `convergence_region` spelt as in the regions table."""
    cap, first = settings.most_patterns, settings.outage_patterns
    each = len(settings.years) * len(settings.scenarios) * len(settings.climate_years)
    if settings.max_outage_patterns and not (settings.convergence_theta or settings.target_precision):
        remedy = "Give convergence_theta or target_precision too, or set outage_patterns instead"
        given.error(findings, "max_outage_patterns", "there is no goal to add patterns for", remedy)
    elif cap < first:
        given.error(findings, "max_outage_patterns", f"{cap:,} is below outage_patterns, {first:,}", "Raise it")
    elif each * first <= size_limits.SAMPLES < each * cap:
        problem = f"the run could reach {each * cap:,} samples, over the limit of {size_limits.SAMPLES:,}"
        given.error(findings, "max_outage_patterns", problem, "Give a lower cap")

    if (name := settings.convergence_region) is None or "regions" not in tables:
        return settings
    areas = {
        normalise_name(area): area for column in ("region", "group") for area in distinct(tables["regions"], column)
    }
    if normalise_name(name) not in areas:
        given.error(findings, "convergence_region", f"unknown region '{name}'", suggestion(name, areas.values()))
    return settings.model_copy(update={"convergence_region": areas.get(normalise_name(name), name)})


def check_operation(tables: Tables, settings: Settings, cases: Sequence[Case], findings: Findings) -> None:
    if measures := tables.get("out_of_market"):
        check_dates(measures)
        if "mttr_h" not in measures.damaged:
            unrepaired = pl.col("forced_outage_rate").is_between(0, 1, "none") & (pl.col("mttr_h").fill_null(0) == 0)
            problem = "a forced outage rate of {forced_outage_rate} has no repair time"
            measures.flag(unrepaired, "mttr_h", problem, "Give the mean time to repair, above 0 hours")
