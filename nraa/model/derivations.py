"""Pair each `model` table with the function that derives it.

The function has the table's name, and lies in one of `_MODULES`. Its parameters name the tables that it takes:
`staging_units` is `staging.units`.
"""

import inspect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from types import ModuleType
from typing import Protocol

import polars as pl

from nraa.core.contracts import Tables, contracts, layer_contracts
from nraa.model import availability_shapes, cases, eraa, maintenance, offers, outage_history, portfolio
from nraa.model.demand import annual_tables, hourly, hourly_tables
from nraa.settings import Settings

_MODULES = (
    availability_shapes,
    cases,
    annual_tables,
    hourly,
    hourly_tables,
    eraa,
    maintenance,
    offers,
    outage_history,
    portfolio,
)
_LARGE_ROWS = 1_000_000


@dataclass(frozen=True)
class Derivation:
    function: Callable[..., pl.LazyFrame | Iterable[pl.DataFrame]]  # in parts, if it is large

    @property
    def name(self) -> str:
        return f"model.{self.function.__name__}"

    @property
    def inputs(self) -> list[str]:
        return [parameter.replace("_", ".", 1) for parameter in inspect.signature(self.function).parameters]

    def __call__(self, tables: Tables) -> pl.LazyFrame | Iterable[pl.DataFrame]:
        return self.function(*(tables[name] for name in self.inputs))

    def in_memory(self, tables: Tables) -> pl.LazyFrame:
        contract, rows = contracts()[self.name], self(tables)
        if isinstance(rows, pl.LazyFrame):
            return contract.conform(rows).collect().lazy()
        parts = [contract.dtypes.to_frame(), *rows]
        whole = pl.concat(map(contract.conform, parts))
        # Left in parts, a large table's repeated keys take no memory.
        return whole if sum(map(len, parts)) > _LARGE_ROWS else whole.collect().lazy()


def find_derivations(tables: Iterable[str], modules: Sequence[ModuleType]) -> list[Derivation]:
    """Return the derivation of each model table, named without `model.`, after those of the tables that it takes.

    Raises LookupError unless exactly one of `modules` defines a function with the table's name.
    """
    found = {}
    for table in tables:
        # A module that only imports the function does not count.
        homes = [module for module in modules if inspect.getmodule(getattr(module, table, None)) is module]
        if len(homes) != 1:
            places = " and ".join(module.__name__ for module in homes) or f"none of the modules listed in {__name__}"
            raise LookupError(f"model.{table} needs exactly one function named {table}, which is in {places}")
        found[f"model.{table}"] = Derivation(getattr(homes[0], table))
    order = TopologicalSorter({name: derivation.inputs for name, derivation in found.items()}).static_order()
    return [found[name] for name in order if name.startswith("model.")]


DERIVATIONS = find_derivations([contract.table for contract in layer_contracts("model")], _MODULES)


class StagedStudy(Protocol):
    """What deriving needs of a loaded study."""

    @property
    def tables(self) -> Tables: ...

    @property
    def settings(self) -> Settings: ...


def derive(study: StagedStudy) -> Tables:
    """Every staging and model table, in memory and unchecked, for benchmarks and tests of the engine."""
    tables = {**study.tables, "meta.settings": cases.settings_table(study.settings)}
    for derivation in DERIVATIONS:
        tables[derivation.name] = derivation.in_memory(tables)
    return tables
