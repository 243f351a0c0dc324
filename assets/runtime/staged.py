"""All that a run takes from a study, as its staging and meta tables."""

from dataclasses import astuple

import polars as pl

from nraa.core.contracts import contracts
from nraa.core.digests import file_digest
from nraa.model.cases import settings_table
from nraa.study.load import LoadedStudy


def staged(study: LoadedStudy) -> dict[str, pl.LazyFrame]:
    sources = {"meta.settings": study.files.settings} | {f"staging.{name}": s for name, s in study.files.tables.items()}
    checksums = [(table, str(source), file_digest(source.path)) for table, source in sources.items()]
    for each in study.sourced:
        checksums += [(f"staging.{each.table}", name, file_digest(path)) for name, path in each.files.items()]
    repairs = [{"source": each.name, **repair._asdict()} for each in study.sourced for repair in each.repairs]
    warnings = [(number, *astuple(fault)) for number, fault in enumerate(study.warnings, 1)]
    warning_columns = ["number", "file", "problem", "remedy", "row_number", "column_name"]
    frames = {
        **study.tables,
        "meta.settings": settings_table(study.settings),
        "meta.sources": pl.LazyFrame(list(dict.fromkeys(checksums)), ["table_name", "file", "sha256"], orient="row"),
        "meta.repairs": pl.LazyFrame(repairs, contracts()["meta.repairs"].dtypes).with_columns(
            number=pl.row_index() + 1
        ),
        "meta.warnings": pl.LazyFrame(warnings, warning_columns, orient="row", infer_schema_length=None),
    }
    return {name: contracts()[name].conform(frame) for name, frame in frames.items()}
