"""A study's marts, made by the library and the SQL files with no pipeline, which is quick."""

import re
from graphlib import TopologicalSorter
from importlib.resources import files

import duckdb
import polars as pl

from nraa.analysis.sample_sizes import sample_sizes
from nraa.analysis.what_if.greedy import greedy_adequacy
from nraa.analysis.what_if.sampling import SampledResults
from nraa.core.contracts import contracts
from nraa.model.derivations import derive
from nraa.simulation.economic_results import Accounts
from nraa.simulation.economic_samples import EconomicSamples
from nraa.simulation.workers import Parallelism
from nraa.study.load import load_study

SQL_MARTS = {
    f"mart.{entry.name.removesuffix('.sql')}": entry.read_text(encoding="utf-8")
    for entry in (files("sql") / "mart").iterdir()
    if entry.name.endswith(".sql")
}


def sampled(study, scratch, **overrides):
    """Every table of the study. The results are filled, and any mart is still empty."""
    tables = {name: contract.dtypes.to_frame().lazy() for name, contract in contracts().items()}
    tables |= derive(load_study(study, overrides))
    results = SampledResults(tables, scratch / "batches", Parallelism())
    tables |= {"results.samples": results.samples(), "results.shortfalls": results.shortfalls()}
    economic = EconomicSamples(tables, scratch / "batches", scratch / "economic", [2027])
    economic.run(Parallelism())
    for name in ("generation", "flows", "costs", "markets"):
        if parts := list(economic.rows(getattr(Accounts, name), 2027)):
            tables[f"results.{name}"] = contracts()[f"results.{name}"].conform(pl.concat(parts))
    return tables


def _named_in(sql):
    return sorted(set(re.findall(r"\w+\.\w+", sql)) & set(contracts()))


def ask(tables, sql):
    """The rows of a query on some of the `tables`."""
    with duckdb.connect() as database:
        for name in _named_in(sql):
            database.register("given", tables[name].collect())
            database.execute(
                f"CREATE SCHEMA IF NOT EXISTS {contracts()[name].layer}; CREATE TABLE {name} AS FROM given"
            )
        return database.sql(sql).pl()


def with_marts(tables, *wanted):
    """`tables` with the SQL marts that are `wanted`, by default all, and those that they are made from."""
    tables = tables | {"mart.sample_sizes": contracts()["mart.sample_sizes"].conform(pl.concat(sample_sizes(tables)))}
    inputs = {name: [other for other in _named_in(sql) if other in SQL_MARTS] for name, sql in SQL_MARTS.items()}
    for name in TopologicalSorter({name: inputs[name] for name in wanted or inputs}).static_order():
        tables[name] = contracts()[name].conform(ask(tables, SQL_MARTS[name]))
    return tables


def with_greedy(tables, scratch):
    rows = greedy_adequacy(tables, scratch / "batches", scratch / "greedy", Parallelism(), lambda _: None)
    return tables | {"mart.greedy_adequacy": rows}
