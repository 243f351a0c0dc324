"""The capacity requirement by least-worst regret."""

import math
from dataclasses import replace
from itertools import permutations

import pytest

from nraa.analysis import capacity_requirements
from nraa.analysis.search.root_finding import OUT_OF_REACH, Answer
from nraa.core.cases import Case
from tests.support import regrets
from tests.support.regrets import PEAKS_MW, PRICES, RTS_PRICES, ensembles_of, scenario_demand, write_peaks
from tests.support.studies import link, unit


@pytest.fixture(scope="module")
def three(tmp_path_factory):
    """The ensembles of the high, low and median scenarios."""
    return ensembles_of(write_peaks(tmp_path_factory.mktemp("peaks")))


def options_mw(found):
    return {name: option.perfect.value_mw for name, option in found.options.items()}


def table(found, figure):
    """The figure of each option, in rising order of the scenarios."""
    cells = {(cell.option_scenario, cell.scenario): round(getattr(cell, figure), 1) for cell in found.regrets}
    names = [name for name in PEAKS_MW if name in found.options]
    return [cells[option, scenario] for option in names for scenario in names]


def test_the_table_worked_by_hand(three):
    found = capacity_requirements(three, **PRICES, tolerance_mw=0.001)["A"]
    assert options_mw(found) == pytest.approx({"low": -50, "median": 100, "high": 200}, abs=0.001)
    assert table(found, "eens_mwh") == [150, 400, 700, 0, 100, 400, 0, 0, 200]
    assert table(found, "lole_h") == [1, 2, 2, 0, 1, 2, 0, 0, 1]
    assert table(found, "cost_eur") == pytest.approx(
        [1e3 * k for k in (75, 325, 625, 150, 250, 550, 300, 300, 500)], 1e-4
    )
    assert table(found, "regret_eur") == pytest.approx([1e3 * k for k in (0, 75, 125, 75, 0, 50, 225, 50, 0)], 1e-4)
    assert {name: cell.scenario for name, cell in found.worst.items()} == {
        "low": "high",
        "median": "low",
        "high": "low",
    }
    assert (found.chosen_scenario, found.perfect.status, found.close_scenarios) == ("median", "found", ())
    assert {cell.regret_se_eur for cell in found.regrets} == {None}


@pytest.mark.parametrize(("net_cone", "chosen"), [(0, "high"), (500, "high"), (5000, "low")])
def test_regret_is_against_the_cheapest_option_and_not_the_scenarios_own(three, net_cone, chosen):
    found = capacity_requirements(three, net_cone, 1000)["A"]
    assert found.chosen_scenario == chosen
    assert min(cell.regret_eur for cell in found.regrets) == 0
    assert found.worst[chosen].regret_eur == pytest.approx(50_000 if net_cone == 500 else 0, abs=100)


def test_neither_the_order_nor_the_names_of_scenarios_matter(three):
    first, *others = (capacity_requirements(order, **PRICES) for order in permutations(three))
    assert all(other == first for other in others)
    renamed = [replace(one, case=Case(name, 2027)) for one, name in zip(three, "cba", strict=True)]
    assert capacity_requirements(renamed, **PRICES)["A"].perfect == first["A"].perfect


@pytest.mark.parametrize("names", ["ab", "ba"])
def test_a_tie_goes_to_the_most_plant(three, names):
    # Each of the two options has a regret of €50,000 in the other's scenario.
    high, _, median = three
    pair = [replace(one, case=Case(name, 2027)) for one, name in zip((high, median), names, strict=True)]
    found = capacity_requirements(pair, **PRICES)["A"]
    assert (found.chosen_scenario, *found.close_scenarios) == tuple(names)
    assert found.perfect.value_mw == pytest.approx(200)


def test_a_tie_that_the_tolerance_blurs_is_still_reported(tmp_path):
    study = write_peaks(tmp_path, peaks_mw={"median": [1233, 1133], "high": [1433, 1233]})
    found = capacity_requirements(ensembles_of(study), **PRICES)["A"]
    assert {found.chosen_scenario, *found.close_scenarios} == {"median", "high"}


def test_one_scenario_has_no_regret_and_its_twin_ties(three):
    low = three[1]
    found = capacity_requirements([low], **PRICES)["A"]
    assert (found.perfect.value_mw, found.worst["low"].regret_eur) == pytest.approx((-50, 0), abs=0.1)
    twins = capacity_requirements([low, replace(low, case=Case("again", 2027))], **PRICES)["A"]
    assert (twins.chosen_scenario, twins.close_scenarios) == ("again", ("low",))


def test_each_scenario_meets_the_standard_that_binds_there(three):
    # 10,000 ppm allows 130.5, 133 and 136 MWh. With the plant for 1 h, the scenarios lack 150, 100 and 200 MWh.
    both = [replace(one, eens_standards_ppm={"A": 10_000}) for one in three]
    found = capacity_requirements(both, **PRICES)["A"]
    assert options_mw(found) == pytest.approx({"low": -30.5, "median": 100, "high": 264}, abs=0.1)
    assert [found.options[name].binding_standard for name in PEAKS_MW] == ["eens", "lole", "eens"]
    alone = capacity_requirements([replace(one, standards_h={}) for one in both], **PRICES)["A"]
    assert options_mw(alone) == pytest.approx({"low": -30.5, "median": 83.5, "high": 264}, abs=0.1)


