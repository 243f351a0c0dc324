"""Which months lists of events cover, and each unit's rates in them. A unit with no event in a month lost nothing."""

from datetime import date

import numpy as np
import polars as pl

from nraa.core import size_limits
from nraa.core.arrays import Floats, Ints
from nraa.core.faults import Findings, refusal

_NAME_THE_MONTHS = "Name the months that the lists cover, as --first-month 2024-01 --last-month 2024-12"
# With this many events, some end and some start in every month, so the list shows what it was asked for.
_MANY_EVENTS = 100
_LONGEST_OVERHANG_DAYS = 366


def _month_of(times: pl.Expr, time_zone: str) -> pl.Expr:
    return times.dt.replace_time_zone("UTC").dt.convert_time_zone(time_zone).dt.date().dt.month_start()


def _months_shown(events: pl.DataFrame, time_zone: str) -> tuple[date | None, date | None]:
    """Return the first and last month that the events show a list to cover. Either is None if they leave it unclear.

    A list has every event that touches its period, and long ones overhang it. But each ends after the period starts,
    and starts before it ends.
    """
    start = _month_of(pl.col("start"), time_zone)
    end = _month_of(pl.max_horizontal("start", pl.col("end") - pl.duration(minutes=1)), time_zone)
    events = events.select("start", "end").drop_nulls("start").unique()
    if events.is_empty():
        return None, None
    months = events.select(first_start=start.min(), last_start=start.max(), first_end=end.min(), last_end=end.max())
    first_start, last_start, first_end, last_end = months.row(0)
    if len(events) >= _MANY_EVENTS and first_end <= last_start:
        return first_end, last_start
    first = first_start if (first_end - first_start).days <= _LONGEST_OVERHANG_DAYS else None
    last = last_end if (last_end - last_start).days <= _LONGEST_OVERHANG_DAYS else None
    return first, last


def covered_months(
    events: pl.DataFrame, first: date | None, last: date | None, time_zone: str, file: str, findings: Findings
) -> pl.Series:
    """Return the first day of each month from `first` to `last`, which are taken from the events if they are None.

    Raises StudyError if the events do not show them.
    """
    is_given = first is not None and last is not None
    first_shown, last_shown = _months_shown(events, time_zone)
    first, last = first or first_shown, last or last_shown
    if first is None or last is None or first > last or last.year - first.year >= size_limits.STUDY_YEARS:
        raise refusal(file, "the events do not show which months are covered", _NAME_THE_MONTHS)
    if not is_given:
        problem = f"the events are taken to be all those of {first:%Y-%m} to {last:%Y-%m}"
        findings.warn(file, problem, f"A month that they do not cover would lower the rates. {_NAME_THE_MONTHS}")
    if last > date.today():
        problem = f"the months up to {last:%Y-%m} include some yet to come, which can have no forced outage"
        findings.warn(file, problem, "Give the last month that is over as --last-month")
    return pl.date_range(first, last, "1mo", eager=True)


def _mean_shares(losses: pl.DataFrame, edges: Ints) -> tuple[Floats, Floats]:
    """Return a unit's forced and scheduled rates between the `edges`, which are in seconds like its starts and ends."""
    cuts = np.unique(np.concatenate([edges, losses["start"].to_numpy(), losses["end"].to_numpy()]))
    total, scheduled = np.zeros((2, len(cuts) - 1))
    for start, end, share, is_planned in losses.select("start", "end", "share", "is_planned").rows():
        span = slice(*np.searchsorted(cuts, [start, end]))
        total[span] = np.maximum(total[span], share)
        if is_planned:
            scheduled[span] = np.maximum(scheduled[span], share)
    firsts = np.searchsorted(cuts, edges[:-1])
    forced_s, scheduled_s = (
        np.add.reduceat(shares * np.diff(cuts), firsts) for shares in (total - scheduled, scheduled)
    )
    return forced_s / np.diff(edges), scheduled_s / np.diff(edges)


def monthly_rates(losses: pl.DataFrame, units: pl.Series, months: pl.Series, time_zone: str) -> pl.DataFrame:
    """Return `forced_rate` and `scheduled_rate` for each of the `units` in each of the `months`, by the local clock.

    Each event states what the whole unit lacks, so where events overlap the largest loss holds. It is scheduled as far
    as a planned event accounts for it, and forced beyond that.
    """
    starts = pl.concat([months, months.tail(1).dt.offset_by("1mo")]).cast(pl.Datetime("us"))
    # Noon always exists, where a few clocks skip midnight.
    noons = starts.dt.offset_by("12h").dt.replace_time_zone(time_zone)
    edges = starts.dt.replace_time_zone(time_zone, ambiguous="earliest", non_existent="null")
    seconds = edges.fill_null(noons.dt.offset_by("-11h")).dt.epoch("s").to_numpy()
    within = pl.col("start", "end").dt.epoch("s").fill_null(seconds[-1]).clip(seconds[0], seconds[-1])
    by_unit = losses.with_columns(within).partition_by("unit", as_dict=True)
    no_losses = losses.clear().with_columns(within)
    parts = []
    for unit in units:
        forced, scheduled = _mean_shares(by_unit.get((unit,), no_losses), seconds)
        rates = {"month": months.dt.strftime("%Y-%m"), "forced_rate": forced, "scheduled_rate": scheduled}
        parts.append(pl.DataFrame(rates).with_columns(unit=pl.lit(unit)))
    return pl.concat(parts)
