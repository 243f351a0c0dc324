"""Hydro inflows by day or by week, as ERAA and the climate database issue them, put on the model's 365 days."""

import calendar
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from nraa.core.arrays import Floats, Ints
from nraa.core.faults import Fault
from nraa.core.hours import DAYS_A_YEAR
from nraa.core.names import identifier
from nraa.readers.files.grid import ROW
from nraa.readers.files.numbers import LARGEST
from nraa.readers.publishers.blocks import Block
from nraa.readers.publishers.climate_columns import target_year_in
from nraa.readers.publishers.dummy_dates import climate_year_named
from nraa.readers.publishers.hydro_plants import OPEN_LOOP, RESERVOIR, RUN_OF_RIVER, wanted_zone_rows
from nraa.readers.publishers.request import Repair, Request

_WHOLE_WEEKS = 52
_STEPS = {"day": DAYS_A_YEAR, "week": _WHOLE_WEEKS}  # that a year needs; it may have one more
_STEP_H = {"day": 24.0, "week": 168.0}
_LEAP_DAY = 59  # counted from 0
_FIRST_CALENDAR_YEAR = 1900  # a lower climate year is the number of a weather scenario
_MWH_IN = {"mwh": 1.0, "gwh": 1000.0}
_LONG_COLUMNS = {r"inflow.*pump": OPEN_LOOP, r"inflow.*reservoir": RESERVOIR, r"run_of_river": RUN_OF_RIVER}


class InflowKey(NamedTuple):
    """Whose water a series is. With no target year it stands for every year."""

    zone: str
    plant: str
    target_year: int | None


@dataclass
class Inflow:
    """One series, by climate year. A year with a gap has a fault, which counts only if the year is needed."""

    file: str
    daily_mwh: dict[int, Floats] = field(default_factory=dict)
    faults: dict[int, Fault] = field(default_factory=dict)

    @property
    def is_dry(self) -> bool:
        """Whether it has whole years and they are all zero, as is written for a zone with no such plant."""
        return bool(self.daily_mwh) and not any(days.any() for days in self.daily_mwh.values())


def _days_of_weeks(weekly_mwh: Floats, is_last_whole: bool, plant: str) -> Floats:
    """Return each day's inflow, from that of 53 weeks. Week 53, which may be NaN, is the year's last day."""
    daily_mwh = np.repeat(weekly_mwh / 7, 7)[:DAYS_A_YEAR]
    last_mwh = np.nan_to_num(weekly_mwh[-1])
    daily_mwh[-1] = last_mwh / 7 if is_last_whole else last_mwh
    if last_mwh == 0 and plant == RUN_OF_RIVER:  # it stores nothing, so week 52 must last the eight days
        daily_mwh[-8:] = weekly_mwh[-2] / 8
    return daily_mwh


def _is_last_week_whole(by_year: dict[int, Floats]) -> bool:
    """Return whether week 53 has seven days' water, and not one day's. It differs from zone to zone in one file."""
    both = np.array([weeks[-2:] for weeks in by_year.values() if weeks[-1] > 0 and weeks[-2] >= 0]).reshape(-1, 2)
    return bool(both[:, 1].sum() >= 0.4 * both[:, 0].sum())


def _filled(by_year: dict[int, Floats], step: str, key: InflowKey, file: str, request: Request) -> dict[int, Floats]:
    """Return the years with each gap filled by the mean of the same step in the others, and list the repairs."""
    every_year = np.array(list(by_year.values()))
    counts = np.isfinite(every_year).sum(axis=0)
    means = np.where(counts > 0, np.nansum(every_year, axis=0) / counts.clip(1), np.nan)
    means[-1] = np.nan  # the extra step is no gap
    for year, values in by_year.items():
        for index in np.flatnonzero(np.isnan(values) & ~np.isnan(means)):
            series = f"{key.zone} {key.plant}, {step} {index + 1} of climate year {year}"
            request.repairs.append(Repair(file, series, "gap", None, _STEP_H[step], None, float(means[index])))
    return {year: np.where(np.isnan(values), means, values) for year, values in by_year.items()}


def _gap_fault(file: str, rows: pl.DataFrame, gaps: Ints, step: str, zone: str) -> Fault:
    """Return the fault of a year's `rows`, which lack the steps numbered in `gaps`."""
    more = f", nor in {len(gaps) - 1} more" if len(gaps) > 1 else ""
    problem = f"{zone} has no inflow in {step} {gaps[0]} of climate year {rows['year'][0]}{more}"
    remedy = "Give its true value, leave the year out of climate_years, or set fill_gaps to take other years' mean"
    return Fault(file, problem, remedy, next(iter(rows.filter(step=gaps[0])[ROW]), None), rows["column"][0])


