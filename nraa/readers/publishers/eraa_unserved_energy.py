"""ERAA's published unserved energy. Only short hours are listed, so the number of samples has to be given."""

import polars as pl

from nraa.core.faults import listed, refusal
from nraa.readers.files.grid import ROW
from nraa.readers.publishers.blocks import Block, names_among, read_blocks
from nraa.readers.publishers.climate_columns import target_year_in
from nraa.readers.publishers.files import Request
from nraa.readers.publishers.timestamped_series import of_zones
from nraa.readers.publishers.timestamps import clock_times
from nraa.readers.publishers.zones import regions_found

_HEADER = ("WS", "FOS", "Date", "Bidding Zone", "ENS (MWh)")
_HOUR = ["target_year", "weather", "outages", "clock"]


def _short_hours(block: Block, target_year: int | None) -> pl.DataFrame:
    weather, outages, date, zone, ens = map(block.position, _HEADER)
    (ens_mwh,) = block.numbers([ens])
    rows = pl.DataFrame({"weather": block.text(weather), "outages": block.text(outages), "zone": block.text(zone)})
    for values, position in (*zip(rows, (weather, outages, zone), strict=True), (ens_mwh, ens)):
        block.require(values, position)
    block.require_within(ens_mwh, ens, 0, 2e9)
    clock = clock_times(block, date, ens_mwh.is_not_null(), day_first=True)["clock"]
    block.require_within(clock.dt.year(), date, 1900, 2200)
    year = pl.lit(target_year, pl.Int32) if target_year else clock.dt.year()
    return rows.with_columns(block.body[ROW], clock, file=pl.lit(block.file), target_year=year, ens_mwh=ens_mwh)


def read_unserved(request: Request) -> pl.DataFrame:
    """Rows of eraa_adequacy."""
    samples, seen = request.options.samples, list[str]()
    assert samples
    rows = pl.concat(
        _short_hours(block, request.options.target_year or target_year_in(path))
        for path in request.paths
        for block in read_blocks(path, names_among(*_HEADER), listed(_HEADER), request.findings)
    )
    years = rows.group_by("target_year").agg(met=pl.struct("weather", "outages").n_unique()).sort("target_year")
    for year, met in years.filter(pl.col("met") > samples).rows():
        problem = f"samples is {samples:,}, but {met:,} pairs of WS and FOS are short in {year}"
        raise request.refusal(problem, "Give the number of weather scenarios times that of outage samples")
    rows = of_zones(rows, request, seen)
    for file, row in rows.filter(~pl.struct("zone", *_HOUR).is_first_distinct()).select("file", ROW).head(1).rows():
        raise refusal(file, "the hour is listed twice for this zone and sample", "Delete one, or narrow the path", row)

    if years.is_empty():
        raise request.refusal("the files list no short hour, so their year is unknown", "Delete the source")
    areas, named = [], request.zones if request.options.zones else []
    if absent := [zone for zone in named if zone not in rows["zone"]]:
        problem = f"no hour of {listed(absent)} is listed, so it is taken as never short"
        request.findings.warn(request.place, problem, f"Check zones: the files have {listed(dict.fromkeys(seen), 12)}")
    for area, weights in regions_found(request, {*rows["zone"], *named}, seen).items():
        share = pl.col("zone").replace_strict(weights, default=0.0, return_dtype=pl.Float64)
        hours = rows.group_by(_HOUR, maintain_order=True).agg((pl.col("ens_mwh") * share).sum())
        means = hours.group_by("target_year").agg(
            lole_h=(pl.col("ens_mwh") > 0).sum() / samples, eens_gwh=pl.col("ens_mwh").sum() / samples / 1000
        )
        # A zone that is not listed in a year was never short in it.
        areas.append(years.join(means, on="target_year", how="left").fill_null(0).with_columns(area=pl.lit(area)))
    return pl.concat(areas)
