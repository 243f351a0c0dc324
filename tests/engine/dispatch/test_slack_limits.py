"""A limit that does not bind changes nothing."""

import numpy as np
import pytest

from nraa.engine.dispatch.adequacy import operate
from nraa.engine.dispatch.energy_limits import by_day, closing_levels, kept_for_reserve
from nraa.engine.dispatch.lp import Solver
from nraa.engine.economic import allocation
from nraa.engine.problem import EnergyLimits, Policy
from tests.support.least_cost import cost_eur, engine_of, least_cost_eur
from tests.support.library import short_hours, simulate
from tests.support.problems import random_problem, with_random_limits, with_random_reserve
from tests.support.reference import reference_dispatch
from tests.support.seeds import quick_then_slow
from tests.support.studies import demand, hourly, link, store, unit, write_study

STRATEGIES = ("ddvoll", "min_peak", "min_cost", "min_lol", "max_lol", "greedy")


def limit(mwh, units="g"):
    return [{"name": units, "units": units, "max_energy_mwh": mwh}]


def windy(hours):
    return {
        "renewables": [{"region": "A", "technology": "wind", "capacity_mw": 100}],
        "capacity_factors": hourly("capacity_factor", [1] * hours, region="A", technology="wind"),
        "reserves": [{"region": "A", "fcr_mw": 50}],
    }


@pytest.mark.parametrize(("size_mw", "short_mw", "wind_mw"), [(500, 0, 100), (120, 30, 100), (30, 120, 80)])
def test_reserves_come_off_limited_units_before_renewables(tmp_path, size_mw, short_mw, wind_mw):
    units = [unit("g", size_mw, vom_eur_per_mwh=100)]
    folder = write_study(tmp_path, units=units, demand=demand([200] * 24), energy_limits=limit(2400), **windy(24))
    assert simulate(folder)[0]["ens_mwh"].item() == pytest.approx(24 * short_mw)
    engine = engine_of(folder)
    schedule = engine.schedule(1)
    assert schedule.shortfall_mw == pytest.approx(short_mw)
    assert allocation.renewable_mw(engine, schedule) == pytest.approx(wind_mw)
    expected_eur = 24 * 100 * (200 - short_mw - wind_mw)
    assert cost_eur(engine, schedule) == pytest.approx(expected_eur)
    assert least_cost_eur(engine, 1, schedule.shortfall_mw) == pytest.approx(expected_eur, abs=1e-3)


def test_reserves_come_off_a_unit_on_a_stock_before_a_daily_limited_one(tmp_path):
    units = [unit("g", 50), unit("dsu", 50, max_daily_capacity_factor=0.05)]
    tables = {"units": units, "demand": demand([125] * 4), "energy_limits": limit(1e9)} | windy(4)
    # The unit holds the 50 MW, so 60 MWh of the DSU meet 4 x 25.
    assert short_hours(write_study(tmp_path, **tables)) == pytest.approx(dict.fromkeys((1, 2, 3, 4), 10))


@pytest.mark.parametrize(("limit_mwh", "expected_mwh"), [(1e9, [0, 100]), (100, [0, 100]), (80, [20, 100])])
def test_a_region_keeps_its_unit_whether_or_not_the_limit_binds(tmp_path, limit_mwh, expected_mwh):
    tables = {
        "units": [unit("g", 100), unit("b", 0, "B")],
        "links": [link("A", "B", 500, -500)],
        "demand": demand([100]) + demand([100], "B"),
    }
    samples = simulate(write_study(tmp_path, **tables, energy_limits=limit(limit_mwh)))[0]
    assert samples.sort("region")["ens_mwh"].to_list() == pytest.approx(expected_mwh)


def test_no_load_is_shed_to_charge_a_store_from_a_unit_with_a_slack_limit(tmp_path):
    tables = {"storage": [store("s", 100, 100, initial_soc=0)], "demand": demand([100, 100, 100, 140])}
    folder = write_study(tmp_path, units=[unit("g", 100)], energy_limits=limit(1e9), **tables)
    assert short_hours(folder) == pytest.approx({4: 40})


