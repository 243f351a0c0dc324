"""The economic dispatch: hand calculations, known answers, and an independent LP."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from nraa.engine.dispatch.adequacy import operate
from nraa.engine.dispatch.lp import Solver
from nraa.engine.economic import allocation, day_solver, network_simplex
from nraa.engine.economic.least_cost import EconomicEngine
from nraa.engine.problem import Policy, SolverError
from nraa.model.derivations import derive
from nraa.simulation.economic_samples import spread
from nraa.study.load import load_study
from tests.support.least_cost import FUELS, cost_eur, engine_of, engines_of, least_cost_eur, random_tables
from tests.support.library import short_hours, simulate
from tests.support.studies import demand, hourly, link, shared, store, unit, write_study


def priced(name, capacity_mw, eur_per_mwh, region="A", **more):
    return unit(name, capacity_mw, region, vom_eur_per_mwh=eur_per_mwh, **more)


def dispatched(folder, settings=None, **tables):
    """The schedule, its cost, and each offer's hourly MW in order of unit."""
    engine = engine_of(write_study(folder, settings, **tables))
    schedule = engine.schedule(1)
    return schedule, cost_eur(engine, schedule), allocation.offer_mw(engine, schedule)


def test_marginal_costs_follow_the_methodology(tmp_path):
    units = [
        unit("a", 100, fuel="gas", efficiency=0.5, vom_eur_per_mwh=2),
        unit("b", 100, fuel="gas", heat_rate_gj_per_mwh=10, secondary_fuel="Oil", secondary_efficiency=0.3),
        unit("c", 100, fuel="gas", efficiency=0.36, offer_price_eur_per_mwh=300),
        unit("d", 100),
    ]
    offers = derive(load_study(write_study(tmp_path, units=units, fuels=FUELS)))["model.offers"].collect()
    # Gas costs 8 + 0.05 × 80 = 12 EUR/GJ with its CO2, and oil 16 + 0.075 × 80 = 22.
    assert offers["price_eur_per_mwh"].to_list() == pytest.approx([2 + 7.2 * 12, 10 * 12, 12 * 22, 300, 0])
    assert offers["co2_t_per_mwh"].to_list() == pytest.approx([0.36, 0.5, 0.9, 0.5, None])


def test_bands_are_taken_in_price_order_and_reserves_come_off_the_dearest(tmp_path):
    bands = [
        {"unit": "dsu", "band": band, "quantity_mw": mw, "offer_price_eur_per_mwh": price}
        for band, mw, price in ((1, 20, 40), (2, 60, 200))
    ]
    units = [priced("base", 100, 10), unit("dsu", 80, rating_factor=0.5), priced("peak", 50, 90)]
    tables = {"units": units, "offer_bands": bands, "reserves": [{"region": "A", "fcr_mw": 10}]}
    schedule, cost, offer_mw = dispatched(tmp_path, **tables, demand=demand([50, 105, 130, 170, 200]))
    assert offer_mw.T.tolist() == [
        [50, 0, 0, 0],
        [100, 5, 0, 0],
        [100, 10, 0, 20],
        [100, 10, 10, 50],
        [100, 10, 20, 50],
    ]
    assert schedule.price_eur_per_mwh.tolist() == [[10, 40, 90, 200, 15000]]
    assert schedule.shortfall_mw.tolist() == [[0, 0, 0, 0, 20]]
    assert cost == pytest.approx(450 * 10 + 35 * 40 + 30 * 200 + 120 * 90)


def test_a_link_is_used_only_where_the_saving_beats_its_charge(tmp_path):
    units = [priced("a", 500, 10), priced("b1", 50, 12, "B"), priced("b2", 200, 50, "B")]
    links = [link("A", "B", 30, 0, wheeling_eur_per_mwh=5), link("B", "A", 0, -20, wheeling_eur_per_mwh=8)]
    loads = demand([0] * 4) + demand([40, 70, 90, 120], "B")
    schedule, cost, offer_mw = dispatched(tmp_path, units=units, links=links, demand=loads)
    assert offer_mw[0] == pytest.approx([0, 20, 40, 50])
    assert schedule.price_eur_per_mwh[1].tolist() == [12, 15, 18, 50]
    assert cost == pytest.approx(190 * 12 + 80 * 15 + 30 * 18 + 20 * 50)


