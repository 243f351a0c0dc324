"""Typical maintenance profiles, and how well the schedules drawn from them follow them (NRAA 5.3)."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from nraa.core.arrays import Floats, Ints
from nraa.core.cases import applies_to
from nraa.core.contracts import CASE, contracts
from nraa.core.digests import digest
from nraa.core.months import EDGES_H, MONTHS, hours_by_month
from nraa.engine.outage_parameters import Overlap
from nraa.engine.outages.draws import profile_placer
from nraa.engine.outages.resources import Resources, Sites
from nraa.engine.outages.spells import in_order, sum_by_month, with_pinned
from nraa.engine.outages.streams import key_of
from nraa.model.cases import cases_from, regions_from, settings_from
from nraa.model.outage_parameters import maintenance_weights, outage_parameters_of, overlap_of
from nraa.model.outages.class_statistics import counted_reports
from nraa.model.outages.typical_maintenance import profile_of, profiles_from_reports

_SCHEDULES = 1000  # at least this many are drawn
# The mean schedule may differ from the profile by this share of its peak month, plus this many standard errors.
_SHARE_OF_PEAK = 0.05
_STANDARD_ERRORS = 3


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
    settings = settings_from(meta_settings)
    reports = counted_reports(staging_availability_reports, settings)
    from_history = profiles_from_reports(reports, staging_regions, [staging_units, staging_storage])
    by_margin = staging_regions.filter(maintenance="margin")
    given = staging_maintenance_profiles.join(by_margin, on="region", how="anti").collect()
    rows = []
    for case in cases_from(model_cases):
        own = {key[0]: profile_of("given", part) for key, part in given.filter(applies_to(case)).group_by("region")}
        for region, profile in sorted((from_history | own).items()):
            if profile.is_usable:
                rules = (profile.source, settings.maintenance_overlap, settings.maintenance_clustering)
                rows += [(*case, region, *month, *rules) for month in enumerate(profile.weights.tolist(), 1)]
    return pl.LazyFrame(rows, contracts()["model.maintenance_profiles"].dtypes, orient="row")


def _compare_schedules(
    fleet: Resources, sites: Sites, size_mw: Floats, weights: Floats, overlap: Overlap, keys: Sequence[np.uint64]
) -> Floats:
    """Draw a schedule for each of `keys`, and return the mean MW out beside what the profile asks for.

    The result is by [region, month, figure], and the figures are the MW columns of `model.maintenance_validation`.
    `size_mw` is what each resource counts for in them, and `weights` is by [region, month]. Pinned outages, which are
    those on known dates, are counted apart.
    """
    month_h = np.maximum(hours_by_month(np.array([0]), np.array([sites.hours])), 1)

    def mean_mw(out_h: Floats | Ints) -> Floats:
        out_mwh = np.zeros(weights.shape)
        np.add.at(out_mwh, sites.region, out_h * size_mw[:, None])
        return np.asarray(out_mwh / month_h)

    schedules = profile_placer(fleet, sites, weights, overlap)
    profile_mw, pinned_mw = mean_mw(schedules.wanted_h), mean_mw(fleet.pinned_h)

    out_mwh = np.zeros((len(keys), len(weights), MONTHS))
    for key, totals_mwh in zip(keys, out_mwh, strict=True):
        spells = schedules.draw(key) if len(schedules.members) else fleet.pinned[:0]
        if len(fleet.pinned):
            spells = with_pinned(in_order(spells), fleet.pinned)
        sum_by_month(totals_mwh, spells, sites.region, size_mw, EDGES_H)
    sampled_mw = np.maximum(out_mwh / month_h - pinned_mw, 0.0)
    se_mw = sampled_mw.std(axis=0, ddof=1) / np.sqrt(len(keys))
    tolerance_mw = _SHARE_OF_PEAK * profile_mw.max(axis=1, keepdims=True) + _STANDARD_ERRORS * se_mw
    return np.stack([profile_mw, sampled_mw.mean(axis=0), se_mw, tolerance_mw, pinned_mw], axis=-1)


def _sites_of(rows: Mapping[str, pl.DataFrame], regions: tuple[str, ...], hours: int) -> tuple[Sites, Floats]:
    """Return the Sites of the `rows` of each kind of resource, and the capacity of each. Links are given none."""
    link_mw = pl.max_horizontal("max_flow_mw", -pl.col("min_flow_mw"))
    kinds = [
        rows["unit"].select("region", "rated_mw", "capacity_mw"),
        rows["store"].select("region", "capacity_mw", rated_mw="capacity_mw"),
        rows["link"].select("to_region", region="from_region", rated_mw=link_mw),
    ]
    every = pl.concat(kinds, how="diagonal")
    region, other_region = (
        np.array([-1 if name is None else regions.index(name) for name in every[column]], np.int64)
        for column in ("region", "to_region")
    )
    is_unit = np.arange(len(every)) < len(rows["unit"])
    sites = Sites(regions, hours, region, other_region, np.array(every["rated_mw"]), is_unit)
    return sites, np.array(every["capacity_mw"].fill_null(0.0))


def maintenance_validation(
    model_maintenance_profiles: pl.LazyFrame,
    model_units: pl.LazyFrame,
    model_storage: pl.LazyFrame,
    model_links: pl.LazyFrame,
    staging_planned_outages: pl.LazyFrame,
    model_cases: pl.LazyFrame,
    model_climate_years: pl.LazyFrame,
    model_areas: pl.LazyFrame,
) -> pl.LazyFrame:
    """Return the MW on maintenance by case, region and month: as the profile asks, and as the drawn schedules give."""
    profiles = model_maintenance_profiles.collect().lazy()
    regions, overlap = regions_from(model_areas), overlap_of(profiles)
    rows = []
    seed, hours = model_cases.select("seed", "horizon_h").collect().row(0)
    # The schedules are those of a run's first outage patterns in every climate year.
    years = model_climate_years.collect()["climate_year"].sort().to_list()
    patterns = range(1, 1 + math.ceil(_SCHEDULES / len(years)))
    keys = [key_of(seed, year, pattern) for year in years for pattern in patterns]
    by_fleet: dict[str, Floats] = {}  # cases often share a fleet
    for case in cases_from(profiles.unique(CASE)):
        weights = maintenance_weights(profiles, case, regions)
        with_profile = [region for region, months in zip(regions, weights, strict=True) if months.any()]
        is_wanted = applies_to(case) & pl.any_horizontal(pl.col("^(from_|to_)?region$").is_in(with_profile))
        fleet, parameters = {}, {}
        for kind, table in (("unit", model_units), ("store", model_storage), ("link", model_links)):
            name = "link" if kind == "link" else "unit"
            fleet[kind] = table.filter(is_wanted).sort(name).collect()
            parameters[kind] = outage_parameters_of(fleet[kind], name, staging_planned_outages, case)
        inputs = (*_sites_of(fleet, regions, hours), weights)
        recipe = digest(*parameters.values(), *inputs)
        if recipe not in by_fleet:
            by_fleet[recipe] = _compare_schedules(Resources(parameters), *inputs, overlap, keys)
        for region in with_profile:
            months = by_fleet[recipe][regions.index(region), EDGES_H[:-1] < hours].tolist()
            rows += [(*case, region, month, *figures, len(keys)) for month, figures in enumerate(months, 1)]
    return pl.LazyFrame(rows, contracts()["model.maintenance_validation"].dtypes, orient="row")
