"""Thermal clusters, as units with outage rates or as units that follow a ready-made series."""

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.hours import DAYS_A_YEAR, HOURS_A_DAY, HOURS_A_YEAR
from nraa.core.months import MONTH_H, MONTHS
from nraa.readers.studies.account import APPROXIMATED, CARRIED, LEFT_OUT
from nraa.readers.studies.antares.files import Files
from nraa.readers.studies.antares.layout import Area, Cluster
from nraa.readers.studies.antares.matrices import LARGEST, read_matrix
from nraa.readers.studies.antares.outage_rates import DailyParameters, ExpectedOutages, expected_outages
from nraa.readers.studies.antares.parameters import Parameters
from nraa.readers.studies.antares.source import Source
from nraa.readers.studies.antares.tables import NewTables, technology_of
from nraa.readers.studies.antares.tally import Fate

_MONTH_OF_DAY = np.repeat(np.arange(MONTHS), MONTH_H // HOURS_A_DAY)  # in the new study
_NEGLIGIBLE = 1e-6  # a share of a cluster
_MOST_SEASONAL_SWING = 0.02  # of the forced rate about its mean, beyond which one rate for the year is a loss
_LEAST = (1, 1, 0, 0, 0, 0)  # of each of the DailyParameters, which is also its default
_MOST = (DAYS_A_YEAR, DAYS_A_YEAR, 1, 1, LARGEST, LARGEST)
_BEHAVIOURS = ("use global", "use global parameter", "force generation", "force no generation")

_READY_MADE = Fate(
    CARRIED,
    "{n} thermal cluster{s} with ready-made series",
    "each is one unit, whose profile is the series of each year",
)
_AS_RUN = Fate(
    CARRIED, "the thermal plant of {n} area{s}", "each is one unit, with the availability in Antares' results"
)
_DERATED = Fate(CARRIED, "{n} derated thermal cluster{s}", "each is one unit, with its mean availability")
_NEVER_FAILING = Fate(CARRIED, "{n} thermal cluster{s} with no random outages", "each is one unit")
_DRAWN = Fate(
    APPROXIMATED,
    "{n} thermal cluster{s} with outage rates",
    "nraa draws each unit's outages, with the same mean time out and time to repair. Forced outages start at any hour, "
    "at one rate all year, and planned ones follow the monthly pattern of the whole area",
)
_SEASONAL = Fate(
    APPROXIMATED,
    "the seasons of forced outages in {n} thermal cluster{s}",
    "a unit has one rate, the mean",
    is_loss=True,
)
_NO_ROOM = Fate(
    LEFT_OUT, "the planned outages of {n} thermal cluster{s}", "no unit may be in maintenance, so Antares too has none"
)
_DISABLED = Fate(LEFT_OUT, "{n} thermal cluster{s}", "disabled or empty in Antares")


def is_generated(cluster: Cluster, parameters: Parameters) -> bool:
    """Return whether Antares draws a cluster's outages from its rates, and does not use its ready-made series."""
    behaviour = cluster.properties.choice("gen-ts", _BEHAVIOURS, _BEHAVIOURS[0])
    if behaviour.startswith("force"):
        return behaviour == "force generation"
    return "thermal" in parameters.kinds("generate")


def _daily_parameters(files: Files, area: Area, cluster: Cluster) -> DailyParameters:
    path = f"input/thermal/prepro/{area.id}/{cluster.id}/data.txt"
    return DailyParameters(*read_matrix(files, path, DAYS_A_YEAR, _LEAST, _LEAST, _MOST))


def has_outage_rates(files: Files, area: Area, cluster: Cluster) -> bool:
    """Return whether a cluster has a rate of forced or planned outage on any day."""
    daily = _daily_parameters(files, area, cluster)
    return bool(daily.forced_rate.any() or daily.planned_rate.any())


def add_thermal(source: Source, area: Area, tables: NewTables) -> Floats:
    """Add an area's thermal clusters. Return the mean output of those that must run, by [climate year, hour]."""
    must_run_mw = np.zeros((1, HOURS_A_YEAR))
    if source.as_run:
        available_mw = source.run_mw(area, "AVL DTG")
        if available_mw.any():
            tables.add_unit(f"{area.region} thermal", available_mw, 0.0, region=area.region, technology="thermal")
            source.tally.add(_AS_RUN, area.region, available_mw.max())
        return must_run_mw
    planned_mw = np.zeros(DAYS_A_YEAR)
    for cluster in area.thermal:
        is_drawn = cluster.key in source.drawn
        if not cluster.is_enabled or (is_drawn and not cluster.installed_mw):
            source.tally.add(_DISABLED, cluster.name, cluster.installed_mw)
            continue
        if is_drawn:
            available_mw, in_maintenance_mw = _add_generated(source, area, cluster, tables)
            planned_mw += in_maintenance_mw
        else:
            available_mw = source.series(cluster.key, signed=False)
            _add_whole(source, area, cluster, tables, available_mw, _READY_MADE)
        if cluster.properties.flag("must-run"):
            must_run_mw = must_run_mw + available_mw * _rating_factor(cluster)
    if planned_mw.any():
        # The new study's year starts with the first simulated day.
        from_start_mw = np.roll(planned_mw, -source.parameters.span.first_day)
        for month, mean_mw in enumerate(np.bincount(_MONTH_OF_DAY, from_start_mw) / np.bincount(_MONTH_OF_DAY), 1):
            tables.add("maintenance_profiles", region=area.region, month=month, weight=float(f"{mean_mw:.6g}"))
    return must_run_mw


def _rating_factor(cluster: Cluster) -> float:
    return round(1 - cluster.properties.number("spinning", 0, most=100) / 100, 9)


def _common_columns(area: Area, cluster: Cluster) -> dict[str, object]:
    rating_factor = _rating_factor(cluster)
    return {
        "region": area.region,
        "technology": technology_of(cluster.properties.text("group"), "other"),
        "rating_factor": rating_factor if rating_factor < 1 else None,
    }


def _add_whole(
    source: Source, area: Area, cluster: Cluster, tables: NewTables, available_mw: Floats, fate: Fate
) -> None:
    simulated_mw = source.simulated(available_mw)
    tables.add_unit(cluster.name, simulated_mw, cluster.installed_mw, **_common_columns(area, cluster))
    source.tally.add(fate, cluster.name, max(cluster.installed_mw, simulated_mw.max()))


def _add_generated(source: Source, area: Area, cluster: Cluster, tables: NewTables) -> tuple[Floats, Floats]:
    """Add a cluster from its rates. Return its mean availability by [1, hour], and the MW to schedule out by day."""
    folder = f"input/thermal/prepro/{area.id}/{cluster.id}"
    daily = _daily_parameters(source.files, area, cluster)
    # The first two columns scale costs.
    modulation = read_matrix(
        source.files, f"{folder}/modulation.txt", HOURS_A_YEAR, [1, 1, 1], [-LARGEST, -LARGEST, 0]
    )[2]
    outages = expected_outages(daily, cluster.unit_count)
    if daily.planned_rate.any() and daily.most_planned.max() < 1:
        source.tally.add(_NO_ROOM, cluster.name, cluster.installed_mw)
    available = np.clip(1 - outages.forced - outages.planned, 0, 1).round(9)
    mean_mw = cluster.installed_mw * modulation * np.repeat(available, HOURS_A_DAY)[np.newaxis]

    # A rate of 1 is how a study says that a cluster is closed on a day, and that goes into its profile.
    is_open = available > _NEGLIGIBLE
    days = source.parameters.span.days
    is_random = np.any(is_open[days] & (available[days] < 1 - _NEGLIGIBLE))
    if source.parameters.is_derated or not is_random:
        _add_whole(source, area, cluster, tables, mean_mw, _DERATED if is_random else _NEVER_FAILING)
        return mean_mw, np.zeros(DAYS_A_YEAR)

    unit_mw = cluster.properties.number("nominalcapacity", 0)
    hourly_mw = source.simulated(unit_mw * modulation * np.repeat(is_open, HOURS_A_DAY))[np.newaxis]
    capacity_mw = max(unit_mw, float(hourly_mw.max()))
    counted = np.flatnonzero(is_open[days]) + days.start
    if _is_seasonal(source, daily.forced_rate, counted):
        source.tally.add(_SEASONAL, cluster.name, cluster.installed_mw)
    row = _common_columns(area, cluster) | _outage_columns(outages, is_open, counted)
    row["profile"] = tables.add_profile(cluster.name, hourly_mw, capacity_mw)
    for number in range(1, cluster.unit_count + 1):
        name = f"{cluster.name} {number}" if cluster.unit_count > 1 else cluster.name
        tables.add("units", unit=tables.names.take(name), capacity_mw=capacity_mw, **row)
    source.tally.add(_DRAWN, cluster.name, capacity_mw * cluster.unit_count)
    if not row["scheduled_outage_h"]:
        return mean_mw, np.zeros(DAYS_A_YEAR)
    return mean_mw, cluster.installed_mw * np.where(is_open, outages.planned, outages.planned[is_open].mean())


def _is_seasonal(source: Source, rate: Floats, counted: Ints) -> bool:
    month = source.parameters.span.month_of_day[counted]
    swings = [abs(rate[counted][month == each].mean() - rate[counted].mean()) for each in set(month)]
    return bool(max(swings) > _MOST_SEASONAL_SWING)


def _outage_columns(outages: ExpectedOutages, is_open: Flags, counted: Ints) -> dict[str, object]:
    # The chance of a forced outage outside maintenance is that of the simulated days.
    chance = outages.forced[counted].sum() / (1 - outages.planned[counted]).sum()
    scheduled = float(outages.planned[is_open].mean())
    forced_rate = round(float(chance) * (1 - scheduled), 8)
    scheduled_h = round(scheduled * HOURS_A_YEAR, 3)
    return {
        "forced_outage_rate": forced_rate,
        "mttr_h": round(outages.forced_days * HOURS_A_DAY, 3) if forced_rate else None,
        "scheduled_outage_h": scheduled_h,
        "maintenance_frequency": max(round(scheduled * DAYS_A_YEAR / outages.planned_days), 1),
    }


def repair_time(source: Source) -> str:
    """Return the `repair_time` that suits most of the capacity whose outages are drawn."""
    drawn = [cluster for area in source.areas.values() for cluster in area.thermal if cluster.key in source.drawn]
    steady = [cluster for cluster in drawn if cluster.properties.number("volatility.forced", 0) < 0.5]
    is_fixed = 2 * sum(cluster.installed_mw for cluster in steady) >= sum(cluster.installed_mw for cluster in drawn)
    return "fixed" if is_fixed else "random"
