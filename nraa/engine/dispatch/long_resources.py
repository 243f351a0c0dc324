"""Dispatch with reservoirs, energy limits and seasonal stores, which are seldom full and so leave a year no anchors.

1. **Lift** them: let each give all its MW for nothing. The other stores then have anchors again, and only a few spans
   need solving. No real dispatch can do better than their optimum.
2. **Spend**: with everything else as it ran, meet what is left from the lifted resources, those with most to spare
   first. If none runs out, that is a real dispatch with the same shortfalls, and so the optimum. Any way of spending
   will do, so a quick one is tried before a careful one.
3. **Take back** what ran out, and start again. A store is then like any other. A limit counts from the day when it was
   last full to the day when it ran out, and its units are saved for the spans on those days.

So on each day a limit either *counts*, and its units are *saved*, or it does not, and they are *lifted*. Such a unit
stays a resource, which is not so of the units that `lifted_limits.py` moves into the margin for good.
"""

import numpy as np

from nraa.core.arrays import Flags
from nraa.engine.dispatch.energy_limits import ROUNDING, closing_levels, require_possible
from nraa.engine.dispatch.horizon import dispatch_with_foresight
from nraa.engine.dispatch.joined_spans import solve_spans
from nraa.engine.dispatch.lifted_walks import margin_as_run
from nraa.engine.dispatch.lifting_round import Lifting, Round, Spending, lasts_under_a_day, limit_rows_of
from nraa.engine.dispatch.lp import Solver
from nraa.engine.dispatch.nodes import NodeProblem
from nraa.engine.dispatch.strategies import ANYWHERE
from nraa.engine.dispatch.windows import LimitedDispatch
from nraa.engine.features import STORES_AND_LINKS, Support
from nraa.engine.problem import EnergyLimits, Policy

# Only the spans are solved, which holds while nothing but a deficit or a store draws on a limit.
SUPPORT = Support(handles=(*STORES_AND_LINKS, "wheeling", "reserve", "group_reserve", "energy_limits"))

_CLEARLY_SHORT_MW = 1e-3


def _days_to_count(limits: EnergyLimits, spending: Spending) -> Flags:
    """Return the days [limit, day] on which a limit ran out, and those before them since it was last full."""
    is_full = closing_levels(limits, spending.drawn) >= limits.high
    starts_afresh = ~limits.carried
    starts_afresh[:, 1:] |= is_full[:, :-1]
    days = np.zeros(starts_afresh.shape, bool)
    for limit in np.flatnonzero((spending.lacking > ROUNDING).any(axis=1)):
        stretch, ran_out = starts_afresh[limit].cumsum(), np.flatnonzero(spending.lacking[limit] > ROUNDING)
        last_day = np.full(stretch[-1] + 1, -1)
        np.maximum.at(last_day, stretch[ran_out], ran_out)
        days[limit] = np.arange(len(stretch)) <= last_day[stretch]
    return days


def _solve_lifted(solver: Solver, nodes: NodeProblem, policy: Policy, limits: EnergyLimits, lifting: Lifting) -> Round:
    """Return a round with the optimum in its record, in which the lifted resources are free."""
    this_round = Round(nodes, limits, lifting)
    spans, opening_mwh = this_round.find_spans()
    if len(spans):
        usable_mwh = np.where(lifting.stores, np.inf, nodes.problem.usable_mwh)
        lifted = nodes._replace(problem=nodes.problem._replace(usable_mwh=usable_mwh))
        burnt_mwh = solve_spans(solver, lifted, policy, spans, opening_mwh, lifting.counted, this_round.record)
        this_round.note_burns(burnt_mwh)
    return this_round


def dispatch_lifting(solver: Solver, nodes: NodeProblem, policy: Policy, traced: bool) -> LimitedDispatch:
    """Return the optimum under `policy`, with its trace and its draws if `traced`.

    ANYWHERE asks only whether all can be served, so once the answer is no it gets just some of the shortfall.
    Raises SolverError if a limit cannot be met, or HiGHS finds no optimum.
    """
    problem, limits = nodes.problem, limit_rows_of(nodes.original)
    require_possible(limits)
    lifting = Lifting.at_first(problem, limits)
    if policy.strategy == ANYWHERE.strategy:  # a check leaves no plant to spare, so even small limits are often needed
        lifting.counted[~lasts_under_a_day(problem, limits)] = False
    solver.windows += 1  # this is no longer the plain walk
    while limits.names or lifting.stores.any():
        this_round = _solve_lifted(solver, nodes, policy, limits, lifting)
        record = this_round.record
        if policy.strategy == ANYWHERE.strategy and record.shortfall_mw.max() > _CLEARLY_SHORT_MW:
            return LimitedDispatch(record)
        if not traced and lifting.counted.all() and not lifting.stores.any():  # nothing is lifted
            return LimitedDispatch(record)
        left_mw = margin_as_run(problem, nodes.reserve_node, this_round.is_lifted, *record)
        spending = this_round.spend(problem._replace(margin_mw=left_mw), is_shown=traced)
        if spending is None:  # with everything taken back, nothing is left to spend
            lifting = Lifting(np.zeros(len(lifting.stores), bool), np.ones(limits.low.shape, bool))
            continue
        ran_dry = spending.overdrawn_mwh > ROUNDING
        # If a limit has counted on every day since it was last full, only rounding can have passed it.
        days = _days_to_count(limits, spending) & ~lifting.counted
        if not ran_dry.any() and not days.any():
            return LimitedDispatch(record, spending.drawn if limits.names else None)
        lifting = Lifting(lifting.stores & ~ran_dry, lifting.counted | days)
    # There are no limits, and every seasonal store has been taken back.
    return LimitedDispatch(dispatch_with_foresight(solver, nodes, policy, traced))
