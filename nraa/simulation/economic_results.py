"""From samples' economic figures to rows of the results tables."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from nraa.core.arrays import Floats
from nraa.model.markets import Roster

_MWH = pl.col("generation_mwh")
_RATES = {"fuel_cost_eur": "fuel_eur_per_mwh", "co2_cost_eur": "co2_eur_per_mwh", "vom_cost_eur": "vom_eur_per_mwh"}


@dataclass(frozen=True)
class Accounts:
    """The economic figures of consecutive outage patterns in one case and climate year.

    Its methods return rows of the results tables, without the case and the climate year.
    """

    roster: Roster
    measures: Mapping[str, Mapping[str, Floats]]  # by kind and name: [pattern, item]
    first_pattern: int
    voll_eur_per_mwh: float

    def _rows(self, kind: str) -> pl.DataFrame:
        """Return the figures of one kind of item in the roster, with a row for each pattern and item."""
        items: pl.DataFrame = getattr(self.roster, kind)
        patterns = self.first_pattern + np.arange(len(self.measures["regions"]["ens_mwh"]))
        # Adding zero turns a -0.0 from rounding into 0.0.
        values = {name: pl.Series(by_item.ravel().round(6) + 0.0) for name, by_item in self.measures[kind].items()}
        repeated = items[np.tile(np.arange(len(items)), len(patterns))]
        return repeated.with_columns(outage_pattern=pl.Series(np.repeat(patterns, len(items))), **values)

    def generation(self) -> pl.DataFrame:
        """Return rows of `results.generation`: the output of each unit, store and renewable technology."""
        by_unit = (
            self._rows("offers")
            .group_by("outage_pattern", "unit", maintain_order=True)
            .agg(
                _MWH.sum(),
                secondary_fuel_mwh=_MWH.filter("secondary").sum(),
                cost_eur=(_MWH * pl.col("price_eur_per_mwh")).sum(),
            )
        )
        units = self._rows("units").join(by_unit, on=["outage_pattern", "unit"], maintain_order="left")
        kinds = {
            "unit": units.with_columns(name="unit"),
            "store": self._rows("stores").with_columns(name="unit"),
            "renewable": self._rows("renewables").with_columns(name="technology"),
        }
        rows = pl.concat((rows.with_columns(kind=pl.lit(kind)) for kind, rows in kinds.items()), how="diagonal")
        # Stores and renewables burn nothing, and only stores charge.
        return rows.with_columns(pl.col("secondary_fuel_mwh", "cost_eur", "charge_mwh").fill_null(0))

    def flows(self) -> pl.DataFrame:
        """Return rows of `results.flows`: the use of each link."""
        return self._rows("links")

    def markets(self) -> pl.DataFrame:
        """Return rows of `results.markets`: the demand, shortfall and prices of each region."""
        return self._rows("regions")

    def costs(self) -> pl.DataFrame:
        """Return rows of `results.costs`: each sample's costs by kind, to the cent."""
        offers = self.roster.offers
        links = self.measures["links"]
        output_mwh = self.measures["offers"]["generation_mwh"]

        def total(by_item: Floats, rates: pl.Series) -> Floats:
            return np.asarray((by_item * rates.to_numpy()).sum(axis=1))

        parts = {name: total(output_mwh, offers[rate]) for name, rate in _RATES.items()}
        units_eur = total(output_mwh, offers["price_eur_per_mwh"])
        wheeling_eur = total(links["forward_mwh"] + links["backward_mwh"], self.roster.links["wheeling_eur_per_mwh"])
        costs = parts | {
            "operating_cost_eur": units_eur + wheeling_eur,
            "offer_cost_eur": units_eur - sum(parts.values()),
            "wheeling_cost_eur": wheeling_eur,
            "unserved_cost_eur": self.voll_eur_per_mwh * self.measures["regions"]["ens_mwh"].sum(axis=1),
        }
        rounded = {name: eur.round(2) + 0.0 for name, eur in costs.items()}
        return pl.DataFrame({"outage_pattern": self.first_pattern + np.arange(len(output_mwh)), **rounded})
