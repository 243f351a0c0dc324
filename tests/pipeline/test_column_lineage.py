"""A query's lineage is kept from run to run, but never outlives the query's text."""

import pytest

from nraa.assets.runtime import column_lineage
from nraa.assets.runtime.queries import Query


def test_it_is_worked_out_again_only_if_the_query_changes_or_the_record_is_damaged(tmp_path, monkeypatch):
    def lineage_of(column):
        query = Query("example", f"SELECT {column} AS figure FROM results.samples", tmp_path / "example.sql")
        return column_lineage.kept_lineage(query)

    assert lineage_of("lolh") == {"figure": ["results.samples.lolh"]}
    assert lineage_of("ens_mwh") == {"figure": ["results.samples.ens_mwh"]}
    (record,) = tmp_path.rglob("*.json")
    record.write_text("{")
    assert lineage_of("ens_mwh") == {"figure": ["results.samples.ens_mwh"]}
    monkeypatch.setattr(column_lineage, "column_lineage", lambda _: pytest.fail("it was worked out again"))
    assert lineage_of("ens_mwh") == {"figure": ["results.samples.ens_mwh"]}
