"""Stage two: roll through the hours a few days at a time, with look-ahead, steered by stage one's targets."""

from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.engine.economic.bases import Bases
from nraa.engine.economic.chain import Days
from nraa.engine.economic.day_solver import DaySolver, Solved
from nraa.engine.economic.programme import UNPLANNED, Programme
from nraa.engine.economic.stage_one import Targets
from nraa.engine.economic.supply import Supply

ROUNDING_MW = 1e-5

# A level is worth this share more than stage one's value below its target, and this share less above it.
_FIRMNESS = 0.02
# So that a target with no value still breaks ties.
_LEAST_PENALTY_EUR = 0.01


class Rolled(NamedTuple):
    values: Floats  # [day, column]
    price_eur_per_mwh: Floats  # [region, hour]


def _joined(places: dict[str, Ints], *names: str) -> Ints:
    return np.concatenate([places[name] for name in names if name in places], axis=None)


def _steer(window: Days, programme: Programme, targets: Targets, day: int) -> None:
    """Hold the window's last day, which is `day`, to its targets."""
    columns, rows = programme.day.columns, programme.day.rows
    closing = _joined(columns | {"level": columns["level"][:, -1]}, "level", "stock")
    behind, level, value_eur = (
        _joined(columns, "level_behind", "stock_behind"),
        targets.level[:, day],
        targets.value_eur[:, day],
    )
    window.lower[-1, closing] = np.maximum(window.lower[-1, closing], targets.floor[:, day])
    window.cost[-1, closing] -= (1 - _FIRMNESS) * value_eur
    window.cost[-1, behind], window.upper[-1, behind] = 2 * _FIRMNESS * value_eur + _LEAST_PENALTY_EUR, level.clip(0)
    window.row_lower[-1, _joined(rows, "level_target", "stock_target")] = np.where(level > 0, level, -np.inf)


def _prices(day_solver: DaySolver, programme: Programme, window: Days, before: Floats, solved: Solved) -> Floats:
    """[day, row]. The surcharge on unplanned shortfall must not show in them."""
    if solved.duals[:, programme.day.rows["balance"]].max() <= programme.voll_eur_per_mwh:
        return solved.duals
    window.cost[:, programme.day.columns["shortfall"]] = programme.voll_eur_per_mwh
    return day_solver.solve(window, before, solved.basic).duals


def roll(programme: Programme, targets: Targets | None, supply: Supply, step: int, look_ahead: int) -> Rolled:
    """`step` and `look_ahead` are in days.

    Unplanned shortfall means that a store was not filled in time, or a stock was spent too soon. The window is then
    widened, back over days already settled and as far forward, until it goes. Once as many days have been solved
    in vain as the horizon has, it becomes the whole horizon.
    """
    day_solver, bases, count = DaySolver(programme.day), Bases(programme, supply), programme.count
    columns = programme.day.columns
    unplanned = _joined(columns | {"shortfall": columns["shortfall"][:, UNPLANNED]}, "shortfall", "unheld")
    values, duals = np.empty(programme.days.upper.shape), np.empty(programme.days.row_upper.shape)
    settled = reach = repeated = 0
    while settled < count:
        start, end = max(settled - reach, 0), min(settled + step + reach, count)
        stop = min(end + look_ahead, count)
        window, before = programme.days.part(start, stop), values[start - 1] if start else programme.opening
        if targets and stop < count:
            _steer(window, programme, targets, stop - 1)
        solved = day_solver.solve(window, before, bases.guess(start, window))
        bases.keep(start, solved.basic)
        if solved.values[:, unplanned].max() > ROUNDING_MW and stop - start < count:
            repeated += stop - start
            reach = max(3 * reach, step) if repeated < count else count
            continue
        settled, reach = count if stop == count else end, 0
        values[start:stop], duals[start:stop] = solved.values, _prices(day_solver, programme, window, before, solved)
    return Rolled(values, programme.hourly(duals, programme.day.rows["balance"]).clip(max=programme.voll_eur_per_mwh))
