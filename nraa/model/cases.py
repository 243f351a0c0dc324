"""What is assessed: cases, climate years, and the areas that are reported."""

import json
from collections.abc import Mapping

import polars as pl

from nraa.core.cases import Case, applies_to
from nraa.core.contracts import CASE, contracts
from nraa.core.hours import HOURS_A_YEAR
from nraa.settings import Settings


def settings_table(settings: Settings) -> pl.LazyFrame:
    """Return the rows of `meta.settings`: each setting's name, and its value as JSON."""
    values = settings.model_dump(mode="json")
    as_json = [json.dumps(value, ensure_ascii=False) for value in values.values()]
    return pl.LazyFrame({"setting": list(values), "value": as_json})


def settings_from(meta_settings: pl.LazyFrame) -> Settings:
    """Return the Settings that `settings_table` stored."""
    return Settings(**{name: json.loads(value) for name, value in meta_settings.collect().rows()})


def cases_from(model_cases: pl.LazyFrame) -> list[Case]:
    """Return the scenario and study year of each row, in order."""
    return [Case(*row) for row in model_cases.select(CASE).sort(CASE).collect().rows()]


def cases(meta_settings: pl.LazyFrame, staging_demand: pl.LazyFrame) -> pl.LazyFrame:
    """Return a row for each scenario and study year, with its horizon and the settings that its contract lists.

    The horizon is the last hour of the given demand, or a whole year if all demand is forecast by sector.
    """
    settings = settings_from(meta_settings)
    every = [Case(scenario, year) for scenario in sorted(settings.scenarios) for year in settings.years]
    first_demand = staging_demand.filter(applies_to(every[0]), climate_year=settings.climate_years[0])
    values = {name: value for name, value in settings if name in contracts()["model.cases"].columns}
    values["horizon_h"] = first_demand.select(pl.col("hour").max()).collect().item() or HOURS_A_YEAR
    values["max_outage_patterns"] = settings.most_patterns
    rows = pl.LazyFrame(every, schema=CASE, orient="row")
    return rows.with_columns(pl.lit(value).alias(name) for name, value in values.items())


def climate_years(meta_settings: pl.LazyFrame) -> pl.LazyFrame:
    """Return the climate years that are sampled, in order, with their weights."""
    settings = settings_from(meta_settings)
    return weighted_years({year: settings.climate_year_weights.get(year, 1.0) for year in settings.climate_years})


def weighted_years(weights: Mapping[int, float]) -> pl.LazyFrame:
    """Return rows of `model.climate_years`, from each year's weight on any scale."""
    total, least = sum(weights.values()), min(weights.values())
    rows = [(year, weight / total, weight / least) for year, weight in sorted(weights.items())]
    return pl.LazyFrame(rows, contracts()["model.climate_years"].dtypes, orient="row")


def weights_from(model_climate_years: pl.LazyFrame) -> dict[int, float]:
    """Return each climate year's `relative_weight`."""
    return dict(model_climate_years.select("climate_year", "relative_weight").collect().rows())


def areas(meta_settings: pl.LazyFrame, staging_regions: pl.LazyFrame) -> pl.LazyFrame:
    """Return a row for each member of each reported area, with the area's standards. A region is its only member."""
    settings = settings_from(meta_settings)
    of_groups = {"lole_standard_h": settings.group_standards_h, "eens_standard_ppm": settings.group_eens_standards_ppm}
    regions = staging_regions.select("region", *of_groups, member="region", is_group=False)
    standards = [
        pl.col("group").replace_strict(values, default=None, return_dtype=pl.Float64).alias(name)
        for name, values in of_groups.items()
    ]
    groups = staging_regions.drop_nulls("group").select(
        pl.col("group").alias("region"), *standards, member="region", is_group=True
    )
    return pl.concat([regions, groups]).sort("is_group", "region", "member")


def members_from(model_areas: pl.LazyFrame) -> dict[str, list[str]]:
    """Return the member regions of each area: regions first, then groups, each in the order of their names."""
    rows = model_areas.sort("is_group", "region", "member").group_by("region", maintain_order=True).agg("member")
    return dict(rows.collect().rows())


def regions_from(model_areas: pl.LazyFrame) -> tuple[str, ...]:
    """Return the regions, without the groups, in the order of their names. Arrays by region have this order."""
    return tuple(model_areas.filter(~pl.col("is_group")).sort("region").collect()["region"])
