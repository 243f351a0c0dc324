"""The report's opening: whether each standard is met, and the indicators behind that."""

import polars as pl

from nraa.core.formats import joined, spans, whole_mw, with_error
from nraa.report import charts
from nraa.report.assessed import Assessed
from nraa.report.blocks import Blocks, Cell, Charts, Panel, Row, Text, by_year, cell_of, stacked

REGION_AND_SCENARIO = {"region": "Region", "scenario": "Scenario"}


def _when(run: Assessed, rows: pl.DataFrame) -> str:
    """Return words for the years of these rows, naming their scenarios unless those are all: "in 2030 (high)"."""
    scenarios: dict[str, list[str]] = {}
    for (scenario,), part in rows.group_by("scenario", maintain_order=True):
        scenarios.setdefault(spans(part["study_year"]), []).append(str(scenario))
    return "; ".join(
        f"in {years}" + ("" if names == run.scenarios else f" ({joined(names)})") for years, names in scenarios.items()
    )


def _finding(run: Assessed, region: str, standard_h: float) -> Text:
    """Return the verdict on one region, in a sentence or three."""
    rows = run.adequacy.filter(region=region)
    over, close = rows.filter(~pl.col("meets_standard")), rows.filter("standard_within_ci")
    text = f"{region} meets its standard of {standard_h:g} h in every year and scenario assessed."
    if len(over):
        text = f"{region} is over its standard of {standard_h:g} h {_when(run, over)}."
        deficits = run.rows("mart.surplus_deficit", region=region).filter(pl.col("surplus_mw") <= -0.5)
        if len(deficits):
            worst = deficits.sort("surplus_mw", maintain_order=True).head(1)
            deficit_mw = whole_mw(*worst["surplus_mw", "surplus_se_mw"].row(0)).removeprefix("−")
            text += f" The largest deficit is {deficit_mw} MW, {_when(run, worst)}."
    if len(close):
        text += f" The verdict is within the sampling error {_when(run, close)}."
    return Text(text, "finding " + ("over" if len(over) else "close" if len(close) else "met"))


def lole_cell(row: Row) -> Cell:
    """Return the LOLE of a row like those of mart.adequacy, styled and marked by its verdict."""
    style, mark = {True: ("met", ""), False: ("over", "▲"), None: ("", "")}[row["meets_standard"]]
    if row["standard_within_ci"]:
        style, mark = "close", mark + "?"
    return stacked(with_error(row["lole_h"], row["lole_se_h"]), style, mark)


def verdict(run: Assessed) -> Blocks:
    """Yield a finding for each region with a standard, and the table of every region's LOLE."""
    findings = [_finding(run, region, hours) for region, hours in run.standards_h.items() if hours is not None]
    yield from findings or [Text("No region has a reliability standard, so there is no verdict on the figures below.")]
    caption = f"Loss of load expectation (LOLE), hours {run.period}"
    yield from by_year(caption, run.adequacy, REGION_AND_SCENARIO, lole_cell)
    notes = []
    if findings:
        notes.append("▲ marks a LOLE over the standard, and ? a standard inside the 95% confidence interval.")
    if run.adequacy["lole_se_h"].null_count():
        notes.append("One outage pattern was run, so the sampling error is unknown.")
    else:
        notes.append("± is one standard error from sampling outages; it does not cover error in the inputs.")
    if (run.adequacy["lole_h"] == 0).any():
        notes.append("0 means that no sample lost load, not that none could.")
    yield Text(" ".join(notes), "note")


def _indicator_chart(run: Assessed, caption: str, frame: pl.DataFrame, name: str, unit: str) -> Charts:
    """Return a panel for each region, of the indicator `name` by study year. LOLE is drawn with its standard."""
    value, error = f"{name}_{unit}".lower(), f"{name}_se_{unit}".lower()

    def draw(region: str, rows: pl.DataFrame) -> Panel:
        standard_h = run.standards_h[region] if name == "LOLE" else None
        traces = run.scenario_lines(rows, value, error, lambda *figure: f"{with_error(*figure)} {unit}")
        y = charts.from_zero(f"{name}, {unit}", rows[value], rows[error], standard_h)
        return charts.panel(region, traces, charts.year_axis(run.years), y, shapes=charts.standard_line(standard_h))

    return run.over_years(caption, frame, draw)


def lole(run: Assessed) -> Blocks:
    """Yield the definition of LOLE, and its chart against each standard."""
    yield Text(
        f"LOLE is the expected number of hours {run.period} in which demand exceeds supply by more than "
        f"{run.settings.shortfall_threshold_mw:g} MW, over all climate years and outage patterns."
    )
    caption = "LOLE by study year, with 95% confidence intervals. Each panel has its own scale."
    yield _indicator_chart(run, caption, run.adequacy, "LOLE", "h")


def eens(run: Assessed) -> Blocks:
    """Yield a chart and a table of EENS, for the regions that have any."""
    short = run.adequacy.filter(pl.col("eens_gwh").max().over("region") > 0)
    if short.is_empty():
        yield Text("No sample left any energy unserved.")
        return
    yield Text("Expected energy not served (EENS) weighs each short hour by its depth, which LOLE does not.")
    caption = "EENS by study year, with 95% confidence intervals, for the regions that have any."
    yield _indicator_chart(run, caption, short, "EENS", "GWh")
    yield from by_year(f"EENS, GWh {run.period}", short, REGION_AND_SCENARIO, cell_of("eens_gwh", "eens_se_gwh"))
