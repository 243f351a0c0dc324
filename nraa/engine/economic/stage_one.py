"""Stage one: optimise the whole horizon over blocks, and hand each day a target and a value for what is stored.

A few days make a period, and a period's hours are sorted by the system's margin into blocks. Variables are
MWh in a block, so a period is a day of the same programme, with blocks for hours and its bounds summed.
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from nraa.core.arrays import Floats, Ints
from nraa.core.hours import HOURS_A_DAY
from nraa.engine.dispatch.energy_limits import by_day, levels, needed
from nraa.engine.economic.bases import merit_order_basis
from nraa.engine.economic.chain import Days
from nraa.engine.economic.day_solver import DaySolver
from nraa.engine.economic.layout import Layout
from nraa.engine.economic.programme import UNPLANNED, Programme
from nraa.engine.problem import Problem

# A week is fine enough for stores that last under two days; limits and longer stores gain from shorter periods.
_LONG_PERIOD_DAYS, _SHORT_PERIOD_DAYS, _LONG_DURATION_H = 7, 2, 48
# Where blocks end, as shares of a period's hours. The tightest are short, since peaking plant runs only in them.
_BLOCK_ENDS = np.array([0.03, 0.1, 0.25, 0.5, 0.75])
_BLOCKS = len(_BLOCK_ENDS) + 1

_SUMMED_COLUMNS = ("generation", "free", "shortfall", "flow", "output", "charge", "standby", "unheld")
_SUMMED_ROWS = ("balance", "capacity", "headroom")


class Targets(NamedTuple):
    """For the end of each day: [store or stock, day]."""

    level: Floats
    value_eur: Floats  # of one more MWh, or GJ, then
    floor: Floats  # below this, a later limit could not be met


def _period_starts(problem: Problem, days: int) -> Ints:
    """A period also starts wherever a limit does."""
    renewed = np.flatnonzero(~problem.energy_limits.carried.all(axis=0)) if problem.energy_limits else np.zeros(0)
    stores = np.isfinite(problem.usable_mwh)
    lasting = problem.usable_mwh[stores] > _LONG_DURATION_H * problem.output_mw[stores].max(axis=1)
    length = _SHORT_PERIOD_DAYS if problem.energy_limits or lasting.any() else _LONG_PERIOD_DAYS
    edges = np.union1d(renewed, [0, days]).astype(np.int64)
    return np.concatenate([np.arange(start, stop, length) for start, stop in itertools.pairwise(edges)])


def _blocks(margin_mw: Floats, starts: Ints) -> Ints:
    """Each hour's period × blocks in a period + block."""
    period = np.searchsorted(starts, np.arange(len(margin_mw)) // HOURS_A_DAY, "right") - 1
    rank = np.empty(len(margin_mw))
    rank[np.lexsort((margin_mw.round(6), period))] = np.arange(len(margin_mw))
    share = (rank - starts[period] * HOURS_A_DAY) / np.bincount(period)[period]
    return np.asarray(period * _BLOCKS + np.searchsorted(_BLOCK_ENDS, share, "right"))


def _coarse(programme: Programme, problem: Problem, starts: Ints, block: Ints, floor: Floats) -> Days:
    fine, columns, rows, periods = programme.days, programme.day.columns, programme.day.rows, len(starts)
    coarse = fine.part(0, periods)
    coarse.lower[:], coarse.upper[:], coarse.row_lower[:], coarse.row_upper[:] = 0.0, 0.0, -np.inf, np.inf
    members = csr_array((np.ones(len(block)), (block, np.arange(len(block)))), (periods * _BLOCKS, len(block)))
    for names, places, first in ((_SUMMED_COLUMNS, columns, 1), (_SUMMED_ROWS, rows, 3)):
        for name, bound in itertools.product(filter(places.__contains__, names), (first, first + 1)):
            flat = places[name].reshape(-1, HOURS_A_DAY)
            summed = members @ programme.hourly(fine[bound], flat).T
            coarse[bound][:, flat[:, :_BLOCKS]] = summed.reshape(periods, _BLOCKS, -1).swapaxes(1, 2)
    coarse.cost[:, columns["shortfall"][:, UNPLANNED]] = programme.voll_eur_per_mwh

    # Blocks have no order in time, so a store's level counts only between periods, and it cycles once a day at most.
    stores, days = np.flatnonzero(np.isfinite(problem.usable_mwh)), np.diff(starts, append=programme.count)
    within, closing = columns["level"][stores, : _BLOCKS - 1], columns["level"][stores, _BLOCKS - 1]
    coarse.lower[:, within], coarse.upper[:, within] = -np.inf, np.inf
    coarse.upper[:, closing] = problem.usable_mwh[stores]
    coarse.row_lower[:, rows["storage"][stores, :_BLOCKS]] = coarse.row_upper[:, rows["storage"][stores, :_BLOCKS]] = 0
    daily_mwh = np.minimum(problem.daily_mwh, problem.usable_mwh * problem.discharge_efficiency)
    coarse.row_upper[:, rows["daily_energy"][: len(daily_mwh)]] = days[:, None] * daily_mwh

    if energy_limits := problem.energy_limits:
        inflow, carried, last = (
            np.add.reduceat(energy_limits.inflow, starts, axis=1),
            energy_limits.carried[:, starts],
            starts + days - 1,
        )
        coarse.lower[:, columns["stock"]] = np.minimum(floor, energy_limits.high)[:, last].T
        coarse.upper[:, columns["stock"]] = energy_limits.high[:, last].T
        coarse.row_upper[:, rows["stock_carried"]] = np.where(carried, inflow, np.inf).T
        coarse.row_upper[:, rows["stock_renewed"]] = np.where(carried, np.inf, inflow).T
    return coarse


def daily_targets(programme: Programme, layout: Layout, problem: Problem) -> Targets:
    """Of each resource's level, and then of each stock."""
    columns, rows, energy_limits, count = (
        programme.day.columns,
        programme.day.rows,
        problem.energy_limits,
        programme.count,
    )
    floor = np.zeros((0, count))
    if energy_limits:
        idle = np.zeros(energy_limits.low.shape)
        floor = np.minimum(needed(energy_limits, idle, energy_limits.low), levels(energy_limits, idle))
    starts = _period_starts(problem, count)
    block = _blocks(problem.margin_mw.sum(axis=0), starts)
    coarse = _coarse(programme, problem, starts, block, floor)
    basic = merit_order_basis(programme.day, coarse, _BLOCKS)
    solved = DaySolver(programme.day, _BLOCKS).solve(coarse, programme.opening, basic)

    edges, closing = np.append(starts, count), columns["level"][:, _BLOCKS - 1]
    at_edges = np.vstack([programme.opening[closing], solved.values[:, closing]])
    level = np.array([np.interp(np.arange(1, count + 1), edges, each) for each in at_edges.T])
    # What is left at the end of a day is worth what it saves in the period of the next; after the last, nothing.
    following = np.searchsorted(edges, np.arange(1, count + 1), "right") - 1
    worth = np.vstack([-solved.duals, np.zeros(solved.duals.shape[1])]).clip(0)
    value_eur = worth[:, rows["storage"][:, 0]][following].T.clip(max=programme.voll_eur_per_mwh / 2)
    if energy_limits:
        output_mwh = solved.values[:, columns["output"][..., :_BLOCKS]]
        by_block = np.einsum("srb,prbk->spk", layout.draw, output_mwh).reshape(len(floor), -1)
        drawn = by_day(by_block[:, block] / np.bincount(block)[block])
        most_eur = programme.voll_eur_per_mwh / 2 / layout.draw.max(axis=(1, 2)).clip(1)
        saving_eur = (worth[:, rows["stock_carried"]] + worth[:, rows["stock_renewed"]])[following].T
        saving_eur[:, :-1] *= energy_limits.carried[:, 1:]
        level = np.vstack([level, np.maximum(levels(energy_limits, drawn), floor)])
        value_eur = np.vstack([value_eur, np.minimum(saving_eur, most_eur[:, None])])
    return Targets(level, value_eur, np.vstack([np.zeros((len(closing), count)), floor]))
