"""Stage one: optimise the whole horizon over blocks, and hand each day a target and a value for what is stored.

A few days make a period, and a period's hours are sorted by the system's margin into blocks. Variables are
MWh in a block, so a period is much like a day, with blocks for hours and its bounds summed.
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from nraa.core.arrays import Floats, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.engine.dispatch.energy_limits import by_day, closing_levels, least_closing_levels
from nraa.engine.dispatch.formulation_bounds import Layout
from nraa.engine.economic.day_chain import Days
from nraa.engine.economic.day_matrix import DayMatrix, period_of
from nraa.engine.economic.day_solver import DaySolver
from nraa.engine.economic.sample_lp import UNPLANNED, SampleLp
from nraa.engine.features import STORES_AND_LINKS, Support
from nraa.engine.problem import Problem

# A variable that this file omits is held at 0, and such a constraint is left out: the targets are blind to both.
SUPPORT = Support(handles=(*STORES_AND_LINKS, "wheeling", "reserve", "group_reserve", "energy_limits"))

# A week is fine enough for stores that last under two days; limits and longer stores gain from shorter periods.
_LONG_PERIOD_DAYS, _SHORT_PERIOD_DAYS, _LONG_DURATION_H = 7, 2, 48
# Where blocks end, as shares of a period's hours. The tightest are short, since peaking plant runs only in them.
_BLOCK_ENDS = np.array([0.03, 0.1, 0.25, 0.5, 0.75])
_BLOCKS = len(_BLOCK_ENDS) + 1
_DAYS_AT_ONCE = 32  # of the hourly LP, which would take much memory whole

# A block's bounds on these are the sums of its hours' bounds.
_SUMMED_COLUMNS = (
    *("generation", "free", "shortfall", "flow", "output", "charge"),
    *("standby", "unheld", "for_group", "withheld_on_units", "withheld_on_renewables"),
)
_SUMMED_ROWS = (
    *("balance", "imports", "exports", "capacity"),
    *("headroom", "group_replacement", "group_withheld", "units_left", "renewables_left"),
)


class Targets(NamedTuple):
    """What to aim for as each day ends. Each is by [each resource and then each energy limit, day]."""

    level: Floats
    value_eur: Floats  # of one more MWh, or GJ, then
    floor: Floats  # below this, a later limit could not be met


def _period_starts(problem: Problem, days: int) -> Ints:
    """Return the first day of each period. One starts wherever an energy limit starts afresh."""
    renewed = np.flatnonzero(~problem.energy_limits.carried.all(axis=0)) if problem.energy_limits else np.zeros(0)
    stores = np.isfinite(problem.usable_mwh)
    lasting = problem.usable_mwh[stores] > _LONG_DURATION_H * problem.output_mw[stores].max(axis=1)
    length = _SHORT_PERIOD_DAYS if problem.energy_limits or lasting.any() else _LONG_PERIOD_DAYS
    edges = np.union1d(renewed, [0, days]).astype(np.int64)
    return np.concatenate([np.arange(start, stop, length) for start, stop in itertools.pairwise(edges)])


def _blocks(margin_mw: Floats, starts: Ints) -> Ints:
    """Return each hour's block. They are numbered through the periods, and from the tightest within each."""
    period = np.searchsorted(starts, np.arange(len(margin_mw)) // HOURS_A_DAY, "right") - 1
    rank = np.empty(len(margin_mw))
    rank[np.lexsort((margin_mw.round(6), period))] = np.arange(len(margin_mw))
    share = (rank - starts[period] * HOURS_A_DAY) / np.bincount(period)[period]
    return np.asarray(period * _BLOCKS + np.searchsorted(_BLOCK_ENDS, share, "right"))


class _Places(NamedTuple):
    """Where the columns or rows that are summed lie in a day, by [hour, item], and in a period, by [block, item]."""

    hours: Ints
    blocks: Ints


def _places(in_day: dict[str, Ints], in_period: dict[str, Ints], names: tuple[str, ...]) -> _Places:
    known = [name for name in names if name in in_day]
    hours = np.vstack([in_day[name].reshape(-1, HOURS_A_DAY) for name in known])
    return _Places(hours.T, np.vstack([in_period[name].reshape(-1, _BLOCKS) for name in known]).T)


def _add_to_blocks(of_periods: Floats, of_days: Floats, places: _Places, block: Ints) -> None:
    """Add the hours of `of_days` [day, column or row] to `of_periods`. `block` has the block of each of those hours."""
    first, stop = block[0] // _BLOCKS, block[-1] // _BLOCKS + 1  # periods
    entries = np.ones(len(block)), (block - first * _BLOCKS, np.arange(len(block)))
    members = csr_array(entries, ((stop - first) * _BLOCKS, len(of_days) * HOURS_A_DAY))
    sums = members @ of_days.take(places.hours, axis=1).reshape(members.shape[1], -1)
    of_periods[first:stop, places.blocks] += sums.reshape(stop - first, *places.blocks.shape)


def _sum_over_blocks(lp: SampleLp, period: DayMatrix, block: Ints, periods: int) -> Days:
    """Return an LP for each period. Any column that is not summed is held at 0, and any such row is left out."""
    columns = _places(lp.day.columns, period.columns, _SUMMED_COLUMNS)
    rows = _places(lp.day.rows, period.rows, _SUMMED_ROWS)
    height, width = period.matrix.shape
    cost, lower, upper = np.zeros((3, periods, width))
    row_lower, row_upper = np.full((periods, height), -np.inf), np.full((periods, height), np.inf)
    cost[:, columns.blocks] = lp.cost[columns.hours[0]]
    row_lower[:, rows.blocks] = row_upper[:, rows.blocks] = 0.0
    for start in range(0, lp.day_count, _DAYS_AT_ONCE):
        stop = min(start + _DAYS_AT_ONCE, lp.day_count)
        days, own = lp.days(start, stop), block[start * HOURS_A_DAY : stop * HOURS_A_DAY]
        _add_to_blocks(lower, days.lower, columns, own)
        _add_to_blocks(upper, days.upper, columns, own)
        _add_to_blocks(row_lower, days.row_lower, rows, own)
        _add_to_blocks(row_upper, days.row_upper, rows, own)
    return Days(cost, lower, upper, row_lower, row_upper)


def _period_lps(lp: SampleLp, period: DayMatrix, problem: Problem, starts: Ints, block: Ints, floor: Floats) -> Days:
    """Return stage one's LP, with a period in the place of each day. `floor` is by [limit, day]."""
    columns, rows = period.columns, period.rows
    coarse = _sum_over_blocks(lp, period, block, len(starts))
    coarse.cost[:, columns["shortfall"][:, UNPLANNED]] = lp.voll_eur_per_mwh

    stores, days = np.flatnonzero(np.isfinite(problem.usable_mwh)), np.diff(starts, append=lp.day_count)
    inflow_mwh = np.add.reduceat(problem.inflow_mwh, starts * HOURS_A_DAY, axis=1).T
    level, storage = columns["level"][stores, 0], rows["storage"][stores, 0]
    coarse.cost[:, level] = _BLOCKS * lp.cost[lp.day.columns["level"][stores, 0]]
    coarse.upper[:, level] = problem.usable_mwh[stores]
    coarse.row_lower[:, storage], coarse.row_upper[:, storage] = 0.0, inflow_mwh[:, stores]
    # A store's level counts only between periods, so it is held to one cycle a day.
    cycled_mwh = (days[:, None] * problem.usable_mwh + inflow_mwh) * problem.discharge_efficiency
    most_mwh = np.minimum(days[:, None] * problem.daily_mwh, cycled_mwh)
    capped = np.flatnonzero(~problem.on_energy_limit)
    coarse.upper[:, columns["given"][capped]] = most_mwh[:, capped]
    coarse.row_lower[:, rows["given_total"][capped]] = coarse.row_upper[:, rows["given_total"][capped]] = 0.0

    if limits := problem.energy_limits:
        inflow, last_day = np.add.reduceat(limits.inflow, starts, axis=1), starts + days - 1
        coarse.cost[:, columns["limit_level"]] = lp.cost[lp.day.columns["limit_level"]]
        coarse.lower[:, columns["limit_level"]] = np.minimum(floor, limits.high)[:, last_day].T
        coarse.upper[:, columns["limit_level"]] = limits.high[:, last_day].T
        coarse.row_upper[:, rows["limit_carried"]] = np.where(limits.carried[:, starts], inflow, np.inf).T
        coarse.row_upper[:, rows["limit_renewed"]] = np.where(limits.carried[:, starts], np.inf, inflow).T
    return coarse


def daily_targets(lp: SampleLp, layout: Layout, problem: Problem) -> Targets:
    """Solve stage one, and return each day's targets. Raises SolverError if HiGHS finds no optimum."""
    period = period_of(layout, _BLOCKS)
    columns, rows, limits = period.columns, period.rows, problem.energy_limits
    floor = np.zeros((0, lp.day_count))
    if limits:
        idle = np.zeros(limits.low.shape)
        floor = np.minimum(least_closing_levels(limits, idle, limits.low), closing_levels(limits, idle))
    starts = _period_starts(problem, lp.day_count)
    block = _blocks(problem.margin_mw.sum(axis=0), starts)
    solved = DaySolver(period).solve(_period_lps(lp, period, problem, starts, block, floor), lp.opening)

    edges, day_ends = np.append(starts, lp.day_count), np.arange(1, lp.day_count + 1)
    closing = columns["level"][:, 0]
    at_edges = np.vstack([lp.opening[: len(closing)], solved.values[:, closing]])
    level = np.array([np.interp(day_ends, edges, each) for each in at_edges.T])
    # What is left at the end of a day is worth what it saves in the period of the next; after the last, nothing.
    following = np.searchsorted(edges, day_ends, "right") - 1
    worth = np.vstack([-solved.duals, np.zeros(solved.duals.shape[1])]).clip(0)
    value_eur = worth[:, rows["storage"][:, 0]][following].T.clip(max=lp.voll_eur_per_mwh / 2)
    if limits:
        output_mwh = solved.values[:, columns["output"]]  # [period, resource, band, block]
        by_block = np.einsum("lrb,prbk->lpk", layout.draw, output_mwh).reshape(len(floor), -1)
        drawn = by_day(by_block[:, block] / np.bincount(block)[block])
        most_eur = lp.voll_eur_per_mwh / 2 / layout.draw.max(axis=(1, 2)).clip(1)
        saving_eur = (worth[:, rows["limit_carried"]] + worth[:, rows["limit_renewed"]])[following].T
        saving_eur[:, :-1] *= limits.carried[:, 1:]
        level = np.vstack([level, np.maximum(closing_levels(limits, drawn), floor)])
        value_eur = np.vstack([value_eur, np.minimum(saving_eur, most_eur[:, None])])
    return Targets(level, value_eur, np.vstack([np.zeros((len(closing), lp.day_count)), floor]))
