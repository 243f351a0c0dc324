"""A replay in words and tables, for a terminal."""

from collections.abc import Iterable, Iterator, Sequence

import polars as pl
from rich import box
from rich.table import Table
from rich.text import Text

from nraa.core.calendar import utc_hours
from nraa.core.formats import counted
from nraa.replay.sample import Replay

_MOST_EVENTS, _MOST_OUTAGES, _MOST_HOURS = 10, 12, 48
_HOURLY = {
    "Demand": pl.col("demand_mw"),
    "Units": pl.col("units_mw"),
    "Held": -(pl.col("withheld_mw") + pl.col("reserve_mw")),
    "Renew.": pl.col("renewables_mw"),
    "Import": pl.col("imports_mw") + pl.col("fixed_imports_mw"),
    "Limited": pl.col("limited_units_mw"),
    "Stores": pl.col("storage_mw"),
    "Short": pl.col("shortfall_mw"),
}


def hour_label(hour: int) -> str:
    """Return when an hour of the model's year starts, as "3 Jan 17:00" in UTC. Hours count from 1."""
    return f"{utc_hours(2001)[hour - 1]:%d %b %H:%M}".lstrip("0")


def _table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]], left: int, hidden: int = 0) -> Table:
    """Return a table whose first `left` columns are text, with a note of the `hidden` rows that were left out."""
    caption = f"and {hidden:,} more" if hidden > 0 else None
    table = Table(title=Text(title), caption=caption, box=box.SIMPLE_HEAD, title_justify="left", padding=(0, 1, 0, 0))
    for position, heading in enumerate(headings):
        table.add_column(heading, justify="left" if position < left else "right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(f"{round(cell):,}" if isinstance(cell, float) else str(cell)) for cell in row))
    return table


def overview(replayed: Replay) -> Iterator[Table | str]:
    """Yield a line on the sample's unserved energy, and then a table of its largest events if it has any."""
    events = replayed.events()
    totals = f"{counted(len(events), 'loss-of-load event')}, {replayed.hours['shortfall_mw'].sum():,.1f} MWh unserved"
    yield f"{replayed.key}: {totals}."
    if len(events):
        worst = events.sort("ens_mwh", "event", descending=[True, False]).head(_MOST_EVENTS).sort("event")
        rows = [
            (number, hour_label(first), regions, f"{first}-{last}", peak_mw, ens_mwh)
            for number, first, last, regions, peak_mw, ens_mwh in worst.rows()
        ]
        headings = ("Event", "From (UTC)", "Regions", "Hours", "Peak MW", "MWh")
        yield _table("Events", headings, rows, 3, len(events) - _MOST_EVENTS)


def _reasons(replayed: Replay, region: str, hour: int) -> Iterator[str]:
    """Yield lines on the region's state in one hour: what is out, and what its renewables, links and stores give."""
    now = replayed.between(hour, hour)
    row = now.hours.filter(region=region).row(0, named=True)
    state = f"{row['shortfall_mw']:,.0f} MW short" if row["shortfall_mw"] else f"{row['spare_mw']:,.0f} MW to spare"
    yield f"{region} in hour {hour}, {hour_label(hour)} UTC: {state}, with a demand of {row['demand_mw']:,.0f} MW."
    out = f"{row['forced_out_mw']:,.0f} MW forced, {row['scheduled_out_mw']:,.0f} MW for maintenance"
    for column, words in (("partial_out_mw", "on partial outage"), ("undelivered_out_mw", "not built")):
        if row[column]:
            out += f", {row[column]:,.0f} MW {words}"
    yield f"  Out: {out}"
    renewables = now.renewables.filter(region=region)
    for technology, mw, capacity_mw in renewables["technology", "available_mw", "capacity_mw"].rows():
        yield f"  {technology}: {mw:,.0f} MW, {mw / capacity_mw:.0%} of its capacity"
    for link, start, end, _, flow_mw, most_mw, least_mw in now.links.rows():
        if region in (start, end):
            other, mw, limit_mw = (start, flow_mw, most_mw) if end == region else (end, -flow_mw, -least_mw)
            use = f"imports {abs(mw):,.0f} of {abs(limit_mw):,.0f} MW from" if mw >= 0 else f"exports {-mw:,.0f} MW to"
            yield f"  {link}: {use} {other}" if most_mw or least_mw else f"  {link}: not available"
    for store in now.stores.filter(pl.col("available_mw") > 0, region=region).iter_rows(named=True):
        parts = [f"gives {store['output_mw']:,.0f} of {store['available_mw']:,.0f} MW"]
        if store["stored_mwh"] is not None:
            parts.append(f"then holds {store['stored_mwh']:,.0f} of {store['usable_mwh']:,.0f} MWh")
        if store["left_today_mwh"] is not None:
            parts.append(f"{store['left_today_mwh']:,.0f} MWh left today")
        yield f"  {store['name']}: {', '.join(parts)}"


def explanation(replayed: Replay, region: str) -> Iterator[Table | str]:
    """Yield an account of the region's tightest hour in `replayed`, and tables of the hours around it and outages."""
    hours = replayed.hours.filter(region=region)
    tightest = hours.sort("shortfall_mw", "spare_mw", "hour", descending=[True, False, False])["hour"][0]
    yield "\n".join(_reasons(replayed, region, tightest)) + "\n"
    shown = hours.filter(pl.col("hour") > min(tightest - _MOST_HOURS // 2, hours["hour"][-1] - _MOST_HOURS))
    rows = [(hour_label(hour), *rest) for hour, *rest in shown.head(_MOST_HOURS).select("hour", **_HOURLY).rows()]
    yield _table(f"{region}, hour by hour, in MW", ("UTC", *_HOURLY), rows, 1, len(hours) - _MOST_HOURS)
    out = replayed.outages.filter(pl.any_horizontal(pl.col("region", "to_region") == region))
    if len(out):
        largest = out.sort("size_mw", "name", "first_hour", descending=[True, False, False]).head(_MOST_OUTAGES)
        spells = largest["name", "cause", "first_hour", "last_hour", "size_mw"].rows()
        listed = [(name, cause, hour_label(first), hour_label(last), mw) for name, cause, first, last, mw in spells]
        headings = ("Name", "Cause", "First hour", "Last hour", "MW")
        yield _table(f"{region}, outages", headings, listed, 4, len(out) - _MOST_OUTAGES)
