"""The closing table of a run: LOLE and EENS against their standards, and the surplus or deficit."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import polars as pl
from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from nraa.core.contracts import CASE, contracts
from nraa.core.faults import listed
from nraa.core.formats import signed, with_error
from nraa.report.blocks import Row, too_few_mark, too_few_words
from nraa.report.indicators import EENS, LOLE, Indicator, judged, with_interpolated_error
from nraa.report.plain_words import period_words
from nraa.report.scenarios import in_rising_order

_COLUMNS_ACROSS = 3

_Column = tuple[str, str, Callable[[Row], Text]]  # heading, scenario and cell


def _against_standard(row: Row, indicator: Indicator) -> Text:
    verdict, colour = {True: ("met", "green"), False: ("over", "red"), None: ("", "")}[row[indicator.meets]]
    if row[indicator.close]:
        verdict, colour = f"{verdict}?", "yellow"
    figure = indicator.figure(row) + too_few_mark(row, indicator.needed)
    return Text.assemble(figure, (f" {verdict:>4}" if verdict else "", colour))


def _eens(row: Row) -> Text:
    return Text(with_error(row["eens_gwh"], row["eens_se_gwh"]) + too_few_mark(row, EENS.needed))


def _surplus(row: Row) -> Text:
    if row["surplus_mw"] is None:
        return Text(row["status"] or "", "yellow")
    figure = signed(row["surplus_mw"], row["surplus_se_mw"]) + too_few_mark(row)
    return Text(figure, "red" if row["surplus_mw"] < 0 else "")


def _by_scenario(indicator: Indicator, scenarios: Sequence[str]) -> list[_Column]:
    cell = partial(_against_standard, indicator=indicator)
    return [(f"{indicator.name}, {scenario}", scenario, cell) for scenario in scenarios]


def _tables(cases: pl.DataFrame, columns: Sequence[_Column], *indicators: Indicator) -> Iterator[RenderableType]:
    """Yield as many tables as the columns need, with a row for each region and study year.

    Each region is shown with its standards on `indicators`.
    """
    ordered = cases.sort(pl.col("meets_standard").is_null(), "region", "study_year")
    for first in range(0, len(columns), _COLUMNS_ACROSS):
        shown = columns[first : first + _COLUMNS_ACROSS]
        table = Table("Region", "Standard", "Year", box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, padding=0)
        for heading, _, _ in shown:
            table.add_column(Text(heading), justify="right", overflow="fold")
        for (region,), rows in ordered.group_by("region", maintain_order=True):
            standards = [f"{rows[of.standard][0]:g} {of.unit}" for of in indicators if rows[of.standard].count()]
            labels = [Text(str(region)), Text(", ".join(standards) or "none")]
            for (year,), of_year in rows.group_by("study_year", maintain_order=True):
                by_scenario = {row["scenario"]: row for row in of_year.iter_rows(named=True)}
                table.add_row(*labels, str(year), *(cell(by_scenario[scenario]) for _, scenario, cell in shown))
                labels = [Text(""), Text("")]
            table.add_section()
        yield from (table, "")


def _notes(cases: pl.DataFrame, marked: pl.DataFrame) -> Iterator[str]:
    """Yield what the errors and the marks mean. `marked` has the samples that the figures shown need."""
    if cases["lole_se_h"].null_count():
        yield "One outage pattern gives no standard errors."
    else:
        fewest, most = cases["samples"].sort().gather([0, -1])
        samples = f"{fewest:,} to {most:,}" if fewest < most else f"{most:,}"
        yield f"± is one standard error, from {samples} samples each."
    if cases[LOLE.close].any() or cases[EENS.close].any():
        yield "? marks a standard inside the 95% confidence interval."
    if words := too_few_words(marked, *marked.columns):
        yield words


def greedy_words(greedy: pl.DataFrame) -> Iterator[RenderableType]:
    """Yield a line that names the verdicts which the rows of mart.greedy_adequacy change, if they change any."""
    turned = greedy.filter("changes_verdict").iter_rows(named=True)
    if cases := [f"{row['region']} {row['study_year']} {row['scenario']}" for row in turned]:
        yield Text(f"The storage strategy greedy would change the verdict on {listed(cases)}.", "yellow")


def summary(
    name: str, adequacy: pl.DataFrame, horizon_h: int, surplus: pl.DataFrame | None = None
) -> Iterator[RenderableType]:
    """Yield what Rich is to print at the end of a run, under the heading `name`.

    `adequacy` has the rows of mart.adequacy or mart.controlled_adequacy, and `surplus` those of mart.surplus_deficit.
    """
    surplus = contracts()["mart.surplus_deficit"].dtypes.to_frame() if surplus is None else surplus
    label = " (synthetic data)" if adequacy["synthetic"].any() else ""
    yield Text(f"\n{name}{label}: loss of load expectation, hours {period_words(horizon_h)}\n", "bold")
    scenarios = in_rising_order(adequacy["scenario"].to_list())
    key = [*CASE, "region"]
    searched = with_interpolated_error(surplus).select(*key, "surplus_mw", "surplus_se_mw", "status", "samples_needed")
    cases = judged(adequacy).join(searched, on=key, how="left")
    columns = _by_scenario(LOLE, scenarios)
    if len(scenarios) == 1:
        columns.append(("EENS, GWh", scenarios[0], _eens))
        if len(surplus):
            columns.append(("Surplus, MW", scenarios[0], _surplus))
    # The table of one scenario has its EENS and its surplus too.
    yield from _tables(cases, columns, *([LOLE, EENS] if len(scenarios) == 1 else [LOLE]))
    if cases[EENS.standard].count():
        yield Text("Expected energy not served against its standard, parts per million of demand\n", "bold")
        yield from _tables(cases.drop_nulls(EENS.standard), _by_scenario(EENS, scenarios), EENS)
    if len(scenarios) > 1 and len(surplus):
        yield Text("Surplus (+) or deficit (−) against the standard, MW\n", "bold")
        columns = [(scenario, scenario, _surplus) for scenario in scenarios]
        yield from _tables(cases.drop_nulls("status"), columns, LOLE, EENS)
    if surplus["climate_years"].count():
        yield "The surplus is the mean over representative climate years, which mart.surplus_deficit names."
    if "eens" in surplus["binding_standard"]:
        yield "The surplus is against the standard on EENS where that is the stricter."
    eens_is_shown = pl.col(EENS.standard).is_not_null() | (len(scenarios) == 1)
    marked = cases.select(LOLE.needed, "samples_needed", pl.when(eens_is_shown).then(EENS.needed))
    yield from _notes(cases, marked)
