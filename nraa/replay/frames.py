"""A replayed sample's arrays, as tables with names."""

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from nraa.core.arrays import Floats, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.engine.sampler import Sampler
from nraa.engine.system import System
from nraa.model.markets import Roster
from nraa.replay.operation import Hourly, reserve_on_units_mw
from nraa.simulation.batch import short_cells

_CAUSES = ("forced", "scheduled", "undelivered")


def _by_step(items: pl.DataFrame, step: str, steps: int, **values: ArrayLike) -> pl.DataFrame:
    """A row for each item and hour, or day. NaN and infinity stand for figures that do not apply."""
    rows = items[np.repeat(np.arange(len(items)), steps)]
    columns = {step: pl.Series(np.tile(np.arange(1, steps + 1, dtype=np.int32), len(items)))}
    for name, figures in values.items():
        flat = np.broadcast_to(np.asarray(figures, float), (len(items), steps)).ravel()
        columns[name] = pl.Series(np.where(np.isfinite(flat), flat.round(6) + 0.0, np.nan), nan_to_null=True)
    return rows.with_columns(**columns)


class Frames:
    def __init__(self, system: System, sampler: Sampler, roster: Roster, pattern: int, hourly: Hourly) -> None:
        self._system, self._sampler, self._roster, self._hourly = system, sampler, roster, hourly
        self._problem, self._outages = sampler.problem(pattern), sampler.outages.draw(pattern)
        self._available_mw = sampler.available_mw(pattern)
        units, stores, links = system.units, system.stores, system.links
        self._region = np.concatenate([units.region, stores.region])
        self._size_mw = np.concatenate([units.rated_mw, stores.discharge_mw])
        self._is_store = np.isfinite(self._problem.usable_mwh)
        up = self._available_mw[len(self._region) :]
        self._forward_mw, self._backward_mw = links.forward_mw[:, None] * up, links.backward_mw[:, None] * up
        into, out_of = self._problem.charge_efficiency[:, None], self._problem.discharge_efficiency[:, None]
        gain_mwh = hourly.charge_mw * into - hourly.output_mw / out_of
        self._stored_mwh = (self._problem.initial_mwh[:, None] + gain_mwh.cumsum(axis=1)).clip(0)

    def _summed(self, region: Ints, hourly: Floats) -> Floats:
        total = np.zeros(self._system.demand_mw.shape)
        for row, values in zip(region, hourly, strict=True):
            total[row] += values
        return total

    def _out_mw(self, cause: str) -> Floats:
        every, system = np.arange(len(self._region)), self._system
        rows = self._sampler.outages.rows(len(system.regions), every, self._region, self._size_mw, system.units)
        return np.asarray(rows.base_mw - rows.during(getattr(self._outages, cause)))

    def hours(self) -> pl.DataFrame:
        system, problem, hourly, links = self._system, self._problem, self._hourly, self._system.links
        cells, shed_mw, _ = short_cells(hourly.shortfall_mw, None, system.demand_mw)
        shortfall_mw = np.zeros(system.demand_mw.shape)
        shortfall_mw.flat[cells] = shed_mw
        free = np.flatnonzero(self._sampler.row_of[: len(system.units.region)] < 0)
        units_mw = self._summed(system.units.region[free], self._available_mw[free])
        gross_mw = units_mw + system.renewable_mw + system.fixed_import_mw - system.demand_mw
        reserve_mw = reserve_on_units_mw(system, problem, hourly.standby_mw, hourly.reserve_shortfall_mw)
        stores, net_mw = self._is_store, hourly.output_mw - hourly.charge_mw
        limited_mw, storage_mw = (self._summed(problem.region[rows], net_mw[rows]) for rows in (~stores, stores))
        imports_mw = self._summed(links.to_region, hourly.link_mw) - self._summed(links.from_region, hourly.link_mw)
        inward_mw = self._summed(links.to_region, self._forward_mw) + self._summed(links.from_region, self._backward_mw)
        spare_mw = problem.margin_mw + limited_mw + storage_mw + imports_mw + hourly.shortfall_mw - reserve_mw
        priced = {} if hourly.price_eur_per_mwh is None else {"price_eur_per_mwh": hourly.price_eur_per_mwh}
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
            withheld_mw=gross_mw - problem.margin_mw,
            reserve_mw=reserve_mw,
            spare_mw=np.where(np.abs(spare_mw) < 1e-5, 0.0, spare_mw),
            **{f"{cause}_out_mw": self._out_mw(cause) for cause in _CAUSES},
            import_limit_mw=inward_mw,
            stored_mwh=self._summed(problem.region[stores], self._stored_mwh[stores]),
            reserve_shortfall_mw=hourly.reserve_shortfall_mw,
            **priced,
        )

    def _resources(self) -> pl.DataFrame:
        roster = self._roster
        kinds = {
            "unit": roster.units.select("region", "technology", name="unit", size_mw="rated_mw"),
            "store": roster.stores.select("region", "technology", name="unit", size_mw="capacity_mw"),
            "link": roster.links.select(
                "to_region",
                region="from_region",
                name="link",
                size_mw=pl.max_horizontal("max_flow_mw", -pl.col("min_flow_mw")),
            ),
        }
        rows = pl.concat((rows.with_columns(kind=pl.lit(kind)) for kind, rows in kinds.items()), how="diagonal")
        return rows.select("name", "kind", "region", "to_region", "technology", "size_mw")

    def outages(self) -> pl.DataFrame:
        resources, parts = self._resources(), list[pl.DataFrame]()
        for cause in _CAUSES:
            resource, start, stop = getattr(self._outages, cause).T
            spell = {"first_hour": pl.Series(start + 1), "last_hour": pl.Series(stop)}
            parts.append(resources[resource].with_columns(cause=pl.lit(cause), **spell))
        return pl.concat(parts).sort("first_hour", "name", "kind")

    def stores(self) -> pl.DataFrame:
        """Also the units with an energy limit. Stores that are dispatched as one have one row an hour."""
        problem, hourly, hours = self._problem, self._hourly, self._system.hours
        rows = self._resources().with_columns(row=self._sampler.row_of).filter(pl.col("row") >= 0)
        items = rows.group_by("row").agg(pl.col("name").str.join(" + "), pl.first("kind", "region")).sort("row")
        given_mwh = hourly.output_mw.cumsum(axis=1)
        given_mwh -= (given_mwh - hourly.output_mw)[:, np.arange(hours) // HOURS_A_DAY * HOURS_A_DAY]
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
            left_today_mwh=(problem.daily_mwh[:, None] - given_mwh).clip(0),
        )

    def links(self) -> pl.DataFrame:
        items = self._roster.links.select("link", "from_region", "to_region")
        limits_mw = {"max_flow_mw": self._forward_mw, "min_flow_mw": -self._backward_mw}
        return _by_step(items, "hour", self._system.hours, flow_mw=self._hourly.link_mw, **limits_mw)

    def renewables(self, available_mw: Floats) -> pl.DataFrame:
        used = {} if self._hourly.renewable_mw is None else {"generation_mw": self._hourly.renewable_mw}
        return _by_step(self._roster.renewables, "hour", self._system.hours, available_mw=available_mw, **used)

    def limits(self) -> pl.DataFrame:
        energy_limits, level = self._problem.energy_limits, self._hourly.stock
        names = pl.DataFrame({"name": energy_limits.names if energy_limits else []}, {"name": pl.String})
        return _by_step(names, "day", level.shape[1], remaining=level - energy_limits.low if energy_limits else 0.0)

    def generation(self) -> pl.DataFrame | None:
        if self._hourly.offer_mw is None:
            return None
        offers = self._roster.offers.select("unit").join(self._roster.units, on="unit", maintain_order="left")
        groups = offers.with_row_index().group_by("region", "technology").agg("index").sort("region", "technology")
        generation_mw = [self._hourly.offer_mw[members].sum(axis=0) for members in groups["index"].to_list()]
        return _by_step(groups.drop("index"), "hour", self._system.hours, generation_mw=generation_mw or 0.0)
