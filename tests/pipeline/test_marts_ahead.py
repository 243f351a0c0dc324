"""A mart that is worked out ahead is the one that its step would give, and is dropped if an input then changes."""

from contextlib import closing

import polars as pl

from nraa.assets.runtime.marts_ahead import MartsAhead
from nraa.assets.runtime.queries import queries
from nraa.assets.runtime.workspace import store_of

(EVENTS,) = [query for query in queries("mart") if query.name == "events"]


def test_it_starts_with_its_last_input_and_holds_only_while_they_stay_the_same(busy_copy, tmp_path):
    store = store_of(busy_copy.out)
    with closing(MartsAhead(store, tmp_path)) as ahead:
        ahead.note_stored("results.shortfalls")
        assert ahead.take(EVENTS) is None
        ahead.note_stored("model.cases")
        ahead._thread.submit(lambda: None).result()  # all before it have ended
        path = ahead.take(EVENTS)
        rows = pl.read_parquet(path)
        assert len(rows) and rows.equals(store.scan("mart.events").collect())
        store.write("results.shortfalls", store.scan("results.shortfalls", 2028).head(1), 2028)
        assert ahead.take(EVENTS) is None
    assert not path.exists()
