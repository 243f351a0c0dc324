"""The report's opening: whether each standard is met, and the indicators behind that."""

import polars as pl

from nraa.analysis.what_if.estimates import AREA
from nraa.core.formats import joined, spans, whole_mw, with_error
from nraa.report import charts
from nraa.report.assessed import Assessed
from nraa.report.blocks import (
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

REGION_AND_SCENARIO = {"region": "Region", "scenario": "Scenario"}

_TURNED_MARK = "◆"
# With too few samples, a figure within this factor of its standard may well be on the other side of it.
_NEAR = 3


def _when(run: Assessed, rows: pl.DataFrame) -> str:
    """Return words for the years of these rows, naming their scenarios unless those are all: "in 2030 (high)"."""
    scenarios: dict[str, list[str]] = {}
    for (scenario,), part in rows.group_by("scenario", maintain_order=True):
        scenarios.setdefault(spans(part["study_year"]), []).append(str(scenario))
    return "; ".join(
        f"in {years}" + ("" if names == run.scenarios else f" ({joined(names)})") for years, names in scenarios.items()
    )


def _with_greedy(run: Assessed) -> pl.DataFrame:
    """Return the run's `adequacy` with its figures under greedy, in columns that end in `_greedy`.

    They are blank if there are none, or if the verdict itself is by greedy.
    """
    greedy = run.rows("mart.greedy_adequacy").filter(run.settings.storage_strategy != "greedy")
    greedy = judged(greedy.join(run.adequacy.select(*AREA, "demand_gwh"), on=AREA))
    return run.adequacy.join(greedy, on=AREA, how="left", suffix="_greedy", maintain_order="left")


def _doubts(run: Assessed, rows: pl.DataFrame, indicator: Indicator) -> list[str]:
    """Return a sentence for each reason to doubt a region's verdict on the indicator."""
    meets, greedy_meets = pl.col(indicator.meets), pl.col(f"{indicator.meets}_greedy")
    close, standard = pl.col(indicator.close), pl.col(indicator.standard)
    near = pl.col(indicator.value).is_between(standard / _NEAR, standard * _NEAR)
    reasons = {
        "The verdict is within the sampling error": close,
        "Samples are too few to be sure of it": near & ~close & pl.col(indicator.needed).is_not_null(),
        "Under the greedy storage strategy it would be met": ~meets & greedy_meets,
        "Under the greedy storage strategy it would not be met": meets & ~greedy_meets,
    }
    return [f"{words} {_when(run, found)}." for words, holds in reasons.items() if len(found := rows.filter(holds))]


def _largest_deficit(run: Assessed, over: pl.DataFrame, indicator: Indicator) -> list[str]:
    """Return a sentence on the largest deficit among the cases of these rows, for the finding on `indicator`."""
    deficits = run.surplus.join(over, on=AREA, how="semi", maintain_order="left")
    worst = deficits.filter(pl.col("surplus_mw") <= -0.5).sort("surplus_mw", maintain_order=True).head(1)
    if worst.is_empty():
        return []
    deficit_mw = whole_mw(*worst["surplus_mw", "surplus_se_mw"].row(0)).removeprefix("−")
    is_of_other = indicator is LOLE and worst["binding_standard"][0] == "eens"
    against = ", against the stricter standard on EENS" if is_of_other else ""
    return [f"The largest deficit is {deficit_mw} MW, {_when(run, worst)}{against}."]


def _finding(run: Assessed, rows: pl.DataFrame, indicator: Indicator) -> Text:
    """Return the verdict on one region's standard on the indicator, in a few sentences."""
    region, over = rows["region"][0], rows.filter(~pl.col(indicator.meets))
    kind = "standard" if indicator is LOLE else "EENS standard"
    standard = f"its {kind} of {rows[indicator.standard][0]:g} {indicator.unit}"
    sentences = [f"{region} meets {standard} in every year and scenario assessed."]
    if len(over):
        sentences = [f"{region} is over {standard} {_when(run, over)}."]
        # A deficit is against both standards, so it is given once.
        if indicator is LOLE or rows[LOLE.meets].all():
            sentences += _largest_deficit(run, rows.filter(~pl.col("meets_standard")), indicator)
    doubts = _doubts(run, rows, indicator)
    return Text(" ".join(sentences + doubts), "finding " + ("over" if len(over) else "close" if doubts else "met"))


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
    return cell._replace(aside=f"greedy {figure}{too_few_mark(row, f'{indicator.needed}_greedy')}{turned}")


def _notes(rows: pl.DataFrame) -> Text:
    """Return what the marks in the verdict's tables mean."""
    notes = []
    with_standard = rows.drop_nulls("meets_standard")
    if len(with_standard):
        notes.append("▲ marks a figure over its standard, and ? a standard inside the 95% confidence interval.")
    if with_standard["lole_h_greedy"].count():
        notes.append(
            "The figure after greedy is for the same samples under that storage strategy, by which stores serve "
            f"each shortfall as it comes; {_TURNED_MARK} marks a verdict that this would change."
        )
    if rows["lole_se_h"].null_count():
        notes.append("One outage pattern was run, so the sampling error is unknown.")
    else:
        notes.append("± is one standard error from sampling outages; it does not cover error in the inputs.")
    shown = rows.select(
        LOLE.needed,
        pl.when(pl.col("meets_standard").is_not_null()).then(f"{LOLE.needed}_greedy"),
        pl.when(pl.col(EENS.standard).is_not_null()).then(pl.col(EENS.needed, f"{EENS.needed}_greedy")),
    )
    if words := too_few_words(shown, *shown.columns):
        notes.append(f"{words} The section “Samples needed” has each number.")
    if (rows["lole_h"] == 0).any():
        notes.append("0 means that no sample lost load, not that none could.")
    return Text(" ".join(notes), "note")


def verdict(run: Assessed) -> Blocks:
    """Yield a finding for each standard, the table of every region's LOLE, and one of EENS where it has a standard."""
    rows = _with_greedy(run)
    findings = [
        _finding(run, of_region, indicator)
        for of_region in rows.partition_by("region")
        for indicator in (LOLE, EENS)
        if of_region[indicator.standard].count()
    ]
    yield from findings or [Text("No region has a reliability standard, so there is no verdict on the figures below.")]
    yield from by_year(f"Loss of load expectation (LOLE), hours {run.period}", rows, REGION_AND_SCENARIO, verdict_cell)
    caption = "Expected energy not served (EENS) where it has a standard, in parts per million of demand"
    yield from by_year(
        caption, rows.drop_nulls(EENS.standard), REGION_AND_SCENARIO, lambda row: verdict_cell(row, EENS)
    )
    yield _notes(rows)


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
    cell = cell_of("eens_gwh", "eens_se_gwh", needed=EENS.needed)
    yield from by_year(f"EENS, GWh {run.period}", short, REGION_AND_SCENARIO, cell)
    yield from too_few_note(short, EENS.needed)