def test_an_offer_above_the_value_of_lost_load_is_not_taken(tmp_path):
    units = [priced("base", 100, 10), priced("dear", 50, 400), priced("dsu", 50, 500, max_daily_capacity_factor=0.5)]
    folder = write_study(tmp_path, {"dispatch": "economic"}, units=units, demand=demand([90, 130, 190]))
    assert short_hours(folder) == {}
    assert short_hours(folder, voll_eur_per_mwh=450) == {3: 40}
    assert short_hours(folder, voll_eur_per_mwh=300) == {2: 30, 3: 90}


def test_reserve_is_held_by_a_store_only_with_four_hours_of_energy(tmp_path):
    tables = {
        "units": [priced("g", 100, 10)],
        "storage": [store("s", 50, 40, charge_mw=0, initial_soc=1)],
        "reserves": [{"region": "A", "rr_mw": 30}],
        "demand": demand([100]),
    }
    # Giving x MW leaves (40 - x) / 4 MW of reserve, so the store gives all it has and the unit holds the 30.
    schedule, cost, _ = dispatched(tmp_path / "short", **tables)
    assert (schedule.shortfall_mw.sum(), cost) == pytest.approx((0, 600))
    # With 10 MW of unit, the store must keep its energy to hold 10 MW, and 10 MW are not held.
    tables |= {"units": [priced("g", 10, 10)], "demand": demand([8])}
    schedule, cost, _ = dispatched(tmp_path / "held", **tables)
    assert (schedule.shortfall_mw.sum(), schedule.reserve_shortfall_mw.sum(), cost) == pytest.approx((8, 10, 0))
    schedule, _, _ = dispatched(tmp_path / "released", {"replacement_reserve": "released"}, **tables)
    assert (schedule.shortfall_mw.sum(), schedule.reserve_shortfall_mw.sum()) == pytest.approx((0, 12))


def test_stage_one_saves_water_for_the_dear_weeks(tmp_path):
    weeks = range(1, 7)
    schedule, cost, offer_mw = dispatched(
        tmp_path,
        units=[priced("base", 100, 10), unit("hydro", 50), priced("peak", 100, 90)],
        demand=demand([80] * 168 * 4 + [130] * 168 * 2),
        hydro_reservoirs=[{"reservoir": "lake", "units": "hydro", "energy_mwh": 10000, "final_level": 0.2}],
        hydro_inflows=[{"reservoir": "lake", "week": week, "inflow_mwh": 700} for week in weeks],
        hydro_limits=[{"reservoir": "lake", "week": 6, "max_energy_mwh": 2500}],
    )
    # There are 5,000 + 4,200 - 2,000 MWh to use: 2,500 in week 6, and the rest in week 5.
    assert offer_mw[1].reshape(6, -1).sum(axis=1) == pytest.approx([0, 0, 0, 0, 4700, 2500], abs=1e-3)
    assert schedule.limit_level[0, -1] == pytest.approx(2000)
    assert schedule.targets.level[-2, 27] == pytest.approx(5000 + 4 * 700)
    assert schedule.targets.value_eur[-2, 27] == pytest.approx(90, abs=0.1)
    assert cost == pytest.approx((80 * 672 + 100 * 336) * 10 + (30 * 336 - 7200) * 90)


def test_a_fuel_limit_moves_a_unit_to_its_secondary_fuel_for_the_season(tmp_path):
    _, cost, offer_mw = dispatched(
        tmp_path,
        units=[unit("dual", 100, fuel="gas", heat_rate_gj_per_mwh=10, secondary_fuel="oil")],
        fuels=FUELS,
        demand=demand([50] * 24 * 40),
        energy_limits=[
            {"name": "pipe", "fuel": "gas", "max_fuel_gj": 12000, "first_day": 21, "last_day": 35, "renews": "monthly"}
        ],
    )
    # January's 11 days and February's 4 each get one day's gas.
    assert np.add.reduceat(offer_mw[1], [0, 20 * 24, 31 * 24, 35 * 24]) == pytest.approx([0, 12000, 3600, 0], abs=1e-3)
    assert cost == pytest.approx(15600 * 220 + (48000 - 15600) * 120)


