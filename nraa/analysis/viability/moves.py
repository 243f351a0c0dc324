"""Move the sizes of all resources together until none gains by moving.

A resource's gain is its rent less its cost. The gains are the slopes of a concave function of the sizes: what the fleet
saves in fuel and in lost load at the cap, less what it costs. Each step climbs a model of that function, which has

- a curvature, guessed from the rents and corrected by the last few steps, as in the BFGS method, and
- a plane for each fleet tried so far, as in a bundle method. These find the places where a rent jumps.

Moving one resource at a time would not do. Where one more MW of anything ends a shortfall, it would never swap one
kind of plant for a cheaper.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nraa.core.arrays import Floats

_REMEMBERED_STEPS = 6  # older steps were taken where the curvature was another
_LEAST_CURVATURE_KEPT = 0.2  # by one correction (Powell's damping)
_LEAST_HEIGHT = 0.001  # of a plane, as a share of what it would be if no two resources' moves offset each other
# In tolerances:
_SHORT_STEP = 4  # across so short a step, a change in gain is a jump and says nothing of the curvature
_LEAST_LEEWAY = 10
_NO_MOVE = 1e-4


class Trial(NamedTuple):
    """A fleet that was tried."""

    sizes_mw: Floats
    gains: Floats  # EUR/MW-year
    curvature: Floats  # [resource, resource]: a guess at the fall in one's gain for each MW more of the other


class Limits(NamedTuple):
    """How far the resources may move, and when to stop."""

    start_mw: Floats
    low_mw: Floats
    high_mw: Floats
    first_step_mw: Floats  # the most that each moves at first; it doubles while that holds the resource back
    tolerance_mw: float
    max_steps: int


TryFleet = Callable[[Floats, Floats], Trial]  # given the sizes, and about how far each is yet to move


def _corrected_curvature(trials: Sequence[Trial], tolerance_mw: float) -> Floats:
    curvature, recent = trials[-1].curvature, trials[-_REMEMBERED_STEPS - 1 :]
    for before, after in pairwise(recent):
        step_mw, fall = after.sizes_mw - before.sizes_mw, before.gains - after.gains
        expected = curvature @ step_mw
        expected_along, along = step_mw @ expected, step_mw @ fall
        if expected_along <= 0 or (along > expected_along and abs(step_mw).max() < _SHORT_STEP * tolerance_mw):
            continue
        if along < _LEAST_CURVATURE_KEPT * expected_along:
            fall = _LEAST_CURVATURE_KEPT * expected
        curvature = curvature - np.outer(expected, expected) / expected_along + np.outer(fall, fall) / (step_mw @ fall)
    return curvature


def _planes(trials: Sequence[Trial]) -> tuple[Floats, Floats]:
    """Return each trial's gains, and how far its plane lies above the last fleet, if gains change halfway to it."""
    gains = np.array([trial.gains for trial in trials])
    products = (gains - gains[-1]) * (trials[-1].sizes_mw - np.array([trial.sizes_mw for trial in trials]))
    # Rents are only nearly the slopes of one function, so no distant plane is taken to pass through the last fleet.
    return gains, np.maximum(products.sum(axis=1) / 2, _LEAST_HEIGHT * abs(products).sum(axis=1))


def _best_move(trials: Sequence[Trial], least_mw: Floats, most_mw: Floats, tolerance_mw: float) -> Floats:
    """Return the move from the last fleet, within these bounds, to the top of the model."""
    # SciPy's optimisers are slow to import, and a run with no investments does not need them.
    from scipy.optimize import minimize

    gains, heights = _planes(trials)
    curvature = _corrected_curvature(trials, tolerance_mw)
    # The unknowns are the move and then the height of the lowest plane, in units that keep both near 1.
    unit_mw = np.maximum(most_mw - least_mw, tolerance_mw)
    unit_eur = float(np.maximum(gains[-1] * least_mw, gains[-1] * most_mw).sum())
    if unit_eur <= 0:
        return np.zeros(len(least_mw))
    bend = curvature * np.outer(unit_mw, unit_mw) / unit_eur
    planes = np.column_stack([gains * unit_mw / unit_eur, -np.ones(len(gains)), heights / unit_eur])
    planes /= abs(planes).max(axis=1, keepdims=True)
    found = minimize(
        lambda unknowns: unknowns[:-1] @ bend @ unknowns[:-1] / 2 - unknowns[-1],
        np.zeros(len(unit_mw) + 1),
        jac=lambda unknowns: np.append(bend @ unknowns[:-1], -1.0),
        bounds=[*zip(least_mw / unit_mw, most_mw / unit_mw, strict=True), (None, None)],
        constraints={"type": "ineq", "fun": lambda x: planes @ np.append(x, 1.0), "jac": lambda _: planes[:, :-1]},
        method="SLSQP",
        options={"ftol": 1e-14, "maxiter": 500},
    )
    return np.asarray(found.x[:-1] * unit_mw)


