"""A model table is derived by the function of its name in this package.

Its parameters name its inputs: `staging_units` takes `staging.units`.
"""

import importlib
import inspect
import pkgutil
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import Protocol

import polars as pl

from nraa import model
from nraa.core.contracts import Tables, contracts, layer_contracts
from nraa.model import cases
from nraa.settings import Settings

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


def _derivations() -> list[Derivation]:
    """Each comes after those that it takes."""
    tables = {contract.table for contract in layer_contracts("model")}
    found = {}
    for entry in pkgutil.walk_packages(model.__path__, f"{model.__name__}."):
        for name, function in vars(importlib.import_module(entry.name)).items():
            if name in tables and inspect.isfunction(function) and function.__module__ == entry.name:
                found[f"model.{name}"] = Derivation(function)
    order = TopologicalSorter({name: derivation.inputs for name, derivation in found.items()}).static_order()
    return [found[name] for name in order if name.startswith("model.")]


DERIVATIONS = _derivations()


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