def test_run_hours_are_kept_for_a_later_shortage_in_both_paths(tmp_path):
    load_mw = np.full(24 * 30, 90.0)
    load_mw[[600, 601, 700]] = 150
    tables = {
        "units": [priced("base", 100, 50), priced("cheap", 50, 10)],
        "energy_limits": [{"name": "permit", "units": "cheap", "max_run_h": 2.4}],
    }
    folder = write_study(tmp_path, **tables, demand=demand(load_mw))
    for dispatch in ("adequacy", "economic"):
        assert short_hours(folder, dispatch=dispatch) == pytest.approx({601: 10, 602: 10, 701: 10})


def test_a_store_is_filled_in_time_even_if_stage_one_misses_the_shortage(tmp_path, monkeypatch):
    monkeypatch.setattr("nraa.engine.economic.least_cost.daily_targets", lambda *_: None)
    load_mw = np.full(24 * 40, 98.0)
    load_mw[24 * 35] = 1000
    schedule, cost, _ = dispatched(
        tmp_path,
        {"economic_step_days": 1, "economic_look_ahead_days": 0},
        units=[priced("g", 100, 10)],
        storage=[store("s", 900, 900, charge_efficiency=0.9, initial_soc=0)],
        demand=demand(load_mw),
    )
    assert schedule.shortfall_mw.sum() == 0
    assert cost == pytest.approx(10 * (load_mw.sum() + 100))


def test_an_impossible_limit_names_the_sample_and_the_cause(tmp_path):
    reservoirs = [{"reservoir": "lake", "units": "g", "energy_mwh": 1000, "final_level": 0.9}]
    inflows = [{"reservoir": "lake", "week": 1, "inflow_mwh": 70}]
    folder = write_study(tmp_path, hydro_reservoirs=reservoirs, hydro_inflows=inflows)
    for dispatch in ("adequacy", "economic"):
        with pytest.raises(
            SolverError, match=r"2027, climate year 2001, outage pattern 1: .*'lake' must hold 900.* 510"
        ):
            simulate(folder, dispatch=dispatch)


def test_a_solver_failure_names_the_sample_and_the_cause(tmp_path, monkeypatch):
    monkeypatch.setattr(network_simplex, "_MOST_PIVOTS_A_ROW", 0)
    monkeypatch.setitem(day_solver._OPTIONS, "simplex_iteration_limit", 0)
    # Trade needs pivots: the starting basis has each region serve itself.
    units = [priced("a", 100, 10), priced("b", 100, 50, "B")]
    loads = demand([20]) + demand([50], "B")
    folder = write_study(tmp_path, units=units, links=[link("A", "B", 80, -80)], demand=loads)
    with pytest.raises(SolverError, match=r"median 2027, climate year 2001, outage pattern 1: .*Iteration limit"):
        simulate(folder, dispatch="economic")


def test_the_few_samples_are_spread_over_the_climate_years():
    assert spread(1, range(2001, 2006), 20) == {2003: 1}
    assert spread(3, range(2001, 2011), 20) == {2002: 1, 2006: 1, 2009: 1}
    assert spread(5, (2001, 2002), 20) == {2001: 2, 2002: 3}
    assert spread(5, (2001, 2002), 1) == {2001: 1, 2002: 1}
    assert spread(0, (2001, 2002), 1) == {}


def test_the_strategies_and_sharing_rules_give_their_known_answers():
    event, sharing = engine_of(shared("studies", "storage_event")), engine_of(shared("studies", "sharing"))

    def short_mw(engine, **rules):
        shortfall_mw = EconomicEngine(engine.system, engine.market, 1, Policy(**rules)).schedule(1).shortfall_mw
        return shortfall_mw[shortfall_mw > 1]

    for strategy, hours in {"ddvoll": 5, "min_peak": 5, "max_lol": 5, "greedy": 3, "min_lol": 2}.items():
        assert len(short_mw(event, strategy=strategy)) == hours
    assert short_mw(event) == pytest.approx([100, 500 / 3, 500 / 3, 500 / 3, 100])
    assert short_mw(event, strategy="greedy") == pytest.approx([300, 300, 100])
    assert short_mw(sharing) == pytest.approx([100, 100])
    assert short_mw(sharing, local_first=False) == pytest.approx([40, 40, 120])


