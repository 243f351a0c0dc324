"""Storage hydro. With no reservoir it has an allowance for each week, with one a reservoir, and with pumps a store."""

from collections.abc import Mapping

import numpy as np

from nraa.core.arrays import Floats
from nraa.core.faults import quoted, refusal
from nraa.core.hours import HOURS_A_DAY
from nraa.readers.studies.account import APPROXIMATED, CARRIED, LEFT_OUT
from nraa.readers.studies.antares.hydro_levels import Levels, reservoir_levels, within_reach
from nraa.readers.studies.antares.hydro_plant import CAPACITIES, HydroPlant
from nraa.readers.studies.antares.hydro_pumped import add_pumped
from nraa.readers.studies.antares.hydro_targets import daily_targets_mwh, followed_load_mwh
from nraa.readers.studies.antares.hydro_weeks import WEEKS_A_YEAR, by_week, less_minimum, with_week_53
from nraa.readers.studies.antares.layout import Area
from nraa.readers.studies.antares.matrices import read_matrix
from nraa.readers.studies.antares.source import Source
from nraa.readers.studies.antares.tables import NewTables
from nraa.readers.studies.antares.tally import Fate

_HALF = 0.5

_AS_RUN = Fate(CARRIED, "the storage hydro of {n} area{s}", "with the hourly output and pumping in Antares' results")
_ALLOWANCE = Fate(
    APPROXIMATED,
    "hydro with no reservoir in {n} area{s}",
    "each month's inflow is shared among its weeks by Antares' rule. A reservoir that is half full at the end of every "
    "week lets it be used at any time in its week",
)
_RESERVOIR = Fate(
    APPROXIMATED,
    "{n} hydro reservoir{s}",
    "nraa runs the water with foresight, from the mean starting level and within any rule curves. Antares sets each "
    "week's output by its heuristic or by water values, and limits its peaks, so it tends to leave more unserved",
)
_NO_TURBINES = Fate(LEFT_OUT, "the storable inflow of {n} area{s}", "Antares too has no turbines for it")
_POWER_BY_LEVEL = Fate(
    LEFT_OUT,
    "the way that power follows the level in {n} reservoir{s}",
    "the turbines and pumps keep their full power",
    is_loss=True,
)


def add_hydro_as_run(source: Source, area: Area, tables: NewTables) -> None:
    """Add the hourly output and pumping that an area's storage hydro has in Antares' results."""
    output_mw = source.run_mw(area, "H. STOR")
    tables.add_flow(area.region, "hydro pumping", -source.run_mw(area, "H. PUMP"))
    if capacity_mw := tables.add_generation(area.region, "hydro_as_run", output_mw):
        source.tally.add(_AS_RUN, area.region, capacity_mw)


def add_hydro(source: Source, plant: HydroPlant, tables: NewTables, net_load_mwh: Mapping[str, Floats]) -> None:
    """Add an area's storage hydro. `net_load_mwh` is each area's, by [climate year, day].

    Raises StudyError for a reservoir with no size.
    """
    has_reservoir = plant.flag("reservoir")
    days = source.parameters.span.days
    if not plant.turbines.daily_mwh[:, days].any():
        if plant.inflow_mwh[:, days].any():
            source.tally.add(_NO_TURBINES, plant.area.region, plant.inflow_mwh.mean() / HOURS_A_DAY)
        return
    if not has_reservoir and not plant.inflow_mwh.any():
        return
    targets_mwh = daily_targets_mwh(source, plant, followed_load_mwh(source, plant, net_load_mwh))
    if not has_reservoir:
        _add_allowances(source, plant, tables, targets_mwh)
        return
    size_mwh = plant.number("reservoir capacity", 0)
    if not size_mwh:
        problem = f"the reservoir of {quoted(plant.area.id)} is managed, but has no capacity"
        raise refusal(plant.ini.file, problem, "Give it one under [reservoir capacity]")
    _note_power_by_level(source, plant)
    levels = reservoir_levels(source, plant, size_mwh, targets_mwh)
    if plant.pumps.daily_mwh[:, days].any() and plant.number("pumping efficiency", 1):
        add_pumped(source, plant, tables, size_mwh, levels)
        return
    free_mw, weekly_mwh = less_minimum(source, plant, tables, plant.turbines.hourly_mw, plant.inflow_mwh)
    most_mwh = None
    if plant.turbines.daily_h[days].min() < HOURS_A_DAY:
        fixed_mwh = by_week(source, plant.inflow_mwh) - weekly_mwh
        most_mwh = np.maximum(source.mean(by_week(source, plant.turbines.daily_mwh) - fixed_mwh), 0)
    levels = within_reach(levels, weekly_mwh / size_mwh)
    installed_mw = _add_reservoir(plant, tables, free_mw, size_mwh, weekly_mwh, levels, most_mwh)
    source.tally.add(_RESERVOIR, plant.area.region, installed_mw)


