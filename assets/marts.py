"""Indicator models: an asset for each SQL file."""

import dagster as dg

from nraa.assets.runtime.queries import Query, queries, run_query
from nraa.assets.runtime.tables import Table, table_asset
from nraa.core.code_version import code_digest
from nraa.core.digests import digest


def _asset(query: Query) -> dg.AssetsDefinition:
    table = Table(f"mart.{query.name}", query.inputs, digest(query.text, code_digest(__name__)), "duckdb")
    return table_asset(table, lambda workspace: run_query(workspace, query))


mart_assets = [_asset(query) for query in queries("mart")]
