"""The worst events, each with its dispatch replayed."""

import json

import polars as pl

from nraa.replay import Key, chart, replay
from nraa.replay.text import hour_label
from nraa.report import charts
from nraa.report.assessed import Assessed, case_title
from nraa.report.blocks import Blocks, Charts, PageTable, Panel, Row, Text

_EVENTS_OF_A_CASE = 3
_MOST_DRAWN = 4
_AROUND_H = 18  # drawn on each side of an event
_LONGEST_H = 168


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
