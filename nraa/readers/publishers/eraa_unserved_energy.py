"""ERAA's published unserved energy. Only short hours are listed, so the number of samples has to be given."""

import polars as pl

from nraa.core.faults import listed, refusal
from nraa.readers.files.grid import ROW
from nraa.readers.files.numbers import LARGEST
from nraa.readers.publishers.blocks import Block, names_among, read_blocks
from nraa.readers.publishers.climate_columns import target_year_in
from nraa.readers.publishers.request import Request
from nraa.readers.publishers.timestamps import clock_times

_HEADER = ("WS", "FOS", "Date", "Bidding Zone", "ENS (MWh)")
_HOUR = ["target_year", "weather", "outages", "clock"]


def _short_hours(block: Block, target_year: int | None) -> pl.DataFrame:
    weather_at, outages_at, date_at, zone_at, ens_at = map(block.position, _HEADER)
    keys = {"weather": weather_at, "outages": outages_at, "zone": zone_at}
    rows = pl.DataFrame({name: block.required_text(at) for name, at in keys.items()})
    ens_mwh = block.required_numbers(ens_at)
    block.require_within(ens_mwh, ens_at, 0, LARGEST)
    clock = clock_times(block, date_at, ens_mwh.is_not_null(), day_first=True)["clock"]
    block.require_within(clock.dt.year(), date_at, 1900, 2200)
    year = pl.lit(target_year, pl.Int32) if target_year else clock.dt.year()
    return rows.with_columns(block.body[ROW], clock, file=pl.lit(block.file), target_year=year, ens_mwh=ens_mwh)


def read_unserved(request: Request) -> pl.DataFrame:
    """Return the rows of `eraa_adequacy`: LOLE and EENS by area and target year.

    Raises StudyError if the files are flawed or empty, or list more samples than the option `samples`.
    """
    samples = request.options.samples
    assert samples
    rows = pl.concat(
        _short_hours(block, request.options.target_year or target_year_in(path))
        for path in request.paths
        for block in read_blocks(path, names_among(*_HEADER), listed(_HEADER), request.findings)
    )
    years = rows.group_by("target_year").agg(met=pl.struct("weather", "outages").n_unique()).sort("target_year")
    if len(too_many := years.filter(pl.col("met") > samples)):
        year, met = too_many.row(0)
        problem = f"samples is {samples:,}, but {met:,} pairs of WS and FOS are short in {year}"
        raise request.refusal(problem, "Give the number of weather scenarios times that of outage samples")
    rows = request.of_zones(rows)
    if len(twice := rows.filter(~pl.struct("zone", *_HOUR).is_first_distinct())):
        problem = "the hour is listed twice for this zone and sample"
        raise refusal(twice["file"][0], problem, "Delete one, or narrow the path", twice[ROW][0])

    if years.is_empty():
        raise request.refusal("the files list no short hour, so their year is unknown", "Delete the source")
    named = request.zones if request.options.zones else []
    if absent := [zone for zone in named if zone not in rows["zone"]]:
        problem = f"no hour of {listed(absent)} is listed, so it is taken as never short"
        seen = listed(dict.fromkeys(request.zones_seen), 12)
        request.findings.warn(request.place, problem, f"Check zones: the files have {seen}")
    areas = []
    for area, weights in request.regions_found({*rows["zone"], *named}).items():
        share = pl.col("zone").replace_strict(weights, default=0.0, return_dtype=pl.Float64)
        hours = rows.group_by(_HOUR, maintain_order=True).agg((pl.col("ens_mwh") * share).sum())
        means = hours.group_by("target_year").agg(
            lole_h=(pl.col("ens_mwh") > 0).sum() / samples, eens_gwh=pl.col("ens_mwh").sum() / samples / 1000
        )
        # A zone that is not listed in a year was never short in it.
        areas.append(years.join(means, on="target_year", how="left").fill_null(0).with_columns(area=pl.lit(area)))
    return pl.concat(areas)
