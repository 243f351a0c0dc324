"""Warnings of the faults that meters and exports leave in a series: zeros, stuck values and days at the wrong level."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.lib.stride_tricks import sliding_window_view

from nraa.core.arrays import Flags, Floats
from nraa.core.contracts import CASE
from nraa.core.faults import Fault, listed
from nraa.model.target_years import TARGET
from nraa.readers.files.grid import ROW
from nraa.readers.publishers.gaps_and_spikes import runs_of
from nraa.study.draft import Draft
from nraa.study.rules.daily_series import DAYS_A_WEEK, VALUE_COLUMN, DailySeries, days_in_words, scope_in_words
from nraa.study.rules.doubts import INFLOW_TABLES, days_in_use, figure, warn_briefly
from nraa.study.rules.solar_day import is_solar
from nraa.study.rules.weekends import week_spans, whole_weeks

_MISSING_DATA = "Check that it does not stand for missing data"

# The days in a row, each with one value throughout, that make a meter stuck. Winds drop and links fill for days.
_STUCK_DAYS = {"demand": 5, "metered_demand": 5, "temperature": 5, "capacity_factors": 10, "fixed_flows": 10}
# A series that changes within fewer of its days than this is made of flat steps on purpose.
_LIVELY_DAYS, _LIVELY_SHARE = 14, 0.25
_POLAR_DAWN = 0.1  # the most that a day beside the polar night gives, as a share of the year's highest

_FEWEST_DAYS = 3 * DAYS_A_WEEK  # to tell the usual level of each day of the week
_AROUND_DAYS = 14  # on either side of a day, which give its usual level
_WRONG_LEVEL = 1.6  # times the usual level, or one in so many
_CHRISTMAS = (0, *range(357, 365))  # the days from 24 December to 1 January
_LOW_AT_CHRISTMAS = 0.55  # of the usual level; Italy's falls to 0.6
_ABRUPT = 1.3  # from one day to the next; a doubling that starts at midday shows as two steps, of 1.5 and 1.33


def zero_series(days: DailySeries, series: pl.DataFrame) -> Iterator[Fault]:
    """Yield a fault for each thing that has a whole year of zeros among these rows of `days.series`."""
    year = "year" if "year" in series.columns else "climate_year"
    for _, rows in series.filter(pl.col("peak") == 0).sort(ROW, "position").group_by(days.key, maintain_order=True):
        first = rows.row(0, named=True)
        problem = f"the profile of {days.name(first)} is all zero in {year.replace('_', ' ')} "
        problem += listed(rows[year].unique().sort())
        shared = [name for name in (*CASE, TARGET) if name in rows.columns and rows[name].n_unique() == 1]
        if scope := scope_in_words(first, shared):
            problem += f" of {scope}"
        yield Fault(days.raw.file, problem, _MISSING_DATA, first[ROW], days.column)


def check_zero_demand(study: Draft) -> None:
    """No region's demand is zero for a whole climate year."""
    if days := study.days("demand"):
        warn_briefly(study, zero_series(days, days.series))


def _dry_years(study: Draft, table: str, name: str) -> Iterator[Fault]:
    """Yield a fault for each reservoir or store that has no inflow in some climate years, but has some in others."""
    raw = study.tables[table]
    years = raw.frame.group_by(*CASE, name, "climate_year").agg(pl.min(ROW), top=pl.max("inflow_mwh"))
    top = pl.col("top")
    dry = years.filter(top == 0, top.max().over(name) > 0).drop_nulls([name, "climate_year"]).sort(ROW).collect()
    for (each,), rows in dry.group_by(name, maintain_order=True):
        problem = f"the inflow of {each} is all zero in climate year {listed(rows['climate_year'].unique().sort())}"
        yield Fault(raw.file, problem, _MISSING_DATA, rows[ROW][0], "inflow_mwh")


def check_zero_series(study: Draft) -> None:
    """No fixed flow, temperature or inflow is zero for a whole climate year."""
    for days, series in days_in_use(study, ["fixed_flows", "temperature"]):
        warn_briefly(study, zero_series(days, series))
    for table, name in INFLOW_TABLES.items():
        if table in study.tables:
            warn_briefly(study, _dry_years(study, table, name))


class _Spell(NamedTuple):
    """A run of days that look wrong in one series."""

    position: int  # of the series
    days: slice
    what: str  # as in "is stuck at 410"


def _spell_faults(days: DailySeries, spells: list[_Spell], remedy: str) -> Iterator[Fault]:
    """Yield one fault for each thing that has spells. It gives the first few, and counts the others."""
    by_name: dict[str, list[str]] = {}
    first: dict[str, _Spell] = {}
    for spell in spells:
        cells = days.series.row(spell.position, named=True)
        name = days.name(cells)
        first.setdefault(name, spell)
        dates = days_in_words(spell.days.start, spell.days.stop - 1)
        when = "from" if spell.days.stop - spell.days.start > 1 else "on"
        by_name.setdefault(name, []).append(f"{spell.what} {when} {dates} ({scope_in_words(cells)})")
    for name, texts in by_name.items():
        yield days.fault(first[name].position, first[name].days.start, f"{name} is {listed(texts, 3)}", remedy)


def _rests_there(days: DailySeries, position: int, run: slice, value: float) -> bool:
    """Return whether a sound capacity factor or flow could stay at `value` for the days of `run`."""
    highest = days.highest[position]
    if days.column == "import_mw":  # a link that is out, or full
        return value in (0, np.nanmax(highest), np.nanmin(days.lowest[position]))
    if days.column != "capacity_factor":
        return False
    technology = days.series["technology"][position]
    if is_solar(technology):
        beside = [highest[day] for day in (run.start - 1, run.stop) if 0 <= day < len(highest)]
        return value == 0 and max(beside, default=0) <= _POLAR_DAWN * np.nanmax(highest)
    # Rivers run dry or fill their turbines, and other plant keeps to a schedule.
    return "wind" not in technology.lower() and value in (0, np.nanmax(highest))


