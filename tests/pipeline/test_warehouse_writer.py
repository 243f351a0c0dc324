"""The warehouse has every table as it is stored at the end of the run, even one with no rows."""

from contextlib import closing

import duckdb

from nraa.assets.runtime.duckdb_setup import parquet_source
from nraa.assets.runtime.warehouse_filler import WarehouseFiller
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


def test_a_table_that_is_copied_ahead_and_then_changes_is_copied_again(busy_copy, tmp_path):
    store = store_of(busy_copy.out)
    units, samples = store.scan("staging.units").collect(), store.scan("results.samples", 2028)
    store.path("results.samples", 2028).write_bytes(b"damaged")
    with closing(WarehouseFiller(store, tmp_path, synthetic=False)) as filler:
        for table in ("staging.units", "mart.adequacy", "results.samples"):
            filler.copy_ahead(table)
        assert filler._is_copied("staging.units")  # which waits for it
        store.write("staging.units", [units.head(1)])
        store.write("results.samples", samples, 2028)
        path = filler.finish(threads=2)
        with duckdb.connect(path, read_only=True) as connection:
            assert connection.table("staging.units").pl().equals(units.head(1))
            assert all(len(connection.table(name)) == store.count(name) for name in contracts())
    assert not path.exists()
