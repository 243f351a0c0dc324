"""Reservoirs and limits on run hours, energy and fuel, as the EnergyLimits that both dispatches obey.

Each becomes a level that gains a daily inflow, and that units draw down. A burn is one way to run a unit, so a
unit with a secondary fuel has two.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.cases import Case, applies_to
from nraa.core.contracts import Tables
from nraa.core.hours import DAYS_A_YEAR, HOURS_A_DAY
from nraa.engine.problem import EnergyLimits
from nraa.model.limit_members import covered_units
from nraa.model.outage_parameters import positions_in

_LIMITS = "staging.energy_limits"
_RESERVOIRS = "staging.hydro_reservoirs"

_DAY = np.arange(DAYS_A_YEAR)
_MONTH = (np.datetime64("2001-01-01") + _DAY).astype("datetime64[M]").astype(np.int64)

Row = Mapping[str, Any]


class _Limit(NamedTuple):
    """One row of the arrays of EnergyLimits."""

    name: str
    draw: Floats  # [burn]
    opening: float
    inflow: Floats  # [day of the year], and so are the rest
    carried: Flags
    low: Floats
    high: Floats
    reservoir: str | None = None  # the one whose inflow, which differs by climate year, takes the place of `inflow`


def _week_of_day(given: pl.Series) -> Ints:
    """Return the week of each day of the year. The last day is in week 52, unless week 53 is among those `given`."""
    return np.minimum(_DAY // 7 + 1, 53 if 53 in given.to_numpy() else 52)


def _weekly_by_day(rows: pl.DataFrame, column: str) -> Floats:
    """Return a weekly column's value on each day of the year, with NaN in a week that has none."""
    values = np.full(54, np.nan)
    values[rows["week"].to_numpy()] = rows[column].to_numpy()
    return values[_week_of_day(rows["week"])]


def daily_inflow_mwh(weeks: pl.DataFrame) -> Floats:
    """Return the `inflow_mwh` of each `week`, spread evenly over its days, with NaN in a week that has no row."""
    week = _week_of_day(weeks["week"])
    return np.asarray(_weekly_by_day(weeks, "inflow_mwh") / np.bincount(week)[week])


def _allowance_limit(name: str, draw: Floats, burns: pl.DataFrame, allowance: Floats, period: Ints) -> _Limit:
    """Return a limit that starts each `period` afresh with its `allowance`. Both are by day, and NaN is no limit."""
    starts = np.diff(period, prepend=period[0] - 1) != 0
    free = np.isnan(allowance)
    # Enough for two days at full output, so that reserve is not held back either.
    ample = 2.0 * HOURS_A_DAY * float(draw @ burns["capacity_mw"].to_numpy())
    high = np.where(free, ample, allowance)
    inflow = np.where(free | starts, high, 0.0)
    return _Limit(name, draw, opening=0.0, inflow=inflow, carried=~starts, low=np.zeros(DAYS_A_YEAR), high=high)


def _covered_burns(row: Row, burns: pl.DataFrame) -> Flags:
    return np.isin(np.arange(len(burns)), covered_units(row, burns.with_row_index())["index"])