# The load takes 3 x 1,250 MWh from the unit. The two refills take 50 each.
@pytest.mark.parametrize(("limit_mwh", "expected"), [(1e9, {}), (3850, {}), (3849, {48: 50, 72: 50})])
def test_greedy_recharges_a_store_from_a_unit_whose_limit_allows_it(tmp_path, limit_mwh, expected):
    tables = {"storage": [store("s", 50, 50, initial_soc=1)], "demand": demand(([50] * 23 + [150]) * 3)}
    folder = write_study(tmp_path, units=[unit("g", 100)], energy_limits=limit(limit_mwh), **tables)
    assert short_hours(folder, storage_strategy="greedy") == pytest.approx(expected)


def with_a_slack_limit(problem, seed):
    """The same system, with some of each region's plant, and any daily-limited units, under one more limit."""
    rng, (regions, hours), first = np.random.default_rng(seed), problem.margin_mw.shape, len(problem.region)
    moved_mw = rng.choice([10.0, 120.0, 400.0], (regions, 1)) * (rng.random((regions, hours)) < 0.9)
    reserve = problem.reserve
    if reserve:
        moved_mw = np.minimum(moved_mw, reserve.headroom_mw)
        reserve = reserve._replace(headroom_mw=reserve.headroom_mw - moved_mw)
    added = {"region": np.arange(regions), "output_mw": moved_mw, "charge_mw": 0 * moved_mw}
    added["inflow_mwh"] = 0 * moved_mw
    added |= dict.fromkeys(("charge_efficiency", "discharge_efficiency"), np.ones(regions))
    added |= dict.fromkeys(("usable_mwh", "initial_mwh", "daily_mwh"), np.full(regions, np.inf))
    joined = {name: np.concatenate([getattr(problem, name), more]) for name, more in added.items()}

    days, old = -(-hours // 24), problem.energy_limits
    covered = np.flatnonzero(np.isinf(joined["usable_mwh"])) if old is None else first + np.arange(regions)
    zero = np.zeros((1, days))
    energy_limits = EnergyLimits(
        ("slack",), np.array([1e6]), zero, zero == 0, zero, zero + np.inf, covered, np.ones((1, len(covered)))
    )
    if old:
        draw = np.block([[old.draw, np.zeros((len(old.names), regions))], [0 * old.draw[:1], energy_limits.draw]])
        stacked = (np.concatenate(pair) for pair in zip(old[1:-1], energy_limits[1:-1], strict=True))
        energy_limits = EnergyLimits(old.names + energy_limits.names, *stacked, draw)
    return problem._replace(
        **joined, margin_mw=problem.margin_mw - moved_mw, reserve=reserve, energy_limits=energy_limits
    )


def random_pair(seed):
    """Of every four seeds two have reserve, and of every three one has other limits, which often bind."""
    problem = random_problem(seed, hours=50, shortages=2)
    # Whole MW add up exactly. The last bit of a margin can sway the solver's choice of hours under `min_lol`.
    problem = problem._replace(margin_mw=problem.margin_mw.round())
    problem = with_random_limits(problem, seed) if seed % 3 == 2 else problem
    problem = with_random_reserve(problem, seed) if seed % 4 > 1 else problem
    return problem, with_a_slack_limit(problem, seed)


@pytest.mark.parametrize("local_first", [True, False])
@pytest.mark.parametrize("seed", quick_then_slow(range(52), 4))
def test_a_slack_limit_changes_no_shortfall(seed, local_first):
    problem, limited = random_pair(seed)
    for strategy in STRATEGIES:
        policy = Policy(strategy, local_first, hold_reserve=seed % 4 != 3)
        expected, found = operate(problem, Solver(), policy), operate(limited, Solver(), policy, traced=True)
        if problem.energy_limits is None:
            # Tighten the limit to what that dispatch needs, so that it is within reach.
            needed_mwh = found.drawn.sum() + kept_for_reserve(limited.energy_limits, found.trace_mw).max()
            if not policy.hold_reserve:  # load is then settled first, with no reserve
                needed_mwh = max(
                    needed_mwh, operate(limited._replace(reserve=None), Solver(), policy, True).drawn.sum()
                )
            np.testing.assert_allclose(found.shortfall_mw, expected.shortfall_mw, atol=1e-5, err_msg=strategy)
            tight = limited.energy_limits._replace(opening=np.array([needed_mwh + 1]))
            found = operate(limited._replace(energy_limits=tight), Solver(), policy, traced=True)
            assert closing_levels(tight, found.drawn).min() > -1e-5
        np.testing.assert_allclose(found.shortfall_mw, expected.shortfall_mw, atol=1e-5, err_msg=strategy)
        if problem.reserve:
            np.testing.assert_allclose(found.reserve_shortfall_mw, expected.reserve_shortfall_mw, atol=1e-5)

        # The trace serves the rest of the load, and its draw is what is reported.
        output_mw, charge_mw, standby_mw = found.trace_mw
        spare_mw = (limited.margin_mw + found.shortfall_mw).sum(axis=0) + (output_mw - charge_mw).sum(axis=0)
        assert spare_mw.min() > -1e-5
        assert (output_mw + standby_mw <= limited.output_mw + 1e-6).all()
        assert found.drawn[-1] == pytest.approx(
            limited.energy_limits.draw[-1] @ by_day(output_mw)[limited.energy_limits.resource], abs=1e-5
        )
        assert (closing_levels(limited.energy_limits, found.drawn) >= limited.energy_limits.low - 1e-5).all()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 24))
