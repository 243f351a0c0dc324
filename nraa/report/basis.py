"""What the figures rest on: settings, input files and checks."""

import polars as pl

from nraa.core.formats import counted, in_words, spans
from nraa.report.assessed import Assessed
from nraa.report.blocks import Blocks, Cell, PageTable, Text
from nraa.settings import Settings

_MOST_ROWS = 60
_LONGEST_VALUE = 400
# Shown even at their defaults.
_MAIN = (
    *("study_years", "scenarios", "climate_years", "outage_patterns", "seed", "shortfall_threshold_mw"),
    *("storage_strategy", "shortfall_sharing", "replacement_reserve", "dispatch", "repair_time"),
)
# The heading, the table of files and the section on sensitivities give these.
_ELSEWHERE = {"name", "publication_year", "synthetic", "sources", "source_folder", "sensitivities"}


def _shown(setting: str, value: object) -> str:
    text = spans(value) if setting.endswith("_years") and isinstance(value, list) else in_words(value)
    return text if len(text) <= _LONGEST_VALUE else text[:_LONGEST_VALUE] + "… (whole in meta.settings)"


def _rest(rows: pl.DataFrame, table: str) -> Blocks:
    if len(rows) > _MOST_ROWS:
        yield Text(f"The warehouse's table {table} lists {len(rows) - _MOST_ROWS:,} more.", "note")


def assumptions(run: Assessed) -> Blocks:
    yield Text(
        "Each sample takes the hourly weather of one climate year, draws scheduled and then forced outages, and "
        "dispatches all regions together. There are no network limits inside a region but a fixed deduction, and no "
        "start-up, ramp or minimum output limits. Stores and daily-limited units serve any region that links can "
        "reach. The same unserved energy can be spread over few hours or many, so LOLE depends on the storage "
        "strategy and the sharing rule below."
    )
    values = run.settings.model_dump(mode="json", include=set(_MAIN))
    chosen = run.settings.model_dump(mode="json", exclude_defaults=True, exclude=_ELSEWHERE)
    rows = [
        [name, _shown(name, value), (Settings.model_fields[name].description or "").replace("`", "")]
        for name, value in ({name: values[name] for name in _MAIN} | chosen).items()
    ]
    yield PageTable(
        "The main settings, and others that are not at their defaults", ["Setting", "Value", "Meaning"], rows, 3
    )
    sources = run.rows("meta.sources")
    files = [
        [file, table, Cell(sha256[:16], style="code")]
        for file, table, sha256 in sources["file", "table_name", "sha256"].rows()
    ]
    yield PageTable("Input files", ["File", "Feeds", "SHA-256 begins"], files[:_MOST_ROWS], labels=3)
    yield from _rest(sources, "meta.sources")


def checks(run: Assessed) -> Blocks:
    every = run.rows("meta.checks").sort("passed", maintain_order=True)
    failed, contracts = every.filter(passed=False), every.filter(check_name="contract", passed=True)
    text = f"{len(every) - len(failed):,} of {counted(len(every), 'check')} passed."
    yield Text(text, "finding " + ("close" if len(failed) else "met"))
    yield Text(
        f"{len(contracts):,} of them hold a table to its contract of columns, keys and ranges. The others follow."
    )
    rows = [
        [
            Cell("passed", style="met")
            if row["passed"]
            else Cell("failed" if row["blocking"] else "warning", style="close"),
            row["table_name"],
            row["detail"].removeprefix("Warning: "),
        ]
        for row in every.filter((pl.col("check_name") != "contract") | ~pl.col("passed")).iter_rows(named=True)
    ]
    yield PageTable("Checks on the model and its results", ["Result", "Table", "Check"], rows, labels=3)
    if len(warnings := run.rows("meta.warnings")):
        found = [
            [file + (f", row {row}" if row else ""), problem]
            for file, row, problem in warnings["file", "row_number", "problem"].head(_MOST_ROWS).rows()
        ]
        yield PageTable("Warnings about the input", ["Where", "What"], found, labels=2)
        yield from _rest(warnings, "meta.warnings")
