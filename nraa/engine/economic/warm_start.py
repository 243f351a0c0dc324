"""Bases to start the simplex method from. A poor one costs time, but still leads to an optimum."""

import numpy as np

from nraa.core.arrays import Flags, Floats, Ints, Ints32
from nraa.core.hours import HOURS_A_DAY
from nraa.core.kernels import compiled
from nraa.engine.dispatch.formulation_bounds import split_days
from nraa.engine.economic.day_chain import Days
from nraa.engine.economic.day_matrix import DayMatrix
from nraa.engine.economic.sample_lp import SampleLp
from nraa.engine.economic.supply import Supply

# Days are compared four hours at a time. Stores tie those hours to the rest of the day, so that counts a little too.
_PART_H, _PART_WEIGHT = 4, 20
_PARTS = HOURS_A_DAY // _PART_H


def merit_order_basis(day: DayMatrix, days: Days, periods: int = HOURS_A_DAY) -> Flags:
    """Return a basis in which each region's marginal step sets its price, and no store is full or empty.

    It marks what is basic, by [day, column and then row]. Only the first `periods` hours of a day are in use.
    """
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
    basic[:, columns["level"][:, :periods]] = True
    basic[:, width + rows["storage"][:, :periods]] = False
    return basic


def _profiles(supply: Supply) -> Floats:
    """Return how far up its merit order net demand reaches, by [region, hour], with the steps' edges blurred."""
    net_mw = supply.load_mw - supply.free_mw
    blur_mw = net_mw.std(axis=1, keepdims=True) / 2 + 1
    profile = np.zeros(net_mw.shape)
    for step_mw in supply.step_mw.swapaxes(0, 1):
        profile += np.tanh(net_mw / blur_mw) * step_mw.any(axis=1, keepdims=True)
        net_mw -= step_mw
    return profile


@compiled
def _nearest(wanted: Ints32, known: Ints32) -> Ints:
    """Return the known day most like each part of each wanted day, and then the one most like all of it.

    Both are by [day, part, value]. A matrix product would wake BLAS's threads, which spin for longer than this takes.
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


class WarmStarts:
    """The bases of the days solved so far. Each part of a new day starts from that of the most similar one."""

    def __init__(self, lp: SampleLp, supply: Supply) -> None:
        self._day = lp.day
        height, width = lp.day.matrix.shape
        profile = split_days(_profiles(supply)).swapaxes(1, 2)  # [day, hour, region]
        # Whole numbers add up alike in any order, so the choice is the same on any machine.
        self._profile = (100 * profile).round().astype(np.int32, order="C").reshape(lp.day_count, _PARTS, -1)
        # What belongs to no hour goes by the whole day.
        self._part = np.full(width + height, _PARTS)
        for places in (*lp.day.columns.values(), *(width + rows for rows in lp.day.rows.values())):
            if places.ndim > 1:
                self._part[places] = np.arange(HOURS_A_DAY) // _PART_H
        self._basic = np.zeros((lp.day_count, width + height), bool)
        self._known_days = 0

    def guess(self, start: int, window: Days) -> Flags:
        """Return a basis, by [day, column and then row], for `window`, whose first day is `start`."""
        if not self._known_days:
            return merit_order_basis(self._day, window)
        nearest = _nearest(self._profile[start : start + len(window.cost)], self._profile[: self._known_days])
        return np.take_along_axis(self._basic, nearest[:, self._part], axis=0)

    def keep(self, start: int, basic: Flags) -> None:
        """Remember the optimal basis of the days from `start` on."""
        self._basic[start : start + len(basic)] = basic
        self._known_days = max(self._known_days, start + len(basic))
