"""Typical maintenance profiles, and how well the schedules drawn from them follow them (NRAA 5.3)."""

import polars as pl

from nraa.availability.history import counted
from nraa.availability.typical import histories, profile_of
from nraa.contracts import contracts
from nraa.model.cases import cases_from, settings_from
from nraa.study.scope import applies_to


def maintenance_profiles(
    staging_maintenance_profiles: pl.LazyFrame,
    staging_availability_reports: pl.LazyFrame,
    staging_regions: pl.LazyFrame,
    staging_units: pl.LazyFrame,
    staging_storage: pl.LazyFrame,
    model_cases: pl.LazyFrame,
    meta_settings: pl.LazyFrame,
) -> pl.LazyFrame:
    reports = counted(staging_availability_reports, settings_from(meta_settings))
    from_history = histories(reports, staging_regions, [staging_units, staging_storage])
    by_margin = staging_regions.filter(maintenance="margin")
    given, rows = staging_maintenance_profiles.join(by_margin, on="region", how="anti").collect(), []
    for case in cases_from(model_cases):
        own = {key[0]: profile_of("given", part) for key, part in given.filter(applies_to(case)).group_by("region")}
        for region, profile in sorted((from_history | own).items()):
            if profile.is_usable:
                rows += [(*case, region, *month, profile.source) for month in enumerate(profile.weights.tolist(), 1)]
    return pl.LazyFrame(rows, contracts()["model.maintenance_profiles"].dtypes, orient="row")
