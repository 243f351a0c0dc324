"""A hydro reservoir with pumps."""

import numpy as np

from nraa.core.hours import HOURS_A_DAY
from nraa.readers.studies.account import APPROXIMATED
from nraa.readers.studies.antares.hydro_levels import Levels
from nraa.readers.studies.antares.hydro_plant import HydroPlant
from nraa.readers.studies.antares.hydro_weeks import less_minimum, with_week_53
from nraa.readers.studies.antares.parameters import DAYS_A_WEEK
from nraa.readers.studies.antares.source import Source
from nraa.readers.studies.antares.storage import OPENING_ENERGY, connect_store
from nraa.readers.studies.antares.tables import NewTables
from nraa.readers.studies.antares.tally import Fate

_PUMPED = Fate(
    APPROXIMATED,
    "{n} hydro reservoir{s} with pumps",
    "each is a store with inflow, run with foresight between the extremes of any rule curves. Water that Antares "
    "would have left at the end is taken off the last inflows",
)


def add_pumped(source: Source, plant: HydroPlant, tables: NewTables, size_mwh: float, levels: Levels) -> None:
    """Add a reservoir that has pumps, as a store with inflow."""
    days = source.parameters.span.days
    free_mw, weekly_mwh = less_minimum(source, plant, tables, plant.turbines.hourly_mw, plant.inflow_mwh)
    name = tables.names.take(plant.name)
    low = min(float(levels.low.min()), levels.initial)
    high = max(float(levels.high.max()), levels.initial)
    turbine_mw = float(free_mw.max())
    # Pumps that may run for only part of the day are taken as smaller ones that run all day.
    pump_mw = source.simulated(plant.pumps.hourly_mw) * min(plant.pumps.daily_h[days].mean() / HOURS_A_DAY, 1)
    efficiency = plant.number("pumping efficiency", 1, most=1)
    if levels.final is not None:
        # A store owes nothing at the end, so the water that it would have to keep never reaches it.
        kept_mwh = max(levels.final - low, 0) * size_mwh
        if kept_mwh - weekly_mwh.sum(axis=1).min() > DAYS_A_WEEK * HOURS_A_DAY * efficiency * pump_mw.mean():
            source.tally.add(OPENING_ENERGY, name, turbine_mw)
        later_mwh = weekly_mwh[:, ::-1].cumsum(axis=1)[:, ::-1] - weekly_mwh
        weekly_mwh = weekly_mwh - np.clip(kept_mwh - later_mwh, 0, weekly_mwh)
    daily_h = float(plant.turbines.daily_h[days].mean())
    is_limited = daily_h < HOURS_A_DAY and high > low
    tables.add(
        "storage",
        unit=name,
        region=connect_store(source, plant.area, tables, name, free_mw, pump_mw),
        technology="pumped_hydro_reservoir",
        capacity_mw=turbine_mw,
        energy_mwh=size_mwh,
        charge_mw=float(pump_mw.max()),
        charge_efficiency=efficiency,
        min_soc=low,
        max_soc=high,
        initial_soc=levels.initial,
        max_cycles_per_day=turbine_mw * daily_h / (size_mwh * (high - low)) if is_limited else None,
    )
    if weekly_mwh.any():
        tables.add_series("storage_inflows", "inflow_mwh", with_week_53(weekly_mwh), step="week", unit=name)
    source.tally.add(_PUMPED, plant.area.region, turbine_mw)
