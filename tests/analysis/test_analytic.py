"""The analytic methods against the sources' worked values, and against enumeration."""

import itertools
import math

import numpy as np
import pytest

from nraa.analysis import (
    Changes,
    LoadCurve,
    OutageTable,
    Plant,
    ReserveMargin,
    allocate,
    analytic_adequacy,
    deconvolved_credits,
    garver_risk,
    production_costing,
    reserve_margin,
    state_table,
)
from nraa.analysis.analytic.convolution import Fleet, hourly_risk
from nraa.analysis.analytic.payments import LolpCurve, allocate_by_month, hourly_lolp
from nraa.engine.sampler import Sampler
from tests.support import rts79
from tests.support.studies import busy_tables, demand, hourly, link, store, unit, write_study

TWO = [Plant(100, 0.05), Plant(200, 0.04)]
COURSE_LOAD = LoadCurve.uniform(200, 400)


def ensemble_of(folder, settings=None, **tables):
    return Changes.load(write_study(folder, settings, **tables), "median", 2027).base


def test_stacking():
    assert OutageTable.stack(TWO).lolp([50, 150, 250]) == pytest.approx([0.002, 0.040, 0.088])
    four = OutageTable.stack([*TWO, Plant(100, 0.05), Plant(100, 0.05)])
    assert four.lolp([50, 150, 250, 350, 450]) == pytest.approx([0.000005, 0.000290, 0.005825, 0.046960, 0.176920])


def test_load_is_lost_only_when_supply_is_strictly_below_it():
    table = OutageTable.stack(TWO)
    assert table.lolp([0, 100, 200, 300, 300.001]) == pytest.approx([0, 0.002, 0.040, 0.088, 1])
    assert table.lolp_at_margin([50, 150, 250, 350], flat_beyond_mw=150) == pytest.approx([0.088, 0.04, 0.04, 0.04])


def test_state_table():
    plants = [Plant(1000, 0.05), Plant(900, 0.04)]
    states = state_table(plants, 1100)
    assert {sum(s.available_mw): s.probability for s in states} == pytest.approx(
        {1900: 0.912, 1000: 0.038, 900: 0.048, 0: 0.002}
    )
    assert sum(s.probability for s in states if s.shortfall_mw) == pytest.approx(0.088)
    assert sum(s.probability * s.shortfall_mw for s in states) == pytest.approx(15.6)
    table = OutageTable.stack(plants)
    assert table.lolp([1100, 800]) == pytest.approx([0.088, 0.002])
    assert table.expected_shortfall_mw(1100) == pytest.approx(15.6)


def random_plants(seed):
    rng = np.random.default_rng(seed)
    plants = [Plant(round(rng.uniform(10, 90), 1), rng.choice([0, 0.03, 0.5, 0.9, 1])) for _ in range(5)]
    return [
        *plants,
        Plant(80, 0.05, ((50, 0.1), (20.5, 0.07))),
        Plant(60, 0.1, ((30, 0.8),)),
        Plant(40, 0.7, ((10, 0.1),)),
    ]


@pytest.mark.parametrize("seed", range(5))
def test_derated_states_and_deconvolution_agree_with_enumeration(seed):
    plants = random_plants(seed)
    table = OutageTable.stack(plants)
    for gone in range(len(plants)):
        states = state_table(plants[:gone] + plants[gone + 1 :], 170.03)
        without = table.remove(plants[gone])
        assert without.lolp(170.03) == pytest.approx(sum(s.probability for s in states if s.shortfall_mw))
        assert without.expected_shortfall_mw(170.03) == pytest.approx(
            sum(s.probability * s.shortfall_mw for s in states)
        )


def test_impossible_states_are_refused():
    with pytest.raises(ValueError, match="add up to 1"):
        Plant(100, 0.6, ((50, 0.6),))


def test_production_costing():
    sizes = [(200, 0.95), (100, 0.08), (150, 0.75), (100, 0.05), (50, 0.10)]
    costing = production_costing([Plant(*size) for size in sizes], COURSE_LOAD)
    assert (costing.lolp, costing.eens_mwh) == pytest.approx((0.595114, 53.043531), abs=5e-7)
    assert [o.energy_mwh for o in costing.outputs] == pytest.approx([10.00, 90.85, 34.64, 80.80, 30.67], abs=0.005)
    assert [o.hours for o in costing.outputs] == pytest.approx([1, 1, 0.977, 0.916, 0.790], abs=5e-4)


def test_course_assignment():
    rows = [(230, 0.07, 50), (210, 0.04, 65), (180, 0.09, 45), (150, 0.06, 75), (80, 0.10, 110), (70, 0.20, 120)]
    costing = production_costing(
        [Plant(mw, rate, (), eur) for mw, rate, eur in rows], LoadCurve.uniform(200, 400, 1000)
    )
    assert costing.lolp == pytest.approx(0.00043260, abs=5e-9)
    assert costing.eens_mwh == pytest.approx(23.355, abs=5e-4)
    assert [costing.outputs[n].energy_mwh / 1000 for n in (2, 0, 1)] == pytest.approx(
        [163.80, 120.62, 14.40], abs=0.005
    )
    assert costing.outputs[2].cost_eur == pytest.approx(163_800 * 45)