def _add_allowances(source: Source, plant: HydroPlant, tables: NewTables, targets_mwh: Floats) -> None:
    # Antares holds each hour's output to a multiple of the mean of that day's target.
    peak_mw = np.repeat(targets_mwh / HOURS_A_DAY * plant.number("intra-daily-modulation", 24), HOURS_A_DAY, axis=1)
    turbine_mw = np.minimum(plant.turbines.hourly_mw, np.maximum(peak_mw, plant.least_mw))
    free_mw, weekly_mwh = less_minimum(source, plant, tables, turbine_mw, targets_mwh)
    half = np.full(source.parameters.span.weeks, _HALF)
    size_mwh = float(np.ceil(weekly_mwh.max() / _HALF))
    installed_mw = _add_reservoir(plant, tables, free_mw, size_mwh, weekly_mwh, Levels(_HALF, None, half, half), None)
    source.tally.add(_ALLOWANCE, plant.area.region, installed_mw)


def _add_reservoir(
    plant: HydroPlant,
    tables: NewTables,
    hourly_mw: Floats,
    size_mwh: float,
    inflow_mwh: Floats,
    levels: Levels,
    most_mwh: Floats | None,
) -> float:
    """Add a unit and its reservoir, and return the unit's MW. `inflow_mwh` and `most_mwh` are by week."""
    # The part of the turbines that gives the minimum generation is counted there.
    installed_mw = float((hourly_mw if plant.least_mw.any() else plant.turbines.hourly_mw).max())
    name = tables.add_unit(plant.name, hourly_mw, installed_mw, region=plant.area.region, technology="hydro")
    row = {"energy_mwh": size_mwh, "initial_level": levels.initial, "final_level": levels.final}
    tables.add("hydro_reservoirs", reservoir=name, units=name, **row)
    tables.add_series("hydro_inflows", "inflow_mwh", with_week_53(inflow_mwh), step="week", reservoir=name)
    if most_mwh is None and not levels.low.any() and levels.high.min() == 1:
        return installed_mw
    for week, (low, high) in enumerate(zip(levels.low.tolist(), levels.high.tolist(), strict=True)):
        most = None if most_mwh is None else round(float(most_mwh[week]), 3)
        tables.add("hydro_limits", reservoir=name, week=week + 1, min_level=low, max_level=high, max_energy_mwh=most)
    if len(levels.low) == WEEKS_A_YEAR:
        tables.add("hydro_limits", reservoir=name, week=WEEKS_A_YEAR + 1)
    return installed_mw


def _note_power_by_level(source: Source, plant: HydroPlant) -> None:
    if plant.flag("power to level"):
        path = f"{CAPACITIES}/creditmodulations_{plant.area.id}.txt"
        if np.any(read_matrix(source.files, path, rows=2, empty=1.0) != 1):
            source.tally.add(_POWER_BY_LEVEL, plant.area.region, plant.turbines.hourly_mw.max())
