"""From one zone's readings, at any step and with any flaws, to whole years of hours."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import polars as pl

from nraa.core.arrays import Flags, Floats
from nraa.core.calendar import hourly_means, is_leap_day
from nraa.core.faults import LISTED_ROWS, listed
from nraa.core.hours import HOURS_A_YEAR
from nraa.readers.files.grid import ROW
from nraa.readers.publishers.clocks import Readings, clocks_may_change
from nraa.readers.publishers.gaps_and_spikes import fill_gaps, find_spikes, runs_of
from nraa.readers.publishers.repeats import without_repeats
from nraa.readers.publishers.request import Repair, Request
from nraa.readers.publishers.steps import check_step_changes, with_steps
from nraa.readers.publishers.unit_conversion import check_range, clipped, converted, installed_mw
from nraa.readers.publishers.zone_names import offsets_min

_TIME, _VALUE = pl.col("time"), pl.col("value")
_OVERHANG = timedelta(days=7)  # files often run a little into the years on either side
_MOST_REPAIRED = 0.05  # of a year


def _years_to_take(readings: Readings, request: Request, wanted: Sequence[int]) -> list[int]:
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
    """Return the mean reading in the step from each of `times`, or NaN. A reading fills every step that it spans."""
    first = (_TIME - times[0]).dt.total_minutes() // step_min
    slots = readings.select("value", slot=pl.int_ranges(first, first + (pl.col("step_min") // step_min).clip(1)))
    means = slots.explode("slot").filter(pl.col("slot").is_between(0, len(times) - 1)).group_by("slot").mean()
    values = np.full(len(times), np.nan)
    values[means["slot"].to_numpy()] = means["value"].to_numpy()
    return values


def _is_left_by_the_clock(gap: slice, needed: Flags, steps_an_hour: int, request: Request) -> bool:
    """Return whether a gap is just the hours by which a year on the source's clock misses the year in UTC."""
    stamping = request.stamping()
    shift_h = max(map(abs, offsets_min(stamping.time_zone))) / 60 + stamping.at_end
    at_an_edge = gap.start == 0 or gap.stop == len(needed) or not (needed[gap.start - 1] and needed[gap.stop])
    return at_an_edge and gap.stop - gap.start <= shift_h * steps_an_hour


def _warn_of_a_skipped_hour(gaps: list[slice], times: pl.Series, steps_an_hour: int, request: Request) -> None:
    """Warn if a series that is said to have no summer time lacks just the hour that clocks skip."""
    time_zone = request.options.time_zone
    if time_zone and len(set(offsets_min(request.stamping().time_zone))) == 1:
        for gap in gaps:
            start = times[gap.start] + timedelta(minutes=offsets_min(request.stamping().time_zone)[0])
            if gap.stop - gap.start == steps_an_hour and start.month == 3 and clocks_may_change(start):
                problem = (
                    f"an hour is missing on {start:%Y-%m-%d}, when clocks go forward, but time_zone is {time_zone}"
                )
                remedy = "If the stamps follow the clock, set time_zone to its place, such as Europe/Paris"
                request.findings.warn(request.place, problem, remedy)
                return


