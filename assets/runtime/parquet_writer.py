"""Write a table's rows to a Parquet file, in its contract's columns, without holding them all in memory."""

import shutil
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain
from pathlib import Path

import polars as pl
import pyarrow.parquet as pq

from nraa.core.contracts import Contract

Rows = pl.LazyFrame | Iterable[pl.DataFrame] | Path  # a path is of a file that `write_parquet` has written

_ROW_GROUP = 200_000


def _row_groups(parts: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    held: list[pl.DataFrame] = []
    count = 0
    for part in parts:
        held.append(part)
        count += len(part)
        if count >= _ROW_GROUP:
            yield pl.concat(held)
            held, count = [], 0
    if count:
        yield pl.concat(held)


def write_parquet(path: Path, contract: Contract, rows: Rows) -> None:
    """Write a frame or the parts of a table in their order, or move a file. Raises OSError if that cannot be done."""
    if isinstance(rows, Path):
        shutil.move(rows, path)
        return
    if isinstance(rows, pl.LazyFrame):
        contract.conform(rows).sink_parquet(path, row_group_size=_ROW_GROUP)
        return
    groups = _row_groups(rows)
    first = next(groups, None)
    if first is None:
        contract.dtypes.to_frame().write_parquet(path)
    elif len(first) < _ROW_GROUP:  # so it is the only one
        contract.conform(first).sink_parquet(path, row_group_size=_ROW_GROUP)
    else:
        _write_groups(path, contract, chain([first], groups))


def _write_groups(path: Path, contract: Contract, groups: Iterable[pl.DataFrame]) -> None:
    schema = contract.dtypes.to_frame().to_arrow().schema
    # Figures seldom repeat, and looking for those that do would double the time.
    repeating = [name for name, column in contract.columns.items() if column.type != "number"]
    with (
        pq.ParquetWriter(path, schema, compression="zstd", use_dictionary=repeating) as writer,
        ThreadPoolExecutor(1) as thread,
    ):
        # Each group is written while the next is being made.
        writing: Future[None] | None = None
        for group in groups:
            typed = contract.conform(group).collect().to_arrow()
            if writing:
                writing.result()
            writing = thread.submit(writer.write_table, typed)
        if writing:
            writing.result()