def _stuck_spells(days: DailySeries, series: pl.DataFrame, fewest_days: int) -> Iterator[_Spell]:
    """Yield each run of days with one value throughout, in a series of something that otherwise keeps changing."""
    varying_days = days.varies().sum(axis=1)
    enough = max(_LIVELY_DAYS, _LIVELY_SHARE * days.mean.shape[1])
    series = series.with_columns(varying_days=varying_days[series["position"].to_numpy()])
    lively = series.filter(pl.col("varying_days").max().over(days.key) >= enough, pl.col("peak") > 0)
    level = np.where(days.lowest == days.highest, days.lowest, np.nan)
    held = level[:, 1:] == level[:, :-1]  # [series, day]: whether the next day has the same one value
    for position in lively["position"].filter(held.sum(axis=1)[lively["position"].to_numpy()] >= fewest_days - 1):
        for run in runs_of(held[position]):
            whole = slice(run.start, run.stop + 1)
            value = level[position, run.start]
            if whole.stop - whole.start >= fewest_days and not _rests_there(days, position, whole, value):
                yield _Spell(position, whole, f"stuck at {figure(value)}")


def check_stuck_meters(study: Draft) -> None:
    """No hourly series that otherwise keeps changing holds one value for days on end."""
    remedy = "If the meter was stuck or the data are missing, replace those hours or leave the year out"
    for table in VALUE_COLUMN:
        for days, series in days_in_use(study, [table]):
            spells = list(_stuck_spells(days, series, _STUCK_DAYS[table]))
            warn_briefly(study, _spell_faults(days, spells, remedy))


def _without_the_week(mean_mw: Floats) -> Floats:
    """Return daily demand, by [series, day], with each day of the week brought to the same level."""
    levelled_mw = mean_mw.copy()
    # A leap year's weekdays slip by one where 29 February is left out, so each side has its own week.
    for span in week_spans(mean_mw.shape[1]):
        weeks_mw = whole_weeks(mean_mw[:, span])
        week_mw = np.median(weeks_mw, axis=2, keepdims=True)
        shares = np.median(np.divide(weeks_mw, week_mw, out=np.ones_like(weeks_mw), where=week_mw > 0), axis=1)
        weekday = np.arange(span.stop - span.start) % DAYS_A_WEEK
        levelled_mw[:, span] /= np.where(shares > 0, shares, 1)[:, weekday]
    return levelled_mw


def _is_apart(first: Floats | float, second: Floats | float, times: float) -> Flags:
    return np.asarray((first > times * second) | (second > times * first))


def _level_spells(position: int, level_mw: Floats) -> Iterator[_Spell]:
    """Yield the runs of days in one series that are far from the level around them, and then its lasting steps."""
    width = min(2 * _AROUND_DAYS + 1, len(level_mw))
    medians_mw = np.median(sliding_window_view(level_mw, width), axis=1)
    usual_mw = medians_mw[np.clip(np.arange(len(level_mw)) - _AROUND_DAYS, 0, len(medians_mw) - 1)]
    wrong = _is_apart(level_mw, usual_mw, _WRONG_LEVEL) & (usual_mw > 0)
    at_christmas = np.isin(np.arange(len(level_mw)), _CHRISTMAS)
    wrong &= ~(at_christmas & (level_mw > _LOW_AT_CHRISTMAS * usual_mw) & (level_mw < usual_mw))
    for side in (level_mw > usual_mw, level_mw < usual_mw):
        for run in runs_of(wrong & side):
            times = float(f"{np.median(level_mw[run] / usual_mw[run]):.2g}")
            yield _Spell(position, run, f"at {figure(times)} times its usual level")

    # A spell longer than the days around it becomes the usual level, but leaves a step at each end.
    for day in (np.flatnonzero(_is_apart(level_mw[1:], level_mw[:-1], _ABRUPT)) + 1).tolist():
        if not wrong[max(day - 2, 0) : day + 2].any():
            before_mw = np.median(level_mw[max(day - _AROUND_DAYS, 0) : day])
            after_mw = np.median(level_mw[day : day + _AROUND_DAYS])
            if _is_apart(before_mw, after_mw, _WRONG_LEVEL):
                wrong[day] = True
                what = f"shifted from about {figure(before_mw)} to {figure(after_mw)} MW"
                yield _Spell(position, slice(day, day + 1), what)


def check_day_levels(study: Draft) -> None:
    """No whole day's demand is far above or below that of the weeks around it."""
    remedy = "Check those days for readings that are counted twice, missing or in another unit, and correct them"
    for days, series in days_in_use(study, ["demand", "metered_demand"]):
        if days.mean.shape[1] < _FEWEST_DAYS:
            continue
        positions = days.complete(series)["position"].to_numpy()
        level_mw = _without_the_week(days.mean[positions])
        jumps = _is_apart(level_mw[:, 1:], level_mw[:, :-1], _ABRUPT).any(axis=1)
        spells = [
            spell
            for position, levels_mw in zip(positions[jumps].tolist(), level_mw[jumps], strict=True)
            for spell in _level_spells(position, levels_mw)
        ]
        warn_briefly(study, _spell_faults(days, sorted(spells, key=lambda each: each[:2]), remedy))
