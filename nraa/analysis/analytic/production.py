"""Probabilistic production costing, and the credits that follow from deconvolution (Ramos, part 4)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nraa.analysis.analytic.outage_table import MOST_POINTS, OutageTable, Plant, step_for, sums_from
from nraa.analysis.search.root_finding import FOUND, NO_SHORTFALL, OUT_OF_REACH, Answer, Search
from nraa.core.arrays import Floats


@dataclass(frozen=True)
class LoadCurve:
    """The distribution of a load over a period of `hours`. Make one with `LoadCurve.of` or `LoadCurve.uniform`."""

    hours: float
    above: Callable[[Floats], Floats]  # from levels in MW to the chance that the load exceeds each
    excess_mw: Callable[[Floats], Floats]  # from levels in MW to the load's mean excess over each

    @classmethod
    def of(cls, load_mw: ArrayLike, hours: float | None = None, weights: ArrayLike = 1.0) -> "LoadCurve":
        """Return the curve of the values `load_mw`, of any shape. The period is `hours`, by default one for each.

        Values are equally likely, or as likely as their `weights`, which are broadcast to the shape of `load_mw`.
        """
        values_mw = np.asarray(load_mw, dtype=np.float64)
        order = np.argsort(values_mw, axis=None)
        rising_mw = values_mw.ravel()[order]
        weight = np.broadcast_to(np.asarray(weights, dtype=np.float64), values_mw.shape).ravel()[order]
        rest_weight, rest_mw = sums_from(weight), sums_from(weight * rising_mw)
        total = rest_weight[0]

        def above(level_mw: Floats) -> Floats:
            return np.asarray(rest_weight[np.searchsorted(rising_mw, level_mw + 1e-9, "right")] / total)

        def excess_mw(level_mw: Floats) -> Floats:
            first = np.searchsorted(rising_mw, level_mw, "right")
            return np.asarray((rest_mw[first] - rest_weight[first] * level_mw) / total)

        return cls(hours or len(rising_mw), above, excess_mw)

    @classmethod
    def uniform(cls, low_mw: float, high_mw: float, hours: float = 1.0) -> "LoadCurve":
        """Return the curve of a load that is spread evenly from `low_mw` to a greater `high_mw`, over `hours`."""

        def above(level_mw: Floats) -> Floats:
            return np.clip((high_mw - level_mw) / (high_mw - low_mw), 0.0, 1.0)

        return cls(hours, above, lambda mw: above(mw) ** 2 * (high_mw - low_mw) / 2 + np.maximum(low_mw - mw, 0.0))

    def lolp(self, table: OutageTable, firm_mw: float = 0.0) -> float:
        """Return the chance that the load exceeds the table's available capacity plus `firm_mw` of perfect plant."""
        return float(table.probability @ self.above(table.capacity_mw + firm_mw - table.outage_mw))

    def eens_mwh(self, table: OutageTable) -> float:
        """Return the expected energy that the table's plants leave unserved over the period."""
        return self.hours * float(table.probability @ self.excess_mw(table.capacity_mw - table.outage_mw))


class Output(NamedTuple):
    """A plant's expected output, running hours and cost over the period."""

    energy_mwh: float
    hours: float  # in which it is called on
    cost_eur: float


@dataclass(frozen=True)
class Costing:
    """What `production_costing` finds: each plant's Output, and the risk that is left with all plants loaded."""

    outputs: tuple[Output, ...]  # in the order that the plants were given
    lolp: float
    lole_h: float
    eens_mwh: float
    demand_mwh: float

    @property
    def loep(self) -> float:
        """The loss of energy probability: EENS as a share of demand. Raises ZeroDivisionError if there is none."""
        return self.eens_mwh / self.demand_mwh

    @property
    def xlol_mw(self) -> float | None:
        """The expected loss of load in a short hour: EENS over LOLE. It is None if the LOLE is 0."""
        return self.eens_mwh / self.lole_h if self.lole_h else None


def _empty_table(plants: Sequence[Plant]) -> OutageTable:
    """Return a table with no plant in it yet, and a step that suits all of `plants`."""
    total_mw = sum(plant.capacity_mw for plant in plants)
    step_mw, _ = step_for([mw for plant in plants for mw, _ in plant.outages], total_mw, MOST_POINTS)
    if total_mw and any(math.isfinite(plant.energy_mwh) for plant in plants):
        step_mw /= max(int(MOST_POINTS * step_mw / total_mw / 4), 1)  # a limit can call for any size
    return OutageTable.stack([], step_mw)


def _resized(plant: Plant, share: float) -> Plant:
    derated = tuple((mw * share, chance) for mw, chance in plant.derated)
    return replace(plant, capacity_mw=plant.capacity_mw * share, derated=derated)


