"""An area's load, renewables, miscellaneous generation and reserves."""

from collections import defaultdict

import numpy as np

from nraa.core.arrays import Floats
from nraa.core.hours import HOURS_A_YEAR
from nraa.readers.studies.account import APPROXIMATED, CARRIED, LEFT_OUT
from nraa.readers.studies.antares.ini import to_id
from nraa.readers.studies.antares.layout import Area
from nraa.readers.studies.antares.source import Source
from nraa.readers.studies.antares.tables import NewTables, technology_of
from nraa.readers.studies.antares.tally import Fate
from nraa.readers.studies.antares.weather import is_generated, weather_mw

# The columns of the matrix of miscellaneous generation: six of generation, then two that can have either sign.
_MISCELLANEOUS = ("chp", "biomass", "biogas", "waste", "geothermal", "other")
_EXCHANGES = ("pumped storage schedule", "rest of the world")

_RENAMED = Fate(APPROXIMATED, "the name{s} of {n} area{s}", "nraa would take it for something else")
_LOAD = Fate(CARRIED, "the load of {n} area{s}", "the MW are the sum of their peaks")
_NEGATIVE_LOAD = Fate(CARRIED, "negative load in {n} area{s}", "as a fixed import")
_DSM = Fate(CARRIED, "demand-side management in {n} area{s}", "added to the load, as in Antares")
_WIND_AND_SOLAR = Fate(CARRIED, "{n} set{s} of wind or solar series", "each one's capacity is its highest output")
_CLUSTERS = Fate(CARRIED, "{n} renewable cluster{s}", "added up by group in each area")
_UNUSED_CLUSTERS = Fate(
    LEFT_OUT, "{n} renewable cluster{s}", "disabled, or unused as the study models renewables as aggregated"
)
_GENERATION = Fate(CARRIED, "{n} series of miscellaneous generation", "as renewables")
_EXCHANGE = Fate(CARRIED, "{n} schedule{s} of pumped storage or of trade with the rest of the world", "as fixed flows")
_PRIMARY = Fate(
    CARRIED, "{n} primary reserve{s}", "as fcr_mw, and as a fixed export in hours when it is above its least"
)
_DAY_AHEAD = Fate(
    APPROXIMATED,
    "{n} day-ahead reserve{s}",
    "the mean is rr_mw. It is released before load is shed, as in Antares, so LOLE and EENS do not depend on it",
)
_STRATEGIC = Fate(
    LEFT_OUT,
    "{n} strategic reserve{s}",
    "Antares keeps that much of an area's surplus from its neighbours",
    is_loss=True,
)
_UNUSED_RESERVE = Fate(LEFT_OUT, "{n} primary or strategic reserve{s}", "Antares holds them only in its Adequacy mode")


def add_area(source: Source, area: Area, tables: NewTables) -> tuple[Floats, Floats]:
    """Add all of an area that is not dispatched, but for run of river.

    Returns its load, and its load less that generation, in MW by [climate year, hour of the year].
    """
    tables.add("regions", region=area.region)
    if to_id(area.region) != area.id:
        source.tally.add(_RENAMED, f"{area.id} as {area.region}")
    reserves = source.area_matrix(area, "input/reserves/{}.txt", HOURS_A_YEAR, [0] * 4)
    primary_mw, strategic_mw, dsm_mw, day_ahead_mw = reserves
    _add_reserves(source, area, tables, primary_mw, strategic_mw, day_ahead_mw)
    load_mw = _add_load(source, area, tables, dsm_mw)
    return load_mw, load_mw - _add_renewables(source, area, tables) - _add_miscellaneous(source, area, tables)


def _add_load(source: Source, area: Area, tables: NewTables, dsm_mw: Floats) -> Floats:
    load_mw = weather_mw(source, area, "l")
    # The load in Antares' results has it already.
    if dsm_mw.any() and not (source.as_run and is_generated(source, "l")):
        load_mw = load_mw + dsm_mw
        source.tally.add(_DSM, area.region, np.abs(dsm_mw).max())
    simulated_mw = source.simulated(load_mw)
    tables.add_series("demand", "demand_mw", np.maximum(simulated_mw, 0), region=area.region)
    source.tally.add(_LOAD, area.region, max(simulated_mw.max(), 0))
    if simulated_mw.min() < 0:
        tables.add_flow(area.region, "negative load", np.maximum(-simulated_mw, 0))
        source.tally.add(_NEGATIVE_LOAD, area.region, -simulated_mw.min())
    return load_mw