def _repaired(
    values: Floats, spiky: Flags, times: pl.Series, needed: Flags, readings: Readings, request: Request
) -> Floats:
    """Fill the gaps and spikes in the `needed` steps, and record each. Raises StudyError if there are too many."""
    options, zone = request.options, readings["zone"][0]
    steps_an_hour = timedelta(hours=1) // (times[1] - times[0])
    sound = np.where(spiky, np.nan, values)
    gaps = runs_of(np.isnan(sound) & needed)
    if not gaps:
        return values
    longest_h = 0 if options.format == "pecd4" else options.max_gap_h

    def next_reading(gap: slice) -> dict[str, Any]:
        return readings.row(min(readings["time"].search_sorted(times[gap.start]), len(readings) - 1), named=True)

    _warn_of_a_skipped_hour(gaps, times, steps_an_hour, request)
    too_long = [gap for gap in gaps if gap.stop - gap.start > longest_h * steps_an_hour]
    for gap in [gap for gap in too_long if not _is_left_by_the_clock(gap, needed, steps_an_hour, request)][
        :LISTED_ROWS
    ]:
        kind = "plausible readings" if spiky[gap].any() else "readings"
        span = f"{(gap.stop - gap.start) / steps_an_hour:,g} h from {times[gap.start]:%Y-%m-%d %H:%M} UTC"
        remedy = f"Fill the gap with true values, never zeros, or list the other years in years of {request.place}"
        if longest_h:
            remedy += f"; gaps are repaired up to max_gap_h, {longest_h:g} h"
        at = next_reading(gap)
        request.findings.error(at["file"], f"{zone} has no {kind} for {span}", remedy, at[ROW], at["column"])
    request.findings.raise_errors()
    for year, steps in times.filter(np.isnan(sound) & needed).dt.year().value_counts().sort("time").rows():
        if (share := steps / steps_an_hour / HOURS_A_YEAR) > _MOST_REPAIRED:
            problem = f"{share:.0%} of {zone} in {year} is gaps or spikes, and at most {_MOST_REPAIRED:.0%} is repaired"
            raise request.refusal(
                problem, "Fill the gaps with true values, never zeros, or list the other years in years"
            )

    result = fill_gaps(sound, gaps, steps_an_hour, cycle_days=7 if options.feeds.endswith("demand") else 1)
    if options.feeds not in ("temperature", "fixed_flows"):
        result = result.clip(0, 1 if options.feeds == "capacity_factors" else None)
    for gap in gaps:
        reason, original = ("spike", float(np.nanmean(values[gap]))) if spiky[gap].any() else ("gap", None)
        file = next_reading(gap)["file"]
        start_utc = f"{times[gap.start]:%Y-%m-%d %H:%M}"
        duration_h = (gap.stop - gap.start) / steps_an_hour
        request.repairs.append(Repair(file, zone, reason, start_utc, duration_h, original, float(result[gap].mean())))
    return result


def whole_years(readings: Readings, unit: str, request: Request, wanted: Sequence[int]) -> dict[int, Floats]:
    """Return 8,760 hourly means for each `wanted` year, or for each year of the readings if none is named.

    The readings are in `unit`, and the result is in the table's. Repairs go to `request.repairs`. Raises StudyError if
    a year is missing, a value is out of range, or the flaws are beyond repair.
    """
    options = request.options
    is_energy = unit.endswith("wh")
    readings = with_steps(without_repeats(readings, request), is_energy)
    years = _years_to_take(readings, request, wanted)
    is_taken = _TIME.dt.year().is_in(years)
    request.findings.skip_readings("another year", readings.filter(~is_taken))
    request.findings.skip_readings("29 February", readings.filter(is_taken, is_leap_day(_TIME)))
    readings = readings.filter(is_taken)
    readings = readings.with_columns(value=converted(request, unit, pl.col("step_h")))
    if options.installed:
        readings = readings.with_columns(_VALUE / installed_mw(request, readings["zone"][0], readings["time"]))
    check_step_changes(readings, is_energy, request)
    despike = options.feeds.endswith("demand") and options.spike_share > 0
    check_range(readings.filter(_VALUE >= 0) if despike else readings, request)
    readings = clipped(readings, request)

    step_min = int(np.gcd.reduce(readings["usual_min"].unique().to_numpy()))
    span = datetime(years[0], 1, 1), datetime(years[-1] + 1, 1, 1)
    times = pl.datetime_range(*span, f"{step_min}m", closed="left", eager=True).alias("time")
    needed = times.to_frame().select(_TIME.dt.year().is_in(years) & ~is_leap_day(_TIME)).to_series().to_numpy()
    values = _on_grid(readings, times, step_min)
    spiky = np.zeros_like(needed)
    if despike:
        spiky = find_spikes(values, 60 // step_min, options.spike_share) | (values < 0)
    values = _repaired(values, spiky, times, needed, readings, request)
    hours = hourly_means(pl.DataFrame({"time": times, "value": values}).filter(needed))
    return dict(zip(years, hours["value"].to_numpy().reshape(-1, HOURS_A_YEAR), strict=True))
