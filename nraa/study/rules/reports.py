"""Rules on availability reports, and on the units that take their rates from them."""

from dataclasses import replace

import polars as pl

from nraa.core.faults import LISTED_ROWS, listed
from nraa.core.names import nearest, suggestion
from nraa.model.outages.class_statistics import MONTH, YEAR, class_statistics, counted_reports, with_class_rates
from nraa.readers.files.cells import distinct_values
from nraa.readers.files.raw import RawTable, escape_braces
from nraa.study.draft import Draft
from nraa.study.rules.fleet import check_outage_parameters
from nraa.study.rules.references import REPORTS
from nraa.study.selector import NAME_COLUMN

REPORT_SETTINGS = ("availability_first_year", "availability_last_year")


def _check_years(study: Draft, raw: RawTable) -> None:
    years = raw.frame.select(YEAR.unique().sort()).collect().to_series()
    if len(years) and counted_reports(raw.frame, study.settings).head(1).collect().is_empty():
        problem = f"no report with a capacity is in the chosen years; those reported are {listed(years)}"
        remedy = "Change availability_first_year or availability_last_year"
        raw.findings.error(raw.file, problem, remedy, column="month")
        raw.damaged.add("month")


def _check_seasons(study: Draft, raw: RawTable) -> None:
    months = MONTH.filter(pl.col("ambient_rate").is_not_null()).unique()
    classes = (
        counted_reports(raw.frame, study.settings).group_by("technology").agg(months, loss=pl.col("ambient_rate").max())
    )
    for technology, reported, _ in classes.filter(pl.col("loss") > 0).sort("technology").collect().rows():
        if lacking := sorted(set(range(1, 13)) - set(reported)):
            problem = f"{technology} has no ambient rate for month {listed(lacking, 12)}, so it is not derated then"
            raw.findings.warn(raw.file, problem, "Report every month of the year, 0 included", column="ambient_rate")


def _check_class_rates(raw: RawTable, statistics: pl.LazyFrame, reported: list[str], needs_rate: bool) -> None:
    """Check the rows with a blank rate, once the average of their technology has filled it.

    `reported` are the technologies with a report in any year. With `needs_rate`, a rate that stays blank is an
    error, and not a warning.
    """
    blank = pl.col("forced_outage_rate").is_null() | pl.col("scheduled_outage_h").is_null()
    filled = replace(raw, frame=with_class_rates(raw.frame.filter(blank), statistics))
    check_outage_parameters(filled)
    classes = statistics.collect()["technology"].to_list()
    for technology in [name for name in distinct_values(filled, "technology") if name not in classes][:LISTED_ROWS]:
        unrated = (pl.col("technology") == technology) & pl.col("forced_outage_rate").is_null()
        why = "no reports"
        remedy = f"{suggestion(technology, classes)}, or report it, or give a rate"
        if technology in reported:
            why = "no reports in the chosen years"
            remedy = "Give a rate, or change availability_first_year"
        if (needs_rate or technology in reported) and "forced_outage_rate" not in raw.damaged:
            name = "link {link}" if "link" in raw.frame.collect_schema() else "unit {unit}"
            problem = f"{name} has no forced outage rate, and its technology {{technology}} has {why}"
            replace(filled, damaged=set()).flag(
                unrated, "forced_outage_rate", problem, escape_braces(remedy), not needs_rate
            )


def _check_spelling(raw: RawTable, used: list[str]) -> None:
    """Warn of a reported technology close to one in `used`: a slip would leave its reports out of the average."""
    for technology in [name for name in distinct_values(raw, "technology") if name not in used][:LISTED_ROWS]:
        if meant := nearest(technology, used, 0.8):
            first = (pl.col("technology") == technology) & pl.col("technology").is_first_distinct()
            problem = "nothing in the study has the technology {value}, so these reports are a class of their own"
            raw.flag(first, "technology", problem, escape_braces(f"If '{meant}' is meant, correct it"), warning=True)


def check_availability_reports(study: Draft) -> None:
    """The reports cover the chosen years, and give a usable average to every resource whose rates are blank."""
    tables = study.tables
    present = [tables[table] for table in REPORTS if table in tables]
    if not present or not study.is_undamaged(REPORTS):
        return
    for raw in present:
        _check_years(study, raw)
    if len(present) == 2:
        twice = pl.col("technology").is_in(distinct_values(present[0], "technology"))
        problem = (
            f"{{value}} is also a technology of {escape_braces(present[0].file)}, so its outages would count twice"
        )
        present[1].flag(twice, "technology", problem, "Report each technology in one of the two")
    if not study.is_undamaged(REPORTS):
        return
    if "availability_reports" in tables:
        _check_seasons(study, tables["availability_reports"])
    statistics = class_statistics(study.rows("availability_reports"), study.rows("dsu_reports"), study.settings)
    statistics = statistics.collect().lazy()
    reported = [name for raw in present for name in distinct_values(raw, "technology")]
    for raw in present:
        _check_spelling(raw, [name for table in NAME_COLUMN for name in study.names(table, "technology")])
    for table in NAME_COLUMN:
        if table in tables:
            _check_class_rates(tables[table], statistics, reported, needs_rate=table == "units")
