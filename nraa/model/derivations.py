"""Pair each `model` table with the function that derives it.

The function has the table's name, and lies in one of `_MODULES`. Its parameters name the tables that it takes:
`staging_units` is `staging.units`. Functions that take the same tables share a NamedTuple of them, whose fields are
named in that way.
"""

import inspect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from types import ModuleType
from typing import Protocol

import polars as pl

from nraa.core.contracts import Tables, contracts, layer_contracts
from nraa.model import availability_shapes, cases, eraa, maintenance, offers, outage_history, portfolio, reserves
from nraa.model.demand import annual_tables, hourly, hourly_tables
from nraa.settings import Settings

_DEMAND_MODULES = (annual_tables, hourly, hourly_tables)
_RESOURCE_MODULES = (availability_shapes, eraa, maintenance, offers, outage_history, portfolio, reserves)
_MODULES = (cases, *_DEMAND_MODULES, *_RESOURCE_MODULES)
_LARGE_ROWS = 1_000_000


def _tables_in(parameter: inspect.Parameter) -> list[str]:
    """Return the full name of the table that a parameter takes, or those of the tables in its NamedTuple."""
    names = [parameter.name] if parameter.annotation is pl.LazyFrame else parameter.annotation._fields
    return [name.replace("_", ".", 1) for name in names]


@dataclass(frozen=True)
class Derivation:
    """The function that makes one model table. It returns a frame, or yields the parts of a large table."""

    function: Callable[..., pl.LazyFrame | Iterable[pl.DataFrame]]

    @property
    def name(self) -> str:
        """The table's full name, such as `model.units`."""
        return f"model.{self.function.__name__}"

    @property
    def inputs(self) -> list[str]:
        """The full names of the tables that the function takes."""
        parameters = inspect.signature(self.function).parameters.values()
        return [name for parameter in parameters for name in _tables_in(parameter)]

    def __call__(self, tables: Tables) -> pl.LazyFrame | Iterable[pl.DataFrame]:
        """Call the function with its inputs from `tables`. The rows are not yet conformed to their contract."""
        arguments = []
        for parameter in inspect.signature(self.function).parameters.values():
            frames = [tables[name] for name in _tables_in(parameter)]
            arguments.append(frames[0] if parameter.annotation is pl.LazyFrame else parameter.annotation(*frames))
        return self.function(*arguments)

    def in_memory(self, tables: Tables) -> pl.LazyFrame:
        """Derive the table from `tables` now, and return it with its contract's columns and types."""
        contract = contracts()[self.name]
        rows = self(tables)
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
DERIVATION_OF = {derivation.name: derivation for derivation in DERIVATIONS}


class StagedStudy(Protocol):
    """What deriving needs of a loaded study."""

    @property
    def tables(self) -> Tables:
        """The staging tables, by full name."""

    @property
    def settings(self) -> Settings:
        """The settings, with what loading fills in, such as the climate years."""


def derive(study: StagedStudy) -> Tables:
    """Return every staging and model table of a loaded study, and `meta.settings`, by full name.

    The model tables are made in memory, and the pipeline's checks are not run on them.
    """
    tables = {**study.tables, "meta.settings": cases.settings_table(study.settings)}
    for derivation in DERIVATIONS:
        tables[derivation.name] = derivation.in_memory(tables)
    return tables
