"""Where the risk lies: in which samples, under which weather, and at which times."""

import math

import polars as pl

from nraa.core.chart_style import BLUE, GREY, INK
from nraa.core.formats import rounded, spans
from nraa.report import charts
from nraa.report.assessed import MONTHS, Assessed, case_title
from nraa.report.blocks import Blocks, Cell, Charts, PageTable, Panel, Row, Text
from nraa.report.indicators import LOLE

_HEAT = [[0, "#f6f7f9"], [1e-9, "#fdf0d5"], [0.35, "#f2a65a"], [0.7, "#c8442b"], [1, "#5e1220"]]


def _shares_losing(run: Assessed, case: Row) -> tuple[list[int], list[float]]:
    """Return each number of hours that a sample loses, rising, and the per cent of samples that lose at least that."""
    weights = run.of_case("results.samples", case).group_by("lolh").agg(weight=run.weight.sum()).sort("lolh")
    per_cent = 100 * pl.col("weight").cum_sum(reverse=True) / pl.col("weight").sum()
    losing = weights.with_columns(per_cent=per_cent).filter(pl.col("lolh") > 0)
    return losing["lolh"].to_list(), losing["per_cent"].to_list()


def _exceedance(run: Assessed, case: Row) -> Panel:
    """Return the chart of the share of samples that lose load for at least so many hours."""
    x, per_cent = _shares_losing(run, case)
    labels = [f"{rounded(share)}% of samples lose {lost} h or more" for lost, share in zip(x, per_cent, strict=True)]
    look = {"mode": "lines", "line": {"shape": "vh", "color": BLUE, "width": 1.6}, "fill": "tozeroy"}
    trace = charts.line([0, *x], [per_cent[0], *per_cent], BLUE, ["", *labels], fillcolor="#dce8f5", **look)
    axes = {"title": "Loss-of-load hours", "rangemode": "tozero"}, {"title": "% of samples", "rangemode": "tozero"}
    return charts.panel(case_title(case), [trace], *axes)


def _tail_row(run: Assessed, case: Row) -> list[str | Cell]:
    lolh, per_cent = _shares_losing(run, case)
    events = run.of_case("mart.event_statistics", case).select("events_per_year", "elold_h", "empns_mw").row(0)
    figures = [per_cent[0], case["lolh_p95_h"], case["ens_p95_gwh"], case["ens_cvar95_gwh"], *events]
    return [Cell(case_title(case), style="case"), *map(rounded, figures), f"{max(lolh):,}"]


def tails(run: Assessed) -> Blocks:
    """Yield charts and a table of how bad the bad samples are, in each region's tightest case."""
    if not run.tightest:
        return
    at_risk = run.adequacy.filter(pl.col("lole_h") > 0)["region"].n_unique()
    shown = len(run.tightest)
    of_most_concern = f" They keep to the {shown} regions of most concern." if at_risk > shown else ""
    yield Text(
        "An expectation hides how uneven the years are. This section and the next ones look at each region's tightest "
        f"year in the {run.central} scenario, or in another if it loses no load there.{of_most_concern}"
    )
    panels = [_exceedance(run, case) for case in run.tightest]
    yield Charts("The share of samples that lose load for at least so many hours.", panels, {})
    head = ["Case", "Samples with loss, %", "1-in-20 loss, h", "1-in-20 unserved, GWh"]
    head += ["Mean of the worst 5%, GWh", "Events in a sample", "Mean event, h", "Mean depth, MW", "Worst sample, h"]
    yield PageTable("Bad years and their events", head, [_tail_row(run, case) for case in run.tightest])


