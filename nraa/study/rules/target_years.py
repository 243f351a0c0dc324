"""Checks that several rules make of tables whose rows may be given for target years."""

from collections.abc import Sequence

import polars as pl

from nraa.core.cases import Case
from nraa.core.contracts import CASE
from nraa.core.faults import listed
from nraa.model.target_years import TARGET, held_rows
from nraa.readers.files.grid import ROW
from nraa.readers.files.raw import RawTable


def _named(key: Sequence[object]) -> str:
    return " ".join(str(part) for part in key if part is not None)


def check_targets(raw: RawTable, weighted: pl.DataFrame, key: Sequence[str], hold_first: bool = True) -> None:
    """Refuse a series given both with and without target years, and warn of study years beyond its target years.

    `weighted` comes from `with_weights`, and `key` names a series. Without `hold_first`, a study year before the
    first target year is an error.
    """
    dated = pl.col(TARGET).is_not_null()
    mixed = weighted.filter(dated.any().over(*CASE, *key), ~dated).unique(key, keep="first", maintain_order=True)
    for *parts, row in mixed.select(*key, ROW).rows():
        problem = f"{_named(parts)} has rows with a target_year and rows without"
        raw.findings.error(raw.file, problem, "Give it in one of the two ways", row, TARGET)

    outside = held_rows(weighted).with_columns(early=pl.col("study_year") < pl.col(TARGET)).sort(TARGET, *key)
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


def cases_without(weighted: pl.DataFrame, region: str, cases: Sequence[Case]) -> list[Case]:
    """Return those of `cases` in which `region` has no row of `weighted`."""
    present = set(weighted.filter(region=region).select(CASE).unique().rows())
    return [case for case in cases if case not in present]
