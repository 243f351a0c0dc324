"""Reservoirs and limits on run hours, energy and fuel, as the stocks that both dispatches draw on."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from nraa.core.arrays import Flags, Floats, Ints
from nraa.core.cases import Case, applies_to
from nraa.core.contracts import Tables
from nraa.core.hours import DAYS_A_YEAR, HOURS_A_DAY
from nraa.core.names import normalise_name
from nraa.engine.problem import EnergyLimits
from nraa.model.limit_members import covered

_LIMITS, _RESERVOIRS = "staging.energy_limits", "staging.hydro_reservoirs"

_DAY = np.arange(DAYS_A_YEAR)
_MONTH = (np.datetime64("2001-01-01") + _DAY).astype("datetime64[M]").astype(np.int64)

Row = Mapping[str, Any]


class _Stock(NamedTuple):
    name: str
    draw: Floats  # [burn]
    opening: float
    inflow: Floats  # [day of the year], and so are the rest
    carried: Flags
    low: Floats
    high: Floats


def _week(given: pl.Series) -> Ints:
    """Of each day. The last day belongs to week 52 unless week 53 is given."""
    return np.minimum(_DAY // 7 + 1, 53 if 53 in given else 52)


def _weekly(rows: pl.DataFrame, column: str) -> Floats:
    """By day; NaN in a week with no value."""
    values = np.full(54, np.nan)
    values[rows["week"].to_numpy()] = rows[column].to_numpy()
    return values[_week(rows["week"])]


def _budget(name: str, draw: Floats, burns: pl.DataFrame, allowance: Floats, period: Ints) -> _Stock:
    """Each period starts afresh with its allowance. Where that is NaN there is no limit."""
    starts, free = np.diff(period, prepend=period[0] - 1) != 0, np.isnan(allowance)
    # Enough for two days at full output, so that reserve is not held back either.
    ample = 2.0 * HOURS_A_DAY * float(draw @ burns["capacity_mw"].to_numpy())
    inflow, high = np.where(free, ample, allowance * starts), np.where(free, ample, allowance)
    return _Stock(name, draw, 0.0, inflow, ~starts, np.zeros(DAYS_A_YEAR), high)


def _members(row: Row, burns: pl.DataFrame) -> Flags:
    return np.isin(np.arange(len(burns)), covered(row, burns.with_row_index())["index"])


def _energy_limit(row: Row, burns: pl.DataFrame) -> _Stock:
    counted = _members(row, burns)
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
    return _budget(f"limit '{row['name']}'", draw, burns, np.where(within, most, np.nan), np.where(within, period, -1))


def _reservoir(
    row: Row, burns: pl.DataFrame, inflows: pl.DataFrame, weeks: pl.DataFrame, days: int
) -> Iterator[_Stock]:
    name, draw, full_mwh = f"reservoir '{row['reservoir']}'", _members(row, burns).astype(np.float64), row["energy_mwh"]
    week = _week(inflows["week"])
    inflow_mwh = _weekly(inflows, "inflow_mwh") / np.bincount(week)[week]
    week = _week(weeks["week"])
    ends = np.diff(week, append=0) != 0
    low = np.fmax(row["min_level"], np.where(ends, _weekly(weeks, "min_level"), np.nan))
    high = np.fmin(row["max_level"], np.where(ends, _weekly(weeks, "max_level"), np.nan))
    low[days - 1] = max(low[days - 1], row["final_level"] or 0.0)
    opening_mwh = full_mwh * row["initial_level"]
    yield _Stock(name, draw, opening_mwh, inflow_mwh, _DAY >= 0, full_mwh * low, full_mwh * high)
    if weeks["max_energy_mwh"].count():
        yield _budget(f"the weekly output of {name}", draw, burns, _weekly(weeks, "max_energy_mwh"), week)


class Limits:
    """The stocks of any case and climate year."""

    INPUTS = (_LIMITS, _RESERVOIRS, "staging.hydro_inflows", "staging.hydro_limits", "model.offers")

    def __init__(self, tables: Tables) -> None:
        used = any(tables[name].head(1).collect().height for name in (_LIMITS, _RESERVOIRS))
        self._tables = {name: tables[name].collect() for name in (*self.INPUTS, "model.units") if used}

    def of(self, case: Case, climate_year: int, unit_names: Sequence[str], hours: int) -> EnergyLimits | None:
        """`unit_names` are folded, and `Stocks.resource` counts through them."""
        if not self._tables:
            return None
        rows = {name: table.filter(applies_to(case)) for name, table in self._tables.items()}
        units = rows["model.units"].select("unit", "region", "technology", "capacity_mw", "rated_mw")
        position = {name: index for index, name in enumerate(unit_names)}
        units = units.with_columns(
            resource=pl.Series([position[normalise_name(name)] for name in units["unit"]], dtype=pl.Int64)
        )
        fuels = rows["model.offers"].select("unit", "secondary", "fuel", "heat_rate_gj_per_mwh").unique()
        burns = units.join(fuels, on="unit").sort("resource", "secondary")

        days = math.ceil(hours / HOURS_A_DAY)
        found = [_energy_limit(row, burns) for row in rows[_LIMITS].sort("name").iter_rows(named=True)]
        inflows = rows["staging.hydro_inflows"].filter(pl.col("climate_year").fill_null(climate_year) == climate_year)
        for row in rows[_RESERVOIRS].sort("reservoir").iter_rows(named=True):
            own = (table.filter(reservoir=row["reservoir"]) for table in (inflows, rows["staging.hydro_limits"]))
            found += _reservoir(row, burns, next(own), next(own), days)
        if not (found := [stock for stock in found if stock.draw.any()]):
            return None

        draw, resource = np.array([stock.draw for stock in found]), burns["resource"].to_numpy()
        limited = np.isin(resource, resource[draw.any(axis=0)])
        return EnergyLimits(
            names=tuple(stock.name for stock in found),
            opening=np.array([stock.opening for stock in found]),
            inflow=np.array([stock.inflow[:days] for stock in found]),
            carried=np.array([stock.carried[:days] for stock in found]),
            low=np.array([stock.low[:days] for stock in found]),
            high=np.array([stock.high[:days] for stock in found]),
            resource=resource[limited],
            draw=np.ascontiguousarray(draw[:, limited]),
        )
