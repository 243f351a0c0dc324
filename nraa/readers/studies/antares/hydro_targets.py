"""Antares' heuristic for hydro, which shares water out among months and days by the load that it is to follow."""

from collections.abc import Mapping

import numpy as np

from nraa.core.arrays import Floats
from nraa.core.months import MONTHS
from nraa.readers.studies.antares.hydro_plant import HydroPlant, by_day
from nraa.readers.studies.antares.ini import read_ini, to_id
from nraa.readers.studies.antares.source import Source


def followed_load_mwh(source: Source, plant: HydroPlant, net_load_mwh: Mapping[str, Floats]) -> Floats:
    """Return the load that a plant follows, by [climate year, day]: areas' net loads, weighted by its allocation."""
    own = plant.area.id
    allocation = read_ini(source.files, f"input/hydro/allocation/{own}.ini", optional=True)["allocation"]
    weights = {to_id(line.key): allocation.number_in(line, least=-np.inf) for line in allocation.lines} or {own: 1.0}
    parts = (weight * net_load_mwh[area_id] for area_id, weight in weights.items() if area_id in net_load_mwh)
    return sum(parts, np.zeros_like(net_load_mwh[own]))


def _shares(load_mwh: Floats, exponent: float) -> Floats:
    """Return shares of 1 along the last axis, in proportion to a power of the load, which is first raised to 0."""
    lifted = load_mwh - np.minimum(load_mwh.min(axis=-1, keepdims=True), 0)
    peak = lifted.max(axis=-1, keepdims=True)
    weights = np.divide(lifted, peak, out=np.ones_like(lifted), where=peak > 0) ** exponent
    return np.asarray(weights / weights.sum(axis=-1, keepdims=True))


def _by_month(source: Source, daily: Floats) -> Floats:
    month = source.parameters.span.month_of_day
    return np.stack([daily[:, month == each].sum(axis=1) for each in range(MONTHS)], axis=1)


def daily_targets_mwh(source: Source, plant: HydroPlant, load_mwh: Floats) -> Floats:
    """Return the energy that Antares aims to generate, by [climate year, day], before any rule curve holds it back.

    With a reservoir the year's inflow is shared among the months. Without one, each month uses its own.
    """
    monthly_mwh = _by_month(source, plant.inflow_mwh)
    follows_load = plant.flag("follow load", default=True)
    if follows_load and plant.flag("reservoir"):
        shares = _shares(_by_month(source, load_mwh), plant.number("inter-monthly-breakdown", 1))
        monthly_mwh = monthly_mwh.sum(axis=1, keepdims=True) * shares
    least_mwh, most_mwh = by_day(plant.least_mw), plant.turbines.daily_mwh
    targets_mwh = np.zeros(np.broadcast_shapes(plant.inflow_mwh.shape, load_mwh.shape, least_mwh.shape, most_mwh.shape))
    for month in range(MONTHS):
        days = source.parameters.span.month_of_day == month
        wanted_mwh = plant.inflow_mwh[:, days]
        if follows_load:
            wanted_mwh = monthly_mwh[:, [month]] * _shares(load_mwh[:, days], plant.number("inter-daily-breakdown", 1))
        targets_mwh[:, days] = _within(wanted_mwh, least_mwh[:, days], most_mwh[:, days])
    return targets_mwh


def _within(wanted_mwh: Floats, least_mwh: Floats, most_mwh: Floats) -> Floats:
    """Bring each day within its bounds, and make up the difference on other days, by the room that they have."""
    bounded_mwh = np.clip(wanted_mwh, least_mwh, most_mwh)
    spare_mwh = (wanted_mwh - bounded_mwh).sum(axis=1, keepdims=True)
    room_mwh = np.where(spare_mwh > 0, most_mwh - bounded_mwh, np.minimum(least_mwh - bounded_mwh, 0))
    all_room_mwh = room_mwh.sum(axis=1, keepdims=True)
    used = np.divide(spare_mwh, all_room_mwh, out=np.zeros_like(spare_mwh), where=all_room_mwh != 0)
    return np.asarray(bounded_mwh + np.minimum(used, 1) * room_mwh)
