"""Assemble the economic dispatch's Markets from the model tables, with the names of all that is in them."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from nraa.core.arrays import Floats
from nraa.core.cases import Case, applies_to
from nraa.core.contracts import Tables
from nraa.core.faults import refusal
from nraa.engine.economic.market import Market, Offers
from nraa.engine.outage_parameters import OutageParameters
from nraa.engine.system import System
from nraa.model.outage_parameters import positions_in
from nraa.model.systems import Systems


class Roster(NamedTuple):
    """Rows of the model tables, in the order of a System's and a Market's arrays."""

    offers: pl.DataFrame
    units: pl.DataFrame
    stores: pl.DataFrame
    renewables: pl.DataFrame
    links: pl.DataFrame
    regions: pl.DataFrame

    @property
    def sizes(self) -> dict[str, int]:
        """The number of rows of each field, by its name."""
        return {kind: len(rows) for kind, rows in self._asdict().items()}


def _ordered(rows: pl.DataFrame, column: str, resources: OutageParameters) -> pl.DataFrame:
    """Sort the rows by `position`: the place among `resources` of the name in `column`."""
    return rows.with_columns(position=positions_in(resources.names, rows[column])).sort("position", maintain_order=True)


class Markets:
    """The Markets of one case, one for each climate year's System. `row` is the case's row of `model.cases`."""

    def __init__(self, tables: Tables, systems: Systems, case: Case) -> None:
        self._tables, self._systems, self._case = tables, systems, case
        self.row = self._rows("model.cases").row(0, named=True)

    def _rows(self, table: str) -> pl.DataFrame:
        return self._tables[table].filter(applies_to(self._case)).collect()

    @cached_property
    def _offers(self) -> pl.DataFrame:
        return self._rows("model.offers").sort("secondary", "band")

    @cached_property
    def _installed(self) -> pl.DataFrame:
        rows = self._rows("model.renewables").filter(pl.col("capacity_mw") > 0)
        return rows.select("region", "technology", "capacity_mw").sort("region", "technology")

    def renewable_mw(self, system: System) -> Floats:
        """Return the available output in the system's climate year, by [row of `Roster.renewables`, hour]."""
        year = self._systems.axes.climate_years.index(system.climate_year)
        factors = self._systems.factors.of(self._case).in_year(year)
        hourly_mw = [mw * factors.of((region, technology)) for region, technology, mw in self._installed.rows()]
        return np.array(hourly_mw).reshape(-1, system.hours)

    def has_costs(self) -> bool:
        """Return whether every offer has a known price, and at least one price is not zero."""
        price = self._offers["price_eur_per_mwh"]
        return not price.has_nulls() and bool((price != 0).any())

    def roster(self, system: System) -> Roster:
        """Return the rows that name each position in the arrays of one of the case's Systems, and of its Market."""
        return Roster(
            offers=_ordered(self._offers, "unit", system.units.outage_parameters),
            units=_ordered(self._rows("model.units"), "unit", system.units.outage_parameters),
            stores=_ordered(self._rows("model.storage"), "unit", system.stores.outage_parameters),
            renewables=self._installed,
            links=_ordered(self._rows("model.links"), "link", system.links.outage_parameters),
            regions=pl.DataFrame({"region": system.regions}),
        )

    def of(self, system: System) -> Market:
        """Return the Market of one of the case's Systems. Raises StudyError if a unit's running cost is unknown."""
        rows = _ordered(self._offers, "unit", system.units.outage_parameters)
        if unpriced := rows.filter(pl.col("price_eur_per_mwh").is_null())["unit"].to_list():
            remedy = "Give its fuel a price, and it an efficiency or heat rate"
            raise refusal("units", f"unit '{unpriced[0]}' has no known running cost", remedy, column="fuel")
        offers = Offers(*(rows[name].to_numpy() for name in ("position", "secondary", "share", "price_eur_per_mwh")))
        return Market(
            offers,
            np.array([system.regions.index(region) for region in self._installed["region"]], np.int64),
            self.renewable_mw(system),
            *(self.row[name] for name in ("voll_eur_per_mwh", "economic_step_days", "economic_look_ahead_days")),
        )
