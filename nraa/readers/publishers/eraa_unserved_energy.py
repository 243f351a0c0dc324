"""ERAA's published unserved energy. Only short hours are listed, so the number of samples has to be given."""

import polars as pl

from nraa.core.calendar import to_utc
from nraa.core.faults import listed, refusal
from nraa.readers.files.grid import ROW
from nraa.readers.files.numbers import LARGEST
from nraa.readers.publishers.block_files import read_blocks
from nraa.readers.publishers.blocks import Block, names_among
from nraa.readers.publishers.climate_columns import target_year_in
from nraa.readers.publishers.clocks import Stamping, clocks_may_change
from nraa.readers.publishers.request import Request
from nraa.readers.publishers.timestamps import clock_times

_HEADER = ("WS", "FOS", "Date", "Bidding Zone", "ENS (MWh)")
_HOUR = ["target_year", "weather", "outages", "clock", "second_pass"]


def _short_hours(table: Block, target_year: int | None, stamping: Stamping) -> pl.DataFrame:
    weather_at, outages_at, date_at, zone_at, ens_at = map(table.position, _HEADER)
    has_data = table.text(zone_at).is_not_null() | table.text(ens_at).is_not_null()
    table.skip("footnote", ~has_data)
    block = table.rows(has_data.arg_true())
    keys = {"weather": weather_at, "outages": outages_at, "zone": zone_at}
    rows = pl.DataFrame({name: block.required_text(at) for name, at in keys.items()})
    ens_mwh = block.required_numbers(ens_at)
    block.require_within(ens_mwh, ens_at, 0, LARGEST)
    stamps = clock_times(block, date_at, ens_mwh.is_not_null(), stamping.time_zone, day_first=True)
    clock = stamps.select(
        pl.col("clock") - pl.duration(hours=pl.col("at_end").fill_null(stamping.at_end).cast(pl.Int8))
    ).to_series()
    block.require_within(clock.dt.year(), date_at, 1900, 2200)
    year = pl.lit(target_year, pl.Int32) if target_year else clock.dt.year()
    rows = rows.with_columns(block.body[ROW], clock, file=pl.lit(block.file), target_year=year, ens_mwh=ens_mwh)
    # Where clocks go back, one time stands for two hours.
    first, second = (to_utc(pl.col("clock"), stamping.time_zone, pl.lit(is_second)) for is_second in (False, True))
    is_repeat = ~pl.struct("weather", "outages", "zone", "clock").is_first_distinct()
    return rows.with_columns(second_pass=((first != second) & is_repeat).fill_null(False))


def read_unserved(request: Request) -> pl.DataFrame:
    """Return the rows of `eraa_adequacy`: LOLE and EENS by area and target year.

    Raises StudyError if the files are flawed or empty, or list more samples than the option `samples`.
    """
    samples = request.options.samples
    assert samples
    rows = pl.concat(
        _short_hours(block, request.options.target_year or target_year_in(path), request.stamping())
        for path in request.paths
        for block in read_blocks(path, names_among(*_HEADER), listed(_HEADER), request.findings)
    )
    years = rows.group_by("target_year").agg(met=pl.struct("weather", "outages").n_unique()).sort("target_year")
    if len(too_many := years.filter(pl.col("met") > samples)):
        year, met = too_many.row(0)
        problem = f"samples is {samples:,}, but {met:,} pairs of WS and FOS are short in {year}"
        raise request.refusal(problem, "Give the number of weather scenarios times that of outage samples")
    rows = pl.concat([request.of_zones(part, part["file"][0]) for part in rows.partition_by("file")] or [rows])
    if len(twice := rows.filter(~pl.struct("zone", *_HOUR).is_first_distinct())):
        problem = "the hour is listed twice for this zone and sample"
        remedy = "Narrow the path to one scenario and edition, or delete the row if it is a copy"
        if clocks_may_change(twice["clock"][0]):
            remedy = "Clocks change that night, so both may be right: set time_zone to the place whose clock it is"
        raise refusal(twice["file"][0], problem, remedy, twice[ROW][0])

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
