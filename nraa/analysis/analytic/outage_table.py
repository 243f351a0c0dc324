"""The capacity outage table, by stacking one unit after another (the LOLP paper 3.1.4), and state tables."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nraa.core.arrays import Floats

MOST_POINTS = 2**17
MOST_STATES = 2**20
# Of a step: a margin this near to a point of the table is on it.
ROUNDING = 1e-7


@dataclass(frozen=True)
class Plant:
    capacity_mw: float
    forced_outage_rate: float = 0.0
    derated: tuple[tuple[float, float], ...] = ()  # partial outages, as (MW available, probability)
    cost_eur_per_mwh: float = 0.0
    energy_mwh: float = math.inf  # the most over the period

    def __post_init__(self) -> None:
        if any(not (0 <= lost_mw <= self.capacity_mw and chance >= -1e-12) for lost_mw, chance in self.outages):
            raise ValueError(f"{self} needs states from 0 MW to its capacity, and probabilities that add up to 1")

    @property
    def outages(self) -> list[tuple[float, float]]:
        """(MW lost, probability) of each state."""
        out = [*((self.capacity_mw - mw, p) for mw, p in self.derated), (self.capacity_mw, self.forced_outage_rate)]
        return [(0.0, 1 - sum(chance for _, chance in out)), *out]


class FleetState(NamedTuple):
    available_mw: tuple[float, ...]  # of each plant
    probability: float
    shortfall_mw: float


def state_table(plants: Sequence[Plant], load_mw: float) -> list[FleetState]:
    """Every combination of the plants' states."""
    if math.prod(len(plant.outages) for plant in plants) > MOST_STATES:
        raise ValueError(f"there are over {MOST_STATES:,} states; use OutageTable, which gives the same indices")
    states = []
    for outages in itertools.product(*(plant.outages for plant in plants)):
        available_mw = tuple(plant.capacity_mw - lost for plant, (lost, _) in zip(plants, outages, strict=True))
        states.append(FleetState(available_mw, math.prod(p for _, p in outages), max(load_mw - sum(available_mw), 0.0)))
    return states


def step_for(sizes_mw: ArrayLike, range_mw: float, points: int) -> tuple[float, bool]:
    """A step that covers the range in so many points, and whether every size is a multiple of it."""
    watts = np.round(np.asarray(sizes_mw, dtype=np.float64) * 1e6).astype(np.int64)
    common_mw = int(np.gcd.reduce(watts, axis=None)) / 1e6 or 1.0
    if range_mw <= common_mw * points:
        return common_mw, True
    decade_mw = 10.0 ** math.floor(math.log10(range_mw / points))
    return next(decade_mw * n for n in (1, 2, 5, 10) if decade_mw * n * points >= range_mw), False


def _on_grid(plant: Plant, step_mw: float) -> dict[int, float]:
    """A state between two points is shared between them, which keeps its mean."""
    chances: dict[int, float] = {}
    for lost_mw, chance in plant.outages:
        below, part = divmod(round(lost_mw / step_mw, 7), 1)
        for point, share in ((int(below), 1 - part), (int(below) + 1, part)):
            if share * chance > 0:
                chances[point] = chances.get(point, 0.0) + share * chance
    return chances


@dataclass(frozen=True)
class OutageTable:
    plants: tuple[Plant, ...]
    step_mw: float
    probability: Floats  # that 0, 1, 2 ... steps are out

    @classmethod
    def stack(cls, plants: Iterable[Plant], step_mw: float | None = None) -> "OutageTable":
        """By default the step divides every state, so that the table is exact, unless that takes too many points."""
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
        return sum(plant.capacity_mw for plant in self.plants)

    @property
    def outage_mw(self) -> Floats:
        return self.step_mw * np.arange(len(self.probability), dtype=np.float64)

    def add(self, plant: Plant) -> "OutageTable":
        chances, points = _on_grid(plant, self.step_mw), len(self.probability)
        probability = np.zeros(points + max(chances))
        for point, chance in chances.items():
            probability[point : point + points] += chance * self.probability
        return OutageTable((*self.plants, plant), self.step_mw, probability)

    def remove(self, plant: Plant) -> "OutageTable":
        """By deconvolution, from the end of the table at which rounding errors die away."""
        index = self.plants.index(plant)
        others, chances = self.plants[:index] + self.plants[index + 1 :], _on_grid(plant, self.step_mw)
        lead = max(chances, key=chances.__getitem__)
        if chances[lead] <= 0.5 or lead not in (min(chances), max(chances)):
            return OutageTable.stack(others, self.step_mw)  # neither end is stable
        direction = 1 if lead == min(chances) else -1
        lags = {abs(point - lead): chance for point, chance in chances.items() if point != lead}
        left = self.probability[min(chances) :][::direction].copy()
        points = len(self.probability) - max(chances)
        for start in range(0, points, block := min(lags, default=points)):
            stop = min(start + block, points)
            left[start:stop] /= chances[lead]
            for lag, chance in lags.items():
                left[start + lag : stop + lag] -= chance * left[start:stop]
        return OutageTable(others, self.step_mw, np.maximum(left[:points][::direction], 0.0))

    def _tail(self) -> Floats:
        return np.append(self.probability[::-1].cumsum()[::-1], 0.0)

    def _first_short(self, margin_mw: ArrayLike) -> Floats:
        return np.asarray(
            np.clip(np.floor(np.asarray(margin_mw) / self.step_mw + ROUNDING) + 1, 0, len(self.probability))
        )

    def lolp_at_margin(self, margin_mw: ArrayLike, flat_beyond_mw: float = math.inf) -> Floats:
        """The chance that more than the margin is out. The curve can be flattened beyond some margin."""
        return np.asarray(self._tail()[self._first_short(np.minimum(margin_mw, flat_beyond_mw)).astype(np.int64)])

    def lolp(self, load_mw: ArrayLike) -> Floats:
        """The chance that supply is strictly below the load."""
        return self.lolp_at_margin(self.capacity_mw - np.asarray(load_mw))

    def expected_shortfall_mw(self, load_mw: ArrayLike) -> Floats:
        margin_mw = self.capacity_mw - np.asarray(load_mw)
        first = self._first_short(margin_mw).astype(np.int64)
        lost_mw = np.append((self.probability * self.outage_mw)[::-1].cumsum()[::-1], 0.0)
        return np.asarray(lost_mw[first] - margin_mw * self._tail()[first])
