"""Installed capacity over time, which turns metered output into capacity factors."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from nraa.core.faults import listed
from nraa.core.names import normalise_name
from nraa.readers.publishers.blocks import names_among
from nraa.readers.publishers.request import Request
from nraa.readers.publishers.source_files import find_files
from nraa.readers.publishers.timestamps import clock_times

_CAPACITY = "Capacity (MW)"
_DATE = ("Connection date", "start_date")
_ZONE = ("ROI/NI", "zone", "region")
_ALIASES = {"ie": "roi"}  # EirGrid uses both


def _read_farms(request: Request, pattern: str) -> Iterator[pl.DataFrame]:
    farms = replace(request, paths=find_files(request.folder, pattern, request.place))
    for block in farms.blocks(names_among(_CAPACITY, *_DATE), f"{_CAPACITY} and {_DATE[0]}"):
        at, zone_at = block.position(_CAPACITY), block.position(*_ZONE)
        zone = block.text(zone_at)
        capacity_mw = block.required_numbers(at, zone.is_not_null())
        block.require(zone, zone_at, capacity_mw.is_not_null())
        time = clock_times(block, block.position(*_DATE), capacity_mw.is_not_null())["clock"]
        yield pl.DataFrame({"zone": zone, "time": time, "capacity_mw": capacity_mw}).drop_nulls()


def installed_mw(request: Request, zone: str, times: pl.Series) -> pl.Series:
    """Return a zone's capacity at each of the sorted `times`, from the MW or the file of farms in `installed`.

    Raises StudyError if the zone has no capacity at one of them.
    """
    installed = request.options.installed
    assert installed
    if isinstance(installed, dict):
        by_zone = {normalise_name(name): capacity_mw for name, capacity_mw in installed.items()}
        if normalise_name(zone) not in by_zone:
            raise request.refusal(f"installed has no capacity for zone {zone}", f"Add it beside {listed(installed)}")
        return pl.repeat(by_zone[normalise_name(zone)], len(times), eager=True)
    wanted = _ALIASES.get(normalise_name(zone), normalise_name(zone))
    farms = pl.concat(_read_farms(request, installed))
    farms = farms.filter(pl.col("zone").str.to_lowercase().replace(_ALIASES) == wanted).sort("time")
    totals = farms.select("time", pl.col("capacity_mw").cum_sum())
    capacity_mw = times.to_frame("time").join_asof(totals, on="time")["capacity_mw"].fill_null(0)
    if (none := capacity_mw <= 0).any():
        problem = f"{installed} has no capacity in {zone} on {times.filter(none)[0]:%Y-%m-%d}"
        raise request.refusal(problem, "Add its farms, or narrow years")
    return capacity_mw