def test_the_reference_holds_the_same_rule(seed):
    problem, limited = random_pair(seed)
    if problem.energy_limits is None:
        found = operate(limited, Solver(), traced=True)
        limited.energy_limits.opening[:] = (
            found.drawn.sum() + kept_for_reserve(limited.energy_limits, found.trace_mw).max() + 1
        )
    np.testing.assert_allclose(reference_dispatch(limited), operate(problem, Solver()).shortfall_mw, atol=1e-4)


def two_limits(peaker_h, loads_mw, b_units):
    """A has 1,000 MW and a peaker of 200 on a limit. B has 1,000 MW, and `b_units` on a limit of one hour."""
    return {
        "units": [unit("a", 1000), unit("peaker", 200), unit("b", 1000, "B"), unit("scarce", b_units, "B")],
        "links": [link("A", "B", 500, -500)],
        "demand": demand(loads_mw[0]) + demand(loads_mw[1], "B"),
        "energy_limits": f"name,units,max_run_h\nslack,peaker,{peaker_h}\ntight,scarce,1",
    }


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize(("size_mw", "load_mw", "expected_mwh"), [(1, 1400, 599), (300, 1300, 100)])
def test_a_limit_that_binds_elsewhere_does_not_make_a_region_shed(tmp_path, strategy, size_mw, load_mw, expected_mwh):
    # In two tight hours A needs half of its peaker, and exports the other half. At 300 MW, B has no deficit of its own.
    loads_mw = ([1100] * 2 + [500] * 22, [load_mw] * 2 + [500] * 22)
    samples = simulate(write_study(tmp_path, {"storage_strategy": strategy}, **two_limits(10, loads_mw, size_mw)))[0]
    assert samples.sort("region")["ens_mwh"].to_list() == pytest.approx([0, expected_mwh], abs=1e-5)


def test_greedy_charges_from_a_slack_unit_while_another_limit_binds(tmp_path):
    # A's store is refilled by the peaker each day. B, which is cut off, has one hour of its 1 MW for three deficits.
    tables = two_limits(60, (([1050] * 23 + [1250]) * 3, ([500] * 23 + [1010]) * 3), 1)
    tables |= {"links": [link("A", "B", 0, 0)], "storage": [store("s", 50, 50, initial_soc=1)]}
    samples = simulate(write_study(tmp_path, {"storage_strategy": "greedy"}, **tables))[0]
    assert samples.sort("region")["ens_mwh"].to_list() == pytest.approx([0, 29])
