"""Which rows apply to which case. A case is a scenario and a study year; a blank in either means all."""

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import polars as pl

from nraa.core.faults import listed


class Case(NamedTuple):
    """A scenario in a study year. Each is assessed on its own."""

    scenario: str
    study_year: int


def applies_to_year(study_year: int) -> pl.Expr:
    """Return a filter for the rows of `study_year`, or of no year in particular."""
    return pl.col("study_year").is_null() | (pl.col("study_year") == study_year)


def applies_to(case: Case) -> pl.Expr:
    """Return a filter for the rows that apply to `case`."""
    return applies_to_year(case.study_year) & (pl.col("scenario").is_null() | (pl.col("scenario") == case.scenario))


def scopes_of(case: Case) -> list[tuple[str | None, int | None]]:
    """Return the pairs of scenario and study year that a row for `case` can carry. None is a blank."""
    return list(itertools.product((case.scenario, None), (case.study_year, None)))


def for_each_case(frame: pl.LazyFrame, cases: Iterable[Case]) -> pl.LazyFrame:
    """Return each row once for each of the `cases` that it applies to, with that case's scenario and study year."""
    rows = frame.collect()
    return pl.concat(
        rows.filter(applies_to(case)).with_columns(
            scenario=pl.lit(case.scenario), study_year=pl.lit(case.study_year, pl.Int32)
        )
        for case in cases
    ).lazy()


def described(some: Sequence[Case], every: Sequence[Case]) -> str:
    """Return words for `some` of the cases, to end a sentence with, or nothing if they are `every` case."""
    if set(some) == set(every):
        return ""
    scenarios, years = (sorted(set(values)) for values in zip(*some, strict=True))
    if set(some) == {case for case in every if case.study_year in years}:
        return f" in study year {listed(years)}"
    if set(some) == {case for case in every if case.scenario in scenarios}:
        return f" in scenario {listed(scenarios)}"
    return f" in {listed(f'{case.scenario} {case.study_year}' for case in some)}"
