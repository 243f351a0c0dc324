"""Rules on tables whose rows may be given for target years."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from nraa.core.cases import Case
from nraa.core.contracts import CASE, Contract
from nraa.core.faults import listed
from nraa.model.target_years import TARGET, held
from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import RawTable
from nraa.study.rules.fleet import check_keys


def check_partial_keys(raw: RawTable, contract: Contract) -> None:
    """`check_keys`, for the rows that leave optional parts of the key blank."""
    optional = [name for name in contract.grain if name not in CASE and contract.columns[name].optional]
    if not optional or raw.damaged & set(optional):
        return
    for blanks in raw.frame.select(pl.col(optional).is_null()).unique(maintain_order=True).collect().to_dicts():
        if any(blanks.values()):
            rows = raw.frame.filter(pl.col(name).is_null() == blank for name, blank in blanks.items())
            grain = tuple(name for name in contract.grain if not blanks.get(name))
            check_keys(replace(raw, frame=rows), contract.model_copy(update={"grain": grain}))


def check_one_year_column(raw: RawTable) -> None:
    schema = raw.frame.collect_schema()
    if TARGET in schema and "study_year" in schema:
        both = pl.col(TARGET).is_not_null() & pl.col("study_year").is_not_null()
        raw.flag(both, TARGET, "the row has a study_year too", "Give one of them: target years are interpolated")


def _named(key: Sequence[object]) -> str:
    return " ".join(str(part) for part in key if part is not None)


def check_targets(raw: RawTable, weighted: pl.DataFrame, key: Sequence[str], hold_first: bool = True) -> None:
    """`weighted` comes from `with_weights`. Without `hold_first`, no year may come before the first target year."""
    dated = pl.col(TARGET).is_not_null()
    mixed = weighted.filter(dated.any().over(*CASE, *key), ~dated).unique(key, keep="first", maintain_order=True)
    for *parts, row in mixed.select(*key, ROW).rows():
        problem = f"{_named(parts)} has rows with a target_year and rows without"
        raw.findings.error(raw.file, problem, "Give it in one of the two ways", row, TARGET)

    outside = held(weighted).with_columns(early=pl.col("study_year") < pl.col(TARGET)).sort(TARGET, *key)
    for (early, target_year), rows in outside.group_by("early", TARGET, maintain_order=True):
        names = listed(map(_named, rows.select(key).unique(maintain_order=True).rows()), 4)
        years = listed(rows["study_year"].unique().sort(), 12)
        if early and not hold_first:
            problem = f"the first target year of {names} is {target_year}, which leaves {years} without a value"
            raw.findings.error(raw.file, problem, "Add a row for that year or an earlier one", rows[ROW][0], TARGET)
        else:
            problem = f"{target_year} is the {'first' if early else 'last'} target year of {names}"
            remedy = "Add a target year, or narrow study_years"
            raw.findings.warn(raw.file, f"{problem}, so its values are held for {years}", remedy)


def cases_with(weighted: pl.DataFrame, region: str) -> set[Case]:
    return {Case(*row) for row in weighted.filter(region=region).select(CASE).unique().rows()}