def _row_limit(row: Row, burns: pl.DataFrame) -> _Limit:
    """Return the limit of a row of `energy_limits`. It is in GJ for a limit on fuel, and otherwise in MWh."""
    counted = _covered_burns(row, burns)
    if row["fuel"] or row["max_fuel_gj"] is not None:
        counted &= np.array([fuel is not None and row["fuel"] in (None, fuel) for fuel in burns["fuel"]], bool)
    draw, most = counted.astype(np.float64), row["max_energy_mwh"]
    if row["max_run_h"] is not None:
        most = row["max_run_h"] * burns.filter(counted).unique("unit", maintain_order=True)["rated_mw"].sum()
    elif row["max_fuel_gj"] is not None:
        draw, most = np.where(counted, burns["heat_rate_gj_per_mwh"].to_numpy(), 0.0), row["max_fuel_gj"]
    since = _DAY - (row["first_day"] - 1)
    within = (since >= 0) & (row["last_day"] > _DAY)
    period = {None: 0 * _DAY, "weekly": since // 7, "monthly": _MONTH}[row["renews"]]
    allowance = np.where(within, most, np.nan)
    return _allowance_limit(f"limit '{row['name']}'", draw, burns, allowance, np.where(within, period, -1))


def _reservoir_limits(row: Row, burns: pl.DataFrame, weeks: pl.DataFrame, days: int) -> Iterator[_Limit]:
    """Yield a reservoir's water, and then the limit on its weekly output if `weeks` gives one."""
    name = f"reservoir '{row['reservoir']}'"
    draw = _covered_burns(row, burns).astype(np.float64)
    week = _week_of_day(weeks["week"])
    ends = np.diff(week, append=0) != 0  # a week's levels hold at the end of its last day
    low = np.fmax(row["min_level"], np.where(ends, _weekly_by_day(weeks, "min_level"), np.nan))
    high = np.fmin(row["max_level"], np.where(ends, _weekly_by_day(weeks, "max_level"), np.nan))
    low[days - 1] = max(low[days - 1], row["final_level"] or 0.0)
    full_mwh = row["energy_mwh"]
    opening_mwh = full_mwh * row["initial_level"]
    unknown, carried = np.full(DAYS_A_YEAR, np.nan), np.ones(DAYS_A_YEAR, bool)
    yield _Limit(name, draw, opening_mwh, unknown, carried, full_mwh * low, full_mwh * high, row["reservoir"])
    if weeks["max_energy_mwh"].count():
        allowance_mwh = _weekly_by_day(weeks, "max_energy_mwh")
        yield _allowance_limit(f"the weekly output of {name}", draw, burns, allowance_mwh, week)


class _CaseLimits:
    """The limits of one case, from its `rows` of each table. Only the reservoirs' inflows differ by climate year."""

    def __init__(self, rows: Mapping[str, pl.DataFrame], unit_names: Sequence[str], hours: int) -> None:
        units = rows["model.units"].select("unit", "region", "technology", "capacity_mw", "rated_mw")
        units = units.with_columns(resource=positions_in(unit_names, units["unit"]))
        fuels = rows["model.offers"].select("unit", "secondary", "fuel", "heat_rate_gj_per_mwh").unique()
        burns = units.join(fuels, on="unit").sort("resource", "secondary")

        days = math.ceil(hours / HOURS_A_DAY)
        limits = [_row_limit(row, burns) for row in rows[_LIMITS].sort("name").iter_rows(named=True)]
        for row in rows[_RESERVOIRS].sort("reservoir").iter_rows(named=True):
            weeks = rows["staging.hydro_limits"].filter(reservoir=row["reservoir"])
            limits += _reservoir_limits(row, burns, weeks, days)
        limits = [limit for limit in limits if limit.draw.any()]
        self._reservoirs = {index: limit.reservoir for index, limit in enumerate(limits) if limit.reservoir is not None}
        self._inflows = rows["staging.hydro_inflows"]
        self._without_inflows = _joined(limits, burns["resource"].to_numpy(), days) if limits else None

    def in_year(self, climate_year: int) -> EnergyLimits | None:
        """Return the limits in a climate year, or None if no unit is limited."""
        if self._without_inflows is None:
            return None
        rows = self._inflows.filter(pl.col("climate_year").fill_null(climate_year) == climate_year)
        by_reservoir = rows.select("reservoir", "week", "inflow_mwh").partition_by("reservoir", as_dict=True)
        inflow = self._without_inflows.inflow.copy()
        for index, reservoir in self._reservoirs.items():
            if (reservoir,) in by_reservoir:
                inflow[index] = daily_inflow_mwh(by_reservoir[reservoir,])[: inflow.shape[1]]
        return self._without_inflows._replace(inflow=inflow)


def _joined(limits: Sequence[_Limit], resource: Ints, days: int) -> EnergyLimits:
    """Return the first `days` of `limits`, for the units that they limit. `resource` is the unit of each burn."""
    draw = np.array([limit.draw for limit in limits])
    limited = np.isin(resource, resource[draw.any(axis=0)])
    return EnergyLimits(
        names=tuple(limit.name for limit in limits),
        opening=np.array([limit.opening for limit in limits]),
        inflow=np.array([limit.inflow[:days] for limit in limits]),
        carried=np.array([limit.carried[:days] for limit in limits]),
        low=np.array([limit.low[:days] for limit in limits]),
        high=np.array([limit.high[:days] for limit in limits]),
        resource=resource[limited],
        draw=np.ascontiguousarray(draw[:, limited]),
    )


class LimitTables:
    """A study's tables of reservoirs and energy limits. They are collected once, and only if it has any."""

    INPUTS = (_LIMITS, _RESERVOIRS, "staging.hydro_inflows", "staging.hydro_limits", "model.offers")

    def __init__(self, tables: Tables) -> None:
        used = any(tables[name].head(1).collect().height for name in (_LIMITS, _RESERVOIRS))
        self._tables = {name: tables[name].collect() for name in (*self.INPUTS, "model.units") if used}
        self._latest: dict[object, _CaseLimits] = {}  # the climate years of a case are asked for in turn

    def of(self, case: Case, climate_year: int, unit_names: Sequence[str], hours: int) -> EnergyLimits | None:
        """Return the limits of a case and climate year over its first `hours`, or None if no unit is limited.

        `unit_names` are the System's normalised names. `EnergyLimits.resource` is an index into them.
        """
        if not self._tables:
            return None
        key = (case, tuple(unit_names), hours)
        if (limits := self._latest.get(key)) is None:
            rows = {name: table.filter(applies_to(case)) for name, table in self._tables.items()}
            limits = _CaseLimits(rows, unit_names, hours)
            self._latest = {key: limits}
        return limits.in_year(climate_year)