def _snapped(sizes_mw: Floats, onto: Sequence[Floats], within_mw: float) -> Floats:
    for mark_mw in onto:
        sizes_mw = np.where(abs(sizes_mw - mark_mw) <= within_mw, mark_mw, sizes_mw)
    return sizes_mw


def _climb(try_fleet: TryFleet, trials: list[Trial], limits: Limits) -> bool:
    """Add trials until the moves are within the tolerance and still shrinking. Return whether that came about."""
    tolerance_mw, reach_mw = limits.tolerance_mw, limits.first_step_mw
    last_move_mw = np.inf
    while True:
        now_mw = trials[-1].sizes_mw
        low_mw, high_mw = np.maximum(limits.low_mw, now_mw - reach_mw), np.minimum(limits.high_mw, now_mw + reach_mw)
        next_mw = now_mw + _best_move(trials, low_mw - now_mw, high_mw - now_mw, tolerance_mw)
        next_mw = _snapped(next_mw.clip(low_mw, high_mw), [now_mw, low_mw, high_mw], _NO_MOVE * tolerance_mw)
        moves_mw = abs(next_mw - now_mw)
        reaches_limit = (moves_mw > 0) & ((next_mw == limits.low_mw) | (next_mw == limits.high_mw))
        # One short move proves little: if the gains then stay as they were, the next is longer.
        is_shrinking = moves_mw.max() <= last_move_mw <= tolerance_mw and moves_mw.max() <= tolerance_mw / 2
        if not moves_mw.any() or (is_shrinking and not reaches_limit.any()):
            return True
        if len(trials) >= limits.max_steps:
            return False
        trials.append(try_fleet(next_mw, np.maximum(moves_mw, _LEAST_LEEWAY * tolerance_mw)))
        last_move_mw = moves_mw.max()
        went_too_far = trials[-1].gains @ (next_mw - now_mw) < 0
        changed_mw = np.maximum(reach_mw * (0.5 if went_too_far else 2.0), _SHORT_STEP * tolerance_mw)
        reach_mw = np.where(moves_mw >= 0.99 * reach_mw, changed_mw, reach_mw)


def _round_off(try_fleet: TryFleet, trials: list[Trial], limits: Limits, resource: int) -> bool:
    """End with `resource` at the least whole number of tolerances from its start at which it has no gain.

    Its size then does not depend on the path, so that more rent never gives less. Returns whether steps were left.
    """
    start_mw, tolerance_mw, sizes_mw = limits.start_mw[resource], limits.tolerance_mw, trials[-1].sizes_mw
    low_mw, high_mw = limits.low_mw[resource], limits.high_mw[resource]
    count = int(np.ceil((sizes_mw[resource] - start_mw) / tolerance_mw))
    enough: Trial | None = None  # the smallest so far at which it has no gain
    has_gained = False
    while len(trials) < limits.max_steps:
        sizes_mw = sizes_mw.copy()
        sizes_mw[resource] = np.clip(start_mw + round(count * tolerance_mw, 9), low_mw, high_mw)
        trials.append(try_fleet(sizes_mw, np.full(len(sizes_mw), _LEAST_LEEWAY * tolerance_mw)))
        if trials[-1].gains[resource] > 0 and sizes_mw[resource] < high_mw:
            if enough is not None:
                trials.append(enough)
                return True
            has_gained, count = True, count + 1
        elif has_gained or sizes_mw[resource] == low_mw or trials[-1].gains[resource] >= 0:
            return True
        else:
            enough, count = trials[-1], count - 1
    return False


def _end_on_calmest(trials: list[Trial], limits: Limits) -> None:
    """End with the fleet, of those within the tolerance of the last, in which the least is to be gained by moving."""

    def open_gains(trial: Trial) -> float:
        has_room = np.where(trial.gains > 0, trial.sizes_mw < limits.high_mw, trial.sizes_mw > limits.low_mw)
        return float(abs(trial.gains[has_room]).sum())

    last_mw = trials[-1].sizes_mw
    near = [trial for trial in reversed(trials) if abs(trial.sizes_mw - last_mw).max() <= limits.tolerance_mw]
    if (calmest := min(near, key=open_gains)) is not trials[-1]:
        trials.append(calmest)


def settle(try_fleet: TryFleet, limits: Limits) -> tuple[list[Trial], bool]:
    """Return the fleets that were tried, from the start, and whether they settled. If so, the last is the answer."""
    trials = [try_fleet(limits.start_mw, np.full(len(limits.start_mw), _LEAST_LEEWAY * limits.tolerance_mw))]
    if not _climb(try_fleet, trials, limits):
        return trials, False
    sizes_mw = trials[-1].sizes_mw
    between = np.flatnonzero((limits.low_mw < sizes_mw) & (sizes_mw < limits.high_mw))
    if len(between) == 1:
        return trials, _round_off(try_fleet, trials, limits, int(between[0]))
    _end_on_calmest(trials, limits)
    return trials, True
