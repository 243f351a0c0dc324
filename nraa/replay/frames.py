"""A replayed sample's arrays, as tables with names."""

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from nraa.core.arrays import Floats, Ints
from nraa.engine.problem import sum_rows
from nraa.engine.sampler import Sampler
from nraa.engine.system import System
from nraa.model.markets import Roster
from nraa.replay.operation import Hourly
from nraa.simulation.batch import denoised

_CAUSES = ("forced", "partial", "scheduled", "undelivered")


def _by_step(items: pl.DataFrame, step: str, steps: int, **values: ArrayLike | None) -> pl.DataFrame:
    """Return a row for each of `items` and each `step`, "hour" or "day", counted from 1.

    Each of `values` is broadcast to [item, step]. NaN and infinity stand for figures that do not apply, and become
    null. A value of None gives no column.
    """
    rows = items[np.repeat(np.arange(len(items)), steps)]
    columns = {step: pl.Series(np.tile(np.arange(1, steps + 1, dtype=np.int32), len(items)))}
    for name, figures in values.items():
        if figures is not None:
            flat = np.broadcast_to(np.asarray(figures, float), (len(items), steps)).ravel()
            columns[name] = pl.Series(np.where(np.isfinite(flat), flat.round(6) + 0.0, np.nan), nan_to_null=True)
    return rows.with_columns(**columns)


