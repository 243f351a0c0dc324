"""What an auditor sees of a table in the Dagster UI: its source, first rows, column lineage and headline figures."""

import inspect
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from typing import Any

import dagster as dg
import polars as pl

from nraa.assets.runtime.column_lineage import kept_lineage
from nraa.assets.runtime.queries import Query, checks_of, queries
from nraa.assets.runtime.store import Stamp, Store, UiPreview
from nraa.core.contracts import contracts
from nraa.model.derivations import DERIVATIONS

_PREVIEW_ROWS = 5
_CODE_OF_LAYER = {"staging": "study/load.py", "results": "simulation/monte_carlo.py"}
# In these layers a table has no rows only if the study has no use for it. An empty result may mean no shortfall.
_INPUT_LAYERS = ("staging", "model")
UNUSED = "Not used by this study."


@contextmanager
def only_for_display(what: str) -> Iterator[None]:
    """Log any error in this block as a warning and carry on, as a fault in what the UI shows must not cost a table."""
    try:
        yield
    except Exception as error:
        dg.get_dagster_logger().warning(f"The UI cannot show {what}: {error!r}")


def _is_unused(table: str, stamp: Stamp | None) -> bool:
    return contracts()[table].layer in _INPUT_LAYERS and stamp is not None and stamp.rows == 0


def unused_tables(store: Store) -> list[str]:
    """Return the input and model tables that the study last run into `store` left empty."""
    return [table for table in contracts() if _is_unused(table, store.stamp(table))]


@cache
def _sql_models() -> dict[str, Query]:
    return {f"mart.{query.name}": query for query in queries("mart")}


def source_links(table: str) -> dg.CodeReferencesMetadataValue:
    """Return links to the code that builds a table, to its contract and to its checks."""
    contract = contracts()[table]
    links: list[tuple[object, int, str]] = []  # file, line and label
    if query := _sql_models().get(table):
        links.append((query.path, 1, "SQL"))
    for function in (derivation.function for derivation in DERIVATIONS if derivation.name == table):
        links.append((inspect.getfile(function), function.__code__.co_firstlineno, "derivation"))
    if contract.layer in _CODE_OF_LAYER:
        links.append((files("nraa") / _CODE_OF_LAYER[contract.layer], 1, "code"))
    links.append((files("nraa.data_contracts") / contract.layer / f"{contract.table}.yaml", 1, "contract"))
    links += [(check.path, 1, f"check {check.name}") for check in checks_of(table)]
    with warnings.catch_warnings(action="ignore", category=dg.BetaWarning):
        references = [dg.LocalFileCodeReference(file_path=str(p), line_number=n, label=label) for p, n, label in links]
        return dg.CodeReferencesMetadataValue(code_references=[*references])


def _headlines(table: str, rows: pl.LazyFrame) -> dict[str, float]:
    """Return the figures that the UI plots across materialisations."""
    if table != "mart.adequacy":
        return {}
    worst = rows.group_by("region", "scenario").agg(pl.max("lole_h")).sort("region", "scenario").collect()
    return {f"LOLE in the worst year, {region}, {scenario} (h)": lole_h for region, scenario, lole_h in worst.rows()}


def preview_of(table: str, rows: pl.LazyFrame) -> UiPreview:
    """Return a table's first rows, headline figures and column lineage. What cannot be made is left out, and logged."""
    shown = UiPreview()
    with only_for_display(f"the first rows of {table}"):
        first = rows.head(_PREVIEW_ROWS).with_columns(pl.col(pl.Float64).round_sig_figs(6))
        shown.preview = first.select(pl.all().cast(pl.String)).collect().to_dicts()
        shown.headlines = _headlines(table, rows)
    if shown.preview and table in _sql_models():
        with only_for_display(f"the column lineage of {table}"):
            lineage = kept_lineage(_sql_models()[table])
            shown.lineage = {column: lineage[column] for column in lineage if column in contracts()[table].columns}
    return shown


def _dependency(source: str) -> dg.TableColumnDep:
    layer, table, column = source.split(".")
    return dg.TableColumnDep(dg.AssetKey([layer, table]), column)


def metadata_of(table: str, stamps: Sequence[Stamp]) -> dict[str, Any]:
    """Return the metadata of a table's materialisation, from its stamp or those of its study years."""
    shown = next((stamp for stamp in stamps if stamp.rows), stamps[0]).shown
    metadata: dict[str, Any] = {"dagster/row_count": sum(stamp.rows for stamp in stamps), **shown.headlines}
    if _is_unused(table, stamps[0]):
        metadata["note"] = UNUSED
    if shown.preview:
        schema = dg.TableSchema([dg.TableColumn(name) for name in shown.preview[0]])
        metadata["preview"] = dg.MetadataValue.table([dg.TableRecord({**row}) for row in shown.preview], schema)
    if shown.lineage:
        dependencies = {column: [*map(_dependency, sources)] for column, sources in shown.lineage.items()}
        metadata["dagster/column_lineage"] = dg.TableColumnLineage(dependencies)
        # The open-source UI stores the entry above but does not draw it.
        lines = ["| Column | From |", "|---|---|"]
        for column, sources in shown.lineage.items():
            lines.append(f"| `{column}` | {', '.join(f'`{source}`' for source in sources)} |")
        metadata["column lineage"] = dg.MetadataValue.md("\n".join(lines))
    return metadata
