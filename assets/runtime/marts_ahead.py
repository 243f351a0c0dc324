"""Run the queries of small SQL marts in another thread, before their steps come up.

Such a query's time goes on planning it, during which DuckDB leaves Python free for the other steps.
"""

from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from nraa.assets.runtime.parquet_writer import write_parquet
from nraa.assets.runtime.queries import Database, Files, Query, files_of, queries
from nraa.assets.runtime.store import Store
from nraa.core.contracts import contracts

_MOST_INPUT_ROWS = 500_000  # a larger query would compete with the steps for memory


class MartsAhead:
    """Works out marts from the tables of `store`, as Parquet files in `scratch`. Closing it removes those not taken."""

    def __init__(self, store: Store, scratch: Path) -> None:
        self._store = store
        self._scratch = scratch
        self._thread = ThreadPoolExecutor(1)
        (scratch / "ahead").mkdir(exist_ok=True)
        self._database = self._thread.submit(Database, scratch / "ahead")
        self._lacking = {query: set(query.inputs) for query in queries("mart")}  # the inputs that are still to come
        self._started: dict[Query, tuple[list[list[str]], Future[None]]] = {}  # with the checksums of its inputs

    def _path(self, query: Query) -> Path:
        return self._scratch / f"{query.name}.parquet"

    def _checksums(self, query: Query) -> list[list[str]]:
        return [self._store.checksums(table) for table in query.inputs]

    def _run(self, query: Query, files: Files) -> None:
        write_parquet(self._path(query), contracts()[f"mart.{query.name}"], self._database.result().rows(query, files))

    def note_stored(self, table: str) -> None:
        """Start on each mart of which this table is the last input to be stored."""
        for query, lacking in self._lacking.items():
            if lacking == {table}:
                with suppress(OSError, ValueError):  # a study year that this run leaves alone may be missing or damaged
                    if sum(map(self._store.count, query.inputs)) <= _MOST_INPUT_ROWS:
                        files = files_of(self._store, query)
                        self._started[query] = self._checksums(query), self._thread.submit(self._run, query, files)
            lacking.discard(table)

    def take(self, query: Query) -> Path | None:
        """Return the file of a mart's rows. Return None if it was not begun, has failed, or its inputs have changed."""
        if query not in self._started:
            return None
        checksums, running = self._started[query]
        if running.cancel() or running.exception() or checksums != self._checksums(query):
            return None
        return self._path(query)

    def close(self) -> None:
        """Start no more queries, and remove the files that are left."""
        self._thread.shutdown(cancel_futures=True)
        for query in self._started:
            self._path(query).unlink(missing_ok=True)