def test_a_standard_that_no_demand_breaks_gives_no_choice(three):
    found = capacity_requirements([replace(one, standards_h={"A": 24}) for one in three], **PRICES)["A"]
    assert (found.chosen_scenario, found.perfect, found.regrets) == (None, Answer(OUT_OF_REACH), ())


def test_one_scenario_out_of_reach_leaves_no_choice_among_the_rest(three):
    found = capacity_requirements([replace(three[0], standards_h={"A": 24}), *three[1:]], **PRICES)["A"]
    assert (found.chosen_scenario, found.perfect.status) == (None, OUT_OF_REACH)
    assert options_mw(found) == pytest.approx({"low": -50, "median": 100, "high": None}, abs=0.1)


def test_climate_years_count_by_their_weights(tmp_path):
    # The first year has a quarter of the weight, so both its short hours are allowed, and only one of the second's.
    load = scenario_demand({"median": [1400, 1300]}) + scenario_demand({"median": [1200, 1100]}, climate_year=2002)
    regions = [{"region": "A", "lole_standard_h": 0.5}]
    study = write_peaks(tmp_path, {"climate_year_weights.2002": 3}, demand=load, regions=regions)
    found = capacity_requirements(ensembles_of(study), **PRICES)["A"]
    assert (found.perfect.value_mw, found.regrets[0].eens_mwh) == pytest.approx((200, (200 + 100) / 4), abs=0.1)


def test_a_region_is_costed_for_its_own_eens_and_a_group_for_its_members(tmp_path):
    study = write_peaks(
        tmp_path,
        {"group_standards_h.G": 1},
        regions=[{"region": "A", "group": "G", "lole_standard_h": 1}, {"region": "B", "group": "G"}],
        units=[unit("a", 1000), unit("b", 600, "B")],
        links=[link("A", "B", 2000, -2000)],
        demand=scenario_demand({"median": [1300, 1100]}) + scenario_demand({"median": [1000, 650]}, "B"),
    )
    found = capacity_requirements(ensembles_of(study), **PRICES)
    assert list(found) == ["A", "G"]
    figures = {area: (one.perfect.value_mw, one.regrets[0].eens_mwh) for area, one in found.items()}
    assert figures["A"] == pytest.approx((100, 200), abs=0.1)
    assert figures["G"] == pytest.approx((150, 550), abs=0.1)


def test_bad_arguments_are_refused(three):
    for prices in ((-1, 1000), (math.nan, 1000), (1500, 0)):
        with pytest.raises(ValueError, match="net CONE"):
            capacity_requirements(three, *prices)
    for ensembles in ([], [three[0]] * 2, [three[0], replace(three[1], case=Case("low", 2028))]):
        with pytest.raises(ValueError, match="one ensemble for each scenario"):
            capacity_requirements(ensembles, **PRICES)


def test_convolution_gives_the_known_answer_for_rts79():
    rounded_mw = {name: math.ceil(regrets.rts_option_mw(name)) for name in regrets.RTS_SCALES}
    assert list(rounded_mw.values()) == [22, 148, 272]
    exact_eur = regrets.rts_regrets_eur(rounded_mw)
    worst_eur = [max(exact_eur[option, scenario] for scenario in rounded_mw) for option in rounded_mw]
    assert worst_eur == pytest.approx([21.4e6, 3.3e6, 7.9e6], abs=0.05e6)


@pytest.fixture(scope="module")
def rts(tmp_path_factory):
    return ensembles_of(regrets.write_scaled_rts79(tmp_path_factory.mktemp("rts"), 10))


@pytest.mark.slow
def test_rts79_is_within_its_errors_of_convolution(rts):
    # Convergence can leave the scenarios with different numbers of patterns.
    ensembles = [replace(one, patterns=count) for one, count in zip(rts, (8000, 6000, 7000), strict=True)]
    found = capacity_requirements(ensembles, **RTS_PRICES)["A"]
    assert (found.chosen_scenario, found.perfect.status, found.close_scenarios) == ("median", "found", ())
    exact_mw = {name: regrets.rts_option_mw(name) for name in found.options}
    for name, (perfect, _) in found.options.items():
        assert abs(perfect.value_mw - exact_mw[name]) < 3 * perfect.se_mw < 18
    exact_eur = regrets.rts_regrets_eur(exact_mw)
    for cell in found.regrets:
        exact = exact_eur[cell.option_scenario, cell.scenario]
        assert abs(cell.regret_eur - exact) <= 3 * cell.regret_se_eur <= 0.2 * exact


def test_few_samples_are_marked(rts):
    found = capacity_requirements(rts, **RTS_PRICES)["A"]
    assert found.perfect.status.startswith("too few samples")
    assert all(cell.samples_needed > 10 for cell in found.regrets)
