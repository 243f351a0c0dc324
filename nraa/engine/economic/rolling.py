"""Stage two: roll through the hours a few days at a time, with look-ahead, steered by stage one's targets."""

import numpy as np

from nraa.core.arrays import Floats, Ints
from nraa.engine.dispatch.formulation_bounds import join_days
from nraa.engine.economic.day_chain import Days
from nraa.engine.economic.day_matrix import view_of
from nraa.engine.economic.day_solver import DaySolver, Solved
from nraa.engine.economic.sample_lp import UNPLANNED, SampleLp
from nraa.engine.economic.targets import Targets

ROUNDING_MW = 1e-5

# A level is worth this share more than stage one's value below its target, and this share less above it.
_FIRMNESS = 0.02
# So that a target with no value still breaks ties.
_LEAST_PENALTY_EUR = 0.01
_HALF_A_CENT_EUR = 0.005  # prices are rounded to cents


def _joined(places: dict[str, Ints], *names: str) -> Ints:
    """Return the columns or rows of those of `names` that the model has, as one flat array."""
    return np.concatenate([places[name] for name in names if name in places], axis=None)


def _steer(window: Days, lp: SampleLp, targets: Targets, day: int) -> None:
    """Hold the window's last day, which is `day` of the horizon, to its targets."""
    closing = _joined(lp.day.carried_columns(), "level", "limit_level")
    behind = _joined(lp.day.columns, "level_behind", "limit_behind")
    level, value_eur = targets.level[:, day], targets.value_eur[:, day]
    window.lower[-1, closing] = np.maximum(window.lower[-1, closing], targets.floor[:, day])
    window.cost[-1, closing] -= (1 - _FIRMNESS) * value_eur
    window.cost[-1, behind] = 2 * _FIRMNESS * value_eur + _LEAST_PENALTY_EUR
    window.upper[-1, behind] = level.clip(0)
    window.row_lower[-1, _joined(lp.day.rows, "level_target", "limit_target")] = np.where(level > 0, level, -np.inf)


def _plain_prices(solver: DaySolver, lp: SampleLp, window: Days, opening: Floats, solved: Solved) -> Floats:
    """Return the prices by [day, region, hour]. If the surcharge on unplanned shortfall shows, solve without it."""
    prices = view_of(solved.duals, lp.day.rows["balance"])
    if prices.max() < lp.voll_eur_per_mwh + _HALF_A_CENT_EUR:
        return prices
    window.cost[:, lp.day.columns["shortfall"]] = lp.voll_eur_per_mwh
    return view_of(solver.solve(window, opening).duals, lp.day.rows["balance"])


def roll(lp: SampleLp, targets: Targets | None, step_days: int, look_ahead_days: int) -> tuple[Floats, Floats]:
    """Solve stage two. Return the values by [day, column], and the prices in EUR/MWh by [region, hour].

    Unplanned shortfall means that a store was not filled in time, or an energy limit was spent too soon. The window
    is then widened, back over days already settled and as far forward, until it goes. Once as many days have been
    solved in vain as the horizon has, it becomes the whole horizon. Raises SolverError if HiGHS finds no optimum.
    """
    solver = DaySolver(lp.day)
    unplanned = np.append(lp.day.columns["shortfall"][:, UNPLANNED], lp.day.columns.get("unheld", np.zeros(0, int)))
    values, prices = np.empty((lp.day_count, len(lp.cost))), np.empty((lp.day_count, *lp.day.rows["balance"].shape))
    settled = widened_by = in_vain = 0  # days
    while settled < lp.day_count:
        start, end = max(settled - widened_by, 0), settled + step_days + widened_by
        stop = min(end + look_ahead_days, lp.day_count)
        window = lp.days(start, stop)
        opening = values[start - 1, solver.closing] if start else lp.opening
        if targets and stop < lp.day_count:
            _steer(window, lp, targets, stop - 1)
        solved = solver.solve(window, opening)
        if solved.values[:, unplanned].max() > ROUNDING_MW and stop - start < lp.day_count:
            in_vain += stop - start
            widened_by = max(3 * widened_by, step_days) if in_vain < lp.day_count else lp.day_count
            continue
        values[start:stop] = solved.values
        prices[start:stop] = _plain_prices(solver, lp, window, opening, solved)
        settled = stop if stop == lp.day_count else end
        widened_by = 0
    return values, join_days(prices, lp.hours).clip(max=lp.voll_eur_per_mwh)
