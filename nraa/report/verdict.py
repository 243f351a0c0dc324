"""The indicators behind the verdict: LOLE and EENS, in charts and tables against their standards."""

import polars as pl

from nraa.analysis.what_if.estimates import AREA
from nraa.core.formats import with_error
from nraa.report import charts
from nraa.report.assessed import Assessed
from nraa.report.blocks import (
    REGION_AND_SCENARIO,
    Blocks,
    Cell,
    Charts,
    Panel,
    Row,
    Text,
    by_year,
    cell_of,
    stacked,
    too_few_mark,
    too_few_note,
    too_few_words,
)
from nraa.report.indicators import EENS, LOLE, Indicator, judged
from nraa.report.plain_words import some_names
from nraa.report.risk_axis import RiskAxis

MARKS = "▲ marks a figure over its standard, and ? a standard inside the 95% confidence interval."

_TURNED_MARK = "◆"
_EENS_GWH = EENS._replace(unit="GWh", value="eens_gwh", error="eens_se_gwh")


def _with_greedy(run: Assessed) -> pl.DataFrame:
    """Return the run's `adequacy` with its figures under greedy, in columns that end in `_greedy`.

    They are blank if there are none, or if the verdict itself is by greedy.
    """
    greedy = run.rows("mart.greedy_adequacy").filter(run.settings.storage_strategy != "greedy")
    greedy = judged(greedy.join(run.adequacy.select(*AREA, "demand_gwh"), on=AREA))
    return run.adequacy.join(greedy, on=AREA, how="left", suffix="_greedy", maintain_order="left")


def verdict_cell(row: Row, indicator: Indicator = LOLE) -> Cell:
    """Return the indicator of a `judged` row, styled and marked by its verdict, with any value under greedy."""
    style, mark = {True: ("met", ""), False: ("over", "▲"), None: ("", "")}[row[indicator.meets]]
    if row[indicator.close]:
        style, mark = "close", mark + "?"
    cell = stacked(indicator.figure(row), style, mark + too_few_mark(row, indicator.needed))
    if (greedy := row.get(f"{indicator.value}_greedy")) is None or row["meets_standard"] is None:
        return cell
    turned = _TURNED_MARK if row[indicator.meets] != row[f"{indicator.meets}_greedy"] else ""
    figure = with_error(greedy, row[f"{indicator.error}_greedy"]).partition(" ± ")[0]
    return cell._replace(aside=f"({figure}{too_few_mark(row, f'{indicator.needed}_greedy')}{turned})")


def _notes(rows: pl.DataFrame, indicator: Indicator) -> Text:
    """Return what the marks mean in a table of `verdict_cell`s."""
    notes = []
    if rows[indicator.error].null_count():
        notes.append("One outage pattern was run, so the sampling error is unknown.")
    else:
        notes.append("± is one standard error from sampling outages; it does not cover error in the inputs.")
    if rows[indicator.standard].count():
        notes.append(MARKS)
    if rows.drop_nulls("meets_standard")["lole_h_greedy"].count():
        notes.append(
            "The figure in brackets is for the same samples under the storage strategy greedy, by which stores serve "
            f"each shortfall as it comes; {_TURNED_MARK} marks a verdict that this would change."
        )
    has_standard = pl.col("meets_standard").is_not_null()
    shown = rows.select(indicator.needed, pl.when(has_standard).then(f"{indicator.needed}_greedy"))
    if words := too_few_words(shown, *shown.columns):
        notes.append(f"{words} See the section “Samples needed”.")
    if (rows[indicator.value] == 0).any():
        notes.append("0 means that no sample lost load, not that none could.")
    return Text(" ".join(notes), "note")


def _chart(run: Assessed, caption: str, frame: pl.DataFrame, indicator: Indicator) -> Charts:
    """Return a panel for each region, of the indicator by study year, with its standard if that is in the same unit."""

    def draw(region: str, rows: pl.DataFrame) -> Panel:
        standard = None if indicator is _EENS_GWH else rows[indicator.standard][0]
        axis = RiskAxis(indicator.name, indicator.unit, rows[indicator.value], rows[indicator.error], standard)
        traces = run.scenario_lines(
            rows, indicator.value, indicator.error, lambda *figure: f"{with_error(*figure)} {indicator.unit}", axis
        )
        return axis.panel(region, traces, charts.year_axis(run.years))

    return run.over_years(f"{caption}, with 95% confidence intervals. Each panel has its own scale.", frame, draw)


def lole(run: Assessed) -> Blocks:
    """Yield the definition of LOLE, and its chart and table for the areas that have a standard or lose any load."""
    yield Text(
        f"Loss of load expectation (LOLE) is the expected number of hours {run.period} in which demand exceeds supply "
        f"by more than {run.settings.shortfall_threshold_mw:g} MW. It is the mean of many samples. Each sample is one "
        "simulation of a study year, with the weather of one climate year and one random pattern of outages."
    )
    matters = (pl.col("lole_h").max().over("region") > 0) | pl.col(LOLE.standard).is_not_null()
    if len(rows := _with_greedy(run).filter(matters)):
        yield _chart(run, "LOLE by study year", rows, LOLE)
        yield from by_year(f"LOLE, hours {run.period}", run.abridged(rows), REGION_AND_SCENARIO, verdict_cell)
        yield _notes(rows, LOLE)
        yield from run.abridged_note(rows, "mart.adequacy")
    if safe := run.adequacy.filter(~matters)["region"].unique(maintain_order=True).to_list():
        yield Text(f"No sample lost load in {some_names(safe, 60)}.")


def eens(run: Assessed) -> Blocks:
    """Yield charts and tables of EENS: against its standard where it has one, and in GWh wherever there is any."""
    yield Text("Expected energy not served (EENS) weighs each short hour by its depth, which LOLE does not.")
    if len(rows := _with_greedy(run).drop_nulls([EENS.standard, EENS.value])):
        caption = "EENS against its standard, in parts per million (ppm) of demand"
        yield _chart(run, caption, rows, EENS)
        yield from by_year(caption, run.abridged(rows), REGION_AND_SCENARIO, lambda row: verdict_cell(row, EENS))
        yield _notes(rows, EENS)
        yield from run.abridged_note(rows, "mart.adequacy")
    short = run.adequacy.filter(pl.col("eens_gwh").max().over("region") > 0)
    if short.is_empty():
        yield Text("No sample left any energy unserved.")
        return
    yield _chart(run, "EENS in the regions that have any", short, _EENS_GWH)
    shown = run.of_featured(short)
    cell = cell_of("eens_gwh", "eens_se_gwh", needed=EENS.needed)
    yield from by_year(f"EENS, GWh {run.period}", shown, REGION_AND_SCENARIO, cell)
    yield from too_few_note(shown, EENS.needed)
    yield from run.featured_note("mart.adequacy")