def test_the_courses_hydro_system_lacks_energy():
    load = LoadCurve.of(np.repeat([9000, 6000, 4000], [2000, 4000, 2760]))
    costing = production_costing([Plant(5000, energy_mwh=10e6), Plant(5000, cost_eur_per_mwh=50)], load)
    assert (costing.lole_h, costing.eens_mwh, costing.xlol_mw) == pytest.approx((2000, 2e6, 1000))
    assert costing.loep == pytest.approx(0.0377, abs=5e-5)


def test_limited_plant_displaces_the_dearest_output_that_it_can():
    load = LoadCurve.of([100, 200, 300])
    plants = [Plant(100, energy_mwh=140), *(Plant(100, cost_eur_per_mwh=eur) for eur in (10, 20, 30))]
    assert [o.energy_mwh for o in production_costing(plants, load).outputs] == pytest.approx([140, 300, 160, 0])


@pytest.mark.parametrize("seed", range(5))
def test_limited_plants_keep_their_limits_and_the_balance(seed):
    rng = np.random.default_rng(seed)
    plants = [
        Plant(10.0 * rng.integers(3, 12), 0.1, (), rng.uniform(0, 50), rng.choice([math.inf, 5, 30])) for _ in range(8)
    ]
    costing = production_costing(plants, COURSE_LOAD)
    assert all(
        -1e-9 <= o.energy_mwh <= plant.energy_mwh + 1e-6 for o, plant in zip(costing.outputs, plants, strict=True)
    )
    assert sum(o.energy_mwh for o in costing.outputs) + costing.eens_mwh == pytest.approx(300)


def test_credits_by_deconvolution():
    """With a uniform load and no state out of its range, LOLP is linear in MW, so both are the mean capacity."""
    plants = [Plant(250), Plant(40, 0.25), Plant(30), Plant(20, 0.1)]
    table = OutageTable.stack(plants)
    for plant, value_mw in ((plants[1], 30), (plants[2], 30), (plants[3], 18)):
        assert [a.value_mw for a in deconvolved_credits(table, plant, COURSE_LOAD)] == pytest.approx(
            [value_mw] * 2, abs=0.01
        )
    ample = OutageTable.stack([Plant(500), plants[1]])
    assert deconvolved_credits(ample, plants[1], COURSE_LOAD)[0].status == "no shortfall to reduce"


def test_reserve_margin(tmp_path):
    ensemble = ensemble_of(
        tmp_path,
        units=[unit(f"u{n}", 1000) for n in range(10)] + [unit("later", 5000, start_date="2027-01-02")],
        renewables=[{"region": "A", "technology": "hydro", "capacity_mw": 3000}],
        capacity_factors=[
            row
            for year, factor in ((2001, 1), (2002, 1300 / 3000))
            for row in hourly("capacity_factor", [factor] * 48, region="A", technology="hydro", climate_year=year)
        ],
        demand=[row for year in (2001, 2002) for row in demand([11500] + [9000] * 47, climate_year=year)],
    )
    wet, dry = (reserve_margin(system, np.array([True])) for system in ensemble.systems)
    assert wet == ReserveMargin(13000, 11500, 1000)
    assert (wet.margin_mw, wet.reserve_margin, wet.largest_unit_index) == pytest.approx((1500, 0.13, 1.5), abs=5e-4)
    assert (dry.reserve_margin, dry.largest_unit_index) == pytest.approx((-0.017, -0.2), abs=5e-4)


def test_rts79_by_convolution(tmp_path):
    areas, audits = analytic_adequacy(Changes.load(rts79.write_rts79(tmp_path, 1000), "median", 2027).base)
    found = areas["A"]
    assert found.lole_h == pytest.approx(9.394175, abs=5e-7)
    assert found.eens_mwh == pytest.approx(1176.30, abs=5e-3)
    assert found.daily_peak_lole_days == pytest.approx(1.368863, abs=5e-7)
    table = OutageTable.stack(Plant(mw, rate) for count, mw, rate, _ in rts79.UNITS for _ in range(count))
    assert found.popm == pytest.approx(1 - table.lolp(2850))
    assert (found.loep, found.xlol_mw) == pytest.approx((1176.30 / rts79.load_mw().sum(), 1176.30 / 9.394175), rel=1e-5)
    assert [table.lolp(rts79.load_mw() - mw).sum() for mw in (100, 200)] == pytest.approx(
        [4.390680, 1.931898], abs=5e-7
    )
    assert all(abs(a.sampled - a.analytic) < 4 * a.standard_error < 0.5 * a.analytic for a in audits)


