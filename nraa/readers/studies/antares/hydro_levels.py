"""The levels of a managed reservoir: where it starts, the curves that it keeps between, and where it must end."""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats
from nraa.core.hours import DAYS_A_YEAR
from nraa.core.months import MONTHS
from nraa.readers.studies.account import APPROXIMATED
from nraa.readers.studies.antares.hydro_plant import CAPACITIES, HydroPlant
from nraa.readers.studies.antares.parameters import DAYS_A_WEEK
from nraa.readers.studies.antares.source import Source
from nraa.readers.studies.antares.tally import Fate

_BY_YEAR = Fate(
    APPROXIMATED,
    "the levels that the scenario builder gives {n} reservoir{s}",
    "they give some years more water than others, and every year here has their mean",
    is_loss=True,
)


class Levels(NamedTuple):
    """Shares of a reservoir's size."""

    initial: float
    final: float | None  # the least when the simulation ends, or None if the water may all be used
    low: Floats  # [week], at its end
    high: Floats


def reservoir_levels(source: Source, plant: HydroPlant, size_mwh: float, targets_mwh: Floats) -> Levels:
    """Return the levels that keep the use of water nearest to Antares'. `targets_mwh` is by [climate year, day]."""
    span = source.parameters.span
    pattern = f"{CAPACITIES}/reservoir_{{}}.txt"
    low, usual, high = source.area_matrix(plant.area, pattern, DAYS_A_YEAR, [0, 0.5, 1], least=0, most=1)
    has_targets = plant.flag("use heuristic", default=True)
    set_on = int(np.argmax(span.month_of_day == int(plant.number("initialize reservoir date", 0, MONTHS - 1))))
    opening, closing = _set_levels(source, plant, float(usual[set_on]), has_targets)
    if not has_targets and not plant.flag("hard bounds"):
        low, high = np.zeros(DAYS_A_YEAR), np.ones(DAYS_A_YEAR)
    low = np.minimum(low, high)

    # The heuristic uses a year's inflow in a year, and spreads any change from the opening to the closing level.
    inflow = source.mean(plant.inflow_mwh) / size_mwh
    used = source.mean(targets_mwh) / size_mwh + (opening - closing) / DAYS_A_YEAR
    initial = opening
    if has_targets and set_on != span.first_day:
        days_since = np.arange(set_on, set_on + (span.first_day - set_on) % DAYS_A_YEAR) % DAYS_A_YEAR
        initial = float(np.clip(opening + (inflow - used)[days_since].sum(), low[span.first_day], high[span.first_day]))
    # The curves give the level as a day begins.
    week_ends = (span.first_day + DAYS_A_WEEK * np.arange(1, span.weeks + 1)) % DAYS_A_YEAR
    final = None
    if has_targets:
        leeway = plant.number("leeway up", 1) if plant.flag("use leeway") else 1.0
        final = float(np.clip(initial + (inflow - leeway * used)[span.days].sum(), 0, high[week_ends[-1]]))
    return Levels(round(initial, 6), final, low[week_ends], high[week_ends])


def _set_levels(source: Source, plant: HydroPlant, usual: float, has_targets: bool) -> tuple[float, float]:
    """Return the mean levels with which the reservoir's year opens and closes."""
    given_opening, given_closing = (source.builder.get((kind, plant.area.id), {}) for kind in ("hl", "hfl"))
    opening = np.array([given_opening.get(year, usual) for year in source.weights])
    closing = np.array([given_closing.get(year, level) for year, level in zip(source.weights, opening, strict=True)])
    if np.ptp(opening - closing if has_targets else opening) > 1e-9:
        source.tally.add(_BY_YEAR, plant.name, plant.turbines.hourly_mw.max())
    weights = list(source.weights.values())
    return float(np.average(opening, weights=weights)), float(np.average(closing, weights=weights))


def within_reach(levels: Levels, inflow: Floats) -> Levels:
    """Lower the levels that the driest year could not reach, as Antares misses them and nraa would stop.

    `inflow` is by [climate year, week], in shares of the reservoir's size.
    """
    highest = np.full(len(inflow), levels.initial)
    reach = np.zeros(len(levels.low))
    for week, top in enumerate(levels.high):
        highest = np.minimum(highest + inflow[:, week], top)
        reach[week] = highest.min()
    reach = np.floor(reach * 1e6) / 1e6
    final = None if levels.final is None else min(round(levels.final, 6), float(reach[-1]))
    return levels._replace(final=final, low=np.minimum(levels.low, reach))
