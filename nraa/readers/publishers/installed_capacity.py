"""Installed capacity over time, which turns metered output into capacity factors."""

import polars as pl

from nraa.core.faults import listed
from nraa.core.names import normalise_name
from nraa.readers.publishers.blocks import names_among, read_blocks
from nraa.readers.publishers.files import Request, matching
from nraa.readers.publishers.timestamps import clock_times

_CAPACITY, _DATE, _ZONE = ("Capacity (MW)",), ("Connection date", "start_date"), ("ROI/NI", "zone", "region")
_ALIASES = {"ie": "roi"}  # EirGrid uses both


def _farms(request: Request, pattern: str) -> pl.DataFrame:
    parts = []
    for path in matching(request.folder, pattern, request.place):
        header = f"{_CAPACITY[0]} and {_DATE[0]}"
        for block in read_blocks(path, names_among(*_CAPACITY, *_DATE), header, request.findings):
            at, zone_at = block.position(*_CAPACITY), block.position(*_ZONE)
            (capacity_mw,), zone = block.numbers([at]), block.text(zone_at)
            block.require(capacity_mw, at, zone.is_not_null())
            block.require(zone, zone_at, capacity_mw.is_not_null())
            time = clock_times(block, block.position(*_DATE), capacity_mw.is_not_null())["clock"]
            parts.append(pl.DataFrame({"zone": zone, "time": time, "capacity_mw": capacity_mw}).drop_nulls())
    return pl.concat(parts)


def installed_mw(request: Request, zone: str, times: pl.Series) -> pl.Series:
    """At each of these times, which are in order."""
    installed = request.options.installed
    assert installed
    if isinstance(installed, dict):
        by_zone = {normalise_name(name): capacity_mw for name, capacity_mw in installed.items()}
        if normalise_name(zone) not in by_zone:
            raise request.refusal(f"installed has no capacity for zone {zone}", f"Add it beside {listed(installed)}")
        return pl.repeat(by_zone[normalise_name(zone)], len(times), eager=True)
    name = pl.col("zone").str.to_lowercase().replace(_ALIASES)
    farms = (
        _farms(request, installed).filter(name == _ALIASES.get(normalise_name(zone), normalise_name(zone))).sort("time")
    )
    totals = farms.select("time", pl.col("capacity_mw").cum_sum())
    capacity_mw = times.to_frame("time").join_asof(totals, on="time")["capacity_mw"].fill_null(0)
    if (none := capacity_mw <= 0).any():
        problem = f"{installed} has no capacity in {zone} on {times.filter(none)[0]:%Y-%m-%d}"
        raise request.refusal(problem, "Add its farms, or narrow years")
    return capacity_mw
