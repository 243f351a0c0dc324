"""Where the risk lies: in which samples, under which weather, at which times, and in the worst events."""

import json
import math

import numpy as np
import polars as pl

from nraa.core.chart_style import BLUE, GREY, INK
from nraa.core.formats import rounded, with_error
from nraa.replay import Key, chart, replay
from nraa.replay.text import hour_label
from nraa.report import charts
from nraa.report.assessed import MONTHS, Assessed, case_title
from nraa.report.blocks import Blocks, Charts, PageTable, Panel, Row, Text

_HEAT = [[0, "#f6f7f9"], [1e-9, "#fdf0d5"], [0.35, "#f2a65a"], [0.7, "#c8442b"], [1, "#5e1220"]]
_EVENTS_OF_A_CASE = 3
_MOST_DRAWN = 4
_AROUND_H = 18  # drawn on each side of an event
_LONGEST_H = 168


def _exceedance(run: Assessed, case: Row) -> Panel:
    """Return the chart of the share of samples that lose load for at least so many hours."""
    hours, counts = np.unique(run.of_case("results.samples", case)["lolh"].to_numpy(), return_counts=True)
    per_cent = (100 * counts[::-1].cumsum()[::-1] / counts.sum())[hours > 0].tolist()
    x = hours[hours > 0].tolist()
    labels = [f"{rounded(share)}% of samples lose {lost} h or more" for lost, share in zip(x, per_cent, strict=True)]
    look = {"mode": "lines", "line": {"shape": "vh", "color": BLUE, "width": 1.6}, "fill": "tozeroy"}
    trace = charts.line([0, *x], [per_cent[0], *per_cent], BLUE, ["", *labels], fillcolor="#dce8f5", **look)
    axes = {"title": "Loss-of-load hours", "rangemode": "tozero"}, {"title": "% of samples", "rangemode": "tozero"}
    return charts.panel(case_title(case), [trace], *axes)


def _tail_row(run: Assessed, case: Row) -> list[str]:
    lolh = run.of_case("results.samples", case)["lolh"]
    events = run.of_case("mart.event_statistics", case).select("events_per_year", "elold_h", "empns_mw").row(0)
    figures = [100 * (lolh > 0).sum() / len(lolh), case["lolh_p95_h"], case["ens_p95_gwh"], *events]
    return [case_title(case), *map(rounded, figures), f"{max(lolh):,}"]


def tails(run: Assessed) -> Blocks:
    """Yield charts and a table of how bad the bad samples are, in each region's tightest case."""
    if not run.tightest:
        return
    yield Text(
        "An expectation hides how uneven the years are. This section and the next ones look at each region's tightest "
        f"year in the {run.central} scenario, or in another if it loses no load there."
    )
    panels = [_exceedance(run, case) for case in run.tightest]
    yield Charts("The share of samples that lose load for at least so many hours.", panels, {})
    head = ["Case", "Samples with loss, %", "1-in-20 loss, h", "1-in-20 unserved, GWh", "Events in a sample"]
    head += ["Mean event, h", "Mean depth, MW", "Worst sample, h"]
    yield PageTable("Bad years and their events", head, [_tail_row(run, case) for case in run.tightest])


def _by_climate_year(run: Assessed, case: Row) -> Panel:
    rows = run.of_case("mart.adequacy_by_climate_year", case).sort("climate_year")
    years, lole_h, error_h = rows["climate_year"].to_list(), rows["lole_h"], rows["lole_se_h"]
    labels = [f"{year}: {with_error(*rest)} h" for year, *rest in zip(years, lole_h, error_h, strict=True)]
    interval = charts.whiskers(lole_h, error_h, GREY) | {"width": 0}
    trace = charts.bars(range(len(years)), lole_h, BLUE, labels, error_y=interval)
    x = charts.name_axis([str(year) for year in years])
    x |= {key: x[key][:: math.ceil(len(years) / 7)] for key in ("tickvals", "ticktext")}  # at most seven labels
    y = {"title": "LOLE, h", "rangemode": "tozero"}
    return charts.panel(case_title(case), [trace], x, y, shapes=[charts.level(case["lole_h"], colour=INK)])


def climate_years(run: Assessed) -> Blocks:
    """Yield charts of the LOLE in each climate year of the tightest cases, if there are several years."""
    if run.tightest and len(run.settings.climate_years) > 1:
        yield Text("Each climate year counts equally. Where a few dominate, the choice of years matters to the result.")
        caption = "LOLE under the weather of each year, with 95% confidence intervals. The dashed line is their mean."
        yield Charts(caption, [_by_climate_year(run, case) for case in run.tightest], {})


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


def _dispatch(run: Assessed, event: Row) -> Panel:
    """Replay the event's sample, and return the chart of its region in the report's style."""
    first = max(event["first_hour"] - _AROUND_H, 1)
    last = min(event["first_hour"] + event["duration_h"] + _AROUND_H, first + _LONGEST_H)
    replayed = replay(run.tables, Key(*(event[name] for name in Key._fields)), economic=False).between(first, last)
    drawn = chart(replayed, [event["region"]])
    drawn.layout.annotations = ()
    look = charts.frame(wide=True, height=380) | {"title": None, "showlegend": True, "plot_bgcolor": "white"}
    drawn.update_layout(look, template="none", legend={"orientation": "h", "y": 1.02, "yanchor": "bottom"})
    drawn.update_xaxes(fixedrange=True, automargin=True, showgrid=False, tickformat="%e %b<br>%H:%M")
    drawn.update_yaxes(fixedrange=True, automargin=True, tickmode="auto", exponentformat="none", separatethousands=True)
    title = f"{case_title(event)}: climate year {event['climate_year']}, outage pattern {event['outage_pattern']}"
    return Panel(title, json.loads(drawn.to_json()))


def worst_events(run: Assessed) -> Blocks:
    """Yield a table of the worst events in each region's tightest case, and charts of the worst of them."""
    order = (-pl.col("ens_mwh"), "climate_year", "outage_pattern", "first_hour")
    cases = [case for case in run.tightest if case["region"] not in run.groups]
    worst = [run.of_case("mart.events", case).sort(order).head(_EVENTS_OF_A_CASE).to_dicts() for case in cases]
    if not worst:
        return
    yield Text("An event is a run of short hours. These left the most energy unserved, and none of them is a forecast.")
    head = ["Case", "Starts, UTC", "Climate year", "Pattern", "Hours", "Depth, MW", "Unserved, MWh"]
    rows = [
        [
            case_title(event) if number == 0 else "",
            hour_label(event["first_hour"]),
            *(str(event[name]) for name in ("climate_year", "outage_pattern")),
            *(f"{event[name]:,.0f}" for name in ("duration_h", "depth_mw", "ens_mwh")),
        ]
        for events in worst
        for number, event in enumerate(events)
    ]
    yield PageTable("The worst events", head, rows, labels=2)
    caption = "What met demand in each region's worst event and, below it, what was out of service."
    yield Charts(caption, [_dispatch(run, events[0]) for events in worst[:_MOST_DRAWN]], {})