class Frames:
    """Builds the tables of a Replay from the dispatch of one outage pattern. `Replay` gives their columns."""

    def __init__(self, system: System, sampler: Sampler, roster: Roster, pattern: int, hourly: Hourly) -> None:
        self._system, self._sampler, self._roster, self._hourly = system, sampler, roster, hourly
        self._problem = sampler.problem(pattern)
        self._outages = sampler.outages.draw(pattern)
        self._available_mw = sampler.available_mw(pattern)
        units, stores, links = system.units, system.stores, system.links
        self._region = np.concatenate([units.region, stores.region])
        self._size_mw = np.concatenate([units.rated_mw, stores.discharge_mw])
        up = self._available_mw[len(self._region) :]
        self._forward_mw, self._backward_mw = links.hourly_mw() * up
        self._stored_mwh, self._spilt_mwh = self._problem.levels_mwh(hourly.output_mw, hourly.charge_mw)

    def _by_region(self, region: Ints, hourly: Floats) -> Floats:
        """Sum the rows of `hourly` into [region, hour]. `region` gives the region of each row."""
        return sum_rows(hourly, region, len(self._system.regions))

    def _into_regions(self, forward_mw: Floats, backward_mw: Floats) -> Floats:
        """Sum what links bring in each direction, by [link, hour], into [region, hour]."""
        links = self._system.links
        return self._by_region(links.to_region, forward_mw) + self._by_region(links.from_region, backward_mw)

    def _out_mw(self) -> dict[str, Floats]:
        """Return the MW of units and stores that are out, by [region, hour], as a column for each cause."""
        system, every = self._system, np.arange(len(self._region))
        rows = self._sampler.outages.rows(len(system.regions), every, self._region, self._size_mw, system.units)
        return {f"{cause}_out_mw": rows.base_mw - rows.during(getattr(self._outages, cause)) for cause in _CAUSES}

    def hours(self) -> pl.DataFrame:
        """Return each region's balance in each hour."""
        system, problem, hourly = self._system, self._problem, self._hourly
        shortfall_mw = denoised(hourly.shortfall_mw.copy(), system.demand_mw)
        free = np.flatnonzero(self._sampler.row_of[: len(system.units.region)] < 0)
        units_mw = self._by_region(system.units.region[free], self._available_mw[free])
        gross_mw = units_mw + system.renewable_mw + system.fixed_import_mw - system.demand_mw
        margin_mw, reserve_mw = problem.margin_mw - hourly.group_withheld_mw, hourly.reserve_on_units_mw
        stores = np.isfinite(problem.usable_mwh)
        net_mw = hourly.output_mw - hourly.charge_mw
        limited_mw, storage_mw = (self._by_region(problem.region[rows], net_mw[rows]) for rows in (~stores, stores))
        imports_mw = self._into_regions(hourly.link_mw, -hourly.link_mw)
        spare_mw = margin_mw + limited_mw + storage_mw + imports_mw + hourly.shortfall_mw - reserve_mw
        import_limit_mw = self._into_regions(self._forward_mw, self._backward_mw)
        if system.exchange_limits is not None:
            import_limit_mw = np.minimum(import_limit_mw, system.exchange_limits.import_mw)
        return _by_step(
            self._roster.regions,
            "hour",
            system.hours,
            demand_mw=system.demand_mw,
            units_mw=units_mw,
            renewables_mw=system.renewable_mw,
            limited_units_mw=limited_mw,
            storage_mw=storage_mw,
            imports_mw=imports_mw,
            fixed_imports_mw=system.fixed_import_mw + hourly.shortfall_mw - shortfall_mw,
            shortfall_mw=shortfall_mw,
            withheld_mw=gross_mw - margin_mw,
            reserve_mw=reserve_mw,
            spare_mw=np.where(np.abs(spare_mw) < 1e-5, 0.0, spare_mw),
            **self._out_mw(),
            import_limit_mw=import_limit_mw,
            stored_mwh=self._by_region(problem.region[stores], self._stored_mwh[stores]),
            reserve_shortfall_mw=hourly.reserve_shortfall_mw,
            price_eur_per_mwh=hourly.price_eur_per_mwh,
        )

    def _resources(self) -> pl.DataFrame:
        """Return a row for each unit, store and link, in the order in which the sampler numbers them."""
        roster = self._roster
        link_mw = pl.max_horizontal("max_flow_mw", -pl.col("min_flow_mw"))
        kinds = [
            roster.units.select("region", "technology", kind=pl.lit("unit"), name="unit", size_mw="rated_mw"),
            roster.stores.select("region", "technology", kind=pl.lit("store"), name="unit", size_mw="capacity_mw"),
            roster.links.select("to_region", region="from_region", kind=pl.lit("link"), name="link", size_mw=link_mw),
        ]
        return pl.concat(kinds, how="diagonal").select("name", "kind", "region", "to_region", "technology", "size_mw")

    def outages(self) -> pl.DataFrame:
        """Return a row for each spell in which a unit, store or link is out, in order of time."""
        resources = self._resources()
        parts: list[pl.DataFrame] = []
        for cause in _CAUSES:
            resource, start, stop = getattr(self._outages, cause).T
            resource = resource % len(resources)  # a partial outage is numbered after all the resources
            rows = resources[resource].with_columns(cause=pl.lit(cause), first_hour=start + 1, last_hour=stop)
            if cause == "partial":  # its size is what is lost
                rows = rows.with_columns(pl.col("size_mw") * self._sampler.outages.fleet.partial_share[resource])
            parts.append(rows)
        return pl.concat(parts).sort("first_hour", "name", "kind")

    def stores(self) -> pl.DataFrame:
        """Return each hour of each store and limited unit. Stores that are dispatched as one share a row."""
        problem, hourly, hours = self._problem, self._hourly, self._system.hours
        rows = self._resources().with_columns(row=self._sampler.row_of).filter(pl.col("row") >= 0)
        items = rows.group_by("row").agg(pl.col("name").str.join(" + "), pl.first("kind", "region")).sort("row")
        return _by_step(
            items.drop("row"),
            "hour",
            hours,
            available_mw=problem.output_mw,
            output_mw=hourly.output_mw,
            charge_mw=hourly.charge_mw,
            reserve_mw=hourly.standby_mw,
            stored_mwh=self._stored_mwh,
            usable_mwh=problem.usable_mwh[:, None],
            left_today_mwh=(problem.left_today_mwh(hourly.output_mw) - hourly.output_mw).clip(0),
            inflow_mwh=problem.inflow_mwh,
            spilt_mwh=self._spilt_mwh,
        )

    def links(self) -> pl.DataFrame:
        """Return each link's flow and limits in each hour."""
        items = self._roster.links.select("link", "from_region", "to_region")
        limits_mw = {"max_flow_mw": self._forward_mw, "min_flow_mw": -self._backward_mw}
        return _by_step(items, "hour", self._system.hours, flow_mw=self._hourly.link_mw, **limits_mw)

    def renewables(self, available_mw: Floats) -> pl.DataFrame:
        """Return the hours of each region's renewable technologies, given `available_mw` [roster row, hour]."""
        columns = {"available_mw": available_mw, "generation_mw": self._hourly.renewable_mw}
        return _by_step(self._roster.renewables, "hour", self._system.hours, **columns)

    def limits(self) -> pl.DataFrame:
        """Return what is left to draw of each reservoir and energy limit, at the end of each day."""
        energy_limits, level = self._problem.energy_limits, self._hourly.limit_level
        names = pl.DataFrame({"name": energy_limits.names if energy_limits else []}, {"name": pl.String})
        return _by_step(names, "day", level.shape[1], remaining=level - energy_limits.low if energy_limits else 0.0)

    def generation(self) -> pl.DataFrame | None:
        """Return the hourly output of units by region and technology, or None under the adequacy dispatch."""
        if self._hourly.offer_mw is None:
            return None
        offers = self._roster.offers.select("unit").join(self._roster.units, on="unit", maintain_order="left")
        groups = offers.with_row_index().group_by("region", "technology").agg("index").sort("region", "technology")
        generation_mw = [self._hourly.offer_mw[members].sum(axis=0) for members in groups["index"].to_list()]
        return _by_step(groups.drop("index"), "hour", self._system.hours, generation_mw=generation_mw or 0.0)