class _Loading:
    """The plants that have been loaded so far, as a table; and each plant's output and running hours."""

    def __init__(self, plants: Sequence[Plant], load: LoadCurve) -> None:
        self._load = load
        self.table = _empty_table(plants)
        self.energy_mwh, self.hours = [0.0] * len(plants), [0.0] * len(plants)

    def would_give_mwh(self, plants: Sequence[Plant], table: OutageTable | None = None) -> float:
        """Return what `plants` would give with no energy limit, if loaded next or just after those of `table`."""
        before = table or self.table
        return max(self._load.eens_mwh(before) - self._load.eens_mwh(reduce(OutageTable.add, plants, before)), 0.0)

    def put(self, index: int, plant: Plant) -> None:
        """Load `plant` next, and record its output under `index`."""
        self.energy_mwh[index] = self.would_give_mwh([plant])
        self.hours[index] = self._load.hours * self._load.lolp(self.table)
        self.table = self.table.add(plant)

    def put_last(self, index: int, plant: Plant) -> None:
        """Load a plant that has too little energy even for the peaks, at the size that just spends it."""
        search = Search(lambda less: self.would_give_mwh([_resized(plant, 1 - less)]), plant.energy_mwh)
        self.put(index, plant if search.meets(0.0) else _resized(plant, 1 - search.narrow((0.0, 1.0), 1e-10)[1]))


def production_costing(plants: Sequence[Plant], load: LoadCurve) -> Costing:
    """Return the expected output and cost of each of `plants` against `load`, and the risk that is left.

    Plants are loaded by rising cost, and at equal cost in the order given. A plant with too little energy for its place
    waits until it fits. It then spends the rest of its energy in place of the plant that it last waited for, as their
    total is the same in either order. If it never fits, it runs last, at the size that spends its energy.
    """
    loading = _Loading(plants, load)
    waiting: list[int] = []
    demand_mwh = load.eens_mwh(loading.table)
    for index in sorted(range(len(plants)), key=lambda n: plants[n].cost_eur_per_mwh):
        if loading.would_give_mwh([plants[index]]) > plants[index].energy_mwh:
            waiting.append(index)
            waiting.sort(key=lambda n: -plants[n].energy_mwh / plants[n].capacity_mw)
            continue
        before = loading.table
        fitted: list[int] = []
        loading.put(index, plants[index])
        for other in waiting.copy():
            if loading.would_give_mwh([plants[other]]) <= plants[other].energy_mwh:
                loading.put(other, plants[other])
                room_mwh = loading.would_give_mwh([plants[n] for n in (*fitted, other)], before)
                spent_mwh = min(plants[other].energy_mwh, room_mwh - sum(loading.energy_mwh[n] for n in fitted))
                loading.energy_mwh[index] -= spent_mwh - loading.energy_mwh[other]
                loading.energy_mwh[other] = spent_mwh
                fitted.append(other)
                waiting.remove(other)
    for index in waiting:
        loading.put_last(index, plants[index])
    figures = zip(plants, loading.energy_mwh, loading.hours, strict=True)
    outputs = tuple(Output(mwh, hours, mwh * plant.cost_eur_per_mwh) for plant, mwh, hours in figures)
    lolp = load.lolp(loading.table)
    return Costing(outputs, lolp, lolp * load.hours, load.eens_mwh(loading.table), demand_mwh)


def deconvolved_credits(
    table: OutageTable, plant: Plant, load: LoadCurve, tolerance_mw: float = 0.01
) -> tuple[Answer, Answer]:
    """Return two credits of `plant`, in MW: its load carrying capability (ELCC), and its firm capacity equivalent.

    Both are at equal LOLP against `load`, and ignore energy limits. `tolerance_mw` is the widest that an answer's
    bracket may be. Raises ValueError if `plant` is not one of the plants of `table`.
    """
    size_mw = plant.capacity_mw
    without = table.remove(plant)
    lolp = load.lolp(without)
    if lolp < 1e-13:  # what deconvolution can tell from zero
        return Answer(NO_SHORTFALL), Answer(NO_SHORTFALL)
    if plant.outages[0][1] == 1:  # it never fails
        return (Answer(FOUND, size_mw, size_mw, size_mw),) * 2

    def least_mw(search: Search, low_mw: float, high_mw: float) -> Answer:
        if search.meets(low_mw):
            return Answer(FOUND, low_mw, low_mw, low_mw)
        return search.answer((low_mw, high_mw), tolerance_mw)

    elcc = least_mw(Search(lambda mw: load.lolp(table, mw), lolp), -size_mw, 0.0).negated()
    firm = least_mw(Search(lambda mw: load.lolp(without, mw), load.lolp(table)), 0.0, size_mw)
    return Answer(OUT_OF_REACH) if lolp > 1 - 1e-12 else elcc, firm
