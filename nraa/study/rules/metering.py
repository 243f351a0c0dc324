"""Warnings of the faults that meters and exports leave in a series: zeros and stuck values."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from nraa.core.contracts import CASE
from nraa.core.faults import Fault, listed
from nraa.model.target_years import TARGET
from nraa.readers.files.grid import ROW
from nraa.readers.publishers.gaps_and_spikes import runs_of
from nraa.study.draft import Draft
from nraa.study.rules.daily_series import VALUE_COLUMN, DailySeries, days_in_words, scope_in_words
from nraa.study.rules.doubts import INFLOW_TABLES, days_in_use, figure, warn_briefly
from nraa.study.rules.solar_day import is_solar

_MISSING_DATA = "Check that it does not stand for missing data"

# The days in a row, each with one value throughout, that make a meter stuck. Winds drop and links fill for days.
_STUCK_DAYS = {"demand": 5, "metered_demand": 5, "temperature": 5, "capacity_factors": 10, "fixed_flows": 10}
_POLAR_DAWN = 0.1  # the most that a day beside the polar night gives, as a share of the year's highest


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


class Spell(NamedTuple):
    """A run of days that look wrong in one series."""

    position: int  # of the series
    days: slice
    what: str  # as in "is stuck at 410"


def spell_faults(days: DailySeries, spells: list[Spell], remedy: str) -> Iterator[Fault]:
    """Yield one fault for each thing that has spells. It gives the first few, and counts the others."""
    by_name: dict[str, list[str]] = {}
    first: dict[str, Spell] = {}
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


def _stuck_spells(days: DailySeries, series: pl.DataFrame, fewest_days: int) -> Iterator[Spell]:
    """Yield each run of days with one value throughout, in a series of something that otherwise keeps changing."""
    series = series.with_columns(is_lively=days.is_lively()[series["position"].to_numpy()])
    lively = series.filter(pl.col("is_lively").any().over(days.key), pl.col("peak") > 0)
    level = np.where(days.lowest == days.highest, days.lowest, np.nan)
    held = level[:, 1:] == level[:, :-1]  # [series, day]: whether the next day has the same one value
    for position in lively["position"].filter(held.sum(axis=1)[lively["position"].to_numpy()] >= fewest_days - 1):
        for run in runs_of(held[position]):
            whole = slice(run.start, run.stop + 1)
            value = level[position, run.start]
            if whole.stop - whole.start >= fewest_days and not _rests_there(days, position, whole, value):
                yield Spell(position, whole, f"stuck at {figure(value)}")


def check_stuck_meters(study: Draft) -> None:
    """No hourly series that otherwise keeps changing holds one value for days on end.

    It warns of one value for 5 whole days of demand or temperature, or 10 days of a capacity factor or fixed flow. It
    allows the polar night, and a series that is flat on three days in four. A flow, or a technology other than wind and
    solar, may rest at zero or at its limit.
    """
    remedy = "If the meter was stuck or the data are missing, replace those hours or leave the year out"
    for table in VALUE_COLUMN:
        for days, series in days_in_use(study, [table]):
            spells = list(_stuck_spells(days, series, _STUCK_DAYS[table]))
            warn_briefly(study, spell_faults(days, spells, remedy))
