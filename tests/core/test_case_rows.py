"""Reading one case of a table, from frames and from a warehouse."""

import duckdb
import polars as pl

from nraa.assets.runtime.warehouse_reader import tables_of
from nraa.core.case_rows import ReadableByCase, rows_of_case
from nraa.core.cases import Case

TABLE = "staging.demand_scaling"
ROWS = pl.DataFrame(
    {
        "scenario": ["low", "it's high", "it's high", None, None],
        "study_year": [2027, 2027, 2028, 2027, None],
        "region": ["A", "B", "C", "D", "E"],
        "factor": 1.0,
        "added_mw": 0.0,
    }
)


def regions(tables, table=TABLE):
    return sorted(rows_of_case(tables, table, Case("it's high", 2027)).collect()["region"])


def test_a_warehouse_gives_the_rows_that_a_filter_does(tmp_path):
    with duckdb.connect(tmp_path / "warehouse.duckdb") as database:
        database.register("given", ROWS)
        database.execute(f"CREATE SCHEMA staging; CREATE TABLE {TABLE} AS FROM given")
        database.execute("CREATE SCHEMA meta; CREATE TABLE meta.warehouse AS SELECT 1 AS format_version")
    with tables_of(tmp_path) as tables:
        assert isinstance(tables.stored, ReadableByCase)
        assert regions(tables) == regions({TABLE: ROWS.lazy()}) == ["B", "D", "E"]
        assert regions(tables, "staging.out_of_market") == []  # which this warehouse lacks
