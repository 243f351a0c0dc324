"""How far the figures can be trusted: samples, convergence, the storage band, maintenance and ERAA's results."""

import numpy as np
import polars as pl

from nraa.core.chart_style import BLUE, INK, ORANGE
from nraa.core.formats import rounded, with_error
from nraa.report import charts
from nraa.report.assessed import MONTHS, Assessed, case_title
from nraa.report.blocks import (
    REGION_AND_SCENARIO,
    Blocks,
    Cell,
    Charts,
    Columns,
    Panel,
    Row,
    Text,
    by_year,
    table_of,
    too_few_mark,
    too_few_note,
)
from nraa.report.indicators import EENS, LOLE
from nraa.report.risk_axis import RiskAxis

_MOST_POINTS = 200


def _needed_cell(row: Row) -> Cell:
    lole, eens = (f"{row[indicator.needed]:,}" if row[indicator.needed] else "enough" for indicator in (LOLE, EENS))
    return Cell(lole, eens)


def samples_needed(run: Assessed) -> Blocks:
    """Yield a table of the samples that each error needs, for the regions in which any has too few."""
    too_few = pl.any_horizontal(pl.col(LOLE.needed, EENS.needed).is_not_null())
    if len(rows := run.adequacy.filter(too_few.any().over("region"))):
        yield Text(
            "Where few samples are short, or a few of them carry most of the loss, the standard error is often too "
            "small, and the figure too low. More outage patterns mend that. Where no sample was short, the number "
            "below is the least that may do."
        )
        caption = "About how many samples a case needs for a trustworthy error of LOLE and, in smaller type, of EENS"
        yield from by_year(caption, run.of_featured(rows), REGION_AND_SCENARIO, _needed_cell)
        yield from run.featured_note("mart.adequacy")


def _trace(run: Assessed, case: Row, column: str, title: str) -> Panel:
    rows = run.rows("mart.convergence_trace", scenario=case["scenario"], study_year=case["study_year"])
    rows = rows.drop_nulls(column).sort("samples")
    rows = rows[np.unique(np.linspace(0, len(rows) - 1, min(len(rows), _MOST_POINTS)).astype(int))]
    labels = [f"{count:,} samples: {rounded(value, 3)}" for count, value in rows["samples", column].rows()]
    line = charts.line(rows["samples"], rows[column], BLUE, labels, mode="lines")
    axes = {"title": "Samples", "rangemode": "tozero"}, {"title": title, "rangemode": "tozero"}
    return charts.panel(f"{title.partition(',')[0]}: {case['study_year']}, {case['scenario']}", [line], *axes)


def convergence(run: Assessed) -> Blocks:
    """Yield the running estimates, each case's alpha, and how many met their goal. Yield nothing if none was short."""
    rows = run.rows("mart.convergence")
    short = rows.drop_nulls("alpha")
    if short.is_empty():
        return
    case = short.sort(pl.col("scenario") != run.central, -pl.col("eens_gwh")).row(0, named=True)
    whose = case["convergence_region"] or "all regions together"
    yield Text(
        f"Alpha is the standard error of the EENS of {whose}, as a share of it, with the climate years pooled. It "
        "falls with the square root of the number of samples, and is largest where shortfalls are rare."
    )
    panels = [_trace(run, case, "eens_gwh", "EENS, GWh"), _trace(run, case, "alpha", "Alpha")]
    yield Charts("The running estimates in the year with the most unserved energy.", panels, {})
    percent = rows.with_columns(pl.col("alpha") * 100)
    caption = "Alpha at the last sample, per cent; – where no sample was short"
    yield from by_year(caption, percent, {"scenario": "Scenario"}, lambda row: rounded(row["alpha"]))
    if goals := rows["converged"].count():
        met = rows["converged"].sum()
        # The mart alone judges what is imprecise. Its status gives the reason after a colon.
        reasons = rows["status"].str.extract("imprecise: (.*)").drop_nulls()
        doubt = f" In {len(reasons)} of them {reasons[0]}." if len(reasons) else ""
        tone = "met" if met == goals and not doubt else "close"
        yield Text(f"{met} of {goals} cases met the goal for convergence.{doubt}", f"finding {tone}")


def _strategies(run: Assessed, case: Row) -> Panel:
    rows = run.of_case("mart.strategy_band", case).sort("lole_h", "storage_strategy")
    names, lole_h, error_h = rows["storage_strategy"].to_list(), rows["lole_h"], rows["lole_se_h"]
    labels = [
        f"{name}: {with_error(*figures[:2])} h, {with_error(*figures[2:])} GWh"
        for name, *figures in rows["storage_strategy", "lole_h", "lole_se_h", "eens_gwh", "eens_se_gwh"].rows()
    ]
    colours = [BLUE if name == run.settings.storage_strategy else "#b9c2cc" for name in names]
    bars = charts.bars(range(len(names)), lole_h, colours, labels, error_y=charts.whiskers(lole_h, error_h, INK))
    # Bars are read by their lengths, so their scale is never compressed.
    axis = RiskAxis("LOLE", "h", lole_h, error_h, run.standards_h[case["region"]], may_compress=False)
    in_two_lines = [name.replace("_", "_<br>") for name in names]
    x = charts.name_axis(names, ticktext=in_two_lines, tickangle=0, tickfont={"size": 9.5})
    return axis.panel(case_title(case), [bars], x)


