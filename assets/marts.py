"""Indicator models: an asset for each SQL file."""

import dagster as dg

from nraa.assets.runtime.parquet_writer import Rows
from nraa.assets.runtime.queries import Query, queries, run_query
from nraa.assets.runtime.tables import Table, table_asset
from nraa.assets.runtime.workspace import Workspace
from nraa.core.code_version import code_digest
from nraa.core.digests import digest


def _asset(query: Query) -> dg.AssetsDefinition:
    table = Table(f"mart.{query.name}", query.inputs, digest(query.text, code_digest(__name__)), "duckdb")

    def build(workspace: Workspace) -> Rows:
        ready = workspace.marts_ahead.take(query) if workspace.marts_ahead else None
        return ready or run_query(workspace, query)

    # These steps come late, by when their queries may have been run.
    return table_asset(table, build, priority=-1)


mart_assets = [_asset(query) for query in queries("mart")]
