"""Typical maintenance profiles, and how well the schedules drawn from them follow them (NRAA 5.3)."""

import numpy as np
import polars as pl

from nraa.core.cases import applies_to
from nraa.core.contracts import CASE, contracts
from nraa.core.digests import digest
from nraa.core.months import EDGES_H
from nraa.engine.outages.resources import Resources
from nraa.model.cases import cases_from, settings_from
from nraa.model.outage_parameters import maintenance_weights, outage_parameters_of
from nraa.model.outages.class_statistics import counted_reports
from nraa.model.outages.maintenance_check import Validation, sample_keys, validate
from nraa.model.outages.typical_maintenance import profile_of, profiles_from_reports


def maintenance_profiles(
    staging_maintenance_profiles: pl.LazyFrame,
    staging_availability_reports: pl.LazyFrame,
    staging_regions: pl.LazyFrame,
    staging_units: pl.LazyFrame,
    staging_storage: pl.LazyFrame,
    model_cases: pl.LazyFrame,
    meta_settings: pl.LazyFrame,
) -> pl.LazyFrame:
    """Return the monthly weights of maintenance in each case and region, and where they came from.

    A given profile overrides one from the availability reports. A region with no usable profile has no rows, and its
    maintenance is then placed by the margin.
    """
    reports = counted_reports(staging_availability_reports, settings_from(meta_settings))
    from_history = profiles_from_reports(reports, staging_regions, [staging_units, staging_storage])
    by_margin = staging_regions.filter(maintenance="margin")
    given = staging_maintenance_profiles.join(by_margin, on="region", how="anti").collect()
    rows = []
    for case in cases_from(model_cases):
        own = {key[0]: profile_of("given", part) for key, part in given.filter(applies_to(case)).group_by("region")}
        for region, profile in sorted((from_history | own).items()):
            if profile.is_usable:
                rows += [(*case, region, *month, profile.source) for month in enumerate(profile.weights.tolist(), 1)]
    return pl.LazyFrame(rows, contracts()["model.maintenance_profiles"].dtypes, orient="row")


def maintenance_validation(
    model_maintenance_profiles: pl.LazyFrame,
    model_units: pl.LazyFrame,
    model_storage: pl.LazyFrame,
    staging_planned_outages: pl.LazyFrame,
    model_cases: pl.LazyFrame,
    model_climate_years: pl.LazyFrame,
) -> pl.LazyFrame:
    """Return the MW on maintenance by case, region and month: as the profile asks, and as the drawn schedules give."""
    profiles = model_maintenance_profiles.collect()
    rows = []
    seed, hours = model_cases.select("seed", "horizon_h").collect().row(0)
    keys = sample_keys(seed, model_climate_years.collect()["climate_year"].sort().to_list())
    by_fleet: dict[str, Validation] = {}  # cases often share a fleet
    for case in cases_from(profiles.lazy().unique(CASE)):
        regions = profiles.filter(applies_to(case))["region"].unique().sort().to_list()
        weights = maintenance_weights(profiles.lazy(), case, regions)
        kinds = {
            kind: table.filter(applies_to(case), pl.col("region").is_in(regions)).sort("unit").collect()
            for kind, table in (("unit", model_units), ("store", model_storage))
        }
        parameters = {
            kind: outage_parameters_of(part, "unit", staging_planned_outages, case) for kind, part in kinds.items()
        }
        fleet = pl.concat(part.select("region", "capacity_mw") for part in kinds.values())
        region = np.array([regions.index(name) for name in fleet["region"]], np.int64)
        inputs = (region, np.array(fleet["capacity_mw"]), weights)
        recipe = digest(*parameters.values(), *inputs)
        if recipe not in by_fleet:
            by_fleet[recipe] = validate(Resources(parameters), *inputs, hours, keys)
        in_horizon = np.stack(by_fleet[recipe], axis=-1)[:, EDGES_H[:-1] < hours]  # [region, month, figure]
        for name, months in zip(regions, in_horizon, strict=True):
            rows += [(*case, name, month, *figures, len(keys)) for month, figures in enumerate(months.tolist(), 1)]
    return pl.LazyFrame(rows, contracts()["model.maintenance_validation"].dtypes, orient="row")
