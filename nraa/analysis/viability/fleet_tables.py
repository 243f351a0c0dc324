"""From a study's tables to the resources that may move: candidates join the fleet, and each gets its costs."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from nraa.analysis.capacity_value.changes import TABLE_OF_KIND, as_rows_of
from nraa.analysis.viability.resources import Accounts, Kind, Resource, annuity
from nraa.core.arrays import Floats
from nraa.core.cases import Case, applies_to
from nraa.core.contracts import CASE, Tables
from nraa.core.names import normalise_name
from nraa.engine.system import System
from nraa.model.derivations import DERIVATION_OF
from nraa.model.energy_limits import LimitTables
from nraa.study.selector import NAME_COLUMN

_KINDS: tuple[Kind, ...] = ("unit", "store", "link")  # in the order of `System.outages`
Row = Mapping[str, Any]


def _latest(rows: pl.LazyFrame, case: Case, name: str) -> pl.LazyFrame:
    """Return each `name`'s row for the case, or else that of the last study year before it in the same scenario."""
    year = pl.col("study_year").fill_null(case.study_year)
    so_far = rows.filter(pl.col("scenario").fill_null(case.scenario) == case.scenario, year <= case.study_year)
    return so_far.sort(year).unique(name, keep="last").sort(name)


def candidates_of(tables: Tables, case: Case, offered: list[str], built: list[str]) -> pl.DataFrame:
    """Return the rows of the candidates that are `offered` in the case, and of those that are `built` already."""
    name = pl.col("candidate")
    rows = _latest(tables["staging.candidates"], case, "candidate")
    rows = rows.filter((name.is_in(offered) & applies_to(case)) | name.is_in(built))
    return rows.with_columns(scenario=pl.lit(case.scenario), study_year=pl.lit(case.study_year, pl.Int32)).collect()


def with_candidates(tables: Tables, candidates: pl.DataFrame) -> Tables:
    """Return the tables with the candidates among the model's units, stores and links."""
    extended = dict(tables)
    for (kind,), rows in candidates.group_by("kind"):
        table = TABLE_OF_KIND[str(kind)]
        derived = DERIVATION_OF[f"model.{table}"].in_memory({**tables, f"staging.{table}": as_rows_of(table, rows)})
        extended[f"model.{table}"] = pl.concat([tables[f"model.{table}"], derived]).collect().lazy()
    return extended


def with_offers(tables: Tables, case: Case, candidates: pl.DataFrame) -> pl.LazyFrame:
    """Return `model.offers` with an offer for each candidate unit, at its variable cost."""
    costs = _latest(tables["staging.investments"], case, "resource").select("variable_eur_per_mwh", unit="resource")
    units = candidates.lazy().filter(kind="unit").select(*CASE, unit="candidate").join(costs, on="unit")
    # The input rules allow a blank only where no unit has a cost.
    price = pl.col("variable_eur_per_mwh").fill_null(0)
    added = units.select(*CASE, "unit", secondary=False, band=1, share=1.0, price_eur_per_mwh=price)
    return pl.concat([tables["model.offers"], added], how="diagonal_relaxed").collect().lazy()


class ResourceFinder:
    """Finds resources by name in one case's `tables` and `system`, which both have the `candidates`."""

    def __init__(self, tables: Tables, case: Case, system: System, candidates: set[str], has_costs: bool) -> None:
        self._tables, self._case, self._system = tables, case, system
        self._candidates, self._has_costs = candidates, has_costs

    def _rows(self, table: str, **equal: object) -> pl.DataFrame:
        return self._tables[f"model.{table}"].filter(applies_to(self._case), **equal).collect()

    def _is_listed(self, candidate: str) -> bool:
        """Return whether more of it can be built in this case. If not, it is here only because it was built before."""
        return len(self._tables["staging.candidates"].filter(applies_to(self._case), candidate=candidate).collect()) > 0

    def _variable_eur_per_mwh(self, unit: str) -> float:
        """Return the mean of a unit's offers on its cheaper fuel."""
        if not (self._has_costs or unit in self._candidates):
            return 0.0
        price = (pl.col("price_eur_per_mwh") * pl.col("share")).sum()
        return float(min(self._rows("offers", unit=unit).group_by("secondary").agg(price=price)["price"]))

    def _allowances(self, unit: str, position: int) -> Floats | None:
        """Return what the energy limits lose with this unit, as run hours do."""
        system, limits = self._system, self._system.energy_limits
        if limits is None or position not in limits.resource:
            return None
        kept = pl.col("capacity_mw", "rated_mw") * (pl.col("unit") != unit)
        units = self._tables["model.units"].filter(~pl.col("unit").is_in(list(self._candidates))).with_columns(kept)
        without = LimitTables({**self._tables, "model.units": units})
        left = without.of(self._case, system.climate_year, system.units.outage_parameters.names, system.hours)
        assert left is not None
        return np.array([limits.inflow - left.inflow, limits.high - left.high])

    def resource(self, name: str, row: Row | None, earlier_mw: float) -> Resource | None:
        """Return the resource with this row of `investments`, or None if the case has no capacity of that name."""
        is_candidate = name in self._candidates
        for kind, outages in zip(_KINDS, self._system.outages, strict=True):
            table = TABLE_OF_KIND[kind]
            found = self._rows(table, **{NAME_COLUMN[table]: name})
            if len(found) and (is_candidate or kind != "link"):
                position, model = outages.names.index(normalise_name(name)), found.row(0, named=True)
                break
        else:
            return None
        nominal_mw = model["max_flow_mw" if kind == "link" else "capacity_mw"]
        if nominal_mw == 0:
            return None
        study_mw = 0.0 if is_candidate else nominal_mw
        low_mw = high_mw = start_mw = max(study_mw + earlier_mw, 0.0)
        accounts = None
        if row is not None:
            # A resource that serves for part of the year, or only in some samples, is paid and pays for that part.
            in_service = (model["stop_h"] - model["start_h"]) / self._system.hours * model["delivery_probability"]
            accounts = _accounts(row, is_candidate, in_service)
            if not is_candidate:
                low_mw = 0.0
            elif self._is_listed(name):
                high_mw = math.inf if row["max_mw"] is None else max(row["max_mw"], start_mw)
        return Resource(
            name=name,
            kind=kind,
            position=position,
            region=self._system.regions.index(model["to_region" if kind == "link" else "region"]),
            nominal_mw=nominal_mw,
            study_mw=study_mw,
            start_mw=start_mw,
            low_mw=low_mw,
            high_mw=high_mw,
            variable_eur_per_mwh=self._variable_eur_per_mwh(name) if kind == "unit" else 0.0,
            accounts=accounts,
            allowances=self._allowances(name, position) if kind == "unit" else None,
        )


def _accounts(row: Row, is_candidate: bool, in_service: float) -> Accounts:
    cost = row["fixed_eur_per_mw_year"]
    if is_candidate and row["capex_eur_per_mw"]:
        cost += annuity(row["capex_eur_per_mw"], row["hurdle_rate"], row["life_years"])
    yearly = (cost, row["other_income_eur_per_mw_year"], row["capacity_payment_eur_per_mw_year"] or 0.0)
    return Accounts(*(in_service * eur for eur in yearly))
