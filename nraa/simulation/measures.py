"""Out-of-market measures (NRAA 5.8), dispatched against the shortfalls that the market left."""

import numpy as np
import polars as pl

from nraa.core.arrays import Floats, Ints32
from nraa.core.calendar import hours_before, hours_through
from nraa.core.hours import HOURS_A_DAY, HOURS_A_YEAR
from nraa.core.names import normalise_name
from nraa.engine.dispatch.adequacy import dispatch
from nraa.engine.dispatch.lp import Solver
from nraa.engine.outages.streams import forced_spells, key_of, resource_keys
from nraa.engine.problem import NOISE_MW, Problem
from nraa.simulation.batch import Rules


class Measures:
    """The measures of one region in one case, from their `rows` of `staging.out_of_market`.

    `capacity_mw` is the total of those that are in service at any time in the study year.
    """

    def __init__(self, rows: pl.DataFrame, study_year: int, rules: Rules) -> None:
        # Measures with no limit are drawn on first, then measures whose allowance lapses each day.
        limits = [pl.col(f"max_{span}_energy_mwh").is_not_null() for span in ("annual", "daily")]
        rows = rows.sort(*limits, pl.col("measure").str.to_lowercase())

        def column(name: str, blank: float = np.inf) -> Floats:
            return np.array(rows[name].fill_null(blank), np.float64)

        self._rules = rules
        self._solver = Solver()
        self._keys = resource_keys("forced", (f"measure {normalise_name(name)}" for name in rows["measure"]))
        self._forced, self._mttr_h = column("forced_outage_rate"), column("mttr_h", 1.0)
        self._daily_mwh, self._annual_mwh = column("max_daily_energy_mwh"), column("max_annual_energy_mwh")
        in_service = np.zeros((len(rows), HOURS_A_YEAR), bool)
        for hours, (start, end) in zip(in_service, rows.select("start_date", "end_date").rows(), strict=True):
            first = hours_before(start, study_year) if start else 0
            stop = hours_through(end, study_year) if end else HOURS_A_YEAR
            hours[first:stop] = True
        self._usable_mw = in_service * (column("capacity_mw") * column("availability"))[:, None]
        self.capacity_mw = float(column("capacity_mw") @ in_service.any(axis=1))

    def left_mw(self, climate_year: int, pattern: int, hour: Ints32, shortfall_mw: Floats) -> Floats:
        """Return what the measures leave of one sample's shortfall, in each of its short hours.

        `hour` lists those hours in rising order, counted from 0. Raises SolverError if the dispatch fails.
        """
        usable_mw = self._usable_mw[:, hour]
        key = key_of(self._rules.seed, climate_year, pattern)
        for measure, start, stop in forced_spells(key, self._keys, self._forced, self._mttr_h, False, HOURS_A_YEAR):
            usable_mw[measure, (hour >= start) & (hour < stop)] = 0.0

        # Nothing recharges, so only the short days matter. A year's limit is a store that cannot charge.
        days, day = np.unique(hour // HOURS_A_DAY, return_inverse=True)
        place = day * HOURS_A_DAY + hour % HOURS_A_DAY
        count, hours = len(usable_mw), len(days) * HOURS_A_DAY
        need_mw, output_mw, no_links = np.zeros((1, hours)), np.zeros((count, hours)), np.zeros((0, hours))
        need_mw[0, place] = shortfall_mw
        output_mw[:, place] = usable_mw
        problem = Problem(
            margin_mw=-need_mw,
            demand_mw=need_mw,
            peak_mw=np.ones(1),
            corridor_ends=np.zeros((0, 2), np.int64),
            forward_mw=no_links,
            backward_mw=no_links,
            region=np.zeros(count, np.int64),
            output_mw=output_mw,
            charge_mw=np.zeros((count, hours)),
            charge_efficiency=np.ones(count),
            discharge_efficiency=np.ones(count),
            usable_mwh=self._annual_mwh,
            initial_mwh=self._annual_mwh,
            daily_mwh=self._daily_mwh,
            inflow_mwh=np.zeros((count, hours)),
        )
        left_mw = dispatch(problem, self._solver, self._rules.policy)[0, place]
        return np.where(left_mw > NOISE_MW, left_mw, 0.0)