def _inflow(block: Block, readings: pl.DataFrame, step: str, key: InflowKey, request: Request) -> Inflow:
    """Return a series from its `readings`, which have ROW, `column`, `year`, `step` from 1 and `mwh`."""
    if len(twice := readings.filter(~pl.struct("year", "step").is_first_distinct())):
        problem = f"{step} {twice['step'][0]} of climate year {twice['year'][0]} is given twice for {key.zone}"
        raise block.refusal(problem, "Keep the one that is right", twice[ROW][0])
    rows_of = {rows["year"][0]: rows for rows in readings.partition_by("year")}
    by_year = {year: np.full(_STEPS[step] + 1, np.nan) for year in rows_of}
    for year, rows in rows_of.items():
        by_year[year][rows["step"].to_numpy() - 1] = rows["mwh"].to_numpy()
    if request.options.fill_gaps:
        by_year = _filled(by_year, step, key, block.file, request)
    found = Inflow(block.file)
    for year, rows in rows_of.items():
        if len(gaps := np.flatnonzero(np.isnan(by_year[year][:-1])) + 1):
            found.faults[year] = _gap_fault(block.file, rows, gaps, step, key.zone)
            del by_year[year]
    is_last_whole = step == "week" and _is_last_week_whole(by_year)
    for year, values in by_year.items():
        if step == "week":
            found.daily_mwh[year] = _days_of_weeks(values, is_last_whole, key.plant)
        else:
            calendar_year = year if year >= _FIRST_CALENDAR_YEAR else key.target_year
            has_leap_day = not np.isnan(values[-1]) and (calendar_year is None or calendar.isleap(calendar_year))
            found.daily_mwh[year] = np.delete(values, _LEAP_DAY if has_leap_day else -1)
    return found


def numbered_steps(block: Block) -> tuple[str, pl.Series]:
    """Return whether the rows are by `day` or by `week`, and the number of each. Raises StudyError on a flaw."""
    step = "day" if block.find("day") is not None else "week"
    at = block.position(step)
    numbers = block.required_numbers(at)
    block.require_within(numbers, at, 1, _STEPS[step] + 1)
    if len(broken := block.body[ROW].filter(numbers % 1 != 0)):
        raise block.refusal(f"the {step} is not a whole number", f"Number the {step}s from 1", broken[0], at)
    return step, numbers.cast(pl.Int32)


def _energies_mwh(block: Block, positions: list[int], request: Request) -> list[pl.Series]:
    """Return columns of inflow in MWh. Their unit is the option's, else the one that the file states, else MWh."""
    columns = []
    titles = " ".join(cell for row in block.above for cell in row)
    for position, values in zip(positions, block.numbers(positions), strict=True):
        block.require_within(values, position, 0, LARGEST)
        stated = re.search(r"[mg]wh", f"{block.header[position]} {titles}".lower())
        columns.append(values * _MWH_IN[request.options.unit or (stated[0] if stated else "mwh")])
    return columns


def read_wide_inflow(path: Path, block: Block, zone: str, plant: str, request: Request) -> tuple[InflowKey, Inflow]:
    """Return the series in one of ERAA's files, which has a column for each climate year."""
    years = {at: year for at, cell in enumerate(block.header) if (year := climate_year_named(cell)) is not None}
    step, numbers = numbered_steps(block)
    if numbers.is_empty():
        raise block.refusal("it has no rows", f"Give the inflow of each {step}")
    readings = pl.concat(
        block.body.select(ROW, column=pl.lit(block.label(at)), year=year, step=numbers, mwh=mwh)
        for (at, year), mwh in zip(years.items(), _energies_mwh(block, list(years), request), strict=True)
    )
    key = InflowKey(zone, plant, request.options.target_year or target_year_in(path))
    return key, _inflow(block, readings, step, key, request)


def long_inflow_columns(block: Block) -> dict[int, str]:
    """Return the kind of plant of each column of inflow in one of the climate database's files, by its position."""
    columns = {}
    for position, cell in enumerate(block.header):
        if plants := [plant for words, plant in _LONG_COLUMNS.items() if re.search(words, identifier(cell))]:
            columns[position] = plants[0]
    return columns


def read_long_inflows(table: Block, request: Request) -> Iterator[tuple[InflowKey, Inflow]]:
    """Yield each series in one of the climate database's files, which has a row for each zone, year and step."""
    block, zones = wanted_zone_rows(table, request)
    plants = long_inflow_columns(block)
    step, numbers = numbered_steps(block)
    year_at = block.position("year")
    years = block.required_numbers(year_at)
    block.require_within(years, year_at, 0, 9999)
    for (at, plant), mwh in zip(plants.items(), _energies_mwh(block, list(plants), request), strict=True):
        cells = {"zone": zones, "year": years.cast(pl.Int32), "step": numbers, "mwh": mwh}
        readings = block.body.select(ROW, column=pl.lit(block.label(at)), **cells)
        for rows in readings.partition_by("zone"):
            if rows["mwh"].count():  # a zone with no such plant has only NA
                key = InflowKey(rows["zone"][0], plant, request.options.target_year)
                yield key, _inflow(block, rows, step, key, request)
