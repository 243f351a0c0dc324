"""The worst events, and the dispatch of the worst of them."""

import json
import math
from collections import ChainMap

import polars as pl

from nraa.core.case_rows import rows_of_case
from nraa.core.cases import Case
from nraa.replay import Key, Replay, chart, replay
from nraa.replay.text import hour_label
from nraa.report import charts
from nraa.report.assessed import Assessed, case_title
from nraa.report.blocks import Blocks, Charts, PageTable, Panel, Row, Text

_FORECAST = "model.hourly_demand"
_EVENTS_OF_A_CASE = 3
_MOST_DRAWN = 2  # each takes a replay, which is most of the time that a report takes
_AROUND_H = 18  # drawn on each side of an event
_LONGEST_H = 168


def _key(event: Row) -> Key:
    return Key(*(event[name] for name in Key._fields))


def _replay(run: Assessed, key: Key) -> Replay:
    # Demand that is forecast by sector has hours for every case, which makes it by far the largest table.
    demand = rows_of_case(run.tables, _FORECAST, Case(key.scenario, key.study_year))
    return replay(ChainMap({_FORECAST: demand}, run.tables), key, economic=False)  # type: ignore[arg-type]


def _dispatch(run: Assessed, event: Row, replayed: Replay) -> Panel | None:
    """Return the chart of the event's region in the report's style, from the replay of its sample.

    Returns None if the replay does not have the event, as when another version of nraa made the run.
    """
    first = max(event["first_hour"] - _AROUND_H, 1)
    last = min(event["first_hour"] + event["duration_h"] + _AROUND_H, first + _LONGEST_H)
    during = replayed.between(event["first_hour"], event["first_hour"] + event["duration_h"] - 1).hours
    ens_mwh = float(during.filter(region=event["region"])["shortfall_mw"].sum())
    if run.settings.dispatch == "adequacy" and not math.isclose(ens_mwh, event["ens_mwh"], rel_tol=1e-6, abs_tol=1e-3):
        return None
    drawn = chart(replayed.between(first, last), [event["region"]])
    drawn.layout.annotations = ()
    look = charts.frame(wide=True, height=380) | {"title": None, "showlegend": True, "plot_bgcolor": "white"}
    drawn.update_layout(look, template="none", legend={"orientation": "h", "y": 1.02, "yanchor": "bottom"})
    drawn.update_xaxes(
        fixedrange=True, automargin=True, showgrid=False, tickformat="%e %b<br>%H:%M", title_font_size=11
    )
    ticks = {"tickmode": "auto", "nticks": 4, "exponentformat": "none", "separatethousands": True}
    drawn.update_yaxes(ticks, fixedrange=True, automargin=True, title_font_size=11)
    drawn.update_yaxes(nticks=7, row=1)
    drawn.update_layout(meta={"least_width_px": charts.WIDE_PX})  # its legend has no room in less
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
    caption = "What met demand in the worst event and, below it, what was out of service."
    chosen = [events[0] for events in worst[:_MOST_DRAWN]]
    replays = {key: _replay(run, key) for key in set(map(_key, chosen))}
    panels = [_dispatch(run, event, replays[_key(event)]) for event in chosen]
    if drawn := [panel for panel in panels if panel]:
        yield Charts(caption, drawn, {})
    if len(drawn) < len(panels):
        yield Text("An event is not drawn if this version of nraa dispatches its sample differently.", "note")
