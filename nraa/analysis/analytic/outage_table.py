"""The capacity outage table, by stacking one unit after another (the LOLP paper 3.1.4), and state tables."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nraa.core.arrays import Floats

MOST_POINTS = 2**17  # of an outage table, past which its step grows
MOST_STATES = 2**20
ROUNDING = 1e-7  # a margin within this share of a step from a point of the table is on that point


@dataclass(frozen=True)
class Plant:
    """A generating unit for the analytic methods. Plants fail independently of each other.

    - `forced_outage_rate` is the chance that all of `capacity_mw` is out.
    - `derated` lists partial outages, each as (MW still available, probability).
    - `cost_eur_per_mwh`, and `energy_mwh`, the most that it gives over the period, count only in `production_costing`.

    Raises ValueError if a state is outside 0 MW to the capacity, or the probabilities are negative or add up to over 1.
    """

    capacity_mw: float
    forced_outage_rate: float = 0.0
    derated: tuple[tuple[float, float], ...] = ()
    cost_eur_per_mwh: float = 0.0
    energy_mwh: float = math.inf

    def __post_init__(self) -> None:
        if any(not (0 <= lost_mw <= self.capacity_mw and chance >= -1e-12) for lost_mw, chance in self.outages):
            raise ValueError(f"{self} needs states from 0 MW to its capacity, and probabilities that add up to 1")

    @property
    def outages(self) -> list[tuple[float, float]]:
        """The MW lost and the probability of each state: fully available, then each derated one, then fully out."""
        out = [*((self.capacity_mw - mw, p) for mw, p in self.derated), (self.capacity_mw, self.forced_outage_rate)]
        return [(0.0, 1 - sum(chance for _, chance in out)), *out]


class FleetState(NamedTuple):
    """One combination of the plants' states, and the load that it leaves unserved."""

    available_mw: tuple[float, ...]  # of each plant
    probability: float
    shortfall_mw: float


def state_table(plants: Sequence[Plant], load_mw: float) -> list[FleetState]:
    """Return every combination of the states of `plants`, with its probability and its shortfall against `load_mw`.

    Raises ValueError if there are more than 2²⁰ of them.
    """
    if math.prod(len(plant.outages) for plant in plants) > MOST_STATES:
        raise ValueError(f"there are over {MOST_STATES:,} states; use OutageTable, which gives the same indices")
    states = []
    for outages in itertools.product(*(plant.outages for plant in plants)):
        available_mw = tuple(plant.capacity_mw - lost for plant, (lost, _) in zip(plants, outages, strict=True))
        states.append(FleetState(available_mw, math.prod(p for _, p in outages), max(load_mw - sum(available_mw), 0.0)))
    return states


def step_for(sizes_mw: ArrayLike, range_mw: float, points: int) -> tuple[float, bool]:
    """Return a step in MW that covers `range_mw` in at most so many `points`, and whether it divides every size.

    It is the sizes' greatest common divisor if that is large enough, and else 1, 2 or 5 times a power of ten.
    """
    watts = np.round(np.asarray(sizes_mw, dtype=np.float64) * 1e6).astype(np.int64)
    common_mw = int(np.gcd.reduce(watts, axis=None)) / 1e6 or 1.0
    if range_mw <= common_mw * points:
        return common_mw, True
    decade_mw = 10.0 ** math.floor(math.log10(range_mw / points))
    return next(decade_mw * n for n in (1, 2, 5, 10) if decade_mw * n * points >= range_mw), False


def sums_from(values: Floats) -> Floats:
    """Return the sum of `values` from each index to the end, and then a last 0."""
    return np.append(values[::-1].cumsum()[::-1], 0.0)


def _on_grid(plant: Plant, step_mw: float) -> dict[int, float]:
    """Return the chance that the plant loses each number of steps.

    A state between two points is shared between them, which keeps its mean.
    """
    chances: dict[int, float] = {}
    for lost_mw, chance in plant.outages:
        below, part = divmod(round(lost_mw / step_mw, 7), 1)
        for point, share in ((int(below), 1 - part), (int(below) + 1, part)):
            if share * chance > 0:
                chances[point] = chances.get(point, 0.0) + share * chance
    return chances


