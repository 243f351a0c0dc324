"""The model tables and the functions that derive them. A parameter `staging_units` takes `staging.units`."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import polars as pl

from nraa.contracts import contracts
from nraa.model import cases, demand, portfolio
from nraa.study.load import Study

Tables = Mapping[str, pl.LazyFrame]


@dataclass(frozen=True)
class Derivation:
    function: Callable[..., pl.LazyFrame]

    @property
    def name(self) -> str:
        return f"model.{self.function.__name__}"

    @property
    def inputs(self) -> list[str]:
        return [parameter.replace("_", ".", 1) for parameter in inspect.signature(self.function).parameters]

    def __call__(self, tables: Tables) -> pl.LazyFrame:
        return self.function(*(tables[name] for name in self.inputs))


# Each comes after those that it takes.
DERIVATIONS = [
    Derivation(cases.cases),
    Derivation(cases.climate_years),
    Derivation(cases.areas),
    Derivation(portfolio.units),
    Derivation(portfolio.storage),
    Derivation(portfolio.links),
    Derivation(portfolio.renewables),
    Derivation(portfolio.reserves),
    Derivation(demand.demand_summary),
]


def derive(study: Study) -> Tables:
    """Every staging and model table, in memory and unchecked, for benchmarks and tests of the engine."""
    tables = {**study.tables, "meta.settings": cases.settings_table(study.settings)}
    for derivation in DERIVATIONS:
        tables[derivation.name] = contracts()[derivation.name].conform(derivation(tables)).collect().lazy()
    return tables