def _by_climate_year(run: Assessed, case: Row) -> Panel:
    rows = run.of_case("mart.adequacy_by_climate_year", case).sort("climate_year")
    years, lole_h, error_h = rows["climate_year"].to_list(), rows["lole_h"], rows["lole_se_h"]
    labels = [
        f"{row['climate_year']}: {LOLE.figure(row)} h" + (", from too few samples" if row[LOLE.needed] else "")
        for row in rows.iter_rows(named=True)
    ]
    interval = charts.whiskers(lole_h, error_h, GREY) | {"width": 0}
    trace = charts.bars(range(len(years)), lole_h, BLUE, labels, error_y=interval)
    x = charts.name_axis([str(year) for year in years])
    x |= {key: x[key][:: math.ceil(len(years) / 7)] for key in ("tickvals", "ticktext")}  # at most seven labels
    y = {"title": "LOLE, h", "rangemode": "tozero"}
    return charts.panel(case_title(case), [trace], x, y, shapes=[charts.level(case["lole_h"], INK)])


def _weights_in_words(run: Assessed) -> str:
    years_of: dict[float, list[int]] = {}
    for year, weight in run.weights.items():
        years_of.setdefault(weight, []).append(year)
    if len(years_of) == 1:
        return "Each climate year counts equally."
    total = sum(run.weights.values())
    shares = [
        f"{rounded(100 * weight / total, 3)}% for {'each of ' if len(years) > 1 else ''}{spans(years)}"
        for weight, years in sorted(years_of.items(), reverse=True)
    ]
    return f"The climate years are weighted in every mean and percentile: {'; '.join(shares)}."


def climate_years(run: Assessed) -> Blocks:
    """Yield the climate years' weights and charts of their LOLE in the tightest cases, if there are several years."""
    if run.tightest and len(run.settings.climate_years) > 1:
        yield Text(f"{_weights_in_words(run)} Where a few dominate, the choice of years matters to the result.")
        caption = "LOLE under the weather of each year, with 95% confidence intervals. The dashed line is their mean."
        yield Charts(caption, [_by_climate_year(run, case) for case in run.tightest], {})
        shown = pl.concat(run.of_case("mart.adequacy_by_climate_year", case) for case in run.tightest)
        if too_few := shown[LOLE.needed].count():
            yield Text(f"{too_few:,} of these {len(shown):,} intervals have too few samples to be trusted.", "note")


def _hour_labels(month: str, per_cent: list[float | None]) -> list[str]:
    return [f"{month} {hour:02}:00: {rounded(share)}% of LOLE" for hour, share in enumerate(per_cent)]


def _heat_map(run: Assessed, case: Row) -> Panel:
    cells = run.of_case("mart.lolp_by_month_hour", case).select("month", "hour_of_day", "lole_h").rows()
    share = {(month, hour): 100 * lole_h / case["lole_h"] for month, hour, lole_h in cells}
    months = MONTHS[: max(month for month, _ in share)]
    by_month = {name: [share.get((month, hour)) for hour in range(24)] for month, name in enumerate(months, 1)}
    trace = {
        "type": "heatmap",
        "z": list(by_month.values()),
        "hovertext": [_hour_labels(name, per_cent) for name, per_cent in by_month.items()],
        "hoverinfo": "text",
        "colorscale": _HEAT,
        "zmin": 0,
        "zmax": max(share.values()),
        "xgap": 1,
        "ygap": 1,
        "colorbar": {"thickness": 8, "outlinewidth": 0, "ticksuffix": "%", "xpad": 2, "ypad": 0},
    }
    y = charts.name_axis(months, showgrid=False, zeroline=False, ticks="")
    x = {"title": "Hour of day, UTC", "tickvals": list(range(0, 24, 3)), "ticks": ""}
    return charts.panel(case_title(case), [trace], x, y | {"range": y["range"][::-1]}, height=220)


def risk_map(run: Assessed) -> Blocks:
    """Yield maps of the tightest cases' LOLE by month and hour of the day."""
    if run.tightest:
        caption = "Each month and hour's share of LOLE. In the grey cells no sample lost load."
        yield Charts(caption, [_heat_map(run, case) for case in run.tightest], {})