@dataclass(frozen=True)
class OutageTable:
    """The probability of each amount of capacity being out. Make one with `OutageTable.stack`.

    `probability[n]` is the chance that exactly n times `step_mw` of `plants` is out. A table is never changed in place.
    A method that takes a load or margin takes a number or an array, and returns the same shape.
    """

    plants: tuple[Plant, ...]
    step_mw: float
    probability: Floats

    @classmethod
    def stack(cls, plants: Iterable[Plant], step_mw: float | None = None) -> "OutageTable":
        """Return the table of `plants`, with points `step_mw` apart.

        By default the step divides every state, so that the table is exact, unless that takes over 2¹⁷ points.
        """
        plants = list(plants)
        failing = [plant for plant in plants if plant.outages[0][1] < 1]
        lost_mw = [mw for plant in failing for mw, _ in plant.outages]
        step_mw = step_mw or step_for(lost_mw, sum(plant.capacity_mw for plant in failing), MOST_POINTS)[0]
        table = cls((), step_mw, np.ones(1))
        for plant in plants:
            table = table.add(plant)
        return table

    @property
    def capacity_mw(self) -> float:
        """The capacity of all the plants."""
        return sum(plant.capacity_mw for plant in self.plants)

    @property
    def outage_mw(self) -> Floats:
        """The MW that are out at each point of `probability`."""
        return self.step_mw * np.arange(len(self.probability), dtype=np.float64)

    def add(self, plant: Plant) -> "OutageTable":
        """Return the table with one more plant. The step stays, so a state between two points is shared by them."""
        chances = _on_grid(plant, self.step_mw)
        points = len(self.probability)
        probability = np.zeros(points + max(chances))
        for point, chance in chances.items():
            probability[point : point + points] += chance * self.probability
        return OutageTable((*self.plants, plant), self.step_mw, probability)

    def remove(self, plant: Plant) -> "OutageTable":
        """Return the table without `plant`, by deconvolution. Raises ValueError if it is not one of `plants`."""
        index = self.plants.index(plant)
        others = self.plants[:index] + self.plants[index + 1 :]
        chances = _on_grid(plant, self.step_mw)
        # Rounding errors die away only if we work from an end of the table at which the plant is most of the time.
        likeliest = max(chances, key=chances.__getitem__)
        if chances[likeliest] <= 0.5 or likeliest not in (min(chances), max(chances)):
            return OutageTable.stack(others, self.step_mw)
        direction = 1 if likeliest == min(chances) else -1
        lags = {abs(point - likeliest): chance for point, chance in chances.items() if point != likeliest}
        left = self.probability[min(chances) :][::direction].copy()
        points = len(self.probability) - max(chances)
        block = min(lags, default=points)  # points within a block do not depend on each other
        for start in range(0, points, block):
            stop = min(start + block, points)
            left[start:stop] /= chances[likeliest]
            for lag, chance in lags.items():
                left[start + lag : stop + lag] -= chance * left[start:stop]
        return OutageTable(others, self.step_mw, np.maximum(left[:points][::direction], 0.0))

    def _sum_beyond(self, values: Floats, margin_mw: ArrayLike) -> Floats:
        """Return the sum of `values` [point] over the points at which more than each margin is out."""
        first = np.clip(np.floor(np.asarray(margin_mw) / self.step_mw + ROUNDING) + 1, 0, len(values))
        return np.asarray(sums_from(values)[first.astype(np.int64)])

    def lolp_at_margin(self, margin_mw: ArrayLike, flat_beyond_mw: float = math.inf) -> Floats:
        """Return the chance that more than `margin_mw` is out. A margin above `flat_beyond_mw` counts as that."""
        return self._sum_beyond(self.probability, np.minimum(margin_mw, flat_beyond_mw))

    def lolp(self, load_mw: ArrayLike) -> Floats:
        """Return the loss of load probability: the chance that the available capacity is strictly below `load_mw`."""
        return self.lolp_at_margin(self.capacity_mw - np.asarray(load_mw))

    def expected_shortfall_mw(self, load_mw: ArrayLike) -> Floats:
        """Return the mean MW by which `load_mw` exceeds the available capacity, counting 0 where it does not."""
        margin_mw = self.capacity_mw - np.asarray(load_mw)
        out_mw = self._sum_beyond(self.probability * self.outage_mw, margin_mw)
        return np.asarray(out_mw - margin_mw * self.lolp_at_margin(margin_mw))
