"""All that a run takes from a study, as its staging and meta tables."""

from collections.abc import Iterable
from dataclasses import astuple
from typing import NamedTuple

import polars as pl

from nraa.assets.runtime.parquet_writer import Rows
from nraa.assets.runtime.store import Content, content_of
from nraa.core.contracts import contracts
from nraa.core.digests import file_digest
from nraa.core.faults import Fault
from nraa.model.cases import settings_table
from nraa.study.inventory import megawatts_read, skipped_rows, tables_read
from nraa.study.load import LoadedStudy

# The columns of `meta.warnings` that hold the fields of a Fault, in their order.
_FAULT_COLUMNS = ("file", "problem", "remedy", "row_number", "column_name")


class StagedTable(NamedTuple):
    """A table as the study gives it, and the digests by which a rerun tells whether it has changed."""

    rows: pl.LazyFrame
    content: Content

    def to_store(self) -> Rows:
        """Return the rows. A table that the study does not use has no parts, which takes no query to write."""
        return self.rows if self.content.rows else []


def warnings_table(warnings: Iterable[Fault]) -> pl.LazyFrame:
    """Return the rows of `meta.warnings`."""
    rows = [(number, *astuple(fault)) for number, fault in enumerate(warnings, 1)]
    return pl.LazyFrame(rows, ["number", *_FAULT_COLUMNS], orient="row", infer_schema_length=None)


def warnings_from(meta_warnings: pl.LazyFrame) -> list[Fault]:
    """Return the warnings that `warnings_table` stored."""
    rows = meta_warnings.select(_FAULT_COLUMNS).collect().rows()
    return [Fault(*row) for row in rows]


def stage(study: LoadedStudy) -> dict[str, StagedTable]:
    """Return the study's staging tables, and the meta tables that describe its input, by their full names."""
    sources = {"meta.settings": study.files.settings} | {f"staging.{name}": s for name, s in study.files.tables.items()}
    checksums = [(table, str(source), file_digest(source.path)) for table, source in sources.items()]
    for each in study.sourced:
        checksums += [(f"staging.{each.table}", name, file_digest(path)) for name, path in each.files.items()]
    repairs = [{"source": each.name, **repair._asdict()} for each in study.sourced for repair in each.repairs]
    repair_rows = pl.LazyFrame(repairs, contracts()["meta.repairs"].dtypes)
    frames = {
        **study.tables,
        "meta.settings": settings_table(study.settings),
        "meta.sources": pl.LazyFrame(list(dict.fromkeys(checksums)), ["table_name", "file", "sha256"], orient="row"),
        "meta.repairs": repair_rows.with_columns(number=pl.row_index() + 1),
        "meta.tables_read": tables_read(study.inventory),
        "meta.skipped_rows": skipped_rows(study.inventory),
        "meta.megawatts_read": megawatts_read(study.inventory),
    }
    typed = {name: contracts()[name].conform(frame) for name, frame in frames.items()}
    return {name: StagedTable(rows, content_of(rows)) for name, rows in typed.items()}
