"""From one zone's readings, at any step and with any flaws, to whole years of hours."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np
import polars as pl

from nraa.core.arrays import Flags, Floats
from nraa.core.calendar import hourly_means, is_leap_day
from nraa.core.faults import LISTED_ROWS, listed, quoted, refusal
from nraa.core.hours import HOURS_A_YEAR
from nraa.readers.files.grid import ROW
from nraa.readers.publishers.files import Request
from nraa.readers.publishers.gaps_and_spikes import Repair, filled, runs, spikes
from nraa.readers.publishers.installed_capacity import installed_mw
from nraa.readers.publishers.timestamped_series import Readings
from nraa.readers.publishers.unit_conversion import check_range, clipped, converted

_TIME, _VALUE = pl.col("time"), pl.col("value")
_STEPS_MIN = [minutes for minutes in range(1, 61) if 60 % minutes == 0]
_OVERHANG = timedelta(days=7)  # files often run a little into the years on either side
_MOST_REPAIRED = 0.05  # of a year


def _once_each(readings: Readings) -> Readings:
    """In order of time. A reading may be repeated, but not contradicted."""
    readings = readings.drop_nulls("value").sort("time", maintain_order=True)
    again = _TIME.eq_missing(_TIME.shift())
    clashes = readings.with_columns(earlier=pl.struct("file", ROW, "value").shift())
    if len(clashes := clashes.filter(again, _VALUE.diff() != 0)):
        clash = clashes.row(0, named=True)
        earlier = clash["earlier"]
        problem = (
            f"{clash['zone']} is {quoted(clash['value'])} at {clash['time']:%Y-%m-%d %H:%M} UTC, "
            f"but {quoted(earlier['value'])} in {earlier['file']}, row {earlier[ROW]}"
        )
        remedy = "Delete one of them, or check the source's path and time_zone"
        raise refusal(clash["file"], problem, remedy, clash[ROW], clash["column"])
    return readings.filter(~again)


def _with_steps(readings: Readings, request: Request) -> Readings:
    """Adds step_min, which is found month by month, as publishers change it."""
    gap = _TIME.diff().dt.total_minutes()
    usual = readings.select(gap.drop_nulls().mode().min()).item()
    if usual not in _STEPS_MIN:
        problem = (
            f"the readings of {readings['zone'][0]} are {usual:,} minutes apart" if usual else "it has one reading"
        )
        raise refusal(readings["file"][0], problem, "Give whole years, at steps of an hour or a part of one")
    step = pl.col("gap").mode().min().over(_TIME.dt.truncate("1mo"))
    readings = readings.with_columns(gap=gap.shift(-1)).with_columns(step_min=step)
    step = pl.when(pl.col("step_min").is_in(_STEPS_MIN)).then("step_min").otherwise(usual)
    readings = readings.with_columns(step_min=pl.min_horizontal(step, "gap"))
    if request.options.stamped == "end":
        readings = readings.with_columns(_TIME - pl.duration(minutes=step))
    return readings.with_columns(step_h=pl.col("step_min") / 60, usual_min=step)


def _years(readings: Readings, request: Request, wanted: Sequence[int]) -> list[int]:
    spans = readings.group_by(year=_TIME.dt.year()).agg(span=_TIME.max() - _TIME.min()).sort("year")
    present = spans.filter(pl.col("span") > _OVERHANG)["year"].to_list()
    zone = readings["zone"][0]
    if not present:
        raise request.refusal(f"{zone} has only a few days of readings", "Give whole years")
    years = sorted(wanted or range(present[0], present[-1] + 1))
    if lacking := [year for year in years if year not in present]:
        problem = f"{zone} has no readings for {listed(lacking)}; the files have {listed(present, 12)}"
        raise request.refusal(problem, "Add the files, or list the years to take in years or climate_years")
    return years


def _on_grid(readings: Readings, times: pl.Series, step_min: int) -> Floats:
    """The mean in each step. A reading fills every step that it spans."""
    first = (_TIME - times[0]).dt.total_minutes() // step_min
    slots = readings.select("value", slot=pl.int_ranges(first, first + (pl.col("step_min") // step_min).clip(1)))
    means = slots.explode("slot").filter(pl.col("slot").is_between(0, len(times) - 1)).group_by("slot").mean()
    values = np.full(len(times), np.nan)
    values[means["slot"].to_numpy()] = means["value"].to_numpy()
    return values


def _repaired(
    values: Floats, spiky: Flags, times: pl.Series, needed: Flags, readings: Readings, request: Request
) -> tuple[Floats, list[Repair]]:
    options, zone = request.options, readings["zone"][0]
    steps_an_hour = timedelta(hours=1) // (times[1] - times[0])
    sound = np.where(spiky, np.nan, values)
    gaps = runs(np.isnan(sound) & needed)
    if not gaps:
        return values, []
    longest_h = 0 if options.format == "pecd4" else options.max_gap_h

    def place(gap: slice) -> tuple[str, int, str]:
        at = min(readings["time"].search_sorted(times[gap.start]), len(readings) - 1)
        return readings["file"][at], readings[ROW][at], readings["column"][at]

    for gap in [gap for gap in gaps if gap.stop - gap.start > longest_h * steps_an_hour][:LISTED_ROWS]:
        kind = "plausible readings" if spiky[gap].any() else "readings"
        span = f"{(gap.stop - gap.start) / steps_an_hour:,g} h from {times[gap.start]:%Y-%m-%d %H:%M} UTC"
        remedy = f"Fill the gap, or list the other years in years of {request.place}"
        remedy += f"; gaps are repaired up to max_gap_h, {longest_h:g} h" * bool(longest_h)
        request.findings.error(place(gap)[0], f"{zone} has no {kind} for {span}", remedy, *place(gap)[1:])
    request.findings.raise_errors()
    for year, steps in times.filter(np.isnan(sound) & needed).dt.year().value_counts().sort("time").rows():
        if (share := steps / steps_an_hour / HOURS_A_YEAR) > _MOST_REPAIRED:
            problem = f"{share:.0%} of {zone} in {year} is gaps or spikes, and at most {_MOST_REPAIRED:.0%} is repaired"
            raise request.refusal(problem, "Fill the gaps, or list the other years in years")

    result = filled(sound, gaps, steps_an_hour, cycle_days=7 if options.feeds.endswith("demand") else 1)
    if options.feeds not in ("temperature", "fixed_flows"):
        result = result.clip(0, 1 if options.feeds == "capacity_factors" else None)
    return result, [
        Repair(
            place(gap)[0],
            zone,
            "spike" if spiky[gap].any() else "gap",
            f"{times[gap.start]:%Y-%m-%d %H:%M}",
            (gap.stop - gap.start) / steps_an_hour,
            float(np.nanmean(values[gap])) if spiky[gap].any() else None,
            float(result[gap].mean()),
        )
        for gap in gaps
    ]


def whole_years(
    readings: Readings, unit: str, request: Request, wanted: Sequence[int], repairs: list[Repair]
) -> dict[int, Floats]:
    """8,760 hours for each `wanted` year, or else for each that the readings have."""
    options = request.options
    readings = _with_steps(_once_each(readings), request)
    years = _years(readings, request, wanted)
    readings = readings.filter(_TIME.dt.year().is_in(years))
    readings = readings.with_columns(value=converted(request, unit, pl.col("step_h")))
    if options.installed:
        readings = readings.with_columns(_VALUE / installed_mw(request, readings["zone"][0], readings["time"]))
    despike = options.feeds.endswith("demand") and options.spike_share > 0
    check_range(readings.filter(_VALUE >= 0) if despike else readings, request)
    readings = clipped(readings, request, repairs)

    step_min = int(np.gcd.reduce(readings["usual_min"].unique().to_numpy()))
    span = datetime(years[0], 1, 1), datetime(years[-1] + 1, 1, 1)
    times = pl.datetime_range(*span, f"{step_min}m", closed="left", eager=True).alias("time")
    needed = times.to_frame().select(_TIME.dt.year().is_in(years) & ~is_leap_day(_TIME)).to_series().to_numpy()
    values = _on_grid(readings, times, step_min)
    spiky = spikes(values, 60 // step_min, options.spike_share) | (values < 0) if despike else np.zeros_like(needed)
    values, made = _repaired(values, spiky, times, needed, readings, request)
    repairs += made
    hours = hourly_means(pl.DataFrame({"time": times, "value": values}).filter(needed))
    return dict(zip(years, hours["value"].to_numpy().reshape(-1, HOURS_A_YEAR), strict=True))