@pytest.mark.parametrize("decimals", [0, 9])
def test_a_changing_fleet_agrees_with_enumeration(decimals):
    rng = np.random.default_rng(decimals)
    size_mw = rng.uniform(10, 90, (6, 1)).round(decimals) * (rng.random((6, 11)) < 0.8)
    rate = rng.uniform(0.02, 0.4, 6)
    fleet = Fleet(
        size_mw, rate[:, None], np.zeros((6, 1)), np.zeros(6), np.zeros(11, int), rng.permutation(np.arange(55) % 11)
    )
    margin_mw, most_mw = rng.uniform(-30, 200, 55), rng.choice([0.5, 40, 1000], 55)
    risk = hourly_risk(fleet, margin_mw, 1.0, most_mw)
    lolp, mean_mw = np.zeros(55), np.zeros(55)
    for out in map(np.array, itertools.product([0, 1], repeat=6)):
        short_mw = np.clip((out @ size_mw)[fleet.state] - margin_mw, 0, most_mw)
        chance = np.where(out, rate, 1 - rate).prod()
        lolp += chance * (short_mw > 1)
        mean_mw += chance * short_mw
    assert (risk.step_mw is None) == (decimals == 0)
    assert risk.lolp == pytest.approx(lolp)
    assert risk.shortfall_mw == pytest.approx(mean_mw)


def test_the_terms_are_each_region_alone_without_storage_or_limits(tmp_path):
    risky = {"forced_outage_rate": 0.1, "mttr_h": 5}
    areas, _ = analytic_adequacy(
        ensemble_of(
            tmp_path,
            regions=[{"region": name, "group": "G"} for name in "AB"],
            units=[
                unit("limited", 100, max_daily_capacity_factor=0.01, **risky),
                unit("unsure", 30, "B", delivery_probability=0.5, start_date="2027-01-02", **risky),
                unit("firm", 50, "B"),
            ],
            storage=[store("s", 100, 1000)],
            links=[link("A", "B", 100, -100)],
            reserves=[{"region": "A", "fcr_mw": 10, "rr_mw": 10}],
            demand=demand([80.5] * 24 + [85] * 24) + demand([60] * 48, "B"),
        )
    )
    assert (areas["A"].lole_h, areas["A"].eens_mwh) == pytest.approx((24 * 1.1, 24 * (0.45 + 8.05 + 4.5 + 8.5)))
    assert (areas["B"].lole_h, areas["B"].eens_mwh) == pytest.approx((24 * 1.55, 240 * 1.55))
    assert (areas["G"].lole_h, areas["G"].eens_mwh) == pytest.approx((48, areas["A"].eens_mwh + areas["B"].eens_mwh))


def test_the_audit_holds_under_maintenance_shapes_and_delivery_risk_and_catches_a_bias(tmp_path, monkeypatch):
    tables = busy_tables()
    tables["units"][0] |= {"delivery_probability": 0.6}
    tables["regions"][0] |= {"time_zone": "UTC"}
    tables["units"][1] |= {"run_hour_limit_h": 1500}
    ensemble = ensemble_of(tmp_path, **tables)

    def errors():
        return [abs(a.sampled - a.analytic) / a.standard_error for a in analytic_adequacy(ensemble, 150)[1]]

    assert max(errors()) < 4
    fair = Sampler.problem_under

    def biased(sampler, outages):
        problem = fair(sampler, outages)
        return problem._replace(margin_mw=problem.margin_mw + 20)

    monkeypatch.setattr(Sampler, "problem_under", biased)
    assert min(errors()) > 4


def test_curves_and_payments(tmp_path):
    units = [
        unit(name, mw, forced_outage_rate=rate, mttr_h=9) for name, mw, rate in (("a", 100, 0.05), ("b", 200, 0.04))
    ]
    system = ensemble_of(tmp_path, units=units, demand=demand([250, 150, 50, 50])).systems[0]
    b_is_out = np.array([[1, 3, 4]])

    def lolp(*curve):
        margin_mw, chances = hourly_lolp(system, 0, b_is_out, LolpCurve(*curve))
        assert margin_mw.tolist() == [50, 150, 250, 50]
        return chances

    assert lolp("constant") == pytest.approx([0.088, 0.04, 0.002, 0.088])
    assert lolp("planned") == pytest.approx([0.088, 0.04, 0.002, 0.05])
    assert lolp("constant", 150) == pytest.approx([0.088, 0.04, 0.04, 0.088])
    assert lolp("garver", math.inf, 100) == pytest.approx(np.exp([0, -1, -2, -2]))
    assert garver_risk(np.array([90.0, 100]), 10) == pytest.approx([1 / math.e, 1])
    assert allocate(130, np.array([0.088, 0.04, 0.002])) == pytest.approx([88, 40, 2])

    risk = np.zeros(24 * 59)
    risk[:2] = 3e-40, 1e-40
    paid = allocate_by_month(59, np.ones(24 * 59), risk)
    assert paid[[0, 1, 2, -1]] == pytest.approx([31 * 0.75, 31 * 0.25, 0, 1 / 24])
