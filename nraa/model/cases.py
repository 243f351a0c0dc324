"""What is assessed: cases, climate years, and the areas that are reported."""

import json

import polars as pl

from nraa.core.cases import Case, applies_to
from nraa.core.contracts import CASE
from nraa.core.hours import HOURS_A_YEAR
from nraa.settings import Settings


def settings_table(settings: Settings) -> pl.LazyFrame:
    values = settings.model_dump(mode="json")
    return pl.LazyFrame(
        {"setting": list(values), "value": [json.dumps(v, ensure_ascii=False) for v in values.values()]}
    )


def settings_from(meta_settings: pl.LazyFrame) -> Settings:
    return Settings(**{name: json.loads(value) for name, value in meta_settings.collect().rows()})


def cases_from(model_cases: pl.LazyFrame) -> list[Case]:
    return [Case(*row) for row in model_cases.select(CASE).sort(CASE).collect().rows()]


def cases(meta_settings: pl.LazyFrame, staging_demand: pl.LazyFrame) -> pl.LazyFrame:
    settings = settings_from(meta_settings)
    every = [Case(scenario, year) for scenario in sorted(settings.scenarios) for year in settings.years]
    used = staging_demand.filter(applies_to(every[0]), climate_year=settings.climate_years[0])
    shared = (
        "outage_patterns",
        "seed",
        "shortfall_threshold_mw",
        "storage_strategy",
        "shortfall_sharing",
        "replacement_reserve",
        "convergence_theta",
        "target_precision",
        "convergence_region",
        "dispatch",
        "voll_eur_per_mwh",
        "economic_samples",
        "economic_step_days",
        "economic_look_ahead_days",
        "synthetic",
    )
    return pl.LazyFrame(every, schema=CASE, orient="row").with_columns(
        *(pl.lit(getattr(settings, name)).alias(name) for name in shared),
        horizon_h=used.select(pl.col("hour").max()).collect().item() or HOURS_A_YEAR,
        max_outage_patterns=settings.most_patterns,
    )


def climate_years(meta_settings: pl.LazyFrame) -> pl.LazyFrame:
    return pl.LazyFrame({"climate_year": sorted(settings_from(meta_settings).climate_years)})


def areas(meta_settings: pl.LazyFrame, staging_regions: pl.LazyFrame) -> pl.LazyFrame:
    standards_h = settings_from(meta_settings).group_standards_h
    regions = staging_regions.select("region", member="region", is_group=False, lole_standard_h="lole_standard_h")
    groups = staging_regions.drop_nulls("group").select(
        region="group",
        member="region",
        is_group=True,
        lole_standard_h=pl.col("group").replace_strict(standards_h, default=None, return_dtype=pl.Float64),
    )
    return pl.concat([regions, groups]).sort("is_group", "region", "member")


def members_from(model_areas: pl.LazyFrame) -> dict[str, list[str]]:
    """The members of each area: regions first, then groups, each in the order of their names."""
    rows = model_areas.sort("is_group", "region", "member").group_by("region", maintain_order=True).agg("member")
    return dict(rows.collect().rows())


def regions_from(model_areas: pl.LazyFrame) -> tuple[str, ...]:
    return tuple(model_areas.filter(~pl.col("is_group")).sort("region").collect()["region"])
