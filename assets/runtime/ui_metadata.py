"""What an auditor sees of a table in the Dagster UI: its source, first rows, column lineage and headline figures."""

import inspect
import warnings
from functools import cache
from importlib.resources import files
from typing import Any

import dagster as dg
import polars as pl

from nraa.assets.runtime.queries import Query, checks_of, queries
from nraa.assets.runtime.store import UiPreview
from nraa.core.contracts import contracts
from nraa.model.derivations import DERIVATIONS

_PREVIEW_ROWS = 5
_ENGINES = {"staging": "study/load.py", "results": "simulation/monte_carlo.py"}


@cache
def _sql_models() -> dict[str, Query]:
    return {f"mart.{query.name}": query for query in queries("mart")}


def source_links(table: str) -> dg.CodeReferencesMetadataValue:
    """The code that builds the table, its contract and its checks."""
    contract, links = contracts()[table], list[tuple[object, int, str]]()
    if query := _sql_models().get(table):
        links.append((query.path, 1, "SQL"))
    for function in (derivation.function for derivation in DERIVATIONS if derivation.name == table):
        links.append((inspect.getfile(function), function.__code__.co_firstlineno, "derivation"))
    if contract.layer in _ENGINES:
        links.append((files("nraa") / _ENGINES[contract.layer], 1, "code"))
    links.append((files("nraa.data_contracts") / contract.layer / f"{contract.table}.yaml", 1, "contract"))
    links += [(check.path, 1, f"check {check.name}") for check in checks_of(table)]
    with warnings.catch_warnings(action="ignore", category=dg.BetaWarning):
        references = [dg.LocalFileCodeReference(file_path=str(p), line_number=n, label=label) for p, n, label in links]
        return dg.CodeReferencesMetadataValue(code_references=[*references])


def column_lineage(query: Query) -> dict[str, list[str]]:
    """For each column of a SQL model, the `layer.table.column`s whose values flow into it."""
    # Imported here, as a rerun that keeps its tables has no use for it.
    from sqlglot import exp
    from sqlglot.lineage import lineage

    schema: dict[str, Any] = {}
    for contract in (contracts()[name] for name in query.inputs):
        schema.setdefault(contract.layer, {})[contract.table] = dict.fromkeys(contract.columns, "unknown")
    found = lineage(None, query.text, schema, dialect="duckdb", trim_selects=False)
    return {
        column: sorted(
            {
                ".".join([table.db, table.name, exp.to_column(node.name).name])
                for node in root.walk()
                if isinstance(table := node.expression, exp.Table) and table.db
            }
        )
        for column, root in found.items()
    }


def _headlines(table: str, rows: pl.LazyFrame) -> dict[str, float]:
    """The UI plots each number across materialisations."""
    if table != "mart.adequacy":
        return {}
    worst = rows.group_by("region", "scenario").agg(pl.max("lole_h")).sort("region", "scenario").collect()
    return {f"LOLE in the worst year, {region}, {scenario} (h)": lole_h for region, scenario, lole_h in worst.rows()}


def glance_at(table: str, rows: pl.LazyFrame) -> UiPreview:
    shown = pl.col(pl.Float64).round_sig_figs(6)
    first = rows.head(_PREVIEW_ROWS).with_columns(shown).select(pl.all().cast(pl.String)).collect()
    query = _sql_models().get(table)
    lineage = column_lineage(query) if query and not first.is_empty() else {}
    return UiPreview(
        preview=first.to_dicts(),
        lineage={column: sources for column, sources in lineage.items() if column in first.columns},
        headlines=_headlines(table, rows),
    )


def _as_table(rows: list[dict[str, Any]]) -> dg.TableMetadataValue:
    return dg.MetadataValue.table(
        [dg.TableRecord(row) for row in rows], dg.TableSchema([dg.TableColumn(name) for name in rows[0]])
    )


def _dependency(source: str) -> dg.TableColumnDep:
    layer, table, column = source.split(".")
    return dg.TableColumnDep(dg.AssetKey([layer, table]), column)


def metadata_of(glance: UiPreview) -> dict[str, Any]:
    metadata: dict[str, Any] = dict(glance.headlines)
    if glance.preview:
        metadata["preview"] = _as_table(glance.preview)
    if glance.lineage:
        dependencies = {column: [*map(_dependency, sources)] for column, sources in glance.lineage.items()}
        metadata["dagster/column_lineage"] = dg.TableColumnLineage(dependencies)
        # The open-source UI stores the entry above but does not draw it.
        lines = [f"| `{column}` | {', '.join(f'`{s}`' for s in of)} |" for column, of in glance.lineage.items()]
        metadata["column lineage"] = dg.MetadataValue.md("\n".join(["| Column | From |", "|---|---|", *lines]))
    return metadata
