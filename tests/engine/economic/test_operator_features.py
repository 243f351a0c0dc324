"""The economic dispatch with a group's reserve, hourly link limits, caps on exchanges and storage inflow."""

from dataclasses import replace

import numpy as np
import pytest

from nraa.engine.dispatch.adequacy import operate
from nraa.engine.dispatch.lp import Solver
from nraa.engine.problem import sum_rows
from tests.support.least_cost import cost_eur, engine_of, least_cost_eur, random_tables, with_operator_features
from tests.support.seeds import quick_then_slow
from tests.support.studies import write_study

HOURS = 24 * 8 - 5


@pytest.mark.parametrize("seed", quick_then_slow(range(1, 7), 1))
def test_it_agrees_with_the_adequacy_path_and_an_independent_lp(tmp_path, seed):
    settings = {
        "storage_strategy": "greedy" if seed == 6 else "ddvoll",
        "replacement_reserve": "released" if seed > 3 else "held",
        "economic_step_days": 2,
    }
    tables = with_operator_features(random_tables(seed, HOURS), seed, HOURS)
    engine = engine_of(write_study(tmp_path, settings, **tables))
    rolled, plan = engine.schedule(1), operate(engine.sampler.problem(1), Solver(), engine.policy)
    assert plan.shortfall_mw.any()
    assert np.array_equal(rolled.shortfall_mw, plan.shortfall_mw)

    least_eur = least_cost_eur(engine, 1, rolled.shortfall_mw, rolled.reserve_shortfall_mw)
    assert -1e-7 < cost_eur(engine, rolled) / least_eur - 1 < 0.005
    engine.market = replace(engine.market, step_days=365)
    assert cost_eur(engine, engine.schedule(1)) == pytest.approx(least_eur, rel=1e-5)


@pytest.mark.parametrize("seed", quick_then_slow(range(1, 6), 1))
def test_under_local_matching_no_region_exports_while_it_is_short(tmp_path, seed):
    settings = {"shortfall_sharing": "local_matching", "economic_step_days": 2}
    tables = random_tables(seed, HOURS)
    if seed % 3 == 1:
        tables = with_operator_features(tables, seed, HOURS)
    engine = engine_of(write_study(tmp_path, settings, **tables))
    schedule, plan = engine.schedule(1), operate(engine.sampler.problem(1), Solver(), engine.policy)
    assert np.array_equal(schedule.shortfall_mw, plan.shortfall_mw)
    starts, ends = engine.order.layout.arc_ends.T
    exports_mw = sum_rows(schedule.arc_mw, starts, 3) - sum_rows(schedule.arc_mw, ends, 3)
    assert exports_mw[schedule.shortfall_mw > 1e-6].max() < 1e-5