def _least_to_most(row: Row) -> str:
    return f"{rounded(row['lole_least_h'])}–{rounded(row['lole_most_h'])} {too_few_mark(row, LOLE.needed)}".strip()


def band(run: Assessed) -> Blocks:
    """Yield LOLE under each storage strategy, and its range by year. Yield nothing unless strategies were compared."""
    rows = run.rows("mart.strategy_band", scenario=run.central).filter((pl.col("lole_h") > 0).any().over("region"))
    if rows.is_empty():
        return
    yield Text(
        "Stores can spread the same unserved energy over few hours or many. Every strategy but greedy leaves the same "
        f"total, so the band is what the choice alone does to LOLE. The verdict uses {run.settings.storage_strategy}."
    )
    panels = [_strategies(run, case) for case in run.tightest]
    yield Charts("LOLE under each storage strategy, on the same samples, with 95% confidence intervals.", panels, {})
    caption = f"Least and most LOLE of the strategies with foresight, hours {run.period}, {run.central} scenario"
    rows = run.of_featured(rows).with_columns(pl.col(LOLE.needed).max().over("region", "study_year"))
    yield from by_year(caption, rows, {"region": "Region"}, _least_to_most)
    yield from too_few_note(rows, LOLE.needed)
    yield from run.featured_note("mart.strategy_band")


def _months(region: str, rows: pl.DataFrame) -> Panel:
    rows = rows.sort("month")
    x = rows["month"] - 1
    drawn = rows["month", "sampled_mw", "sampled_se_mw"].rows()
    labels = [f"{MONTHS[month - 1]}: {with_error(mw, error_mw)} MW" for month, mw, error_mw in drawn]
    interval = charts.whiskers(rows["sampled_mw"], rows["sampled_se_mw"], INK)
    sampled = charts.bars(x, rows["sampled_mw"], BLUE, labels, error_y=interval)
    profile = charts.line(x, rows["profile_mw"], ORANGE, [f"profile: {mw:,.0f} MW" for mw in rows["profile_mw"]])
    axis = charts.name_axis([MONTHS[month - 1][0] for month in rows["month"]])
    return charts.panel(region, [sampled, profile], axis, {"title": "On maintenance, MW"})


def maintenance(run: Assessed) -> Blocks:
    """Yield the maintenance that was drawn beside each region's profile, by month. Yield nothing without a profile."""
    rows = run.rows("model.maintenance_validation")
    if rows.is_empty():
        return
    outside = rows.filter((pl.col("sampled_mw") - pl.col("profile_mw")).abs() > pl.col("tolerance_mw"))
    yield Text(
        f"In {len(rows) - len(outside):,} of {len(rows):,} months, over all cases, the maintenance that is drawn is "
        "within tolerance of the region's profile: 5% of its peak month, plus three standard errors.",
        f"finding {'close' if len(outside) else 'met'}",
    )
    case = rows.sort(pl.col("scenario") != run.central, "study_year").row(0, named=True)
    shown = rows.filter(scenario=case["scenario"], study_year=case["study_year"])
    caption = f"Mean capacity on scheduled outage in {case['study_year']}, {case['scenario']} scenario."
    legend = {"drawn, with 95% confidence intervals": BLUE, "profile": ORANGE}
    yield run.over_years(caption, shown, _months, legend)


def eraa(run: Assessed) -> Blocks:
    """Yield a table of LOLE and EENS beside ERAA's, if the study has ERAA's results for any of its years."""
    columns: Columns = {
        "Case": case_title,
        "LOLE, h": lambda row: f"{LOLE.figure(row)} {too_few_mark(row, LOLE.needed)}".strip(),
        "ERAA's LOLE, h": lambda row: rounded(row["eraa_lole_h"], 3),
        "EENS, GWh": lambda row: (
            f"{with_error(row['eens_gwh'], row['eens_se_gwh'])} {too_few_mark(row, EENS.needed)}".strip()
        ),
        "ERAA's EENS, GWh": lambda row: rounded(row["eraa_eens_gwh"], 3),
    }
    rows = run.rows("mart.eraa_comparison", scenario=run.central)
    caption = "This assessment beside the European Resource Adequacy Assessment (ERAA), in the years that both have"
    yield from table_of(caption, rows, columns)
    yield from too_few_note(rows, LOLE.needed, EENS.needed)
