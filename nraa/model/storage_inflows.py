"""Natural inflow to stores, hour by hour."""

import numpy as np
import polars as pl

from nraa.core.arrays import Floats, Ints
from nraa.core.hours import HOURS_A_DAY, HOURS_A_YEAR
from nraa.model.energy_limits import daily_inflow_mwh


def _hourly_mwh(rows: pl.DataFrame) -> Floats:
    """Return a store's inflow in each hour of the year, with NaN where it has none. Its rows are weeks, or hours."""
    if rows["week"].count():
        return np.repeat(daily_inflow_mwh(rows), HOURS_A_DAY) / HOURS_A_DAY
    hourly_mwh = np.full(HOURS_A_YEAR, np.nan)
    hourly_mwh[rows["hour"].to_numpy() - 1] = rows["inflow_mwh"]
    return hourly_mwh


def inflows_of(inflows: pl.DataFrame, stores: pl.DataFrame, climate_year: int, hours: int) -> tuple[Ints, Floats]:
    """Return `Stores.inflow_of` and `Stores.inflows_mwh` for a case's rows of `storage_inflows` and `model.storage`.

    Water flows in once the store, or any other on its reservoir, is in service. Raises ValueError if an hour lacks it.
    """
    inflow_of = np.full(len(stores), -1)
    found: list[Floats] = []
    has_inflow = stores.with_row_index().filter(pl.col("unit").is_in(inflows["unit"].unique().to_list()))
    of_year = inflows.filter(pl.col("climate_year").fill_null(climate_year) == climate_year)
    by_store = of_year.partition_by("unit", as_dict=True)
    for store in has_inflow.iter_rows(named=True):
        hourly_mwh = _hourly_mwh(by_store.get((store["unit"],), of_year.clear()))[:hours]
        if np.isnan(hourly_mwh).any():
            raise ValueError(f"the inflow of {store['unit']} has missing hours")
        fed = stores.filter(reservoir=store["reservoir"]) if store["reservoir"] else stores.filter(unit=store["unit"])
        inflow_of[store["index"]] = len(found)
        found.append(hourly_mwh * (np.arange(hours) >= min(fed["start_h"])))
    return inflow_of, np.array(found).reshape(-1, hours)