def _add_renewables(source: Source, area: Area, tables: NewTables) -> Floats:
    output_mw: dict[str, Floats] = defaultdict(lambda: np.zeros((1, HOURS_A_YEAR)))
    installed_mw: dict[str, float] = defaultdict(float)
    if not source.parameters.has_renewable_clusters:
        for kind, technology in (("w", "wind"), ("s", "solar")):
            output_mw[technology] = weather_mw(source, area, kind)
            if (peak_mw := source.simulated(output_mw[technology]).max()) > 0:
                source.tally.add(_WIND_AND_SOLAR, f"{area.region} {technology}", peak_mw)
    for cluster in area.renewables:
        if not (cluster.is_enabled and source.parameters.has_renewable_clusters):
            source.tally.add(_UNUSED_CLUSTERS, cluster.name, cluster.installed_mw)
            continue
        hourly_mw = source.series(cluster.key)
        meanings = ("power-generation", "production-factor")
        if cluster.properties.choice("ts-interpretation", meanings, meanings[0]) == "production-factor":
            hourly_mw = hourly_mw * cluster.installed_mw
        capacity_mw = max(cluster.installed_mw, source.simulated(hourly_mw).max())
        technology = technology_of(cluster.properties.text("group"), "other_res_1")
        output_mw[technology] = output_mw[technology] + hourly_mw
        installed_mw[technology] += capacity_mw
        source.tally.add(_CLUSTERS, cluster.name, capacity_mw)
    for technology, hourly_mw in output_mw.items():
        tables.add_generation(area.region, technology, source.simulated(hourly_mw), installed_mw[technology])
    return sum(output_mw.values(), np.zeros((1, HOURS_A_YEAR)))


def _add_miscellaneous(source: Source, area: Area, tables: NewTables) -> Floats:
    names = _MISCELLANEOUS + _EXCHANGES
    matrix = source.area_matrix(area, "input/misc-gen/miscgen-{}.txt", HOURS_A_YEAR, [0] * len(names))
    for name, hourly_mw in zip(names, source.simulated(matrix), strict=True):
        if not hourly_mw.any():
            continue
        if name in _EXCHANGES:
            tables.add_flow(area.region, name, hourly_mw[np.newaxis])
            source.tally.add(_EXCHANGE, f"{area.region} {name}", np.abs(hourly_mw).max())
        else:
            capacity_mw = tables.add_generation(area.region, f"misc_{name}", hourly_mw[np.newaxis])
            source.tally.add(_GENERATION, f"{area.region} {name}", capacity_mw)
    return np.asarray(matrix.sum(axis=0))


def _add_reserves(
    source: Source, area: Area, tables: NewTables, primary_mw: Floats, strategic_mw: Floats, day_ahead_mw: Floats
) -> None:
    def held_mw(hourly_mw: Floats, name: str) -> Floats:
        is_included = source.parameters.ini["optimization"].flag(f"include-{name}", default=True)
        return source.simulated(hourly_mw) if is_included else np.zeros(1)

    primary_mw = held_mw(primary_mw, "primaryreserve")
    strategic_mw = held_mw(strategic_mw, "strategicreserve")
    day_ahead_mw = held_mw(day_ahead_mw, "dayahead")
    row = {}
    if day_ahead_mw.mean() > 0:
        row["rr_mw"] = round(float(day_ahead_mw.mean()), 3)
        source.tally.add(_DAY_AHEAD, area.region, row["rr_mw"])
    if strategic_mw.any():
        fate = _STRATEGIC if source.parameters.is_adequacy_mode else _UNUSED_RESERVE
        source.tally.add(fate, area.region, strategic_mw.max())
    if primary_mw.any():
        source.tally.add(
            _PRIMARY if source.parameters.is_adequacy_mode else _UNUSED_RESERVE, area.region, primary_mw.max()
        )
        if source.parameters.is_adequacy_mode:
            row["fcr_mw"] = max(float(primary_mw.min()), 0.0)
            tables.add_flow(area.region, "primary reserve", row["fcr_mw"] - primary_mw[np.newaxis])
    if row:
        tables.add("reserves", region=area.region, **row)
