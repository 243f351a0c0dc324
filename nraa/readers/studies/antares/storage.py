"""Short-term storage."""

import numpy as np

from nraa.core.arrays import Floats
from nraa.core.hours import HOURS_A_DAY, HOURS_A_YEAR
from nraa.readers.studies.account import APPROXIMATED, CARRIED, LEFT_OUT
from nraa.readers.studies.antares.layout import Area, Cluster, series_path
from nraa.readers.studies.antares.matrices import read_matrix
from nraa.readers.studies.antares.parameters import DAYS_A_WEEK
from nraa.readers.studies.antares.source import Source
from nraa.readers.studies.antares.tables import NewTables, technology_of
from nraa.readers.studies.antares.tally import Fate

_STORES = Fate(
    APPROXIMATED,
    "{n} short-term storage{s}",
    "Antares ends each week at the level at which it began, and nraa carries energy from week to week",
)
_IDLE = Fate(LEFT_OUT, "{n} short-term storage{s}", "disabled, or unable to gain or give energy in Antares")
_VARYING_POWER = Fate(
    CARRIED,
    "the changing power of {n} store{s}",
    "each is in a region of its own, with no demand, behind a link whose hourly limits are the store's",
)
_VARYING_CURVES = Fate(
    APPROXIMATED, "the changing rule curves of {n} store{s}", "a store has one pair of levels, the means", is_loss=True
)
_OUTFLOW = Fate(LEFT_OUT, "the negative inflows of {n} store{s}", "they are demand that shifts", is_loss=True)
_GAINING = Fate(APPROXIMATED, "{n} store{s} giving back more than was taken", "the efficiency is 1", is_loss=True)
OPENING_ENERGY = Fate(
    APPROXIMATED,
    "the starting energy of {n} large store{s}",
    "each starts with more than a week can put back, which nraa may use and Antares may not",
    is_loss=True,
)


def connect_store(
    source: Source, area: Area, tables: NewTables, name: str, discharge_mw: Floats, charge_mw: Floats
) -> str:
    """Return the region for a store whose power each way is by [climate year, hour].

    A store has one rating. If its power changes, a region is added for it, with a link that has that power.
    """
    if not np.ptp(discharge_mw) and not np.ptp(charge_mw):
        return area.region
    region = tables.add_empty_region(name, source.parameters.span.horizon_h)
    tables.add_link(region, area.region, discharge_mw, charge_mw)
    source.tally.add(_VARYING_POWER, name, discharge_mw.max())
    return region


def add_stores(source: Source, area: Area, tables: NewTables) -> None:
    """Add an area's short-term storages."""
    for store in area.stores:
        if store.is_enabled:
            _add_store(source, area, store, tables)
        else:
            source.tally.add(_IDLE, store.name, store.properties.number("withdrawalnominalcapacity", 0))


def _shares(source: Source, store: Cluster, name: str, default: float) -> Floats:
    """Return one of a store's hourly shares, by [1, simulated hour]. Antares does not need these files."""
    path = series_path(store.key).replace("inflows.txt", f"{name}.txt")
    if not _is_given(source, path):
        return np.full((1, 1), default)
    return source.simulated(read_matrix(source.files, path, HOURS_A_YEAR, [default], least=0, most=1))


def _is_given(source: Source, path: str) -> bool:
    return source.files.has(path) or source.files.has(f"{path}.link")


def _add_store(source: Source, area: Area, store: Cluster, tables: NewTables) -> None:
    number = store.properties.number
    discharge_mw = number("withdrawalnominalcapacity", 0) * _shares(source, store, "PMAX-withdrawal", 1)
    charge_mw = number("injectionnominalcapacity", 0) * _shares(source, store, "PMAX-injection", 1)
    # Antares lowers the level by this much for each MWh given, so energy is counted here as what it would give.
    drawn = number("efficiencywithdrawal", 1, least=1e-6)
    efficiency = number("efficiency", 1) / drawn
    inflow_mwh = np.zeros((1, 1))
    if _is_given(source, series_path(store.key)):
        inflow_mwh = source.simulated(source.series(store.key)) / drawn
    if inflow_mwh.min() < 0:
        source.tally.add(_OUTFLOW, store.name, -inflow_mwh.min())
        inflow_mwh = np.maximum(inflow_mwh, 0)
    weekly_gain_mwh = DAYS_A_WEEK * HOURS_A_DAY * (efficiency * charge_mw.mean() + inflow_mwh.mean())
    if not discharge_mw.any() or not weekly_gain_mwh:
        source.tally.add(_IDLE, store.name, discharge_mw.max())
        return

    name = tables.names.take(store.name)
    capacity_mw = float(discharge_mw.max())
    energy_mwh = number("reservoircapacity", 0) / drawn
    lower, upper = _shares(source, store, "lower-rule-curve", 0), _shares(source, store, "upper-rule-curve", 1)
    high = round(float(upper.mean()), 9)
    low = min(round(float(lower.mean()), 9), high)
    initial = 0.5 if store.properties.flag("initialleveloptim") else number("initiallevel", 0.5, most=1)
    initial = min(max(initial, low), high)
    concerns = {
        _STORES: True,
        _VARYING_CURVES: np.ptp(lower) > 0 or np.ptp(upper) > 0,
        _GAINING: efficiency > 1,
        OPENING_ENERGY: (initial - low) * energy_mwh > weekly_gain_mwh,
    }
    for fate, applies in concerns.items():
        if applies:
            source.tally.add(fate, name, capacity_mw)
    tables.add(
        "storage",
        unit=name,
        region=connect_store(source, area, tables, name, discharge_mw, charge_mw),
        technology=technology_of(store.properties.text("group"), "other1"),
        capacity_mw=capacity_mw,
        energy_mwh=energy_mwh,
        charge_mw=float(charge_mw.max()) if efficiency else 0.0,
        charge_efficiency=min(efficiency, 1.0) if efficiency else 1.0,
        min_soc=low,
        max_soc=high,
        initial_soc=initial,
    )
    if inflow_mwh.any():
        tables.add_series("storage_inflows", "inflow_mwh", inflow_mwh, unit=name)