@pytest.mark.slow
def test_no_outages_matches_pypsa():
    expected = pl.read_csv(shared("studies", "no_outages.expected.csv"))
    for engine, (year, ens_mwh, peer_eur) in zip(
        engines_of(shared("studies", "no_outages")), expected.rows(), strict=True
    ):
        schedule = engine.schedule(1)
        assert engine.system.climate_year == year
        assert schedule.shortfall_mw.sum() == pytest.approx(ens_mwh, abs=0.01)
        assert cost_eur(engine, schedule) == pytest.approx(peer_eur, rel=2e-4)


@pytest.mark.parametrize("seed", [1, 2, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 16))])
def test_random_studies_agree_with_the_adequacy_path_and_an_independent_lp(tmp_path, seed):
    settings = {
        "storage_strategy": ["min_cost", "max_lol", "ddvoll", "greedy", "min_peak"][seed % 5],
        "shortfall_sharing": "pro_rata" if seed % 3 == 0 else "local_first",
        "replacement_reserve": "released" if seed % 8 > 3 else "held",
        "economic_step_days": 2,
    }
    engine = engine_of(write_study(tmp_path, settings, **random_tables(seed, 24 * 12 - 5)))
    rolled, plan = engine.schedule(1), operate(engine.sampler.problem(1), Solver(), engine.policy)
    assert np.array_equal(rolled.shortfall_mw, plan.shortfall_mw)
    assert plan.reserve_shortfall_mw is None or np.array_equal(rolled.reserve_shortfall_mw, plan.reserve_shortfall_mw)

    least_eur = least_cost_eur(engine, 1, rolled.shortfall_mw, rolled.reserve_shortfall_mw)
    assert -1e-7 < cost_eur(engine, rolled) / least_eur - 1 < 0.005
    # One window borrows no other day's basis, and is exact.
    engine.market = replace(engine.market, step_days=365)
    assert cost_eur(engine, engine.schedule(1)) == pytest.approx(least_eur, rel=1e-5)
    if plan.reserve_shortfall_mw is None and settings["storage_strategy"] != "greedy":
        # Left to choose, the LP sheds as much: that is the slope of its cost against VoLL.
        at_voll_eur, engine.market = least_cost_eur(engine, 1), replace(engine.market, voll_eur_per_mwh=16000)
        assert (least_cost_eur(engine, 1) - at_voll_eur) / 1000 == pytest.approx(rolled.shortfall_mw.sum(), abs=1e-3)


def test_what_the_units_cannot_cover_is_withheld_from_limited_units_and_then_renewables(tmp_path):
    tables = {
        "units": [priced("plain", 10, 50), priced("dsu", 20, 90, max_daily_capacity_factor=1)],
        "renewables": [{"region": "A", "technology": "wind", "capacity_mw": 100}],
        "capacity_factors": hourly("capacity_factor", [1, 0.03], region="A", technology="wind"),
        "demand": demand([200, 200]),
    }
    # Of 25 MW, the plain unit gives 10 and the DSU 15. Of 35 MW, the DSU gives all its 20, and wind up to 5.
    for fcr_mw, dsu_mw, wind_mw in ((25, 5, [100, 3]), (35, 0, [95, 0])):
        folder = write_study(tmp_path / str(fcr_mw), reserves=[{"region": "A", "fcr_mw": fcr_mw}], **tables)
        supply = engine_of(folder).order.supply(1)
        assert not supply.step_mw.any()
        assert supply.band_mw[0, 0] == pytest.approx([dsu_mw] * 2)
        assert supply.free_mw[0] == pytest.approx(wind_mw)
        assert supply.problem.margin_mw[0] + 200 == pytest.approx(wind_mw)
