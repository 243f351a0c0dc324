"""Bases to start the simplex method from. A poor one costs time, but still leads to an optimum."""

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints, Ints32
from nraa.core.hours import HOURS_A_DAY
from nraa.core.kernels import compiled
from nraa.engine.economic.chain import Days
from nraa.engine.economic.layout import Day
from nraa.engine.economic.programme import Programme
from nraa.engine.economic.supply import Supply

# Days are compared four hours at a time. Stores tie those hours to the rest of the day, so that counts a little too.
_PART_H, _PART_WEIGHT = 4, 20
_PARTS = HOURS_A_DAY // _PART_H


def merit_order_basis(day: Day, days: Days, periods: int = HOURS_A_DAY) -> Flags:
    """[day, column and then row]: each region's own marginal step sets its price, and no store is full or empty."""
    columns, rows, width = day.columns, day.rows, day.matrix.shape[1]
    basic = np.hstack([np.zeros(days.upper.shape, bool), np.ones(days.row_upper.shape, bool)])
    steps = np.concatenate([columns["free"][:, None], columns["generation"]], axis=1)[..., :periods]
    balance = rows["balance"][:, :periods]
    offered_mw = days.upper[:, steps]  # [day, region, step, period]
    top_mw = offered_mw.cumsum(axis=2)
    met_mw = np.minimum(days.row_upper[:, balance], top_mw[:, :, -1])[:, :, None]
    marginal = ((top_mw >= met_mw) & (offered_mw > 0)).argmax(axis=2)
    basic[:, steps] = marginal[:, :, None] == np.arange(steps.shape[1])[:, None]
    basic[:, width + balance] = False
    basic[:, columns["level"][:, :periods]], basic[:, width + rows["storage"][:, :periods]] = True, False
    return basic


def _profiles(supply: Supply) -> Floats:
    """[region, hour]: how far up its merit order a region's net demand reaches, with the steps' edges blurred."""
    net_mw = supply.load_mw - supply.free_mw
    blur_mw, profile = net_mw.std(axis=1, keepdims=True) / 2 + 1, np.zeros(net_mw.shape)
    for step_mw in supply.step_mw.swapaxes(0, 1):
        profile += np.tanh(net_mw / blur_mw) * step_mw.any(axis=1, keepdims=True)
        net_mw -= step_mw
    return profile


@compiled
def _nearest(wanted: Ints32, known: Ints32) -> Ints:
    """From profiles [day, part, value]: the known day most like each part of each wanted day, then like all of it.

    A matrix product would wake BLAS's threads, which then spin for longer than this takes.
    """
    parts = wanted.shape[1]
    nearest, distance = np.empty((len(wanted), parts + 1), np.int64), np.empty((parts + 1, len(known)), np.int64)
    for day in range(len(wanted)):
        for other in range(len(known)):
            whole = 0
            for part in range(parts):
                total = 0
                for place in range(wanted.shape[2]):
                    total += (wanted[day, part, place] - known[other, part, place]) ** 2
                distance[part, other] = _PART_WEIGHT * total
                whole += total
            for part in range(parts):
                distance[part, other] += whole
            distance[parts, other] = whole
        for part in range(parts + 1):
            nearest[day, part] = distance[part].argmin()
    return nearest


class Bases:
    """The bases of the days solved so far. Each part of a new day starts from that of the most similar one."""

    def __init__(self, programme: Programme, supply: Supply) -> None:
        self._day, hourly = programme.day, _profiles(supply)
        height, width = self._day.matrix.shape
        profile, part = np.zeros((programme.count, len(hourly) * HOURS_A_DAY)), np.arange(HOURS_A_DAY) // _PART_H
        programme.put(profile, np.arange(profile.shape[1]).reshape(HOURS_A_DAY, -1).T, hourly)
        # Whole numbers add up alike in any order, so the choice is the same on any machine.
        self._profile = (100 * profile).round().astype(np.int32).reshape(programme.count, _PARTS, -1)
        # What belongs to no hour goes by the whole day.
        self._part = np.full(width + height, _PARTS)
        for places in (*self._day.columns.values(), *(width + rows for rows in self._day.rows.values())):
            if places.ndim > 1:
                self._part[places] = part
        self._basic, self._known = np.zeros((programme.count, width + height), bool), 0

    def guess(self, start: int, window: Days) -> Flags:
        if not self._known:
            return merit_order_basis(self._day, window)
        nearest = _nearest(self._profile[start : start + len(window.cost)], self._profile[: self._known])
        return np.take_along_axis(self._basic, nearest[:, self._part], axis=0)

    def keep(self, start: int, basic: Flags) -> None:
        self._basic[start : start + len(basic)], self._known = basic, max(self._known, start + len(basic))
