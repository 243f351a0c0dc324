"""Economic viability, against hand calculations, published answers and a capacity-expansion LP."""

import polars as pl
import pytest

import nraa
from nraa.analysis import InvestmentCase, economic_viability
from nraa.analysis.viability.resources import annuity
from tests.support import expansion
from tests.support.rts79 import write_rts79
from tests.support.studies import demand, link, store, unit, write_study

CAP = {"price_cap_eur_per_mwh": 1000}
PEAKER = {"candidate": "new", "kind": "unit", "region": "A", "capacity_mw": 500, "forced_outage_rate": 0}
# Beyond the default unit's 100 MW, these hours lack 50, 40, 30, 20 and 10 MW.
STAIRS = demand([150, 140, 130, 120, 110] + [50] * 19)


def costs(resource, fixed, **more):
    return {"resource": resource, "fixed_eur_per_mw_year": fixed} | more


def assessed(folder, settings=None, **tables):
    return economic_viability(
        InvestmentCase.load(write_study(folder, CAP | (settings or {}), **tables), "median", 2027)
    )


def test_annuity():
    assert annuity(1000, 0.1, 2) == pytest.approx(576.190, abs=1e-3)
    assert annuity(1000, 0, 4) == 250


@pytest.mark.parametrize(
    ("more", "built_mw"),
    [
        ({}, 30),  # 900 EUR an hour pays 2,000 in three short hours, and not in two
        ({"max_mw": 12.5}, 12.5),
        ({"other_income_eur_per_mw_year": 500}, 40),
        ({"capex_eur_per_mw": 1600, "life_years": 2, "hurdle_rate": 0.1}, 20),
    ],
)
def test_a_candidate_is_built_while_its_rent_covers_its_cost(tmp_path, more, built_mw):
    rows = [costs("new", 2000, variable_eur_per_mwh=100, **more)]
    found = assessed(tmp_path, demand=STAIRS, candidates=[PEAKER], investments=rows)
    assert found.change_mw == {"new": built_mw}
    assert found.study_rents["new"].scarcity_rent_eur_per_mw_year == pytest.approx(5 * 900)
    assert found.risk["A"].eens_gwh == pytest.approx(sum(max(mw - built_mw, 0) for mw in range(10, 60, 10)) / 1000)


def test_a_unit_that_cannot_cover_its_fixed_cost_retires(tmp_path):
    units = [unit("g", 100), unit("old", 45)]
    found = assessed(tmp_path, demand=STAIRS, units=units, investments=[costs("old", 6000)])
    assert found.change_mw == {"old": -45}
    assert (found.study_risk["A"].lole_h, found.risk["A"].lole_h) == (1, 5)
    assert found.study_rents["old"].missing_money_eur_per_mw_year == pytest.approx(5000)


def test_scarcity_is_paid_once_and_at_the_cap(tmp_path):
    units = [unit("g", 100, offer_price_eur_per_mwh=20), unit("dear", 25, offer_price_eur_per_mwh=80)]
    rents = assessed(tmp_path, demand=STAIRS, units=units, investments=[costs("g", 0)]).rents["g"]
    assert rents.scarcity_rent_eur_per_mw_year == pytest.approx(3 * (1000 - 20))
    assert rents.energy_rent_eur_per_mw_year == pytest.approx(2 * (80 - 20))


def test_climate_years_count_by_their_weights(tmp_path):
    units = [unit("g", 100, offer_price_eur_per_mwh=20), unit("dear", 25, offer_price_eur_per_mwh=80)]
    tables = {"demand": STAIRS + demand([50] * 24, climate_year=2002), "units": units, "investments": [costs("g", 0)]}
    rents = assessed(tmp_path, {"climate_year_weights.2002": 3}, **tables).rents["g"]
    assert rents.rent_eur_per_mw_year == pytest.approx((3 * (1000 - 20) + 2 * (80 - 20)) / 4)
    assert (rents.rent_se_eur_per_mw_year, rents.samples_needed, rents.economic_samples_needed) == (0, None, None)


def test_a_store_earns_by_arbitrage(tmp_path):
    units = [unit("g", 100, offer_price_eur_per_mwh=20), unit("dear", 100, offer_price_eur_per_mwh=80)]
    battery = store("battery", 5, 10, charge_efficiency=0.8, initial_soc=0)
    tables = {"demand": demand([50] * 20 + [150] * 4), "units": units, "storage": [battery]}
    rents = assessed(tmp_path, investments=[costs("battery", 0)], **tables).rents["battery"]
    assert rents.rent_eur_per_mw_year == pytest.approx(2 * (80 - 20 / 0.8))


