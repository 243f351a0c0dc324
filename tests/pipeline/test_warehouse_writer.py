"""A table with no rows is in the warehouse just as it would be with some."""

import duckdb

from nraa.assets.runtime.duckdb_setup import parquet_source
from nraa.assets.runtime.workspace import store_of
from nraa.core.contracts import contracts


def test_every_table_has_the_columns_and_rows_of_its_files_and_all_its_comments(busy_run):
    store = store_of(busy_run.out)
    assert store.count("staging.heat_pumps") == 0
    with duckdb.connect(busy_run.out / "warehouse.duckdb", read_only=True) as connection:
        query = "SELECT schema_name || '.' || table_name, column_name, comment FROM duckdb_columns()"
        comments = {(table, column): comment for table, column, comment in connection.execute(query).fetchall()}
        for name, contract in contracts().items():
            table, files = connection.table(name), connection.sql(f"FROM {parquet_source(store.paths(name))}")
            assert (table.columns, table.types, len(table)) == (files.columns, files.types, store.count(name)), name
            assert all(comments[name, column.name] == column.comment for column in contract.columns.values()), name
