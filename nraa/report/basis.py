"""What the figures rest on: settings, input files and checks."""

import polars as pl

from nraa.core.formats import counted, in_words, spans
from nraa.report.assessed import Assessed
from nraa.report.blocks import Blocks, Cell, PageTable, Row, Text
from nraa.settings import Settings

_MOST_ROWS = 60
_LONGEST_VALUE = 400
# Shown even at their defaults.
_MAIN = (
    *("study_years", "scenarios", "climate_years", "outage_patterns", "seed", "shortfall_threshold_mw"),
    *("storage_strategy", "shortfall_sharing", "replacement_reserve", "dispatch", "repair_time", "maintenance_overlap"),
)
# The heading, the table of files and the section on sensitivities give these.
_ELSEWHERE = {"name", "publication_year", "synthetic", "sources", "source_folder", "sensitivities"}


def _value_words(setting: str, value: object) -> str:
    text = spans(value) if setting.endswith("_years") and isinstance(value, list) else in_words(value)
    return text if len(text) <= _LONGEST_VALUE else text[:_LONGEST_VALUE] + "… (whole in meta.settings)"


def _note_of_more(rows: pl.DataFrame, table: str) -> Blocks:
    """Yield a note that points to the warehouse's `table`, if there are too many rows to show."""
    if len(rows) > _MOST_ROWS:
        yield Text(f"The warehouse's table {table} lists {len(rows) - _MOST_ROWS:,} more.", "note")


def _operating_rules(run: Assessed) -> list[str]:
    """Return a sentence for each rule of operation that the study uses, among those that not every study has."""

    def has(table: str, where: pl.Expr | bool = True) -> bool:
        return not run.tables[table].filter(where).head(1).collect().is_empty()

    settings = run.settings
    by_profile = has("model.maintenance_validation")
    coordinated = settings.maintenance_overlap == "coordinated"
    link_profile = pl.any_horizontal(pl.col("forward_profile", "backward_profile").is_not_null())
    rules = {
        "Where maintenance follows a profile, outages are coordinated to keep clear of each other.": (
            by_profile and coordinated
        ),
        "Where maintenance follows a profile, each unit's is placed without regard to the others.": (
            by_profile and not coordinated
        ),
        "Some units also have partial outages.": has("model.units", pl.col("partial_probability") > 0),
        "The forced outages of some classes follow the temperature, at the same annual rate.": (
            has("staging.temperature_outages")
        ),
        "A group holds its reserve wherever that leaves the least shortfall, above a minimum in each member.": (
            has("model.reserves", pl.col("region").is_in(list(run.groups)))
        ),
        "The limits of some links follow profiles.": has("model.links", link_profile),
        "The net imports or exports of some regions are capped.": has("staging.exchange_limits"),
        "Some stores have natural inflow.": has("staging.storage_inflows"),
        "Each hour's shortage is shared in proportion to what each region would lack alone.": (
            settings.shortfall_sharing == "local_matching"
        ),
        "The climate years have unequal weights.": len(set(run.weights.values())) > 1,
    }
    return [sentence for sentence, is_used in rules.items() if is_used]


def assumptions(run: Assessed) -> Blocks:
    """Yield the limits of the model, a table of the settings that matter, and one of the input files."""
    yield Text(
        "Each sample takes the hourly weather of one climate year, draws scheduled and then forced outages, and "
        "dispatches all regions together. There are no network limits inside a region but a fixed deduction, and no "
        "start-up, ramp or minimum output limits. Stores and daily-limited units serve any region that links can "
        "reach. The same unserved energy can be spread over few hours or many, so LOLE depends on the storage "
        "strategy and the sharing rule below."
    )
    if rules := _operating_rules(run):
        yield Text(" ".join(rules))
    values = run.settings.model_dump(mode="json", include=set(_MAIN))
    chosen = run.settings.model_dump(mode="json", exclude_defaults=True, exclude=_ELSEWHERE)
    rows = [
        [name, _value_words(name, value), (Settings.model_fields[name].description or "").replace("`", "")]
        for name, value in ({name: values[name] for name in _MAIN} | chosen).items()
    ]
    caption = "The main settings, and others that are not at their defaults"
    yield PageTable(caption, ["Setting", "Value", "Meaning"], rows, labels=3)
    sources = run.rows("meta.sources")
    listed = sources["file", "table_name", "sha256"].head(_MOST_ROWS).rows()
    files = [[file, table, Cell(sha256[:16], style="code")] for file, table, sha256 in listed]
    yield PageTable("Input files", ["File", "Feeds", "SHA-256 begins"], files, labels=3)
    yield from _note_of_more(sources, "meta.sources")


def _check_row(check: Row) -> list[str | Cell]:
    failure = "failed" if check["blocking"] else "warning"
    result = Cell("passed", style="met") if check["passed"] else Cell(failure, style="close")
    return [result, check["table_name"], check["detail"].removeprefix("Warning: ")]


def checks(run: Assessed) -> Blocks:
    """Yield the results of the run's checks, failures first, and the warnings about its input."""
    every = run.rows("meta.checks").sort("passed", maintain_order=True)
    passed = len(every.filter("passed"))
    style = "finding met" if passed == len(every) else "finding close"
    yield Text(f"{passed:,} of {counted(len(every), 'check')} passed.", style)
    listed = every.filter((pl.col("check_name") != "contract") | ~pl.col("passed"))
    contracts = len(every) - len(listed)
    yield Text(f"{contracts:,} of them hold a table to its contract of columns, keys and ranges. The others follow.")
    rows = [_check_row(check) for check in listed.iter_rows(named=True)]
    yield PageTable("Checks on the model and its results", ["Result", "Table", "Check"], rows, labels=3)
    if len(warnings := run.rows("meta.warnings")):
        first = warnings["file", "row_number", "problem"].head(_MOST_ROWS).rows()
        found = [[f"{file}, row {row}" if row else file, problem] for file, row, problem in first]
        yield PageTable("Warnings about the input", ["Where", "What"], found, labels=2)
        yield from _note_of_more(warnings, "meta.warnings")