def test_plant_is_paid_for_a_neighbour_until_the_link_is_full(tmp_path):
    cable = {"candidate": "cable", "kind": "link", "region": "A", "from_region": "B", "capacity_mw": 10}
    found = assessed(
        tmp_path,
        demand=STAIRS + demand([10] * 24, "B"),
        units=[unit("g", 100), unit("b", 10, "B")],
        links=[link("B", "A", 15, 0)],
        candidates=[PEAKER | {"region": "B"}, cable],
        investments=[costs("new", 500), costs("cable", 2000)],
    )
    # A MW more of both costs 2,500, which three short hours pay. The plant alone would go on to 50 MW.
    assert found.change_mw == pytest.approx({"new": 30, "cable": 15}, abs=1)


def test_changes_last_and_payments_have_a_path_of_their_own(tmp_path):
    by_year = {2027: 40, 2028: 0, 2029: 65}
    folder = write_study(
        tmp_path,
        CAP | {"study_years": list(by_year)},
        demand=STAIRS,
        demand_scaling=[{"region": "A", "study_year": year, "added_mw": mw} for year, mw in by_year.items()],
        units=[unit("g", 130), unit("old", 10)],
        candidates=[PEAKER],
        investments=[costs("new", 2500, capacity_payment_eur_per_mw_year=1000), costs("old", 1400)],
    )
    result = nraa.load(folder).assess()
    changes = result.viability.group_by("capacity_mechanism", "resource", maintain_order=True).agg("change_mw").rows()
    assert changes == [
        (False, "new", [30, 30, 65]),
        (False, "old", [0, -10, -10]),
        (True, "new", [40, 40, 75]),
        (True, "old", [0, -10, -10]),
    ]
    adequacy = result.viable_adequacy.filter(capacity_mechanism=False)
    assert adequacy["lole_h"].to_list() == [2, 0, 2]
    assert adequacy["study_lole_h"].to_list() == result.adequacy["lole_h"].to_list()


@pytest.mark.parametrize(
    ("settings", "more", "words"),
    [({"max_viability_steps": 2}, {}, "after 2 steps"), ({}, {"other_income_eur_per_mw_year": 2001}, "however much")],
)
def test_a_case_that_does_not_settle_has_no_fleet(tmp_path, settings, more, words):
    tables = {"demand": STAIRS, "candidates": [PEAKER], "investments": [costs("new", 2000, **more)]}
    result = nraa.load(write_study(tmp_path, CAP | settings | {"study_years": [2027, 2028]}, **tables)).assess()
    first, second = result.viability["status"]
    assert words in first
    assert "follows 2027" in second
    assert result.viability["change_mw"].null_count() == 2
    assert result.viable_adequacy.is_empty()


@pytest.mark.slow
def test_the_total_cost_is_that_of_a_capacity_expansion(tmp_path):
    loads, plants = expansion.random_system(seed=0)
    found = economic_viability(InvestmentCase.load(expansion.write_system(tmp_path, loads, plants), "median", 2027))
    least_eur = expansion.least_total_cost(loads, plants)
    assert expansion.least_total_cost(loads, plants, dict.fromkeys(found.change_mw, 0)) > 1.1 * least_eur
    assert expansion.least_total_cost(loads, plants, found.change_mw) == pytest.approx(least_eur, rel=0.001)


@pytest.mark.slow
def test_entry_stops_at_three_hours_in_rts79_and_a_higher_cap_builds_more(tmp_path):
    folder = write_rts79(tmp_path, patterns=2000)
    pl.DataFrame([PEAKER]).write_csv(folder / "candidates.csv")
    pl.DataFrame([costs("new", 15000, variable_eur_per_mwh=200)]).write_csv(folder / "investments.csv")
    found, *dearer = (
        economic_viability(InvestmentCase.load(folder, "median", 2027, price_cap_eur_per_mwh=cap))
        for cap in (5200, 5220, 8000)
    )
    risk = found.risk["A"]
    assert risk.lole_h == pytest.approx(3, abs=0.05)
    # LOLE falls by a factor of e for each 122 MW, by the published figures at 100 and 200 MW.
    assert found.change_mw["new"] == pytest.approx(147.2, abs=2.5 * 122 * risk.lole_se_h / 3)
    assert found.rents["new"].rent_se_eur_per_mw_year == pytest.approx(5000 * risk.lole_se_h, rel=0.01)
    assert found.change_mw["new"] <= dearer[0].change_mw["new"] < dearer[1].change_mw["new"]
